"""The steady burns of a gas burner: finding them in its trace, and averaging over them."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from calibration.calorimetry.type_b import DEFAULTS, TypeB
from calibration.channels.steady import find_steady
from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution
from calibration.core.typed import Window
from calibration.uncertainty import Uncertain, mean_of, uncertain

Rows = NDArray[np.bool_]

FEWEST_SAMPLES = 5
SHORTEST = 20.0  # s of a settled burn that are worth averaging
UNSTEADY = 0.05  # the most that the thirds of a window may differ, as a share of the burn
OFF = 0.01  # of the highest burn
_SAME_LEVEL = 1.10
_WIDEST_LEVEL = 1.25


def find_burns(
    time: Floats, burner: Floats, settle: float
) -> tuple[list[Window], list[Window], list[Notice]]:
    """The stretches with the burner lit, those with it off, and notices. No value may be missing.

    Each begins `settle` seconds or more after the burner reached its level, since the calorimeter lags.
    """
    steady = [(window, burner[inside(time, window)]) for window in find_steady(time, burner)]
    highest = max((float(values.mean()) for _, values in steady), default=0.0)
    lit: list[Window] = []
    off: list[Window] = []
    brief: list[Window] = []
    for window, values in steady:
        level = float(values.mean())
        burning = level > max(OFF * highest, 3 * float(values.std()))
        band = max(0.1 * level if burning else OFF * highest, 5 * float(values.std()))
        away = np.flatnonzero((time < window.start) & (np.abs(burner - level) > band))
        # A log that opens with the burner off has nothing to settle from.
        arrived = float(time[away[-1] + 1]) if away.size else float(time[0]) if burning else -math.inf
        start = max(window.start, arrived + settle)
        if window.end - start >= SHORTEST:
            (lit if burning else off).append(Window(start, window.end))
        elif burning and window.end - arrived >= SHORTEST:
            # A burner that hunts holds still many times within one burn.
            first = brief.pop().start if brief and arrived < brief[-1].end else arrived
            brief.append(Window(min(first, arrived), window.end))
    left_out = caution(
        "burn-too-brief",
        f"Burns left out as too brief: {', '.join(map(str, brief))} s. Each needs {settle:g} s to settle "
        f"(⟦settle⟧), then {SHORTEST:g} s more at a steady level.",
    )
    return lit, off, [left_out] if brief else []


def unsteady_burns(time: Floats, burner: Floats, steady: Sequence[Window], settle: float) -> list[Window]:
    """Long stretches with the burner lit, at a level that no `steady` burn has, less their time to settle."""
    each = [inside(time, window) for window in steady]
    levels = np.array([burner[rows].mean() for rows in each])
    apart = (burner > 5 * OFF * np.quantile(burner, 0.99)) & ~np.any(each, axis=0)
    apart &= (np.abs(burner[:, None] / levels - 1) > _SAME_LEVEL - 1).all(axis=1)
    edges = np.flatnonzero(np.diff(apart, prepend=False, append=False)).reshape(-1, 2)
    found = [Window(float(time[first]) + settle, float(time[stop - 1])) for first, stop in edges]
    return [window for window in found if window.end - window.start >= 2 * SHORTEST]


def inside(time: Floats, window: Window) -> Rows:
    return (time >= window.start) & (time <= window.end)


def rows_of(time: Floats, window: Window, field: str) -> Rows:
    """The rows of a window that is to be averaged. `field` is the option that gives such windows."""
    rows = inside(time, window)
    if (count := np.count_nonzero(rows)) < FEWEST_SAMPLES:
        raise Refusal(
            f"The window {window} holds {count} usable readings, and needs {FEWEST_SAMPLES}. "
            f"The readings run from {time[0]:g} to {time[-1]:g} s. Give another ⟦{field}⟧.",
            field=field,
        )
    return rows


def require_apart(windows: Sequence[Window], field: str) -> None:
    for first, second in pairwise(sorted(windows, key=lambda window: window.start)):
        if second.start < first.end or second == first:
            raise Refusal(
                f"The windows {first} and {second} overlap. Give each stretch of the trace once.", field=field
            )


def wander(values: Floats) -> float:
    """How far the means of a window's three thirds lie apart."""
    return float(np.ptp([third.mean() for third in np.array_split(values, 3)]))


def mean_within(values: Floats, name: str) -> Uncertain:
    """The mean of a window, its uncertainty from the means of five parts.

    A flame's flicker reaches the logger smoothed by the sampling line. That is no first-order noise, and
    taking it for one makes the uncertainty of a hood's mean several times too large.
    """
    parts = mean_of([part.mean() for part in np.array_split(values, min(values.size, 5))], name=name)
    return uncertain(float(values.mean()), parts.u, name=name, dof=parts.dof, distribution="t")


def levels_of(powers: Sequence[float]) -> list[list[int]]:
    """The indices of burns that repeat one setting of the burner, the lowest setting first."""
    levels: list[list[int]] = []
    for index in np.argsort(powers, kind="stable").tolist():
        level = levels[-1] if levels else []
        if level and powers[index] <= min(_SAME_LEVEL * powers[level[-1]], _WIDEST_LEVEL * powers[level[0]]):
            level.append(index)
        else:
            levels.append([index])
    return levels


def pooled(values: Sequence[Uncertain], name: str) -> Uncertain:
    """The mean of repeats, with whatever scatter between them their own uncertainties leave unexplained."""
    count = len(values)
    mean = sum(values[1:], values[0]) / count
    if count == 1:
        return mean
    # Shared inputs cancel in each difference from the mean, so only what can cause scatter is counted.
    offsets = [value - mean for value in values]
    excess = sum(float(offset.value**2 - offset.variance) for offset in offsets) / (count - 1)
    if excess <= 0:
        return mean
    return mean + uncertain(0.0, math.sqrt(excess / count), name=name, dof=count - 1, distribution="t")


def burner_scale(percent: float | None, meter: TypeB = DEFAULTS["fuel_flow"]) -> Uncertain:
    """A factor of one with the uncertainty of the burner's output, which every burn shares."""
    if percent is None:
        return meter.about(1.0)
    return uncertain(1.0, percent / 100, name="burner output")
