"""`calqc calibrate METHOD`: one command for each method, made from its declaration."""

from pathlib import Path
from typing import Any

import click

from calibration import methods
from calibration.core.context import Context
from calibration.core.errors import Refusal
from calibration.core.method import Method
from calibration.core.outcome import Outcome
from calqc.analysis import all_options, analyse, choose_limits
from calqc.cli import answer, output, recorded, session
from calqc.cli.parameters import PATH, details_flag, example, given, json_flag, with_options
from calqc.files import check_output
from calqc.lab.recording import recording
from calqc.lab.registers import limits
from calqc.readers.source import load


def _build(method: Method) -> click.Command:
    help = f"{method.summary}\n\nWithout --instrument nothing is stored, and no laboratory is needed."

    @click.command(
        method.name, help=help + example(f"calibrate {method.name} {method.example}"), short_help=method.title
    )
    @click.argument("file", type=PATH)
    @with_options(all_options(method))
    @recorded.criteria_option
    @click.option(
        "--pdf", type=PATH, metavar="OUT", help="Also write the analysis, or the draft certificate."
    )
    @json_flag
    @details_flag
    @click.option("--instrument", metavar="ID", help="Record the calibration for this instrument.")
    @recorded.record_options()
    def run(file: Path, instrument: str | None, pdf: Path | None, as_json: bool, **texts: Any) -> None:
        if pdf:
            check_output(pdf, ".pdf")
        job = recording.Job(
            equipment=instrument or "",
            method=method.name,
            source=load(file),
            options=given(texts, all_options(method)),
            details=given(texts, recorded.DETAILS),
            using=texts["using"],
            criteria=texts["criteria"],
            at=texts["at"],
        )
        outcome = _analyse(method, job, pdf, as_json) if instrument is None else _record(job, pdf, as_json)
        output.finish(failed=method.fails(outcome))

    return run


def _analyse(method: Method, job: recording.Job, pdf: Path | None, as_json: bool) -> Outcome:
    recorded.refuse_record_options("--instrument", using=job.using, at=job.at, **job.details)
    # A laboratory's own and confirmed limits serve for a trial too.
    known = limits.known(session.open_lab() if job.criteria and session.database().is_file() else None)
    analysis = analyse(
        method, job.source, job.options, Context(limits=choose_limits(method, job.criteria, known))
    )
    if pdf:
        from calqc.documents import write_method_analysis

        pdf = write_method_analysis(pdf, analysis)
    answer.report(analysis.outcome, as_json)
    output.wrote(pdf, quiet=as_json)
    return analysis.outcome


def _record(job: recording.Job, pdf: Path | None, as_json: bool) -> Outcome:
    lab = session.open_lab()
    record, _ = recording.record(lab, job)
    recorded.report_record(lab, record, as_json)
    output.wrote(pdf and recorded.write_draft(lab, record, pdf), quiet=as_json)
    return record.outcome


class _Methods(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return [method.name for method in methods.calibrations()]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in methods.names() and (method := methods.get(cmd_name)).purpose == "calibration":
            return _build(method)
        usable = ", ".join(self.list_commands(ctx))
        raise Refusal(
            f'There is no method "{cmd_name}". Write calqc calibrate METHOD FILE, with one of {usable}.'
        )


@click.group(cls=_Methods, subcommand_metavar="METHOD FILE [OPTIONS]")
def command() -> None:
    """Evaluate a calibration file and, with --instrument, record it.

    \b
    Example:
      calqc calibrate linear examples/line-spacing.csv --pdf analysis.pdf
    """
