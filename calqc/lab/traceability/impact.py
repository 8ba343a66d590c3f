"""Traceability downwards: the work that used a reference, an instrument or a record."""

from dataclasses import dataclass
from typing import Any, Literal

from calqc.lab.items import Apparatus, RegisteredReference
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.check_inputs import check_number, id_in
from calqc.lab.records.history import History
from calqc.lab.traceability.walk import Walk
from calqc.lab.versioned import INSTRUMENTS, identify
from db import queries
from qc.affected import Trouble
from qc.events import BEGINNING, END, Check, Moment, Status, When

_TROUBLES = {
    "check": "the failed {}",
    "calibration": "the failed {}",
    "as-found": "the error as found by {}",
    "withdrawal": "the withdrawn {}",
    "damage": "the damage",
}


@dataclass(frozen=True)
class Affected:
    """`through` is what it used directly. `certificate` says whether a document of it has been issued."""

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
    """The walk comes first and `since` after it, since old work can reach new."""
    store = lab.store
    with store.snapshot():
        walk, start = Walk(History(lab)), lab.calendar().start(since)
        basis, begins = f"Work from {since} on, as asked." if since else "All work on record.", start
        if records.exists(lab, key):
            key = records.full_number(lab, key)
            first = _versions_of(lab, key)
        else:
            item = identify(store, key) or INSTRUMENTS.get(store, key)
            key = item.id
            kind = {RegisteredReference: "reference", Apparatus: "apparatus"}.get(type(item), "instrument")
            first = [link.record for link in queries.links_to(store, kind, [key])]
            if kind == "instrument" and not since:
                first, begins, basis = _in_question(walk, key, first)
            else:
                rows = queries.checks_using(store, key) if kind == "reference" else queries.checks(store, key)
                first += [check_number(row.id) for row in rows]
        affected = _described(lab, walk.users(dict.fromkeys(first, key)))
        day = str(lab.calendar().day(start)) if start else ""
    kept = [item for item in affected if (item.day >= day if item.day else item.performed >= start)]
    return Impact(
        key, begins or None, basis, tuple(sorted(kept, key=lambda item: (item.performed, item.number)))
    )


def _versions_of(lab: Lab, number: str) -> list[str]:
    """A record with its originals and its amendments: they are one measurement."""
    while replaced := queries.records_numbered(lab.store, [number])[0].replaces:
        number = replaced
    found = [number]
    for each in found:
        found += [head.number for head in queries.amendments(lab.store, each)]
    return found


def _in_question(walk: Walk, key: str, users: list[str]) -> tuple[list[str], str, str]:
    """The work since the last good pass, and any other that has a notice about the instrument."""
    history, store = walk.history, walk.history.lab.store
    start, basis = _last_good(walk, key)
    rows = queries.checks(
        store, key, start[0] and history.calendar.start(str(history.calendar.day(start[0])))
    )
    found = [each.number for each in history.checks(rows) if each.when.latest > start]
    earlier = 0
    for head in queries.records_numbered(store, users):
        when = history.when_of(head)
        if when.latest > start:
            found.append(head.number)
        elif head.equipment != key and any(
            each.code != "instrument-conceded" for each in walk.of_instrument(key, when)
        ):
            found.append(head.number)
            earlier += 1
    more = " Earlier work is listed where it was unfit, or failed afterwards." * bool(earlier)
    return found, start[0], basis + more


def _last_good(walk: Walk, key: str) -> tuple[Moment, str]:
    """Before the latest trouble, or an earlier one that is still open. Where there has been none, the last of all."""
    troubles = walk.troubles(key)
    none = Trouble("damage", When(END, END))
    trouble = min(troubles.to_go_back_from(), key=troubles.since, default=none)
    good, start = troubles.last_good(trouble), troubles.since(trouble)
    before = "" if trouble is none else f" before {_TROUBLES[trouble.cause].format(trouble.number)}"
    if start == BEGINNING:
        return start, "It has no good check or calibration to go back to, so this is all work on record."
    when = walk.history.calendar.shown(start[0])
    if good is None or good.when.earliest != start:
        return start, f"Work after its last repair or adjustment, on {when}{before}."
    kind = "check" if isinstance(good, Check) else "calibration"
    return start, f"Work after its last good {kind}, {good.number} on {when}{before}."


def _described(lab: Lab, through: dict[str, str]) -> list[Affected]:
    store = lab.store
    checks = queries.checks_numbered(store, (id_in(number) for number in through if number.startswith("CHK")))
    voided = {row.target for row in queries.voids(store) if (row.kind, row.action) == ("check", "void")}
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
    for row in checks:
        number, verdict = (
            check_number(row.id),
            "void" if row.id in voided else "pass" if row.passed else "fail",
        )
        affected.append(
            Affected(
                "check",
                number,
                row.instrument,
                "check",
                row.performed,
                None,
                through[number],
                verdict,
                row.day,
            )
        )
    return affected
