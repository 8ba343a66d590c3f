"""Whether an instrument or an apparatus is fit for use, now or at a past time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from calqc.lab.fitness.findings import apparatus_findings, findings, procedure_findings
from calqc.lab.items import Apparatus, Instrument, Procedure
from calqc.lab.laboratory import Lab
from calqc.lab.records.history import History
from calqc.lab.registers import equipment
from calqc.lab.traceability.walk import Walk
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, PROCEDURES
from db import queries
from qc import fitness
from qc.events import FIRST, LAST, Moment, When
from qc.fitness import Finding, State
from qc.intervals import parse_interval


@dataclass(frozen=True)
class InForce:
    method: str
    record: str
    performed: str
    due: date | None


@dataclass(frozen=True)
class InstrumentStatus:
    """Of a past day, `earlier_that_day` says why it was unfit for a while, and `learnt_since` what has come to light.

    `depends_on` are the IDs of all the equipment whose entries can change it.
    """

    instrument: Instrument
    findings: tuple[Finding, ...]
    in_force: tuple[InForce, ...]
    last_check: str | None
    last_check_at: str | None
    learnt_since: tuple[str, ...] = ()
    earlier_that_day: tuple[str, ...] = ()
    depends_on: frozenset[str] = field(default=frozenset(), compare=False)

    @property
    def state(self) -> State:
        return fitness.worst(finding.state for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        item = self.instrument
        named = {"id": item.id, "name": item.name, "apparatus": item.apparatus or None, "state": self.state}
        return named | {
            name: value for name, value in vars(self).items() if name not in ("instrument", "depends_on")
        }


@dataclass(frozen=True)
class ApparatusStatus:
    """`findings` are its own, apart from those of its instruments."""

    apparatus: Apparatus
    instruments: tuple[InstrumentStatus, ...]
    findings: tuple[Finding, ...]
    procedures: tuple[Procedure, ...] = ()

    @property
    def morning(self) -> Procedure | None:
        return next(
            (each for each in self.procedures if each.interval and parse_interval(each.interval).days == 1),
            None,
        )

    @property
    def state(self) -> State:
        return fitness.worst(
            [item.state for item in self.findings] + [item.state for item in self.instruments]
        )


@dataclass(frozen=True)
class Status:
    """`loose` are instruments on no apparatus, or the one that was asked about."""

    at: str
    apparatus: tuple[ApparatusStatus, ...]
    loose: tuple[InstrumentStatus, ...]

    @property
    def instruments(self) -> list[InstrumentStatus]:
        return [*(item for group in self.apparatus for item in group.instruments), *self.loose]

    @property
    def state(self) -> State:
        return fitness.worst(
            [*(group.state for group in self.apparatus), *(item.state for item in self.loose)]
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "state": self.state,
            "at": self.at,
            "apparatus": [
                {"id": group.apparatus.id, "state": group.state, "findings": group.findings}
                for group in self.apparatus
            ],
            "instruments": [item.as_json() for item in self.instruments],
        }


def status(lab: Lab, key: str | None = None, at: str | None = None) -> Status:
    """Of one instrument, one apparatus, or everything that is not retired."""
    with lab.store.snapshot():
        today = History(lab)
        moment: Moment = (today.calendar.end(at, field="at"), LAST) if at else today.now
        then = History(lab, queries.entry_at(lab.store, moment[0])) if moment < today.now else today

        def assessed(item: Instrument) -> InstrumentStatus:
            return _in_the_past(then, today, item, moment) if at else assess(today, item, moment)

        asked = equipment.get(lab, key) if key else None
        if isinstance(asked, Instrument):
            return Status(moment[0], (), (assessed(asked),))
        items = INSTRUMENTS.all(lab.store)
        placed = {item.id: item for item in (INSTRUMENTS.all(lab.store, then.known) if at else items)}
        found: dict[str, list[InstrumentStatus]] = {}
        for item in items:
            stood = placed.get(item.id, item)
            existed = item.id in placed or queries.latest_event(lab.store, item.id, moment[0])
            if existed and not stood.retired and (asked is None or stood.apparatus == asked.id):
                found.setdefault(stood.apparatus, []).append(assessed(item))
        rigs = {item.id: item for item in APPARATUS.all(lab.store, then.known)}
        groups = [rigs.get(item.id, item) for item in ([asked] if asked else APPARATUS.all(lab.store))]
        if not asked:
            groups = [item for item in groups if not item.retired and (item.id in rigs or item.id in found)]
        procedures = PROCEDURES.all(lab.store, then.known)
        apparatus = tuple(
            of_apparatus(then, group, found.pop(group.id, []), procedures, moment) for group in groups
        )
        return Status(moment[0], apparatus, tuple(item for rest in found.values() for item in rest))


def of_apparatus(
    history: History,
    item: Apparatus,
    members: Sequence[InstrumentStatus],
    procedures: Sequence[Procedure],
    moment: Moment,
) -> ApparatusStatus:
    own = tuple(
        each for each in procedures if each.apparatus == item.id and not each.retired and not item.retired
    )
    found = (
        *apparatus_findings(item, [each.instrument for each in members]),
        *procedure_findings(history, own, moment),
    )
    return ApparatusStatus(item, tuple(members), found, own)


def assess(history: History, item: Instrument, moment: Moment) -> InstrumentStatus:
    walk, replay = Walk(history), history.of(item.id)
    in_force = tuple(
        InForce(
            each.method,
            each.number,
            history.record(each.number).head.performed,
            due_date(item, each.method, replay.events.day(each.when)) if each.kind.bears_on_fitness else None,
        )
        for each in replay.current(moment)
    )
    check = next(replay.checks(end=moment, backwards=True), None)
    number, at = (check.number, history.require_intact(check).performed) if check else (None, None)
    found = tuple(findings(walk, item.id, moment))
    return InstrumentStatus(item, found, in_force, number, at, depends_on=frozenset({item.id, *walk.reached}))


def due_date(item: Instrument, method: str, done: date) -> date | None:
    interval = fitness.interval_of(item.intervals, method)
    return interval.due(done) if interval else None


def _in_the_past(then: History, today: History, item: Instrument, moment: Moment) -> InstrumentStatus:
    if stood := INSTRUMENTS.find(today.lab.store, item.id, then.known):
        found = assess(then, stood, moment)
        learnt = [] if then is today else list(_come_to_light(today, found, moment))
    else:
        found, then = assess(today, item, moment), today
        learnt = [
            "The instrument was registered later. This is worked out from the dates of what was entered since."
        ]
    learnt += _next_failures(today, found, moment)
    return replace(found, learnt_since=tuple(learnt), earlier_that_day=_earlier(then, found, moment))


def _earlier(history: History, found: InstrumentStatus, moment: Moment) -> tuple[str, ...]:
    """A day that ended well may have had hours in which nothing could be used."""
    calendar, replay = history.calendar, history.of(found.instrument.id)
    day, said = calendar.day(moment[0]), {each.reason: "" for each in found.findings}
    start = calendar.start(str(day)), FIRST
    for upset in (start, *replay.upsets(start, moment)):
        for each in fitness.findings(replay, upset, day):
            # A night without a check, or a day's first calibration, is no news.
            if each.state == "unfit" and (upset != start or each.code not in ("overdue", "not-calibrated")):
                said.setdefault(each.reason, f"Unfit from {calendar.local(upset[0]):%H:%M}. {each.reason}")
    return tuple(filter(None, said.values()))


def _come_to_light(today: History, then: InstrumentStatus, moment: Moment) -> Iterator[str]:
    store = today.lab.store
    for row in queries.decisions(store, [each.record for each in then.in_force]):
        if row.action in ("reject", "withdraw", "supersede"):
            status = {"reject": "rejected", "withdraw": "withdrawn", "supersede": "superseded"}[row.action]
            yield f"{row.record} was {status} on {today.calendar.day(today.order.entered(row.entry))}. {row.reason}"
    now = assess(today, then.instrument, moment)
    reasons = " ".join(finding.reason for finding in now.findings if finding not in then.findings)
    if now.state != then.state or reasons:
        yield f"By what is on record today, its state then was: {now.state}. {reasons}".strip()


def _next_failures(today: History, then: InstrumentStatus, moment: Moment) -> Iterator[str]:
    """A failure with no pass before it that reached as far puts this time in question."""
    key = then.instrument.id
    check = next(today.of(key).checks(moment), None)
    if check and check.verdict == "fail":
        yield f"The next check, {check.number} on {today.of(key).events.day(check.when)}, failed."
    for notice in Walk(today).of_instrument(key, When(moment, moment)):
        if notice.code == "instrument-failed-later" and not (check and check.number == notice.about[1]):
            yield notice.message
