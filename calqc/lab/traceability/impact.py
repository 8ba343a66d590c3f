"""Traceability downwards: everything that leaned on a reference, an instrument or a record."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from calqc.lab import times
from calqc.lab.items import Apparatus, RegisteredReference
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.history import VOIDING, History, check_number
from calqc.lab.versioned import INSTRUMENTS, identify
from db import queries
from db.rows import CheckRow, RecordHead
from qc.repeat import Control, covers
from qc.validity import Calibration, Status


@dataclass(frozen=True)
class Affected:
    """`through` is what it leaned on directly. `certificate` says whether a document of it has been issued."""

    kind: Literal["calibration", "test", "check"]
    number: str
    equipment: str
    method: str
    performed: str
    status: Status | None  # a check is not approved or withdrawn
    through: str
    verdict: str
    day: str | None = None
    certificate: bool = False

    def as_json(self) -> dict[str, Any]:
        return {"record" if name == "number" else name: value for name, value in vars(self).items()}


@dataclass(frozen=True)
class Impact:
    id: str
    since: str | None
    basis: str
    affected: tuple[Affected, ...]

    def of_kind(self, kind: str) -> list[Affected]:
        return [item for item in self.affected if item.kind == kind]

    def as_json(self) -> dict[str, Any]:
        lists = {
            f"{kind}s": [item.as_json() for item in self.of_kind(kind)]
            for kind in ("calibration", "test", "check")
        }
        issued = [item.number for item in self.affected if item.certificate]
        return {"id": self.id, "since": self.since, "basis": self.basis, **lists, "certificates": issued}


def impact(lab: Lab, key: str, since: str | None = None) -> Impact:
    store = lab.store
    with store.snapshot():
        start = lab.calendar().start(since)
        basis = f"Work from {since} on, as asked." if since else "All work on record."
        good: tuple[str, int] = (start, 0)
        found: list[CheckRow] = []
        numbers: list[str] = []
        if records.exists(lab, key):
            kind, key = "record", key.strip().upper()
            numbers = _versions_of(lab, key)
        elif isinstance(item := identify(store, key) or INSTRUMENTS.get(store, key), RegisteredReference):
            kind, key = "reference", item.id
            found = queries.checks_using(store, key)
        elif isinstance(item, Apparatus):
            kind, key = "apparatus", item.id
        else:
            kind, key = "instrument", item.id
            if not since:
                good, basis = _last_good(History(lab, key))
            found = queries.checks(store, key, good[0])
        numbers += [link.record for link in queries.links_to(store, kind, [key])]
        heads = queries.records_numbered(store, numbers)
        # What is dated by its day alone may have been done at any time of that day.
        first_day = str(lab.calendar().day(good[0])) if good[0] and not since else queries.NEVER
        suspect = [
            head
            for head in heads
            if (head.performed, head.entry) > good or (head.day == first_day and head.equipment != key)
        ]
        affected = _spread(
            lab, key, suspect, [check for check in found if (check.performed, check.entry) > good]
        )
    return Impact(
        key, good[0] or None, basis, tuple(sorted(affected, key=lambda item: (item.performed, item.number)))
    )


def _versions_of(lab: Lab, number: str) -> list[str]:
    """A record with its originals and its amendments: they are one measurement."""
    while replaced := queries.records_numbered(lab.store, [number])[0].replaces:
        number = replaced
    found = [number]
    for each in found:
        found += [head.number for head in queries.amendments(lab.store, each)]
    return found


class _Event(NamedTuple):
    """Sorts as events do. `number` is that of a record or a check; `method` only a calibration has."""

    time: str
    entry: int
    words: str
    number: str = ""
    method: str = ""


def _of_calibration(each: Calibration, words: str) -> _Event:
    return _Event(
        times.stored(each.when.time), each.when.entry, f"{words} {each.number}", each.number, each.method
    )


def _of_check(row: CheckRow, words: str) -> _Event:
    return _Event(row.performed, row.entry, f"{words} {check_number(row.id)}", check_number(row.id))


def _last_good(history: History) -> tuple[tuple[str, int], str]:
    """The last pass before the latest sign of trouble, or the last of all where there has been none."""
    failures = _real_failures(history)
    trouble = _trouble(history, failures)
    failed = next((row for row in failures if row.entry == trouble.entry), None)
    check = _good_check_before(
        history, trouble.time, trouble.entry, history.tried_in(failed) if failed else {}
    )
    good = _of_check(check, "check,") if check else _good_calibration_before(history, trouble)
    if good is None:
        return ("", 0), "It has no good check or calibration to go back to, so this is all work on record."
    when, before = history.lab.calendar().shown(good.time), trouble.words and f" before {trouble.words}"
    return (good.time, good.entry), f"Work after its last good {good.words} on {when}{before}."


def _trouble(history: History, failures: list[CheckRow]) -> _Event:
    """The latest, or an earlier one that is still open. Where there has been none, the end of time."""
    found = [_Event(row.happened, row.entry, "the damage") for _, row in history.logged("damage")]
    found += [
        _of_calibration(each, "the withdrawn" if each.status == "withdrawn" else "the failed")
        for each in history.calibrations
        if each.status == "withdrawn" or (each.stands and each.verdict == "fail")
    ]
    found += [_of_check(row, "the failed") for row in failures]
    still_open = {force.last.number for force in history.forces.values() if force.last}
    if failure := history.control[1]:
        still_open.add(check_number(failure.id))
    latest = max(found, default=_Event(queries.NEVER, queries.ALL, ""))
    late = [each for each in _late_repairs(history) if not found or each.entry > latest.entry]
    return min([latest, *late, *(each for each in found if each.number in still_open)])


def _late_repairs(history: History) -> Iterator[_Event]:
    """Those entered after work that followed them, which therefore used a calibration that was void."""
    store, repairs = history.lab.store, history.logged(*VOIDING)
    if not repairs:
        return
    users = [link.record for link in queries.links_to(store, "instrument", [history.instrument])]
    heads = queries.records_numbered(store, users)
    for _, row in repairs:
        check = queries.next_check(store, history.instrument, row.happened)
        work: list[RecordHead | CheckRow] = [*heads, *filter(None, [check])]
        if any(each.performed > row.happened and each.entry < row.entry for each in work):
            yield _Event(row.happened, row.entry, f"the {row.kind}")


def _good_calibration_before(history: History, trouble: _Event) -> _Event | None:
    """Only the same method can vouch for the instrument: a quiet signal says nothing about its slope."""
    passes = (
        _of_calibration(each, "calibration,")
        for each in history.calibrations
        if each.accepted and each.verdict == "pass" and trouble.method in ("", each.method)
    )
    last_of_method = {each.method: each for each in passes if each[:2] < trouble[:2]}
    return min(last_of_method.values(), default=None)


def _good_check_before(history: History, time: str, entry: int, tried: dict[str, float]) -> CheckRow | None:
    """A pass vouches only for the references that it tried."""
    store = history.lab.store
    while check := queries.good_check_before(store, history.instrument, time, entry):
        values = queries.control_values(store, [check])[check.id]
        if covers(Control.CORRECTED, tried, {row.reference: row.nominal for row in values}):
            return check
        time, entry = check.performed, check.entry
    return None


def _real_failures(history: History) -> list[CheckRow]:
    """A failure that a passing repeat cleared was chance, unless a cause was logged."""
    store = history.lab.store
    failures = {row.explains for row in history.log}
    failures.add(queries.last_confirmed_failure(store, history.instrument))
    failures.add(history.control[1].id if history.control[1] else None)
    return [row for check_id in failures if check_id and (row := queries.check(store, check_id))]


def _spread(lab: Lab, origin: str, heads: Iterable[RecordHead], checks: Iterable[CheckRow]) -> list[Affected]:
    store = lab.store
    through = {head.number: origin for head in heads}
    checked = {check_number(check.id): (check, origin) for check in checks}
    new_records, new_checks = list(through), list(checked)
    while new_records or new_checks:
        links = queries.links_to(store, "record", new_records) + queries.links_to(store, "check", new_checks)
        under = [
            check
            for check in queries.checks_under(store, new_records)
            if check_number(check.id) not in checked
        ]
        checked |= {check_number(check.id): (check, check.calibration) for check in under}
        reached = {link.record: link.target for link in reversed(links) if link.record not in through}
        through |= reached
        new_records, new_checks = list(reached), [check_number(check.id) for check in under]
    issued = {row.record for row in queries.documents(store, through)}
    affected = [
        Affected(
            "test" if item.head.number.startswith("TEST") else "calibration",
            item.head.number,
            item.head.equipment,
            item.head.method,
            item.head.performed,
            item.status,
            through[item.head.number],
            item.head.verdict,
            item.head.day,
            item.head.number in issued,
        )
        for item in records.listed(lab, queries.records_numbered(store, through))
    ]
    return affected + [
        Affected(
            "check",
            number,
            row.instrument,
            "check",
            row.performed,
            None,
            via,
            "pass" if row.passed else "fail",
            row.day,
        )
        for number, (row, via) in checked.items()
    ]
