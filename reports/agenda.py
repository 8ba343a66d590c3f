"""A schedule as a spreadsheet, a PDF or a calendar file."""

import hashlib
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from calibration.core.errors import Refusal
from reports.models import Letterhead
from reports.pdf import Document, typeset
from reports.spreadsheet import table_csv
from reports.text import one_line

_MOST_IN_A_PDF = 3000


class Entry(NamedTuple):
    due: date
    id: str
    name: str
    what: str
    state: str


def write(
    entries: Sequence[Entry], suffix: str, letterhead: Letterhead, since: date, through: date, now: datetime
) -> Document:
    if suffix == ".csv":
        return Document(table_csv(Entry._fields, ((str(each.due), *each[1:]) for each in entries)), suffix)
    if suffix == ".ics":
        return Document(_calendar(entries, letterhead.name, now), suffix)
    if len(entries) > _MOST_IN_A_PDF:
        raise Refusal(f"{len(entries):,} lines are too many for a PDF. Choose a shorter period, or CSV.")
    shown = {"heading": "Schedule", "number": f"{since} to {through}", "stamp": "", "head": None}
    return typeset("schedule.html", issued=now, letterhead=letterhead, entries=entries, **shown)  # type: ignore[arg-type]


def _calendar(entries: Sequence[Entry], laboratory: str, now: datetime) -> bytes:
    from icalendar import Calendar, Event

    calendar = Calendar()
    calendar.add("prodid", "-//calqc//Schedule//EN")
    calendar.add("version", "2.0")
    for each in entries:
        event = Event()
        # The same for the same work on the same day, so that a second import adds nothing twice.
        event.add(
            "uid",
            hashlib.sha256(repr((laboratory, each.id, each.what, each.due)).encode()).hexdigest()[:32]
            + "@calqc",
        )
        event.add("dtstamp", now)
        event.add("dtstart", each.due)
        event.add("dtend", each.due + timedelta(days=1))
        event.add("summary", one_line(f"{each.id}: {each.what}"))
        event.add("description", one_line(f"{each.name} ({each.state}), {laboratory}"))
        event.add("transp", "TRANSPARENT")
        calendar.add_component(event)
    return bytes(calendar.to_ical())
