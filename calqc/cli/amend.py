"""`calqc amend`: its options are those of the record's own method."""

from pathlib import Path
from typing import Any

import click

from calibration import methods
from calqc.analysis import all_options
from calqc.cli import output, recorded, session
from calqc.cli.parameters import PATH, details_flag, given, json_flag, reason_option, with_options
from calqc.lab.recording import recording
from calqc.readers.source import load


@click.command(context_settings={"ignore_unknown_options": True})
@click.argument("record")
@click.argument("changes", nargs=-1, type=click.UNPROCESSED, metavar="[METHOD'S OPTIONS]")
@reason_option
@click.option("--file", type=PATH, help="Another raw file, in place of the stored one.")
@recorded.criteria_option
@recorded.record_options(changing=True)
@json_flag
@details_flag
def command(
    record: str, changes: tuple[str, ...], reason: str, file: Path | None, as_json: bool, **texts: Any
) -> None:
    """Compute a record again with corrections, as a new draft that replaces it once approved.

    Give only what changes. Any option of the record's method is taken, and "" clears one. References are
    taken as they are now registered for that day, so correct a mistyped one first with `calqc reference edit`.

    \b
    Example:
      calqc amend CAL-2026-0001 --reason "Wrong tolerance" --tolerance 0.2
    """
    lab = session.open_lab()
    method = methods.get(recording.amendable(lab, record).head.method)
    parser = with_options(all_options(method), changing=True)(click.Command("amend RECORD"))
    amendment = recording.amend(
        lab,
        record,
        reason,
        source=load(file) if file else None,
        changes=given(parser.make_context("calqc amend RECORD", list(changes)).params),
        details=given(texts, recorded.DETAILS),
        using=texts["using"] or None,
        criteria=texts["criteria"],
        at=texts["at"],
    )
    recorded.report_record(lab, amendment, as_json)
    output.finish(failed=method.fails(amendment.outcome))
