"""What `calibrate`, `reduce` and `amend` share: their options, and telling of the record that was made."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from calibration.core import options
from calibration.core.errors import Refusal
from calibration.core.messages import flag_of
from calqc.cli import answer, output
from calqc.cli.parameters import F, with_options
from calqc.cli.status import print_instrument
from calqc.lab.fitness import status
from calqc.lab.laboratory import Lab
from calqc.lab.records.records import Details, Record

DETAILS = options.declared(Details)

criteria_option = click.option(
    "--criteria", metavar="NAME", help="Acceptance limits; see `calqc criteria list`."
)


def record_options(*, changing: bool = False) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        command = with_options(DETAILS, changing=changing)(command)
        help = 'When it was done, like 2026-03-31 or "2026-03-31 14:30". By default the file\'s own time, or now.'
        command = click.option("--at", metavar="DATE", help="When it was done." if changing else help)(
            command
        )
        help = "A registered reference that was used. Repeat it for more."
        return click.option("--using", metavar="REFERENCE", multiple=True, help=help)(command)

    return decorate


def refuse_record_options(flag: str, **given: Any) -> None:
    """Without equipment nothing is stored, and these would be lost without a word."""
    if names := [flag_of(name) for name, value in given.items() if value]:
        raise Refusal(f"{', '.join(names)} belongs to a stored record. Add {flag} ID, or leave it out.")


def write_certificate(lab: Lab, number: str, path: Path) -> Path:
    from calqc.documents import write_document
    from calqc.lab.certificates import certificate

    issued = certificate(lab, number, path.suffix.lower())
    if issued.caution:
        output.say(f"Warning: {issued.caution}", err=True)
    return write_document(path, issued.document)


def write_draft(lab: Lab, record: Record, path: Path) -> Path:
    try:
        return write_certificate(lab, record.number, path)
    except Refusal as refusal:
        cure = f"calqc certificate {record.number} -o OUT.pdf"
        raise Refusal(f"{record.number} was stored, but not its PDF: {refusal} Then run: {cure}") from None


def what_follows(record: Record) -> str:
    head, number = record.head, record.number
    stored = f"Recorded as {number}."
    if head.replaces:
        return f"{stored} It replaces {head.replaces} once approved: calqc approve {number}"
    if record.inputs.purpose == "test":
        return f"{stored} Its report is a draft until approved: calqc approve {number}"
    if head.verdict == "fail":
        return stored
    if record.is_withheld:
        return f"{stored} It has no results, so it cannot come into force."
    if head.verdict == "none":
        return f"{stored} Without a verdict it needs a concession: calqc approve {number} --concession REASON"
    if head.routine:
        return f"{stored} It awaits review."
    return f"{stored} It comes into force when approved: calqc approve {number}"


def report_record(lab: Lab, record: Record, as_json: bool) -> None:
    """With the state that follows, since a record that is entered late need not be the one that counts."""
    now = (
        None if record.inputs.purpose == "test" else status.status(lab, record.head.equipment).instruments[0]
    )
    if as_json:
        more = {"state": now.state, "findings": now.findings} if now else {}
        output.print_json(record.shown_outcome.as_json(record.number) | more)
        return
    answer.show(record.shown_outcome, reserved=1 + 2 * len(now.findings) if now else 0)
    if now and record.number in [each.record for each in now.in_force]:
        output.say(f"Recorded as {record.number}. It is in force now, and awaits review.")
    else:
        output.say(what_follows(record))
    if now:
        print_instrument(now)
