"""When something happened: from what was typed to what is stored, and from that to its place among the others."""

from datetime import datetime, time
from functools import cached_property
from typing import NamedTuple

from calibration.core.notices import Notice, caution, note
from calqc.lab import times
from calqc.lab.laboratory import CLOCK_CORRECTION, Lab
from calqc.lab.versioned import INSTRUMENTS
from db import queries
from qc.events import FIRST, LAST, Moment, When


class Dated(NamedTuple):
    """`day` is set where no time of day was given."""

    time: str
    day: str | None = None


def event_time(lab: Lab, at: str | None) -> Dated:
    calendar = lab.calendar()
    moment, whole_day = calendar.parse(at, field="at") if at else (calendar.now, False)
    return Dated(calendar.event(at), str(moment.date()) if whole_day else None)


def is_late(lab: Lab, instrument: str, dated: Dated) -> bool:
    """Whether work that came after it is already on record, on the instrument or as a test on its apparatus."""
    item, end = (
        INSTRUMENTS.find(lab.store, instrument),
        lab.calendar().end(dated.day) if dated.day else dated.time,
    )
    keys = filter(None, (item.id, item.apparatus)) if item else ()
    return any(queries.latest_event(lab.store, key, times.stored(lab.now())) > end for key in keys)


def notices(lab: Lab, at: str | None, *, late: bool) -> tuple[Notice, ...]:
    doubt = lab.calendar().clock_change(at)
    said = "It was entered after work that followed it, so it goes to review."
    return (caution("time-ambiguous", doubt),) * bool(doubt) + (note("entered-late", said),) * late


class Order:
    """The order of entry counts only within one second, and only where calqc's own clock dated the events."""

    def __init__(self, lab: Lab) -> None:
        self.lab, self.calendar = lab, lab.calendar()
        self.now: Moment = times.stored(self.calendar.now), LAST
        self._entered: dict[int, str] = {}

    @cached_property
    def clock_corrections(self) -> list[tuple[int, str]]:
        return queries.times_of(self.lab.store, CLOCK_CORRECTION)

    def load(self, entries: list[int]) -> None:
        """In one query, what `entered` would ask for one by one."""
        if wanted := [entry for entry in entries if entry not in self._entered]:
            self._entered |= queries.entry_times(self.lab.store, wanted)

    def remember(self, entered: dict[int, str]) -> None:
        self._entered |= entered

    def entered(self, entry: int) -> str:
        """An entry that is not yet written is made now."""
        if entry not in self._entered:
            self.load([entry])
        return self._entered.get(entry, self.now[0])

    def when(self, happened: str, day: str | None, entry: int) -> When:
        entered = self.entered(entry)
        if day:
            start = times.stored(datetime.combine(times.parse_date(day), time(), self.calendar.zone))
            # Nothing is entered before it has happened.
            found = When(
                (start, FIRST), max((start, FIRST), min((self.calendar.end(day), LAST), (entered, entry)))
            )
        elif happened == entered or times.restored(entered) - times.restored(happened) <= times.CLOCK_SLACK:
            found = When((happened, entry), (happened, entry))
        else:
            found = When((happened, FIRST), (happened, LAST))
        # What was entered under a clock that ran ahead happened no later than the clock was set right.
        if bounds := [(corrected, entry) for later, corrected in self.clock_corrections if later > entry]:
            return When(min(found.earliest, *bounds), min(found.latest, *bounds))
        return found

    def of_new(self, dated: Dated) -> When:
        head = self.lab.store.head()
        return self.when(*dated, head.id + 1 if head else 1)
