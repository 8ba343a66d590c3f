"""`calqc import`."""

from pathlib import Path
from typing import Any

import click

from calibration.core import options
from calqc.cli import output, session
from calqc.cli.parameters import PATH, given, json_flag, with_options
from calqc.lab.registers import importing
from calqc.readers.reading import ReadOptions
from calqc.readers.source import load


def _report(text: str, counted: dict[str, object], warnings: list[str], as_json: bool) -> None:
    if as_json:
        output.print_json(counted | {"warnings": warnings})
        return
    for warning in warnings:
        output.warn(warning)
    output.say(text)


@click.group()
def command() -> None:
    """Move in from spreadsheets. Every row is imported, or none.

    \b
    Example:
      calqc import instruments examples/instruments.csv
    """


@command.command()
@click.argument("file", type=PATH)
@with_options(options.declared(ReadOptions))
@json_flag
def instruments(file: Path, as_json: bool, **texts: Any) -> None:
    """Register a list of instruments. The columns are id, name, and any other option of `instrument add`.

    \b
    Example:
      calqc import instruments examples/instruments.csv
    """
    added, warnings = importing.instruments(session.open_lab(), load(file), given(texts))
    text = f"Imported {len(added)} instruments: {', '.join(item.id for item in added)}."
    _report(text, {"imported": len(added), "instruments": added}, warnings, as_json)


@command.command()
@click.argument("file", type=PATH)
@click.option("--instrument", metavar="ID", help="Whose values they are, if no column says.")
@click.option("--method", help="The method that gives such values, like c-factor, if no column says.")
@with_options(options.declared(ReadOptions))
@json_flag
def history(file: Path, instrument: str | None, method: str | None, as_json: bool, **texts: Any) -> None:
    """Add earlier values to the charts, marked as imported. The columns are date and value.

    \b
    Example:
      calqc import history examples/simulated-c-factor-history.csv --instrument FLOW-1 --method c-factor
    """
    count, warnings = importing.history(
        session.open_lab(), load(file), given(texts), instrument=instrument, method=method
    )
    _report(f"Imported {count} values. See them with `calqc chart`.", {"imported": count}, warnings, as_json)
