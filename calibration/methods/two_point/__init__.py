"""Zero and span of a gas analyser, with the covariance of slope and intercept."""

from dataclasses import dataclass, replace

import numpy as np

from calibration.acceptance.decision import TOLERANCE, Tolerance
from calibration.core import units
from calibration.core.context import Context
from calibration.core.data import Data, Floats, Role
from calibration.core.method import Method
from calibration.core.notices import Notice, caution, how
from calibration.core.options import choice, option, repeated
from calibration.core.outcome import Outcome, verdict_of
from calibration.core.plots import Span
from calibration.core.typed import Window
from calibration.methods.two_point import gas_checks, gas_slips, zero_span_report
from calibration.methods.two_point.gas_checks import CHECK_GAS, CheckGas
from calibration.methods.two_point.zero_span import Scatter, at_zero_pressure, cell_pressure, line_through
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
from calibration.references.replicates import ROLES, gather, require_trace, rows_in
from calibration.uncertainty import budget_table


@dataclass(frozen=True)
class Options:
    level: tuple[Level, ...] = repeated(
        LEVEL,
        "The zero or the span gas in a trace. VALUE is a number, number+-u or a reference's ID.",
        names_references=True,
    )
    levels: tuple[str, ...] | None = option(
        LEVELS,
        "The two gases in the order given; their steady stretches are found in the trace.",
        names_references=True,
        of_apparatus=True,
    )
    reference_unit: str | None = option(UNIT, "The unit of the gases: mol/mol, % or ppm.", of_apparatus=True)
    check_gas: CheckGas | None = option(
        CHECK_GAS,
        "A third gas that must agree with the calibration. Without a trace, give VALUE=READING.",
        names_references=True,
    )
    tolerance: Tolerance | None = option(
        TOLERANCE, "The largest error allowed on the check gas, like 0.0005, 0.05vol% or 1%."
    )
    scatter: str = option(
        choice("mean", "sd"),
        "Take the uncertainty of a reading's mean, or its scans' deviation.",
        default="mean",
        of_apparatus=True,
    )
    repeatability: float | None = option(
        POSITIVE,
        "The standard deviation from one replicate of a gas to the next, in the reading's unit.",
    )
    convert: float | None = option(READING, "A reading to convert to a concentration.")


def evaluate(data: Data, options: Options, context: Context) -> Outcome:
    shown, check = data.channel("reading").unit, options.check_gas
    subject = gas_slips.measured_gas(data.channel("reading").header, context)
    register = Register(context.references, _gas_unit(data, options, context), context.former)
    taken = [check.read] if check and isinstance(check.read, Window) else []
    replicates, notices = gather(data, options.level, options.levels, register, taken)
    gas_slips.require_zero_and_span(replicates.standards, register.unit)
    if not replicates.windows and "placing" not in data:
        replicates = replicates.by_reference()
    replicates, pressure = at_zero_pressure(data, replicates, notices)
    scatter = Scatter(options.scatter == "mean", options.repeatability or 0.0, shown)
    if not options.repeatability and replicates.counts.size == 2 and "reading_u" not in data:
        scatter, origin = gas_checks.from_history(scatter, float(np.ptp(replicates.means)), context)
        notices.append(origin)
    line = line_through(data, replicates, scatter, register.unit)
    gas_slips.require_plausible(line, register.unit, shown, subject)
    curve = line.curve(register.unit, shown, pressure)

    levels = settling.of_replicates(replicates)
    found = gas_checks.Findings(zero_span_report.results(line, curve, options.convert), notices=notices)
    found.tables["levels"] = settling.levels_table(replicates, levels, curve.unit, shown)
    checked = []
    if check:
        gas = register.named(check.value, "check_gas")
        gas_slips.require_concentration(gas, curve.unit)
        scans = _check_scans(data, check, pressure, found.notices)
        gas_checks.add_check_gas(found, gas, scans, line, curve, scatter, context, options.tolerance)
        checked = [(gas.value, float(scans.mean()))]
    elif options.tolerance and context.previous is None:
        said = "The tolerance was not used: it judges a check gas."
        found.notices.append(caution("option-unused", said, "Add ⟦check_gas⟧."))
    gas_checks.add_steadiness(found, replicates, levels, shown)
    gas_checks.add_discord(found, replicates, line, shown)
    gas_checks.add_misreadings(found, line, curve)
    gas_checks.add_as_found(found, line, curve, context, options.tolerance)

    reading = line.span.reading.value if options.convert is None else options.convert
    title = f"Uncertainty budget of the concentration at a reading of {reading:.6g} {shown}".strip()
    found.tables["budget"] = replace(budget_table(line(reading), curve.unit), title=title)
    plots = zero_span_report.plots(line, curve, checked)
    if replicates.windows:
        spans = [Span(window.start, window.end, "Check gas") for window in taken]
        plots[:0] = settling.trace_plot(data, replicates, spans), settling.scans_plot(data, replicates)
    return Outcome(
        method=METHOD.name,
        verdict=verdict_of(found.criteria),
        results=found.results,
        criteria=tuple(found.criteria),
        tables=found.tables,
        notices=(
            *found.notices,
            *zero_span_report.cautions(line, curve, subject, options.convert),
            *register.notices(),
            *how(*zero_span_report.notes(data, curve, subject, scatter, options.convert)),
        ),
        decision_rule="The calibration passes when its levels were steady and any check gas that can be "
        f"judged lies within its limit. {settling.RULE}",
        plots=tuple(plots),
        curve=curve,
        levels=found.levels,
    )


