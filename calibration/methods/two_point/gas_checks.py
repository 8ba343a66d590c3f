"""What a two-point calibration is held against: steadiness, a check gas, and the calibration before it."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from calibration.acceptance import as_found
from calibration.acceptance.decision import Tolerance, chosen_tolerance, within
from calibration.channels.on_record import size_in
from calibration.core import typed, units
from calibration.core.context import Context, EarlierCalibration
from calibration.core.curve import Curve
from calibration.core.data import Floats
from calibration.core.notices import EVERY_RESULT, Notice, caution, note
from calibration.core.options import Kind
from calibration.core.outcome import Cell, Criterion, Heading, Result, ResultTable, without_pass
from calibration.core.typed import Window
from calibration.methods.two_point.zero_span import Line, Scatter
from calibration.references import settling
from calibration.references.levels import READING, ReferenceValue, split_level
from calibration.references.replicates import FEWEST_SCANS, Replicates
from calibration.uncertainty import Uncertain, result, uncertain
from calibration.uncertainty.distributions import HALF_WIDTHS

_MOST_U = 5  # standard uncertainties; three replicates give k = 4.5
_MOST_APART = 0.01  # of the span, between replicates of one gas
_LARGE_SHIFT = 0.02  # of the span, for an analyser without a tolerance


@dataclass
class Findings:
    """The parts of an outcome, as they are gathered."""

    results: dict[str, Result]
    notices: list[Notice]
    criteria: list[Criterion] = field(default_factory=list)
    tables: dict[str, ResultTable] = field(default_factory=dict)
    levels: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class CheckGas:
    value: str
    read: Window | float


def _check_gas(text: str) -> CheckGas:
    value, read = split_level(text)
    return CheckGas(value, typed.window(read) if ":" in read else READING.parse(read))


CHECK_GAS = Kind("VALUE=START:END", _check_gas)


def from_history(scatter: Scatter, span: float, context: Context) -> tuple[Scatter, Notice]:
    """One reading of each gas cannot show how the next would differ. The shifts between calibrations do."""
    shifts = np.array([*context.usual.get("zero_shift", ()), *context.usual.get("span_shift", ())])
    shifts = shifts[np.abs(shifts) < _LARGE_SHIFT]  # a larger one was an adjustment or a fault
    if shifts.size < 2:
        said = (
            "Each gas was read once, and no earlier calibrations show how a second reading would differ. "
            "U leaves that out."
        )
        return scatter, note("repeatability-unknown", said, "Read each gas twice, or give ⟦repeatability⟧.")
    # A shift is the difference of two readings, and neighbouring shifts share one.
    size, dof = span * math.sqrt(np.mean(shifts**2) / 2), max(2 * shifts.size / 3, 2.0)
    said = f"The repeatability, {size:.2g} {scatter.unit}, is from {shifts.size} earlier shifts of zero and span."
    return replace(scatter, repeatability=size, dof=dof), note("how-computed", said)


def add_check_gas(
    found: Findings,
    gas: ReferenceValue,
    scans: Floats,
    line: Line,
    curve: Curve,
    scatter: Scatter,
    context: Context,
    tolerance: Tolerance | None,
) -> None:
    read = line(scatter.reading([scans], "check gas"))
    alike = [point.standard for point in (line.zero, line.span) if point.standard.value == gas.value]
    # As in a daily check, a gas that served in the calibration is already in its uncertainty.
    difference = read - uncertain(gas.value, 0.0 if gas in alike else gas.u or 0.0, name="check gas")
    difference += _wander(context, curve)
    if scans.size == 1:
        difference += uncertain(0.0, curve.noise, name="noise of one scan") * line.slope.value
    found.results["check_gas"] = result(read, curve.unit, f"Check gas {gas}, as read")
    error = found.results["check_gas_error"] = result(difference, curve.unit, "Error on the check gas")
    agreement = _agreement(gas, error, *chosen_tolerance(tolerance, context, curve.unit))
    found.criteria.append(agreement)
    found.notices += _check_cautions(agreement, bool(alike), curve.covers(gas.value))
    if agreement.passed and agreement.limit == error.U and abs(error.value) > _MOST_U * (error.u or 0.0):
        found.criteria[:] = without_pass(found.criteria, "check_gas")
        said = f"The check gas agrees only because few replicates make k as large as {error.k:.0f}, so it cannot pass."
        cure = "Read each gas again, or give ⟦tolerance⟧."
        found.notices.append(caution("few-degrees-of-freedom", said, cure))
    level = settling.settling(scans, line.span.reading.value - line.zero.reading.value)
    if level and not level.steady:
        found.notices.append(settling.drifting("the check gas", level, curve.reading_unit))
        found.criteria.append(_steady("check gas", level, curve.reading_unit))


def _wander(context: Context, curve: Curve) -> Uncertain:
    """The analyser's noise and drift on record, as an error of zero."""
    total = uncertain(0.0, 0.0, name="noise and drift")
    record = context.calibration(context.role, "noise-drift")
    for name, divisor in (("noise", 1.0), ("drift", HALF_WIDTHS["rectangular"])):
        if size := size_in(record.results.get(name) if record else None, curve.unit, curve):
            total += uncertain(0.0, size / divisor, name=name)
    return total


