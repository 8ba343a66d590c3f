"""Reference standards, and all that used one of them, an instrument or a record."""

from collections.abc import Iterable
from dataclasses import replace

from flask import Blueprint, abort, flash, request, url_for
from flask.typing import ResponseReturnValue

from calibration.core.errors import Question
from calibration.core.options import Option, declared
from calqc.lab import logbook
from calqc.lab.items import RegisteredReference
from calqc.lab.registers import references
from calqc.lab.traceability import impact, used
from calqc.lab.versioned import INSTRUMENTS, REFERENCES, as_texts
from calqc.web.display import calendar
from calqc.web.forms import REASON, EditForm, Field, Form, fields_for, id_field, uploaded
from calqc.web.guard import needs
from calqc.web.pages import Paging, address_of, ask, done, download, page, readable, registered
from calqc.web.site import lab
from reports.labels import for_page
from reports.spreadsheet import table_csv

routes = Blueprint("references", __name__)

_FILE = Field("file", "Certificate file", "The certificate itself, usually a PDF.", "file")
_OF_A_CERTIFICATE = [option for option in declared(RegisteredReference) if option.name != "withdrawn"]


def _fields(options: Iterable[Option]) -> list[Field]:
    return fields_for(
        options, **{name: {"required": True, "placeholder": ""} for name in REFERENCES.required}
    )


def _ask_first(form: Form, old: RegisteredReference | None = None) -> None:
    if not form.sure and (said := references.doubtful(form.values, old)):
        raise Question(said)


def _checked_with() -> dict[str, list[str]]:
    """The instruments whose daily check uses each reference."""
    users: dict[str, list[str]] = {}
    for item in INSTRUMENTS.all(lab().store):
        for key in () if item.retired else item.check_reference:
            users.setdefault(key, []).append(item.id)
    return users


@routes.get("/references")
@needs("read")
def search() -> ResponseReturnValue:
    found = readable(REFERENCES.readable(lab().store))
    return page(
        "references.html",
        found=[references.issue_on(lab(), item.id, calendar().today) for item in found],
        paging=Paging(len(found)),
        users=_checked_with(),
        today=calendar().today,
    )


@routes.get("/references/<key>")
@needs("read")
def show(key: str) -> ResponseReturnValue:
    item = registered(REFERENCES, key)
    return page(
        "reference.html",
        item=references.issue_on(lab(), item.id, calendar().today),
        issues=references.issues(lab(), item),
        today=calendar().today,
        versions=REFERENCES.history(lab().store, item.id),
        users=_checked_with().get(item.id, []),
        log=logbook.read(lab(), item.id)[::-1],
    )


@routes.get("/references/<key>/certificate/<int:version>")
@needs("read")
def certificate(key: str, version: int) -> ResponseReturnValue:
    versions = [each.item for each in REFERENCES.history(lab().store, registered(REFERENCES, key).id)]
    item = next((each for each in versions if each.version == version and each.file), None)
    source = references.certificate_file(lab(), item or abort(404, "No such certificate is stored."))
    return download(source.data, source.name)


@routes.route("/new/reference", methods=["GET", "POST"])
@needs("register")
def add() -> ResponseReturnValue:
    form = Form([id_field("W200"), *_fields(_OF_A_CERTIFICATE), _FILE], {"id": request.args.get("id", "")})

    def save() -> ResponseReturnValue:
        _ask_first(form)
        item = references.add(lab(), form.text("id"), form.texts(_OF_A_CERTIFICATE), uploaded())
        return done(url_for(".show", key=item.id), f"Added {item.id}.")

    return ask(form, save, title="Add a reference", button="Add reference", back=url_for(".search"))


@routes.route("/references/<key>/edit", methods=["GET", "POST"])
@needs("register")
def edit(key: str) -> ResponseReturnValue:
    latest, options = registered(REFERENCES, key), declared(RegisteredReference)
    chosen = (
        each for each in references.issues(lab(), latest) if each.issue == request.args.get("issue", type=int)
    )
    item = replace(next(chosen, latest), version=latest.version)
    form, back = EditForm([*_fields(options), _FILE, REASON], item), url_for(".show", key=item.id)

    def save() -> ResponseReturnValue:
        _ask_first(form)
        references.edit(lab(), item.id, form.texts(options), form.text("reason"), uploaded(), item.issue)
        return done(back, "The change is saved.")

    about = "This corrects what was entered from its certificate. For a new certificate, use Renew."
    return ask(form, save, title=f"Edit {item.id}", about=about, button="Save", back=back)


@routes.route("/references/<key>/renew", methods=["GET", "POST"])
@needs("register")
def renew(key: str) -> ResponseReturnValue:
    item = registered(REFERENCES, key)
    blank = dict.fromkeys((*REFERENCES.required, "valid_from"), "")
    form, back = (
        Form([*_fields(_OF_A_CERTIFICATE), _FILE], as_texts(item) | blank),
        url_for(".show", key=item.id),
    )

    def save() -> ResponseReturnValue:
        _ask_first(form, item)
        renewed = references.renew(lab(), item.id, form.texts(_OF_A_CERTIFICATE), uploaded())
        if said := used.of_renewal(lab(), renewed):
            flash(for_page(said), "warning")
        return done(back, "The new certificate is saved.")

    about = (
        f"Until now: {references.describe(item)}. Work done before the new certificate stays with that one."
    )
    return ask(form, save, title=f"Renew {item.id}", about=about, button="Save certificate", back=back)


@routes.route("/references/<key>/withdraw", methods=["GET", "POST"])
@needs("register")
def withdraw(key: str) -> ResponseReturnValue:
    item = registered(REFERENCES, key)
    day = Field(
        "withdrawn",
        "Not to be used from",
        "Work that used it from this day on gets a notice.",
        "date",
        required=True,
    )
    form, back = Form([day, REASON], {"withdrawn": str(calendar().today)}), url_for(".show", key=item.id)

    def save() -> ResponseReturnValue:
        references.edit(lab(), item.id, {"withdrawn": form.text("withdrawn")}, form.text("reason"))
        return done(back, f"{item.id} is withdrawn.")

    about = "For one that is lost, damaged or empty."
    return ask(form, save, title=f"Withdraw {item.id}", about=about, button="Withdraw", back=back)


@routes.get("/impact/<key>")
@needs("read")
def show_impact(key: str) -> ResponseReturnValue:
    back = address_of(key) or abort(404, f'There is nothing called "{key}".')
    form, found = Form([Field("since", "Since", widget="date")], request.args.to_dict()), None
    with form.catching("since"):
        found = impact.impact(lab(), key, form.text("since") or None)
    affected = found.affected[::-1] if found else ()
    if found and request.args.get("format") == "csv":
        headers = (
            "kind",
            "record",
            "equipment",
            "method",
            "performed",
            "verdict",
            "status",
            "through",
            "certificate",
        )
        rows = ([fields[name] for name in headers] for fields in map(impact.Affected.as_json, found.affected))
        return download(table_csv(headers, rows), f"impact-{found.id}.csv")
    return page(
        "impact.html",
        key=key,
        back=back,
        form=form,
        found=found,
        affected=affected,
        paging=Paging(len(affected)),
    )
