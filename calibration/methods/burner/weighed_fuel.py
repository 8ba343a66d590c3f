"""A calorimeter's total heat against the fuel that was weighed (Enright 1999, 6.3.4)."""

import numpy as np

from calibration.channels import stability
from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.notices import EVERY_RESULT, Notice, caution

_AT_REST = 0.05  # of the peak


def total_heat(time: Floats, hrr: Floats) -> tuple[float, list[Notice]]:
    """The heat released in kJ, and the reasons why that may not be all of it."""
    if np.unique(time).size < 10:
        raise Refusal("There are too few readings to add up the heat. Log the whole burn, every few seconds.")
    found = []
    peak, ends = float(np.quantile(hrr, 0.99)), max(3, hrr.size // 200)
    for name, values in (("starts", hrr[:ends]), ("ends", hrr[-ends:])):
        if abs(level := float(np.median(values))) > _AT_REST * peak:
            said = (
                f"The trace {name} at {level:.3g} kW, so may not hold the whole burn, and cannot be judged."
            )
            cure = "Log from before ignition until the heat release is back at zero."
            found.append(caution("fire-still-burning", said, cure, affects=EVERY_RESULT))
    if (breaks := stability.gaps(time)).size:
        said = (
            f"The trace has a gap from {time[breaks[0]]:g} to {time[breaks[0] + 1]:g} s, so cannot be judged."
        )
        found.append(caution("clock-jumped", said, affects=EVERY_RESULT))
    return float(np.trapezoid(hrr, time)), found
