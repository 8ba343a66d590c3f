"""Chart dated values from anywhere: choose their baseline, and read them from a file."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from calibration.core import options
from calibration.core.data import Role
from calibration.core.errors import Refusal
from calibration.core.notices import caution
from calibration.core.options import OptionTexts
from calibration.core.outcome import Outcome
from calqc.readers.source import Source
from qc import charts

USUAL_BASELINE = 20
ROLES = (
    Role("date", "When each value was found.", aliases=("day", "performed", "timestamp"), required=False),
    Role("value", "The repeated value.", aliases=("result", "c_factor", "k_t", "slope", "drift", "ratio")),
)


@dataclass(frozen=True)
class Span:
    """Values `start` to `stop`, counted from 0 as in a slice."""

    start: int
    stop: int

    def __str__(self) -> str:
        return f"{self.start + 1}:{self.stop}"


def choose_span(text: str | None, days: Sequence[date | None]) -> Span:
    """FIRST:LAST as row numbers from 1, or as dates. Without it, the first twenty."""
    if not text:
        return Span(0, min(USUAL_BASELINE, len(days)))
    if rows := re.fullmatch(r"\s*([0-9]{1,9})\s*:\s*([0-9]{1,9})\s*", text):
        if not 1 <= int(rows[1]) <= int(rows[2]) <= len(days):
            raise Refusal(
                f"The baseline {text} must lie within rows 1 to {len(days)}, in order.", field="baseline"
            )
        return Span(int(rows[1]) - 1, int(rows[2]))
    try:
        first, last = (date.fromisoformat(part.strip()) for part in text.split(":"))
    except ValueError:
        raise Refusal(
            f'"{text}" is not a baseline. Give rows, like 3:22, or dates, like 2026-01-05:2026-02-02.',
            field="baseline",
        ) from None
    inside = [index for index, day in enumerate(days) if day and first <= day <= last]
    if not inside:
        raise Refusal(
            f"No value is dated from {first} to {last}. Choose other dates, or rows.", field="baseline"
        )
    return Span(inside[0], inside[-1] + 1)


def chart_file(
    source: Source, texts: OptionTexts, baseline: str | None, step_limit: float | None = None
) -> Outcome:
    from calqc.readers.binding import bind
    from calqc.readers.reading import ReadOptions, read_table

    reading = options.parse(ReadOptions, texts)
    data, notices = bind(read_table(source, reading), ROLES, reading)
    data, missing = data.complete("date", "value")
    notices += missing
    values, dates = data["value"], data.channel("date").values if "date" in data else None
    days: list[date | None] = [None] * values.size
    if dates is not None:
        if (dates[1:] < dates[:-1]).any():
            if dates[0] > dates[-1]:  # newest first, within a day too
                values, dates = values[::-1], dates[::-1]
            order = dates.argsort(kind="stable")
            values, dates = values[order], dates[order]
            said = "The rows were not in order of date. They were sorted, and are counted in that order."
            notices += (caution("order-assumed", said),)
        days = [date(1970, 1, 1) + timedelta(seconds=time) for time in dates]
    else:
        notices += (
            caution("order-assumed", "There are no dates, so the first row was taken as the oldest."),
        )
    span = choose_span(baseline, days)
    channel = data.channel("value")
    outcome = charts.chart(
        values,
        charts.baseline(values[span.start : span.stop]),
        dates=dates,
        date_texts=None if dates is None else [str(day) for day in days],
        label=re.sub(r"\s*[(\[].*", "", channel.header) or "Value",
        unit=channel.unit,
        step_limit=step_limit,
    )
    if not baseline:
        said = f"No baseline was chosen, so rows {span} set the limits."
        notices += (caution("baseline-provisional", said, "Choose with ⟦baseline⟧."),)
    return outcome.with_notices((*notices, *outcome.notices))
