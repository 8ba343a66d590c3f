"""How a calibration in force bears on a column. A curve is applied once at most."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from calibration.channels.conversion import conversion_by
from calibration.core import units
from calibration.core.context import Context, EarlierCalibration
from calibration.core.curve import Curve
from calibration.core.data import Channel, Floats
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution
from calibration.uncertainty import Uncertain, uncertain

# The error of the calibration at each of these values: zero, with an uncertainty.
ErrorModel = Callable[[Floats], Uncertain]


@dataclass(frozen=True, eq=False)
class Calibrated:
    """What turns a column's readings into its role's unit, and that in words."""

    convert: Callable[[Floats], Floats]
    error: ErrorModel
    treatment: str
    notices: tuple[Notice, ...] = ()


def as_logged(readings: Floats) -> Floats:
    return readings


def is_raw(channel: Channel) -> bool:
    return channel.unit == "V"


def curve_in_force(context: Context, role: str, unit: str) -> tuple[EarlierCalibration, Curve] | None:
    record = context.calibration(role, "two-point", "linear") if role else None
    if record and record.curve and units.convertible(record.curve.unit, unit):
        return record, record.curve
    return None


def calibrate(
    channel: Channel, unit: str, label: str, record: EarlierCalibration, curve: Curve, *, apply: bool
) -> Calibrated:
    """Convert volts. Leave engineering units as logged, unless asked to `apply` the curve to them.

    Either way the curve's uncertainty goes with the values.
    """
    conversion = conversion_by(curve, f"{label} calibration")
    reads_alike = units.convertible(channel.unit, curve.reading_unit)
    if is_raw(channel) and not reads_alike:
        raise Refusal(
            f'Column "{channel.header}" is in volts, but {record.record} calibrated readings in '
            f"{curve.reading_unit or 'no stated unit'}. Use the column in that unit, or calibrate the "
            "voltage.",
            field="column",
        )

    def corrected(readings: Floats) -> Floats:
        return units.convert(
            curve.convert(units.convert(readings, channel.unit, curve.reading_unit)), curve.unit, unit
        )

    def error(values: Floats) -> Uncertain:
        x = units.convert(values, unit, curve.unit)
        return (conversion(curve.reading_at(x)) - x) * units.scale(curve.unit, unit)

    if is_raw(channel):
        return Calibrated(corrected, error, "converted from volts")
    if not reads_alike:
        return Calibrated(as_logged, error, "as logged, taken as already converted")
    if apply:
        return Calibrated(corrected, error, "corrected by the calibration")

    # A known error that is not corrected belongs in the uncertainty (GUM F.2.4.5).
    left_in = uncertain(0.0, 1.0, name=f"{label} error left uncorrected")
    span_error = curve.slope_at(_middle(curve)) * units.scale(curve.reading_unit, curve.unit) - 1
    uncorrected = caution(
        "calibration-not-applied",
        f"{record.record} found that {label} reads changes {abs(span_error):.1%} "
        f"{'high' if span_error > 0 else 'low'}. That was not corrected, and widens the uncertainty.",
        "If the instrument has not been adjusted since, add ⟦apply_calibrations⟧.",
    )
    return Calibrated(
        as_logged,
        lambda values: error(values) + left_in * (corrected(values) - values),
        "as logged; the error found counts as uncertainty",
        (uncorrected,) if abs(span_error) > 0.01 else (),
    )


def whole_error(
    curve: Curve,
    of_curve: ErrorModel,
    type_b: Callable[[], ErrorModel],
    *,
    values: Floats,
    label: str,
    unit: str,
    differential: bool = True,
) -> ErrorModel:
    """That of the curve, the scatter about it, and the `type_b` one where its references state no span."""
    others = []
    if size := scatter_about(curve, unit):
        name = f"{label} scatter about its curve"
        scatter = uncertain(0.0, size, name=name, dof=curve.dof or math.inf, unit=unit)
        others.append(_shared_out(scatter, values) if differential else lambda x: scatter)
    if not curve.span_is_stated:
        others.append(type_b())
    return lambda x: sum((error(x) for error in others), of_curve(x))


def _shared_out(scatter: Uncertain, values: Floats) -> ErrorModel:
    """The largest change carries the scatter of two readings, and smaller ones their share."""
    known = values[np.isfinite(values)]
    low, reach = (known.min(), np.ptp(known)) if known.size else (0.0, 0.0)
    return lambda x: scatter * (math.sqrt(2) * (x - low) / (reach or 1.0))


def scatter_about(curve: Curve, unit: str) -> float:
    """That of one reading about a fitted curve, as a value in `unit`. Two points leave none."""
    if curve.residual_sd is None:
        return 0.0
    middle = _middle(curve)
    return curve.scatter_at(middle) / abs(curve.slope_at(middle)) * units.scale(curve.unit, unit)


def _middle(curve: Curve) -> float:
    return (curve.low + curve.high) / 2


def beyond(curve: Curve, values: Floats, unit: str) -> bool:
    """Whether the values leave the calibrated range by more than a tenth of it."""
    known = units.convert(values[np.isfinite(values)], unit, curve.unit)
    margin = (curve.high - curve.low) / 10
    return bool(known.size and (known.min() < curve.low - margin or known.max() > curve.high + margin))
