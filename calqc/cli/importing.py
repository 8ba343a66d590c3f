"""`calqc import` and `export`."""

from pathlib import Path
from typing import Any

import click

from calibration.core import options
from calqc.cli import output, session
from calqc.cli.parameters import PATH, example, given, json_flag, with_options
from calqc.files import check_output, write_file
from calqc.lab.registers import importing
from calqc.lab.versioned import INSTRUMENTS, REFERENCES, Register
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


@command.command()
@click.argument("file", type=PATH)
@with_options(options.declared(ReadOptions))
@json_flag
def references(file: Path, as_json: bool, **texts: Any) -> None:
    """Register a list of references. The columns are id, value, expanded, certificate, expires, and any other
    option of `reference add`.

    \b
    Example:
      calqc import references examples/references.csv
    """
    added, warnings = importing.reference_list(session.open_lab(), load(file), given(texts))
    text = f"Imported {len(added)} references: {', '.join(item.id for item in added)}."
    _report(text, {"imported": len(added), "references": added}, warnings, as_json)


@click.group()
def export() -> None:
    """Write a register as CSV, which `calqc import` reads again unchanged.

    \b
    Example:
      calqc export instruments -o instruments.csv
    """


def _add_export(name: str, register: Register[Any]) -> None:
    @export.command(
        name,
        help=f"Write the latest version of each of the {name}." + example(f"export {name} -o {name}.csv"),
    )
    @click.option(
        "-o", "--output", "out", type=PATH, metavar="OUT", required=True, help="The .csv file to write."
    )
    @json_flag
    def write(out: Path, as_json: bool) -> None:
        check_output(out, ".csv")
        write_file(out, importing.export(session.open_lab(), register))
        output.print_json({"file": str(out)}) if as_json else output.wrote(out)


_add_export("instruments", INSTRUMENTS)
_add_export("references", REFERENCES)
