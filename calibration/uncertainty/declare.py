"""Declaring inputs, and asking how two results are related."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.uncertainty.inputs import Group, Input, Noise
from calibration.uncertainty.number import Number, Uncertain, as_uncertain, covariance_parts, quietly
from calibration.uncertainty.terms import PerRow, Term

_ROUNDING = 1e-9


def _declared(source: Input) -> Uncertain:
    if not (math.isfinite(source.value) and 0 <= source.u < math.inf):
        raise Refusal(
            f'"{source.name}" needs a finite value and an uncertainty of zero or more, '
            f"but has {source.value:g} and {source.u:g}. Check the numbers that it comes from."
        )
    if not source.dof > 0:
        raise Refusal(f'"{source.name}" has {source.dof:g} degrees of freedom. It needs more than zero.')
    return Uncertain(source.value, {source: 1.0}, {})


def uncertain(
    value: float, u: float, *, name: str, dof: float = math.inf, distribution: str = "normal", unit: str = ""
) -> Uncertain:
    """An input with standard uncertainty `u`, shared by all the samples that it touches."""
    return _declared(Input(name, float(value), float(u), float(dof), distribution, unit))


def correlated(
    values: ArrayLike,
    covariance: ArrayLike,
    *,
    names: Sequence[str],
    dof: float = math.inf,
    units: Sequence[str] = (),
    distributions: Sequence[str] = (),
) -> tuple[Uncertain, ...]:
    """Inputs that were estimated together. They count as one term in Welch-Satterthwaite."""
    estimates, matrix = np.asarray(values, dtype=float), np.asarray(covariance, dtype=float)
    if estimates.shape != (len(names),) or matrix.shape != (len(names), len(names)):
        raise ValueError("Correlated inputs need one value, one name and one row of covariances each.")
    with np.errstate(all="ignore"):
        u = np.sqrt(np.diag(matrix))
        correlations = np.where(matrix == 0, 0.0, matrix / u / u[:, None])
    np.fill_diagonal(correlations, 1.0)
    if not (np.isfinite(u).all() and is_correlation_matrix(correlations)):
        raise Refusal(
            f"The correlations between {', '.join(names)} contradict each other. Check each of them."
        )
    group = Group(np.clip((correlations + correlations.T) / 2, -1, 1))
    described = zip(names, distributions or ["normal"] * len(names), units or [""] * len(names), strict=True)
    return tuple(
        _declared(Input(name, float(estimates[at]), float(u[at]), float(dof), distribution, unit, group, at))
        for at, (name, distribution, unit) in enumerate(described)
    )


def is_correlation_matrix(matrix: Floats) -> bool:
    """Whether it is symmetric, and no combination of the inputs would have a negative variance."""
    if not (np.isfinite(matrix).all() and np.allclose(matrix, matrix.T, rtol=0, atol=_ROUNDING)):
        return False
    return bool(np.linalg.eigvalsh(matrix).min() >= -_ROUNDING)


def noisy(
    values: ArrayLike,
    u: ArrayLike,
    *,
    name: str,
    correlation_time: float = 0.0,
    step: float = 1.0,
    dof: float = math.inf,
    unit: str = "",
) -> Uncertain:
    """A series whose samples, `step` apart, each have their own error of size `u` (one size, or one each).

    Errors a time t apart are correlated by exp(−t/correlation_time). Missing samples may be NaN.
    """
    samples, sizes = np.array(values, dtype=float), np.array(u, dtype=float)
    if samples.ndim != 1 or sizes.shape not in ((), samples.shape):
        raise ValueError("Noise needs a 1-D series, and one u for all its samples or one for each.")
    usable = (sizes >= 0) & np.isfinite(sizes)
    if not ((usable | np.isnan(samples)).all() and correlation_time >= 0 and step > 0 and dof > 0):
        raise Refusal(
            f'"{name}" needs a size and a correlation time of zero or more, and samples that advance in time.'
        )
    rho = math.exp(-step / correlation_time) if correlation_time else 0.0
    typical = math.sqrt(np.mean(sizes[usable] ** 2)) if usable.any() else 0.0
    source = Noise(name, samples.size, rho, typical, dof, unit)
    return Uncertain(samples, {}, {source: (Term(sizes, np.arange(samples.size)),)} if typical else {})


def covariance(a: Number, b: Number) -> PerRow:
    """A float for two single values. For series, an array with the covariance in each row."""
    first, second = as_uncertain(a), as_uncertain(b)
    zero = np.zeros(np.broadcast_shapes(np.shape(first.value), np.shape(second.value)))
    total = sum((part.amount for part in covariance_parts(first, second)), zero)
    return total if zero.ndim else float(total)


@quietly
def correlation(a: Number, b: Number) -> PerRow:
    """The correlation coefficient, taken as 0 where either number is exact."""
    scale = as_uncertain(a).u * as_uncertain(b).u
    r = np.where(scale == 0, 0.0, np.clip(np.divide(covariance(a, b), scale), -1, 1))
    return r if r.ndim else float(r)


def covariance_matrix(numbers: Sequence[Number]) -> Floats:
    """The covariances of single values, as `correlated` takes them back."""
    matrix = np.zeros((len(numbers), len(numbers)))
    for row, number in enumerate(numbers):
        matrix[row, row] = as_uncertain(number).variance
        for column in range(row):
            matrix[row, column] = matrix[column, row] = covariance(number, numbers[column])
    return matrix
