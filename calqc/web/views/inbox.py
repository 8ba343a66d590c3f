"""The logger's folder, and the short way from one of its files to a record."""

from contextlib import suppress

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from calibration import methods
from calibration.core.errors import Refusal
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.morning import inbox
from calqc.lab.morning.inbox import Found
from calqc.lab.recording import recording
from calqc.lab.records import runs
from calqc.lab.registers import equipment
from calqc.lab.versioned import APPARATUS
from calqc.web.guard import may, needs, require
from calqc.web.pages import Paging, done, page, registered
from calqc.web.short_way import ShortWay
from calqc.web.site import lab, site

routes = Blueprint("inbox", __name__)


def _takers(rig: Apparatus, members: list[Instrument], found: Found) -> list[Instrument | Apparatus]:
    """What a file can still be recorded for."""
    roles = {"c-factor": ("flow",), "burner": ("flow",), "two-point": found.gases or ("o2", "co2", "co")}
    wanted = (
        [rig]
        if found.holds == "reduce"
        else [item for item in members if item.role in roles.get(found.holds, ())]
    )
    return [
        item for item in wanted if inbox.fitting([found], found.holds, item.id, getattr(item, "role", ""))
    ]


def _otherwise(rig: Apparatus, members: list[Instrument], found: Found) -> list[tuple[str, str]]:
    """The method and the equipment for each other thing that the file might be."""
    others = (inbox.taken_as(found, holds) for holds in inbox.WORDS)
    return [
        (each.holds, item.id)
        for each in others
        if each.holds != found.holds and may(recording.permission_for(lab(), methods.get(each.holds)))
        for item in _takers(rig, members, each)
    ]


@routes.get("/apparatus/<key>/inbox")
@needs("operate")
def show(key: str) -> ResponseReturnValue:
    rig = registered(APPARATUS, key)
    listed, members, problem = [], equipment.members(lab(), rig.id), ""
    try:
        listed = inbox.files(rig)
    except Refusal as refusal:
        problem = refusal.message
    paging = Paging(len(listed), 8)
    found = [
        (each, _takers(rig, members, each), _otherwise(rig, members, each))
        for each in site().inbox.look(lab(), rig, list(paging.of(listed)))
    ]
    return page("inbox.html", rig=rig, found=found, paging=paging, problem=problem, words=inbox.WORDS)


@routes.get("/apparatus/<key>/test")
@needs("operate")
def latest_test(key: str) -> ResponseReturnValue:
    """Straight to the day's test, if just one waits."""
    rig = registered(APPARATUS, key)
    if not rig.inbox:
        return done(url_for("runs.new", purpose="test", equipment=rig.id))
    waiting = []
    with suppress(Refusal):  # the inbox says what is wrong
        waiting = [
            each for each in site().inbox.of_today(lab(), rig) if each.holds == "reduce" and not each.recorded
        ]
    return done(
        url_for(".record", key=rig.id, file=waiting[0].name)
        if len(waiting) == 1
        else url_for(".show", key=rig.id)
    )


@routes.route("/apparatus/<key>/inbox/file", methods=["GET", "POST"])
@needs("operate")
def record(key: str) -> ResponseReturnValue:
    rig, name = registered(APPARATUS, key), request.args.get("file")
    listed = [each for each in inbox.files(rig) if each[0] == name] or abort(
        404, "There is no such file in the inbox."
    )
    (found,) = site().inbox.look(lab(), rig, listed)
    found = inbox.taken_as(found, request.args.get("as", ""))
    takers = _takers(rig, equipment.members(lab(), rig.id), found)
    if not (item := next((each for each in takers if request.args.get("for") in (None, each.id)), None)):
        return done(url_for(".show", key=rig.id))
    require(recording.permission_for(lab(), methods.get(found.holds)))
    steps = (step for each in runs.of_apparatus(lab(), rig.id) for step in each.steps)
    usual = next(
        (
            step.options
            for step in steps
            if (step.method, step.role) == (found.holds, getattr(item, "role", ""))
        ),
        {},
    )
    way = ShortWay(rig, item, found.holds, found, usual)
    if request.form.get("do") == "expert":
        return way.to_expert()
    if request.form.get("do") == "next":
        with way.form.catching():
            number = way.save().number
            return done(url_for("records.show", number=number), f"Saved as {number}.")
    way.work_out()
    return page("inbox_file.html", rig=rig, way=way, form=way.form)
