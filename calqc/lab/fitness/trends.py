"""The repeated values of an instrument: each method's trend, and each reference's control values."""

from collections import Counter
from dataclasses import dataclass, replace

from calibration import methods
from calibration.core import units
from calqc.lab.records import records
from calqc.lab.records.history import History, check_number
from db import queries
from db.rows import BaselineRow
from qc.chart_rules import Baseline

CHECKS = "checks"  # the series of all control values; "checks:ID" is that of one reference


@dataclass(frozen=True)
class Point:
    """`record` is empty for an imported value."""

    time: str
    value: float
    record: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Trend:
    """`left_out` counts the values whose units do not convert to those of the newest."""

    label: str
    unit: str
    points: list[Point]
    step_limit: float | None = None
    left_out: int = 0

    def baseline(self, frozen: BaselineRow | None) -> Baseline | None:
        """In this trend's unit, if it can be."""
        scale = units.ratio_scale(frozen.unit or "", self.unit) if frozen else None
        return (
            Baseline(frozen.centre * scale, frozen.sigma * scale, frozen.size) if frozen and scale else None
        )


def of_method(history: History, method: str) -> list[Point]:
    """Oldest first. Failed calibrations count; rejected and replaced ones do not."""
    store, view = history.lab.store, history.view
    standing = {item.number: item for item in history.calibrations if item.method == method and item.stands}
    points = [
        Point(row.happened, row.value, unit=row.unit)
        for row in queries.imported_values(store, history.instrument)
        if row.series == method and row.happened <= view.until and row.entry <= view.known
    ]
    points += [
        Point(head.performed, head.trend, head.number, head.trend_unit or "")
        for head in queries.records_numbered(store, standing)
        if head.trend is not None and head.replaces not in standing
    ]
    return sorted(points, key=lambda point: point.time)


def _of_reference(history: History, reference: str, last: int) -> list[Point]:
    found = queries.control_series(
        history.lab.store, history.instrument, reference, history.view.until, history.view.known, last
    )
    return [Point(performed, value, check_number(number), unit) for number, performed, value, unit in found]


def trend(history: History, series: str, last: int = -1) -> Trend:
    """`last` spares reading years of checks where the latest are enough."""
    kind, _, reference = series.partition(":")
    if kind == CHECKS:
        curve = history.converting[1].outcome.curve if history.converting else None
        points = _of_reference(history, reference, last)
        if curve and curve.spread != "constant":
            points = [replace(point, unit="") for point in points]
        return _in_one_unit(f"Control value at {reference}", points)
    points = of_method(history, series)
    newest = next((point.record for point in reversed(points) if point.record), None)
    if newest is None:
        return _in_one_unit(series, points)
    record = records.get(history.lab, newest)
    result = record.outcome.results[methods.get(series).trend]
    limits = record.inputs.context.limits
    step = limits.get("change") if limits else None
    step_limit = step.maximum if step and step.unit == "%" else None
    return replace(_in_one_unit(result.label or series, points), step_limit=step_limit)


def _in_one_unit(label: str, points: list[Point]) -> Trend:
    """The commonest unit that the newest record's converts to. An import without a unit is taken to be in it."""
    stated = [point.unit for point in points if point.record] or [point.unit for point in points] or [""]
    counts = Counter(reversed(stated)).most_common()
    unit = next(each for each, _ in counts if units.ratio_scale(stated[-1], each))
    scales = {each: units.ratio_scale(each, unit) for each in {point.unit for point in points}}
    kept = [
        Point(point.time, point.value * scale, point.record, unit)
        for point in points
        if (scale := scales[point.unit] if point.unit or point.record else 1.0)
    ]
    return Trend(label, unit, kept, left_out=len(points) - len(kept))


def names(history: History) -> list[str]:
    """The series that an instrument has values in, the one to show first at the front."""
    store = history.lab.store
    counts: dict[str, int] = {}
    for name in (
        *(item.method for item in history.calibrations if item.stands and item.method in methods.names()),
        *(row.series for row in queries.imported_values(store, history.instrument)),
    ):
        counts[name] = counts.get(name, 0) + 1
    recent = queries.control_values(store, queries.checks(store, history.instrument, last=20))
    checked = dict.fromkeys(row.reference for rows in recent.values() for row in rows)
    of_checks = [CHECKS, *(f"{CHECKS}:{reference}" for reference in checked)] if checked else []
    return of_checks + sorted(counts, key=lambda name: -counts[name])
