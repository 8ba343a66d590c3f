"""Whether an instrument or an apparatus is fit for use, now or at a past time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from calqc.lab import times
from calqc.lab.fitness.findings import apparatus_findings, findings, interval_of
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.records.history import History, View, check_number
from calqc.lab.registers import equipment
from calqc.lab.versioned import APPARATUS, INSTRUMENTS
from db import queries
from qc import fitness
from qc.fitness import Finding, State


@dataclass(frozen=True)
class InForce:
    method: str
    record: str
    performed: str
    due: date | None


@dataclass(frozen=True)
class InstrumentStatus:
    """`learnt_since` is what has come to light after the time asked about."""

    instrument: Instrument
    findings: tuple[Finding, ...]
    in_force: tuple[InForce, ...]
    last_check: str | None
    last_check_at: str | None
    learnt_since: tuple[str, ...] = ()

    @property
    def state(self) -> State:
        return fitness.worst(finding.state for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        item = self.instrument
        named = {"id": item.id, "name": item.name, "apparatus": item.apparatus or None, "state": self.state}
        return named | {name: value for name, value in vars(self).items() if name != "instrument"}


@dataclass(frozen=True)
class ApparatusStatus:
    """`findings` are its own, apart from those of its instruments."""

    apparatus: Apparatus
    instruments: tuple[InstrumentStatus, ...]
    findings: tuple[Finding, ...]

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
        calendar = lab.calendar()
        moment = calendar.end(at, field="at") if at else times.stored(calendar.now)
        view = View(moment, queries.entry_at(lab.store, moment)) if at else View()
        asked = equipment.get(lab, key) if key else None
        if isinstance(asked, Instrument):
            return Status(moment, (), (_of_instrument(lab, asked, view),))
        rigs = {item.id: item for item in APPARATUS.all(lab.store, view.known)}
        then = {item.id: item for item in INSTRUMENTS.all(lab.store, view.known)}
        found: dict[str, list[InstrumentStatus]] = {}
        for item in INSTRUMENTS.all(lab.store):
            placed = then.get(item.id, item)
            existed = item.id in then or queries.latest_event(lab.store, item.id, moment)
            if existed and not placed.retired and (asked is None or placed.apparatus == asked.id):
                found.setdefault(placed.apparatus, []).append(_of_instrument(lab, item, view))
        groups = [rigs.get(item.id, item) for item in ([asked] if asked else APPARATUS.all(lab.store))]
        if not asked:
            groups = [item for item in groups if not item.retired and (item.id in rigs or item.id in found)]
        apparatus = tuple(_of_apparatus(lab, group, found.pop(group.id, []), view) for group in groups)
        return Status(moment, apparatus, tuple(item for rest in found.values() for item in rest))


def _of_apparatus(lab: Lab, item: Apparatus, members: list[InstrumentStatus], view: View) -> ApparatusStatus:
    own = apparatus_findings(lab, item, [each.instrument for each in members], view.known)
    return ApparatusStatus(item, tuple(members), own)


def _of_instrument(lab: Lab, item: Instrument, view: View) -> InstrumentStatus:
    if view.known == queries.ALL:
        return _assess(History(lab, item.id, view), item)
    hindsight = History(lab, item.id, View(view.until))
    then = INSTRUMENTS.find(lab.store, item.id, view.known)
    if then is None:
        note = "The instrument was registered later. This is worked out from the dates of what was entered since."
        found = _assess(hindsight, item)
        return replace(found, learnt_since=(note, *_next_failures(hindsight, found)))
    found = _assess(History(lab, item.id, view), then)
    return replace(found, learnt_since=(*_come_to_light(hindsight, found), *_next_failures(hindsight, found)))


def _assess(history: History, item: Instrument) -> InstrumentStatus:
    check = history.newest_check()
    in_force = tuple(
        InForce(each.method, each.number, performed, due_date(history.lab, item, each.method, performed))
        for each in history.current
        for performed in [times.stored(each.when.time)]
    )
    found = sorted(findings(history, item), key=lambda finding: finding.state != "unfit")
    return InstrumentStatus(
        item,
        tuple(found),
        in_force,
        check_number(check.id) if check else None,
        check.performed if check else None,
    )


def due_date(lab: Lab, item: Instrument, method: str, performed: str) -> date | None:
    interval = interval_of(item, method)
    return interval.due(lab.calendar().day(performed)) if interval else None


def _come_to_light(hindsight: History, then: InstrumentStatus) -> Iterator[str]:
    lab, calendar = hindsight.lab, hindsight.lab.calendar()
    for row in queries.decisions(lab.store, [each.record for each in then.in_force]):
        if row.action in ("reject", "withdraw", "supersede"):
            status = {"reject": "rejected", "withdraw": "withdrawn", "supersede": "superseded"}[row.action]
            day = calendar.day(queries.entry(lab.store, row.entry).time)
            yield f"{row.record} was {status} on {day}. {row.reason}"
    now = _assess(hindsight, then.instrument)
    reasons = " ".join(finding.reason for finding in now.findings if finding not in then.findings)
    if now.state != then.state or reasons:
        yield f"By what is on record today, its state then was: {now.state}. {reasons}".strip()


def _next_failures(hindsight: History, then: InstrumentStatus) -> Iterator[str]:
    """A failure that nothing good stands between casts doubt back on this time."""
    lab, calendar, moment = hindsight.lab, hindsight.lab.calendar(), hindsight.view.until
    check = queries.next_check(lab.store, hindsight.instrument, moment)
    if check and not check.passed:
        yield f"The next check, {check_number(check.id)} on {calendar.day(check.performed)}, failed."
    later = [
        each
        for each in History(lab, hindsight.instrument).calibrations
        if times.stored(each.when.time) > moment
    ]
    for used in then.in_force:
        following = next((each for each in later if each.method == used.method and each.stands), None)
        if following and following.verdict == "fail":
            day = following.when.time.astimezone(calendar.zone).date()
            yield f"The next {used.method} calibration, {following.number} on {day}, failed."
