"""Documents that need no laboratory, and writing any document to a file."""

import hashlib
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, tzinfo
from pathlib import Path

from calibration.core.errors import Refusal
from calibration.core.outcome import Outcome
from calibration.core.plots import Plot
from calqc.analysis import Analysis
from calqc.files import check_output, write_file
from calqc.readers.source import Source
from calqc.versions import versions
from reports import documents
from reports.models import Attachment, Certificate
from reports.pdf import Document

PLOT_SUFFIXES = (".pdf", ".png", ".svg")


class NoPango(UserWarning):
    """A document was written as HTML in place of a PDF."""


def write_document(path: Path | str, document: Document) -> Path:
    """Returns the path written, which ends in .html where a PDF could not be made."""
    path = Path(path)
    if document.suffix == ".html":
        path = path.with_suffix(".html")
    write_file(path, document.data)
    if document.install:
        message = (
            f"Pango is missing, so {path} is HTML: print it from a browser. For PDFs: {document.install}"
        )
        warnings.warn(NoPango(message), stacklevel=2)
    return path


def _unrecorded(title: str, outcome: Outcome, source: Source | None) -> Certificate:
    return Certificate(
        title=title,
        outcome=outcome,
        issued=datetime.now(UTC).astimezone(),
        source_name=source.name if source else "",
        source_hash=hashlib.sha256(source.data).hexdigest() if source else "",
        versions=versions(),
    )


def _write(path: Path | str, model: Certificate, source: Source | None) -> Path:
    check_output(Path(path), ".pdf")
    attached = [Attachment(source.name, source.data, "The file that was analysed")] if source else []
    return write_document(path, documents.certificate(model, attached))


def write_analysis(path: Path | str, title: str, outcome: Outcome, source: Source | None = None) -> Path:
    """Any outcome as a PDF that is headed as an analysis, not a certificate."""
    return _write(path, _unrecorded(title, outcome, source), source)


def write_method_analysis(path: Path | str, analysis: Analysis) -> Path:
    """The same, with the method's procedure and the choices that were made."""
    method = analysis.method
    model = replace(
        _unrecorded(method.title, analysis.outcome, analysis.source),
        headline=method.headline,
        procedure=method.procedure,
        not_covered=method.not_covered,
        options=analysis.options,
        columns=analysis.columns,
    )
    return _write(path, model, analysis.source)


def write_plots(path: Path | str, plots: Sequence[Plot], title: str = "Charts", zone: tzinfo = UTC) -> Path:
    """All the plots in one PDF, PNG or SVG."""
    path = Path(path)
    check_output(path, *PLOT_SUFFIXES)
    if not plots:
        raise Refusal(f"There is nothing to plot, so {path} was not written.")
    if path.suffix.lower() == ".pdf":
        return write_document(path, documents.plots_page(plots, title, zone=zone))
    from reports.stack import stack_png, stack_svg

    write_file(path, (stack_png if path.suffix.lower() == ".png" else stack_svg)(plots, zone))
    return path
