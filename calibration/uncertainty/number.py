"""Numbers and series that carry their exact first derivatives with respect to every input (GUM 5)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import Floats
from calibration.uncertainty import terms
from calibration.uncertainty.inputs import Group, Input, Noise
from calibration.uncertainty.terms import PerRow, Terms

Index: TypeAlias = int | np.integer[Any] | slice | list[int] | NDArray[np.integer[Any]] | NDArray[np.bool_]

# What is undefined becomes NaN, as a missing sample is. `result` refuses to report it.
quietly = np.errstate(all="ignore")

_MAX_SCALAR_TERMS = 16


@dataclass(frozen=True)
class Part:
    """What one independent source adds to a variance or a covariance."""

    sources: tuple[Input | Noise, ...]
    amount: PerRow

    @property
    def name(self) -> str:
        names = list(dict.fromkeys(source.name for source in self.sources))
        return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"


class Uncertain:
    """A value or a 1-D series. `value`, `u` and `dof` are floats for the one and arrays for the other.

    Make one with `uncertain`, `correlated`, `noisy` or `mean_of`, and never change it afterwards.
    """

    __array_ufunc__ = None  # so that array * Uncertain comes to __rmul__

    def __init__(self, value: PerRow, shared: dict[Input, PerRow], noise: dict[Noise, Terms]) -> None:
        self._values = np.asarray(value, dtype=float)
        if self._values.ndim > 1:
            raise ValueError("An uncertain number is a single value or a 1-D series.")
        self.shared = shared
        self.noise = noise

    @property
    def value(self) -> PerRow:
        return self._shaped(self._values)

    @property
    def is_series(self) -> bool:
        return self._values.ndim == 1

    @cached_property
    def parts(self) -> tuple[Part, ...]:
        """The variance from each independent source."""
        # Rounding can leave a variance that cancels exactly just below zero.
        return tuple(
            Part(part.sources, self._shaped(np.maximum(part.amount, 0.0)))
            for part in covariance_parts(self, self)
        )

    @cached_property
    def variance(self) -> PerRow:
        unknown = np.where(np.isnan(self._values), np.nan, 0.0)
        return self._shaped(sum((part.amount for part in self.parts), unknown))

    @property
    def u(self) -> PerRow:
        """The standard uncertainty."""
        return self._shaped(np.sqrt(self.variance))

    @property
    @quietly
    def dof(self) -> PerRow:
        """Effective degrees of freedom by Welch-Satterthwaite (GUM G.4.1); inf where u is zero."""
        inverse = np.float64(0.0)
        for part in self.parts:
            if math.isfinite(dof := part.sources[0].dof):
                inverse = inverse + np.divide(part.amount, self.variance) ** 2 / dof
        return self._shaped(np.where(self.variance == 0, np.inf, 1 / inverse))

    def _shaped(self, values: PerRow) -> PerRow:
        if not self.is_series:
            return float(values)
        return values if np.ndim(values) else np.full(len(self), values)

    def __repr__(self) -> str:
        return f"Uncertain({self.value!r}, u={self.u!r})"

    if not TYPE_CHECKING:  # a type checker would take this as a promise to be an array

        def __array__(self, *_, **__):
            raise TypeError("numpy would drop the uncertainty. Use .value, or this package's functions.")

    def mapped(self, value: PerRow, change: Callable[[PerRow], PerRow]) -> "Uncertain":
        """A new value, with `change` applied to every derivative."""
        return Uncertain(
            value,
            {source: change(slope) for source, slope in self.shared.items()},
            {
                source: tuple(term.weighted(change(term.weight)) for term in group)
                for source, group in self.noise.items()
            },
        )

    def chain(self, value: PerRow, slope: PerRow) -> "Uncertain":
        """The chain rule: a function of this number that has the given value and slope here."""
        return self.mapped(value, lambda derivative: derivative * slope)

    def _with(self, other: "Uncertain", value: PerRow) -> "Uncertain":
        """A new value, whose derivatives are the sum of both numbers'."""
        shared, noise = dict(self.shared), dict(self.noise)
        for source, slope in other.shared.items():
            shared[source] = shared[source] + slope if source in shared else slope
        for origin, group in other.noise.items():
            both = terms.merged(noise[origin] + group) if origin in noise else group
            crowded = len(both) > _MAX_SCALAR_TERMS and np.ndim(value) == 0
            noise[origin] = (terms.summed(origin, both, 1),) if crowded else both
        return Uncertain(value, shared, noise)

    def _operands(self, other: "Number") -> tuple[PerRow, "Uncertain", PerRow]:
        second = as_uncertain(other)
        if self.is_series and second.is_series and len(self) != len(second):
            raise ValueError(f"Series of {len(self)} and {len(second)} samples cannot be combined.")
        return self._values, second, second._values

    @quietly
    def __add__(self, other: "Number") -> "Uncertain":
        a, second, b = self._operands(other)
        return self._with(second, a + b)

    @quietly
    def __sub__(self, other: "Number") -> "Uncertain":
        a, second, b = self._operands(other)
        return self._with(second.chain(b, -1.0), a - b)

    @quietly
    def __mul__(self, other: "Number") -> "Uncertain":
        a, second, b = self._operands(other)
        return self.chain(a, b)._with(second.chain(b, a), a * b)

    @quietly
    def __truediv__(self, other: "Number") -> "Uncertain":
        a, second, b = self._operands(other)
        ratio = a / b
        return self.chain(a, 1 / b)._with(second.chain(b, -ratio / b), ratio)

    @quietly
    def __pow__(self, other: "Number") -> "Uncertain":
        a, second, b = self._operands(other)
        power = a**b
        by_base = self.chain(power, np.where(b == 0, 0.0, b * a ** (b - 1)))
        if not (second.shared or second.noise):
            return by_base
        return by_base._with(second.chain(b, np.where(power == 0, 0.0, power * np.log(a))), power)

    def __radd__(self, other: float | Floats) -> "Uncertain":
        return self + other

    def __rsub__(self, other: float | Floats) -> "Uncertain":
        return as_uncertain(other) - self

    def __rmul__(self, other: float | Floats) -> "Uncertain":
        return self * other

    def __rtruediv__(self, other: float | Floats) -> "Uncertain":
        return as_uncertain(other) / self

    def __rpow__(self, other: float | Floats) -> "Uncertain":
        return as_uncertain(other) ** self

    def __neg__(self) -> "Uncertain":
        return self.chain(-self._values, -1.0)

    def __abs__(self) -> "Uncertain":
        # A slope of zero at the kink would make the uncertainty vanish there.
        return self.chain(abs(self._values), np.where(self._values < 0, -1.0, 1.0))

    def __len__(self) -> int:
        if not self.is_series:
            raise TypeError("This is a single value, not a series.")
        return self._values.size

    def __iter__(self) -> Iterator["Uncertain"]:
        return (self[row] for row in range(len(self)))

    def __getitem__(self, index: Index) -> "Uncertain":
        return Uncertain(
            self._values[index],
            {source: terms.take(slope, index) for source, slope in self.shared.items()},
            {source: tuple(term.take(index) for term in group) for source, group in self.noise.items()},
        )

    @quietly
    def sum(self) -> "Uncertain":
        rows = len(self)
        return Uncertain(
            self._values.sum(),
            {source: np.sum(self._shaped(slope)) for source, slope in self.shared.items()},
            {source: (terms.summed(source, group, rows),) for source, group in self.noise.items()},
        )

    def mean(self) -> "Uncertain":
        return self.sum() / len(self)

    @quietly
    def cumsum(self) -> "Uncertain":
        """The running sum. Noisy samples that were reversed or shuffled raise NotImplementedError."""
        rows = len(self)
        return Uncertain(
            self._values.cumsum(),
            {source: np.cumsum(self._shaped(slope)) for source, slope in self.shared.items()},
            {source: terms.running(source, group, rows) for source, group in self.noise.items() if rows},
        )


