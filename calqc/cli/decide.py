"""`calqc approve`, `reject` and `withdraw`."""

from collections.abc import Sequence

import click

from calqc.cli import output, session
from calqc.cli.parameters import json_flag, reason_option
from calqc.cli.status import print_instrument
from calqc.lab.fitness import status
from calqc.lab.laboratory import Lab
from calqc.lab.records.records import Record
from calqc.lab.signing import decisions
from calqc.lab.traceability.walk import informed


def _report(lab: Lab, decided: Sequence[Record], as_json: bool) -> None:
    if as_json:
        output.print_json(
            {"records": [{"record": record.number, "status": record.status} for record in decided]}
        )
        return
    for record in decided:
        output.say(
            f"{record.number} is {record.status}"
            + (", with a concession." if record.decision("concede") else ".")
        )
        for text in informed(lab, record).notices if record.status == "approved" else ():
            output.warn(text)
    for key in dict.fromkeys(record.head.equipment for record in decided if record.inputs.purpose != "test"):
        print_instrument(status.status(lab, key).instruments[0])


@click.command()
@click.argument("records", nargs=-1, required=True)
@click.option(
    "--concession", metavar="REASON", help="Put a calibration that did not pass into force all the same."
)
@session.password_stdin
@json_flag
def approve(records: tuple[str, ...], concession: str | None, as_json: bool) -> None:
    """Approve records as true. A calibration that passed then comes into force.

    \b
    Example:
      calqc --user approver approve CAL-2026-0001 CAL-2026-0002
    """
    lab = session.open_lab()
    lab.require("approve")
    password = session.own_password(lab)
    _report(lab, decisions.approve(lab, records, concession=concession, password=password), as_json)


@click.command()
@click.argument("record")
@reason_option
@json_flag
def reject(record: str, reason: str, as_json: bool) -> None:
    """Reject a draft that is not a true record. What was in force before it stands.

    \b
    Example:
      calqc reject CAL-2026-0002 --reason "The file is of another analyser"
    """
    lab = session.open_lab()
    _report(lab, [decisions.reject(lab, record, reason)], as_json)


@click.command()
@click.argument("record")
@reason_option
@json_flag
def withdraw(record: str, reason: str, as_json: bool) -> None:
    """Withdraw an approved record. Nothing is then in force: an older calibration does not revive.

    \b
    Example:
      calqc withdraw CAL-2026-0001 --reason "The span gas was out of specification"
    """
    lab = session.open_lab()
    _report(lab, [decisions.withdraw(lab, record, reason)], as_json)
    if not as_json:
        output.say(f"To see what used it: calqc impact {record}")
