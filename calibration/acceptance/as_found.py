"""A calibration also checks the one before: today's readings, converted by it, give the errors as found."""

from collections.abc import Sequence

from calibration.acceptance.decision import Tolerance, within
from calibration.core import units
from calibration.core.context import Context
from calibration.core.curve import Curve
from calibration.core.errors import Refusal
from calibration.core.outcome import Criterion

NAME = "as_found"


def converted(old: Curve | None, curve: Curve, readings: Sequence[float]) -> list[float] | None:
    """What the `old` curve makes of readings in the units of `curve`. None if it is in other units."""
    pairs = [(old.unit, curve.unit), (curve.reading_unit, old.reading_unit)] if old else []
    if old is None or not all(one == other or units.convertible(one, other) for one, other in pairs):
        return None
    pressure = old.pressure / curve.pressure if old.pressure and curve.pressure else 1.0
    try:
        values = [
            old.convert(pressure * units.convert(one, curve.reading_unit, old.reading_unit))
            for one in readings
        ]
    except Refusal:  # beyond the turning point of a parabola
        return None
    return [units.convert(value, old.unit, curve.unit) for value in values]


def criterion(
    context: Context,
    tolerance: Tolerance | None,
    unit: str,
    references: Sequence[float],
    values: Sequence[float],
) -> tuple[Criterion, ...]:
    """The error nearest to its tolerance. It decides only the verdict of a record that is itself as found."""
    if not (context.previous and context.previous_in_force and tolerance) or context.condition == "as-left":
        return ()
    judged = [
        (abs(value - x), limit, x)
        for x, value in zip(references, values, strict=True)
        if (limit := tolerance.at(x, unit))
    ]
    if not judged:
        return ()
    error, limit, x = max(judged, key=lambda each: each[0] / each[1])
    label = f"Size of the error as found at {x:.10g}, by {context.previous.record}"
    decisive = context.condition == "as-found"
    return (
        Criterion(NAME, error, limit, within(error, limit), "the tolerance", unit, label, decisive=decisive),
    )
