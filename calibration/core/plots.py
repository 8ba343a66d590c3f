"""What to draw, as data. A method describes its plots here; `reports` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

MAX_POINTS = 2000

Style = Literal["line", "dashed", "points", "line+points", "flagged", "bars", "stacked"]
Values = tuple[float | None, ...]


@dataclass(frozen=True)
class Series:
    """`spread` is a half-width: error bars on points, a band around a line. None is a gap.

    `names` are the numbers of the records that the points stand for.
    """

    label: str
    x: Values
    y: Values
    style: Style = "line"
    spread: Values | None = None
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Rule:
    """A horizontal line."""

    y: float
    label: str = ""
    style: Literal["limit", "centre"] = "limit"


@dataclass(frozen=True)
class Span:
    """A shaded stretch of the x axis, such as a window that was averaged, or one where the data are `faulty`."""

    start: float
    end: float
    label: str = ""
    faulty: bool = False


@dataclass(frozen=True)
class Plot:
    """With `dates`, x is POSIX seconds. With `categories`, bars lie flat and x counts them from 0.

    With `timed`, x is the time in which notices give their stretches, so that those are shaded.
    """

    name: str
    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    rules: tuple[Rule, ...] = ()
    spans: tuple[Span, ...] = ()
    dates: bool = False
    categories: tuple[str, ...] = ()
    timed: bool = False


def series(
    label: str,
    x: ArrayLike,
    y: ArrayLike,
    style: Style = "line",
    spread: ArrayLike | None = None,
    names: Sequence[str] = (),
) -> Series:
    """A series from arrays, thinned to about MAX_POINTS without losing a peak."""
    xs, ys = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    kept = _extremes(ys) if ys.size > MAX_POINTS else np.arange(ys.size)

    def plain(values: ArrayLike) -> Values:
        chosen = np.broadcast_to(np.asarray(values, dtype=float), ys.shape)[kept]
        return tuple(np.where(np.isfinite(chosen), chosen, np.array(None)).tolist())

    return Series(
        label,
        plain(xs),
        plain(ys),
        style,
        None if spread is None else plain(spread),
        tuple(names[at] for at in kept.tolist()) if names else (),
    )


def _extremes(y: np.ndarray) -> np.ndarray:
    width = -(-y.size // (MAX_POINTS // 2))
    blocks = np.pad(y, (0, -y.size % width), mode="edge").reshape(-1, width)
    starts = np.arange(len(blocks)) * width
    low = np.where(np.isnan(blocks), np.inf, blocks).argmin(axis=1)
    high = np.where(np.isnan(blocks), -np.inf, blocks).argmax(axis=1)
    return np.unique(np.concatenate([[0, y.size - 1], starts + low, starts + high]).clip(max=y.size - 1))


def axis(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
