"""The control chart of any repeated value, against a baseline that later values never move."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, how
from calibration.core.outcome import Cell, Criterion, Heading, Outcome, Result, ResultTable, verdict_of
from calibration.core.plots import Plot, Rule, Series, axis, series
from qc import chart_rules as rules
from qc.chart_rules import Baseline, Signal, baseline, signals

__all__ = ["Baseline", "Signal", "baseline", "chart", "signals"]

_ADVISED = 20
_SOURCE = "NIST/SEMATECH e-Handbook 6.3.2.2"
_RULE = (
    "The chart fails when its latest value lies outside the centre ± 3 sigma. "
    "The other rules ask for attention and do not stop work."
)


def chart(
    values: ArrayLike,
    baseline: Baseline,
    *,
    dates: ArrayLike | None = None,
    date_texts: Sequence[str] | None = None,
    label: str = "Value",
    unit: str = "",
    flagged_as_imported: Sequence[bool] | None = None,
    step_limit: float | None = None,
    numbers: Sequence[int] = (),
    names: Sequence[str] = (),
    excluded: Collection[int] = (),
) -> Outcome:
    """Chart values, oldest first. `dates` (POSIX seconds), their texts and the flags hold one item a value.

    `step_limit` also signals a value that is more than this percentage from the one before. `numbers` are the rows'
    own, where some are missing. The values at the indices `excluded` are shown, but no rule reads them.
    """
    array = rules.finite(values)
    read = np.delete(np.arange(array.size), list(excluded))
    if not read.size:
        raise Refusal("There are no values to chart yet.")
    found = signals(array[read], baseline) + (
        () if step_limit is None else rules.steps(array[read], step_limit)
    )
    found = tuple(
        replace(each, index=int(read[each.index])) for each in sorted(found, key=lambda each: each.index)
    )
    numbers = numbers or range(1, array.size + 1)
    imported = np.zeros(array.size, bool) if flagged_as_imported is None else np.array(flagged_as_imported)
    texts = [None] * array.size if date_texts is None else date_texts
    rows: list[dict[str, Cell]] = [
        {"row": numbers[index], "date": text, "value": value, "excluded": index in excluded}
        for index, (text, value) in enumerate(zip(texts, array.tolist(), strict=True))
    ]
    x = np.asarray(numbers if dates is None else dates, dtype=float)
    frame = Plot(
        "", label, "Row" if dates is None else "Date", axis(label, unit), (), dates=dates is not None
    )
    criteria = _criteria(float(array[read[-1]]), baseline, unit)
    return Outcome(
        method="chart",
        verdict=verdict_of(criteria),
        results={
            "centre": Result(baseline.centre, unit, "Centre"),
            "sigma": Result(baseline.sigma, unit, "Sigma, from the mean moving range"),
            "lower_limit": Result(baseline.lower_limit, unit, "Lower control limit"),
            "upper_limit": Result(baseline.upper_limit, unit, "Upper control limit"),
        },
        criteria=criteria,
        tables=_tables(rows, found, imported.tolist(), Heading("value", label, unit, digits=6)),
        notices=(
            *_cautions(found, int(read[-1]) + 1, baseline),
            *how(*_notes(baseline, int(imported.sum()))),
        ),
        decision_rule=_RULE,
        plots=(
            _individuals_plot(frame, x, array, baseline, found, imported, read, names),
            _ewma_plot(frame, x[read], array[read], baseline),
            _cusum_plot(frame, x[read], array[read], baseline),
        ),
    )


def _criteria(latest: float, base: Baseline, unit: str) -> tuple[Criterion, ...]:
    low, high = base.lower_limit, base.upper_limit
    return (
        Criterion("lower_limit", latest, low, latest >= low, _SOURCE, unit, "Latest value", "≥"),
        Criterion("upper_limit", latest, high, latest <= high, _SOURCE, unit, "Latest value"),
    )


def _tables(
    rows: list[dict[str, Cell]], found: tuple[Signal, ...], imported: list[bool], value: Heading
) -> dict[str, ResultTable]:
    outside = {signal.index for signal in found if signal.rule == rules.OUTSIDE}
    common = (Heading("row", "Row"), Heading("date", "Date"), value)
    excluded = [Heading("excluded", "Excluded")] * any(row["excluded"] for row in rows)
    return {
        "signals": ResultTable(
            "Signals",
            (*common, Heading("text", "Signal")),
            tuple(rows[signal.index] | {"rule": signal.rule, "text": signal.text} for signal in found),
        ),
        "values": ResultTable(
            "Values",
            (*common, Heading("outside", "Outside the limits"), Heading("imported", "Imported"), *excluded),
            tuple(
                row | {"outside": index in outside, "imported": flag}
                for index, (row, flag) in enumerate(zip(rows, imported, strict=True))
            ),
        ),
    }


def _cautions(found: tuple[Signal, ...], count: int, base: Baseline) -> Iterator[Notice]:
    for signal in found:
        if signal.index == count - 1:
            yield caution("chart-signal", f"At the latest value: {signal.text}.")
    if earlier := sum(signal.rule == rules.OUTSIDE and signal.index < count - 1 for signal in found):
        lie = "value lies" if earlier == 1 else "values lie"
        yield caution("chart-signal", f"{earlier} earlier {lie} outside the control limits.")
    if 0 < base.count < _ADVISED:
        said = f"The limits come from {base.count} values, so they are rough."
        yield caution("baseline-small", said, f"Set them again from {_ADVISED}.")


def _notes(base: Baseline, imported: int) -> tuple[str, ...]:
    notes = (
        f"The limits are 3 × (mean moving range)/{rules.D2} about the mean of {base.count} baseline values."
        if base.count
        else "The limits are 3 sigma about the centre. One or both of those were given.",
        f"The EWMA has weight {rules.EWMA_WEIGHT}. The CUSUM has slack {rules.CUSUM_SLACK} sigma and limit "
        f"{rules.CUSUM_LIMIT:g} sigma, and starts again after each signal.",
    )
    return (*notes, f"Values imported from earlier records: {imported}.") if imported else notes


def _band(centre: float, half_width: float) -> tuple[Rule, ...]:
    return (
        Rule(centre + half_width, "Upper limit"),
        Rule(centre, "Centre", "centre"),
        Rule(centre - half_width, "Lower limit"),
    )


def _flagged(label: str, x: Floats, y: Floats, hits: np.ndarray) -> tuple[Series, ...]:
    return (series(label, x[hits], y[hits], "flagged"),) if hits.any() else ()


def _individuals_plot(
    frame: Plot,
    x: Floats,
    values: Floats,
    base: Baseline,
    found: tuple[Signal, ...],
    imported: np.ndarray,
    read: np.ndarray,
    names: Sequence[str],
) -> Plot:
    outside = np.isin(np.arange(x.size), [signal.index for signal in found if signal.rule == rules.OUTSIDE])
    counted = np.isin(np.arange(x.size), read)
    groups = (("Recorded", ~imported & counted), ("Imported", imported & counted))
    drawn = [
        series(name, x[keep], values[keep], "line+points", names=list(compress(names, keep)))
        for name, keep in groups
        if keep.any()
    ]
    if not counted.all():
        # A slip can be ten times the value, so it is drawn at the edge, or the rest would be a flat line.
        reach = max(np.abs(values[read] - base.centre).max(), rules.WIDTH * base.sigma) * 1.2
        shown = values[~counted].clip(base.centre - reach, base.centre + reach)
        drawn.append(
            series(
                "Excluded (at the edge, if beyond it)",
                x[~counted],
                shown,
                "points",
                names=list(compress(names, ~counted)),
            )
        )
    return replace(
        frame,
        name="individuals",
        title=f"{frame.title}: individual values",
        series=(*drawn, *_flagged("Outside the limits", x, values, outside)),
        rules=_band(base.centre, rules.WIDTH * base.sigma),
    )


def _ewma_plot(frame: Plot, x: Floats, values: Floats, base: Baseline) -> Plot:
    average, half_width = rules.ewma(values, base)
    drifted = _flagged("Signal", x, average, np.abs(average - base.centre) > half_width)
    return replace(
        frame,
        name="ewma",
        title=f"{frame.title}: moving average (EWMA)",
        series=(series("EWMA", x, average, "line+points"), *drifted),
        rules=_band(base.centre, half_width),
    )


def _cusum_plot(frame: Plot, x: Floats, values: Floats, base: Baseline) -> Plot:
    scores = (values - base.centre) / base.sigma
    up, down = rules.cusum(scores), -rules.cusum(-scores)
    larger = np.where(up >= -down, up, down)
    shifted = _flagged("Signal", x, larger, np.abs(larger) > rules.CUSUM_LIMIT)
    return replace(
        frame,
        name="cusum",
        title=f"{frame.title}: cumulative sums (CUSUM)",
        y_label="Cumulative sum (sigma)",
        series=(series("Upward", x, up), series("Downward", x, down), *shifted),
        rules=_band(0.0, rules.CUSUM_LIMIT),
    )
