"""Draw a `Plot` as SVG or PNG. Importing this module loads matplotlib."""

import io
import textwrap
import threading
import warnings
from collections.abc import Sequence
from datetime import UTC, tzinfo
from itertools import pairwise
from typing import Any, Literal

import matplotlib as mpl
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from calibration.core.plots import Plot
from reports import marks
from reports.text import one_line

WIDTH = 6.7  # inches, as are all lengths here: the width of the text on an A4 page
_AXES_HEIGHT = 1.85
_LINE = 0.14
_LETTER = 0.06  # the mean width of a character, on the generous side

_STYLE: dict[Any, Any] = {
    "font.family": ["DejaVu Sans", "STIXGeneral"],
    "font.size": 7.5,
    "text.parse_math": False,
    "text.color": marks.INK,
    "axes.edgecolor": "#555555",
    "axes.labelcolor": marks.INK,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 7),
    "axes.xmargin": 0.025,
    "axes.ymargin": 0.08,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "legend.frameon": False,
    "svg.hashsalt": "calqc",  # or the identifiers in each file would be random
}
# matplotlib's settings are global, and the web server draws from several threads.
_DRAWING = threading.Lock()


def render(
    plot: Plot | Sequence[Plot],
    format: Literal["svg", "png"] = "svg",
    *,
    titled: bool = True,
    zone: tzinfo = UTC,
) -> bytes:
    """The same plot always gives the same bytes. Several are stacked. Dates are shown in `zone`."""
    plots = [plot] if isinstance(plot, Plot) else plot
    with _DRAWING, mpl.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        file = io.BytesIO()
        undated = {"Date": None, "Creator": None} if format == "svg" else {"Software": None}
        metadata = {"Title": one_line("; ".join(each.title for each in plots)), **undated}
        _figure(plots, titled, zone).savefig(file, format=format, dpi=220, metadata=metadata)
    return file.getvalue()


def _figure(plots: Sequence[Plot], titled: bool, zone: tzinfo) -> Figure:
    figure = Figure()
    panels = figure.subfigures(len(plots), squeeze=False)[:, 0]
    heights = [_panel(panel, plot, titled, zone) for panel, plot in zip(panels, plots, strict=True)]
    top = total = sum(heights)
    figure.set_size_inches(WIDTH, total)
    for panel, height in zip(panels, heights, strict=True):
        panel.bbox_relative.intervaly = ((top - height) / total, top / total)
        top -= height
    return figure


def _panel(figure: SubFigure, plot: Plot, titled: bool, zone: tzinfo) -> float:
    """Returns its height. Margins are worked out from the texts: a layout engine would draw all twice."""
    axes = figure.add_axes((0, 0, 1, 1))
    legend = marks.draw(axes, plot)
    if plot.categories:
        height, left = _label_categories(axes, plot)
    else:
        height, left = _AXES_HEIGHT, _label_axes(axes, plot, zone)
    right = _label_rules(axes, plot, height)
    width = WIDTH - left - right
    title = _wrap(plot.title, 85, 3) if titled else ""
    top = 0.13 + _label_spans(axes, plot, width) + 0.19 * len(title.splitlines())
    bottom = 0.27 + _LINE * len(axes.get_xlabel().splitlines()) + _add_legend(figure, legend)
    total = top + height + bottom
    axes.set_position((left / WIDTH, bottom / total, width / WIDTH, height / total))
    if title:
        figure.text(0.01, 1 - 0.04 / total, title, size=8.5, weight="bold", va="top")
    # Fixed places spare matplotlib from measuring every tick label again.
    axes.xaxis.set_label_coords(0.5, -0.22 / height)
    axes.yaxis.set_label_coords((0.02 - left) / width, 0.5)
    axes.set_title("", y=1)
    return total


def _wrap(text: str, width: int, lines: int) -> str:
    return textwrap.fill(one_line(text), width, max_lines=lines, placeholder=" …")


def _longest(texts: list[str]) -> int:
    return max((len(line) for text in texts for line in text.splitlines()), default=0)


