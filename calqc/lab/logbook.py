"""The log book. Comments stand apart from what they comment on, and are never edited."""

from calibration.core.errors import Refusal
from calibration.core.options import choice
from calqc.lab.checks import checks
from calqc.lab.items import Instrument
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.records import records
from calqc.lab.records.history import History, check_number, event_time
from calqc.lab.versioned import INSTRUMENTS, identify
from db import queries
from db.rows import LogRow

PLAIN_KINDS = ("note", "maintenance")  # the others bear on an instrument's fitness
KINDS = (*PLAIN_KINDS, "damage", "repair", "adjustment", "corrective-action")


def _subject(lab: Lab, key: str) -> tuple[str, bool]:
    """Its ID as registered, and whether it is an instrument."""
    if records.exists(lab, key):
        return key.strip().upper(), False
    if checks.is_number(key):
        return checks.get(lab, key).number, False
    item = identify(lab.store, key) or INSTRUMENTS.get(lab.store, key)
    return item.id, isinstance(item, Instrument)


def add(lab: Lab, key: str, kind: str, text: str | None, at: str | None = None) -> LogRow:
    """On an instrument, an apparatus, a reference, a record or a check."""
    kind, text = choice(*KINDS).parse(kind), required_text(text, "text")
    with lab.transaction("operate"):
        subject, is_instrument = _subject(lab, key)
        if not is_instrument and kind not in PLAIN_KINDS:
            raise Refusal(
                f"{subject} is not an instrument. Log {kind} on the instrument concerned, since it bears on that "
                "instrument's fitness, or use ⟦kind note⟧.",
                field="kind",
            )
        happened, day = event_time(lab, subject, at)
        history = History(lab, subject)
        failure = history.control[1] if kind == "corrective-action" else None
        # What was done before a failure cannot have cured it.
        last = history.newest_check("failed") if failure else None
        if last and happened < last.performed:
            raise Refusal(
                f"{check_number(last.id)} was done after that, on {lab.calendar().shown(last.performed)}. "
                "Give the time of the corrective action with ⟦at⟧, or log it as a note.",
                field="at",
            )
        row = LogRow(
            subject=subject,
            kind=kind,
            text=text,
            happened=happened,
            day=day,
            author=lab.actor.user,
            explains=failure.id if failure else None,
        )
        cause = f" (after {check_number(failure.id)})" if failure else ""
        lab.write(f"log.{kind}", subject, f"{text}{cause}", [row])
    return row


def read(lab: Lab, key: str) -> list[LogRow]:
    """Oldest first."""
    return queries.logbook(lab.store, _subject(lab, key)[0])
