"""Whether the level of each placing was steady, and the table and plot that show the windows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.core.data import Data, Floats
from calibration.core.outcome import Cell, Heading, ResultTable
from calibration.core.plots import Plot, Span, axis, series
from calibration.references.replicates import FEWEST_SCANS, Placings

RULE = (
    "A level is steady when it changes by no more than 0.1 % of the range of the readings, or four times the "
    "noise of its scans up to 1 % of that range."
)


@dataclass(frozen=True)
class Settling:
    """How far a level moved while it was read, and how far it may, in the reading's unit."""

    change: float
    limit: float

    @property
    def steady(self) -> bool:
        return self.change <= self.limit


def settling(scans: Floats, span: float) -> Settling | None:
    """None where there are too few scans to tell."""
    if scans.size < FEWEST_SCANS:
        return None
    position = np.linspace(-0.5, 0.5, scans.size)
    along_line = abs(position @ (scans - scans[0]) / (position @ position))
    # A line misses a dip in the middle.
    between_thirds = np.ptp([part.mean() for part in np.array_split(scans, 3)])
    # The quieter half, since a step or a tail must not pass as noise.
    noise = min(float(half.std(ddof=1)) for half in np.array_split(scans, 2))
    return Settling(float(max(along_line, between_thirds)), min(max(0.001 * span, 4 * noise), 0.01 * span))


def of_placings(placings: Placings) -> list[Settling | None]:
    span = float(np.ptp(placings.means))
    return [settling(scans, span) for scans in placings.split(placings.values)]


def name_of(placings: Placings, index: int) -> str:
    where = f" at {placings.windows[index]} s" if placings.windows else ""
    return f"{placings.standards[placings.standard[index]]}{where}"


def drift_warning(name: str, found: Settling, unit: str) -> str:
    change, limit = (f"{value:.2g} {unit}".strip() for value in (found.change, found.limit))
    return (
        f"The level of {name} was still drifting: it changed by {change}, where {limit} counts as steady. "
        "Take a later or a shorter window, or wait longer."
    )


def levels_table(placings: Placings, found: Sequence[Settling | None], unit: str, shown: str) -> ResultTable:
    headings = (
        Heading("reference", "Reference", unit, digits=10),
        *(
            [Heading("start", "From", "s", digits=8), Heading("end", "To", "s", digits=8)]
            if placings.windows
            else []
        ),
        Heading("scans", "Scans"),
        Heading("reading", "Mean reading", shown, rounded_by="u", digits=7),
        Heading("u", "u of the mean", shown, digits=2),
        Heading("change", "Change", shown, digits=2),
        Heading("steady", "Steady"),
    )
    rows = []
    for index, level in enumerate(found):
        row: dict[str, Cell] = {"reference": placings.standards[placings.standard[index]].value}
        if placings.windows:
            row |= {"start": placings.windows[index].start, "end": placings.windows[index].end}
        scans = int(placings.counts[index])
        row |= {"scans": scans, "reading": float(placings.means[index])}
        row["u"] = float(placings.noise[index]) if scans > 1 else None
        rows.append(
            row | {"change": level.change if level else None, "steady": level.steady if level else None}
        )
    return ResultTable("Levels", headings, tuple(rows))


def trace_plot(data: Data, placings: Placings, others: Sequence[Span] = ()) -> Plot:
    spans = (
        Span(window.start, window.end, str(placings.standards[standard]))
        for window, standard in zip(placings.windows, placings.standard, strict=True)
    )
    return Plot(
        "trace",
        "Trace, with the windows that were averaged",
        "Time (s)",
        axis("Reading", data.channel("reading").unit),
        (series("Reading", data["time"], data["reading"]),),
        spans=(*spans, *others),
    )


def scans_plot(data: Data, placings: Placings) -> Plot:
    """Each level close up, since a drift that matters is too small to see on the whole trace."""
    times, scans = placings.split(data["time"][placings.rows]), placings.split(placings.values)
    drawn = tuple(
        series(name_of(placings, index), time - time[0], values - values.mean())
        for index, (time, values) in enumerate(zip(times, scans, strict=True))
    )
    y_label = axis("Reading − its mean", data.channel("reading").unit)
    return Plot("levels", "Steadiness of the levels", "Time from the start of the window (s)", y_label, drawn)
