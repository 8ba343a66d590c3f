"""Where to read along a radius, and how the readings there give the mean over the area."""

import math

import numpy as np

from calibration.core.data import Floats
from calibration.uncertainty import Number, log

MATCH = 0.005

# Log-linear: Ower and Pankhurst, as tabulated by Enright (1999), 4.3.3.
RULES: dict[str, dict[int, tuple[float, ...]]] = {
    "log-linear": {
        2: (0.043, 0.290),
        3: (0.032, 0.135, 0.321),
        4: (0.021, 0.117, 0.184, 0.345),
        5: (0.019, 0.076, 0.153, 0.217, 0.361),
    },
    "log-Tchebycheff": {3: (0.032, 0.137, 0.312), 4: (0.024, 0.100, 0.194, 0.334)},
}

# The means of 1, ln(y/D) and y/D over the cross-section.
_AREA_MEANS = np.array([1.0, math.log(0.5) - 1.5, 1 / 6])


def matches(depths: Floats, wanted: float | tuple[float, ...]) -> bool:
    return bool(np.all(np.abs(depths - wanted) <= MATCH * (1 + 1e-9)))


def rule_of(depths: Floats) -> str | None:
    """The rule whose positions these are, in rising order."""
    rows = ((name, rule[depths.size]) for name, rule in RULES.items() if depths.size in rule)
    return next((name for name, row in rows if matches(depths, row)), None)


def least_squares(depths: Floats) -> Floats:
    """The matrix that turns readings into C1, C2 and C3. Two readings leave C3 at zero."""
    terms = np.column_stack([np.ones(depths.size), np.log(depths), depths * (depths.size > 2)])
    return np.asarray(np.linalg.pinv(terms), dtype=float)


def profile(coefficients: Floats, depth: Number) -> Number:
    """v = C1 + C2·ln(y/D) + C3·(y/D), Enright's equation 122."""
    c1, c2, c3 = map(float, coefficients)
    return c1 + c2 * log(depth) + c3 * depth


def point_weights(depths: Floats) -> Floats:
    return np.full(depths.size, 1 / depths.size)


def fit_weights(depths: Floats) -> Floats:
    """The weight of each reading in the area mean of the fitted profile."""
    return np.asarray(_AREA_MEANS @ least_squares(depths))


def power_law_error(depths: Floats, values: Floats, weights: Floats) -> float:
    """The relative error that these weights would make if the readings followed their best power law."""
    exponent = max(float(np.polyfit(np.log(depths), np.log(values), 1)[0]), 0.0)
    exact = 2 / ((exponent + 1) * (exponent + 2))
    return float(weights @ (2 * depths) ** exponent / exact - 1)


def area_mean(depths: Floats, values: Floats) -> float:
    """The area mean of straight lines between the values, held level beyond the ends."""
    rings = 0.5 - 0.5 * np.sqrt((np.arange(200) + 0.5) / 200)
    return float(np.interp(rings, depths, values).mean())
