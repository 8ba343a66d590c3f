"""Approving, rejecting and withdrawing records, and signing off daily work."""

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from calibration.core.plots import Plot
from calqc.lab import times
from calqc.lab.checks import charts, checks
from calqc.lab.checks.check_chart import control_chart
from calqc.lab.records import records
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.signing import decisions, review, voids
from calqc.lab.traceability.walk import informed
from calqc.lab.versioned import APPARATUS, INSTRUMENTS
from calqc.web.display import calendar
from calqc.web.forms import PASSWORD, REASON, Field, Form, choices
from calqc.web.guard import confirm_identity, needs
from calqc.web.pages import Paging, ask, done, page, record_numbered
from calqc.web.site import lab
from reports.wording import count

routes = Blueprint("review", __name__)

_CONCESSION = Field(
    "concession",
    "Concession",
    "Why the instrument may be used although it did not pass. Without one, this is approved as a true record "
    "but does not come into force.",
)


def approval_form(record: Record) -> Form:
    return Form([_CONCESSION, PASSWORD] if decisions.takes_concession(lab(), record) else [PASSWORD])


def _trend(record: Record) -> tuple[Plot, ...]:
    """Its method's values over time, or its own first plot where there is no history."""
    head = record.head
    if record.inputs.purpose != "test" and head.method in charts.series_names(lab(), head.equipment):
        plots = charts.chart(lab(), head.equipment, head.method).plots[:1]
        if plots and len(plots[0].series[0].x) > 1:
            return plots
    return records.with_plots(lab(), record).plots[:1]


def _approve(form: Form, numbers: list[str]) -> str:
    confirm_identity(form.text("password"))
    approved = decisions.approve(
        lab(), numbers, concession=form.text("concession") or None, password=form.text("password")
    )
    return f"Approved {', '.join(record.number for record in approved)}."


@routes.route("/review", methods=["GET", "POST"])
@needs("approve")
def waiting() -> ResponseReturnValue:
    form = Form([Field("record", "Records", widget="checks"), PASSWORD])
    if form.sent():
        with form.catching():
            return done(url_for(".waiting"), _approve(form, form.items("record")))
    found = [item for item in records.waiting(lab()) if not item.head.routine]
    paging = Paging(len(found), 10)
    shown = [informed(lab(), records.get(lab(), item.head.number)) for item in paging.of(found)]
    return page(
        "review.html",
        form=form,
        paging=paging,
        waiting=[
            (record, _trend(record), decisions.is_own(lab(), decisions.workers(lab(), record)))
            for record in shown
        ],
    )


@routes.route("/records/<number>/approve", methods=["GET", "POST"])
@needs("approve")
def approve(number: str) -> ResponseReturnValue:
    record = record_numbered(number)
    form, back = approval_form(record), url_for("records.show", number=record.number)
    return ask(
        form,
        lambda: done(back, _approve(form, [record.number])),
        title=f"Approve {record.number}",
        about=f"{record.inputs.title}, {record.head.equipment}. Verdict: {record.head.verdict}.",
        button="Approve",
        back=back,
    )


@routes.route("/records/<number>/<any(reject, withdraw):action>", methods=["GET", "POST"])
@needs("approve")
def end(number: str, action: str) -> ResponseReturnValue:
    record = record_numbered(number)
    form, back = Form([REASON]), url_for("records.show", number=record.number)
    decide, about = {
        "reject": (decisions.reject, "It is not a true record. What was in force before it stands."),
        "withdraw": (
            decisions.withdraw,
            "Nothing is in force afterwards: an older calibration does not revive.",
        ),
    }[action]

    def save() -> ResponseReturnValue:
        return done(back, f"{record.number} is {decide(lab(), record.number, form.text('reason')).status}.")

    verb = action.capitalize()
    return ask(form, save, title=f"{verb} {record.number}", about=about, button=verb, back=back)


@routes.get("/review/daily")
@needs("approve")
def daily() -> ResponseReturnValue:
    found = sorted(INSTRUMENTS.all(lab().store), key=lambda item: (not item.apparatus, item.apparatus))
    paging = Paging(len(found), 25)
    work = [(item, review.unreviewed(lab(), item.id)) for item in paging.of(found)]
    rigs = {item.apparatus for item, _ in work if item.apparatus}
    gone_through = {key: len(review.unreviewed(lab(), key).runs) for key in rigs}
    return page("review_daily.html", gone_through=gone_through, work=work, paging=paging)


@routes.route("/review/daily/<key>", methods=["GET", "POST"])
@needs("approve")
def sign_off(key: str) -> ResponseReturnValue:
    item = APPARATUS.find(lab().store, key) or INSTRUMENTS.find(lab().store, key) or abort(404)
    opened = f"{calendar().local(times.stored(calendar().now)):%Y-%m-%d %H:%M:%S}"
    through = Field("through", "Sign off through", "A day, or a day and a time.", required=True)
    seen, work = lab().store.head(), review.waiting(lab(), item.id)
    asked = choices(voids.number_of(row) for part in work for row in part.voids)
    keep = Field("keep", "Do not void", "Signing off voids the others.", "checks", asked)
    form = Form([through, *[keep] * bool(asked), PASSWORD], {"through": opened})
    if form.sent():
        with form.catching():
            confirm_identity(form.text("password"))
            shown = request.form.get("seen", seen.id if seen else 0, type=int)
            found = review.review(
                lab(),
                item.id,
                form.text("through"),
                keep=form.items("keep"),
                password=form.text("password"),
                seen=shown,
            )
            checked = count(sum(len(part.checks) for part, _ in found), "check")
            calibrated = count(sum(len(part.calibrations) for part, _ in found), "routine calibration")
            left = " Your own work, and what came later, still waits." * bool(review.waiting(lab(), item.id))
            return done(url_for(".daily"), f"Signed off {checked} and {calibrated} of {item.id}.{left}")
    parts = [(part, review.remarks(lab(), part), _plots_of(part)) for part in work]
    return page("sign_off.html", item=item, form=form, seen=seen, work=parts)


def _plots_of(work: review.Unreviewed) -> list[Plot]:
    found = checks.with_values(lab(), work.checks[-charts.RECENT_CHECKS :])
    plots = list(control_chart(History(lab()), work.instrument, found).plots) if found else []
    for method in dict.fromkeys(item.head.method for item in work.calibrations):
        plots += charts.chart(lab(), work.instrument, method).plots[:1]
    return plots
