"""A stored calibration as the replay reads it."""

from calibration import methods
from calibration.acceptance.standard_limits import STANDARD_LIMITS
from calibration.core import typed, units
from calibration.core.limits import Limit, LimitSet
from calibration.core.outcome import Outcome, verdict_of
from calqc.lab.items import EXTERNAL
from calqc.lab.laboratory import Lab
from calqc.lab.records.records import Record
from calqc.lab.stored import decode
from db import queries
from db.rows import LimitSetRow
from qc.events import Change, Kind, Measured, Point


def kind_of(lab: Lab, name: str) -> Kind:
    if name not in methods.names():
        return Kind(name, outside=name == EXTERNAL)
    method, least = methods.get(name), None
    if method.compared:
        rows = queries.every_version(lab.store, LimitSetRow)
        sets = [
            *STANDARD_LIMITS.values(),
            *(decode(row.data, LimitSet, f"The limits {row.key}") for row in rows),
        ]
        least = min((_percent(limit) for each in sets if (limit := each.get(method.compared))), default=0.0)
    return Kind(name, method.bears_on_fitness, method.of_apparatus, least)


def _percent(limit: Limit) -> float:
    usable = limit.maximum is not None and units.convertible(limit.unit, "%")
    return (limit.maximum or 0.0) * units.scale(limit.unit, "%") if usable else float("inf")


def measured(record: Record) -> Measured:
    outcome, alpha = record.outcome, record.inputs.options.get("alpha")
    return Measured(
        outcome.curve,
        _points(outcome),
        _change(record),
        faulty=record.is_withheld,
        as_left=record.inputs.details.condition == "as-left",
        alpha=typed.number(alpha) if isinstance(alpha, str) else 0.05,
        results=outcome.results,
    )


def _points(outcome: Outcome) -> tuple[Point, ...]:
    """From its table of errors. A curve without one was drawn through its two ends."""
    if (curve := outcome.curve) is None:
        return ()
    if "errors" not in outcome.tables:
        return tuple(Point(end, curve.reading_at(end)) for end in (curve.low, curve.high))
    found = []
    for row in outcome.tables["errors"].rows:
        cells = (row.get(name) for name in ("reference", "reading", "error", "tolerance"))
        reference, *rest = (float(cell) if isinstance(cell, int | float) else None for cell in cells)
        failed = row.get("decision") in ("fail", "conditional fail")
        found.append(Point(reference or 0.0, rest[0], rest[1], rest[2], failed))
    return tuple(found)


def _change(record: Record) -> Change | None:
    name = methods.get(record.head.method).compared if record.head.method in methods.names() else ""
    limits, outcome = record.inputs.context.limits, record.outcome
    if not (name and limits and (limit := limits.get(name))):
        return None
    own = [item for item in outcome.criteria if item.name == name]
    typed_in = own[:1] if record.inputs.options.get("previous") else []
    others = [item for item in outcome.criteria if item.name != name] + typed_in
    # Data that could carry no verdict then carry no pass now.
    undecided = any(item.passed is None and item.value is not None for item in own) or bool(outcome.faults)
    undecided |= (
        all(item.value is None for item in own) and methods.get(outcome.method).trend in outcome.marked
    )
    verdict = verdict_of(others) if others else "pass"
    return Change(
        _percent(limit), limit.strict, "none" if undecided and verdict == "pass" else verdict, bool(typed_in)
    )
