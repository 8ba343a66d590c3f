"""What must be true of any logged signal. A method decides what a finding means for its results.

Every test compares a signal with itself, so none depends on the unit, the instrument or the laboratory.
Values may be NaN. Times must be known, and must not run backwards.
"""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from calibration.channels.findings import Finding, Kind
from calibration.core.data import Floats

Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]

_BLOCK, _BLOCK_SECONDS = 8, 6.0  # the least samples and time in which scatter is measured
_STILL_BLOCKS = 3
_QUIETER = 3.0  # noise does not fall to a third by chance for three blocks on end
_HELD = 6  # times the usual number of equal readings in a row
_PILED = 4  # times as many samples at the very end of the range as at any value next to it
_REACH = np.arange(-8, 9)  # the steps with which a step is compared
_ABRUPT = 5.0  # times the third largest of them, which in noise makes seven standard deviations
_WIDEST_SPIKE = 3  # samples
_LONGEST_JOLT = 60.0  # s
_LEAST_CLOCK_JUMP = 5.0  # s; a lost scan or two is none


def screen(time: Floats, values: Floats, *, rest: float | None = None, least: float = 0.0) -> list[Finding]:
    """All findings in one signal, in order of time. See `still` for `rest`, and `jumps` for `least`."""
    held = still(time, values, rest=rest)
    # A signal that comes back to life jumps to where it belongs, which is no further fault.
    ends = {one.last + offset for one in held for offset in (-1, 0, 1)}
    sudden = [
        one for one in jumps(time, values, least=least) if one.kind != "stepped" or one.first not in ends
    ]
    found = [*blanks(time, values), *held, *sudden]
    return sorted(found, key=lambda finding: finding.first)


def is_dead(values: Floats) -> bool:
    """Whether a column is empty or never changes."""
    return not (values.size and np.fmin.reduce(values) < np.fmax.reduce(values))


def false_zeros(values: Floats) -> Mask:
    """The zeros that pad the end of a column where a shift ran out of data.

    A column that reads exactly zero anywhere else is taken at its word.
    """
    zeros: Mask = values == 0
    real = np.flatnonzero(np.isfinite(values) & ~zeros) if zeros.any() else zeros[:0]
    return zeros & bool(real.size and not zeros[: real[-1]].any())


def runs(mask: Mask) -> list[tuple[int, int]]:
    """The first and last index of each run of True."""
    padded = np.zeros(mask.size + 2, dtype=bool)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return [(first, stop - 1) for first, stop in zip(edges[::2], edges[1::2], strict=True)]


def rank(values: Floats, share: float = 0.5) -> float:
    """A quantile without interpolation, at a tenth of the cost of numpy's. No value may be NaN."""
    at = int(share * (values.size - 1) + 0.5)
    ordered = values.copy()
    ordered.partition(at)
    return float(ordered[at])


def blanks(time: Floats, values: Floats) -> list[Finding]:
    missing = np.isnan(values)
    if not missing.any():
        return []
    return [
        _found("blank", time, first, last, time[min(last + 1, time.size - 1)] - time[max(first - 1, 0)])
        for first, last in runs(missing)
    ]


def clock_jumps(time: Floats) -> list[Finding]:
    """Logging stopped, or the clock was set forward. One file cannot always tell which."""
    steps = time[1:] - time[:-1]
    if not steps.any():
        return []
    usual = rank(steps[steps > 0])
    found = (steps > max(2.5 * usual, usual + _LEAST_CLOCK_JUMP)).nonzero()[0].tolist()
    return [_found("clock", time, at, at + 1, steps[at] - usual) for at in found]