def _gas_unit(data: Data, options: Options, context: Context) -> str:
    """Bare numbers are in the analyser's own unit if it reads a concentration, and else mole fractions."""
    named = options.levels or [level.value for level in options.level]
    column = data.channel("reference").unit if "reference" in data and not named else ""
    shown = data.channel("reading").unit
    if units.dimension(context.unit) == "voltage":
        context = replace(context, unit="")
    stated = stated_unit(options.reference_unit or column, named, context)
    return stated or (shown if units.dimension(shown) == "fraction" else gas_slips.FRACTION)


def _check_scans(data: Data, check: CheckGas, pressure: float | None, notices: list[Notice]) -> Floats:
    if not isinstance(check.read, Window):
        return np.array([check.read])
    require_trace(data, "check_gas")
    rows = rows_in(data, check.read, "check_gas", notices)
    return data["reading"][rows] * (pressure / cell_pressure(data, rows) if pressure else 1.0)


METHOD = Method(
    name="two-point",
    title="Zero and span of a gas analyser",
    summary="Zero and span of an O2, CO2 or CO analyser, with an optional check gas",
    example='examples/simulated-o2-zero-span.csv --levels "0+-0.00001 0.2095+-0.00005" '
    "--check-gas 0.18+-0.0001=420:535",
    procedure=(
        "The analyser was given a zero and a span gas, and a straight line was laid through the two mean "
        "readings. The uncertainties of both gases and both readings were propagated, keeping the "
        "correlation of slope and intercept, after Zhao (2005, appendix F) and NISTIR 7052 (equations 27 to "
        "32)."
    ),
    not_covered=(
        "Departure from a straight line between the two gases.",
        "Noise of later readings, and drift after the calibration.",
        "Differences from one replicate of a gas to the next, unless it was read again, a repeatability was "
        "stated, or earlier calibrations show them.",
        "Sensitivity to other gases, to flow and to temperature.",
    ),
    roles=(
        *(replace(role, aliases=(*role.aliases, "o2")) if role.name == "reading" else role for role in ROLES),
        Role("reading_u", "The standard uncertainty of a gas's mean reading, in a table", required=False),
        Role(
            "cell_pressure",
            "Absolute pressure in the analyser's cell, to correct the readings by",
            ("Pa",),
            required=False,
            plausible=(40e3, 250e3),
        ),
    ),
    options=Options,
    evaluate=evaluate,
    action="Record a zero and span",
    asked=("levels",),
    trend="slope",
    headline=("slope", "intercept", "check_gas_error", "*_shift", "converted"),
    routine=True,
    corrections=(CERTIFIED_VALUES,),
)
