"""From the stored rows to each instrument's events, which `qc.replay` puts in order and judges."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, cached_property, partial

from calibration.core.context import Reference
from calibration.core.notices import Notice
from calqc.lab.items import Instrument, RegisteredReference
from calqc.lab.laboratory import Lab
from calqc.lab.records import ledger, records
from calqc.lab.records.check_inputs import check_number, id_in, inputs_of, log_number
from calqc.lab.records.dating import Order
from calqc.lab.records.measured import kind_of, measured
from calqc.lab.registers import references
from calqc.lab.stored import require_intact
from calqc.lab.versioned import INSTRUMENTS, REFERENCES
from db import queries
from db.queries import Stretch
from db.rows import CheckRow, ControlRow, DecisionRow, LogRow, RecordHead, ReferenceRow, VoidRow
from qc import scope
from qc.events import Calibration, Check, Events, Logged, Measured, Moment, Setup, When, status_after
from qc.intervals import parse_working_days
from qc.replay import Replay

Entered = tuple[str, int]  # the kind of a row, and its id


class History:
    """The laboratory as it was on record at the audit entry `known`. It keeps what it has read, so it is made anew
    for each question."""

    def __init__(self, lab: Lab, known: int = queries.ALL) -> None:
        self.lab, self.known = lab, known
        self.order = Order(lab)
        self.calendar, self.now = self.order.calendar, self.order.now
        self.record = cache(partial(records.get, lab))
        self.ledger = cache(partial(ledger.read, self.order, known=known))
        self.of = cache(self._replay)
        self.voids = cache(self._voids)
        self.said_of_references: dict[tuple[str, int, date], tuple[Notice, ...]] = {}
        self._checks: dict[int, tuple[CheckRow, Check]] = {}
        self._when: dict[str, When] = {}
        self._kind = cache(partial(kind_of, lab))
        self._measured = cache(self._measure)
        self._working_days = parse_working_days(lab.settings.working_days)

    def _measure(self, number: str) -> Measured:
        return measured(self.record(number))

    def _voids(self, key: str) -> dict[Entered, VoidRow]:
        """The last word on each entry that someone wanted voided."""
        return {(row.kind, row.target): row for row in queries.voids(self.lab.store, key, self.known)}

    def is_void(self, key: str, entered: Entered) -> bool:
        return entered in self.voids(key) and self.voids(key)[entered].action == "void"

    def when_of(self, head: RecordHead) -> When:
        if head.number not in self._when:
            alike = queries.records(self.lab.store, head.equipment, head.performed, head.performed)
            self._when |= ledger.places(self.order, alike)
        return self._when[head.number]

    def _replay(self, key: str) -> Replay:
        store, order = self.lab.store, self.order
        heads, decided = self.ledger(key).heads, self.ledger(key).decided
        log = [row for row in queries.logbook(store, key) if row.entry <= self.known]
        versions = queries.versions(store, INSTRUMENTS.row, key)
        versions = versions[:1] + [row for row in versions[1:] if row.entry <= self.known]
        order.load([*(row.entry for rows in (log, versions) for row in rows)])
        setups = [
            (
                order.when(row.happened or order.entered(row.entry), row.day, row.entry),
                _setup(INSTRUMENTS.item(row)),
            )
            for row in versions
        ]
        calibrations = self._calibrations(heads, decided, self.ledger(key).places)
        stretches = [
            *self._overtaking(key, heads, decided, calibrations, log),
            *(Stretch(when.earliest[0], order.entered(row.entry), row.entry)
              for (when, _), row in zip(setups, versions, strict=True) if row.happened),
        ]  # fmt: skip
        found = queries.irregular_checks(store, key, self.known)
        found += queries.checks_overtaken(store, key, stretches) if stretches else []
        listed = {row.id: row for row in found if not self.is_void(key, ("check", row.id))}
        events = Events(
            setups,
            calibrations,
            self.checks(list(listed.values())),
            [
                Logged(row.kind, order.when(row.happened, row.day, row.entry))
                for row in log
                if not self.is_void(key, ("log", row.id))
            ],
            list(self._late(key, heads, calibrations, log)),
            self.calendar.zone,
            self._working_days,
            partial(self._plain_passes, key, frozenset(listed)),
        )
        return Replay(events)

    def _calibrations(
        self, heads: Sequence[RecordHead], decided: Sequence[DecisionRow], places: dict[str, When]
    ) -> list[Calibration]:
        actions: dict[str, dict[str, str]] = {head.number: {} for head in heads}
        for row in decided:
            actions[row.record][row.action] = row.reason or "no terms"
        found = []
        self._when |= places
        for head in heads:
            status, when = status_after(actions[head.number]), places[head.number]
            if head.replaces and status == "draft":  # or its original would hide it
                when = max(when, places.get(head.replaces, when))
            found.append(
                Calibration(
                    head.number,
                    self._kind(head.method),
                    when,
                    head.verdict,
                    status,
                    bool(head.routine),
                    actions[head.number].get("concede", ""),
                    head.replaces or "",
                    head.trend,
                    partial(self._measured, head.number),
                )
            )
        return found

    def _overtaking(
        self,
        key: str,
        heads: Sequence[RecordHead],
        decided: Sequence[DecisionRow],
        calibrations: Sequence[Calibration],
        log: Sequence[LogRow],
    ) -> Iterator[Stretch]:
        """Each entry that reaches back in time may judge the checks since then differently."""
        order, numbered = (
            self.order,
            {each.number: each for each in calibrations if not each.kind.of_apparatus},
        )
        reaching = [(numbered[head.number].when, head.entry) for head in heads if head.number in numbered]
        reaching += [
            (numbered[row.record].when, row.entry)
            for row in decided
            if row.record in numbered and not (row.action == "approve" and numbered[row.record].routine)
        ]
        for row in log:
            void = self.voids(key).get(("log", row.id), row)
            reaching.append((order.when(row.happened, row.day, row.entry), void.entry))
        for when, entry in reaching:
            if when.earliest < (order.entered(entry), entry):
                yield Stretch(when.earliest[0], order.entered(entry), entry)
        yield from (Stretch(time, queries.NEVER, entry) for entry, time in order.clock_corrections)
        yield from self._corrections

    @cached_property
    def latest_references(self) -> dict[str, ReferenceRow]:
        return {row.key: row for row in queries.all_latest(self.lab.store, ReferenceRow, self.known)}

    def changed_since(self, check: Check) -> bool:
        """Whether anything has been entered about its references after it."""
        entry, latest = self._checks[id_in(check.number)][0].entry, self.latest_references
        return any(latest[name].entry > entry for name in check.tried if name in latest)

    @cached_property
    def _corrections(self) -> list[Stretch]:
        """The edits that change what a reference was worth on earlier days."""
        found, latest = [], dict[tuple[str, int], RegisteredReference]()
        for row in queries.every_version(self.lab.store, REFERENCES.row, self.known):
            item = REFERENCES.item(row)
            old = latest.get((item.id, item.issue)) or latest.get((item.id, item.issue - 1))
            latest[item.id, item.issue] = item
            if old and (references.for_method(old), old.valid_from) != (
                references.for_method(item),
                item.valid_from,
            ):
                same_issue = [old.valid_from] if old.issue == item.issue else []
                since = min(self.calendar.start(str(day or "")) for day in (item.valid_from, *same_issue))
                found.append(Stretch(since, self.order.entered(row.entry), row.entry, item.id))
        return found

    def _late(
        self,
        key: str,
        heads: Sequence[RecordHead],
        calibrations: Sequence[Calibration],
        log: Sequence[LogRow],
    ) -> Iterator[tuple[When, str]]:
        store, waiting = self.lab.store, {"check": set[int](), "log": set[int](), "record": set[int]()}
        if not (marked := queries.late(store, key, self.known)):
            return
        for mark in marked:
            if not self.is_void(key, (mark.kind, mark.target)):
                waiting[mark.kind].add(mark.target)
        for kind in ("check", "log"):
            waiting[kind] -= queries.reviewed(store, kind, waiting[kind], self.known).keys()
        for check in queries.checks_numbered(store, waiting["check"]):
            yield self.order.when(check.performed, check.day, check.entry), check_number(check.id)
        for row in (row for row in log if row.id in waiting["log"]):
            yield self.order.when(row.happened, row.day, row.entry), log_number(row.id)
        for head, each in zip(heads, calibrations, strict=True):
            if head.id in waiting["record"] and each.status == "draft":
                yield each.when, head.number

    def checks(self, rows: Sequence[CheckRow]) -> list[Check]:
        """As they were judged when they were entered, but with today's values of their references."""
        new = [row for row in rows if row.id not in self._checks]
        self.order.load([row.entry for row in new])
        values = queries.control_values(self.lab.store, new) if new else {}
        for row in new:
            inputs = inputs_of(row)
            used = tuple(self._reference(row, value, inputs.unit) for value in values[row.id])
            when = self.order.when(row.performed, row.day, row.entry)
            self._checks[row.id] = (
                row,
                (
                    Check(
                        check_number(row.id),
                        when,
                        inputs.basis(row.calibration),
                        used,
                        inputs.judged(values[row.id]),
                    )
                ),
            )
        return [self._checks[row.id][1] for row in rows]

    def _reference(self, check: CheckRow, value: ControlRow, unit: str) -> Reference:
        stored = Reference(value.reference, value.nominal, value.nominal_u, unit)
        if not value.version or not any(
            each.reference == value.reference and each.entry > check.entry and each.since <= check.performed
            for each in self._corrections
        ):
            return stored
        used = REFERENCES.version(self.lab.store, value.reference, value.version)
        now = references.as_corrected(
            self.lab, used, self.calendar.day(check.performed, check.day), self.known
        )
        if (now.value, now.unit) == (used.value, used.unit):
            return stored
        return replace(stored, value=scope.in_unit(now.value, now.unit, unit))

    def _plain_passes(
        self, key: str, listed: frozenset[int], start: Moment, end: Moment, back: bool
    ) -> Iterator[Check]:
        """Read in growing pages, since the first is nearly always enough."""
        low, high, count = (start[0], 0), (min(end[0], self.now[0]), queries.ALL), 2
        held: list[Check] = []
        while True:
            rows = queries.passed_checks(self.lab.store, key, low, high, self.known, count, back)
            plain = [row for row in rows if row.id not in listed and not self.is_void(key, ("check", row.id))]
            held += (each for each in self.checks(plain) if start <= each.place <= end)
            held.sort(key=lambda each: each.place, reverse=back)
            # The next page may hold more of the last second.
            last = rows[-1].performed if len(rows) == count else None
            yield from (each for each in held if each.place[0] != last)
            if last is None:
                return
            held, count = [each for each in held if each.place[0] == last], min(4 * count, 512)
            low, high = (low, (last, rows[-1].id)) if back else ((last, rows[-1].id), high)

    def require_intact(self, check: Check) -> CheckRow:
        """For a check that an instrument's state is about to depend on."""
        row = self._checks[id_in(check.number)][0]
        require_intact(self.lab.store, row, f"The check {check.number}")
        return row


def _setup(item: Instrument) -> Setup:
    return Setup(
        item.state,
        item.unit,
        item.tolerance,
        item.apparatus,
        item.intervals,
        item.check_interval,
        item.check_reference,
    )
