"""A calibration or a test, for any method: upload, see the result beside the form, correct, save."""

from dataclasses import replace
from typing import Any

from flask import Blueprint, flash, request, url_for
from flask.typing import ResponseReturnValue

from calibration import methods
from calibration.core.errors import Refusal
from calqc.lab.recording import choices, recording
from calqc.lab.records import records
from calqc.lab.records.records import Record
from calqc.lab.registers import equipment
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, Register
from calqc.readers.source import Source
from calqc.web.drafts import begin_draft, held
from calqc.web.forms import Field, Form, required_upload, uploaded
from calqc.web.guard import may, needs, require
from calqc.web.pages import done, page, record_numbered
from calqc.web.run_form import RunForm
from calqc.web.site import lab, site, user
from calqc.web.uploads import Draft

routes = Blueprint("runs", __name__)

_FILES = "As the logger wrote it: text, a workbook or TDMS. For Deatak CSV, choose both files."


@routes.route("/new/<any(calibration, test):purpose>", methods=["GET", "POST"])
@needs("operate")
def new(purpose: str) -> ResponseReturnValue:
    chosen = INSTRUMENTS.find(lab().store, request.args.get("equipment", ""))
    offered = [
        method
        for method in map(methods.get, methods.names())
        if method.purpose == purpose
        and may(recording.permission_for(lab(), method))
        and (not chosen or recording.suits(method, chosen))
    ]
    register: Register[Any] = APPARATUS if purpose == "test" else INSTRUMENTS
    listed = [(item.id, f"{item.id}: {item.name}") for item in register.all(lab().store) if not item.retired]
    form = Form(
        [
            Field("equipment", register.noun.capitalize(), "", "select", (("", ""), *listed), required=True),
            Field("method", "Method"),
            Field("file", "File", _FILES, "files", required=True),
        ],
        ({"method": offered[0].name} if len(offered) == 1 else {}) | request.args.to_dict(),
    )
    if form.sent():
        with form.catching():
            return _begin(form)
    waiting = [
        pair for pair in site().uploads.unsaved(user().id) if methods.get(pair[0].method).purpose == purpose
    ]
    return page("run_new.html", form=form, purpose=purpose, offered=offered, waiting=waiting)


def _begin(form: Form) -> ResponseReturnValue:
    method = methods.get(form.text("method"))
    require(recording.permission_for(lab(), method))
    if form.text("equipment") not in dict(form.fields["equipment"].choices[1:]):
        raise Refusal("Choose what the file belongs to.", field="equipment")
    return begin_draft(form.text("equipment"), method.name, required_upload())


@routes.post("/records/<number>/amend")
@needs("calibrate")
def amend(number: str) -> ResponseReturnValue:
    record = recording.amendable(lab(), record_numbered(number).number)
    draft = Draft(
        user=user().id,
        equipment=record.head.equipment,
        method=record.head.method,
        values=choices.of_record(record),
        amends=record.number,
    )
    site().uploads.hold(draft, records.source(lab(), record))
    return done(url_for(".edit", token=draft.token))


@routes.route("/uploads/<token>", methods=["GET", "POST"])
@needs("operate")
def edit(token: str) -> ResponseReturnValue:
    draft, source, method = held(token)
    if draft.saved_as:
        flash(f"That upload was already saved, as {draft.saved_as}. To correct the record, amend it.", "note")
        return done(url_for("records.show", number=draft.saved_as))
    form = RunForm(method, draft)
    if form.sent():
        draft.values = form.values
        with form.catching("file" if any(request.files.values()) else ""):
            return _take(form, source)
    worked = None
    with form.catching():
        original = recording.amendable(lab(), draft.amends) if draft.amends else None
        worked = recording.work_out(lab(), form.job(source), original)
    return page(
        "run.html",
        form=form,
        draft=draft,
        method=method,
        item=equipment.get(lab(), draft.equipment),
        source=source,
        worked=worked,
        found=form.describe(source),
    )


def _take(form: RunForm, source: Source) -> ResponseReturnValue:
    draft = form.draft
    form.load_contents()
    if other := uploaded():
        site().uploads.hold(draft, other)
    if request.form.get("do") == "trace":
        return done(url_for("trace.windows", token=draft.token))
    if request.form.get("do") == "save":
        try:
            draft.saved_as = _save(form, other or source, request.form.get("shown", "")).number
        except recording.Changed as changed:
            flash(changed.message, "warning")
        else:
            return done(
                draft.back or url_for("records.show", number=draft.saved_as), f"Saved as {draft.saved_as}."
            )
    return done(url_for(".edit", token=draft.token))


def _save(form: RunForm, source: Source, shown: str) -> Record:
    draft, job = form.draft, form.job(source)
    once = lab().acting_as(replace(lab().actor, request=f"upload-{draft.token}"))
    if not draft.amends:
        return recording.record(once, job, shown)[0]
    return recording.amend(
        once,
        draft.amends,
        form.text("reason"),
        source=source,
        changes=job.options,
        details=job.details,
        using=job.using,
        criteria=job.criteria,
        at=job.at,
        shown=shown,
    )


@routes.post("/uploads/<token>/discard")
@needs("operate")
def discard(token: str) -> ResponseReturnValue:
    draft, _, method = held(token)
    site().uploads.discard(draft.token)
    return done(url_for(".new", purpose=method.purpose), "The upload is discarded.")
