"""What has been entered since about the references and the calibrations that a piece of work used."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from calqc.lab.laboratory import Lab
from calqc.lab.registers import references
from calqc.lab.versioned import REFERENCES
from db import queries
from db.rows import CheckRow, DecisionRow, LinkRow, ReferenceRow


class Doubt(NamedTuple):
    """`misjudged` says that a reference's value itself was wrong."""

    text: str
    misjudged: bool = False


def of_record(lab: Lab, links: Sequence[LinkRow], performed: str, known: int = queries.ALL) -> list[str]:
    used = [(link.target, link.version, link.entry) for link in links if link.kind == "reference"]
    found = [doubt.text for doubt in _of_references(lab, used, performed, known)]
    return found + of_calibrations(
        lab, [link.target for link in links if link.kind == "record"], performed, known
    )


def of_calibrations(lab: Lab, numbers: Sequence[str], performed: str, known: int = queries.ALL) -> list[str]:
    """About those that work of that time relied on."""
    decided = queries.decisions(lab.store, numbers, known) if numbers else []
    return list(filter(None, (_of_decision(lab, row, performed, known) for row in decided)))


def of_check(lab: Lab, check: CheckRow, known: int = queries.ALL) -> list[Doubt]:
    values = queries.control_values(lab.store, [check])[check.id]
    used = [(row.reference, row.version, check.entry) for row in values if row.version]
    return list(_of_references(lab, used, check.performed, known))


def _of_references(
    lab: Lab, used: Iterable[tuple[str, int | None, int]], performed: str, known: int
) -> Iterator[Doubt]:
    for key, version, entry in used:
        latest = queries.latest(lab.store, ReferenceRow, key, known)
        if latest is None or latest.entry < entry:
            continue
        day, then = lab.calendar().day(performed), REFERENCES.version(lab.store, key, version or 1)
        now = references.as_corrected(lab, then, day, known)
        before, after = references.for_method(then), references.for_method(now)
        if now.withdrawn == day:
            yield Doubt(
                f"The reference {key} was withdrawn on the day of its use. Check that it was sound then."
            )
        elif fault := references.fault_on(now, day):
            yield Doubt(
                f"By a later entry, the reference {key} {fault}, so it was not valid when it was used."
            )
        if (before, then.certificate) != (after, now.certificate):
            text = f"The reference {key} has since been corrected to {references.describe(now)}."
            yield Doubt(text, (before.value, before.unit) != (after.value, after.unit))


def _of_decision(lab: Lab, row: DecisionRow, performed: str, known: int) -> str:
    if row.action in ("reject", "withdraw"):
        fate = "rejected" if row.action == "reject" else "withdrawn"
        return f"It rests on {row.record}, which has since been {fate}: {(row.reason or '').rstrip('.')}."
    if row.action != "supersede":
        return ""
    # An amendment that only corrects a detail changes nothing for those who used the original.
    number, actions = row.record, [row.action]
    while "supersede" in actions:
        amendments = [head.number for head in queries.amendments(lab.store, number)]
        decided = queries.decisions(lab.store, amendments, known)
        number = next((each.record for each in decided if each.action == "approve"), number)
        actions = [each.action for each in decided if each.record == number]
    if "withdraw" in actions:
        return f"It rests on {row.record}, whose amendment {number} has since been withdrawn."
    if queries.records_numbered(lab.store, [number])[0].performed > performed:
        return f"It rests on {row.record}, which its amendment {number} dates after this work."
    if _found_by(lab, number) == _found_by(lab, row.record):
        return ""
    return f"It rests on {row.record}, which has since been replaced by {number}, with other results."


def _found_by(lab: Lab, number: str) -> list[object]:
    row = queries.record(lab.store, number)
    outcome = json.loads(row.outcome) if row else {}
    return [outcome.get(name) for name in ("verdict", "results", "curve")]