def _agreement(gas: ReferenceValue, error: Result, tolerance: Tolerance | None, whose: str) -> Criterion:
    """By the tolerance, else by the uncertainty of the difference, which needs that of the gas."""
    limit, source = tolerance.at(gas.value, error.unit) if tolerance else None, whose
    if limit is None:
        limit = None if gas.u is None else error.U
        source = (
            "expanded uncertainty of the difference: calibration, gas, and the analyser's noise and drift"
        )
    passed = None if limit is None else within(error.value, limit)
    label = f"Size of the error on the check gas {gas}"
    return Criterion(
        "check_gas", abs(error.value), limit, passed, source, error.unit, label, decisive=limit is not None
    )


def _as_found(
    previous: EarlierCalibration, line: Line, curve: Curve
) -> tuple[dict[str, Result], ResultTable] | None:
    """What the calibration before this one makes of today's readings; None if it is in other units."""
    values = as_found.converted(
        previous.curve, curve, [float(one.reading.value) for one in (line.zero, line.span)]
    )
    if values is None:
        return None
    results, rows = {}, list[dict[str, Cell]]()
    for name, point, found in zip(("zero", "span"), (line.zero, line.span), values, strict=True):
        error = found - point.standard.value
        results[f"{name}_shift"] = Result(
            error, curve.unit, f"As-found error at {name}, by {previous.record}"
        )
        rows.append({"gas": name, "reference": point.standard.value, "converted": found, "error": error})
    headings = (
        Heading("gas", "Gas"),
        Heading("reference", "Value", curve.unit, digits=10),
        Heading("converted", "Read as", curve.unit, digits=6),
        Heading("error", "Error", curve.unit, digits=3),
    )
    return results, ResultTable(
        f"As found: today's readings converted by {previous.record}", headings, tuple(rows)
    )


def _check_cautions(criterion: Criterion, served: bool, covered: bool) -> list[Notice]:
    said = {
        caution(
            "no-limits",
            "The check gas has no stated uncertainty and there is no tolerance, so it is reported but not judged.",
            "Write it as VALUE+-u, or give ⟦tolerance⟧.",
        ): criterion.passed is None,
        caution(
            "check-gas-served",
            "The check gas has the value of a gas of the calibration, so it shows drift but no error of the "
            "gases or of linearity.",
        ): served,
        caution("outside-range", "The check gas lies outside the range from zero to span."): not covered,
    }
    return [notice for notice, applies in said.items() if applies]


def _steady(name: str, level: settling.Settling | None, unit: str, decisive: bool = True) -> Criterion:
    change, limit, steady = (level.change, level.limit, level.steady) if level else (None, None, None)
    key, label = f"{name.replace(' ', '_')}_steady", f"Change of the {name} level while it was read"
    return Criterion(key, change, limit, steady, "calqc's own rule", unit, label, decisive=decisive)


