"""`calqc label`."""

from pathlib import Path

import click

from calibration.core.messages import for_command_line
from calqc.cli import output, session
from calqc.cli.parameters import PATH
from calqc.documents import write_document
from calqc.files import check_output
from calqc.lab import stickers
from reports.stickers import ON_A_SHEET


@click.command()
@click.argument("ids", nargs=-1, required=True, metavar="ID...")
@click.option("-o", "--output", "out", type=PATH, required=True, metavar="OUT", help="The PDF to write.")
@click.option(
    "--skip",
    type=click.IntRange(0, ON_A_SHEET - 1),
    default=0,
    help="Places of the sheet that are already used.",
)
def command(ids: tuple[str, ...], out: Path, skip: int) -> None:
    """Write labels for instruments, or for all of an apparatus, on A4 sheets of 21.

    \b
    Example:
      calqc label CONE-1 -o labels.pdf
    """
    check_output(out, ".pdf")
    document, warnings = stickers.sheet(session.open_lab(), ids, skip=skip)
    output.wrote(write_document(out, document))
    for warning in warnings:
        output.say(f"Warning: {for_command_line(warning)}", err=True)