def still(time: Floats, values: Floats, *, rest: float | None = None) -> list[Finding]:
    """Where a signal is frozen, with or without the logger's own noise, or clipped.

    A signal may lie still at `rest`, as a flow meter does at zero. A signal that has no noise anywhere, or less
    than its last digit, is let be: nothing tells its rest from a fault. One that never changes `is_dead`.
    """
    rows, x = _known(values)
    if x.size < 2 * _BLOCK:
        return []
    steps = x[1:] - x[:-1]
    moves = steps[steps != 0]
    # Noise turns about every few steps. A computed curve does not.
    turns = (moves[1:] * moves[:-1] < 0).nonzero()[0]
    if moves.size < _BLOCK or np.count_nonzero(np.diff(turns) < 4) < max(3, moves.size / 100):
        return []
    digit, low, high = float(np.abs(moves).min()), float(x.min()), float(x.max())

    def astir(level: float) -> bool:
        return rest is None or abs(level - rest) > 0.03 * (high - low)

    found = [
        _found("clipped", time, rows[first], rows[last], end)
        for end in (low, high)
        if astir(end)
        for first, last in piled(x, end, digit)
    ]
    held, usual = _held(x, steps, digit) if moves.size < steps.size - 3 else ([], 1)
    interval = float(time[rows[-1]] - time[rows[0]]) / (x.size - 1) or 1.0
    block = max(_BLOCK, 3 * usual, math.ceil(_BLOCK_SECONDS / interval))
    for first, last in (*held, *_quiet(x, block, digit)):
        finding = _found("frozen", time, rows[first], rows[last], x[first : last + 1].mean())
        if astir(finding.size) and not any(finding.overlaps(one.start, one.end) for one in found):
            found.append(finding)
    return found


def piled(x: Floats, end: float, digit: float) -> list[tuple[int, int]]:
    """Noise thins out towards its extremes. Where samples pile up at one instead, it is a limit."""
    at_end = x == end
    if (count := np.count_nonzero(at_end)) < _PILED:
        return []
    distances, counts = np.unique(np.abs(x[~at_end] - end), return_counts=True)
    edges = (at_end[1:] != at_end[:-1]).nonzero()[0]
    # A coarse signal creeps to rest digit by digit.
    abrupt = np.abs(x[edges + 1] - x[edges]).mean() > 2.5 * digit
    if not abrupt or distances.size < _BLOCK or count < _PILED * counts[:5].max():
        return []
    joined: list[tuple[int, int]] = []
    for first, last in runs(at_end):
        near = joined and first - joined[-1][1] <= max(2 * _BLOCK, x.size / 20)
        joined.append((joined.pop()[0] if near else first, last))
    return joined


def _held(x: Floats, steps: Floats, digit: float) -> tuple[list[tuple[int, int]], int]:
    """Long runs of one value, and the usual length of a run: a slow instrument repeats each reading."""
    edges = np.concatenate([[0], steps.nonzero()[0] + 1, [x.size]])
    lengths = edges[1:] - edges[:-1]
    usual = int(rank(lengths, 0.9))
    found = []
    for at in (lengths >= _HELD * usual).nonzero()[0]:
        # Beside a true rest the signal moves by single digits, or rests as well.
        around = slice(max(at - 5, 0), at + 6)
        lively = np.abs(np.diff(x[edges[:-1][around]])).mean() > 2.5 * digit
        if lively and lengths[at] >= _HELD * rank(lengths[around]):
            found.append((int(edges[at]), int(edges[at + 1]) - 1))
    return found, usual


