"""One instrument's events up to a moment, and what follows from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from calqc.lab import times
from calqc.lab.items import EXTERNAL
from calqc.lab.laboratory import CLOCK_CORRECTION, Lab
from calqc.lab.records import records
from calqc.lab.records.records import Record
from calqc.lab.stored import require_intact
from calqc.lab.versioned import INSTRUMENTS
from db import queries
from db.rows import CheckRow, LogRow
from qc.repeat import Control, Remedy, after_remedies
from qc.validity import Calibration, Validity, When, in_force

VOIDING = ("repair", "adjustment")


@dataclass(frozen=True)
class View:
    """Events up to the time `until`, as they were on record at the audit entry `known`.

    Events of one moment follow in the order of their entries, and `last` is the last of those at `until`.
    `reach` is how many instruments deep to follow what a calibration relied on.
    """

    until: str = queries.NEVER
    known: int = queries.ALL
    last: int = queries.ALL
    reach: int = 2

    @property
    def end(self) -> queries.Moment:
        return self.until, self.last


def check_number(check_id: int) -> str:
    return f"CHK-{check_id:06d}"


@dataclass(frozen=True)
class History:
    lab: Lab
    instrument: str
    view: View = View()

    @cached_property
    def _clock_corrections(self) -> list[tuple[int, str]]:
        return queries.times_of(self.lab.store, CLOCK_CORRECTION)

    def _true_time(self, time: str, entry: int) -> str:
        """What was entered under a clock that ran ahead happened no later than the clock was set right."""
        return min([time, *(corrected for later, corrected in self._clock_corrections if later > entry)])

    def when(self, time: str, entry: int) -> When:
        return When(times.restored(self._true_time(time, entry)), entry)

    def _seen(self, time: str, entry: int, place: int | None = None) -> bool:
        return entry <= self.view.known and (self._true_time(time, entry), place or entry) <= self.view.end

    @cached_property
    def calibrations(self) -> list[Calibration]:
        """Oldest first."""
        heads = sorted(queries.records(self.lab.store, self.instrument), key=lambda head: head.id)
        places: dict[str, When] = {}
        for head in heads:
            own, original = self.when(head.performed, head.entry), places.get(head.replaces or "")
            # An amendment stands where its original stood among the events of that moment.
            places[head.number] = When(own.time, original.entry) if original else own
        seen = [head for head in heads if self._seen(head.performed, head.entry, places[head.number].entry)]
        found = []
        for item in records.listed(self.lab, seen, self.view.known):
            head, when = item.head, places[item.head.number]
            if head.replaces and item.status == "draft":
                when = max(when, places.get(head.replaces, when))  # or its original would hide it
            flags = bool(head.routine), item.concession, bool(head.replaces)
            found.append(Calibration(head.number, head.method, when, head.verdict, item.status, *flags))
        return sorted(found, key=lambda item: item.when)

    @cached_property
    def log(self) -> list[LogRow]:
        return [
            row
            for row in queries.logbook(self.lab.store, self.instrument)
            if self._seen(row.happened, row.entry)
        ]

    def logged(self, *kinds: str) -> list[tuple[When, LogRow]]:
        found = [(self.when(row.happened, row.entry), row) for row in self.log if row.kind in kinds]
        return sorted(found, key=lambda pair: pair[0])

    @cached_property
    def forces(self) -> dict[str, Validity]:
        """By method, for each method that has a record."""
        repair = max((when for when, _ in self.logged(*VOIDING)), default=None)
        by_method: dict[str, list[Calibration]] = {}
        for calibration in self.calibrations:
            by_method.setdefault(calibration.method, []).append(calibration)
        return {method: in_force(found, repair) for method, found in by_method.items()}

    @cached_property
    def current(self) -> list[Calibration]:
        """The calibrations in force, newest first."""
        found = [force.current for force in self.forces.values() if force.current]
        return sorted(found, key=lambda item: item.when, reverse=True)

    @cached_property
    def converting(self) -> tuple[Calibration, Record] | None:
        """The calibration that checks are judged by: the newest with a curve, else an outside certificate."""
        for calibration in sorted(self.current, key=lambda item: item.method == EXTERNAL):
            record = records.get(self.lab, calibration.number)
            if record.outcome.curve or calibration.method == EXTERNAL:
                return calibration, record
        return None

    def newest_check(self, which: queries.Which = "any") -> CheckRow | None:
        until = min(self.view.end, (times.stored(self.lab.now()), queries.ALL))
        return queries.newest_check(self.lab.store, self.instrument, which, until, self.view.known)

    @cached_property
    def control(self) -> tuple[Control, CheckRow | None]:
        """The state under the repeat rules, and the failed check that it goes back to."""
        last = self._last_entered("any")
        if last is None or last.failure is None:
            return Control.IN_CONTROL, None
        # Passes that restored nothing changed nothing, so the state follows from the last failure.
        failed = self._last_entered("failed") or last
        latest = max(
            self.when(row.performed, row.entry) for row in (failed, self.newest_check("failed") or failed)
        )
        converting = {each.method for each in self.calibrations if each.number == failed.calibration}
        converting |= {self.converting[0].method} if self.converting else set()
        remedies = [
            (when, Remedy.CORRECTIVE_ACTION)
            for when, row in self.logged("corrective-action")
            if row.entry > failed.entry and row.explains
        ]
        remedies += [
            (each.when, Remedy.CALIBRATION)
            for each in self.calibrations
            if each.method in converting and each.accepted and each.verdict == "pass" and each.when > latest
        ]
        first, state = queries.check(self.lab.store, last.failure), Control(str(failed.state))
        if first and not self._seen(first.performed, first.entry):
            # Entered late, it was stored as the second to a failure that had not yet happened.
            seen = self._failures_from(first) or [failed]
            first, state = seen[0], state if seen[1:] else Control.REPEAT
        state = after_remedies(state, (remedy for _, remedy in sorted(remedies)))
        return state, None if state is Control.IN_CONTROL else first

    def _failures_from(self, first: CheckRow) -> list[CheckRow]:
        return [
            row
            for row in queries.failures_from(self.lab.store, first)
            if self._seen(row.performed, row.entry)
        ]

    def _last_entered(self, which: queries.Which) -> CheckRow | None:
        found = queries.last_check(self.lab.store, self.instrument, which, self.view.end, self.view.known)
        if found:
            require_intact(self.lab.store, found, f"The check {check_number(found.id)}")
        return found

    def tried_in(self, failure: CheckRow) -> dict[str, float]:
        """The references of a failed check and of the failures that followed it, with their values."""
        values = queries.control_values(self.lab.store, self._failures_from(failure) or [failure]).values()
        return {row.reference: row.nominal for rows in values for row in rows}

    def has_events_after(self, time: str) -> bool:
        """Whether a check at that time would come before something that bears on the control state."""
        check = self.newest_check()
        later = [when.time for when, _ in self.logged("corrective-action")]
        later += [self.converting[0].when.time] if self.converting else []
        return bool(check and check.performed > time) or any(each > times.restored(time) for each in later)


class Dated(NamedTuple):
    """`day` is set where no time of day was given."""

    time: str
    day: str | None = None


def event_time(lab: Lab, subject: str, at: str | None) -> Dated:
    """When something was done, from what was typed. A day alone follows that day's events on the apparatus."""
    calendar = lab.calendar()
    if not at:
        return Dated(calendar.event(None))
    moment, whole_day = calendar.parse(at, field="at")
    if not whole_day:
        return Dated(calendar.event(at))
    instrument = INSTRUMENTS.find(lab.store, subject)
    apparatus = instrument.apparatus if instrument else subject
    related = [item.id for item in INSTRUMENTS.all(lab.store) if apparatus and item.apparatus == apparatus]
    latest = max(queries.latest_event(lab.store, key, calendar.end(at)) for key in (subject, *related))
    return Dated(calendar.event(at, latest), str(moment.date()))
