"""What goes wrong with a logged signal, at a random time and of a random size.

A fault takes `Data` and a random generator, and gives spoiled `Data`. Most are made by `in_channel` from a
function of one column. Without a time column, rows count as seconds.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.random import Generator

from calibration.core.data import Data, Floats

Spoil = Callable[[Floats, Floats, Generator], Floats]


@dataclass(frozen=True)
class Fault:
    """`visible` is False for a fault that leaves a file just like a sound one. Those are counted apart."""

    kind: str
    roles: tuple[str, ...]
    put_into: Callable[[Data, Generator], Data]
    visible: bool = True


def with_values(data: Data, role: str, values: Floats) -> Data:
    first, *others = data.channels[role]
    return replace(data, channels=data.channels | {role: (replace(first, values=values), *others)})


def in_channel(spoil: Spoil, role: str, kind: str = "", *, visible: bool = True) -> Fault:
    def put_into(data: Data, rng: Generator) -> Data:
        time = data["time"] if "time" in data else np.arange(data.rows.size, dtype=float)
        return with_values(data, role, spoil(time, data[role].copy(), rng))

    return Fault(kind or spoil.__name__.replace("_", " "), (role,), put_into, visible)


def stretch(size: int, rng: Generator, shortest: float = 0.03, longest: float = 0.6) -> slice:
    """Begins anywhere after the first twentieth, and may run to the end."""
    first = int(rng.uniform(0.05, 0.9) * size)
    return slice(first, first + max(2, int(size * between(rng, shortest, longest))))


def between(rng: Generator, low: float, high: float) -> float:
    """As likely in each decade."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def height(values: Floats, rng: Generator, low: float = 0.05, high: float = 1.0) -> float:
    """Of either sign, as a share of the signal's range."""
    bottom, top = np.nanquantile(values, [0.01, 0.99])
    return float(rng.choice([-1, 1]) * between(rng, low, high) * (top - bottom))


def frozen(time: Floats, values: Floats, rng: Generator) -> Floats:
    rows = stretch(values.size, rng)
    values[rows] = values[rows.start]
    return values


def frozen_with_noise(time: Floats, values: Floats, rng: Generator) -> Floats:
    """The logger adds a tenth to a half of the signal's own scatter from sample to sample."""
    rows, scatter = stretch(values.size, rng), np.nanmedian(np.abs(np.diff(values)))
    values[rows] = values[rows.start] + rng.normal(0, rng.uniform(0.1, 0.5) * scatter, values[rows].size)
    return values


def clipped(time: Floats, values: Floats, rng: Generator) -> Floats:
    """At the end of the range that lies further from where the signal began."""
    begin, low, high = np.nanmedian(values[:10]), np.nanmin(values), np.nanmax(values)
    share = rng.uniform(0.4, 0.95)
    if high - begin > begin - low:
        return np.minimum(values, begin + share * (high - begin))
    return np.maximum(values, begin + share * (low - begin))


def blank(time: Floats, values: Floats, rng: Generator) -> Floats:
    values[stretch(values.size, rng, 0.01, 0.4)] = np.nan
    return values


def spiked(time: Floats, values: Floats, rng: Generator) -> Floats:
    first = rng.integers(1, values.size - 1)
    values[first : first + rng.integers(1, 4)] += height(values, rng, 0.2, 5)
    return values


def jolted(time: Floats, values: Floats, rng: Generator) -> Floats:
    start = time[stretch(values.size, rng).start]
    return values + height(values, rng, 0.1, 2) * ((time >= start) & (time < start + rng.uniform(4, 30)))


def stepped(time: Floats, values: Floats, rng: Generator) -> Floats:
    values[stretch(values.size, rng).start :] += height(values, rng)
    return values


def drifting(time: Floats, values: Floats, rng: Generator) -> Floats:
    start = time[stretch(values.size, rng).start]
    return values + height(values, rng) * (time - start).clip(0) / (time[-1] - start)


def reading_air(time: Floats, values: Floats, rng: Generator) -> Floats:
    """The signal goes back to where it began, noise and all, as fast as an analyser would."""
    rows = stretch(values.size, rng)
    start, end = time[rows][[0, -1]]
    share = np.exp(-(time - end).clip(0) / 4) - np.exp(-(time - start).clip(0) / 4)
    opening = values[np.isfinite(values)][: max(values.size // 30, 5)]
    return values + share * (np.resize(np.append(opening, opening[::-1]), values.size) - values)


def late(time: Floats, values: Floats, rng: Generator) -> Floats:
    return np.interp(time - between(rng, 5, 60), time, values)


def wrong_scale(time: Floats, values: Floats, rng: Generator) -> Floats:
    return values * rng.choice([0.001, 0.01, 0.1, 10, 100, 1000])


def _clock_jumps(data: Data, rng: Generator) -> Data:
    time = data["time"].copy()
    time[stretch(time.size, rng).start :] += between(rng, 10, 3600)
    return with_values(data, "time", time)


def _rows_lost(data: Data, rng: Generator) -> Data:
    keep = np.ones(data.rows.size, dtype=bool)
    keep[stretch(keep.size, rng, 0.01, 0.3)] = False
    keep[-5:] = True
    return data.where(keep)


def swapped(one: str, other: str) -> Fault:
    return Fault(
        "swapped",
        (one, other),
        lambda data, rng: with_values(with_values(data, one, data[other]), other, data[one]),
    )


OF_ANY_SIGNAL = (
    *(frozen, frozen_with_noise, clipped, blank, spiked, jolted, stepped),
    *(drifting, reading_air, late, wrong_scale),
)
OF_THE_CLOCK = (Fault("clock jumps", ("time",), _clock_jumps), Fault("rows lost", ("time",), _rows_lost))


def of_channels(roles: Iterable[str], spoils: Iterable[Spoil] = OF_ANY_SIGNAL) -> list[Fault]:
    """Each of these faults in each of these channels."""
    return [in_channel(spoil, role) for spoil, role in product(spoils, roles)]
