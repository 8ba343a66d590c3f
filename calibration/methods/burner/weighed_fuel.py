"""A calorimeter's total heat against the fuel that was weighed (Enright 1999, 6.3.4)."""

import numpy as np

from calibration.channels import stability
from calibration.core.data import Floats
from calibration.core.errors import Refusal

_AT_REST = 0.05  # of the peak


def total_heat(time: Floats, hrr: Floats) -> tuple[float, list[str]]:
    """The heat released in kJ, and the reasons why that may not be all of it."""
    if np.unique(time).size < 10:
        raise Refusal("There are too few readings to add up the heat. Log the whole burn, every few seconds.")
    faults = []
    peak, ends = float(np.quantile(hrr, 0.99)), max(3, hrr.size // 200)
    for name, values in (("starts", hrr[:ends]), ("ends", hrr[-ends:])):
        if abs(level := float(np.median(values))) > _AT_REST * peak:
            faults.append(
                f"The trace {name} at {level:.3g} kW, so may not hold the whole burn, and cannot be judged. "
                "Log from before ignition until the heat release is back at zero."
            )
    if (breaks := stability.gaps(time)).size:
        faults.append(
            f"The trace has a gap from {time[breaks[0]]:g} to {time[breaks[0] + 1]:g} s, so cannot be judged."
        )
    return float(np.trapezoid(hrr, time)), faults
