"""The fitness of the whole laboratory, for a server that is asked for it all day."""

import threading
from dataclasses import replace

from calqc.lab import times
from calqc.lab.fitness import status
from calqc.lab.fitness.status import InstrumentStatus, Status
from calqc.lab.laboratory import Lab
from calqc.lab.records import records, runs
from calqc.lab.records.check_inputs import id_in
from calqc.lab.records.history import History
from db import queries
from db.rows import Entry

_MOST_NEW_ENTRIES = 500
_WITHOUT_BEARING = ("sign-in", "access", "user", "certificate", "remind", "seal")


class Board:
    """Answers as `status.status(lab)` does, but works out again only the instruments with new audit entries.

    A new day, an entry of any kind not known here, or a file that was restored starts it afresh.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._last: tuple[Entry, Status] | None = None

    def status(self, lab: Lab) -> Status:
        with self._lock, lab.store.snapshot():
            head = lab.store.head()
            found = (self._last and head and _brought_up_to_date(lab, head, *self._last)) or status.status(
                lab
            )
            self._last = (head, found) if head else None
            return found


def _brought_up_to_date(lab: Lab, head: Entry, seen: Entry, old: Status) -> Status | None:
    calendar, count = lab.calendar(), head.id - seen.id
    now = times.stored(calendar.now)
    if now < old.at or calendar.day(old.at) != calendar.today or not 0 <= count <= _MOST_NEW_ENTRIES:
        return None
    if not queries.entry_with(lab.store, id=str(seen.id), hash=seen.hash):
        return None
    touched = {_concerns(lab, entry) for entry in queries.entries(lab.store, last=count)}
    if None in touched:
        return None
    history = History(lab)
    fresh = {
        item.instrument.id: status.assess(history, item.instrument, history.now)
        for item in old.instruments
        if item.depends_on & touched
    }

    def renewed(items: tuple[InstrumentStatus, ...]) -> tuple[InstrumentStatus, ...]:
        return tuple(fresh.get(item.instrument.id, item) for item in items)

    apparatus = tuple(
        status.of_apparatus(
            history, group.apparatus, renewed(group.instruments), group.procedures, history.now
        )
        if group.apparatus.id in touched
        else replace(group, instruments=renewed(group.instruments))
        for group in old.apparatus
    )
    return Status(now, apparatus, renewed(old.loose))


def _concerns(lab: Lab, entry: Entry) -> str | None:
    """The one ID whose fitness an entry can change; "" for none, and None where it could be any."""
    kind = entry.action.partition(".")[0]
    if kind == "check":
        return queries.checks_numbered(lab.store, [id_in(entry.subject)])[0].instrument
    if kind == "record":
        return records.get(lab, entry.subject).head.equipment
    if kind == "run":
        return runs.get(lab, entry.subject).procedure.apparatus
    if kind in ("log", "review", "chart"):
        return entry.subject
    return "" if kind in _WITHOUT_BEARING else None
