"""`calqc interval`."""

from pathlib import Path
from typing import Any

import click

from calibration.core import options
from calibration.core.errors import Refusal
from calqc import drifting
from calqc.cli import answer, output, session
from calqc.cli.parameters import PATH, details_flag, given, json_flag, names_a_file, with_options
from calqc.files import check_output
from calqc.lab.planning import drift
from calqc.readers.reading import ReadOptions
from calqc.readers.source import load
from qc.drift import Options


@click.command()
@click.argument("subject", metavar="ID|FILE")
@with_options(options.declared(Options))
@click.option("--pdf", type=PATH, metavar="OUT", help="Write the advice as a PDF.")
@with_options(options.declared(ReadOptions))
@json_flag
@details_flag
def command(subject: str, pdf: Path | None, as_json: bool, **texts: Any) -> None:
    """Advise on a calibration interval, from an instrument's drifts or a table with the columns days and drift.

    \b
    Example:
      calqc interval examples/drifts.csv --tolerance 1 --degree 2
    """
    if pdf:
        check_output(pdf, ".pdf")
    source = load(subject) if names_a_file(subject) else None
    if source is None and given({each.name: texts[each.name] for each in options.declared(ReadOptions)}):
        raise Refusal(f"There is no file {subject}, and those options apply only to a file.")
    outcome = (
        drifting.advise(source, given(texts))
        if source
        else drift.advise(session.open_lab(), subject, given(texts))
    )
    if pdf:
        from calqc.documents import write_analysis

        pdf = write_analysis(pdf, f"Calibration interval: {Path(subject).name}", outcome, source)
    answer.report(outcome, as_json)
    if not as_json:
        output.wrote(pdf)
