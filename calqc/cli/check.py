"""`calqc check`."""

from pathlib import Path
from typing import Any

import click

from calibration.core import options
from calibration.core.errors import Refusal
from calibration.core.messages import flag_of
from calqc.cli import answer, output, session
from calqc.cli.parameters import PATH, details_flag, given, json_flag, with_options
from calqc.cli.status import print_instrument
from calqc.lab.checks import check_readings, checks
from calqc.lab.fitness import status
from calqc.readers.read_options import ReadOptions
from calqc.readers.source import load


# Unknown options pass, so that a negative reference such as -40=-39.9 can be typed.
@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("id")
@click.argument("readings", nargs=-1, metavar="REFERENCE=READING...")
@click.option("--at", metavar="DATE", help="When it was done, if not now.")
@click.option("--comment", default="", help="A remark to keep with the check.")
@click.option("--file", type=PATH, help="A table of references and readings or, with --level, a trace.")
@with_options(options.declared(check_readings.CheckOptions) + options.declared(ReadOptions))
@json_flag
@details_flag
def command(
    id: str,
    readings: tuple[str, ...],
    at: str | None,
    comment: str,
    file: Path | None,
    as_json: bool,
    **texts: Any,
) -> None:
    """Judge one reading of each reference against the calibration in force, and record the check.

    REFERENCE is a registered reference's ID, or a value. A first failure asks for a repeat. A second takes the
    instrument out of use until a corrective action is logged and a check or a calibration passes.

    \b
    Example:
      calqc check SCALE-1 W50=50.02 W200=200.05
    """
    if unknown := [text for text in readings if text.startswith("--")]:
        raise click.NoSuchOption(unknown[0].partition("=")[0])
    if given(texts) and not file:
        raise Refusal(f"{flag_of(next(iter(given(texts))))} applies to a file. Add --file FILE.")
    lab = session.open_lab()
    pairs = [check_readings.split(text) for text in readings]
    check = checks.record(
        lab, id, pairs, at=at, comment=comment, file=load(file) if file else None, options=given(texts)
    )
    outcome, now = checks.outcome(lab, check), status.status(lab, id).instruments[0]
    if as_json:
        more = {"calibration": check.row.calibration, "attempt": check.row.attempt, "state": now.state}
        output.print_json(outcome.as_json(check.number) | more | {"findings": now.findings})
    else:
        answer.show(outcome, tabular=True)
        output.say(f"Recorded as {check.number}, against {check.row.calibration}.")
        print_instrument(now)
    output.finish(failed=not check.row.passed)
