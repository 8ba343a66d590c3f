"""A procedure, one step to a page."""

from dataclasses import dataclass, field
from functools import partial

from flask import Blueprint, abort, flash, request, url_for
from flask.typing import ResponseReturnValue

from calibration.core.errors import Refusal
from calibration.core.options import declared
from calqc.lab import logbook
from calqc.lab.fitness import status
from calqc.lab.items import Instrument, Step
from calqc.lab.morning import inbox, running
from calqc.lab.morning.inbox import Found
from calqc.lab.morning.procedures import limits_of
from calqc.lab.recording.recording import ambient_in_words
from calqc.lab.records import runs
from calqc.lab.records.runs import Run
from calqc.lab.signing import review
from calqc.lab.versioned import APPARATUS, PROCEDURES
from calqc.web.check_form import check_form, record_check
from calqc.web.forms import Field, Form, fields_for
from calqc.web.guard import needs
from calqc.web.pages import done, page, registered
from calqc.web.short_way import ShortWay
from calqc.web.site import lab, site
from reports.labels import for_page

routes = Blueprint("morning", __name__)

_NUMBER = {"widget": "number", "required": True}


@dataclass
class _Asked:
    """What one step needs. `known` is the record or the text that already answers it."""

    form: Form = field(default_factory=lambda: Form([]))
    item: Instrument | None = None
    known: str = ""
    obstacle: str = ""
    way: ShortWay | None = None
    files: list[Found] = field(default_factory=list)
    writing: list[str] = field(default_factory=list)


def _asked(run: Run, step: Step) -> _Asked:
    # What was typed counts, even if someone else has answered the step since the page was opened.
    asked, anew = (
        _Asked(),
        not request.form.get("known") if request.method == "POST" else "again" in request.args,
    )
    try:
        if step.kind == "reading":
            low, high, unit = limits_of(step.limits)
            limits = f"It must be {step.limits}." if (low, high) != (None, None) else ""
            asked.form = Form([Field("value", "Reading", limits, "number", unit=unit, required=True)])
        elif step.kind == "ambient":
            asked.known = (
                "" if anew else ambient_in_words(running.ambient_today(lab(), run.procedure.apparatus))
            )
            if not asked.known:
                asked.form = Form(
                    fields_for(
                        declared(running.Ambient), temperature=_NUMBER, humidity=_NUMBER, pressure=_NUMBER
                    )
                )
        elif step.kind != "tick":
            asked.item = running.instrument_of(lab(), run, step)
            asked.known = "" if anew else running.on_record(lab(), run, step)
            if not asked.known and step.kind == "check":
                asked.form = check_form(asked.item)
            elif not asked.known:
                _find_file(asked, asked.item, run, step)
    except Refusal as refusal:
        asked.obstacle = for_page(refusal.message)
    return asked


def _find_file(asked: _Asked, item: Instrument, run: Run, step: Step) -> None:
    rig = APPARATUS.get(lab().store, run.procedure.apparatus)
    found = site().inbox.of_today(lab(), rig)
    asked.files, likeliest = inbox.for_step(lab(), found, item, step.method)
    asked.writing = [each.problem for each in found if each.holds == "writing"]
    named = (each for each in asked.files if each.name == request.values.get("file"))
    if chosen := next(named, likeliest):
        asked.way = ShortWay(rig, item, step.method, chosen, step.options)
        asked.form = asked.way.form


@routes.route("/procedures/<key>/run", methods=["GET", "POST"])
@needs("operate")
def step(key: str) -> ResponseReturnValue:
    run = running.current(lab(), registered(PROCEDURES, key).id)
    here, now = url_for(".step", key=run.procedure.id), run.step or abort(404)
    place = f"{run.number} {run.procedure.version} {len(run.answers)}"
    if request.method == "POST" and request.form.get("place") != place:
        flash(
            "Nothing was saved, since someone else has gone on with this procedure. This step is next.",
            "warning",
        )
        return done(here)
    asked, skip = _asked(run, now), Form([Field("skip", "Why it is skipped", "The reviewer will read this.")])
    action = request.form.get("do")
    if action == "next" and request.form.get("known", "") != asked.known:
        flash("Nothing was saved, since what answers this step has changed. Look at it again.", "warning")
        return done(here)
    if action == "skip" and skip.sent():
        with skip.catching("skip"):
            return _onward(running.answer(lab(), key, {}, skip=skip.text("skip"), step=run.position))
    elif action == "expert" and asked.way:
        return asked.way.to_expert(here)
    elif action == "next":
        if not asked.way:
            asked.form.sent()
        with asked.form.catching():
            return _answer(run, now, asked)
    if asked.way:
        asked.way.work_out()
    wanted = now.kind == "check" or any(row.outcome == "fail" for row in run.answers[-1:])
    state = status.status(lab(), asked.item.id).loose[0] if asked.item and wanted else None
    return page(
        "step.html",
        since=partial(running.since_then, lab()),
        run=run,
        step=now,
        asked=asked,
        form=asked.form,
        skip=skip,
        place=place,
        now=state,
    )


def _answer(run: Run, step: Step, asked: _Asked) -> ResponseReturnValue:
    """The record and the answer are stored together, or neither."""
    key, made = run.procedure.id, ""
    with lab().transaction("operate"):
        if asked.way:
            made = asked.way.save().number
        elif asked.item and step.kind == "check" and not (asked.known or asked.obstacle):
            made = record_check(asked.item, asked.form).number
        if made and not running.on_record(lab(), run, step):
            after = running.fail(lab(), key, made)
        else:
            after = running.answer(lab(), key, asked.form.values, step=run.position)
    return _onward(after)


def _onward(run: Run) -> ResponseReturnValue:
    return done(url_for(".step", key=run.procedure.id) if run.step else url_for(".show", number=run.number))


@routes.get("/runs/<number>")
@needs("read")
def show(number: str) -> ResponseReturnValue:
    try:
        run = runs.get(lab(), number)
    except Refusal as refusal:
        abort(404, for_page(refusal.message))
    group = status.status(lab(), run.procedure.apparatus).apparatus[0]
    shown = {"reviewer": review.reviewer_of(lab(), run), "log": logbook.read(lab(), run.number)}
    return page(
        "procedure_run.html",
        since=partial(running.since_then, lab()),
        run=run,
        group=group,
        routine=lab().settings.routine,
        **shown,
    )
