"""The repeated values of an instrument: each method's trend, and each reference's control values."""

from collections import Counter
from dataclasses import dataclass, replace

from calibration import methods
from calibration.core import units
from calqc.lab.records.check_inputs import check_number
from calqc.lab.records.history import History
from db import queries
from db.rows import BaselineRow
from qc.chart_rules import Baseline
from qc.events import LAST

CHECKS = "checks"  # the series of all control values; "checks:ID" is that of one reference


@dataclass(frozen=True)
class Point:
    """`record` is empty for an imported value. An exclusion knows it by its `name`."""

    time: str
    value: float
    record: str = ""
    unit: str = ""
    name: str = ""
    excluded: bool = False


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


def of_method(history: History, key: str, method: str, until: str = queries.NEVER) -> list[Point]:
    """Oldest first. Failed calibrations count; rejected and replaced ones do not, and one file counts once."""
    store = history.lab.store
    standing = {each.number for each in history.of(key).calibrations if each.method == method and each.stands}
    points = [
        Point(row.happened, row.value, unit=row.unit, name=f"imported {row.id}")
        for row in queries.imported_values(store, key)
        if row.series == method and row.entry <= history.known
    ]
    points += {
        (head.performed, head.source): Point(
            head.performed, head.trend, head.number, head.trend_unit or "", head.number
        )
        for head in history.ledger(key).heads
        if head.number in standing and head.trend is not None and head.replaces not in standing
    }.values()
    return sorted((point for point in points if point.time <= until), key=lambda point: point.time)


def slips(history: History, key: str) -> set[int]:
    """The checks that no chart shows: those that are void, or wait to be."""
    return {row.target for row in history.voids(key).values() if row.kind == "check" and row.action != "keep"}


def _of_reference(history: History, key: str, reference: str, until: str, last: int) -> list[Point]:
    found, left_out = (
        queries.control_series(history.lab.store, key, reference, until, history.known, last),
        slips(history, key),
    )
    return [
        Point(performed, value, check_number(number), unit, check_number(number))
        for number, performed, value, unit in found
        if number not in left_out
    ]


def trend(history: History, key: str, series: str, until: str = queries.NEVER, last: int = -1) -> Trend:
    """`last` spares reading years of checks where the latest are enough."""
    kind, _, reference = series.partition(":")
    points = (
        _of_reference(history, key, reference, until, last)
        if kind == CHECKS
        else of_method(history, key, series, until)
    )
    if excluded := queries.exclusions(history.lab.store, key, series, history.known):
        points = [replace(point, excluded=point.name in excluded) for point in points]
    if kind == CHECKS:
        used = history.of(key).last_converting((until, LAST))
        if used and (curve := used.measured().curve) and curve.spread != "constant":
            points = [replace(point, unit="") for point in points]
        return _in_one_unit(f"Control value at {reference}", points)
    newest = next((point.record for point in reversed(points) if point.record), None)
    if newest is None:
        return _in_one_unit(series, points)
    record, method = history.record(newest), methods.get(series)
    limits = record.inputs.context.limits
    step = limits.get("change") if limits else None
    step_limit = step.maximum if step and step.unit == "%" else None
    return replace(
        _in_one_unit(record.outcome.results[method.trend].label or series, points), step_limit=step_limit
    )


def _in_one_unit(label: str, points: list[Point]) -> Trend:
    """The commonest unit that the newest record's converts to. An import without a unit is taken to be in it."""
    stated = [point.unit for point in points if point.record] or [point.unit for point in points] or [""]
    counts = Counter(reversed(stated)).most_common()
    unit = next(each for each, _ in counts if units.ratio_scale(stated[-1], each))
    scales = {each: units.ratio_scale(each, unit) for each in {point.unit for point in points}}
    kept = [
        replace(point, value=point.value * scale, unit=unit)
        for point in points
        if (scale := scales[point.unit] if point.unit or point.record else 1.0)
    ]
    return Trend(label, unit, kept, left_out=len(points) - len(kept))


def names(history: History, key: str) -> list[str]:
    """The series that an instrument has values in, the one to show first at the front."""
    store = history.lab.store
    counts: dict[str, int] = {}
    for name in (
        *(item.method for item in history.of(key).calibrations if item.stands and item.value is not None),
        *(row.series for row in queries.imported_values(store, key)),
    ):
        counts[name] = counts.get(name, 0) + 1
    left_out = slips(history, key)
    recent = queries.control_values(
        store, (row for row in queries.checks(store, key, last=20) if row.id not in left_out)
    )
    checked = dict.fromkeys(row.reference for rows in recent.values() for row in rows)
    of_checks = [CHECKS, *(f"{CHECKS}:{reference}" for reference in checked)] if checked else []
    return of_checks + sorted(counts, key=lambda name: -counts[name])
