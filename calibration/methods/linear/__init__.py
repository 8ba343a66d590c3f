"""Calibration against three or more references, with a test of lack of fit (ISO 11095)."""

from dataclasses import dataclass, replace

import numpy as np

from calibration.acceptance import as_found
from calibration.acceptance.decision import RULES, TOLERANCE, Tolerance, chosen_tolerance
from calibration.channels.conversion import measured_by
from calibration.core import units
from calibration.core.context import Context
from calibration.core.corrections import Correction
from calibration.core.curve import Curve, Spread
from calibration.core.data import Data
from calibration.core.errors import Refusal
from calibration.core.method import Method
from calibration.core.notices import caution, how
from calibration.core.options import choice, flag, integer, number, option, repeated
from calibration.core.outcome import Criterion, Outcome, verdict_of
from calibration.methods.linear import cautions, linear_report, reference_errors, regression
from calibration.methods.linear.fitted_curve import fit_curve, fitted_rows
from calibration.methods.linear.regression import Fit
from calibration.references import settling
from calibration.references.levels import (
    CERTIFIED_VALUES,
    LEVEL,
    LEVELS,
    POSITIVE,
    READING,
    UNIT,
    Level,
    Register,
    stated_unit,
)
from calibration.references.replicates import ROLES, Replicates, gather
from calibration.uncertainty import Uncertain, budget_table, result, uncertain


@dataclass(frozen=True)
class Options:
    level: tuple[Level, ...] = repeated(
        LEVEL,
        "One replicate of a reference in a trace. VALUE is a number, number+-u or a reference's ID.",
        names_references=True,
    )
    levels: tuple[str, ...] | None = option(
        LEVELS,
        "The references in the order placed; their steady stretches are found in the trace.",
        names_references=True,
        of_apparatus=True,
    )
    reference_unit: str | None = option(
        UNIT, "The unit of the references, where the file does not give it.", of_apparatus=True
    )
    spread: Spread = option(
        choice("constant", "proportional"),
        "How the scatter depends on the reference.",
        default="constant",
        of_apparatus=True,
    )
    degree: int = option(integer(1, 2), "1 for a line, 2 for a parabola.", default="1", of_apparatus=True)
    alpha: float = option(
        number(between=(1e-6, 0.5)),
        "Significance of the lack-of-fit test.",
        default="0.05",
        of_apparatus=True,
    )
    blocks: int | None = option(
        integer(2, 100), "Test lack of fit on this many blocks of each replicate, where each was placed once."
    )
    every_scan: bool = flag("Count each scan as a reading. This understates the uncertainty.")
    convert: tuple[float, ...] = repeated(READING, "A reading of an unknown. Repeat it for more readings.")
    resolution: float | None = option(POSITIVE, "The smallest step of the reading, in its own unit.")
    tolerance: Tolerance | None = option(
        TOLERANCE, "The largest error allowed, like 0.5, 2% or 2%+0.01. It then decides the verdict."
    )
    decision: str = option(
        choice(*RULES), "How uncertainty enters that decision.", default="simple", of_apparatus=True
    )


