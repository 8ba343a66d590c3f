"""A fire as its channels tell of it, in plain numbers, and how far a suspect channel can move its results."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import Floats
from calibration.core.notices import Notice

Mask = NDArray[np.bool_]

BLOCK = 5.0  # s over which channels are averaged before they are compared
PERIODS = (60, 180, 300)  # s from ignition, for the means
SMOOTHED = 30.0  # s, for the highest mean
CLEAR_FIRE = 5e-4  # mol/mol of O2: ten times what an analyser may drift
_OTHER_PEAK = 0.3  # a peak that may be this far out has no time either
# Where the O2 sample keeps its CO2, heat release goes with O2 used less these shares of CO2 and CO made.
_CO2_WEIGHT, _CO_WEIGHT = 0.21, 0.35


@dataclass(frozen=True, eq=False)
class Fire:
    """From the test's start to its end, with the gases' delays taken out. NaN marks what is not known.

    `used`, `co2` and `co` are changes from the baseline in mol/mol, and `warming` in K. `flow` is √(Δp/T), in
    proportion to the mass flow. A gas that is not `counted` in the heat release can still bear witness.
    """

    time: Floats
    used: Floats
    co2: Floats | None
    co: Floats | None
    warming: Floats
    ambient: float
    flow: Floats
    volume: float  # √(Δp·T) before the test, in proportion to the volume flow
    counted: tuple[str, ...]

    @cached_property
    def _starts(self) -> NDArray[np.intp]:
        return np.diff(np.floor(self.time / BLOCK), prepend=-np.inf).nonzero()[0]

    @cached_property
    def _counts(self) -> NDArray[np.intp]:
        return np.diff(self._starts, append=self.time.size)

    def blocks(self, values: Floats) -> Floats:
        """Means over a few seconds, in which noise and flicker no longer matter. NaN where nothing is known."""
        missing = np.isnan(values)
        if not missing.any():
            return np.add.reduceat(values, self._starts) / self._counts
        known = self._counts - np.add.reduceat(missing, self._starts, dtype=int)
        return np.add.reduceat(np.where(missing, 0.0, values), self._starts) / np.where(known, known, np.nan)

    def rows(self, blocks: Mask) -> Mask:
        return np.repeat(blocks, self._counts)

    @cached_property
    def block_time(self) -> Floats:
        return self.blocks(self.time)

    @cached_property
    def carbon(self) -> Floats | None:
        """CO2 made, and the CO as the CO2 that would take as much oxygen."""
        if self.co2 is None or self.co is None:
            return self.co2
        return self.co2 + np.nan_to_num(self.co) / 2

    @cached_property
    def ratio(self) -> float:
        """Carbon made per O2 used, at the point of the fire that has as much of both on either side."""
        if self.carbon is None:
            return np.nan
        used, made = self.blocks(self.used), self.blocks(self.carbon)
        both = (used > 0) & (made > 0)
        if not both.any():
            return np.nan
        ratios, weights = made[both] / used[both], np.minimum(made, used)[both]
        order = ratios.argsort()
        return float(ratios[order][np.searchsorted(weights[order].cumsum(), weights.sum() / 2)])

    @cached_property
    def heat(self) -> Floats:
        """In proportion to the heat release rate, to a percent or two."""
        net = self.used
        for name, weight in (("co2", _CO2_WEIGHT), ("co", _CO_WEIGHT)):
            net = net - weight * getattr(self, name) if name in self.counted else net
        return net * self.flow

    def with_temperature(self, warming: Floats, ambient: float | None = None) -> "Fire":
        """The same pressure drop at another temperature."""
        ambient = self.ambient if ambient is None else ambient
        hotter = (ambient + warming).clip(1.0) / (self.ambient + self.warming)
        return replace(self, warming=warming, ambient=ambient, flow=self.flow / np.sqrt(hotter))


@dataclass(frozen=True, eq=False)
class Suspicion:
    """A notice, and what the fire may truly have been. The furthest of those gives its effect."""

    notice: Notice
    instead: tuple[Fire, ...]


def bridged(time: Floats, values: Floats) -> Floats:
    """With straight lines across the gaps, and level beyond the ends."""
    known = np.isfinite(values)
    return values if known.all() or not known.any() else np.interp(time, time[known], values[known])


def nearby(values: Floats, reach: int) -> tuple[Floats, Floats]:
    """The lowest and the highest within `reach` places of each value."""
    padded = np.concatenate([np.full(reach, values[0]), values, np.full(reach, values[-1])])
    shifted = [padded[at : at + values.size] for at in range(2 * reach + 1)]
    return np.minimum.reduce(shifted), np.maximum.reduce(shifted)


def shifts(fire: Fire, rate: Floats, ignition: float | None, instead: tuple[Fire, ...]) -> dict[str, float]:
    """How far each result of heat release would move. `rate` is the true equation's, NaN where not known."""
    known = np.isfinite(rate + fire.heat)
    scale = float(rate[known] @ fire.heat[known]) / (float(fire.heat[known] @ fire.heat[known]) or 1.0)
    given = _figures(fire.time[known], rate[known], ignition)
    rest = np.where(known, rate - scale * fire.heat, 0.0)
    found = dict.fromkeys(given, 0.0)
    for other in instead:
        moved = _figures(fire.time, bridged(fire.time, scale * other.heat + rest), ignition)
        # Of two peaks that are nearly as high, the time says little in any case.
        if abs(moved["peak_hrr"] - given["peak_hrr"]) < 0.01 * given["peak_hrr"]:
            moved["time_to_peak"] = given["time_to_peak"]
        elif abs(moved["peak_hrr"] - given["peak_hrr"]) > _OTHER_PEAK * given["peak_hrr"]:
            moved["time_to_peak"] += 10 * fire.time[-1]
        found = {name: max(size, abs(moved.get(name, np.inf) - given[name])) for name, size in found.items()}
    return found


def _figures(time: Floats, rate: Floats, ignition: float | None) -> dict[str, float]:
    def integral(values: Floats) -> Floats:
        return np.append(0.0, np.cumsum((values[1:] + values[:-1]) * np.diff(time)) / 2)

    total, so_far, later = integral(rate.clip(0)), integral(rate), time > 0
    found = {
        "peak_hrr": rate.max(),
        "time_to_peak": time[rate.argmax()],
        "thr": total[-1] / 1000,
        "marhe": np.max(total[later] / time[later], initial=0.0),
        "peak_hrr_30": (np.interp(time + SMOOTHED, time, so_far) - so_far).max() / SMOOTHED,
    }
    for period in PERIODS if ignition is not None else ():
        first, last = np.interp((ignition or 0.0) + np.array([0, period]), time, so_far)
        found[f"mean_hrr_{period}"] = (last - first) / period
    return {name: float(value) for name, value in found.items()}
