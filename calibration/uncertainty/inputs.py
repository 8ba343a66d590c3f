"""Where uncertainty comes from. Inputs are told apart by identity, never by name or value."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calibration.core.data import Floats


@dataclass(frozen=True, eq=False)
class Group:
    """Inputs that were estimated together, such as the coefficients of one fit."""

    correlations: Floats

    @cached_property
    def root(self) -> Floats:
        """A matrix R with R·Rᵀ equal to the correlations. Unlike Cholesky's, it exists for r = 1."""
        values, vectors = np.linalg.eigh(self.correlations)
        return np.asarray(vectors * np.sqrt(values.clip(min=0)))


@dataclass(frozen=True, eq=False)
class Input:
    """One quantity, whose error is shared by every sample that depends on it."""

    name: str
    value: float
    u: float
    dof: float = math.inf
    distribution: str = "normal"
    unit: str = ""
    group: Group | None = None
    place: int = 0  # its row in the group's matrix

    def correlation(self, other: "Input") -> float:
        if self.group is not None and self.group is other.group:
            return float(self.group.correlations[self.place, other.place])
        return float(self is other)


@dataclass(frozen=True, eq=False)
class Noise:
    """A series of errors of unit variance, correlated by `rho` to the power of their distance in samples.

    `u` is the root mean square of the sizes that they were given, for display.
    """

    name: str
    size: int
    rho: float
    u: float
    dof: float = math.inf
    unit: str = ""

    @cached_property
    def decay(self) -> Floats:
        """The correlation at each distance from 0 to `size`."""
        with np.errstate(under="ignore"):
            return np.asarray(self.rho ** np.arange(self.size + 1.0))

    def remembered(self, weights: Floats) -> Floats:
        """At each i, the sum over k ≤ i of weights[k]·rho^(i − k).

        The reach doubles on each pass, so the number of passes depends on rho and not on the length.
        """
        total, reach, factor = weights.copy(), 1, self.rho
        while reach < total.size and factor > 1e-18:
            total[reach:] += factor * total[:-reach]
            reach, factor = 2 * reach, factor * factor
        return total
