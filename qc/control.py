"""Judge readings of references against the calibration in force.

A fitted curve is checked by the control method of ISO 11095, as the NIST/SEMATECH e-Handbook (2.3.7) and Zhao
(2005) give it. A two-point calibration has no residual scatter, so a tolerance or an uncertainty limits it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from calibration.acceptance.decision import parse_tolerance, within
from calibration.channels.conversion import conversion_by
from calibration.core.context import Reference
from calibration.core.curve import Curve
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, note
from calibration.core.outcome import Criterion, Heading, Outcome, Result, ResultTable, verdict_of

Rule = Literal["control", "tolerance", "uncertainty", "none"]

_SOURCES: dict[Rule, str] = {
    "control": "ISO 11095 control method, as in the NIST/SEMATECH e-Handbook, 2.3.7",
    "tolerance": "the instrument's own tolerance",
    "uncertainty": "expanded uncertainty of the calibration, the gas and the analyser's noise and drift",
}
# u_control is "far above" the calibration's scatter from this ratio on, if chance cannot explain it.
_FAR_ABOVE = 1.5
_SLIP = 10.0  # times the limit


@dataclass(frozen=True)
class ControlValue:
    """`value` is converted − nominal, over nominal under proportional spread. `limit` bounds its size."""

    reference: str
    nominal: float
    reading: float
    converted: float
    value: float
    limit: float
    passed: bool
    rule: Rule = "control"

    @property
    def judged(self) -> bool:
        """A percentage sets no limit at zero, and an outside certificate gives no control limit in its place."""
        return self.rule != "none"


def judge(
    curve: Curve,
    readings: Sequence[tuple[Reference, float]],
    *,
    alpha: float = 0.05,
    tolerance: str = "",
    noise: float = 0.0,
    drift: float = 0.0,
    scale: str = "",
) -> tuple[ControlValue, ...]:
    """References, `noise` and `drift` are in the curve's unit. The last two serve two-point only.

    `scale` is the instrument's own unit, of which a percentage in its tolerance is.
    """
    if not readings:
        raise Refusal("A check needs at least one reading. Give it as REFERENCE=READING.")
    values = []
    for reference, reading in readings:
        converted = float(curve.convert(reading))
        value = (converted - reference.value) / _divisor(curve, reference)
        if not abs(value) < 1e100:
            raise Refusal(f"{reading:g} cannot be a reading of {reference.id}. Check the number.")
        rule: Rule = "control"
        allowed = (
            replace(parse_tolerance(tolerance), scale=scale).at(reference.value, curve.unit)
            if tolerance
            else None
        )
        if curve.residual_sd is not None:
            limit = _scatter(curve, reference.value) * control_t(len(readings), curve.dof, alpha)
            # A calibration of few or scattered readings must not excuse more than the instrument is allowed.
            if allowed and (cap := allowed / abs(_divisor(curve, reference))) < limit:
                rule, limit = "tolerance", cap
        elif allowed:
            rule, limit = "tolerance", allowed
        elif tolerance and not (curve.noise or curve.covariance.any()):
            values.append(
                ControlValue(reference.id, reference.value, reading, converted, value, 0.0, True, "none")
            )
            continue
        else:
            rule, limit = "uncertainty", _agreement_limit(curve, reference, noise, drift)
        passed = within(value, limit + 1e-12 * (curve.high - curve.low) / abs(_divisor(curve, reference)))
        values.append(
            ControlValue(reference.id, reference.value, reading, converted, value, limit, passed, rule)
        )
    return tuple(values)


@lru_cache(maxsize=256)
def control_t(references: int, dof: float | None, alpha: float = 0.05) -> float:
    """Student's t at which a sound instrument fails a check on so many references with chance alpha."""
    from scipy.special import stdtrit

    if not 0 < alpha < 1:
        raise Refusal(f"alpha must lie between 0 and 1, like 0.05, not {alpha:g}.", field="alpha")
    zeta = 1 - (1 - alpha) ** (1 / references)
    return float(stdtrit(dof or math.inf, 1 - zeta / 2))


def _divisor(curve: Curve, reference: Reference) -> float:
    if curve.spread == "constant":
        return 1.0
    if reference.value == 0:
        raise Refusal(
            f"{reference.id} is zero, and a calibration with proportional spread has no limit at zero. "
            "Check with other references."
        )
    return reference.value


def _scatter(curve: Curve, x: float) -> float:
    """The standard deviation of a control value that the calibration predicts."""
    return (curve.residual_sd or 0.0) / abs(curve.slope_at(x))


def _agreement_limit(curve: Curve, gas: Reference, noise: float, drift: float) -> float:
    from calibration.uncertainty import coverage_factor, uncertain

    # One reading is never quieter than the scans of the calibration were.
    noise = max(noise, curve.noise / abs(curve.slope_at(gas.value)))
    # A gas that served in the calibration is already in the curve's uncertainty.
    gas_u = 0.0 if gas.id in curve.references else gas.u
    others = uncertain(0.0, math.hypot(gas_u, noise, drift / math.sqrt(3)), name="check")
    difference = conversion_by(curve)(curve.reading_at(gas.value)) + others
    return float(coverage_factor(difference.dof) * difference.u)


def _control_unit(curve: Curve) -> str:
    return curve.unit if curve.spread == "constant" else ""