def evaluate(data: Data, options: Options, context: Context) -> Outcome:
    named = options.levels or [level.value for level in options.level]
    column_unit = data.channel("reference").unit if "reference" in data and not named else ""
    register = Register(
        context.references, stated_unit(options.reference_unit or column_unit, named, context), context.former
    )
    replicates, notices = gather(data, options.level, options.levels, register)
    readings = replicates.every_scan() if options.every_scan else replicates
    fitted = fit_curve(readings, options.degree, options.spread, options.resolution or 0.0)
    curve, direct, assumed = _with_units(fitted.curve, register.unit, data.channel("reading").unit)
    fitted = replace(fitted, curve=curve)

    tested = _on_blocks(replicates, options.blocks, options) if options.blocks else fitted.fit
    allowance, allowed = cautions.for_references(replicates, tested)
    test = regression.lack_of_fit(tested, options.alpha, allowance)
    notices += allowed
    tolerance, whose = chosen_tolerance(options.tolerance, context, curve.unit)
    criteria = [_linearity(tested, test, options.alpha, decisive=tolerance is None)]
    notices += cautions.of_test(tested, test, bool(options.blocks), tolerance is not None)
    if odd := regression.discordant(tested, options.alpha):
        hides = odd[1] and bool(criteria[0].passed)
        notices.append(cautions.of_discord(odd[0], hides))
        criteria[0] = replace(criteria[0], passed=None) if hides else criteria[0]
    errors, gap = reference_errors.errors_at(readings, fitted, direct, options.resolution or 0.0)
    rule = (
        f"The function passes when its lack of fit is not significant by the F test at α = {options.alpha:g}."
    )
    equation = f"The calibration function is {linear_report.equation(curve)}, where x is the reference."
    notices += how(equation, *fitted.notes)
    if tolerance:
        decided = reference_errors.judged(errors, tolerance, curve.unit, options.decision)
        criteria.append(reference_errors.criterion(decided, curve.unit, options.decision, whose))
        if direct or fitted.fit.lack_of_fit_dof:
            errors = decided
        else:
            criteria[-1] = replace(criteria[-1], passed=None)
            notices.append(cautions.NO_ERRORS_LEFT)
        notices += reference_errors.cautions(errors, options.decision)
        notices += cautions.of_tolerance(options.tolerance, curve, direct, bool(assumed))
        bounded = "" if direct else ", on the errors left after conversion"
        rule = f"The tolerance is {tolerance.describe(curve.unit)}{bounded}. {RULES[options.decision]}"
        if any(item.decision is None for item in decided):
            notices += how("A percentage sets no limit at zero, so that reference was not judged.")
    elif options.decision != "simple":
        raise Refusal("⟦decision⟧ needs a tolerance to decide on. Add ⟦tolerance⟧.", field="decision")
    notices += (
        [caution("unit-assumed", text) for text in assumed] if tolerance and not direct else how(*assumed)
    )

    notices += cautions.of_scale(tolerance, curve)
    found_as = _as_found(errors, curve, tolerance, context)
    criteria += found_as
    notices += cautions.of_as_found(found_as)
    results = linear_report.results(curve, test) | reference_errors.results(errors, gap, curve.unit)
    unknown = measured_by(curve, options.convert or [curve.reading_at(curve.high)])
    if (excess := _excess_scatter(options.convert, curve)) is not None:
        unknown += excess
        notices.append(cautions.UNKNOWN_SCATTERS)
    subject = (
        "the converted value"
        if options.convert
        else f"one converted reading at {curve.high:.10g} {curve.unit}"
    )
    if options.convert:
        mean = f"{np.mean(options.convert):.8g} {curve.reading_unit}".strip()
        results["converted"] = result(unknown, curve.unit, f"Value for a mean reading of {mean}")
        if not curve.covers(unknown.value):
            said = (
                f"The converted value {unknown.value:.6g} lies outside the calibrated range, {curve.low:g} "
                f"to {curve.high:g}. Its uncertainty holds only if the function holds there."
            )
            notices.append(caution("outside-range", said, affects=("converted",)))
    tables = {
        "errors": reference_errors.table(errors, curve, direct),
        "anova": linear_report.anova(tested, test, bool(options.blocks)),
        "covariance": linear_report.covariance(curve),
        "budget": replace(
            budget_table(unknown, curve.unit), title=f"Uncertainty budget of {subject}".strip()
        ),
    }
    plots = [*linear_report.plots(fitted.fit, curve), reference_errors.plot(errors, curve.unit, direct)]
    if replicates.windows or replicates.counts.max() > 1:
        levels = settling.of_replicates(replicates)
        tables["levels"] = settling.levels_table(replicates, levels, curve.unit, curve.reading_unit)
        notices += [
            settling.drifting(settling.name_of(replicates, index), level, curve.reading_unit)
            for index, level in enumerate(levels)
            if level and not level.steady
        ]
    if replicates.windows:
        plots.append(settling.trace_plot(data, replicates))
    notices += cautions.of_assumptions(replicates, curve, options.every_scan)
    notices += regression.residual_cautions(fitted.fit)
    if exact := [str(standard) for standard in replicates.standards if standard.u is None]:
        which = "the references" if len(exact) == len(replicates.standards) else ", ".join(exact[:10])
        notices += how(f"No uncertainty was stated for {which}, so none is included.")
    return Outcome(
        method=METHOD.name,
        verdict=verdict_of(criteria),
        results=results,
        criteria=tuple(criteria),
        tables=tables,
        notices=(*notices, *register.notices()),
        decision_rule=rule,
        plots=tuple(plots),
        curve=curve,
    )


def _as_found(
    errors: list[reference_errors.ErrorAt], curve: Curve, tolerance: Tolerance | None, context: Context
) -> tuple[Criterion, ...]:
    values = as_found.converted(
        context.previous.curve if context.previous else None, curve, [item.reading for item in errors]
    )
    references = [item.standard.value for item in errors]
    return as_found.criterion(context, tolerance, curve.unit, references, values) if values else ()


