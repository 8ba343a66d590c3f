"""The flow profile factor, on profiles whose area mean is known in closed form."""

from collections.abc import Callable

import numpy as np

from calibration.core.data import Floats
from calibration.core.outcome import Outcome
from calqc.validation.case import Case, computed, csv_text, on_file, result, truth

_LOG_LINEAR = np.array([0.019, 0.076, 0.153, 0.217, 0.361])


def _traverse(profile: Callable[[Floats], Floats]) -> Outcome:
    position = np.r_[_LOG_LINEAR, 0.5, 1 - _LOG_LINEAR[::-1]]
    velocity = profile(np.minimum(position, 1 - position))
    return on_file("flow-profile", csv_text(("position", "velocity (m/s)"), np.c_[position, velocity]))


CASES = (
    Case(
        calculation="flow-profile",
        title="A logarithmic profile",
        source="Simulated: v = 10 + ln(y/D) + 2·y/D, at five log-linear points on each radius.",
        run=lambda: _traverse(lambda y: 10 + np.log(y) + 2 * y),
        answers=(truth("k_t by the fit", result("k_t_fit"), 0.789784, 5e-7),),
    ),
    Case(
        calculation="flow-profile",
        title="The 1/7-power profile",
        source="Simulated, at the same points. Its true factor is 49/60; five points come within 0.2 %.",
        run=lambda: _traverse(lambda y: 10 * (2 * y) ** (1 / 7)),
        answers=(
            truth("k_t", result("k_t"), 0.816667, 0.0016),
            computed("k_t by the points", result("k_t_points"), "0.815463"),
            computed("k_t by the fit", result("k_t_fit"), "0.815651"),
        ),
    ),
)
