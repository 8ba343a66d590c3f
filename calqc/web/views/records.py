"""Stored calibrations and tests, and their files."""

import re

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from calibration import methods
from calibration.core import codec
from calibration.core.errors import Refusal
from calibration.core.options import choice
from calqc.analysis import all_options
from calqc.lab import certificates
from calqc.lab.fitness import status
from calqc.lab.recording import recording
from calqc.lab.records import corrected, records
from calqc.lab.traceability.walk import informed
from calqc.lab.versioned import INSTRUMENTS
from calqc.web.forms import Field, Form, required_upload
from calqc.web.guard import needs
from calqc.web.pages import Paging, ask, done, download, page, record_numbered, registered
from calqc.web.site import lab
from calqc.web.views.review import approval_form
from reports.formatting import VERDICT_WORDS, with_unit
from reports.spreadsheet import series_csv

routes = Blueprint("records", __name__)

_BARE = re.compile(r"[-+0-9.,: ]+")


@routes.get("/records")
@needs("read")
def search() -> ResponseReturnValue:
    key = request.args.get("equipment", "").strip()
    paging = Paging(records.count(lab(), key))
    found = records.latest(lab(), key, last=paging.size, skip=paging.skip)
    return page("records.html", records=found, paging=paging, key=key)


def _options(record: records.Record) -> dict[str, str]:
    """As they were typed, with the unit that a bare number was taken to be in."""
    name = record.head.method
    units = (
        {item.name: item.kind.unit for item in all_options(methods.get(name))}
        if name in methods.names()
        else {}
    )
    return {
        key: "; ".join(with_unit(text, units.get(key, "") if _BARE.fullmatch(text) else "") for text in texts)
        for key, typed in record.inputs.options.items()
        if typed and typed != "no" and key != "column"  # the page lists the columns as they were read
        for texts in [[typed] if isinstance(typed, str) else typed]
    }


@routes.get("/records/<number>")
@needs("read")
def show(number: str) -> ResponseReturnValue:
    record = informed(lab(), record_numbered(number))
    return page(
        "record.html",
        record=record,
        options=_options(record),
        outcome=records.with_plots(lab(), record),
        references=certificates.references_used(lab(), record),
        lacking=certificates.lacking(lab(), record) if record.status == "draft" else [],
        relied_on=certificates.relied_on(lab(), record),
        amendments=records.amendments(lab(), record.number),
        trail=records.trail(lab(), record.number),
        form=approval_form(record),
        now=None
        if record.inputs.purpose == "test"
        else status.status(lab(), record.head.equipment).instruments[0],
    )


@routes.get("/records/<number>/certificate.<any(pdf, xml):suffix>")
@needs("read")
def certificate(number: str, suffix: str) -> ResponseReturnValue:
    record = record_numbered(number)
    document = certificates.certificate(lab(), record.number, f".{suffix}").document
    # Bytes that were issued never change, so only the name can say that they no longer stand.
    mark = "" if record.status == "approved" else f"-{record.status.upper()}"
    return download(document.data, f"{record.number}{mark}{document.suffix}")


@routes.get("/records/<number>/<any(raw, companion):part>")
@needs("read")
def raw_file(number: str, part: str) -> ResponseReturnValue:
    source = records.source(lab(), record_numbered(number))
    chosen = source if part == "raw" else source.companion or abort(404, "This record has only one file.")
    return download(chosen.data, chosen.name)


@routes.get("/records/<number>/record.json")
@needs("read")
def as_json(number: str) -> ResponseReturnValue:
    record = informed(lab(), record_numbered(number))
    return download(codec.as_file(record.as_json()), f"{record.number}.json")


@routes.get("/records/<number>/series.csv")
@needs("read")
def series(number: str) -> ResponseReturnValue:
    record = record_numbered(number)
    found, changed = corrected.series(lab(), record)
    rows = record.outcome.tables["series"].rows if "series" in record.outcome.tables else ()
    legend = "; ".join(f"{row['column']} in {row['unit']}" for row in rows if row["unit"])
    if not found:
        abort(404, f"{record.number} has no series.")
    return download(series_csv(found, legend), f"{record.number}{'-corrected' if changed else ''}.csv")


@routes.route("/instruments/<key>/outside", methods=["GET", "POST"])
@needs("calibrate")
def outside(key: str) -> ResponseReturnValue:
    item = registered(INSTRUMENTS, key)
    verdicts = (("", ""), *VERDICT_WORDS.items())
    form = Form(
        [
            Field("certificate", "Certificate number", required=True),
            Field("issuer", "Issuer", "The laboratory that did the calibration.", required=True),
            Field("at", "Performed", widget="date", required=True),
            Field(
                "verdict", "Verdict", "Your reading of the certificate.", "select", verdicts, required=True
            ),
            Field("file", "Certificate file", widget="file", required=True),
        ]
    )

    def attach() -> ResponseReturnValue:
        try:
            verdict = choice(*VERDICT_WORDS).parse(form.text("verdict"))
        except Refusal:
            raise Refusal("Choose a verdict.", field="verdict") from None
        texts = {name: form.text(name) for name in ("certificate", "issuer", "at")}
        record = recording.attach_certificate(lab(), item.id, required_upload(), verdict=verdict, **texts)
        return done(url_for(".show", number=record.number), f"Saved as {record.number}.")

    return ask(
        form,
        attach,
        title=f"Outside calibration of {item.id}",
        about="Like any other calibration, it comes into force when it is approved.",
        button="Save",
        back=url_for("equipment.instrument", key=item.id),
    )
