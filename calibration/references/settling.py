"""Whether the level of each replicate was steady, and the table and plot that show the windows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.core.data import Data, Floats
from calibration.core.notices import EVERY_RESULT, Notice, caution
from calibration.core.outcome import Cell, Heading, ResultTable
from calibration.core.plots import Plot, Span, axis, series
from calibration.references.replicates import FEWEST_SCANS, Replicates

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


def of_replicates(replicates: Replicates) -> list[Settling | None]:
    span = float(np.ptp(replicates.means))
    return [settling(scans, span) for scans in replicates.split(replicates.values)]


def name_of(replicates: Replicates, index: int) -> str:
    where = f" at {replicates.windows[index]} s" if replicates.windows else ""
    return f"{replicates.standards[replicates.standard[index]]}{where}"


def drifting(name: str, found: Settling, unit: str) -> Notice:
    change, limit = (f"{value:.2g} {unit}".strip() for value in (found.change, found.limit))
    return caution(
        "level-not-steady",
        f"The level of {name} was still drifting: it changed by {change}, where {limit} counts as steady.",
        "Take a later or a shorter window, or wait longer.",
        affects=EVERY_RESULT,
    )


def levels_table(
    replicates: Replicates, found: Sequence[Settling | None], unit: str, shown: str
) -> ResultTable:
    headings = (
        Heading("reference", "Reference", unit, digits=10),
        *(
            [Heading("start", "From", "s", digits=8), Heading("end", "To", "s", digits=8)]
            if replicates.windows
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
        row: dict[str, Cell] = {"reference": replicates.standards[replicates.standard[index]].value}
        if replicates.windows:
            row |= {"start": replicates.windows[index].start, "end": replicates.windows[index].end}
        scans = int(replicates.counts[index])
        row |= {"scans": scans, "reading": float(replicates.means[index])}
        row["u"] = float(replicates.noise[index]) if scans > 1 else None
        rows.append(
            row | {"change": level.change if level else None, "steady": level.steady if level else None}
        )
    return ResultTable("Levels", headings, tuple(rows))


def trace_plot(data: Data, replicates: Replicates, others: Sequence[Span] = ()) -> Plot:
    spans = (
        Span(window.start, window.end, str(replicates.standards[standard]))
        for window, standard in zip(replicates.windows, replicates.standard, strict=True)
    )
    return Plot(
        "trace",
        "Trace, with the windows that were averaged",
        "Time (s)",
        axis("Reading", data.channel("reading").unit),
        (series("Reading", data["time"], data["reading"]),),
        spans=(*spans, *others),
        timed=True,
    )


def scans_plot(data: Data, replicates: Replicates) -> Plot:
    """Each level close up, since a drift that matters is too small to see on the whole trace."""
    times, scans = replicates.split(data["time"][replicates.rows]), replicates.split(replicates.values)
    drawn = tuple(
        series(name_of(replicates, index), time - time[0], values - values.mean())
        for index, (time, values) in enumerate(zip(times, scans, strict=True))
    )
    y_label = axis("Reading − its mean", data.channel("reading").unit)
    return Plot("levels", "Steadiness of the levels", "Time from the start of the window (s)", y_label, drawn)
