"""A mistyped check or log book entry stays on record, but counts for nothing."""

import re

from calibration.core.errors import Refusal
from calqc.lab import logbook, permissions
from calqc.lab.checks import checks
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.records.check_inputs import check_number, id_in, log_number
from calqc.lab.records.history import History
from db import queries
from db.rows import Voidable, VoidRow


def number_of(row: VoidRow) -> str:
    return check_number(row.target) if row.kind == "check" else log_number(row.target)


def target(lab: Lab, number: str) -> tuple[Voidable, str, str]:
    """The kind of entry, what it is about, and who made it."""
    if checks.is_number(number):
        check = checks.get(lab, number).row
        return "check", check.instrument, check.performer
    is_log = re.fullmatch(r"LOG-[0-9]{1,15}", number.strip().upper())
    if is_log and (row := queries.log_entry(lab.store, id_in(number))):
        if row.kind in logbook.PLAIN_KINDS:
            raise Refusal(
                f"{log_number(row.id)} is a {row.kind}, which counts for nothing as it is. Add a note that corrects it."
            )
        return "log", row.subject, row.author
    raise Refusal(
        f'There is no check or log book entry "{number}". Name one like CHK-000123 or LOG-000045. A calibration or a '
        "test is rejected or withdrawn instead."
    )


def void(lab: Lab, number: str, reason: str | None) -> VoidRow:
    """At once where a metrologist or an approver voids another's entry. Any other waits for review."""
    reason = required_text(reason)
    with lab.transaction("operate"):
        kind, subject, performer = target(lab, number)
        at_once = performer.casefold() != lab.actor.user.casefold() and permissions.granted(
            lab.store, lab.actor.user, "calibrate"
        )
        row = VoidRow(
            subject=subject,
            kind=kind,
            target=id_in(number),
            action="void" if at_once else "ask",
            reason=reason,
        )
        last = History(lab).voids(subject).get((kind, row.target))
        if last and last.action in ("void", row.action):
            state = "void" if last.action == "void" else "waiting for a review that voids it"
            raise Refusal(f"{number_of(row)} is already {state}.")
        write(lab, row)
    return row


def write(lab: Lab, row: VoidRow) -> None:
    said = {"ask": "Asked to void", "void": "Voided", "keep": "Kept"}[row.action]
    subject = number_of(row) if row.kind == "check" else row.subject
    lab.write(
        f"{row.kind}.{'void' if row.action == 'void' else f'void-{row.action}'}",
        subject,
        f"{said} {number_of(row)}. Reason: {row.reason}",
        [row],
    )
