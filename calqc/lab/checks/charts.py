"""An instrument's control charts, and their frozen baselines."""

import math
from collections.abc import Sequence
from dataclasses import replace

from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, note
from calibration.core.outcome import Cell, Heading, Outcome, Result, ResultTable
from calibration.core.plots import Plot, axis, series
from calqc.charting import choose_span
from calqc.lab import times
from calqc.lab.checks import checks
from calqc.lab.checks.checks import Check
from calqc.lab.fitness import trends
from calqc.lab.fitness.trends import CHECKS, Trend
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.records import records
from calqc.lab.records.check_inputs import curve_of
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.versioned import INSTRUMENTS
from db import queries
from db.rows import BaselineRow
from qc import chart_rules, charts, control

RECENT_CHECKS = 250


def series_names(lab: Lab, key: str) -> list[str]:
    return trends.names(History(lab, INSTRUMENTS.get(lab.store, key).id))


def _choose(history: History, name: str | None, *, with_baseline: bool = False) -> str:
    names = trends.names(history)
    usable = [each for each in names if each != CHECKS] if with_baseline else names
    if not usable:
        raise Refusal(
            f"{history.instrument} has nothing to chart yet. Record a calibration or a check first."
        )
    if name is None and not (with_baseline and usable[0].startswith(CHECKS) and len(usable) > 1):
        return usable[0]
    if chosen := [each for each in usable if each.casefold() == (name or "").casefold()]:
        return chosen[0]
    raise Refusal(
        f"Choose a series of {history.instrument} with ⟦series⟧: {', '.join(usable)}.", field="series"
    )


def chart(lab: Lab, key: str, name: str | None = None, *, last: int = RECENT_CHECKS) -> Outcome:
    """`last` limits the chart of all control values to the latest checks."""
    with lab.store.snapshot():
        history = History(lab, INSTRUMENTS.get(lab.store, key).id)
        name = _choose(history, name)
        if name == CHECKS:
            return control_chart(lab, history.instrument, checks.latest(lab, history.instrument, last=last))
        frozen = queries.baselines(lab.store, history.instrument).get(name)
        return _trend_chart(lab, trends.trend(history, name), frozen)


def freeze_baseline(lab: Lab, key: str, name: str | None, span: str, reason: str | None = None) -> str:
    """Returns the name of the series. Choosing the same values again changes nothing."""
    with lab.transaction("calibrate"):
        history, calendar = History(lab, INSTRUMENTS.get(lab.store, key).id), lab.calendar()
        name = _choose(history, name, with_baseline=True)
        trend = trends.trend(history, name)
        points = trend.points
        rows = choose_span(required_text(span, "baseline"), [calendar.day(point.time) for point in points])
        chosen = points[rows.start : rows.stop]
        base = charts.baseline([point.value for point in chosen])
        described = f"rows {rows}, {calendar.day(chosen[0].time)} to {calendar.day(chosen[-1].time)}"
        summary = f"Baseline of {name}: {described}; centre {base.centre:.6g}, sigma {base.sigma:.3g}"
        if old := queries.baselines(lab.store, history.instrument).get(name):
            if (old.centre, old.sigma) == (base.centre, base.sigma):
                return name
            if not reason:
                raise Refusal(
                    f"The baseline of {name} is frozen at {old.span}. To replace it, give ⟦reason⟧.",
                    field="reason",
                )
            summary += f". Replaces {old.span}. Reason: {required_text(reason)}"
        row = BaselineRow(
            instrument=history.instrument,
            series=name,
            span=described,
            unit=trend.unit,
            centre=base.centre,
            sigma=base.sigma,
            size=base.count,
            reason=reason or None,
        )
        lab.write("chart.baseline", history.instrument, summary, [row])
    return name


def background(history: History, record: Record) -> tuple[Plot, ...]:
    """For a certificate: the checks up to its issue, and the trend of its method up to the record."""
    lab, instrument = history.lab, history.instrument
    plots: tuple[Plot, ...] = ()
    if record.outcome.curve:
        # Its own checks if there are any yet; else those that led up to it.
        own = queries.checks_under(lab.store, [record.number])[-RECENT_CHECKS:]
        rows = own or queries.checks(lab.store, instrument, until=record.head.performed, last=60)
        if len(rows) > 1:
            plots += control_chart(lab, instrument, checks.with_values(lab, rows)).plots
    trend = trends.trend(history, record.head.method)
    if len(trend.points) > 1:
        frozen = queries.baselines(lab.store, instrument).get(record.head.method)
        plots += (_trend_chart(lab, trend, frozen).plots[0] if frozen else _values_plot(trend),)
    return plots


def _values_plot(trend: Trend) -> Plot:
    dates, values = [_seconds(point.time) for point in trend.points], [point.value for point in trend.points]
    drawn = (series(trend.label, dates, values, "line+points"),)
    return Plot(
        "individuals", f"{trend.label} over time", "Date", axis(trend.label, trend.unit), drawn, dates=True
    )


def _seconds(time: str) -> float:
    return times.restored(time).timestamp()


