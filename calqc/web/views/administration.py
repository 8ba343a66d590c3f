"""Users and the laboratory's settings."""

from flask import Blueprint, url_for
from flask.typing import ResponseReturnValue

from calibration import methods
from calibration.core.options import declared
from calqc.lab.items import Settings, User
from calqc.lab.registers import settings, users
from calqc.lab.versioned import USERS
from calqc.web.forms import REASON, EditForm, Field, Form, fields_for, uploaded
from calqc.web.guard import needs
from calqc.web.pages import Paging, ask, done, page, readable, registered
from calqc.web.site import lab, user
from calqc.web.views.account import NEW_PASSWORD, new_password

routes = Blueprint("administration", __name__)


@routes.get("/users")
@needs("read")
def list_users() -> ResponseReturnValue:
    found = readable(USERS.readable(lab().store))
    paging = Paging(len(found))
    rows = [(item, users.password_version(lab(), item.id) > 0) for item in paging.of(found)]
    return page("users.html", rows=rows, paging=paging)


@routes.route("/new/user", methods=["GET", "POST"])
@needs("administer")
def add_user() -> ResponseReturnValue:
    options = [option for option in declared(User) if option.name != "disabled"]
    form = Form(
        [Field("id", "Name", "What they sign in with.", required=True), *fields_for(options), *NEW_PASSWORD]
    )

    def add() -> ResponseReturnValue:
        item = users.add(lab(), form.text("id"), form.texts(options), new_password(form))
        return done(url_for(".list_users"), f"Added {item.id}.")

    return ask(form, add, title="Add a user", button="Add user", back=url_for(".list_users"))


@routes.route("/users/<key>/edit", methods=["GET", "POST"])
@needs("administer")
def edit_user(key: str) -> ResponseReturnValue:
    item, options = registered(USERS, key), declared(User)
    form = EditForm([*fields_for(options), REASON], item)

    def edit() -> ResponseReturnValue:
        users.edit(lab(), item.id, form.texts(options), form.text("reason"))
        return done(url_for(".list_users"), f"Changed {item.id}.")

    return ask(form, edit, title=f"Edit {item.id}", button="Save", back=url_for(".list_users"))


@routes.route("/users/<key>/password", methods=["GET", "POST"])
@needs("administer")
def set_password(key: str) -> ResponseReturnValue:
    item, form = registered(USERS, key), Form(NEW_PASSWORD)
    if item.id == user().id:
        return done(url_for("account.password"))

    def change() -> ResponseReturnValue:
        users.set_password(lab(), item.id, new_password(form))
        return done(
            url_for(".list_users"), f"The password of {item.id} is set, and their sign-ins have ended."
        )

    title = f"Set the password of {item.id}"
    return ask(form, change, title=title, button="Set password", back=url_for(".list_users"))


@routes.route("/settings", methods=["GET", "POST"])
@needs("administer")
def edit_settings() -> ResponseReturnValue:
    options = declared(Settings)
    routine = {
        "widget": "checks",
        "choices": tuple((method.name, method.title) for method in methods.calibrations()),
        "help": "Operators may record these, and a pass comes into force before it is reviewed.",
    }
    area = {"widget": "area"}
    logo = Field("file", "Logo", "An image for certificates. Leave it empty to keep the present one.", "file")
    fields = fields_for(options, name={"required": True}, routine=routine, address=area, statement=area)
    form = EditForm([*fields, logo, REASON], lab().settings)

    def edit() -> ResponseReturnValue:
        file = uploaded()
        settings.edit(lab(), form.texts(options), form.text("reason"), logo=file.data if file else None)
        return done(url_for(".edit_settings"), "The settings are saved.")

    return ask(form, edit, title="Settings", button="Save", back=url_for("today.show"))
