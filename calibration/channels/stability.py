"""Drift and noise of a steady signal (SP Report 2001:04, 7.4; Enright 1999, 6.4.3), and what masks them."""

from dataclasses import dataclass

import numpy as np

from calibration.core.data import Floats
from calibration.uncertainty import Uncertain, mean_of, sqrt, uncertain

PERIOD = 1800.0
SHORTEST = 0.99 * PERIOD
SLOW = 0.6  # `memory` above which the line takes up a noticeable part of the noise


@dataclass(frozen=True, eq=False)
class Trend:
    """A least-squares line through a trace. `level` is its value at the first sample."""

    time: Floats
    residuals: Floats
    level: float
    slope: float

    @property
    def line(self) -> Floats:
        return self.level + self.slope * (self.time - float(self.time[0]))

    @property
    def drift(self) -> float:
        return abs(self.slope) * PERIOD

    @property
    def noise(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))


def with_uncertainty(trend: Trend) -> tuple[Uncertain, Uncertain]:
    """Drift and noise as estimates. Each is a mean over the samples, so their correlation counts."""
    x = trend.time - trend.time.mean()
    pulls = np.sign(trend.slope) * PERIOD * x * trend.residuals / np.mean(x**2)  # their mean is zero
    error = mean_of(pulls, name="drift", autocorrelated=True)
    variance = mean_of(trend.residuals**2, name="noise", autocorrelated=True)
    drift, noise = error - error.value + trend.drift, sqrt(variance) if trend.noise else variance
    if (alike := memory(trend)) > SLOW:
        # The line takes up a part of slow noise, and a quiet half hour hides how slow it is: its correlation
        # is taken its bias and up to 1.5 standard errors higher, the more the slower it is. U reaches the upper
        # confidence limit of the noise.
        alike = min(alike + 5 / x.size + 1.5 * alike**2 * ((1 - alike**2) / x.size) ** 0.5, 1 - 6 / x.size)
        hidden, dof = 2 * (1 + alike) / (1 - alike) / x.size, x.size * (1 - alike**2) / (1 + alike**2)
        u = trend.noise * (np.exp(2 / (2 * dof) ** 0.5) / (1 - hidden) ** 0.5 - 1) / 2
        noise = uncertain(trend.noise, max(float(u), float(noise.u)), name="slow noise")
    return drift, noise


def memory(trend: Trend) -> float:
    """The correlation of each residual with the next."""
    return float(trend.residuals[1:] @ trend.residuals[:-1] / (trend.residuals @ trend.residuals or 1.0))


def fit_trend(time: Floats, values: Floats) -> Trend:
    """Needs two different times."""
    x, y = time - time.mean(), values - values[0]
    slope = float(x @ (y - y.mean()) / (x @ x))
    return Trend(time, y - y.mean() - slope * x, float(values[0] + y.mean() + slope * x[0]), slope)


def interval(time: Floats) -> float:
    """The usual time between samples. Needs two different times."""
    steps = np.diff(time)
    return float(np.median(steps[steps > 0]))


def gaps(time: Floats) -> np.ndarray:
    """Indices of the samples after which logging stopped. A lost scan or two is not a gap."""
    return np.flatnonzero(np.diff(time) > max(2.5 * interval(time), 10.0))


def worst_periods(time: Floats, values: Floats) -> dict[str, Trend]:
    """The unbroken 30 minutes with the most drift, noise and both together, in time linear in the length."""
    ends = np.searchsorted(time, time + PERIOD, side="right")
    starts, breaks = np.arange(time.size), gaps(time)
    whole = (time[ends - 1] - time >= SHORTEST) & (time + PERIOD <= time[-1]) & (ends - starts > 2)
    whole &= np.searchsorted(breaks, starts) == np.searchsorted(breaks, ends - 1)
    if not whole.any():
        return {}
    starts, ends = starts[whole], ends[whole]

    def means(terms: Floats) -> Floats:
        sums = np.concatenate([[0.0], np.cumsum(terms)])
        return np.asarray((sums[ends] - sums[starts]) / (ends - starts))

    # Running sums lose digits, so they only choose the periods, which are then fitted afresh.
    x, y = time - time.mean(), values - values.mean()
    mean_x, mean_y = means(x), means(y)
    covariance = means(x * y) - mean_x * mean_y
    slope = covariance / (means(x * x) - mean_x**2)
    drift = np.abs(slope) * PERIOD
    noise = np.sqrt((means(y * y) - mean_y**2 - slope * covariance).clip(0))
    worst = {"drift": drift.argmax(), "noise": noise.argmax(), "drift_plus_noise": (drift + noise).argmax()}
    return {
        name: fit_trend(time[starts[at] : ends[at]], values[starts[at] : ends[at]])
        for name, at in worst.items()
    }


def resolution(values: Floats) -> float:
    """The smallest difference between two readings; zero where all are the same."""
    distinct = np.unique(values)
    return float(np.diff(distinct).min()) if distinct.size > 1 else 0.0


def cycle(trend: Trend) -> tuple[float, float] | None:
    """The period and amplitude of a cycle that holds a fifth of the noise's variance and towers over its
    neighbours in the spectrum, which slow wander does not."""
    count = trend.time.size
    if count < 64:
        return None
    grid, step = np.linspace(trend.time[0], trend.time[-1], count, retstep=True)
    power = np.abs(np.fft.rfft(np.interp(grid, trend.time, trend.residuals) * np.hanning(count))) ** 2
    peak = int(power.argmax())
    if peak < 3:
        return None
    band = np.arange(peak - 2, min(peak + 3, power.size))
    beside = np.concatenate([power[max(peak - 12, 1) : peak - 2], power[peak + 3 : peak + 9]])
    share = power[band].sum() / power.sum()
    if share < 0.2 or power[peak] < 40 * np.mean(beside):
        return None
    frequency = np.average(band, weights=power[band]) / (count * step)
    return float(1 / frequency), float(trend.noise * np.sqrt(2 * share))
