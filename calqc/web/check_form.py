"""The form of a daily check."""

from flask import request

from calibration.core.errors import Refusal
from calibration.core.options import declared
from calqc.lab.checks import checks
from calqc.lab.checks.check_readings import CheckOptions, split
from calqc.lab.items import Instrument
from calqc.lab.registers import references
from calqc.lab.versioned import REFERENCES, as_text
from calqc.readers.read_options import ReadOptions
from calqc.web.display import calendar
from calqc.web.forms import AT, Field, Form, fields_for, uploaded
from calqc.web.site import lab

_READING = "reading:"  # then the reference
_FILE_OPTIONS = (*declared(CheckOptions), *(o for o in declared(ReadOptions) if o.name in ("column", "unit")))


def _reading_field(reference: str, unit: str) -> Field:
    known = REFERENCES.find(lab().store, reference)
    item = references.issue_on(lab(), known.id, calendar().today) if known else None
    about = " · ".join(filter(None, (f"{as_text(item.value)} {item.unit}", item.description))) if item else ""
    # So that Enter after the first reading leads on to the next, and does not save half a check.
    return Field(_READING + reference, reference, about, "number", unit=unit, required=True)


def check_form(item: Instrument) -> Form:
    """Refuses where the instrument cannot be checked."""
    usual, unit = checks.form_of(lab(), item)
    # What was sent counts even if another check has changed the usual references since the form was opened.
    sent = [name.removeprefix(_READING) for name in request.form if name.startswith(_READING)]
    return Form(
        [
            *(_reading_field(name, unit) for name in sent or usual),
            Field(
                "readings", "Other references", "One on each line.", "lines", placeholder="REFERENCE=READING"
            ),
            AT,
            Field("comment", "Comment"),
            Field("file", "Logger file", "In place of typed readings: a table of them, or a trace.", "file"),
            *fields_for(_FILE_OPTIONS),
        ]
    )


def record_check(item: Instrument, form: Form) -> checks.Check:
    typed = {name: form.text(name) for name in form.fields if name.startswith(_READING)}
    readings = [(name.removeprefix(_READING), text) for name, text in typed.items() if text]
    readings += map(split, form.items("readings"))
    file = uploaded()
    if not readings and not file:
        raise Refusal("Type at least one reading.", field=next(iter(typed), "readings"))
    if not (file or "partial" in request.form) and (
        empty := [name for name, text in typed.items() if not text]
    ):
        raise Refusal(
            "Type this reading. To leave it out, use the button under the other references.", field=empty[0]
        )
    try:
        return checks.record(
            lab(),
            item.id,
            readings,
            at=form.at(),
            sure=form.sure,
            comment=form.text("comment"),
            file=file,
            options=form.texts(_FILE_OPTIONS),
        )
    except Refusal as refusal:
        if _READING + (refusal.field or "") in typed:
            refusal.field = _READING + (refusal.field or "")
        raise
