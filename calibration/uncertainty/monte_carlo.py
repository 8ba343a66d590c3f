"""Propagation of distributions, and the check of first order against it (JCGM 101, 7 and 8)."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.outcome import Result
from calibration.uncertainty.distributions import draw, draw_together
from calibration.uncertainty.inputs import Group, Input
from calibration.uncertainty.number import Number, Uncertain, value_of

MIN_TRIALS, MAX_TRIALS = 1000, 10_000_000
# Trials are run in batches, which keeps 500 inputs within memory and a few within the processor's cache.
_BATCH = 16_384

Model = Callable[[Mapping[str, Number]], Number]


@dataclass(frozen=True)
class Comparison:
    """How far the ends of y ± U lie from those of the simulated interval.

    `validated` is None where the trials are too few to tell.
    """

    distance: float
    tolerance: float
    validated: bool | None


@dataclass(frozen=True, eq=False)
class Simulation:
    """The model's finite values in rising order, and the number of trials that had none."""

    values: Floats
    undefined: int

    def quantile(self, probability: float) -> float:
        place = min(max(probability * self.values.size - 0.5, 0), self.values.size - 1)
        below, above = self.values[math.floor(place)], self.values[math.ceil(place)]
        return float(below + (above - below) * (place % 1))

    def interval(self, coverage: float) -> tuple[float, float]:
        """The interval that leaves the same probability in each tail."""
        return self.quantile((1 - coverage) / 2), self.quantile((1 + coverage) / 2)

    def within(self, low: float, high: float) -> float:
        inside = self.values.searchsorted(high, "right") - self.values.searchsorted(low, "left")
        return float(inside / (self.values.size + self.undefined))

    def compare(self, first_order: Result, digits: int = 2) -> Comparison:
        """The tolerance is half a unit in the last of `digits` significant digits of u."""
        u, expanded, coverage = first_order.u, first_order.U, first_order.coverage
        if u is None or expanded is None or coverage is None:
            raise ValueError("Only a result with an uncertainty can be compared with a simulation.")
        power = int(f"{u:.{digits - 1}e}".partition("e")[2])
        tolerance = 0.5 * 10.0 ** (power - digits + 1) if u else 0.0
        ends = np.array([first_order.value - expanded, first_order.value + expanded])
        distance = float(np.abs(ends - self.interval(coverage)).max())
        # The count of trials beyond an end is binomial, which bounds where that end can really be.
        tail = (1 - coverage) / 2
        step = math.sqrt(tail * (1 - tail) / self.values.size)

        def moved(steps: float) -> Floats:
            return np.array([self.quantile(p + steps * step) for p in (tail, 1 - tail)])

        enough = tail * self.values.size >= 20
        apart = (ends + tolerance < moved(-4)).any() or (ends - tolerance > moved(4)).any()
        if self.undefined or (enough and apart):
            return Comparison(distance, tolerance, False)
        scatter = float((moved(1) - moved(-1)).max()) / 2
        return Comparison(distance, tolerance, (enough and max(distance, scatter) <= tolerance) or None)


def simulate(model: Model, inputs: Mapping[str, Uncertain], trials: int, seed: int = 1) -> Simulation:
    """Run the model on arrays of draws. Each input is a single value as declared, or a sum of such."""
    if not MIN_TRIALS <= trials <= MAX_TRIALS:
        raise Refusal(f"Monte Carlo takes {MIN_TRIALS:,} to {MAX_TRIALS:,} trials, not {trials:,}.")
    if any(number.is_series or number.noise for number in inputs.values()):
        raise ValueError("Monte Carlo draws single values, not series or what was worked out from them.")
    rng = np.random.default_rng(seed)
    values = np.empty(trials)
    with np.errstate(all="ignore"):
        for start in range(0, trials, _BATCH):
            values[start : start + _BATCH] = value_of(model(_draws(inputs, rng, min(_BATCH, trials - start))))
    finite = np.isfinite(values)
    values = values if finite.all() else values[finite]
    if values.size < trials / 2:
        raise Refusal(
            f"The model has no finite value in {trials - values.size:,} of {trials:,} trials. Look for an "
            "input whose uncertainty reaches past zero under a root, a logarithm or a power."
        )
    values.sort()
    return Simulation(values, trials - values.size)


def _draws(inputs: Mapping[str, Uncertain], rng: np.random.Generator, size: int) -> dict[str, Number]:
    errors: dict[Input, Floats] = {}
    groups: dict[Group, list[Input]] = defaultdict(list)
    for source in dict.fromkeys(source for number in inputs.values() for source in number.shared if source.u):
        if source.group:
            groups[source.group].append(source)
        else:
            errors[source] = draw(source, rng, size)
    for members in groups.values():
        errors |= draw_together(members, rng, size)

    def drawn(number: Uncertain) -> Number:
        terms = [(slope, errors[source]) for source, slope in number.shared.items() if source.u]
        return sum(
            (error if slope == 1 else slope * error for slope, error in terms), np.float64(number.value)
        )

    return {name: drawn(number) for name, number in inputs.items()}
