"""The schedule, advice on intervals, labels, and moving the registers to and from spreadsheets."""

from flask import Blueprint, flash, request, url_for
from flask.typing import ResponseReturnValue

from calibration.core.options import declared
from calqc.lab import stickers
from calqc.lab.planning import drift, schedule
from calqc.lab.registers import importing
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, REFERENCES
from calqc.readers.read_options import ReadOptions
from calqc.web.forms import Field, Form, choices, fields_for, required_upload
from calqc.web.guard import needs
from calqc.web.pages import Paging, ask, done, download, page, registered
from calqc.web.site import lab
from qc.drift import Options
from reports.labels import for_page

routes = Blueprint("planning", __name__)

_READING = [
    each for each in declared(ReadOptions) if each.name in ("column", "sheet", "date_order", "decimal")
]
_COLUMNS = {
    "instruments": "id and name, and any other field of an instrument",
    "references": "id, value, unit, expanded, certificate and expires, and any other field of a reference",
}


@routes.get("/schedule")
@needs("read")
def show() -> ResponseReturnValue:
    keys = choices(item.id for register in (APPARATUS, INSTRUMENTS) for item in register.all(lab().store))
    period = [Field("since", "From", widget="date"), Field("through", "To", widget="date")]
    form, found = (
        Form([Field("id", "Equipment", "", "select", (("", "All"), *keys)), *period], request.args.to_dict()),
        None,
    )
    with form.catching():
        found = schedule.due(lab(), *(form.text(name) or None for name in form.fields))
        if (suffix := f".{request.args.get('format')}") in schedule.FORMATS:
            document = schedule.document(lab(), found, suffix)
            return download(document.data, f"schedule{document.suffix}")
    return page("schedule.html", form=form, found=found, paging=Paging(len(found.items) if found else 0, 100))


@routes.get("/instruments/<key>/interval")
@needs("read")
def interval(key: str) -> ResponseReturnValue:
    item, options, outcome = registered(INSTRUMENTS, key), declared(Options), None
    in_its_unit = {name: {"unit": item.unit} for name in ("tolerance", "start_error", "start_u")}
    form = Form(fields_for(options, **in_its_unit), request.args.to_dict())
    with form.catching():
        outcome = drift.advise(lab(), item.id, form.texts(options))
    return page("interval.html", item=item, form=form, outcome=outcome)


@routes.get("/labels/<key>")
@needs("read")
def labels(key: str) -> ResponseReturnValue:
    document, _ = stickers.sheet(lab(), [key], address=request.host_url.rstrip("/"))
    return download(document.data, f"labels{document.suffix}")


@routes.get("/export/<any(instruments, references):what>.csv")
@needs("read")
def export(what: str) -> ResponseReturnValue:
    return download(
        importing.export(lab(), INSTRUMENTS if what == "instruments" else REFERENCES), f"{what}.csv"
    )


@routes.route("/import/<any(instruments, references):what>", methods=["GET", "POST"])
@needs("register")
def move_in(what: str) -> ResponseReturnValue:
    file = Field("file", "Spreadsheet", f"Its columns are {_COLUMNS[what]}.", "file", required=True)
    form, back = (
        Form([file, *fields_for(_READING)]),
        url_for("equipment.search" if what == "instruments" else "references.search"),
    )

    def read() -> ResponseReturnValue:
        take = importing.instruments if what == "instruments" else importing.reference_list
        added, warnings = take(lab(), required_upload(), form.texts(_READING))
        for warning in warnings:
            flash(for_page(warning), "warning")
        return done(back, f"Imported {len(added)} {what}.")

    return ask(
        form,
        read,
        title=f"Import {what}",
        about="Every row is imported, or none.",
        button="Import",
        back=back,
    )