Number: TypeAlias = float | Floats | Uncertain


def as_uncertain(x: Number) -> Uncertain:
    """The number itself, or a plain one as exact. It narrows the `Number` that an equation returns."""
    return x if isinstance(x, Uncertain) else Uncertain(x, {}, {})


def value_of(x: Number) -> PerRow:
    return x.value if isinstance(x, Uncertain) else x


@quietly
def covariance_parts(a: Uncertain, b: Uncertain) -> list[Part]:
    """The covariance of two numbers, row by row, from each independent source (GUM 5.2.2)."""
    groups: dict[Group | Input, list[Input]] = {}
    for source in a.shared:
        groups.setdefault(source.group or source, []).append(source)
    partners: dict[Group | Input, list[Input]] = {}
    for source in b.shared:
        partners.setdefault(source.group or source, []).append(source)
    parts = []
    for key, members in groups.items():
        # An exact input adds nothing, even where the slope is infinite.
        amount = sum(
            (a.shared[one] * one.u) * (b.shared[other] * (other.u * one.correlation(other)))
            for one in members
            for other in partners.get(key, ())
            if one.u and other.u
        )
        parts.append(Part(tuple(sorted(members, key=lambda member: member.place)), amount))
    for origin, group in a.noise.items():
        parts.append(Part((origin,), terms.covariance(origin, group, b.noise.get(origin, ()))))
    return parts
