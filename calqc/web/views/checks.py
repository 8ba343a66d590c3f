"""The daily check, what follows a failed one, and the log book."""

from typing import Any

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from calibration.core.errors import Question, Refusal
from calqc.lab import logbook
from calqc.lab.checks import charts, checks
from calqc.lab.fitness import status, trends
from calqc.lab.items import Instrument
from calqc.lab.registers import equipment
from calqc.lab.signing import review, voids
from calqc.lab.versioned import APPARATUS, INSTRUMENTS
from calqc.web.check_form import check_form, record_check
from calqc.web.forms import AT, REASON, Field, Form, choices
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
        shown["form"] = check_form(item)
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


@routes.route("/instruments/<key>/check", methods=["GET", "POST"])
@needs("operate")
def new(key: str) -> ResponseReturnValue:
    item = registered(INSTRUMENTS, key)
    if request.method == "GET":
        return page("check_new.html", **_situation(item))
    form = check_form(item)
    form.sent()
    with form.catching():
        return done(url_for(".show", number=record_check(item, form).number))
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
    rig = APPARATUS.find(lab().store, key)
    members = (
        [(item.id, f"{item.id}: {item.name}") for item in equipment.members(lab(), rig.id)] if rig else []
    )
    kinds = choices(logbook.KINDS if on_instrument or members else logbook.PLAIN_KINDS)
    which = Field(
        "instrument",
        "Instrument",
        "Damage and repairs belong to one.",
        "select",
        (("", "The whole apparatus"), *members),
    )
    form = Form(
        [
            Field("kind", "Kind", about if on_instrument or members else "", "select", kinds),
            *[which] * bool(members),
            Field("text", "What happened", widget="area", required=True),
            Field("at", "When", AT.help),
        ],
        {"kind": request.args.get("kind", "")},
    )

    def add() -> ResponseReturnValue:
        subject = form.text("instrument") or key
        if subject == key and members and form.text("kind") not in logbook.PLAIN_KINDS:
            raise Refusal("Choose the instrument that this happened to.", field="instrument")
        if (on_instrument or members) and not form.sure and (said := _FOLLOWS.get(form.text("kind"))):
            raise Question(f"{said} {lab().calendar().clock_change(form.text('at'))}")
        row = logbook.add(lab(), subject, form.text("kind"), form.text("text"), form.at())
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