def outcome(curve: Curve, values: Sequence[ControlValue]) -> Outcome:
    unit = _control_unit(curve)
    criteria = tuple(
        Criterion(
            "control_value",
            abs(item.value),
            item.limit,
            item.passed,
            _SOURCES[item.rule],
            unit,
            f"Size of the control value, {item.reference}",
        )
        for item in values
        if item.judged
    )
    widest = max(item.limit for item in values)
    label = "Control limit" if all(item.limit == widest for item in values) else "Widest control limit"
    formula = "converted − nominal" if curve.spread == "constant" else "(converted − nominal)/nominal"
    return Outcome(
        "check",
        verdict_of(criteria),
        {"control_limit": Result(widest, unit, label)},
        criteria,
        {"control_values": _table(curve, values)},
        decision_rule=f"The check passes when every control value, {formula}, lies within its limit.",
        notices=tuple(dict.fromkeys(_notices(curve, values))),
    )


def _table(curve: Curve, values: Sequence[ControlValue]) -> ResultTable:
    headings = (
        Heading("reference", "Reference"),
        Heading("nominal", "Nominal", curve.unit, digits=8),
        Heading("reading", "Reading", curve.reading_unit, digits=8),
        Heading("converted", "Converted", curve.unit, digits=6),
        Heading("value", "Control value", _control_unit(curve), digits=3),
        Heading("limit", "Limit ±", _control_unit(curve), digits=3),
        Heading("passed", "Within limit"),
    )
    rows = tuple(
        {heading.key: getattr(item, heading.key) for heading in headings}
        | ({} if item.judged else {"limit": None, "passed": None})
        for item in values
    )
    return ResultTable("Control values", headings, rows)


def _notices(curve: Curve, values: Sequence[ControlValue]) -> Iterator[Notice]:
    span = f"{curve.low:g} to {curve.high:g} {curve.unit}".strip()
    for item in values:
        name, by_uncertainty = item.reference, item.rule == "uncertainty"
        if not curve.covers(item.nominal):
            yield caution(
                "outside-range", f"{name} ({item.nominal:g}) lies outside the calibrated range, {span}."
            )
        if not item.judged:
            say = note if any(each.judged for each in values) else caution
            cure = "To judge it, give the instrument a tolerance like 1%+0.05."
            yield say(
                "check-not-judged", f"A percentage sets no limit at zero, so {name} was not judged.", cure
            )
        elif item.limit <= 1e-9 * (curve.high - curve.low if curve.spread == "constant" else 1.0):
            yield caution(
                "limit-is-zero",
                f"No scatter is on record for {name}, so its limit is zero and any difference fails.",
                "Give the instrument a tolerance, or record a noise and drift test."
                if curve.residual_sd is None
                else "Calibrate again with ⟦resolution⟧.",
            )
        if by_uncertainty and not item.passed:
            yield caution(
                "limit-is-uncertainty",
                "The limit is an uncertainty, which allows for at most the drift of half an hour. An analyser "
                "that has stood since its calibration may only need a new zero and span.",
                "To accept more, give the instrument a tolerance.",
            )
        if by_uncertainty and (curve.dof or math.inf) < 2:
            yield caution(
                "few-degrees-of-freedom",
                "The calibration has two replicates of a gas, which makes this limit too wide to show much.",
                "Give the instrument a tolerance, or read each gas three times.",
            )
        if by_uncertainty and name in curve.references:
            yield note(
                "check-gas-served",
                f"{name} also served in the calibration. Its uncertainty counts once in the limit, "
                "and this check cannot reveal an error in the gas itself.",
            )
    if curve.pressure is not None:
        said = f"Readings are taken to be at the calibration's cell pressure, {curve.pressure:.0f} Pa."
        yield note("how-computed", said)


def slips(curve: Curve, values: Sequence[ControlValue]) -> Iterator[str]:
    """Readings so far out that a slip of the hand is likelier than a fault of the instrument."""
    span = max(
        curve.high - curve.low, *(abs(item.nominal) for item in values if curve.high == curve.low), 0.0
    )
    for item in values:
        off, nominal = abs(item.converted - item.nominal), f"{item.nominal:g} {curve.unit}".strip()
        if (
            not item.passed
            and abs(item.value) > _SLIP * item.limit
            and off > 0.05 * (abs(item.nominal) or span)
        ):
            yield f"{item.reading:g} is far from what {item.reference} should give, which is {nominal}."
        elif not item.passed and curve.high > curve.low and not curve.covers(item.nominal):
            yield f"{nominal} lies outside the calibrated range, and every repeat would have to use it again."


def u_control(
    curve: Curve, checks: Sequence[Sequence[ControlValue]]
) -> tuple[Result, tuple[Notice, ...]] | None:
    """The standard uncertainty in daily use, from the lowest and highest reference of each check (Zhao 2005).

    Pass every first attempt, failed ones too: passing checks alone can never show a large scatter.
    """
    from scipy.special import fdtri

    ends: list[ControlValue] = []
    for check in checks:
        ordered = sorted(check, key=lambda item: item.nominal)
        ends += ordered[:1] + ordered[1:][-1:]
    if not ends:
        return None
    u = math.sqrt(sum(item.value**2 for item in ends) / len(ends))
    result = Result(u, _control_unit(curve), "Standard uncertainty in daily use", dof=len(ends))
    if curve.residual_sd is None or curve.dof is None:
        return result, ()
    expected = math.sqrt(sum(_scatter(curve, item.nominal) ** 2 for item in ends) / len(ends))
    if u <= expected * max(_FAR_ABOVE, math.sqrt(fdtri(len(ends), curve.dof, 0.95))):
        return result, ()
    said = (
        f"The checks scatter by {u:.2g}, far above the {expected:.2g} that the calibration predicts: its "
        "replicates understated the scatter in daily use."
    )
    cure = "Use the larger figure, and spread the next calibration's replicates over several days."
    return result, (caution("checks-scatter", said, cure),)
