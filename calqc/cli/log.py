"""`calqc log`."""

from collections.abc import Sequence

import click

from calibration.core.errors import Refusal
from calqc.cli import output, session
from calqc.cli.parameters import json_flag
from calqc.cli.status import print_instrument
from calqc.lab import logbook
from calqc.lab.fitness import status
from calqc.lab.laboratory import Lab
from calqc.lab.records.check_inputs import log_number
from calqc.lab.versioned import INSTRUMENTS


def print_log(lab: Lab, key: str, last: int = 0) -> int:
    """Returns how many entries there are."""
    calendar, entries, voided = lab.calendar(), logbook.read(lab, key), logbook.voided(lab, key)
    rows: Sequence[Sequence[str]] = [
        (
            log_number(row.id),
            calendar.shown(row.happened, row.day),
            row.kind,
            row.author,
            f"{row.text} ({voided[row.id]})" if row.id in voided else row.text,
        )
        for row in entries
    ]
    if rows:
        output.print_table("Log book", ("Entry", "Date", "Kind", "By", "Text"), rows[-last:])
    return len(rows)


@click.command()
@click.argument("id")
@click.option("--kind", type=click.Choice(logbook.KINDS), help="What happened.  [default: note]")
@click.option("--text", help="What was found or done. Without it, the log book is shown.")
@click.option("--at", metavar="DATE", help="When it happened, if not now.")
@json_flag
def command(id: str, kind: str | None, text: str | None, at: str | None, as_json: bool) -> None:
    """Write in the log book of an instrument, or comment on an apparatus, a reference, a record or a check.

    A repair or an adjustment voids the calibrations in force. Damage makes the instrument unfit until a check
    or a calibration passes. A corrective action gives the cause of a failed check.

    \b
    Example:
      calqc log O2-1 --kind corrective-action --text "Replaced the spent desiccant"
    """
    lab = session.open_lab()
    if text is None and (kind or at):
        raise Refusal("Say what was found or done with --text.")
    row = None if text is None else logbook.add(lab, id, kind or "note", text, at)
    subject = row.subject if row else id
    if doubt := lab.calendar().clock_change(at):
        output.say(f"Warning: {doubt}", err=True)
    if as_json:
        voided = logbook.voided(lab, id)
        entries = [
            vars(each) | {"number": log_number(each.id), "void": voided.get(each.id)}
            for each in logbook.read(lab, id)
        ]
        output.print_json({"id": subject, "log": entries})
    elif row is None:
        if not print_log(lab, id):
            output.say(f"The log book of {id} is empty.")
    else:
        output.say(f"Logged on {subject}, as {log_number(row.id)}.")
        if INSTRUMENTS.find(lab.store, subject):
            print_instrument(status.status(lab, subject).instruments[0])
