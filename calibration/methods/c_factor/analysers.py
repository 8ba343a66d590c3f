"""A gas column as mole fractions, with the uncertainty that its analyser's records give it."""

import math
from collections.abc import Mapping

from calibration.calorimetry.burns import Rows, mean_within
from calibration.calorimetry.type_b import TypeB
from calibration.channels.conversion import conversion_by
from calibration.channels.stability import PERIOD
from calibration.core import units
from calibration.core.context import Context
from calibration.core.curve import Curve
from calibration.core.data import Channel, Floats
from calibration.core.errors import Refusal
from calibration.uncertainty import Uncertain, uncertain

FRACTION = "mol/mol"


class Analyser:
    """Volts are converted by the calibration in force. Fractions stay as logged, and take its uncertainty.

    Every value shares one calibration error, so that it nearly cancels between a burn and its baseline.
    """

    def __init__(
        self, gas: str, channel: Channel, time: Floats, context: Context, type_b: Mapping[str, TypeB]
    ) -> None:
        self.name, self._time = gas.upper(), time
        record = context.calibration(gas, "two-point", "linear")
        curve = record.curve if record else None
        self._curve = curve if curve and units.convertible(curve.unit, FRACTION) else None
        self._conversion = conversion_by(self._curve, f"{self.name} calibration") if self._curve else None
        raw = channel.unit == "V"
        self.values = _from_volts(channel, gas, self._curve) if raw else channel.values
        largest = float(self.values.max())
        self._span = type_b[gas].span(largest)
        self._drift = _drift(gas, context, type_b[f"{gas}_drift"].error(largest))
        self.note = ""
        if record and self._curve:
            use = "converted from volts by" if raw else "used as logged, with the uncertainty of"
            self.note = f"{self.name} was {use} calibration {record.record}."

    def mean(self, rows: Rows) -> Uncertain:
        """The mean of these rows, with the calibration's and the drift's uncertainty, but no scatter."""
        elapsed = float(self._time[rows].mean() - self._time[0])
        return self._calibrated(float(self.values[rows].mean())) + self._drift * (elapsed / PERIOD)

    def baseline(self, rows: Rows) -> Uncertain:
        scatter = mean_within(self.values[rows], f"{self.name} baseline")
        return self.mean(rows) + (scatter - float(scatter.value))

    def _calibrated(self, value: float) -> Uncertain:
        if self._curve is None or self._conversion is None:
            return self._span * value
        reading = self._curve.reading_at(units.convert(value, FRACTION, self._curve.unit))
        converted = self._conversion(reading) * units.scale(self._curve.unit, FRACTION)
        return converted if self._curve.span_is_stated else self._span * converted


def _from_volts(channel: Channel, gas: str, curve: Curve | None) -> Floats:
    if curve is None or not units.convertible("V", curve.reading_unit):
        raise Refusal(
            f'"{channel.header}" is in volts, and no calibration of those volts is in force. Name an '
            f"--instrument whose apparatus has one, or give a column in % with --column {gas}=HEADER.",
            field="column",
        )
    readings = units.convert(channel.values, "V", curve.reading_unit)
    return units.convert(curve.convert(readings), curve.unit, FRACTION)


def _drift(gas: str, context: Context, type_b: Uncertain) -> Uncertain:
    """The change in 30 minutes, of either sign: within what the analyser's own test found, or `type_b`."""
    record = context.calibration(gas, "noise-drift")
    found = record.results.get("drift") if record else None
    if found is None or not units.convertible(found.unit, FRACTION):
        return type_b
    u = found.value * units.scale(found.unit, FRACTION) / math.sqrt(3)
    return uncertain(0.0, u, name=f"{gas.upper()} drift", distribution="rectangular", unit=FRACTION)