def _label_axes(axes: Axes, plot: Plot, zone: tzinfo) -> float:
    """Returns the room needed on the left."""
    y_label = _wrap(plot.y_label, 34, 3)
    axes.set_xlabel(_wrap(plot.x_label, 90, 2))
    axes.set_ylabel(y_label, va="top")
    axes.grid(axis="y")
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    if plot.dates:
        if len({x for series in plot.series for x in series.x}) == 1:
            middle = sum(axes.get_xlim()) / 2  # matplotlib would spread one date over four years
            axes.set_xlim(middle - 2, middle + 2)
        locator = dates.AutoDateLocator(zone, minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))  # type: ignore[no-untyped-call]
    else:
        whole = all(x is None or x % 1 == 0 for series in plot.series for x in series.x)
        axes.xaxis.set_major_locator(MaxNLocator(9, steps=[1, 2, 5, 10], integer=whole))
    ticks = axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))
    return max(0.62, 0.13 + _LINE * len(y_label.splitlines()) + 0.066 * _longest(ticks))


def _label_categories(axes: Axes, plot: Plot) -> tuple[float, float]:
    """Returns the height of the axes and the room needed on the left."""
    names = [_wrap(name, 42, 2) for name in plot.categories]
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(_wrap(plot.y_label or plot.x_label, 70, 2))
    axes.grid(axis="x")
    row = 0.27 if any("\n" in name for name in names) else 0.19
    return min(7.5, 0.1 + row * len(names)), max(0.62, 0.15 + _LETTER * _longest(names))


def _label_rules(axes: Axes, plot: Plot, height: float) -> float:
    """Names each rule at its end, pushed apart where they crowd. Returns the room needed on the right."""
    rules = sorted((rule for rule in plot.rules if rule.label), key=lambda rule: rule.y)
    labels = [_wrap(rule.label, 18, 2) for rule in rules]
    if plot.categories:
        for rule, label in zip(rules, labels, strict=True):
            axes.text(rule.y, 1, one_line(label), transform=axes.get_xaxis_transform(), size=6.5, va="bottom")
        return 0.25
    low, high = axes.get_ylim()
    floor = -1.0
    for rule, label in zip(rules, labels, strict=True):
        half = 0.055 * len(label.splitlines()) / height
        centre = max((rule.y - low) / (high - low), floor + half)
        axes.text(1.008, centre, label, transform=axes.transAxes, size=6.5, va="center")
        floor = centre + half
    return max(0.2, 0.1 + 0.057 * _longest(labels))


def _label_spans(axes: Axes, plot: Plot, width: float) -> float:
    """Names spans above the axes, in up to three rows. Returns the room that they need."""
    if plot.categories:
        return 0.0
    low, high = axes.get_xlim()
    ends: list[float] = []
    for span in sorted((span for span in plot.spans if span.label), key=lambda span: span.start):
        label = _wrap(span.label, 40, 1)
        half = 0.027 * len(label) + 0.02
        middle = marks.position(plot, (span.start + span.end) / 2)
        centre = min(max((middle - low) / (high - low) * width, half), width - half)
        row = next((row for row, end in enumerate(ends) if end <= centre - half), len(ends))
        if row < 3:
            ends[row : row + 1] = [centre + half]
            y = 1 + (0.03 + 0.11 * row) / _AXES_HEIGHT
            axes.text(centre / width, y, label, transform=axes.transAxes, size=6.5, ha="center")
    return 0.11 * len(ends)


def _add_legend(figure: SubFigure, entries: marks.Legend) -> float:
    """Returns the room needed below. A lone series is named by its axis."""
    if len(entries) < 2:
        return 0.0
    labels = [_wrap(label, 100, 1) for _, label in entries]
    sizes = [0.5 + _LETTER * len(label) for label in labels]
    rows = 1
    # matplotlib fills column by column, each as wide as its longest label.
    while rows < len(labels) and _legend_width(sizes, -(-len(labels) // rows)) > WIDTH:
        rows += 1
    figure.legend(
        [handle for handle, _ in entries],
        labels,
        loc="lower center",
        ncols=-(-len(labels) // rows),
        borderaxespad=0,
        columnspacing=1.4,
        labelspacing=0.35,
        handletextpad=0.5,
    )
    return 0.06 + 0.145 * rows


def _legend_width(sizes: list[float], columns: int) -> float:
    each, extra = divmod(len(sizes), columns)
    edges = [column * each + min(column, extra) for column in range(columns + 1)]
    return sum(max(sizes[start:end]) for start, end in pairwise(edges))
