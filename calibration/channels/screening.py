"""Samples that cannot be true. One of them would otherwise become the test's peak."""

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import Floats
from calibration.core.typed import Window

Mask = NDArray[np.bool_]

_STUCK_SAMPLES, _STUCK_SECONDS = 10, 15.0


def false_zeros(values: Floats) -> Mask:
    """The zeros that pad the end of a column where a shift ran out of data.

    A column that reads exactly zero anywhere else is taken at its word.
    """
    real = np.flatnonzero(np.isfinite(values) & (values != 0))
    zeros: Mask = values == 0
    if not real.size or zeros[: real[-1]].any():
        return np.zeros(values.size, dtype=bool)
    return zeros


def spikes(values: Floats, least: float) -> Mask:
    """Runs of up to three samples that leave the trace by more than `least`, and come straight back.

    The jump must dwarf the steps on both sides of it, so the flank of a real peak is never a spike.
    """
    found = np.zeros(values.size, dtype=bool)
    known = np.flatnonzero(np.isfinite(values))
    steps = np.pad(np.diff(values[known]), 1)
    jumps = np.flatnonzero(np.abs(steps) > least)
    for width in (1, 2, 3):
        out = jumps[np.isin(jumps + width, jumps)]
        size = np.minimum(np.abs(steps[out]), np.abs(steps[out + width]))
        beside = np.maximum(np.abs(steps[out - 1]), np.abs(steps[out + width + 1]))
        out = out[(steps[out] * steps[out + width] < 0) & (beside < size / 4)]
        found[known[(out[:, None] + np.arange(width)).ravel()]] = True
    return found


def stuck(time: Floats, values: Floats, among: Mask | None = None) -> Window | None:
    """The longest stretch of one unchanging value, in a signal too lively to rest that long by chance."""
    edges = np.flatnonzero(np.diff(values, prepend=np.nan, append=np.nan))
    if edges.size < 2 * _STUCK_SAMPLES:
        return None
    lengths = np.diff(edges)
    counted = lengths if among is None else lengths * among[edges[:-1]]
    longest = int(counted.argmax())
    window = Window(float(time[edges[longest]]), float(time[edges[longest + 1] - 1]))
    # A slow analyser holds each reading for a few samples, and a coarse signal creeps to rest digit by digit.
    usual = float(np.quantile(lengths, 0.9))
    by_chance = counted[longest] < _STUCK_SAMPLES * usual or window.end - window.start < _STUCK_SECONDS
    steps, first = np.abs(np.diff(values)), edges[longest]
    abrupt = steps[max(first - 3, 0) : first].sum() > 6 * steps[steps > 0].min()
    return window if abrupt and not by_chance else None


def is_dead(values: Floats) -> bool:
    """Whether a column is empty or never changes."""
    known = values[np.isfinite(values)]
    return bool(known.size == 0 or known.min() == known.max())
