"""How much single samples of a channel scatter, and for how long they remember it."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.channels.stability import fit_trend
from calibration.core.data import Floats
from calibration.uncertainty import Uncertain, correlation_time, noisy, uncertain


@dataclass(frozen=True)
class NoiseLevel:
    size: float
    memory: float = 0.0  # the correlation time in s
    dof: float = math.inf

    def series(self, count: int, step: float, name: str, unit: str) -> Uncertain:
        """The errors of `count` samples: zero, each with this uncertainty."""
        return noisy(
            np.zeros(count),
            self.size,
            name=name,
            correlation_time=self.memory,
            step=step,
            dof=self.dof,
            unit=unit,
        )

    def mean(self, value: float, count: int, step: float, name: str, unit: str) -> Uncertain:
        """A mean of `count` consecutive samples, with the scatter that averaging leaves."""
        lags = np.arange(1, count)
        alike = np.exp(-lags * step / self.memory) if self.memory else 0.0
        share = (1 + 2 * np.sum((1 - lags / count) * alike)) / count
        return uncertain(value, self.size * math.sqrt(share), name=name, dof=self.dof, unit=unit)


def of_steady(time: Floats, values: Floats, step: float) -> NoiseLevel:
    """From at least five samples of a steady signal, about the line through them."""
    trend = fit_trend(time, values)
    memory = correlation_time(trend.residuals, step)
    alike = math.exp(-step / memory) if memory else 0.0
    dof = max((values.size - 2) * (1 - alike**2) / (1 + alike**2), 2.0)
    return NoiseLevel(trend.noise * math.sqrt(values.size / (values.size - 2)), memory, dof)


def of_changing(values: Floats) -> NoiseLevel:
    """From second differences, which a smooth signal barely reaches. Slow wander goes unseen."""
    bends = np.abs(np.diff(values[np.isfinite(values)], 2))
    if not bends.size:
        return NoiseLevel(0.0)
    # Capped, so that a jolt does not count as noise.
    cap = 2 * np.partition(bends, top := int(0.95 * bends.size))[top]
    return NoiseLevel(math.sqrt(np.mean(np.minimum(bends, cap) ** 2) / 6))
