"""An instrument's control charts, their frozen baselines, and the values that are excluded from them."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calibration.core.errors import Refusal
from calibration.core.notices import caution, note
from calibration.core.outcome import Outcome
from calibration.core.plots import Plot, axis, series
from calqc import charting
from calqc.charting import Choices, Rows
from calqc.lab import times
from calqc.lab.checks import checks
from calqc.lab.checks.check_chart import control_chart
from calqc.lab.fitness import trends
from calqc.lab.fitness.trends import CHECKS, Point, Trend
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.versioned import INSTRUMENTS
from db import queries
from db.rows import BaselineRow, ExclusionRow
from qc import chart_rules, charts

RECENT_CHECKS = 250


def series_names(lab: Lab, key: str) -> list[str]:
    return trends.names(History(lab), INSTRUMENTS.get(lab.store, key).id)


def _choose(history: History, key: str, name: str | None, *, with_baseline: bool = False) -> str:
    names = trends.names(history, key)
    usable = [each for each in names if each != CHECKS] if with_baseline else names
    if not usable:
        raise Refusal(f"{key} has nothing to chart yet. Record a calibration or a check first.")
    if name is None and not (with_baseline and usable[0].startswith(CHECKS) and len(usable) > 1):
        return usable[0]
    if chosen := [each for each in usable if each.casefold() == (name or "").casefold()]:
        return chosen[0]
    raise Refusal(f"Choose a series of {key} with ⟦series⟧: {', '.join(usable)}.", field="series")


def chart(lab: Lab, key: str, name: str | None = None, *, last: int = RECENT_CHECKS) -> Outcome:
    """`last` limits the chart of all control values to the latest checks."""
    with lab.store.snapshot():
        history, key = History(lab), INSTRUMENTS.get(lab.store, key).id
        name = _choose(history, key, name)
        if name == CHECKS:
            return control_chart(history, key, checks.latest(lab, key, last=last))
        return _trend_chart(history, key, name, trends.trend(history, key, name))


def _rows(history: History, points: Sequence[Point]) -> Rows:
    return Rows(range(1, len(points) + 1), [history.calendar.day(point.time) for point in points])


def _excluded(points: Sequence[Point]) -> set[int]:
    return {index for index, point in enumerate(points) if point.excluded}


def set_limits(lab: Lab, key: str, name: str | None, choices: Choices, reason: str | None = None) -> str:
    """Exclude values, and freeze the limits. Returns the name of the series. The same again changes nothing."""
    if not (choices.sets_limits or choices.exclude):
        raise Refusal("Give a ⟦baseline⟧, a value to ⟦exclude⟧, or ⟦centre⟧ and ⟦sigma⟧.", field="baseline")
    with lab.transaction("calibrate"):
        history, key = History(lab), INSTRUMENTS.get(lab.store, key).id
        name = _choose(history, key, name, with_baseline=True)
        trend, old = trends.trend(history, key, name), queries.baselines(lab.store, key).get(name)
        rows, before = _rows(history, trend.points), _excluded(trend.points)
        if new := sorted(rows.excluded(choices) - before):
            if len(before) + len(new) == len(trend.points):
                raise Refusal("That would exclude every value. Keep at least one.", field="exclude")
            why = required_text(reason)
            named = ", ".join(
                f"row {at + 1} ({trend.points[at].name}, {trend.points[at].value:.6g})" for at in new
            )
            stored = [
                ExclusionRow(instrument=key, series=name, point=trend.points[at].name, reason=why)
                for at in new
            ]
            lab.write("chart.exclude", key, f"Excluded from {name}: {named}. Reason: {why}", stored)
            if old and old.size and not choices.sets_limits:  # or the value would go on setting them
                choices = replace(choices, baseline=_rows_of(old))
        if choices.sets_limits:
            found = charting.limits([point.value for point in trend.points], rows, choices, {*before, *new})
            _freeze(lab, key, name, trend.unit, found, rows, old, reason)
    return name


def _rows_of(frozen: BaselineRow) -> tuple[str, ...]:
    return tuple(re.findall(r"[0-9]+:[0-9]+", frozen.span))


def _freeze(
    lab: Lab,
    key: str,
    name: str,
    unit: str,
    found: charting.Limits,
    rows: Rows,
    old: BaselineRow | None,
    reason: str | None,
) -> None:
    base = found.baseline
    span = (
        f"rows {found.rows}, {rows.days[found.indices[0]]} to {rows.days[found.indices[-1]]}"
        if found.rows
        else ""
    )
    span = span if base.count else " and ".join(filter(None, ("given values", span)))
    summary = f"Baseline of {name}: {span}; centre {base.centre:.6g}, sigma {base.sigma:.3g}"
    if old and (old.centre, old.sigma) == (base.centre, base.sigma):
        return
    if old and not reason:
        raise Refusal(
            f"The baseline of {name} is frozen at {old.span}. To replace it, give ⟦reason⟧.", field="reason"
        )
    summary += f". Replaces {old.span}" if old else ""
    summary += f". Reason: {required_text(reason)}" if reason else ""
    row = BaselineRow(
        instrument=key,
        series=name,
        span=span,
        unit=unit,
        centre=base.centre,
        sigma=base.sigma,
        size=base.count,
        reason=reason or None,
    )
    lab.write("chart.baseline", key, summary, [row])


def background(history: History, record: Record) -> tuple[Plot, ...]:
    """For a certificate: the checks up to its issue, and the trend of its method up to the record."""
    lab, head = history.lab, record.head
    plots: tuple[Plot, ...] = ()
    if record.outcome.curve:
        # Its own checks if there are any yet; else those that led up to it.
        own = queries.checks_under(lab.store, [record.number])[-RECENT_CHECKS:]
        rows = own or queries.checks(lab.store, head.equipment, until=head.performed, last=60)
        if len(rows) > 1:
            plots += control_chart(history, head.equipment, checks.with_values(lab, rows)).plots
    trend = trends.trend(history, head.equipment, head.method, head.performed)
    if len(trend.points) > 1:
        frozen = head.method in queries.baselines(lab.store, head.equipment)
        plots += (
            _trend_chart(history, head.equipment, head.method, trend).plots[:1]
            if frozen
            else (_values_plot(trend),)
        )
    return plots


def _dates(trend: Trend) -> list[float]:
    return [times.restored(point.time).timestamp() for point in trend.points]


def _values_plot(trend: Trend) -> Plot:
    drawn = (
        series(
            trend.label,
            _dates(trend),
            [point.value for point in trend.points],
            "line+points",
            names=[point.record for point in trend.points],
        ),
    )
    return Plot(
        "individuals", f"{trend.label} over time", "Date", axis(trend.label, trend.unit), drawn, dates=True
    )


def _trend_chart(history: History, key: str, name: str, trend: Trend) -> Outcome:
    store, points = history.lab.store, trend.points
    values, excluded = [point.value for point in points], _excluded(points)
    frozen = queries.baselines(store, key).get(name)
    base = trend.baseline(frozen)
    try:
        chosen = Choices(_rows_of(frozen)) if frozen and base else Choices()
        found = charting.limits(values, _rows(history, points), chosen, excluded)
    except Refusal:
        if base is None:
            few = (
                f"Limits need at least {chart_rules.FEWEST} values that differ, so only the values are shown."
            )
            return Outcome(
                "chart", "none", {}, notices=(caution("baseline-small", few),), plots=(_values_plot(trend),)
            )
        found = charting.Limits(base, "")
    if frozen and base:
        notices = [
            note("how-computed", f"The baseline is frozen at {frozen.span}."),
            *found.notices * bool(base.count),
        ]
    else:
        said = f"No baseline is frozen, so rows {found.rows} set provisional limits."
        notices = [caution("baseline-provisional", said, "Choose and freeze a baseline."), *found.notices]
    if trend.left_out:
        unlike = (
            f"Values left out because their units do not convert to those of the newest: {trend.left_out}."
        )
        notices.append(caution("values-left-out", unlike))
    reasons = queries.exclusions(store, key, name)
    notices += (
        note("how-computed", f"Row {at + 1} is excluded: {reasons[points[at].name].reason}")
        for at in sorted(excluded)
    )
    outcome = charts.chart(
        values,
        base or found.baseline,
        dates=_dates(trend),
        date_texts=[history.calendar.shown(point.time) for point in points],
        label=trend.label,
        unit=trend.unit,
        flagged_as_imported=[not point.record for point in points],
        step_limit=trend.step_limit,
        names=[point.record for point in points],
        excluded=excluded if len(excluded) < len(points) else (),
    )
    return outcome.with_notices((*notices, *outcome.notices))