def _trend_chart(lab: Lab, trend: Trend, frozen: BaselineRow | None) -> Outcome:
    calendar = lab.calendar()
    values, dates = [point.value for point in trend.points], [_seconds(point.time) for point in trend.points]
    base = trend.baseline(frozen)
    frozen = frozen if base else None
    if base is None:
        span = choose_span(None, [None] * len(values))
        try:
            base = charts.baseline(values[: span.stop])
        except Refusal:
            few = (
                f"Limits need at least {chart_rules.FEWEST} values that differ, so only the values are shown."
            )
            return Outcome(
                "chart", "none", {}, notices=(caution("baseline-small", few),), plots=(_values_plot(trend),)
            )
    outcome = charts.chart(
        values,
        base,
        dates=dates,
        date_texts=[calendar.shown(point.time) for point in trend.points],
        label=trend.label,
        unit=trend.unit,
        flagged_as_imported=[not point.record for point in trend.points],
        step_limit=trend.step_limit,
    )
    if trend.left_out:
        unlike = (
            f"Values left out because their units do not convert to those of the newest: {trend.left_out}."
        )
        outcome = outcome.with_notices((caution("values-left-out", unlike), *outcome.notices))
    if frozen:
        return outcome.with_notices(
            (note("how-computed", f"The baseline is frozen at {frozen.span}."), *outcome.notices)
        )
    said = f"No baseline is frozen, so rows {span} set provisional limits."
    return outcome.with_notices(
        (caution("baseline-provisional", said, "Choose and freeze a baseline."), *outcome.notices)
    )


def control_chart(lab: Lab, instrument: str, found: Sequence[Check]) -> Outcome:
    """Control values against the limits that judged each. The verdict is that of the latest check."""
    calendar, newest = lab.calendar(), found[-1]
    latest, measured_in = checks.outcome(lab, newest), newest.inputs.unit
    found = [check for check in found if check.inputs.unit == measured_in]  # one axis has one unit
    unit = latest.results["control_limit"].unit
    rows: tuple[dict[str, Cell], ...] = tuple(
        {
            "check": check.number,
            "date": calendar.shown(check.row.performed, check.row.day),
            "attempt": check.row.attempt,
            "reference": row.reference,
            "value": row.value,
            "limit": row.control_limit,
            "passed": bool(row.passed),
        }
        for check in found
        for row in check.values
    )
    headings = (
        Heading("check", "Check"),
        Heading("date", "Date"),
        Heading("attempt", "Attempt"),
        Heading("reference", "Reference"),
        Heading("value", "Control value", unit, digits=3),
        Heading("limit", "Limit ±", unit, digits=3),
    )
    results, notices = _in_daily_use(lab, instrument, found)
    said = (
        f"Checks shown: {len(found)}. The criteria and the verdict are those of the latest, {newest.number}."
    )
    return replace(
        latest.with_notices((*notices, note("how-computed", said))),
        method="chart",
        results=latest.results | results,
        tables={
            "control_values": ResultTable(
                "Control values", (*headings, Heading("passed", "Within limit")), rows
            ),
            "signals": ResultTable(
                "Outside the limits", headings, tuple(row for row in rows if not row["passed"])
            ),
        },
        plots=(_control_plot(instrument, found, unit),),
    )


def _in_daily_use(
    lab: Lab, instrument: str, found: Sequence[Check]
) -> tuple[dict[str, Result], tuple[Notice, ...]]:
    """u_control, from the first attempts under the latest calibration that have no logged cause."""
    newest = found[-1]
    explained = {row.explains for row in queries.logbook(lab.store, instrument)}
    counted = [
        check.judged
        for check in found
        if check.row.calibration == newest.row.calibration
        and check.row.attempt == "first"
        and check.row.id not in explained
    ]
    curve = curve_of(records.get(lab, newest.row.calibration), newest.inputs.unit)
    scatter = control.u_control(curve, counted)
    return ({"u_control": scatter[0]}, scatter[1]) if scatter else ({}, ())


def _control_plot(instrument: str, found: Sequence[Check], unit: str) -> Plot:
    points = [(_seconds(check.row.performed), row) for check in found for row in check.values]
    names = list(dict.fromkeys(row.reference for _, row in points))
    # Where references have different limits, only values scaled by their limit can share one pair of lines.
    scaled = any(len({f"{row.control_limit:.6g}" for row in check.values}) > 1 for check in found)
    scaled = scaled and all(row.control_limit > 0 for _, row in points)

    x = [time for time, _ in points]
    y = [row.value / row.control_limit if scaled else row.value for _, row in points]
    limit = [1.0 if scaled else row.control_limit for _, row in points]
    # The limits reach an hour past the ends, so that they show for a single check too.
    reach, limit = [x[0] - 3600, *x, x[-1] + 3600], [limit[0], *limit, limit[-1]]
    both = [*limit, math.nan, *(-value for value in limit)]
    lines = [series("Control limits", [*reach, reach[-1], *reach], both, "dashed")]
    for name in names:
        own = [index for index, (_, row) in enumerate(points) if row.reference == name]
        lines.append(series(name, [x[i] for i in own], [y[i] for i in own], "line+points"))
    if outside := [index for index, (_, row) in enumerate(points) if not row.passed]:
        lines.append(
            series("Outside the limits", [x[i] for i in outside], [y[i] for i in outside], "flagged")
        )
    y_label = "Control value / its limit" if scaled else axis("Control value", unit)
    return Plot("control", f"Daily checks of {instrument}", "Date", y_label, tuple(lines), dates=True)
