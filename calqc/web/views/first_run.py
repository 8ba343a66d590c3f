"""Setting up: the first-run page, an apparatus from a template, and what is still to do."""

from zoneinfo import available_timezones

from flask import Blueprint, abort, url_for
from flask.typing import ResponseReturnValue

from calibration.core.errors import Refusal
from calqc.lab.fitness import status
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.morning import first_run
from calqc.lab.registers import settings
from calqc.lab.versioned import APPARATUS
from calqc.web.forms import Field, Form, choices
from calqc.web.guard import CHANNEL, may, needs
from calqc.web.pages import ask, done, page, registered
from calqc.web.site import lab, site
from calqc.web.views.account import NEW_PASSWORD, new_password, start_sign_in

routes = Blueprint("first_run", __name__)

_GASES = (
    ("o2-co2-co", "O₂, CO₂ and CO"),
    ("o2-co2", "O₂ and CO₂"),
    ("o2", "O₂ alone: CO₂ is scrubbed from the sample"),
    ("", "I do not know yet"),
)


def _apparatus_fields(*, optional: bool, with_inbox: bool) -> list[Field]:
    kinds = (*first_run.kinds().items(), *[("", "None for now")] * optional)
    folder = Field(
        "inbox",
        "The logger's folder",
        "Where its files appear, as this computer names it. It can be set later.",
    )
    return [
        Field(
            "kind",
            "Apparatus",
            "It comes with its instruments, intervals and procedures, which you can change.",
            "select",
            kinds,
        ),
        Field("gases", "Gases that it measures", "", "select", _GASES),
        *[folder] * with_inbox,
    ]


def _apparatus(form: Form) -> dict[str, str]:
    return {name: form.text(name) for name in ("kind", "gases", "inbox") if form.text(name)}


@routes.route("/first-run", methods=["GET", "POST"])
@needs("nothing")
def begin() -> ResponseReturnValue:
    if not site().first_run.is_set():
        abort(404)
    zones = sorted(
        name
        for name in available_timezones() | {settings.local_zone()}
        if not name.startswith(("Etc/", "SystemV"))
    )
    laboratory = [
        Field("name", "Laboratory", "Its name, as certificates will print it.", required=True),
        Field("timezone", "Time zone", "", "select", choices(zones)),
        Field(
            "self_approval",
            "I work alone",
            "Then you may approve your own work, and certificates say so.",
            "flag",
        ),
    ] * (not site().database.exists())
    person = [
        Field("id", "Your user name", "You will be the administrator and an approver.", required=True),
        Field("full_name", "Your full name"),
        *NEW_PASSWORD,
    ]
    initial = {"timezone": settings.local_zone(), "kind": "cone", "gases": ""}
    form = Form([*laboratory, *person, *_apparatus_fields(optional=True, with_inbox=True)], initial)

    def create() -> ResponseReturnValue:
        actor, database = Actor(" ".join(form.text("id").split()) or "first user", CHANNEL), site().database
        if not form.text("id"):
            raise Refusal("Type the name that you will sign in with.", field="id")
        texts = {field.name: form.text(field.name) for field in laboratory}
        first_run.begin(
            database,
            actor,
            new_password(form),
            texts,
            {"full_name": form.text("full_name")},
            _apparatus(form),
            site().clock,
        )
        with Lab.open(database, actor, site().clock) as opened:
            start_sign_in(opened, actor.user)
            rigs = APPARATUS.all(opened.store) if form.text("kind") else []
        return done(
            url_for(".to_do", key=rigs[-1].id) if rigs else url_for("today.show"), "The laboratory is set up."
        )

    about = f"Every record will be kept in the file {site().database}."
    return ask(form, create, title="Set up your laboratory", about=about, button="Set up", back="")


@routes.route("/new/from-template", methods=["GET", "POST"])
@needs("register")
def from_template() -> ResponseReturnValue:
    form = Form(
        _apparatus_fields(optional=False, with_inbox=may("administer")), {"kind": "cone", "gases": ""}
    )

    def add() -> ResponseReturnValue:
        item = first_run.add_apparatus(lab(), _apparatus(form))
        return done(url_for(".to_do", key=item.id), f"Added {item.id}.")

    return ask(
        form, add, title="Add a calorimeter from a template", button="Add", back=url_for("equipment.search")
    )


@routes.get("/apparatus/<key>/to-do")
@needs("read")
def to_do(key: str) -> ResponseReturnValue:
    group = status.status(lab(), registered(APPARATUS, key).id).apparatus[0]
    return page("to_do.html", group=group, tasks=list(first_run.tasks(lab(), group)))
