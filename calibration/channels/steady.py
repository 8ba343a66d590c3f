"""Find the steady stretches of a trace.

The trace is cut wherever its mean changes. Starting from the longest piece, each then takes in the neighbours
that it cannot be told from, which swallows slow wander and the ramps between levels. Last, each stretch is
trimmed to the part that has settled.
"""

import math
from dataclasses import dataclass

import numpy as np

from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.typed import Window

_FEWEST_SAMPLES = 4
_MOST_SAMPLES = 4000  # longer traces are searched as medians of blocks
_DISTINCT = 5.0  # levels differ when they lie this many standard deviations apart
# The smallest step that counts, as a share of the signal's range. Finer ones are tried if too few are found.
_SMALLEST_STEPS = (0.015, 0.003, 0.0005, 0.0)


@dataclass(frozen=True)
class _Stretch:
    start: int
    stop: int
    level: float
    spread: float

    @classmethod
    def of(cls, y: Floats, start: int, stop: int) -> "_Stretch":
        level = float(np.median(y[start:stop]))
        return cls(start, stop, level, 1.4826 * float(np.median(np.abs(y[start:stop] - level))))

    def __len__(self) -> int:
        return self.stop - self.start


def find_steady(time: Floats, signal: Floats, count: int | None = None) -> tuple[Window, ...]:
    """The steady stretches in time order: all, or the `count` longest. Missing samples are skipped."""
    windows = steady_candidates(time, signal, at_least=count or 0)
    if count is None:
        return windows
    if len(windows) < count:
        found = f"{len(windows)} ({', '.join(map(str, windows))} s)" if windows else "none"
        raise Refusal(
            f"{count} steady stretches are needed, but the trace has {found}. Give the windows by hand."
        )
    longest = sorted(windows, key=lambda window: window.start - window.end)[:count]
    return tuple(sorted(longest, key=lambda window: window.start))


def steady_candidates(time: Floats, signal: Floats, *, at_least: int) -> tuple[Window, ...]:
    """Every steady stretch, telling smaller steps apart where that is what it takes to find enough."""
    present = np.isfinite(time) & np.isfinite(signal)
    time, signal = time[present], signal[present]
    if time.size < _FEWEST_SAMPLES:
        return ()
    block = math.ceil(time.size / _MOST_SAMPLES)
    y = np.median(signal[: time.size // block * block].reshape(-1, block), axis=1)
    despiked = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(y, 1, mode="edge"), 3), axis=1)
    span = float(np.ptp(despiked)) or 1.0
    y = (y - np.median(y)) / span
    pieces = _pieces(y)
    attempts = []
    for step in _SMALLEST_STEPS:
        settled = [_settled(y, stretch) for stretch in _grown(y, pieces, step)]
        attempts.append([(a, b) for a, b in settled if b - a >= _FEWEST_SAMPLES - 1])
        if len(attempts[-1]) >= at_least:
            break
    found = attempts[-1] if len(attempts[-1]) >= at_least else attempts[0]
    return tuple(Window(float(time[a * block]), float(time[b * block - 1])) for a, b in found)


def _pieces(y: Floats) -> list[_Stretch]:
    """Binary segmentation, leaving out pieces too short to be a level."""
    steps = np.abs(np.diff(y))
    # A display that flickers by one digit has a median step of zero.
    noise = max(float(np.median(steps)), float(np.quantile(steps, 0.8)) / 2, 1e-6)
    penalty = 4 * math.log(y.size) * noise**2
    pieces, pending = [], [(0, y.size)]
    while pending:
        start, stop = pending.pop()
        size = stop - start
        if size < _FEWEST_SAMPLES:
            continue
        left = np.arange(1, size)
        gain = np.cumsum(y[start:stop] - y[start:stop].mean())[:-1] ** 2 * size / (left * (size - left))
        if gain.max() > penalty:
            cut = start + 1 + int(gain.argmax())
            pending += [(cut, stop), (start, cut)]
        else:
            pieces.append(_Stretch.of(y, start, stop))
    return pieces


def _grown(y: Floats, pieces: list[_Stretch], step: float) -> list[_Stretch]:
    def alike(a: _Stretch, b: _Stretch) -> bool:
        short, long = sorted((a, b), key=len)
        # A brief stretch beside a long one is more often the tail of a step than a level.
        doubt = 4 if 4 * len(short) < len(long) else 1
        return abs(a.level - b.level) <= max(step, _DISTINCT * max(doubt * short.spread, long.spread))

    stretches = list(pieces)
    while joinable := [i for i in range(len(stretches) - 1) if alike(stretches[i], stretches[i + 1])]:
        i = max(joinable, key=lambda i: max(len(stretches[i]), len(stretches[i + 1])))
        stretches[i : i + 2] = [_Stretch.of(y, stretches[i].start, stretches[i + 1].stop)]
    return stretches


def _settled(y: Floats, stretch: _Stretch) -> tuple[int, int]:
    """The longest undisturbed part, from where it reaches its final level to where it leaves it."""
    calm = np.abs(y[stretch.start : stretch.stop] - stretch.level) <= max(10 * stretch.spread, 0.005)
    edges = stretch.start + np.flatnonzero(np.diff(calm, prepend=False, append=False)).reshape(-1, 2)
    start, stop = map(int, edges[np.argmax(edges[:, 1] - edges[:, 0])])
    final = _Stretch.of(y, (start + stop) // 2, stop)
    if (third := (stop - start) // 3) >= 20:
        # A level that creeps away at its end, as when the gas is shut off, is known better by its middle.
        middle = _Stretch.of(y, start + third, stop - third)
        final = middle if 2 * middle.spread < final.spread else final
    near = start + np.flatnonzero(np.abs(y[start:stop] - final.level) <= 2 * final.spread + 1e-9)
    first, last = int(near[0]), int(near[-1]) + 1
    # The tail of the approach hides in the noise for a while longer, and so does the start of the next step.
    return first + (last - first) // 6, last - (last - first) // 25
