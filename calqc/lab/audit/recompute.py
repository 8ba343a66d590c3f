"""Compute every record again from its raw bytes, and every check from its readings."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from calibration import methods
from calibration.core.context import Reference
from calibration.core.errors import Refusal
from calibration.core.outcome import Outcome
from calqc.analysis import analyse
from calqc.lab.checks import checks
from calqc.lab.checks.check_limits import judge
from calqc.lab.checks.checks import Check
from calqc.lab.items import EXTERNAL
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.records import Record
from calqc.versions import versions
from db import queries
from db.verify import Damage
from reports.wording import count

# Another processor or library may round the last digits differently.
_RELATIVE = 1e-9
_OF_UNCERTAINTY = 1e-6


def differences(lab: Lab, progress: Callable[[int, int], None], notes: list[str]) -> Iterator[Damage]:
    heads = queries.records(lab.store)
    computed = checked = 0
    for done, head in enumerate(heads):
        progress(done, len(heads))
        try:
            record = records.get(lab, head.number)
            if head.method != EXTERNAL:
                computed += 1
                yield from (Damage(head.entry, head.number, problem) for problem in _of_record(lab, record))
            for check in checks.with_values(lab, queries.checks_under(lab.store, [head.number])):
                checked += 1
                yield from (
                    Damage(check.row.entry, check.number, problem) for problem in _of_check(record, check)
                )
        except (ValueError, TypeError) as error:  # a refusal, or text where a number was stored
            yield Damage(head.entry, head.number, f"it or its checks cannot be computed again: {error}")
    notes.append(
        f"Computed again from what was stored: {count(computed, 'record')} and {count(checked, 'check')}."
    )


def series(lab: Lab, record: Record) -> dict[str, Any]:
    """A record's full-length series. They are not stored, so they come from its raw file again."""
    if record.head.method == EXTERNAL:
        return {}
    inputs, method = record.inputs, methods.get(record.head.method)
    again = analyse(method, records.source(lab, record), inputs.options, inputs.context).outcome
    if difference := next(compare(record.outcome, again), None):
        raise Refusal(f"{record.number} no longer comes out as it was stored: {difference}.")
    return again.series


def _of_record(lab: Lab, record: Record) -> Iterator[str]:
    inputs = record.inputs
    again = analyse(
        methods.get(record.head.method), records.source(lab, record), inputs.options, inputs.context
    )
    changed = [f"{name} {old}" for name, old in inputs.versions.items() if versions().get(name) != old]
    software = f" (recorded with {', '.join(changed)})" if changed else ""
    for difference in compare(record.outcome, again.outcome):
        yield difference + software


def compare(stored: Outcome, again: Outcome) -> Iterator[str]:
    """What was stored and no longer comes out. Wording, and results that a later version adds, do not count."""
    if stored.verdict != again.verdict:
        yield f"the verdict was {stored.verdict} and is now {again.verdict}"
    for name, old in stored.results.items():
        new = again.results.get(name)
        for part in ("value", "u", "U"):
            before, after = getattr(old, part), getattr(new, part, None)
            if not _same(before, after, _OF_UNCERTAINTY * (old.u or 0.0)):
                yield f"the {part} of {name} was {before} and is now {after}"
    judged = {(item.name, item.label, item.comparison): item.passed for item in again.criteria}
    for item in stored.criteria:
        if (
            judged.get((item.name, item.label, item.comparison), item.passed) != item.passed
            and stored.criteria != again.criteria
        ):
            yield f"the criterion {item.label or item.name} is now judged differently"
    for name, table in stored.tables.items():
        rows = again.tables[name].rows if name in again.tables else ()
        if len(rows) != len(table.rows) or not all(
            _same_column(table.rows, rows, item.key) for item in table.headings
        ):
            yield f"the table {name} differs"


def _same(before: Any, after: Any, slack: float = 0.0) -> bool:
    if before is None or after is None:
        return before is after
    return math.isclose(before, after, rel_tol=_RELATIVE, abs_tol=max(slack, 1e-14))


def _same_column(old: tuple[dict[str, Any], ...], new: tuple[dict[str, Any], ...], key: str) -> bool:
    pairs = [
        (a[key], b.get(key)) for a, b in zip(old, new, strict=True) if isinstance(a.get(key), int | float)
    ]
    slack = _OF_UNCERTAINTY * max((abs(before) for before, _ in pairs), default=0.0)
    return all(isinstance(after, int | float) and _same(before, after, slack) for before, after in pairs)


def _of_check(calibration: Record, check: Check) -> Iterator[str]:
    inputs = check.inputs
    readings = [
        (Reference(row.reference, row.nominal, row.nominal_u, inputs.unit), row.reading)
        for row in check.values
    ]
    for row, again in zip(check.values, judge(calibration, inputs, readings), strict=True):
        slack = _OF_UNCERTAINTY * again.limit
        if not (_same(row.value, again.value, slack) and _same(row.control_limit, again.limit, slack)):
            yield (
                f"at {row.reference} it was {row.value:.6g} against {row.control_limit:.6g}, "
                f"and is now {again.value:.6g} against {again.limit:.6g}"
            )
        elif bool(row.passed) != again.passed:
            yield f"at {row.reference} it is now judged differently"
