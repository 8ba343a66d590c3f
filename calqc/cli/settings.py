"""`calqc init` and `calqc settings`."""

from pathlib import Path
from typing import Any

import click

from calibration.core.errors import Refusal
from calqc.cli import output, registers, session
from calqc.cli.parameters import PATH, given, json_flag, reason_option
from calqc.lab.registers import settings
from calqc.lab.versioned import SETTINGS
from calqc.readers.source import load

_logo = click.option(
    "--logo", type=PATH, metavar="IMAGE", help="A PNG or JPEG for the head of each certificate."
)


@click.command()
@registers.fields(SETTINGS)
@_logo
def init(logo: Path | None, as_json: bool, **texts: Any) -> None:
    """Create a laboratory: one file that holds every record. It is calqc.db here, unless --db says otherwise.

    \b
    Example:
      calqc init --name "Fire Laboratory" --address "1 Example Road"
    """
    path = session.database()
    settings.create(path, session.actor(), given(texts), logo=load(logo).data if logo else None)
    made = session.open_lab().settings
    if as_json:
        output.print_json(made)
    else:
        output.say(f"Created {path} for {made.name}, with times shown in {made.timezone}.")
        output.say("Next, on the command line: calqc instrument add ID --name TEXT")
        output.say(
            "Or, for the web pages: calqc user add NAME --role admin --password-stdin, then calqc serve"
        )


@click.group()
def command() -> None:
    """The laboratory's name, address, logo, wording and rules.

    \b
    Example:
      calqc settings show
    """


@command.command()
@json_flag
def show(as_json: bool) -> None:
    """Show the settings, with every change to them.

    \b
    Example:
      calqc settings show
    """
    lab = session.open_lab()
    if as_json:
        output.print_json(lab.settings)
    else:
        registers.print_item(lab, SETTINGS, lab.settings)


@command.command()
@registers.fields(SETTINGS, changing=True)
@_logo
@click.option("--no-logo", is_flag=True, help="Remove the logo.")
@reason_option
def edit(logo: Path | None, no_logo: bool, reason: str, as_json: bool, **texts: Any) -> None:
    """Change the settings. Certificates that were issued stay as they are.

    \b
    Example:
      calqc settings edit --logo logo.png --footer "Fire Laboratory Ltd" --reason "New letterhead"
    """
    if logo and no_logo:
        raise Refusal("Give --logo or --no-logo, not both.")
    image = load(logo).data if logo else b"" if no_logo else None
    registers.done(
        "Changed the", settings.edit(session.open_lab(), given(texts), reason, logo=image), as_json
    )
