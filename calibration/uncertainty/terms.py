"""How each row of a series depends on one source of noise, without the rows × samples matrix.

With z the noise, a row's error is a sum of a few terms of two kinds:

    weight[row] · z[position[row]]                         one sample
    weight[row] · Σ pattern[k]·z[k] for k < position[row]  a running sum, or a whole sum

Arithmetic changes only the weights, and indexing picks from weights and positions. Sums and running
sums of either kind are again such terms, and any two have a covariance in closed form. So every result
is exact, and costs time and memory in proportion to the length. A weight or a position that is the
same for all rows is held as a single number.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from calibration.core.data import Floats
from calibration.uncertainty.inputs import Noise

# One number for all rows, or an array with one for each. Which it is shows only at run time.
PerRow = Any

_MAX_RUNS = 16


@dataclass(frozen=True, eq=False)
class Pattern:
    """The weight of each sample of the noise in a sum."""

    noise: Noise
    weights: Floats

    @cached_property
    def before(self) -> Floats:
        """At each p, the covariance of z[p − 1] with the sum over k < p."""
        return np.concatenate([[0.0], self.noise.remembered(self.weights)])

    @cached_property
    def after(self) -> Floats:
        """At each p, the covariance of z[p − 1] with the sum over k ≥ p."""
        return np.append(self.noise.rho * self.noise.remembered(self.weights[::-1])[::-1], 0.0)

    def between(self, start: PerRow, stop: PerRow) -> PerRow:
        """The covariance of z[start − 1] with the sum over start ≤ k < stop."""
        return self.after[start] - self.noise.decay[stop - start] * self.after[stop]


@dataclass(frozen=True, eq=False)
class Term:
    weight: PerRow
    position: PerRow
    pattern: Pattern | None = None

    def weighted(self, weight: PerRow) -> "Term":
        return Term(weight, self.position, self.pattern)

    def take(self, index: Any) -> "Term":
        return Term(take(self.weight, index), take(self.position, index), self.pattern)

    def placed(self, start: int, stop: int, size: int) -> "Term":
        """This term as rows start to stop of a longer series, whose other rows do not depend on it."""
        weight = np.zeros(size)
        weight[start:stop] = self.weight
        if np.size(self.position) == 1:
            return Term(weight, np.ravel(self.position)[0], self.pattern)
        return Term(weight, np.pad(self.position, (start, size - stop), mode="edge"), self.pattern)


Terms = tuple[Term, ...]


def take(values: PerRow, index: Any) -> PerRow:
    return values[index] if isinstance(values, np.ndarray) and values.ndim else values


def merged(terms: Iterable[Term]) -> Terms:
    """Add up the terms that differ only in weight, so that their number does not grow with the formula."""
    kept: list[Term] = []
    for term in terms:
        for index, other in enumerate(kept):
            if term.pattern is other.pattern and _same(term.position, other.position):
                kept[index] = other.weighted(other.weight + term.weight)
                break
        else:
            kept.append(term)
    return tuple(kept)


def _same(first: PerRow, second: PerRow) -> bool:
    return first is second or (first.shape == second.shape and bool((first == second).all()))


def summed(noise: Noise, terms: Terms, rows: int) -> Term:
    """The sum over all rows, as one term."""
    weights = np.zeros(noise.size)
    for term in terms:
        at_position = _by_position(noise, term, rows)
        if term.pattern is None:
            weights += at_position[:-1]
        else:
            weights += term.pattern.weights * np.cumsum(at_position[:0:-1])[::-1]
    return Term(1.0, np.intp(noise.size), Pattern(noise, weights))


def _by_position(noise: Noise, term: Term, rows: int) -> Floats:
    position, weight = np.broadcast_to(term.position, rows), np.broadcast_to(term.weight, rows)
    return np.asarray(np.bincount(position, weight, noise.size + 1), dtype=float)


def running(noise: Noise, terms: Terms, rows: int) -> Terms:
    """The running sum over the rows."""
    return merged(part for term in terms for part in _running(noise, term, rows))


def _running(noise: Noise, term: Term, rows: int) -> Iterator[Term]:
    weight = np.broadcast_to(term.weight, rows)
    if np.ndim(term.position) == 0:
        yield term.weighted(np.cumsum(weight))
        return
    # A missing sample spoils the sums from its row on, and must not reach back to earlier ones.
    known = np.isfinite(weight)
    if not known.all():
        yield Term(np.cumsum(np.where(known, 0.0, np.nan)), np.intp(0))
        term = term.weighted(np.where(known, weight, 0.0))
    turns = np.flatnonzero(np.diff(term.position) < 0) + 1
    if turns.size >= _MAX_RUNS:
        raise NotImplementedError(f'A running sum needs the samples of "{noise.name}" in their own order.')
    for start, stop in pairwise([0, *turns.tolist(), rows]):
        yield from _running_in_order(noise, term.take(slice(start, stop)).placed(start, stop, rows), rows)


def _running_in_order(noise: Noise, term: Term, rows: int) -> Iterator[Term]:
    so_far, position = np.cumsum(term.weight), np.broadcast_to(term.position, rows)
    at_position = _by_position(noise, term, rows)[:-1]
    if term.pattern is None:
        yield Term(1.0, position + 1, Pattern(noise, at_position))
        # Where several rows use one sample, the pattern already holds the weight of those still to come.
        to_come = so_far[np.cumsum(np.bincount(position))[position] - 1] - so_far
        if to_come.any():
            yield Term(-to_come, position)
    else:
        # Summation by parts: sample k counts in every row so far, except those that stopped short of it.
        yield term.weighted(so_far)
        yield Term(-1.0, position, Pattern(noise, term.pattern.weights * np.cumsum(at_position)))


def covariance(noise: Noise, first: Terms, second: Terms) -> PerRow:
    """Row by row, the covariance of two sums of terms."""
    total: PerRow = 0.0
    for index, one in enumerate(first):
        for other in second[index:] if first is second else second:
            weight = one.weight * other.weight
            if np.any(weight):
                twice = first is second and one is not other
                total = total + weight * ((1 + twice) * _unweighted_covariance(noise, one, other))
    return total


def _unweighted_covariance(noise: Noise, one: Term, other: Term) -> PerRow:
    p, q = one.position, other.position
    if one.pattern is not None and other.pattern is not None:
        return _sum_with_sum(one.pattern, p, other.pattern, q)
    if one.pattern is not None:
        return _sum_with_sample(one.pattern, p, q)
    if other.pattern is not None:
        return _sum_with_sample(other.pattern, q, p)
    return 1.0 if p is q else noise.decay[abs(p - q)]


def _sum_with_sample(pattern: Pattern, stop: PerRow, sample: PerRow) -> PerRow:
    split = np.minimum(stop, sample + 1)
    return pattern.before[split] * pattern.noise.decay[sample + 1 - split] + pattern.between(split, stop)


def _sum_with_sum(g: Pattern, p: PerRow, h: Pattern, q: PerRow) -> PerRow:
    """The part up to where both sums run, and then each one's remainder against the other."""
    steps = g.weights * h.before[1:] + h.weights * (g.noise.rho * g.before[:-1])
    split = np.minimum(p, q)
    common = np.concatenate([[0.0], np.cumsum(steps)])[split]
    if g.noise.rho == 0 or _same(p, q):
        return common
    return common + g.before[split] * h.between(split, q) + h.before[split] * g.between(split, p)
