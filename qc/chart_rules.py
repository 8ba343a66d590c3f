"""Individuals, EWMA and CUSUM statistics, and the rules that read them (NIST/SEMATECH e-Handbook 6.3.2)."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calibration.core.data import Floats
from calibration.core.errors import Refusal

FEWEST = 5
D2 = 1.128  # mean range of two normal values, in standard deviations
WIDTH = 3.0
EWMA_WEIGHT = 0.2
CUSUM_SLACK = 0.5
CUSUM_LIMIT = 5.0

OUTSIDE = "outside_limits"
_TEXTS = {
    OUTSIDE: "outside the control limits, {side} the centre",
    "two_of_three": "two of three values in a row lie more than 2 sigma {side} the centre",
    "four_of_five": "four of five values in a row lie more than 1 sigma {side} the centre",
    "eight_on_one_side": "eight values in a row lie {side} the centre",
    "six_in_a_trend": "six values in a row, each {side} the one before",
    "ewma": "the moving average (EWMA) has drifted {side} its limit",
    "cusum": "the running sum (CUSUM) shows a shift {side} the centre",
}


@dataclass(frozen=True)
class Baseline:
    """The level and scatter of `count` values from a time when all was well. Where both were given, it is 0."""

    centre: float
    sigma: float
    count: int

    @property
    def lower_limit(self) -> float:
        return self.centre - WIDTH * self.sigma

    @property
    def upper_limit(self) -> float:
        return self.centre + WIDTH * self.sigma


@dataclass(frozen=True)
class Signal:
    """A rule that the value at `index` (from 0) broke."""

    index: int
    rule: str
    text: str


def finite(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    # The bound keeps sums and squares from overflowing.
    if (bad := np.flatnonzero(~(np.abs(array) < 1e100))).size:
        raise Refusal(f"Value {bad[0] + 1} of the chart is missing or not a usable number. Leave it out.")
    return array


def baseline(values: ArrayLike) -> Baseline:
    """Sigma comes from the mean moving range, which a shift within the baseline barely inflates."""
    array = finite(values)
    if array.size < FEWEST:
        raise Refusal(
            f"A baseline needs at least {FEWEST} values, and this has {array.size}. Twenty or more are best.",
            field="baseline",
        )
    centre, sigma = float(array.mean()), float(np.abs(np.diff(array)).mean() / D2)
    if sigma <= max(1e-14 * abs(centre), 1e-100):
        raise Refusal(
            "The baseline's values are all the same, so they give no limits. "
            "Choose more of them, or record more digits.",
            field="baseline",
        )
    return Baseline(centre, sigma, array.size)


def stray(values: ArrayLike) -> int | None:
    """The index of a baseline's value that lies so far from the others that it sets the limits alone."""
    array = finite(values)
    if array.size <= FEWEST:
        return None
    from scipy.special import stdtrit

    worst = int(np.abs(array - np.median(array)).argmax())
    rest = np.delete(array, worst)
    # Grubbs's test, at 1 in 1,000. Values rounded to a few steps may all be the same but for one.
    limit = stdtrit(rest.size - 1, 1 - 0.0005 / array.size) * rest.std(ddof=1) * (1 + 1 / rest.size) ** 0.5
    return worst if 0 < limit < abs(array[worst] - rest.mean()) and np.ptp(rest) else None


def ewma(values: Floats, base: Baseline, weight: float = EWMA_WEIGHT) -> tuple[Floats, float]:
    """The moving average started at the centre, and the half-width of its asymptotic limits."""
    averages = accumulate(values.tolist(), lambda old, new: old + weight * (new - old), initial=base.centre)
    return np.array(list(averages)[1:]), WIDTH * base.sigma * (weight / (2 - weight)) ** 0.5


def cusum(scores: Floats) -> Floats:
    """The upper tabular sum of standard scores; negate them for the lower.

    It starts again after each signal, or one old excursion would go on signalling for years.
    """

    def step(total: float, score: float) -> float:
        return max(0.0, (0.0 if total > CUSUM_LIMIT else total) + score - CUSUM_SLACK)

    return np.array(list(accumulate(scores.tolist(), step, initial=0.0))[1:])


def _ends_run(hits: NDArray[np.bool_], needed: int, among: int) -> NDArray[np.bool_]:
    return hits & (np.convolve(hits, np.ones(among, dtype=int))[: hits.size] >= needed)


def signals(values: ArrayLike, base: Baseline) -> tuple[Signal, ...]:
    """Every rule that each value breaks, in the order of the values, the gravest first."""
    array = finite(values)
    if not array.size:
        return ()
    average, half_width = ewma(array, base)
    found: list[Signal] = []
    for sign, side, limit in ((1, "above", base.upper_limit), (-1, "below", base.lower_limit)):
        # Rounded, so that a value on the centre lies on neither side of it.
        scores = np.round(sign * (array - base.centre) / base.sigma, 9)
        broken = {
            OUTSIDE: sign * array > sign * limit,
            "two_of_three": _ends_run(scores > 2, 2, 3),
            "four_of_five": _ends_run(scores > 1, 4, 5),
            "eight_on_one_side": _ends_run(scores > 0, 8, 8),
            "six_in_a_trend": _ends_run(np.diff(scores, prepend=scores[0]) > 0, 5, 5),
            "ewma": sign * (average - base.centre) > half_width,
            "cusum": cusum(scores) > CUSUM_LIMIT,
        }
        for rule, hits in broken.items():
            text = _TEXTS[rule].format(side=side)
            found += [Signal(index, rule, text) for index in np.flatnonzero(hits).tolist()]
    order = list(_TEXTS)
    return tuple(sorted(found, key=lambda signal: (signal.index, order.index(signal.rule))))


def steps(values: Floats, percent: float) -> tuple[Signal, ...]:
    """The values that differ from the one before by more than `percent` of it."""
    jumped = np.abs(np.diff(values)) > np.abs(values[:-1]) * percent / 100 * (1 + 1e-12)
    text = f"more than {percent:g} % from the previous value"
    return tuple(Signal(index + 1, "step", text) for index in np.flatnonzero(jumped).tolist())
