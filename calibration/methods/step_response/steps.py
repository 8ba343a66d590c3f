"""Finding the steps of a trace, up and down and of any size, and timing their passage."""

from dataclasses import dataclass

import numpy as np

from calibration.core.data import Floats
from calibration.core.typed import Window

SMALLEST = 0.1  # of the largest step
_BLOCK = 6
_SETTLE = 60.0  # s
_ABOVE_NOISE = 10  # a step is this many times the noise of the quiet parts of the trace
_ABOVE_SCATTER = 5  # and this many times the scatter of the two levels beside it


@dataclass(frozen=True, eq=False)
class Step:
    """The trace from one level to the next. `progress` is 0 at `before` and 1 at `after`.

    `after` is the mean over the seconds in `final`. `middle` indexes the first sample past half way.
    """

    time: Floats
    progress: Floats
    middle: int
    before: float
    after: float
    final: Window

    def reaches(self, fraction: float) -> float:
        """When the signal, interpolated between samples, passes this fraction of the step.

        Noise crosses a level early and often. That does not bias the total time spent short of the level.
        """
        margin = min(0.05, fraction / 2)
        first = np.flatnonzero(self.progress[: self.middle] <= margin)[-1]
        last = first + np.argmax(self.progress[first:] >= fraction + margin)
        time, past = self.time[first : last + 1], self.progress[first : last + 1] - fraction
        short, swing = (-past).clip(0), np.abs(past)
        share = (short[:-1] + short[1:]) / (swing[:-1] + swing[1:]).clip(1e-300)
        return float(time[0] + np.diff(time) @ share)

    @property
    def response_time(self) -> float:
        return self.reaches(0.9) - self.reaches(0.1)

    @property
    def time_constant(self) -> float:
        """The time to 63 %. The start is lost in noise, so is put where a first-order lag would have it."""
        return (self.reaches(1 - np.exp(-1)) - self.reaches(0.1)) / (1 + float(np.log(0.9)))

    @property
    def longest_interval(self) -> float:
        """The most time between two samples while the signal passed from 10 to 90 %."""
        passing = (self.time[1:] > self.reaches(0.1)) & (self.time[:-1] < self.reaches(0.9))
        return float(np.diff(self.time)[passing].max(initial=0))

    @property
    def settled(self) -> bool:
        """False where the level was taken so soon that the response would look faster than it is."""
        rested = (self.final.start + self.final.end) / 2 - self.reaches(0.5)
        return rested >= 2 * self.response_time


def find_steps(time: Floats, values: Floats, settle: float | None = None) -> tuple[Step, ...]:
    """Steps in time order. The final level is that of the last fifth of the time until the next step,
    or of the first `settle` seconds where that is sooner."""
    if values.size < 2 * _BLOCK:
        return ()
    # A narrow median keeps brief levels apart. A wide one is not misled by a knock steeper than the steps.
    searches = [_search(time, values, settle, width) for width in (5, 15) if 2 * width < values.size]
    return max(searches, key=lambda steps: (sum(step.settled for step in steps), bool(steps)))


def before_creep(
    time: Floats, values: Floats, steps: tuple[Step, ...]
) -> tuple[float, tuple[Step, ...]] | None:
    """The time within which to take each level, and the steps then, where the stimulus itself creeps.

    A slow analyser is slow both ways. A flame that goes on warming the duct slows only the step that lights it.
    """
    rising = [step.response_time for step in steps if step.after > step.before and step.settled]
    falling = [step.response_time for step in steps if step.after < step.before and step.settled]
    if not (rising and falling):
        return None
    quick, slow = sorted((float(np.mean(rising)), float(np.mean(falling))))
    if slow < 1.5 * quick:
        return None
    settle = max(_SETTLE, float(round(6 * quick)))
    sooner = find_steps(time, values, settle)
    alike = len(sooner) == len(steps) and all(step.response_time < 1.5 * quick for step in sooner)
    return (settle, sooner) if alike else None


