"""The noise and the drift that an instrument's own 30-minute test found."""

import math
from dataclasses import dataclass

from calibration.channels.calibrated import curve_in_force
from calibration.channels.noise import NoiseLevel
from calibration.core import units
from calibration.core.context import Context
from calibration.core.curve import Curve
from calibration.core.notices import Notice, caution, note
from calibration.core.outcome import Result
from calibration.uncertainty import Uncertain, uncertain


@dataclass(frozen=True)
class OnRecord:
    """`drift` is the change in 30 minutes. A figure that no record gives in `unit` is None."""

    record: str = ""
    unit: str = ""
    noise: NoiseLevel | None = None
    drift: float | None = None
    notices: tuple[Notice, ...] = ()

    def drift_error(self, label: str) -> Uncertain | None:
        """A new shared input: the drift may have either sign, within the size that was measured."""
        if self.drift is None:
            return None
        u = self.drift / math.sqrt(3)
        return uncertain(0.0, u, name=f"{label} drift", distribution="rectangular", unit=self.unit)


def noise_and_drift(context: Context, role: str, unit: str) -> OnRecord:
    """Those in force on a channel. A light meter's are taken in percent of its clear beam."""
    record = context.calibration(role, "noise-drift") if role else None
    if record is None:
        return OnRecord()
    prefix = "relative_" if role == "light" else ""
    figures = [record.results.get(prefix + name) for name in ("noise", "drift")]
    raw = [figure for figure in figures if figure and not units.convertible(figure.unit, unit)]
    in_force = curve_in_force(context, role, unit) if raw else None
    size, drift = (size_in(figure, unit, in_force[1] if in_force else None) for figure in figures)
    memory = record.results.get("correlation_time")
    noise = None if size is None else NoiseLevel(size, memory.value if memory else 0.0)
    if not raw:
        return OnRecord(record.record, unit, noise, drift)
    if in_force and (size is not None or drift is not None):
        said = f"The noise and drift of {record.record} were converted to {unit} by {in_force[0].record}."
        return OnRecord(record.record, unit, noise, drift, (note("noise-record-converted", said),))
    unused = caution(
        "noise-record-not-used",
        f"{record.record} gives noise and drift in {raw[0].unit or 'no stated unit'}, and no calibration in "
        f"force converts that to {unit}, so it was not used.",
        "Calibrate those readings, or repeat the noise and drift test.",
        channels=(role,),
    )
    return OnRecord(notices=(unused,))


def size_in(figure: Result | None, unit: str, curve: Curve | None) -> float | None:
    """A noise or a drift in `unit`. One in raw readings goes through the slope of the instrument's curve."""
    if figure is None:
        return None
    if units.convertible(figure.unit, unit):
        return figure.value * units.scale(figure.unit, unit)
    if curve is None or not units.convertible(figure.unit, curve.reading_unit):
        return None
    slope = abs(curve.slope_at((curve.low + curve.high) / 2))
    return figure.value * units.scale(figure.unit, curve.reading_unit) / slope * units.scale(curve.unit, unit)
