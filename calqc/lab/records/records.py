"""Stored calibrations and tests, read back with what has been decided about them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from calibration.core.context import Context, EarlierCalibration
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, uncoded, warnings_of
from calibration.core.options import choice, flag, option
from calibration.core.outcome import Outcome
from calibration.core.plots import Plot
from calqc.lab.items import Instrument, text
from calqc.lab.laboratory import Lab
from calqc.lab.stored import decode, require_intact
from calqc.lab.versioned import INSTRUMENTS, identify
from calqc.readers.source import Source
from db import queries
from db.rows import DecisionRow, Entry, LinkRow, RecordHead
from qc.events import Status, status_after


@dataclass(frozen=True)
class Details:
    """What a record says beside its results."""

    ambient: str = text('Ambient conditions, like "21.3 °C, 45 % RH".')
    condition: str | None = option(choice("as-found", "as-left"), "Before or after an adjustment.")
    customer: str = text("For whom the work was done.")
    place: str = text("Where it was done, if not at the laboratory.")
    departures: str = text("Departures from the method.")
    show_due: bool = flag("Print the next due date on the certificate.")


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """With the raw file, all that is needed to compute a record again and to print it. Stored as JSON."""

    title: str
    purpose: str = "calibration"
    procedure: str = ""
    not_covered: tuple[str, ...] = ()
    source_name: str
    companion: str = ""  # the hash of the other half of a pair of files
    companion_name: str = ""
    options: dict[str, str | list[str] | None] = field(default_factory=dict)
    columns: tuple[dict[str, str], ...] = ()
    using: tuple[str, ...] = ()
    context: Context = field(default_factory=Context)
    details: Details = field(default_factory=Details)
    specimen: str = ""
    notices: tuple[str, ...] = ()  # the texts of `coded`, which release 1.0.0 did not have
    coded: tuple[Notice, ...] = ()  # what the laboratory's records said of the work when it was recorded
    revisions: dict[str, int] = field(default_factory=dict)  # of the "method" and the "reader"; 1 if absent
    reason: str = ""  # of an amendment
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def recorded_notices(self) -> tuple[Notice, ...]:
        return self.coded or uncoded(self.notices)


@dataclass(frozen=True)
class Decision:
    action: str
    reason: str
    entry: Entry


@dataclass(frozen=True)
class Record:
    """`outcome` lacks its plots, which `with_plots` loads. `entry` is the audit entry that stored the record."""

    head: RecordHead
    entry: Entry
    inputs: Inputs
    outcome: Outcome
    decisions: tuple[Decision, ...]
    links: tuple[LinkRow, ...]
    plots_file: str
    later: tuple[Notice, ...] = ()  # what has come to light since: see `traceability.walk.informed`

    @property
    def notices(self) -> tuple[str, ...]:
        """What was known when it was recorded, and what has been learnt since of what it used."""
        return self.inputs.notices + warnings_of(self.later)

    @property
    def number(self) -> str:
        return self.head.number

    @property
    def status(self) -> Status:
        return status_after(decision.action for decision in self.decisions)

    @property
    def shown_outcome(self) -> Outcome:
        """For wherever the notices have no place of their own."""
        found = (*self.inputs.recorded_notices, *self.later)
        return self.outcome.with_notices((*found, *self.outcome.notices))

    @property
    def can_be_withdrawn(self) -> bool:
        """Also a routine draft, which is in force before it is approved."""
        in_force_unreviewed = (
            self.status == "draft" and bool(self.head.routine) and self.head.verdict == "pass"
        )
        return self.status == "approved" or in_force_unreviewed

    @property
    def is_withheld(self) -> bool:
        """Whether a fault took all its results, so that there is nothing to put in force."""
        return bool(self.outcome.withheld) and not self.outcome.results

    @property
    def equipment_version(self) -> int:
        return next(link.version or 1 for link in self.links if link.target == self.head.equipment)

    def decision(self, action: str) -> Decision | None:
        return next((item for item in reversed(self.decisions) if item.action == action), None)

    def linked(self, kind: str) -> list[LinkRow]:
        return [link for link in self.links if link.kind == kind]

    def as_earlier(self, role: str) -> EarlierCalibration:
        head, outcome = self.head, self.outcome
        return EarlierCalibration(
            head.number,
            head.method,
            head.performed,
            outcome.results,
            outcome.curve,
            head.equipment,
            role,
            self.inputs.options,
        )

    def as_json(self) -> dict[str, Any]:
        head, inputs = self.head, self.inputs
        return self.shown_outcome.as_json(self.number) | {
            "status": self.status,
            "equipment": head.equipment,
            "performed": head.performed,
            "day": head.day,
            "performer": head.performer,
            "recorded": self.entry.time,
            "routine": bool(head.routine),
            "replaces": head.replaces,
            "reason": inputs.reason or None,
            "file": {"name": inputs.source_name, "sha256": head.source},
            "options": inputs.options,
            "columns": inputs.columns,
            "references": inputs.context.references,
            "limits": inputs.context.limits,
            "curve": self.outcome.curve,
            "details": inputs.details,
            "links": [{"kind": link.kind, "id": link.target, "version": link.version} for link in self.links],
            "decisions": [
                {
                    "action": item.action,
                    "user": item.entry.user,
                    "time": item.entry.time,
                    "reason": item.reason or None,
                }
                for item in self.decisions
            ],
            "versions": inputs.versions,
            "revisions": {"method": 1, "reader": 1} | inputs.revisions,
        }


def full_number(lab: Lab, text: str) -> str:
    """Without its year, as in CAL-0001, a number means this year's. An ID that looks like one stays an ID."""
    short = re.fullmatch(r"(CAL|TEST)-([0-9]{1,9})", number := text.strip().upper())
    if short and not identify(lab.store, text):
        return f"{short[1]}-{lab.calendar().today.year}-{int(short[2]):04d}"
    return number


