"""The daily check, what follows a failed one, and the log book."""

from typing import Any

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from calibration.core.errors import Question, Refusal
from calibration.core.options import declared
from calqc.lab import logbook
from calqc.lab.checks import charts, checks
from calqc.lab.checks.check_readings import CheckOptions, split
from calqc.lab.fitness import status, trends
from calqc.lab.items import Instrument
from calqc.lab.registers import references
from calqc.lab.signing import review, voids
from calqc.lab.versioned import INSTRUMENTS, REFERENCES, as_text
from calqc.readers.read_options import ReadOptions
from calqc.web.display import calendar
from calqc.web.forms import AT, REASON, Field, Form, choices, fields_for, uploaded
from calqc.web.guard import needs
from calqc.web.pages import address_of, ask, done, download, page, registered
from calqc.web.site import lab, site
from qc.repeat import Control
from reports.labels import for_page

routes = Blueprint("checks", __name__)

CHARTED_CHECKS = 60
_VOIDS = "Every calibration of this instrument ends here, and it is unfit until it is calibrated again."
_FOLLOWS = {
    "repair": f"{_VOIDS} If its readings cannot have changed, choose maintenance.",
    "adjustment": f"{_VOIDS} If its readings cannot have changed, as after levelling a pan, choose maintenance.",
}
_READING = "reading:"  # then the reference
_FILE_OPTIONS = (*declared(CheckOptions), *(o for o in declared(ReadOptions) if o.name in ("column", "unit")))


def _reading_field(reference: str, unit: str) -> Field:
    known = REFERENCES.find(lab().store, reference)
    item = references.issue_on(lab(), known.id, calendar().today) if known else None
    about = " · ".join(filter(None, (f"{as_text(item.value)} {item.unit}", item.description))) if item else ""
    # So that Enter after the first reading leads on to the next, and does not save half a check.
    return Field(_READING + reference, reference, about, "number", unit=unit, required=True)


def _check_form(item: Instrument) -> Form:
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


def _situation(item: Instrument) -> dict[str, Any]:
    """What both pages of a check show: the instrument's state now, and the form for what comes next."""
    now = status.status(lab(), item.id).loose[0]
    shown: dict[str, Any] = {
        "item": item,
        "now": now,
        "form": None,
        "obstacle": "",
        "cure": None,
        "plots": (),
    }
    try:
        shown["form"] = _check_form(item)
    except Refusal as refusal:
        shown["obstacle"] = for_page(refusal.message)
    steps = {finding.step for finding in now.findings if finding.state == "unfit"}
    if "corrective-action" in steps:
        shown["cure"] = Form(
            [Field("text", "What was wrong, and what was done", widget="area", required=True)]
        )
    if now.last_check:
        shown["plots"] = charts.chart(lab(), item.id, trends.CHECKS, last=CHARTED_CHECKS).plots
    return shown | {
        "check_due": "check" in steps,
        "repeat": checks.control_state(lab(), item.id) is Control.REPEAT,
    }


def _record(item: Instrument, form: Form) -> checks.Check:
    typed = {name: form.text(name) for name in form.fields if name.startswith(_READING)}
    readings = [(name.removeprefix(_READING), text) for name, text in typed.items() if text]
    readings += map(split, form.items("readings"))
    file = uploaded()
    if not readings and not file:
        raise Refusal("Type at least one reading.", field=next(iter(typed), "readings"))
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


@routes.route("/instruments/<key>/check", methods=["GET", "POST"])
@needs("operate")
def new(key: str) -> ResponseReturnValue:
    item = registered(INSTRUMENTS, key)
    if request.method == "GET":
        return page("check_new.html", **_situation(item))
    form = _check_form(item)
    form.sent()
    with form.catching():
        return done(url_for(".show", number=_record(item, form).number))
    return page("check_new.html", **_situation(item) | {"form": form})


def _numbered(number: str) -> checks.Check:
    try:
        return checks.get(lab(), number)
    except Refusal as refusal:
        abort(404, for_page(refusal.message))


@routes.get("/checks/<number>/raw")
@needs("read")
def raw_file(number: str) -> ResponseReturnValue:
    source = checks.source(lab(), _numbered(number))
    return download(source.data, source.name)


@routes.get("/checks/<number>")
@needs("read")
def show(number: str) -> ResponseReturnValue:
    check = _numbered(number)
    item = registered(INSTRUMENTS, check.row.instrument)
    situation = _situation(item)
    latest = situation["now"].last_check == check.number
    due = [
        other.instrument
        for other in (site().board.status(lab()).instruments if latest else ())
        if other.instrument.apparatus == item.apparatus
        and other.instrument.id != item.id
        and any(finding.step == "check" for finding in other.findings)
    ]
    return page(
        "check.html",
        check=check,
        outcome=checks.outcome(lab(), check),
        reviewer=review.reviewers(lab(), [check.row])[0],
        log=logbook.read(lab(), check.number),
        outside=[not value.passed for value in check.values],
        latest=latest,
        void=check.number in checks.voided(lab(), item.id),
        due=due[:6],
        **situation,
    )


@routes.route("/log/<key>", methods=["GET", "POST"])
@needs("operate")
def log(key: str) -> ResponseReturnValue:
    back = address_of(key) or abort(404, f'There is nothing called "{key}".')
    on_instrument = INSTRUMENTS.find(lab().store, key) is not None
    about = "Damage makes the instrument unfit. A repair or an adjustment voids its calibrations."
    kinds = choices(logbook.KINDS if on_instrument else logbook.PLAIN_KINDS)
    form = Form(
        [
            Field("kind", "Kind", about if on_instrument else "", "select", kinds),
            Field("text", "What happened", widget="area", required=True),
            Field("at", "When", AT.help),
        ],
        {"kind": request.args.get("kind", "")},
    )

    def add() -> ResponseReturnValue:
        if on_instrument and not form.sure and (said := _FOLLOWS.get(form.text("kind"))):
            raise Question(f"{said} {lab().calendar().clock_change(form.text('at'))}")
        row = logbook.add(lab(), key, form.text("kind"), form.text("text"), form.at())
        if row.explains:
            return done(url_for(".new", key=row.subject), "The corrective action is logged. Now check again.")
        return done(back, "It is in the log book.")

    return ask(form, add, title=f"Write in the log book of {key}", button="Save", back=back)


@routes.route("/void/<number>", methods=["GET", "POST"])
@needs("operate")
def void(number: str) -> ResponseReturnValue:
    try:
        kind, subject, _ = voids.target(lab(), number)
    except Refusal as refusal:
        abort(404, for_page(refusal.message))
    form, back = Form([REASON]), address_of(number if kind == "check" else subject) or "/"

    def save() -> ResponseReturnValue:
        row = voids.void(lab(), number, form.text("reason"))
        waits = "will be void once an approver has reviewed that"
        return done(back, f"{voids.number_of(row)} {waits if row.action == 'ask' else 'is void'}.")

    about = (
        "For an entry that was a slip. It stays on record, but counts for nothing. A metrologist or an approver voids "
        "another person's entry at once. Any other void waits for review."
    )
    return ask(form, save, title=f"Void {number.upper()}", about=about, button="Void", back=back)
