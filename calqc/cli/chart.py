"""`calqc chart`."""

from dataclasses import replace
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any

import click

from calibration.core import options, typed
from calibration.core.errors import Refusal
from calqc import charting
from calqc.cli import answer, output, session
from calqc.cli.parameters import PATH, details_flag, given, json_flag, names_a_file, with_options
from calqc.files import check_output
from calqc.lab.checks import charts
from calqc.readers.reading import ReadOptions
from calqc.readers.source import load

_CHOICES = options.declared(charting.Choices)


@click.command()
@click.argument("subject", metavar="ID|FILE")
@click.option(
    "--series", metavar="NAME", help="Of an instrument: checks, checks:REFERENCE, or a method's name."
)
@with_options(_CHOICES)
@click.option("--reason", help="Why an instrument's value is excluded, or its frozen baseline is replaced.")
@click.option("--step-limit", metavar="PERCENT", help="Of a file: also signal a step larger than this.")
@click.option(
    "-o", "--output", "out", type=PATH, metavar="OUT", help="Write the charts as .pdf, .png or .svg."
)
@with_options(options.declared(ReadOptions))
@json_flag
@details_flag
def command(subject: str, series: str | None, out: Path | None, as_json: bool, **texts: Any) -> None:
    """Control charts of an instrument's checks or results, or of a file with the columns date and value.

    For an instrument, --baseline, --centre and --sigma freeze the limits, and `calqc status` then watches the chart.
    The exit status is 1 when the latest value is outside the limits.

    \b
    Example:
      calqc chart FLOW-1 --series c-factor --baseline 1:20 -o c-factor.pdf
    """
    reason, step_limit = texts.pop("reason"), texts.pop("step_limit")
    choices = options.parse(charting.Choices, given({each.name: texts.pop(each.name) for each in _CHOICES}))
    if out:
        check_output(out, ".pdf", ".png", ".svg")
    zone: tzinfo = UTC
    others: list[str] = []
    if names_a_file(subject):
        if series or (reason and not choices.exclude):
            raise Refusal(
                "--series and --reason apply to an instrument. For a file, use --column value=HEADER."
            )
        step = typed.quantity(step_limit, "%") if step_limit else None
        outcome = charting.chart_file(load(subject), given(texts), choices, step)
    else:
        if step_limit or given(texts):
            raise Refusal(f"There is no file {subject}, and those options apply only to a file.")
        lab = session.open_lab()
        if choices.sets_limits or choices.exclude:
            series = charts.set_limits(lab, subject, series, choices, reason)
        outcome, zone = charts.chart(lab, subject, series), lab.calendar().zone
        others = charts.series_names(lab, subject)
    if out:
        from calqc.documents import write_plots

        out = write_plots(out, outcome.plots, f"Control charts: {Path(subject).name}", zone)
    if as_json:
        output.print_json(outcome.as_json())
    else:
        answer.show(
            replace(
                outcome, tables={name: table for name, table in outcome.tables.items() if name == "signals"}
            )
        )
        if len(others) > 1:
            output.say(f"Its series, for --series: {', '.join(others)}")
        output.wrote(out)
    output.finish(failed=outcome.verdict == "fail")
