"""`calqc instrument` and `calqc apparatus`."""

from pathlib import Path
from typing import Any

import click

from calibration.core.outcome import Verdict
from calqc.cli import output, recorded, registers, session
from calqc.cli.log import print_log
from calqc.cli.parameters import PATH, given, json_flag, reason_option
from calqc.cli.show import print_records
from calqc.cli.status import print_in_force, print_instrument
from calqc.lab.checks import checks
from calqc.lab.fitness import status
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.registers import equipment
from calqc.lab.versioned import APPARATUS, INSTRUMENTS
from calqc.readers.source import load

_LATEST = 10

_at_option = click.option("--at", metavar="TIME", help="When the change took effect, if that was before now.")


@click.group()
def instrument() -> None:
    """The equipment record: identity, intervals, calibrations and log book.

    \b
    Example:
      calqc instrument show O2-1
    """


def _done(verb: str, item: Instrument, as_json: bool) -> None:
    registers.done(verb, item, as_json)
    for caution in equipment.cautions(item):
        output.say(f"Warning: {caution}", err=True)


@instrument.command("add")
@click.argument("id")
@registers.fields(INSTRUMENTS)
def add_instrument(id: str, as_json: bool, **texts: Any) -> None:
    """Register an instrument.

    \b
    Example:
      calqc instrument add SCALE-1 --name "Load cell" --unit g --interval 6m --check-interval 1d
    """
    _done("Added", equipment.add_instrument(session.open_lab(), id, given(texts)), as_json)


@instrument.command("edit")
@click.argument("id")
@registers.fields(INSTRUMENTS, changing=True)
@reason_option
@_at_option
def edit_instrument(id: str, reason: str, at: str | None, as_json: bool, **texts: Any) -> None:
    """Change an instrument, or take it out of service. "" clears a field; a repeated option replaces its list.

    \b
    Example:
      calqc instrument edit SCALE-1 --state out-of-service --reason "Sent to the maker"
    """
    _done("Changed", equipment.edit_instrument(session.open_lab(), id, given(texts), reason, at), as_json)


@instrument.command()
@click.argument("id")
@click.argument("file", type=PATH)
@click.option("--certificate", metavar="NO", required=True, help="The certificate's number.")
@click.option("--issuer", required=True, help="The laboratory that issued it.")
@click.option("--at", metavar="DATE", required=True, help="When the instrument was calibrated.")
@click.option(
    "--verdict", type=click.Choice(["pass", "fail"]), required=True, help="Whether it meets your needs."
)
@json_flag
def attach(
    id: str, file: Path, certificate: str, issuer: str, at: str, verdict: Verdict, as_json: bool
) -> None:
    """Record a calibration that was done elsewhere, with its certificate. Its method is called external.

    \b
    Example:
      calqc instrument attach BARO-1 cert.pdf --certificate 26-0412 --issuer "The NMI" --at 2026-03-02 --verdict pass
    """
    lab = session.open_lab()
    record = recording.attach_certificate(
        lab, id, load(file), certificate=certificate, issuer=issuer, verdict=verdict, at=at
    )
    recorded.report_record(lab, record, as_json)
    output.finish(failed=verdict == "fail")


def _of_instrument(lab: Lab, item: Instrument) -> None:
    found, calendar = status.status(lab, item.id).instruments[0], lab.calendar()
    print_records(lab, "Latest records", records.latest(lab, item.id, last=_LATEST)[::-1])
    voided = checks.voided(lab, item.id)
    rows = [
        (
            check.number,
            calendar.shown(check.row.performed, check.row.day),
            check.row.performer,
            "void" if check.number in voided else check.verdict,
        )
        for check in checks.latest(lab, item.id, last=_LATEST)
    ]
    if rows:
        output.print_table("Latest checks", ("Check", "Performed", "By", "Outcome"), rows)
    print_log(lab, item.id)
    print_in_force(found, calendar)
    output.say()
    print_instrument(found)


registers.add_list_and_show(
    instrument,
    INSTRUMENTS,
    "instruments",
    ("id", "name", "apparatus", "role", "interval", "state"),
    "O2-1",
    _of_instrument,
)


@click.group()
def apparatus() -> None:
    """Calorimeters and other rigs, which instruments are part of.

    \b
    Example:
      calqc apparatus list
    """


@apparatus.command("add")
@click.argument("id")
@registers.fields(APPARATUS)
def add_apparatus(id: str, as_json: bool, **texts: Any) -> None:
    """Register an apparatus.

    \b
    Example:
      calqc apparatus add CONE-1 --kind cone --name "Cone calorimeter"
    """
    registers.done("Added", equipment.add_apparatus(session.open_lab(), id, given(texts)), as_json)


@apparatus.command("edit")
@click.argument("id")
@registers.fields(APPARATUS, changing=True)
@reason_option
@_at_option
def edit_apparatus(id: str, reason: str, at: str | None, as_json: bool, **texts: Any) -> None:
    """Change or retire an apparatus.

    \b
    Example:
      calqc apparatus edit CONE-1 --location "Room 2" --reason Moved
    """
    registers.done(
        "Changed", equipment.edit_apparatus(session.open_lab(), id, given(texts), reason, at), as_json
    )


def _of_apparatus(lab: Lab, item: Apparatus) -> None:
    rows = [
        (each.instrument.id, each.instrument.role, each.instrument.name, each.state)
        for each in status.status(lab, item.id).instruments
    ]
    if rows:
        output.print_table("Instruments", ("ID", "Role", "Name", "State"), rows)
    print_records(lab, "Latest tests", records.latest(lab, item.id, last=_LATEST)[::-1])
    print_log(lab, item.id)


registers.add_list_and_show(
    apparatus, APPARATUS, "apparatus", ("id", "kind", "name", "location", "retired"), "CONE-1", _of_apparatus
)
