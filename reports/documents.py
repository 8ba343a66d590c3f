"""The documents that calqc issues. One layout serves every method, since it shows only an `Outcome`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, tzinfo

from calibration.core.errors import Refusal
from calibration.core.plots import Plot
from reports import ledger, tables, wording
from reports.chain_head import read_chain_head
from reports.first_page import first_page
from reports.formatting import VERDICT_WORDS
from reports.html import data_uri
from reports.models import Attachment, AuditLog, Certificate
from reports.pdf import Document, typeset
from reports.text import one_line, safe_name, unique_name

__all__ = [
    "MAX_LOG_ENTRIES",
    "Document",
    "audit_log",
    "certificate",
    "plots_page",
    "read_chain_head",
    "volumes",
]

MAX_LOG_ENTRIES = 5000


def certificate(model: Certificate, attachments: Sequence[Attachment] = ()) -> Document:
    """A calibration certificate, test report or analysis."""
    zone = model.performed.tzinfo if model.performed else None
    taken: set[str] = set()
    first = first_page(model)
    # The budget's table comes with bars of its own.
    later = [
        plot
        for at, plot in enumerate(model.outcome.plots)
        if at != first.plot and not (plot.name == "budget" and "budget" in model.outcome.tables)
    ]
    return typeset(
        "certificate.html",
        issued=model.issued,
        attachments=[
            replace(
                item, name=unique_name(safe_name(item.name), taken), description=one_line(item.description)
            )
            for item in attachments
        ],
        model=model,
        letterhead=model.letterhead,
        head=model.chain_head,
        heading=wording.HEADINGS[model.kind],
        number=model.number or model.title,
        stamp=wording.stamp(model),
        verdict=VERDICT_WORDS[model.outcome.verdict],
        first=first,
        answer=_figures([] if first.plot is None else [model.outcome.plots[first.plot]], zone or UTC),
        tables=tables,
        figures=_figures([*later, *model.extra_plots], zone or UTC),
    )


def audit_log(model: AuditLog) -> Document:
    if len(model.entries) > MAX_LOG_ENTRIES:
        raise Refusal(
            f"{len(model.entries):,} entries are too many for one document, which holds {MAX_LOG_ENTRIES:,}. "
            "Choose a shorter period, or write the log as CSV."
        )
    return typeset(
        "audit_log.html",
        issued=model.issued,
        model=model,
        letterhead=model.letterhead,
        head=model.chain_head,
        heading="Audit log",
        number=wording.period(model.since, model.until),
        stamp="",
        ledger=ledger.lay_out(model.entries),
    )


def volumes(model: AuditLog) -> list[AuditLog]:
    """A log of any length, in parts that `audit_log` accepts. Each says which part it is."""
    total = math.ceil(len(model.entries) / MAX_LOG_ENTRIES)
    if total < 2:
        return [model]
    return [
        replace(
            model,
            entries=model.entries[index * MAX_LOG_ENTRIES : (index + 1) * MAX_LOG_ENTRIES],
            filter="; ".join(filter(None, (model.filter, f"volume {index + 1} of {total}"))),
        )
        for index in range(total)
    ]


def plots_page(plots: Sequence[Plot], title: str = "Charts", *, zone: tzinfo = UTC) -> Document:
    return typeset(
        "plots.html",
        issued=None,
        letterhead=None,
        head=None,
        heading=title,
        number="",
        stamp="",
        figures=_figures(plots, zone),
    )


def _figures(plots: Sequence[Plot], zone: tzinfo) -> list[tuple[str, str]]:
    if not plots:
        return []
    from reports.figures import render

    return [(plot.title, data_uri(render(plot, titled=False, zone=zone), "image/svg+xml")) for plot in plots]
