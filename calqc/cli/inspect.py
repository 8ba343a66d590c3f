"""`calqc inspect`: what calqc makes of a file."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import click

from calibration.core import options
from calibration.core.errors import Refusal
from calqc.cli.output import print_facts, print_json, print_table, say, warn
from calqc.cli.parameters import PATH, json_flag, with_options
from calqc.readers.read_options import ReadOptions

_OPTIONS = [item for item in options.declared(ReadOptions) if item.name != "skip_missing"]


@click.command("inspect")
@click.argument("file", type=PATH)
@click.option("-o", "--plot", type=PATH, metavar="OUT", help="Draw the columns to a .pdf, .png or .svg file.")
@click.option("--only", multiple=True, metavar="HEADER", help="Draw only this column. Repeat it for more.")
@with_options(_OPTIONS)
@json_flag
def command(file: Path, plot: Path | None, only: tuple[str, ...], as_json: bool, **texts: Any) -> None:
    """Show how a file is read: its format, columns, units and header facts.

    \b
    Example:
      calqc inspect examples/line-spacing.csv --plot columns.png
    """
    from calqc.readers.describing import describe
    from calqc.readers.source import load

    if only and not plot:
        raise Refusal("--only chooses what to draw. Name the picture's file with --plot OUT.")
    found = describe(load(file), options.parse(ReadOptions, texts), plot=only if plot else None)
    if plot:
        from calqc.documents import write_plots

        if not found.plots:
            raise Refusal(f"{found.file}: there is no column of numbers to draw. Leave --plot out.")
        plot = write_plots(plot, found.plots, found.file)
    if as_json:
        print_json(
            {name: value for name, value in asdict(replace(found, plots=())).items() if name != "plots"}
        )
        return
    recognised = [(name.capitalize(), text) for name, text in found.recognised.items()]
    print_facts([("File", found.file), *recognised, ("Rows", str(found.rows))])
    print_table(
        "Columns",
        ("No.", "Header", "Holds", "Unit", "Lowest", "Highest", "Missing", "Likely role"),
        (
            (
                str(c.number),
                c.header,
                c.kind,
                c.unit,
                _text(c.low),
                _text(c.high),
                str(c.missing),
                c.role or "",
            )
            for c in found.columns
        ),
    )
    if found.facts:
        rows = ((name, _text(fact.value), fact.unit) for name, fact in found.facts.items())
        print_table("Facts taken from the header", ("Fact", "Value", "Unit"), rows)
    elif found.header:
        print_table("Above the table", ("Key", "Text"), found.header)
    for warning in found.warnings:
        warn(warning)
    if plot:
        say(f"Wrote {plot}")


def _text(value: float | str | None) -> str:
    return f"{value:.7g}" if isinstance(value, float) else value or ""