def exists(lab: Lab, number: str) -> bool:
    return bool(queries.records_numbered(lab.store, [full_number(lab, number)]))


def get(lab: Lab, number: str) -> Record:
    number = full_number(lab, number)
    row = queries.record(lab.store, number)
    if row is None:
        raise Refusal(f'There is no record "{number}".⟦ `calqc show` lists the latest.|⟧', field="record")
    what = f"The record {number}"
    decisions = queries.decisions(lab.store, [number])
    for stored in (row, *decisions):
        require_intact(lab.store, stored, what)
    links = tuple(link for link in queries.links_from(lab.store, [number]) if link.entry == row.entry)
    return Record(
        RecordHead(
            **{name: getattr(row, name) for name in RecordHead.__dataclass_fields__ if name != "TABLE"}
        ),
        queries.entry(lab.store, row.entry),
        decode(row.inputs, Inputs, what),
        decode(row.outcome, Outcome, what),
        tuple(
            Decision(item.action, item.reason or "", queries.entry(lab.store, item.entry))
            for item in decisions
        ),
        links,
        row.plots,
    )


def as_it_stood(lab: Lab, record: Record, item: Instrument) -> Instrument:
    """A later version of a record's instrument, with what changes over time put back as it was for the work.

    The rest, such as a serial number, changes only to be corrected, so an amendment takes it up.
    """
    while record.head.replaces:
        record = get(lab, record.head.replaces)
    then = INSTRUMENTS.version(lab.store, item.id, record.equipment_version)
    kept = ("tolerance", "firmware", "location", "apparatus", "role")
    return replace(item, **{name: getattr(then, name) for name in kept})


def with_plots(lab: Lab, record: Record) -> Outcome:
    plots = decode(lab.store.file(record.plots_file), tuple[Plot, ...], f"The record {record.number}")
    return replace(record.outcome, plots=plots)


def source(lab: Lab, record: Record) -> Source:
    """The raw file, byte for byte."""
    inputs = record.inputs
    companion = Source(inputs.companion_name, lab.store.file(inputs.companion)) if inputs.companion else None
    return Source(inputs.source_name, lab.store.file(record.head.source), companion)


@dataclass(frozen=True)
class Listed:
    """A line of a list of records."""

    head: RecordHead
    status: Status
    concession: bool

    def as_json(self) -> dict[str, Any]:
        shown = ("equipment", "method", "performed", "performer", "verdict", "replaces")
        fields = {name: getattr(self.head, name) for name in shown}
        return {"record": self.head.number, **fields, "status": self.status, "concession": self.concession}


def listed(lab: Lab, heads: Sequence[RecordHead], known: int = queries.ALL) -> list[Listed]:
    decided: dict[str, list[DecisionRow]] = {head.number: [] for head in heads}
    for row in queries.decisions(lab.store, decided, known):
        decided[row.record].append(row)
    actions = {number: [row.action for row in rows] for number, rows in decided.items()}
    return [
        Listed(head, status_after(actions[head.number]), "concede" in actions[head.number]) for head in heads
    ]


def latest(lab: Lab, equipment: str = "", *, last: int = 50, skip: int = 0) -> list[Listed]:
    """Newest first."""
    return listed(lab, queries.latest_records(lab.store, equipment, last, skip))


def count(lab: Lab, equipment: str = "") -> int:
    return queries.count_records(lab.store, equipment)


def waiting(lab: Lab) -> list[Listed]:
    """Every draft, oldest first."""
    return [Listed(head, "draft", False) for head in queries.undecided(lab.store)]


def amendments(lab: Lab, number: str) -> list[Listed]:
    return listed(lab, queries.amendments(lab.store, number))


def draft_amendments(lab: Lab, number: str) -> list[str]:
    return [item.head.number for item in amendments(lab, number) if item.status == "draft"]


def trail(lab: Lab, number: str) -> list[Entry]:
    """Every audit entry about a record or a check."""
    return queries.entries(lab.store, subject=number)


def standing_before(lab: Lab, equipment: str, method: str, time: str, count: int) -> list[Record]:
    """The latest by this method that were not rejected, withdrawn or replaced, newest first, among the last 200."""
    found = [
        item.head.number
        for item in latest(lab, equipment, last=200)
        if item.head.method == method and item.head.performed <= time and item.status in ("draft", "approved")
    ]
    return [get(lab, number) for number in found[:count]]


def last_standing(lab: Lab, equipment: str, method: str) -> Record | None:
    return next(iter(standing_before(lab, equipment, method, queries.NEVER, 1)), None)
