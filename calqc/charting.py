"""Chart dated values from anywhere: choose their baseline, and read them from a file."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from calibration.core import options
from calibration.core.data import Role
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution
from calibration.core.options import Kind, OptionTexts, number, option, repeated
from calibration.core.outcome import Outcome
from calqc.readers.source import Source
from qc import chart_rules, charts
from qc.chart_rules import Baseline

USUAL_BASELINE = 20
ROLES = (
    Role("date", "When each value was found.", aliases=("day", "performed", "timestamp"), required=False),
    Role("value", "The repeated value.", aliases=("result", "c_factor", "k_t", "slope", "drift", "ratio")),
)


@dataclass(frozen=True)
class Choices:
    """What sets a chart's limits."""

    baseline: tuple[str, ...] = repeated(
        Kind("FIRST:LAST", str.strip), "The rows or dates that set the limits."
    )
    exclude: tuple[str, ...] = repeated(
        Kind("ROW|DATE", str.strip),
        "A value that stays on the chart, but sets no limits and gives no signal.",
    )
    centre: float | None = option(number(), "The centre, in place of the baseline's mean.")
    sigma: float | None = option(number(above=0), "Sigma, in place of the baseline's own.")

    @property
    def sets_limits(self) -> bool:
        return bool(self.baseline) or self.centre is not None or self.sigma is not None


@dataclass(frozen=True)
class Rows:
    """The number and the day of each value, oldest first. A row without a value keeps its number."""

    numbers: Sequence[int]
    days: Sequence[date | None]

    def between(self, text: str, field: str) -> list[int]:
        """The indices of the values in FIRST:LAST, or in one row or day."""
        ends = [part.strip() for part in text.split(":")] * (1 if ":" in text or field == "baseline" else 2)
        if len(ends) == 2 and all(re.fullmatch(r"[0-9]{1,9}", end) for end in ends):
            low, high = map(int, ends)
            if not 1 <= low <= high <= self.numbers[-1]:
                raise Refusal(
                    f"⟦{field}⟧: {text} must lie within rows 1 to {self.numbers[-1]}, in order.", field=field
                )
            inside = [index for index, row in enumerate(self.numbers) if low <= row <= high]
        else:
            try:
                first, last = map(date.fromisoformat, ends)
            except ValueError:
                like = (
                    "3:22, or dates, like 2026-01-05:2026-02-02" if field == "baseline" else "10, or a date"
                )
                raise Refusal(
                    f'⟦{field}⟧: "{text}" names no rows. Write it like {like}.', field=field
                ) from None
            inside = [index for index, day in enumerate(self.days) if day and first <= day <= last]
        if not inside:
            raise Refusal(
                f"⟦{field}⟧: no value is dated or numbered {text}. Choose other dates, or rows.", field=field
            )
        return inside

    def excluded(self, choices: Choices) -> set[int]:
        return {index for text in choices.exclude for index in self.between(text, "exclude")}


@dataclass(frozen=True)
class Limits:
    """`rows` names the baseline as it could be typed, and is empty where centre and sigma were both given."""

    baseline: Baseline
    rows: str
    indices: Sequence[int] = ()
    notices: tuple[Notice, ...] = ()


def limits(values: Sequence[float], rows: Rows, choices: Choices, excluded: Collection[int]) -> Limits:
    """Without a baseline, from the first twenty values."""
    if choices.centre is not None and choices.sigma is not None:
        if choices.baseline:
            raise Refusal(
                "⟦centre⟧ and ⟦sigma⟧ together leave nothing for ⟦baseline⟧ to set. Leave one out.",
                field="baseline",
            )
        return Limits(Baseline(choices.centre, choices.sigma, 0), "")
    spans = [rows.between(text, "baseline") for text in choices.baseline] or [
        list(range(len(values)))[:USUAL_BASELINE]
    ]
    indices = sorted({index for span in spans for index in span}.difference(excluded))
    base = chart_rules.baseline([values[index] for index in indices])
    if choices.centre is not None or choices.sigma is not None:
        base = Baseline(
            base.centre if choices.centre is None else choices.centre, choices.sigma or base.sigma, 0
        )
    named = ", ".join(f"{rows.numbers[span[0]]}:{rows.numbers[span[-1]]}" for span in spans)
    if (stray := chart_rules.stray([values[index] for index in indices])) is None:
        return Limits(base, named, indices)
    row = rows.numbers[indices[stray]]
    said = f"Row {row}, {values[indices[stray]]:.6g}, lies far from the rest of the baseline, and has set the limits."
    return Limits(
        base, named, indices, (caution("baseline-stray", said, f"If it is a slip, add ⟦exclude {row}⟧."),)
    )


def chart_file(
    source: Source, texts: OptionTexts, choices: Choices, step_limit: float | None = None
) -> Outcome:
    from calqc.readers.binding import bind
    from calqc.readers.reading import ReadOptions, read_table

    reading = options.parse(ReadOptions, texts)
    table = read_table(source, reading)
    data, notices = bind(table, ROLES, reading)
    data, missing = data.complete("date", "value")
    notices += missing
    values, dates = data["value"], data.channel("date").values if "date" in data else None
    days: list[date | None] = [None] * values.size
    numbers = table.rows.searchsorted(data.rows) + 1
    if dates is not None:
        if (dates[1:] < dates[:-1]).any():
            if dates[0] > dates[-1]:  # newest first, within a day too
                values, dates, numbers = values[::-1], dates[::-1], table.rows.size + 1 - numbers[::-1]
            order = dates.argsort(kind="stable")
            values, dates = values[order], dates[order]
            said = "The rows were not in order of date. They were sorted, and are counted in that order."
            notices += (caution("order-assumed", said),)
        days = [date(1970, 1, 1) + timedelta(seconds=time) for time in dates]
    else:
        notices += (
            caution("order-assumed", "There are no dates, so the first row was taken as the oldest."),
        )
    if not values.size:
        raise Refusal(f"{source.name} has no values to chart.")
    rows = Rows(numbers.tolist(), days)
    excluded = rows.excluded(choices)
    found = limits(values.tolist(), rows, choices, excluded)
    channel = data.channel("value")
    outcome = charts.chart(
        values,
        found.baseline,
        dates=dates,
        date_texts=None if dates is None else [str(day) for day in days],
        label=re.sub(r"\s*[(\[].*", "", channel.header) or "Value",
        unit=channel.unit,
        step_limit=step_limit,
        numbers=rows.numbers,
        excluded=excluded,
    )
    if found.rows and not choices.baseline:
        said = f"No baseline was chosen, so rows {found.rows} set the limits."
        notices += (caution("baseline-provisional", said, "Choose with ⟦baseline⟧."),)
    return outcome.with_notices((*notices, *found.notices, *outcome.notices))
