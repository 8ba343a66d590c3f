"""The uncertainty of a mean, from the scatter of its samples (GUM 4.2).

A logger's samples are correlated. That is estimated from neighbours alone, which suits short records,
unless the sum over many lags shows clearly more: slow wander beneath fast noise, as real analysers have.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.uncertainty.declare import uncertain
from calibration.uncertainty.number import Uncertain

# The sum over many lags is the noisier estimate, so a variance a little above the other's is chance.
_CLEARLY = 1.5


def mean_of(samples: ArrayLike, *, name: str, autocorrelated: bool = False, unit: str = "") -> Uncertain:
    """The mean with its type A uncertainty. Say `autocorrelated` for consecutive samples of a logger."""
    x = np.asarray(samples, dtype=float)
    if x.size < 2 or not np.isfinite(x).all():
        raise Refusal(f'"{name}" needs at least two readings, none of them missing, to show its scatter.')
    size, dof = _size_and_dof(x) if autocorrelated else (x.size, x.size - 1)
    squares = float(np.sum((x - x[0] - np.mean(x - x[0])) ** 2))
    u = math.sqrt(squares / (x.size * (size - 1)))
    return uncertain(float(x.mean()), u, name=name, dof=dof, distribution="t", unit=unit)


def effective_size(samples: ArrayLike) -> float:
    """How many independent samples would give as good a mean. Never more than there are."""
    return _size_and_dof(np.asarray(samples, dtype=float))[0]


def correlation_time(samples: ArrayLike, step: float) -> float:
    """The time to give `noisy`, so that its sums scatter as sums of these samples do."""
    x = np.asarray(samples, dtype=float)
    inflation, _ = _over_lags(x)
    rho = _of_neighbours(x)
    if inflation > _CLEARLY * (1 + rho) / (1 - rho):
        rho = (inflation - 1) / (inflation + 1)
    return -step / math.log(rho) if rho else 0.0


def _size_and_dof(x: Floats) -> tuple[float, float]:
    lags = np.arange(1, x.size)
    size = float(x.size / (1 + 2 * np.sum((1 - lags / x.size) * _of_neighbours(x) ** lags)))
    # The correlation is itself estimated from these samples, which costs degrees of freedom.
    dof = x.size / (1 + 2 * x.size / size)
    inflation, window = _over_lags(x)
    if x.size / inflation * _CLEARLY < size - 1:
        size, dof = 1 + x.size / inflation, min(dof, x.size / window)
    return size, max(dof, 2.0)


def _of_neighbours(x: Floats) -> float:
    """The correlation at one lag, corrected for its bias in a short record."""
    if x.size < 5 or np.ptp(x) == 0:
        return 0.0
    d = x - x.mean()
    return float(np.clip((x.size * (d[1:] @ d[:-1]) / (d @ d) + 1) / (x.size - 4), 0, 1 - 2 / x.size))


def _over_lags(x: Floats) -> tuple[float, int]:
    """The sum of the correlations over a window of lags about zero, and that window's width.

    Lags are taken in pairs for as long as these stay positive (Geyer's initial monotone sequence).
    """
    if x.size < 8 or np.ptp(x) == 0:
        return 1.0, 1
    padded = 2 ** math.ceil(math.log2(1.5 * x.size))
    covariances = np.fft.irfft(np.abs(np.fft.rfft(x - x.mean(), padded)) ** 2)
    pairs = covariances[: 2 * (x.size // 8 + (x.size >= 16))].reshape(-1, 2).sum(axis=1) / covariances[0]
    count = int(np.argmax(np.append(pairs, 0) <= 0))
    window = 4 * count - 1
    total = 2 * float(np.minimum.accumulate(pairs[:count]).sum()) - 1
    # Taking out the mean lowers the sum by the window's share of the record.
    return max(total / (1 - window / x.size), 1.0), window
