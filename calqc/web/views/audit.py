"""The audit log, its verification, and the pack."""

import tempfile
from contextlib import ExitStack

from flask import Blueprint, request
from flask.typing import ResponseReturnValue

from calibration.core.errors import Refusal
from calqc.lab.audit import audit, pack
from calqc.lab.versioned import USERS
from calqc.web.display import calendar
from calqc.web.forms import Field, Form, choices, uploaded
from calqc.web.guard import needs
from calqc.web.pages import Paging, download, page
from calqc.web.site import lab
from reports import documents
from reports.spreadsheet import audit_csv

routes = Blueprint("audit", __name__)

_ACTIONS = (
    ("", "Any"),
    ("record", "Calibrations and tests"),
    ("record.approve", "Approvals"),
    ("record.reject", "Rejections"),
    ("record.withdraw", "Withdrawals"),
    ("record.amend", "Amendments"),
    ("check", "Daily checks"),
    ("run", "Procedures gone through"),
    ("procedure", "Procedures changed"),
    ("review", "Reviews"),
    ("certificate", "Certificates issued"),
    ("log", "Log book"),
    ("instrument", "Instruments"),
    ("apparatus", "Apparatus"),
    ("reference", "References"),
    ("criteria", "Acceptance limits"),
    ("chart", "Baselines"),
    ("user", "Users"),
    ("laboratory", "Settings"),
    ("sign-in", "Sign-ins"),
    ("access", "Access refused"),
)
_PERIOD = (Field("since", "Since", widget="date"), Field("until", "Until", widget="date"))


def _filter() -> tuple[Form, audit.Filter]:
    people = (("", "Anyone"), *choices(user.id for user in USERS.readable(lab().store)[0]))
    fields = [
        *_PERIOD,
        Field("user", "User", widget="select", choices=people),
        Field("action", "Action", widget="select", choices=_ACTIONS),
        Field("subject", "Subject", placeholder="ID or number"),
    ]
    form = Form(fields, {field.name: request.args.get(field.name, "") for field in fields})
    return form, audit.Filter(**{name: form.text(name) or None for name in form.fields})


@routes.get("/audit")
@needs("read")
def log() -> ResponseReturnValue:
    form, chosen = _filter()
    paging, entries = Paging(0), []
    with form.catching():
        paging = Paging(audit.count(lab(), chosen))
        entries = audit.entries(lab(), chosen, last=paging.size, skip=paging.skip)[::-1]
    return page("audit.html", form=form, entries=entries, paging=paging)


@routes.get("/audit/log.<any(csv, pdf):suffix>")
@needs("read")
def export(suffix: str) -> ResponseReturnValue:
    _, chosen = _filter()
    if suffix == "csv":
        return download(audit_csv(audit.log_model(lab(), chosen).entries), "audit-log.csv")
    document = documents.audit_log(audit.verified_log_model(lab(), chosen))
    return download(document.data, f"audit-log{document.suffix}")


@routes.route("/audit/verify", methods=["GET", "POST"])
@needs("read")
def verify() -> ResponseReturnValue:
    form = Form(
        [
            Field("recompute", "Compute again", "Every record from its raw file. This takes longer.", "flag"),
            Field("file", "Compare with a document", "A certificate or an audit log issued earlier.", "file"),
            Field("against", "Or with a chain head", "The 64 characters printed at the end of one."),
        ]
    )
    found = None
    if form.sent():
        with form.catching():
            file, head = uploaded(), form.text("against")
            if file and head:
                raise Refusal("Give a document or a chain head, not both.", field="against")
            found = audit.verify(
                lab(), recompute=form.text("recompute") == "yes", against=file or head or None
            )
    return page("verify.html", form=form, found=found)


@routes.route("/audit/pack", methods=["GET", "POST"])
@needs("read")
def download_pack() -> ResponseReturnValue:
    form = Form(_PERIOD)
    if form.sent():
        with form.catching(), ExitStack() as stack:
            file = stack.enter_context(tempfile.TemporaryFile())
            verification = pack.write(lab(), file, form.text("since") or None, form.text("until") or None)
            file.seek(0)
            stack.pop_all()  # the response closes it
            return download(
                file, f"audit-pack-{calendar().today}{'' if verification.intact else '-DAMAGED'}.zip"
            )
    return page("pack.html", form=form)
