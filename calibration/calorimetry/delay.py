"""An analyser reports what passed the probe some seconds earlier."""

import numpy as np

from calibration.core.data import Floats


def shifted(*, time: Floats, values: Floats, delay: float) -> Floats:
    """What the analyser read `delay` seconds after each time. NaN where the record does not reach."""
    if delay == 0:
        return values
    return np.interp(time + delay, time, values, left=np.nan, right=np.nan)
