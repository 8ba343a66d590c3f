"""The state of the instruments that a record relied on, at its time, by all that has been entered since."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from calqc.lab.fitness.findings import findings
from calqc.lab.items import Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.records.history import History, View
from calqc.lab.records.records import Record
from calqc.lab.traceability import walk as doubts
from calqc.lab.versioned import INSTRUMENTS
from db import queries
from db.rows import LinkRow
from qc.fitness import Finding


def cautions(history: History, member: Instrument) -> list[Finding]:
    """What whoever relies on an instrument must be told: why it is unfit, and doubts about its records."""
    return [
        each
        for each in findings(history, member)
        if each.state == "unfit" or (each.record and each.step in ("investigate", "check"))
    ]


def about_others(
    lab: Lab, equipment: str, links: Sequence[LinkRow], view: View, said: Sequence[str]
) -> Iterator[str]:
    """Cautions about the other instruments among a record's links, unless they have been `said`."""
    found = [
        (member.id, each)
        for link in links
        if link.kind == "instrument" and link.target != equipment
        for member in [INSTRUMENTS.version(lab.store, link.target, link.version or 1)]
        for each in cautions(History(lab, member.id, replace(view, last=link.entry)), member)
    ]
    worded = [
        f"{key} {'was unfit' if each.state == 'unfit' else 'needed attention'} at that time. {each.reason}"
        for key, each in found
    ]
    for (key, each), text in zip(found, worded, strict=True):
        # A C factor that rests on a doubted analyser would only repeat what is said of the analyser.
        repeats = any(each.reason.endswith(other) for other in (*worded, *said))
        known = (f"{key}: " in old and each.reason in old for old in said)
        decided = (old.startswith(f"It rests on {each.record},") for old in said)
        if not (repeats or any(known) or any(decided)):
            yield text


def informed(lab: Lab, record: Record, known: int = queries.ALL) -> Record:
    """As of the audit entry `known`. A repair or a failure that was entered late reaches a test this way."""
    head = record.head
    found = doubts.of_record(lab, record.links, head.performed, known)
    said = (*record.inputs.notices, *found)
    later = about_others(lab, head.equipment, record.links, View(head.performed, known), said)
    return replace(record, doubts=(*found, *(f"By later entries, {text}" for text in later)))
