"""A gas column as mole fractions, with the uncertainty that its analyser's records give it."""

from collections.abc import Mapping

import numpy as np

from calibration.calorimetry.burns import Rows, mean_within
from calibration.calorimetry.type_b import TypeB, largest
from calibration.channels import calibrated
from calibration.channels.on_record import noise_and_drift
from calibration.channels.stability import PERIOD
from calibration.core.context import Context
from calibration.core.data import Data
from calibration.core.errors import Refusal
from calibration.core.notices import note
from calibration.uncertainty import Uncertain

FRACTION = "mol/mol"


class Analyser:
    """The records are applied as in a test, so that C suits the tests that are reduced with it.

    Every value shares one calibration error, so that it nearly cancels between a burn and its baseline.
    """

    def __init__(
        self, gas: str, data: Data, context: Context, type_b: Mapping[str, TypeB], *, apply: bool
    ) -> None:
        self.name, self._time, channel = gas.upper(), data["time"], data.channel(gas)
        recorded = noise_and_drift(context, gas, FRACTION)
        self.notices = list(recorded.notices)
        if in_force := calibrated.curve_in_force(context, gas, FRACTION):
            record, curve = in_force
            found = calibrated.calibrate(channel, FRACTION, self.name, record, curve, apply=apply)
            self.values = found.convert(channel.values)
            self._error = calibrated.whole_error(
                curve,
                found.error,
                lambda: type_b[gas].errors(self.values),
                values=self.values,
                label=self.name,
                unit=FRACTION,
            )
            said = f"{self.name} has the uncertainty of {record.record}. Its values are {found.treatment}."
            self.notices += [note("how-computed", said), *found.notices]
        elif calibrated.is_raw(channel):
            raise Refusal(
                f'"{channel.header}" is in volts, and no calibration of those volts is in force. Name an '
                f"⟦instrument⟧ whose apparatus has one, or give a column in % with ⟦column {gas}=HEADER⟧.",
                field="column",
            )
        else:
            self.values, self._error = channel.values, type_b[gas].errors(channel.values)
        drift = recorded.drift_error(self.name)
        self._drift = type_b[f"{gas}_drift"].error(largest(self.values)) if drift is None else drift

    def mean(self, rows: Rows) -> Uncertain:
        """The mean of these rows, with the calibration's and the drift's uncertainty, but no scatter."""
        value, elapsed = float(self.values[rows].mean()), float(self._time[rows].mean() - self._time[0])
        return value + self._error(np.asarray(value)) + self._drift * (elapsed / PERIOD)

    def baseline(self, rows: Rows) -> Uncertain:
        scatter = mean_within(self.values[rows], f"{self.name} baseline")
        return self.mean(rows) + (scatter - float(scatter.value))
