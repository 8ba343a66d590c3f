"""Calibrations, checks, procedures and references that fall due in a period, past or future."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from itertools import pairwise
from typing import Literal

from calibration.core.errors import Refusal
from calqc.lab.certificates import letterhead
from calqc.lab.items import Instrument, Procedure, RegisteredReference
from calqc.lab.laboratory import Lab
from calqc.lab.records import runs
from calqc.lab.records.history import History
from calqc.lab.registers import references
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, PROCEDURES, REFERENCES, identify
from qc import fitness, schedule
from qc.events import LAST
from qc.intervals import Interval, parse_interval, parse_working_days
from reports import agenda
from reports.pdf import Document

USUAL_DAYS = 30
_LONGEST_YEARS = 50
FORMATS = (".csv", ".pdf", ".ics")


@dataclass(frozen=True)
class Item:
    """`id` is that of the instrument, the reference or, for a procedure, the apparatus."""

    id: str
    what: str
    due: date
    state: schedule.State
    kind: Literal["calibration", "check", "procedure", "reference"]
    name: str = ""


@dataclass(frozen=True)
class Schedule:
    since: date
    through: date
    items: tuple[Item, ...]


def due(lab: Lab, key: str | None = None, since: str | None = None, through: str | None = None) -> Schedule:
    """By default the next 30 days, and all that is overdue."""
    with lab.store.snapshot():
        history = History(lab)
        calendar = history.calendar
        first = calendar.parse(since, field="since")[0].date() if since else None
        last = (
            calendar.parse(through, field="through")[0].date()
            if through
            else max(first or calendar.today, calendar.today) + timedelta(days=USUAL_DAYS)
        )
        first = first or (calendar.today if last >= calendar.today else last - timedelta(days=USUAL_DAYS))
        if last < first or last.year > calendar.today.year + _LONGEST_YEARS:
            raise Refusal(
                f"The period must not end before it starts, nor over {_LONGEST_YEARS} years ahead. Check ⟦through⟧.",
                field="through",
            )
        period, asked = (
            _Period(history, first, last),
            key and (identify(lab.store, key) or INSTRUMENTS.get(lab.store, key)).id,
        )
        retired = {each.id for each in APPARATUS.all(lab.store) if each.retired}
        instruments = [
            each for each in INSTRUMENTS.all(lab.store) if not asked or asked in (each.id, each.apparatus)
        ]
        wanted = {asked, *(name for each in instruments for name in each.check_reference)}
        found = [
            *(item for each in instruments for item in period.of_instrument(each)),
            *(
                item
                for each in PROCEDURES.all(lab.store)
                if not (each.retired or each.apparatus in retired) and asked in (None, "", each.apparatus)
                for item in period.of_procedure(each)
            ),
            *(
                item
                for each in REFERENCES.all(lab.store)
                if not asked or each.id in wanted
                for item in period.of_reference(each)
            ),
        ]
    return Schedule(first, last, tuple(sorted(found, key=lambda item: (item.due, item.id, item.what))))


@dataclass(frozen=True)
class _Period:
    history: History
    since: date
    through: date

    def _dates(
        self, done: Sequence[date], interval_on: Callable[[date], Interval | None]
    ) -> Iterator[tuple[date, schedule.State]]:
        days = parse_working_days(self.history.lab.settings.working_days)
        return schedule.dates(
            sorted(set(done)), interval_on, self.history.calendar.today, self.since, self.through, days
        )

    def of_instrument(self, item: Instrument) -> Iterator[Item]:
        history, today = self.history, self.history.calendar.today
        replay = history.of(item.id)
        day = replay.events.day

        def interval_on(method: str | None, on: date) -> Interval | None:
            setup = replay.setup((history.calendar.end(str(on)), LAST))
            if setup.state != "in-service":
                return None
            if method is None:
                return parse_interval(setup.check_interval) if setup.check_interval else None
            return fitness.interval_of(setup.intervals, method)

        accepted = [each for each in replay.calibrations if each.accepted and each.kind.bears_on_fitness]
        own = fitness.findings(replay, history.now, today) if not item.retired else []
        lacking = {
            each.method
            for each in own
            if each.state == "unfit" and each.step in ("calibrate", "approve") and each.code != "overdue"
        }
        for method in sorted({each.method for each in accepted} | lacking):
            what = f"{method} calibration".strip().capitalize()
            replaced = fitness.is_replaced(replay, history.now, method)
            for when, state in self._dates(
                [day(each.when) for each in accepted if each.method == method], partial(interval_on, method)
            ):
                if state in ("done", "missed") or not (replaced or method in lacking):
                    yield Item(item.id, what, when, state, "calibration", item.name)
            if method in lacking and today <= self.through and item.state == "in-service":
                yield Item(item.id, what, today, "overdue", "calibration", item.name)
        if accepted and any(setup.check_interval for _, setup in replay.events.setups):
            start = history.calendar.start(str(min(self.since, today))), 0
            checks = [replay.last_good_check(start), *replay.good_checks(start, history.now)]
            done = [
                day(each.when) for each in (*checks, *(each for each in accepted if each.converts)) if each
            ]
            for when, state in self._dates(done, partial(interval_on, None)):
                yield Item(item.id, "Check", when, state, "check", item.name)

    def of_procedure(self, item: Procedure) -> Iterator[Item]:
        if item.interval:
            lab, past = self.history.lab, self.since < self.history.calendar.today
            done = runs.finished_on(
                lab, item, runs.latest(lab, item.id, last=-1) if past else runs.latest(lab, item.id)
            )
            for when, state in self._dates(done, lambda _: parse_interval(item.interval)):
                yield Item(item.apparatus, f"Procedure: {item.name}", when, state, "procedure", item.id)

    def of_reference(self, item: RegisteredReference) -> Iterator[Item]:
        today = self.history.calendar.today
        for one, following in pairwise([*references.issues(self.history.lab, item), None]):
            if (
                not one
                or not one.expires
                or (one.withdrawn and one.withdrawn <= one.expires)
                or (one.withdrawn and not following)
            ):
                continue
            state: schedule.State = (
                "overdue"
                if one.expires < today
                else "due"
                if (one.expires - today).days <= references.NOTICE_DAYS
                else "planned"
            )
            if following:
                state = (
                    "done"
                    if (following.valid_from or one.expires) <= one.expires + timedelta(days=1)
                    else "missed"
                )
            if one.expires <= self.through and (state == "overdue" or one.expires >= self.since):
                yield Item(
                    item.id,
                    f"Certificate {one.certificate} expires",
                    one.expires,
                    state,
                    "reference",
                    item.description,
                )


def document(lab: Lab, found: Schedule, suffix: str) -> Document:
    entries = [agenda.Entry(item.due, item.id, item.name, item.what, item.state) for item in found.items]
    calendar = lab.calendar()
    return agenda.write(
        entries, suffix, letterhead(lab), found.since, found.through, calendar.now.astimezone(calendar.zone)
    )