def _excess_scatter(readings: tuple[float, ...], curve: Curve) -> Uncertain | None:
    """What an unknown's readings add to its uncertainty, where they scatter more than s explains (F test, 1 %)."""
    from scipy.special import fdtri

    if (dof := len(readings) - 1) < 1:
        return None
    value, seen = curve.convert(float(np.mean(readings))), float(np.var(readings, ddof=1))
    expected = curve.scatter_at(value) ** 2
    if seen <= expected * fdtri(dof, curve.dof or 1e9, 0.99):
        return None
    u = ((seen - expected) / len(readings)) ** 0.5 / abs(curve.slope_at(value))
    return uncertain(
        0.0, u, name="further scatter of the unknown", dof=dof, distribution="t", unit=curve.unit
    )


def _with_units(curve: Curve, unit: str, shown: str) -> tuple[Curve, bool, list[str]]:
    """The curve with its units, whether the instrument reads in the references' own, and what was assumed."""
    if (unit and shown) or shown in cautions.RAW_SIGNALS:
        return replace(curve, unit=unit, reading_unit=shown), units.convertible(shown, unit), []
    if 0.5 <= curve.coefficients[1] <= 2:
        both = unit or shown
        note = f"Readings and references were taken to be in one unit{f', {both}' if both else ''}."
        return replace(curve, unit=both, reading_unit=both), True, [note]
    note = (
        f"The slope is {curve.coefficients[1]:.3g}, so readings and references were taken to be in different "
        "units, and the errors are those left after conversion. If they share a unit, state it with "
        "⟦reference_unit⟧ and ⟦unit reading=UNIT⟧."
    )
    return replace(curve, unit=unit, reading_unit=shown), False, [note]


def _on_blocks(replicates: Replicates, blocks: int, options: Options) -> Fit:
    if replicates.counts.max() == 1:  # a table that does not mark its replicates
        replicates = replicates.by_reference()
    used = np.flatnonzero(fitted_rows(replicates, options.spread)).tolist()
    scans = replicates.split(replicates.values)
    if short := [index for index in used if scans[index].size < blocks]:
        raise Refusal(
            f"{settling.name_of(replicates, short[0])} has too few scans for {blocks} blocks: "
            f"{scans[short[0]].size}. Use fewer blocks or more scans.",
            field="blocks",
        )
    x = np.repeat(replicates.nominal[replicates.standard[used]], blocks)
    y = np.array([block.mean() for index in used for block in np.array_split(scans[index], blocks)])
    return regression.fit(x, y, options.degree, options.spread)


def _linearity(fit: Fit, test: regression.LackOfFit | None, alpha: float, decisive: bool) -> Criterion:
    source = f"F test of ISO 11095 as Zhao (2005) gives it, α = {alpha:g}"
    label = f"Lack of fit, F({fit.lack_of_fit_dof}, {fit.pure_error_dof})" if test else "Lack of fit"
    f, critical, passed = (test.f, test.critical, test.passed) if test else (None, None, None)
    return Criterion("linearity", f, critical, passed, source, label=label, decisive=decisive)


METHOD = Method(
    name="linear",
    title="Linear calibration against reference standards",
    summary="A line or parabola through three or more references, with a lack-of-fit test",
    example="examples/line-spacing.csv --convert 5.02",
    procedure=(
        "A calibration function was fitted by least squares to readings of reference standards, and its "
        "lack of fit was tested against the scatter of replicates. This follows the basic method of ISO "
        "11095 as Zhao (2005, appendix A) and the NIST/SEMATECH e-Handbook (2.3.6) describe it."
    ),
    not_covered=(
        "Drift after the calibration, and conditions other than those during it.",
        "Creep, and hysteresis beyond what the order of the replicates brought out.",
        "Errors that the references have in common: they are taken as independent.",
    ),
    roles=ROLES,
    options=Options,
    evaluate=evaluate,
    action="Calibrate",
    trend="slope",
    corrections=(
        CERTIFIED_VALUES,
        Correction(
            2,
            "The lack-of-fit test now allows for the uncertainty of the references.",
            ("lack_of_fit_*", "f_critical"),
            ("anova",),
            True,
            ("references-uncertain",),
        ),
        Correction(
            2,
            "Rising and falling readings are now judged apart where they differ.",
            verdict=True,
            codes=("hysteresis",),
        ),
        Correction(
            2,
            "A percentage of a temperature is now one of the instrument's own scale.",
            (),
            ("errors",),
            True,
            ("tolerance-scale",),
        ),
    ),
    answer_table="errors",
    answer_plot="errors",
    headline=("converted", "slope", "intercept", "curvature", "residual_sd", "errors"),
)