def _search(time: Floats, values: Floats, settle: float | None, width: int) -> tuple[Step, ...]:
    blocks = values[: values.size // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    noise = float(np.quantile(blocks.std(axis=1, ddof=1), 1 / 3, method="lower"))
    moves = _moves(values, width)
    # A knock moves the signal and leaves the level as it was. Drop it, and take the levels again.
    while moves:
        levels = _levels(time, moves, None)
        sizes = np.array([abs(values[final].mean() - values[initial].mean()) for initial, final in levels])
        real = sizes > max(SMALLEST * sizes.max(), _ABOVE_NOISE * noise)
        if real.all():
            break
        moves = [move for move, keep in zip(moves, real, strict=True) if keep]
    return tuple(
        _step(time, values, initial, final, moved)
        for (start, moved), (initial, final) in zip(moves, _levels(time, moves, settle), strict=True)
        if start > 0 and _is_clear(values[initial], values[final], values[max(start - 30, 0) : moved + 30])
    )


def _moves(values: Floats, width: int) -> list[tuple[int, int]]:
    """For each burst of fast change, the sample before it starts and one after its steepest part."""
    padded = np.pad(values, width // 2, mode="reflect")
    smooth = np.median(np.lib.stride_tricks.sliding_window_view(padded, width), axis=1)
    # A running median often repeats itself, hiding its noise. Second differences show it, even on a slope.
    noise = _scatter(np.diff(values, 2)) / 6**0.5
    lag = _lag(smooth, noise)
    change = smooth[lag:] - smooth[:-lag]
    threshold = max(SMALLEST * np.abs(change).max(), 5 * _scatter(change, noise))
    direction = np.sign(change) * (np.abs(change) > threshold / 2)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(direction)) + 1, [change.size]])
    strong = np.maximum.reduceat(np.abs(change), edges[:-1]) > threshold
    moves: list[tuple[int, int]] = []
    steepest = 0.0
    for start, stop in zip(edges[:-1][strong].tolist(), edges[1:][strong].tolist(), strict=True):
        moved = start + int(np.abs(change[start:stop]).argmax()) + lag
        peak, since = float(change[moved - lag]), moved - moves[-1][1] if moves else np.inf
        # Overshoot and ringing belong to the step that set them off, and so does a noisy stretch of its tail.
        if since <= max(2.5 * lag, 4) or (since <= 6 * lag and 0 < peak / steepest < 0.25):
            start = moves.pop()[0]
        else:
            steepest = peak
        moves.append((start, moved))
    return moves


def _scatter(change: Floats, floor: float = 0.0) -> float:
    """A standard deviation from the quietest quarter, which steps don't reach."""
    return max(float(np.quantile(np.abs(change), 0.25)) / 0.3186, floor)


def _lag(values: Floats, noise: float) -> int:
    """About the samples that a step takes: doubling the lag beyond it adds little to the largest change."""
    lag = 1
    while 8 * lag < values.size:
        change, doubled = values[lag:] - values[:-lag], values[2 * lag :] - values[: -2 * lag]
        # Noise adds to each largest change, which would make the two look alike too soon.
        largest, further = (np.abs(moved).max() - 4 * noise for moved in (change, doubled))
        if largest > max(0.05 * np.ptp(values), 15 * _scatter(change, noise), further / 1.5):
            break
        lag *= 2
    return lag


def _levels(time: Floats, moves: list[tuple[int, int]], settle: float | None) -> list[tuple[slice, slice]]:
    """The samples that give the level before and after each move."""

    def last_fifth(first: int, last: int) -> slice:
        return slice(last - max(last - first, 0) // 5, last + 1)

    levels = []
    for index, (start, moved) in enumerate(moves):
        end = moves[index + 1][0] if index + 1 < len(moves) else time.size - 1
        if settle is not None:
            end = min(end, int(np.searchsorted(time, time[start] + settle, side="right")) - 1)
        initial = last_fifth(moves[index - 1][1] if index else 0, start)
        levels.append((initial, last_fifth(moved, max(end, moved))))
    return levels


def _is_clear(initial: Floats, final: Floats, around: Floats) -> bool:
    """The samples `around` the step show a burst of noise, in which a level of one sample has no scatter."""
    burst = float(np.median(np.abs(np.diff(around)))) if min(initial.size, final.size) < 3 else 0.0
    return bool(
        abs(final.mean() - initial.mean()) > _ABOVE_SCATTER * max(initial.std(), final.std(), 2 * burst)
    )


def _step(time: Floats, values: Floats, initial: slice, final: slice, moved: int) -> Step:
    before, after = float(values[initial].mean()), float(values[final].mean())
    whole = slice(initial.start, final.stop)
    progress = (values[whole] - before) / (after - before)
    # Counted back from the steepest part, so that an earlier spike is not taken for the step.
    resting = np.flatnonzero(progress[: moved - whole.start] <= 0.05)[-1]
    middle = int(resting + np.argmax(progress[resting:] >= 0.5))
    window = Window(float(time[final.start]), float(time[final.stop - 1]))
    return Step(time[whole], progress, middle, before, after, window)