def _quiet(x: Floats, block: int, digit: float) -> list[tuple[int, int]]:
    """Stretches with far less scatter than the quiet parts of all the rest."""
    count = x.size // block
    if count < 2 * _STILL_BLOCKS:
        return []
    blocks = x[: count * block].reshape(count, block)
    levels = blocks @ np.full(block, 1 / block)
    centred = blocks - levels[:, None]
    variance = np.einsum("ij,ij->i", centred, centred) / (block - 1)
    together = variance[:-2] + variance[1:-1] + variance[2:]
    floor = max(float(together.min()) / _STILL_BLOCKS, digit**2 / 8)
    floor = max(floor, rank(variance[variance <= 8 * floor]))
    stretches = [run for run in runs(variance < 4 * floor) if run[1] - run[0] >= _STILL_BLOCKS - 1]
    # Only a block in which the signal turns about shows its noise. The others may hold a smooth change.
    steps = blocks[:, 1:] - blocks[:, :-1]
    live = (steps[:, 1:] * steps[:, :-1] < 0).sum(axis=1) >= 2
    live |= (steps == 0).any(axis=1)
    for first, last in stretches:
        live[first : last + 1] = False
    if not stretches or np.count_nonzero(live) < 2 * _STILL_BLOCKS:
        return []
    ramp = np.arange(block) - (block - 1) / 2
    about_line = (variance[live] * (block - 1) - (centred[live] @ ramp) ** 2 / (ramp @ ramp)) / (block - 2)
    # A block that holds a step between two levels is not noisy for that.
    usual_step = np.sort(np.abs(steps[live]), axis=1)[:, (block - 1) // 2]
    noise = rank(np.minimum(about_line, (2.5 * usual_step) ** 2 + digit**2), 0.3)
    found = []
    for first, last in stretches:
        part = x[first * block : (last + 1) * block]
        if variance[first : last + 1].mean() * _QUIETER**2 > noise:
            continue
        if max(float(part.var()), digit**2 / 8) * _QUIETER**2 < noise:
            away = (np.abs(x - part.mean()) > 4 * part.std() + digit / 2).nonzero()[0]
            before, after = away[away < first * block], away[away >= (last + 1) * block]
            found.append((int(before.max(initial=-1)) + 1, int(after.min(initial=x.size)) - 1))
    return found


def jumps(time: Floats, values: Floats, *, least: float = 0.0) -> list[Finding]:
    """Spikes, jolts and steps: changes between two samples that dwarf those around them, and exceed `least`.

    The flank of a real peak is none, since its neighbours are steep too. A real step that is faster than the
    logger is one, so a method that expects steps passes over those findings, or screens each level alone.
    """
    rows, x = _known(values)
    steps = x[1:] - x[:-1]
    if rows.size < values.size:
        steps[rows[1:] - rows[:-1] > _WIDEST_SPIKE + 1] = 0  # anything may happen in a gap
    changes = steps.nonzero()[0]  # a slow instrument repeats each reading
    if changes.size < _BLOCK:
        return []
    steps = steps[changes]
    bends = np.abs(steps[1:] - steps[:-1])
    sharp = (bends > max(least, _ABRUPT * rank(bends))).nonzero()[0]
    if not sharp.size:
        return []
    marked = np.zeros(steps.size, dtype=bool)
    marked[sharp] = marked[sharp + 1] = True
    at = marked.nonzero()[0]
    width = min(_REACH.size, steps.size)
    near = steps[np.minimum(np.maximum(at + _REACH[0], 0), steps.size - width)[:, None] + np.arange(width)]
    trend = np.sort(near, axis=1)[:, width // 2]
    heights = steps[at] - trend
    usual = np.sort(np.abs(near - trend[:, None]), axis=1)[:, -3]
    abrupt = np.abs(heights) > np.maximum(_ABRUPT * usual, max(least, 3 * float(np.abs(steps).min())))
    return _paired(time, rows, list(zip(changes[at[abrupt]].tolist(), heights[abrupt].tolist(), strict=True)))


def _paired(time: Floats, rows: Rows, edges: list[tuple[int, float]]) -> list[Finding]:
    """A jump that the next one takes back is a spike or a jolt. Any other is a step."""
    found, taken = [], -1
    for (at, height), (back, fall) in pairwise([*edges, (0, 0.0)]):
        if at == taken:
            continue
        if 0.5 < -fall / height < 2 and time[rows[back]] - time[rows[at]] <= _LONGEST_JOLT:
            kind: Kind = "spiked" if back - at <= _WIDEST_SPIKE else "jolted"
            found.append(_found(kind, time, rows[at + 1], rows[back], (height - fall) / 2))
            taken = back
        else:
            found.append(_found("stepped", time, rows[at], rows[at + 1], height))
    return found


def _known(values: Floats) -> tuple[Rows, Floats]:
    rows = np.isfinite(values).nonzero()[0]
    return rows, values if rows.size == values.size else values[rows]


def _found(kind: Kind, time: Floats, first: int, last: int, size: float) -> Finding:
    return Finding(kind, int(first), int(last), float(time[first]), float(time[last]), float(size))
