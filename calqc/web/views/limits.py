"""Acceptance limits."""

from flask import Blueprint, abort, url_for
from flask.typing import ResponseReturnValue

from calibration import methods
from calqc.lab.registers import limits
from calqc.web.forms import Field, Form
from calqc.web.guard import needs
from calqc.web.pages import ask, done, page
from calqc.web.site import lab

routes = Blueprint("limits", __name__)


@routes.get("/limits")
@needs("read")
def show() -> ResponseReturnValue:
    return page("limits.html", sets=limits.known(lab()).values())


@routes.route("/new/limits", methods=["GET", "POST"])
@needs("register")
def add() -> ResponseReturnValue:
    usable = ", ".join(sorted({name for method in methods.calibrations() for name in method.limited}))
    form = Form(
        [
            Field("name", "Name", "Like our-o2. The name of a set that exists replaces it.", required=True),
            Field(
                "limit", "Limits", f"One on each line, for: {usable}.", "lines", placeholder="drift<=50ppm"
            ),
            Field("source", "Source", "The document and clause that they come from.", required=True),
            Field("reason", "Reason", "Needed to replace a set."),
        ]
    )

    def save() -> ResponseReturnValue:
        added = limits.add(
            lab(), form.text("name"), form.items("limit"), form.text("source"), form.text("reason")
        )
        return done(url_for(".show"), f"The limits {added.name} are saved.")

    return ask(form, save, title="Add acceptance limits", button="Save limits", back=url_for(".show"))


@routes.route("/limits/<key>/confirm", methods=["GET", "POST"])
@needs("register")
def confirm(key: str) -> ResponseReturnValue:
    chosen = limits.known(lab()).get(key) or abort(404, f'There are no limits "{key}".')
    open_ones = tuple(
        (limit.name, f"{limit.name} {limits.bounds(limit)}") for limit in chosen.limits if not limit.confirmed
    )
    form = Form(
        [
            Field("limit", "Limits that agree", "With none ticked, all are confirmed.", "checks", open_ones),
            Field("source", "Source", "The edition and clause that you compared them with.", required=True),
        ]
    )

    def save() -> ResponseReturnValue:
        limits.confirm(lab(), chosen.name, form.text("source"), form.items("limit"))
        return done(url_for(".show"), f"The limits of {chosen.name} are confirmed.")

    about = "Compare them with the laboratory's own copy of their source first."
    return ask(
        form, save, title=f"Confirm {chosen.name}", about=about, button="Confirm", back=url_for(".show")
    )
