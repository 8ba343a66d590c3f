"""Which steady stretch of a trace belongs to which reference, given only their order."""

import itertools
from collections.abc import Sequence

import numpy as np

from calibration.channels.steady import steady_candidates
from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution
from calibration.core.typed import Window

_MOST_ANCHORS = 30  # lines are tried through pairs of this many stretches, the longest
_MISFIT = 0.005  # lying this share of the range off the line weighs as much as being e times shorter
Picks = tuple[int, ...]


def match_levels(
    time: Floats, signal: Floats, nominal: Floats, expected: Floats | None, taken: Sequence[Window] = ()
) -> tuple[tuple[Window, ...], list[Notice]]:
    """A window for each nominal value, and a notice about the steady stretches that were passed over.

    `expected` is what a direct-reading instrument would show. Stretches that touch `taken` are left alone.
    """
    if np.ptp(nominal) == 0:
        raise Refusal(
            "⟦levels⟧ names one value only. List the references in the order placed.", field="levels"
        )
    wanted = nominal.size + len(taken)
    for _ in range(2):  # the second search tells smaller steps apart
        candidates = steady_candidates(time, signal, at_least=wanted)
        wanted = len(candidates) + 1
        found = [w for w in candidates if not any(w.start <= t.end and t.start <= w.end for t in taken)]
        scans = [signal[(time >= w.start) & (time <= w.end)] for w in found]
        means = np.array([np.nanmean(part) for part in scans])
        worth = np.log([float(part.size) for part in scans])
        described = [f"{window} s reads {mean:.5g}" for window, mean in zip(found, means, strict=True)]
        if picks := _choose(means, worth, nominal, expected):
            others = [text for index, text in enumerate(described) if index not in picks]
            passed_over = caution(
                "levels-passed-over",
                f"Other steady stretches were passed over ({_listed(others)}).",
                "Check the windows that were chosen, and give them with ⟦level⟧ if they are wrong.",
            )
            return tuple(found[index] for index in picks), [passed_over] if others else []
    raise Refusal(
        f"The steady stretches of the trace ({_listed(described)}) cannot be matched beyond doubt to "
        f"{nominal.size} levels in this order. Check the order, or give each with ⟦level VALUE=START:END⟧.",
        field="levels",
    )


def _listed(texts: list[str]) -> str:
    return "; ".join(texts[:12]) + ("; and more" if len(texts) > 12 else "") if texts else "there are none"


def _choose(means: Floats, worth: Floats, nominal: Floats, expected: Floats | None) -> Picks | None:
    if means.size < nominal.size or np.ptp(means) == 0:
        return None
    if means.size == nominal.size:
        return tuple(range(means.size)) if _in_step(means, nominal) else None
    share = (nominal - nominal.min()) / np.ptp(nominal)
    two_values = np.unique(nominal).size == 2
    if expected is not None:
        if two_values and (run := _run(means, expected, reach=0.02)):
            return run
        if direct := _cheapest(means, worth, expected, reach=0.05):
            return direct[1]
    if two_values:
        # A line fits any two stretches. Zero and span are the extremes, and one follows the other.
        return _run(means, means.min() + share * np.ptp(means), reach=0.01)
    anchors = np.unique(means[np.argsort(-worth)[:_MOST_ANCHORS]])
    lines = (low + share * (high - low) for low, high in itertools.permutations(anchors, 2))
    fits = sorted(filter(None, (_cheapest(means, worth, line, reach=0.1) for line in lines)))
    if not fits:
        return None
    cost, best = fits[0]
    chosen = means[list(best)]
    rivals = (picks for other, picks in fits if other < cost + 1)
    return (
        None if any(np.abs(means[list(p)] - chosen).max() > 0.02 * np.ptp(chosen) for p in rivals) else best
    )


def _run(means: Floats, target: Floats, reach: float) -> Picks | None:
    """The first stretches that meet their targets one straight after the other."""
    runs = np.lib.stride_tricks.sliding_window_view(means, target.size)
    starts = np.flatnonzero(np.abs(runs - target).max(axis=1) <= reach * np.ptp(target))
    return tuple(range(starts[0], starts[0] + target.size)) if starts.size else None


def _in_step(means: Floats, nominal: Floats) -> bool:
    """Whether the readings rise, or fall, all the way from the lowest reference to the highest."""
    return any(bool(np.all(np.diff(nominal[np.argsort(sign * means)]) >= 0)) for sign in (1, -1))


def _cheapest(means: Floats, worth: Floats, target: Floats, reach: float) -> tuple[float, Picks] | None:
    """The stretches, in time order, that are longest and nearest to their targets (dynamic programming)."""
    span = np.ptp(target)
    apart = np.abs(target[:, None] - target)
    allowed = np.minimum(reach * span, 0.4 * np.where(apart > 0, apart, np.inf).min(axis=1))
    misfit = np.abs(means - target[:, None])
    total = np.where(misfit <= allowed[:, None], misfit / span / _MISFIT - worth, np.inf)
    for row in range(1, target.size):
        total[row] += np.concatenate([[np.inf], np.minimum.accumulate(total[row - 1])[:-1]])
    if not np.isfinite(cost := float(total[-1].min())):
        return None
    picks = [means.size]
    for costs in total[::-1]:
        picks.append(int(costs[: picks[-1]].argmin()))
    return cost, tuple(picks[:0:-1])
