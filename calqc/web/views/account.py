"""Signing in and out, and one's own password."""

import re

from flask import Blueprint, g, request, session, url_for
from flask.typing import ResponseReturnValue

from calibration.core.errors import Refusal
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import users
from calqc.web import unsent
from calqc.web.forms import Field, Form
from calqc.web.guard import CHANNEL, SIGN_IN, confirm_identity, needs
from calqc.web.pages import ask, done, page
from calqc.web.site import lab, site, user

routes = Blueprint("account", __name__)

NEW_PASSWORD = (
    Field(
        "password",
        "New password",
        f"At least {users.SHORTEST_PASSWORD} characters.",
        "password",
        required=True,
    ),
    Field("again", "New password again", widget="password", required=True),
)


def new_password(form: Form) -> str:
    if form.text("password") != form.text("again"):
        raise Refusal("The two passwords differ. Type them again.", field="again")
    return form.text("password")


def _destination() -> str:
    """Only a page of ours: a link must not be able to send someone elsewhere after signing in."""
    wanted = request.args.get("next", "")
    return wanted if re.fullmatch(r"/\w[^\\\x00-\x1f]*", wanted) else url_for("today.show")


@routes.route("/sign-in", methods=["GET", "POST"])
@needs("nothing")
def sign_in() -> ResponseReturnValue:
    form = Form(
        [Field("name", "Name", required=True), Field("password", "Password", "", "password", required=True)]
    )
    if form.sent():
        with form.catching():
            if not form.text("name"):
                raise Refusal("Type your name.", field="name")
            caller = lab().acting_as(Actor(form.text("name")[:60], CHANNEL))
            found = users.authenticate(caller, form.text("password"), signing_in=True)
            start_sign_in(lab(), found.id)
            return done(_destination())
    elif "user" in g:
        return done(_destination())
    return page("sign_in.html", form=form)


def start_sign_in(opened: Lab, name: str) -> None:
    waiting = session.get(unsent.KEY, "")
    _forget()
    session[SIGN_IN], session[unsent.KEY] = (
        site().sign_ins.start(name, users.sign_in_stamp(opened, name)),
        waiting,
    )


def _forget() -> None:
    site().sign_ins.end(session.get(SIGN_IN, ""))
    session.clear()


@routes.post("/sign-out")
@needs("read")
def sign_out() -> ResponseReturnValue:
    _forget()
    return done(url_for(".sign_in"), "You are signed out.")


@routes.route("/password", methods=["GET", "POST"])
@needs("read")
def password() -> ResponseReturnValue:
    form = Form([Field("current", "Current password", widget="password", required=True), *NEW_PASSWORD])

    def change() -> ResponseReturnValue:
        try:
            confirm_identity(form.text("current"))
        except Refusal as refusal:
            raise Refusal(refusal.message, field="current") from None
        users.set_password(lab(), user().id, new_password(form), form.text("current"))
        _forget()
        return done(url_for(".sign_in"), "Your password is changed. Sign in with the new one.")

    return ask(
        form, change, title="Change your password", button="Change password", back=url_for("today.show")
    )
