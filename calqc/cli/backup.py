"""`calqc backup`."""

from pathlib import Path

import click

from calqc.cli import output, session
from calqc.cli.audit import report
from calqc.cli.parameters import PATH, json_flag
from calqc.lab.audit import audit


@click.command()
@click.argument("out", type=PATH)
@json_flag
def command(out: Path, as_json: bool) -> None:
    """Copy the whole laboratory to a new file, even while others work, and verify the copy.

    The copy is a laboratory itself. To restore it, copy it to a new name and point --db there.

    \b
    Example:
      calqc backup backup-2026-03-31.db
    """
    with output.progress("Verifying the copy") as show:
        found = audit.backup(session.open_lab(), out, show)
    output.wrote(out, quiet=as_json)
    report(found, as_json, file=str(out))
