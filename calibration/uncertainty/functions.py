"""Functions that serve plain and uncertain numbers alike. Plain numbers in give plain numbers out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import Floats
from calibration.uncertainty.inputs import Input, Noise
from calibration.uncertainty.number import Number, Uncertain, as_uncertain, quietly, value_of
from calibration.uncertainty.terms import PerRow, Term, merged


@dataclass(frozen=True)
class Elementary:
    """A function of one number, with its slope in terms of the argument x and the value y."""

    function: np.ufunc
    slope: Callable[[PerRow, PerRow], PerRow]

    @overload
    def __call__(self, x: Uncertain) -> Uncertain: ...
    @overload
    def __call__(self, x: float) -> float: ...
    @overload
    def __call__(self, x: Floats) -> Floats: ...
    @quietly
    def __call__(self, x: Number) -> Number:
        y: Floats = self.function(value_of(x))
        return x.chain(y, self.slope(np.asarray(x.value), y)) if isinstance(x, Uncertain) else y


sqrt = Elementary(np.sqrt, lambda x, y: 0.5 / y)
exp = Elementary(np.exp, lambda x, y: y)
log = Elementary(np.log, lambda x, y: 1 / x)
log10 = Elementary(np.log10, lambda x, y: 1 / (x * np.log(10)))
sin = Elementary(np.sin, lambda x, y: np.cos(x))
cos = Elementary(np.cos, lambda x, y: -np.sin(x))
tan = Elementary(np.tan, lambda x, y: 1 + y * y)
asin = Elementary(np.arcsin, lambda x, y: 1 / np.sqrt(1 - x * x))
acos = Elementary(np.arccos, lambda x, y: -1 / np.sqrt(1 - x * x))
atan = Elementary(np.arctan, lambda x, y: 1 / (1 + x * x))


@overload
def concatenate(pieces: Sequence[Uncertain]) -> Uncertain: ...
@overload
def concatenate(pieces: Sequence[Number]) -> Floats | Uncertain: ...
def concatenate(pieces: Sequence[Number]) -> Floats | Uncertain:
    """Join series and single values into one series."""
    values = [np.atleast_1d(np.asarray(value_of(piece), dtype=float)) for piece in pieces]
    joined: Floats = np.concatenate(values)
    if not any(isinstance(piece, Uncertain) for piece in pieces):
        return joined
    shared: dict[Input, Floats] = {}
    noise: dict[Noise, list[Term]] = {}
    stop = 0
    for piece, rows in zip(pieces, values, strict=True):
        start, stop = stop, stop + rows.size
        if isinstance(piece, Uncertain) and rows.size:
            for source, slope in piece.shared.items():
                shared.setdefault(source, np.zeros(joined.size))[start:stop] = slope
            for origin, group in piece.noise.items():
                noise.setdefault(origin, []).extend(term.placed(start, stop, joined.size) for term in group)
    return Uncertain(joined, shared, {origin: merged(group) for origin, group in noise.items()})


@overload
def where(condition: NDArray[np.bool_], x: Uncertain, otherwise: Number) -> Uncertain: ...
@overload
def where(condition: NDArray[np.bool_], x: Number, otherwise: Number) -> Floats | Uncertain: ...
def where(condition: NDArray[np.bool_], x: Number, otherwise: Number) -> Floats | Uncertain:
    """`x` in the rows where the condition holds. The condition itself is taken as certain."""
    if not isinstance(x, Uncertain) and not isinstance(otherwise, Uncertain):
        return np.where(condition, x, otherwise)

    def only(rows: NDArray[np.bool_], number: Number) -> Uncertain:
        value = np.where(rows, value_of(number), 0.0)
        return as_uncertain(number).mapped(value, lambda slope: np.where(rows, slope, 0.0))

    return only(condition, x) + only(np.logical_not(condition), otherwise)


@overload
def interpolate(x_new: float | Floats, x: Floats, y: Uncertain) -> Uncertain: ...
@overload
def interpolate(x_new: float | Floats, x: Floats, y: Floats) -> Floats: ...
@overload
def interpolate(x_new: float | Floats, x: Floats, y: Number) -> Number: ...
def interpolate(x_new: float | Floats, x: Floats, y: Number) -> Number:
    """Straight lines between samples, and the end values beyond them, as numpy.interp. `x` must not fall."""
    series = as_uncertain(y)
    if len(series) != x.size or not np.all(np.diff(x) >= 0) or np.isnan(x_new).any():
        raise ValueError("Interpolation needs one x for each sample, in rising order, and no NaN in x_new.")
    place = np.interp(x_new, x, np.arange(x.size))
    below, above = np.floor(place).astype(np.intp), np.ceil(place).astype(np.intp)
    fraction = place - below
    found = series[below] * (1 - fraction) + series[above] * fraction
    return found if isinstance(y, Uncertain) else found.value


def _trapezoids(y: Number, x: Floats) -> Uncertain:
    series = as_uncertain(y)
    return (series[1:] + series[:-1]) * (np.diff(x) / 2)


def integral(y: Number, x: Floats) -> Uncertain:
    """The area under a series, by trapezoids."""
    return _trapezoids(y, x).sum()


def running_integral(y: Number, x: Floats) -> Uncertain:
    """The area up to each sample, by trapezoids. It starts at zero."""
    return concatenate([as_uncertain(0.0), _trapezoids(y, x).cumsum()])
