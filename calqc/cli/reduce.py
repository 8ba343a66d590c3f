"""`calqc reduce`: one fire test or many."""

import glob
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from calibration import methods
from calibration.core.context import Context
from calibration.core.errors import Refusal
from calibration.core.outcome import Outcome
from calqc.analysis import all_options, analyse
from calqc.cli import answer, output, recorded, session
from calqc.cli.parameters import PATH, details_flag, example, given, json_flag, wants_details, with_options
from calqc.files import check_output, write_file
from calqc.lab.laboratory import Lab
from calqc.lab.recording import recording
from calqc.lab.records.records import Record
from calqc.lab.versioned import APPARATUS
from calqc.readers.source import load
from reports import formatting, wording
from reports.text import unique_name

METHOD = methods.get("reduce")
_HELP = f"""{METHOD.summary}

With several files, --csv and --pdf name folders, and a file that is refused does not stop the rest."""


@dataclass(frozen=True)
class _Done:
    file: Path
    outcome: Outcome
    record: Record | None
    written: list[Path]

    def as_json(self) -> dict[str, Any]:
        return self.outcome.as_json(self.record.number if self.record else None)


@click.command(help=_HELP + example(f"reduce {METHOD.example}"))
@click.argument("files", type=PATH, nargs=-1, required=True)
@with_options(all_options(METHOD))
@click.option("--csv", type=PATH, metavar="OUT", help="Write each series with its standard uncertainty.")
@click.option("--pdf", type=PATH, metavar="OUT", help="Write the test report.")
@json_flag
@details_flag
@click.option("--apparatus", metavar="ID", help="Use this apparatus's calibrations, and record the test.")
@recorded.record_options()
def command(
    files: tuple[Path, ...],
    apparatus: str | None,
    csv: Path | None,
    pdf: Path | None,
    as_json: bool,
    **texts: Any,
) -> None:
    files = tuple(match for file in files for match in _matches(file))
    if texts["accept"] and len(files) > 1:
        raise Refusal("⟦accept⟧ belongs to one file. Reduce that file by itself.")
    lab = None
    if apparatus is None:
        details = given(texts, recorded.DETAILS)
        recorded.refuse_record_options("--apparatus", using=texts["using"], at=texts["at"], **details)
    else:
        lab = session.open_lab()
        apparatus = APPARATUS.get(lab.store, apparatus).id
    csvs, pdfs = _outputs(csv, ".csv", files), _outputs(pdf, ".pdf", files)
    if len(files) == 1:
        done = _reduce(lab, apparatus, files[0], texts, csvs[0], pdfs[0])
        if lab and done.record:
            recorded.report_record(lab, done.record, as_json)
        else:
            answer.report(done.outcome, as_json)
        output.wrote(*done.written, quiet=as_json)
        output.finish(failed=METHOD.fails(done.outcome))
        return
    results: list[_Done | Refusal] = []
    with output.progress("Reducing") as show:
        for index, file in enumerate(files):
            show(index, len(files))
            try:
                results.append(_reduce(lab, apparatus, file, texts, csvs[index], pdfs[index]))
            except Refusal as refusal:
                results.append(refusal)
    _report_all(files, results, as_json)


def _matches(file: Path) -> list[Path]:
    """Windows' shells leave * and ? to the program."""
    if not set("*?") & set(str(file)) or os.path.lexists(file):
        return [file]
    pattern = str(file).replace("[", "[[]")
    return sorted(map(Path, glob.glob(pattern))) or [file]  # noqa: PTH207 (Path.glob takes no absolute pattern)


def _outputs(path: Path | None, suffix: str, files: tuple[Path, ...]) -> list[Path | None]:
    """Where each file's output goes."""
    if path is None:
        return [None] * len(files)
    if len(files) == 1 and not path.is_dir():
        paths = [path]
    elif path.suffix.lower() == suffix or path.is_file():
        raise Refusal(f"With several files, --{suffix[1:]} names a folder, like --{suffix[1:]} reduced.")
    else:
        try:
            path.mkdir(exist_ok=True)
        except OSError as error:
            raise Refusal(f"The folder {path} cannot be made: {error.strerror}. Choose another.") from None
        taken: set[str] = set()
        paths = [path / unique_name(f"{file.stem}-reduced{suffix}", taken) for file in files]
    for each in paths:
        check_output(each, suffix, inputs=files)
    return list(paths)


def _reduce(
    lab: Lab | None,
    apparatus: str | None,
    file: Path,
    texts: dict[str, Any],
    csv: Path | None,
    pdf: Path | None,
) -> _Done:
    source, options, record = load(file), given(texts, all_options(METHOD)), None
    if lab and apparatus:
        job = recording.Job(
            equipment=apparatus,
            method=METHOD.name,
            source=source,
            options=options,
            details=given(texts, recorded.DETAILS),
            using=texts["using"],
            at=texts["at"],
        )
        record, analysis = recording.record(lab, job)
    else:
        analysis = analyse(METHOD, source, options, Context())
    written = []
    if csv:
        from reports.spreadsheet import series_csv

        write_file(csv, series_csv(analysis.outcome.series))
        written.append(csv)
    if pdf and lab and record:
        written.append(recorded.write_draft(lab, record, pdf))
    elif pdf:
        from calqc.documents import write_method_analysis

        written.append(write_method_analysis(pdf, analysis))
    return _Done(file, record.shown_outcome if record else analysis.outcome.without_arrays(), record, written)


def _report_all(files: tuple[Path, ...], results: list[_Done | Refusal], as_json: bool) -> None:
    done = [result for result in results if isinstance(result, _Done)]
    refused = [
        (file, str(result))
        for file, result in zip(files, results, strict=True)
        if isinstance(result, Refusal)
    ]
    if as_json:
        tests = [{"file": str(item.file), **item.as_json()} for item in done]
        output.print_json(
            {
                "method": METHOD.name,
                "tests": tests,
                "refused": [{"file": str(f), "error": e} for f, e in refused],
            }
        )
    elif done:
        _print_all(done)
    for _, message in refused:
        output.say(f"Error: {message}", err=True)
    if refused:
        raise Refusal(
            f"{len(refused)} of {len(files)} files were refused. The other {len(done)} were reduced."
        )
    output.finish(failed=any(METHOD.fails(item.outcome) for item in done))


def _print_all(done: list[_Done]) -> None:
    """One line for each test, however many there are."""
    rows = [
        (
            item.file.name,
            *(formatting.marked_text(item.outcome, name) for name in ("peak_hrr", "thr")),
            ", ".join(dict.fromkeys(notice.code for notice in wording.told(item.outcome))),
            item.record.number if item.record else "",
        )
        for item in done
    ]
    headers = ("File", "Peak heat release", "Total heat", "Faults and cautions", "Record")
    filled = [index for index in range(len(headers)) if any(row[index] for row in rows)]
    output.print_table("", [headers[i] for i in filled], ([row[i] for i in filled] for row in rows))
    told = [(item, notice) for item in done for notice in wording.told(item.outcome)]
    for item, notice in told if wants_details() else ():
        output.say(f"{item.file.name}: {notice.severity.capitalize()}: {notice.text}")
    if told and not wants_details():
        output.say("--details explains each fault and caution.")
