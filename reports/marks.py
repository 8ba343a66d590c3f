"""The lines, points, bars and bands of a plot. No two series differ by colour alone."""

from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from calibration.core.plots import Plot, Series, Values

Floats = NDArray[np.float64]
Legend = list[tuple[Any, str]]
_X = TypeVar("_X", float, Floats)

INK = "#1a1a1a"
_ALARM = "#b3260a"
# After Okabe and Ito's palette for colour-blind readers, ordered so that neighbours differ in grey too.
_COLOURS = ("#0b4f84", "#d98a00", "#00805e", "#56b4e9", "#8c3a6c", "#999999", "#000000", "#d9c93a")
_MARKERS = "os^Dv<>p"
_SOLIDS: tuple[Any, ...] = ("-", "-", (0, (7, 1.2)), (0, (7, 1.2, 1.2, 1.2)), (0, (1.2, 1.2)))
_DASHES: tuple[Any, ...] = ((0, (4, 2.5)), (0, (1.2, 1.8)), (0, (5, 1.8, 1.2, 1.8)))
_DENSE = 250  # more markers than this become an image, since each is slow to place in a PDF
_STACK_POINTS = 500


def position(plot: Plot, x: _X) -> _X:
    """matplotlib counts dates in days from the POSIX epoch."""
    return x / 86400 if plot.dates else x


def draw(axes: Axes, plot: Plot) -> Legend:
    stacked = [series for series in plot.series if series.style == "stacked"]
    bars = [series for series in plot.series if series.style == "bars"]
    legend = _stack(axes, plot, stacked) + _bars(axes, plot, bars)
    colour = len(stacked) + len(bars)
    styles: list[str] = []
    for series in plot.series:
        if series.style not in ("stacked", "bars"):
            legend.append((_curve(axes, plot, series, colour, styles.count(series.style)), series.label))
            styles.append(series.style)
            colour += series.style != "flagged"
    for span in () if plot.categories else plot.spans:
        start, end = position(plot, span.start), position(plot, span.end)
        if span.faulty:  # hatched, so that it shows without colour too
            axes.axvspan(
                start, end, facecolor="#fbe9e7", edgecolor="#e3a59c", lw=0.4, hatch="///", zorder=0.5
            )
        else:
            axes.axvspan(start, end, facecolor="#e8ecf0", edgecolor="#d3d9df", linewidth=0.4, zorder=0)
    for rule in plot.rules:
        limit = rule.style == "limit"
        line = axes.axvline if plot.categories else axes.axhline
        line(
            rule.y, color=_ALARM if limit else "#555555", lw=0.7, ls=(0, (6, 3)) if limit else "-", zorder=1.8
        )
    # A rule inside the present limits does not rescale them, and could end on the frame.
    axes.autoscale_view()
    if stacked:
        axes.margins(x=0, y=0)
    return [(handle, label) for handle, label in legend if label and handle is not None]


def _floats(values: Values) -> Floats:
    array = np.array(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _curve(axes: Axes, plot: Plot, series: Series, index: int, repeat: int) -> Any:
    """`repeat` counts the earlier series of this style. Returns the legend's handle, if anything shows."""
    x, y = position(plot, _floats(series.x)), _floats(series.y)
    if not np.isfinite(x + y).any():
        return None
    look = _look(series, index, repeat)
    (line,) = axes.plot(*((y, x) if plot.categories else (x, y)), **look)
    if series.spread is None:
        return line
    spread = np.abs(_floats(series.spread))
    if "marker" in look:
        _error_bars(axes, plot, x, y, spread, look["color"])
        return line
    return axes.fill_between(x, y - spread, y + spread, color=look["color"], alpha=0.2, linewidth=0), line


def _look(series: Series, index: int, repeat: int) -> dict[str, Any]:
    count = len(series.x)
    look: dict[str, Any] = {"color": _colour(index), "linewidth": 1.0 if count < _DENSE else 0.7}
    if series.style in ("line", "dashed"):
        patterns = _SOLIDS if series.style == "line" else _DASHES
        return look | {"linestyle": patterns[repeat % len(patterns)]}
    look |= {"linestyle": "none", "rasterized": count > _DENSE, "zorder": 3}
    if series.style == "flagged":
        ring = {"marker": _MARKERS[repeat % len(_MARKERS)], "ms": 7, "mfc": "none", "mew": 1.1}
        return look | ring | {"color": INK if repeat % 2 else _ALARM, "zorder": 4}
    size = 3.8 if count < 60 else 2.8 if count <= _DENSE else 1.6
    look |= {"marker": _MARKERS[index % len(_MARKERS)], "markersize": size, "markeredgewidth": 0}
    return look | {"linestyle": "-", "linewidth": 0.6} if series.style == "line+points" else look


def _error_bars(axes: Axes, plot: Plot, x: Floats, y: Floats, spread: Floats, colour: str) -> None:
    """One broken line for all the bars, which is far quicker to write than a line for each."""
    gap = np.full_like(x, np.nan)
    along, across = np.c_[x, x, gap].ravel(), np.c_[y - spread, y + spread, gap].ravel()
    look: dict[str, Any] = {"color": colour, "linewidth": 0.7, "markeredgewidth": 0.7, "markersize": 4}
    if x.size < 60:
        look["marker"] = "|" if plot.categories else "_"
    axes.plot(*((across, along) if plot.categories else (along, across)), **look)


def _bars(axes: Axes, plot: Plot, group: list[Series]) -> Legend:
    legend: Legend = []
    for index, series in enumerate(group):
        x, y = position(plot, _floats(series.x)), _floats(series.y)
        shown = np.isfinite(x + y)
        if not shown.any():
            continue
        steps = np.diff(np.unique(x[shown]))
        step = steps.min() if steps.size and not plot.categories else 1.0
        width = step * (0.66 if plot.categories else 0.9) / len(group)
        x = x + (index - (len(group) - 1) / 2) * width
        bar = axes.barh if plot.categories else axes.bar
        legend.append((bar(x[shown], y[shown], width, color=_colour(index), linewidth=0), series.label))
        if series.spread is not None:
            _error_bars(axes, plot, x, y, np.abs(_floats(series.spread)), INK)
    return legend


def _stack(axes: Axes, plot: Plot, group: list[Series]) -> Legend:
    """Layers are put on one grid, since thinning leaves each with its own x."""
    layers = [(position(plot, _floats(series.x)), _floats(series.y)) for series in group]
    grid = np.unique(np.concatenate([[], *(x[np.isfinite(x)] for x, _ in layers)]))
    if grid.size > _STACK_POINTS:
        grid = np.linspace(grid[0], grid[-1], _STACK_POINTS)
    legend: Legend = []
    floor = np.zeros_like(grid)
    for index, (series, (x, y)) in enumerate(zip(group, layers, strict=True)):
        if known := np.flatnonzero(np.isfinite(x)).tolist():
            top = floor + np.nan_to_num(np.interp(grid, x[known], y[known], left=0, right=0))
            hatch = "////" if index >= len(_COLOURS) else None
            look: dict[str, Any] = {"facecolor": _colour(index), "edgecolor": "white", "hatch": hatch}
            legend.append((axes.fill_between(grid, floor, top, linewidth=0, **look), series.label))
            floor = top
    return legend
