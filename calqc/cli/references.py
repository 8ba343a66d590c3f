"""`calqc reference`."""

from pathlib import Path
from typing import Any

import click

from calqc.cli import output, registers, session
from calqc.cli.log import print_log
from calqc.cli.parameters import PATH, given, reason_option
from calqc.files import write_file
from calqc.lab.items import RegisteredReference
from calqc.lab.laboratory import Lab
from calqc.lab.registers import references
from calqc.lab.traceability import used
from calqc.lab.versioned import REFERENCES
from calqc.readers.source import load

_file = click.option("--file", type=PATH, metavar="PDF", help="Its certificate, to be kept with it.")


@click.group()
def command() -> None:
    """Reference standards: weights, gases, filters and the like, with their certificates.

    \b
    Example:
      calqc reference list
    """


def _done(lab: Lab, verb: str, item: RegisteredReference, as_json: bool) -> None:
    registers.done(verb, item, as_json)
    if not as_json:
        output.say(references.describe(item), indent="  ")
    if fault := references.fault_today(lab, item.id):
        output.say(f"Warning: {item.id} {fault}, so it cannot be used today.", err=True)


@command.command()
@click.argument("id")
@registers.fields(REFERENCES)
@_file
def add(id: str, file: Path | None, as_json: bool, **texts: Any) -> None:
    """Register a reference standard.

    \b
    Example:
      calqc reference add W200 --value 200.0004 --unit g --expanded 0.001 --certificate M-1182 --expires 2028-03-31
    """
    lab = session.open_lab()
    _done(lab, "Added", references.add(lab, id, given(texts), load(file) if file else None), as_json)


@command.command()
@click.argument("id")
@registers.fields(REFERENCES, changing=True)
@_file
@click.option(
    "--issue", type=int, help="Correct an earlier certificate, counted from 1.  [default: the latest]"
)
@reason_option
def edit(id: str, file: Path | None, issue: int | None, reason: str, as_json: bool, **texts: Any) -> None:
    """Correct what was entered from the latest certificate, or withdraw the reference.

    Records keep the values that they used. `calqc impact` lists them, and `calqc amend` corrects one.

    \b
    Example:
      calqc reference edit W200 --withdrawn 2026-05-04 --reason "Dropped and dented"
    """
    lab = session.open_lab()
    _done(
        lab,
        "Changed",
        references.edit(lab, id, given(texts), reason, load(file) if file else None, issue),
        as_json,
    )
    if texts["expires"]:
        output.say(
            "This corrects that certificate for its whole period. For a new one, use `reference renew`.",
            err=True,
        )


@command.command()
@click.argument("id")
@registers.fields(REFERENCES, changing=True)
@_file
def renew(id: str, file: Path | None, as_json: bool, **texts: Any) -> None:
    """Enter a new certificate. It holds from --valid-from, by default today; earlier work keeps the old one.

    \b
    Example:
      calqc reference renew W200 --value 200.0002 --certificate M-2240 --expires 2030-03-31
    """
    lab = session.open_lab()
    item = references.renew(lab, id, given(texts), load(file) if file else None)
    _done(lab, "Renewed", item, as_json)
    if said := used.of_renewal(lab, item):
        output.say(f"Warning: {said}", err=True)


@command.command()
@click.argument("id")
@click.option("--at", metavar="DATE", default="today", help="The certificate that held on this day.")
@click.option("-o", "--output", "out", type=PATH, metavar="OUT", required=True, help="Where to write it.")
def certificate(id: str, at: str, out: Path) -> None:
    """Write out the certificate that is kept with a reference.

    \b
    Example:
      calqc reference certificate W200 -o w200.pdf
    """
    lab = session.open_lab()
    day = lab.calendar().parse(at, field="at")[0].date()
    write_file(out, references.certificate_file(lab, references.issue_on(lab, id, day)).data)
    output.wrote(out)


def _more(lab: Lab, item: RegisteredReference) -> None:
    print_log(lab, item.id)
    output.say()
    output.say(f"{item.id} {references.fault_today(lab, item.id) or 'is valid today'}.")
    output.say(f"To see what used it: calqc impact {item.id}")


_COLUMNS = ("id", "value", "expanded", "unit", "k", "certificate", "expires", "withdrawn")
registers.add_list_and_show(command, REFERENCES, "references", _COLUMNS, "W200", _more)
