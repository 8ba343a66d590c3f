"""What a pass vouches for: its range, and the tolerance that it met."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from calibration.acceptance.as_found import converted
from calibration.acceptance.decision import parse_tolerance, restated, within
from calibration.core import units
from calibration.core.curve import Curve
from calibration.core.errors import Refusal
from qc.events import Calibration, Check, Point, Setup

# References of one nominal value differ a little: a 500 g weight stands for one of 498 g.
NEAR = 0.05


def reaches(tried: Collection[float], wanted: Iterable[float]) -> bool:
    """A pass vouches for all from zero to its farthest references."""
    low, high = min([0.0, *tried]), max([0.0, *tried])
    return all(low <= value * (1 - NEAR) <= high for value in wanted)


def check_reaches(check: Check, wanted: Iterable[float]) -> bool:
    return reaches([value.nominal for value in check.values if value.judged], wanted)


def calibration_reaches(calibration: Calibration, wanted: Iterable[float], unit: str) -> bool:
    """An outside certificate states no range to calqc, so it is taken to cover the instrument's."""
    curve = calibration.measured().curve
    if curve is None:
        return calibration.kind.outside
    return reaches([in_unit(end, curve.unit, unit) for end in (curve.low, curve.high)], wanted)


def in_unit(value: float, source: str, target: str) -> float:
    """A unit that is unknown or of another kind leaves the number as it is."""
    same = source == target or not (source and target and units.convertible(source, target))
    return value if same else float(units.convert(value, source, target))


def middle(curve: Curve | None) -> list[float]:
    """What a pass must reach to speak for the whole of a calibrated range."""
    return [max(curve.low, curve.high, key=abs) / 2] if curve else []


def failed_at(calibration: Calibration) -> list[float]:
    """Where a failed calibration must be tried again."""
    measured = calibration.measured()
    return [point.reference for point in measured.points if point.failed] or middle(measured.curve)


def allowed(setup: Setup, value: float, unit: str) -> float | None:
    """The instrument's tolerance at a value in `unit`, if it has one there."""
    if not setup.tolerance:
        return None
    try:
        tolerance = parse_tolerance(restated(setup.tolerance, setup.unit, unit))
        return replace(tolerance, scale=setup.unit).at(value, unit)
    except Refusal:  # a tolerance of another quantity says nothing about this calibration
        return None


def beyond_tolerance(calibration: Calibration, setup: Setup) -> Point | None:
    """The largest error that it found and that the instrument is not allowed."""
    measured = calibration.measured()
    unit = measured.curve.unit if measured.curve else ""
    found = [
        point
        for point in measured.points
        if point.error and (limit := allowed(setup, point.reference, unit)) and not within(point.error, limit)
    ]
    return max(found, key=lambda point: abs(point.error or 0.0), default=None)


def tighter(now: Setup, then: Setup) -> bool:
    """Whether either part of the tolerance has been cut."""
    if not (now.tolerance and then.tolerance) or (now.tolerance, now.unit) == (then.tolerance, then.unit):
        return False
    new, old = parse_tolerance(now.tolerance), parse_tolerance(then.tolerance)
    no_longer_summed = new.greater and not old.greater and bool(old.percent and old.absolute)
    percent = new.percent < old.percent or no_longer_summed
    return percent or not within(allowed(then, 0.0, then.unit) or 0.0, allowed(now, 0.0, then.unit) or 0.0)


def as_found(calibration: Calibration, before: Calibration, setup: Setup) -> list[float]:
    """The references at which its readings, converted by the calibration before, lie beyond the tolerance."""
    measured, old = calibration.measured(), before.measured().curve
    if (new := measured.curve) is None or measured.as_left:
        return []
    points = [point for point in measured.points if point.reading is not None]
    # An instrument that was calibrated elsewhere reads the quantity itself.
    ends = [in_unit(end, old.unit, new.unit) for end in (old.low, old.high)] if old else [new.low, new.high]
    values = converted(old or direct(new.unit), new, [point.reading or 0.0 for point in points]) or []
    return [
        point.reference
        for point, value in zip(points, values, strict=False)
        if (limit := allowed(setup, point.reference, new.unit) or point.tolerance)
        and reaches(ends, [point.reference])
        and not within(value - point.reference, limit)
    ]


def direct(unit: str, nominals: Collection[float] = (0.0,)) -> Curve:
    exact = ((0.0, 0.0), (0.0, 0.0))
    return Curve(unit, unit, (0.0, 1.0), 0.0, min(nominals), max(nominals), exact, exact)