def add_steadiness(
    found: Findings, replicates: Replicates, levels: list[settling.Settling | None], unit: str
) -> None:
    # Readings taken by hand cannot show that they were steady; a check gas can vouch for them.
    vouched = not replicates.windows and any(criterion.decisive for criterion in found.criteria)
    steadiness = []
    for index, level in enumerate(levels):
        name = ("zero", "span")[replicates.standard[index]]
        steadiness.append(_steady(name, level, unit, decisive=level is not None or not vouched))
        if level and not level.steady:
            found.notices.append(settling.drifting(settling.name_of(replicates, index), level, unit))
    found.criteria[:0] = steadiness
    if None in levels:
        cure = "" if vouched else "Give more" + ("." if replicates.windows else ", or a ⟦check_gas⟧.")
        said = f"Fewer than {FEWEST_SCANS} scans of a gas cannot show that its level was steady."
        found.notices.append(caution("few-scans", said, cure))


def add_discord(found: Findings, replicates: Replicates, line: Line, unit: str) -> None:
    """Replicates that disagree make U so large that every later check would pass."""
    means = np.array([scans.mean() for scans in replicates.split(replicates.values)])
    span = float(line.span.reading.value - line.zero.reading.value)
    for index, name in enumerate(("zero", "span")):
        if (apart := float(np.ptp(means[replicates.standard == index]))) > _MOST_APART * span:
            found.criteria[:] = without_pass(found.criteria)
            said = (
                f"The replicates of the {name} gas differ by {f'{apart:.3g} {unit}'.strip()}, which is "
                f"{100 * apart / span:.1f} % of the span, so the calibration cannot pass."
            )
            cure = "Look for a leak or a change of flow, and calibrate again."
            found.notices.append(caution("replicates-differ", said, cure, affects=EVERY_RESULT))


def add_misreadings(found: Findings, line: Line, curve: Curve) -> None:
    """A line fits any two steady readings, so the verdict says nothing of an analyser that is far out."""
    if not units.convertible(curve.reading_unit, curve.unit):
        return
    for name, point in (("zero", line.zero), ("span", line.span)):
        shown = units.convert(float(point.reading.value), curve.reading_unit, curve.unit)
        if not within(shown - point.standard.value, _LARGE_SHIFT * (curve.high - curve.low)):
            said = (
                f"The {name} gas of {point.standard.value:g} {curve.unit} reads {shown:.4g} {curve.unit}, "
                f"out by more than {100 * _LARGE_SHIFT:g} % of the span. The analyser's readings hold only "
                "after conversion."
            )
            cure = "Check the gas and the line for leaks, then adjust it and calibrate again."
            found.notices.append(caution("analyser-misreads", said, cure))


def add_as_found(
    found: Findings, line: Line, curve: Curve, context: Context, tolerance: Tolerance | None
) -> None:
    if context.previous is None:
        return
    record = context.previous.record
    if (before := _as_found(context.previous, line, curve)) is None:
        said = f"{record} is in other units, so the shift since then cannot be shown."
        found.notices.append(caution("as-found-unknown", said))
        return
    tolerance, _ = chosen_tolerance(tolerance, context, curve.unit)
    shifts, found.tables["as_found"] = before
    found.results |= shifts
    found.levels = {name: shift.value / (curve.high - curve.low) for name, shift in shifts.items()}
    read_as = [gas + shift.value for gas, shift in zip((curve.low, curve.high), shifts.values(), strict=True)]
    found.criteria += as_found.criterion(context, tolerance, curve.unit, (curve.low, curve.high), read_as)
    for gas, shift in zip((curve.low, curve.high), shifts.values(), strict=True):
        allowed = tolerance.at(gas, curve.unit) if tolerance else None
        if not within(shift.value, allowed or _LARGE_SHIFT * (curve.high - curve.low)):
            beyond = "the tolerance" if allowed else f"{100 * _LARGE_SHIFT:g} % of the span"
            said = (
                f"As found, the gas {gas:g} was read wrongly by {shift.value:+.3g} {curve.unit}, which is "
                f"more than {beyond}."
            )
            cure = f"Check the gases, and the tests made since {record}."
            found.notices.append(caution("as-found-out", said, cure))
