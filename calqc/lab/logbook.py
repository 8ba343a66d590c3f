"""The log book. Comments stand apart from what they comment on, and are never edited."""

from calibration.core.errors import Refusal
from calibration.core.options import choice
from calqc.lab.checks import checks
from calqc.lab.items import Instrument
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.records import dating, records, runs
from calqc.lab.records.check_inputs import id_in
from calqc.lab.records.history import History
from calqc.lab.versioned import INSTRUMENTS, identify
from db import queries
from db.rows import LateRow, LogRow

PLAIN_KINDS = ("note", "maintenance")  # the others bear on an instrument's fitness
KINDS = (*PLAIN_KINDS, "damage", "repair", "adjustment", "corrective-action")


def _subject(lab: Lab, key: str) -> tuple[str, bool]:
    """Its ID as registered, and whether it is an instrument."""
    if records.exists(lab, key):
        return records.full_number(lab, key), False
    if checks.is_number(key):
        return checks.get(lab, key).number, False
    if runs.is_number(key) and not identify(lab.store, key):
        return runs.get(lab, key).number, False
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
        dated, history = dating.event_time(lab, at), History(lab)
        stage = (
            history.of(subject).control(history.order.of_new(dated).latest)
            if kind == "corrective-action"
            else None
        )
        late = kind not in PLAIN_KINDS and dating.is_late(lab, subject, dated)
        row = LogRow(
            id=lab.store.next_id(LogRow),
            subject=subject,
            kind=kind,
            text=text,
            happened=dated.time,
            day=dated.day,
            author=lab.actor.user,
            explains=id_in(stage.failures[0].number) if stage else None,
        )
        remarks = [
            f"after {stage.failures[0].number}" if stage else "",
            "entered late" * late,
            history.calendar.clock_change(at),
        ]
        summary = text + "".join(f" ({remark})" for remark in remarks if remark)
        lab.write(
            f"log.{kind}",
            subject,
            summary,
            [row, *[LateRow(subject=subject, kind="log", target=row.id)] * late],
        )
    return row


def read(lab: Lab, key: str) -> list[LogRow]:
    """Oldest first."""
    return queries.logbook(lab.store, _subject(lab, key)[0])


def voided(lab: Lab, key: str) -> dict[int, str]:
    """For each entry that is void, or waits to be, the words that say so."""
    words = {"void": "Void", "ask": "To be voided"}
    found = History(lab).voids(_subject(lab, key)[0]).values()
    return {
        row.target: f"{words[row.action]}: {row.reason}"
        for row in found
        if row.kind == "log" and row.action in words
    }
