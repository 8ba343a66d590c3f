"""Procedures, and their editor."""

import math
from dataclasses import replace

from flask import Blueprint, request, url_for
from flask.typing import ResponseReturnValue
from werkzeug.datastructures import MultiDict

from calibration import methods
from calibration.core.errors import Refusal
from calibration.core.options import declared
from calibration.core.typed import number as typed_number
from calqc.lab.items import Procedure, Step
from calqc.lab.morning import procedures
from calqc.lab.records import runs
from calqc.lab.versioned import APPARATUS, PROCEDURES
from calqc.web.forms import REASON, EditForm, Field, choices, fields_for, id_field
from calqc.web.guard import needs
from calqc.web.pages import done, page, registered
from calqc.web.site import lab

routes = Blueprint("procedures", __name__)

_PARTS = ("order", "kind", "text", "limits", "role", "method", "options")
_SPARE_ROWS = 3


def _place(row: dict[str, str]) -> float:
    try:
        return typed_number(row["order"])
    except Refusal:
        return math.inf


class _Editor(EditForm):
    """Each step is a row of texts. A row without an instruction is dropped."""

    def __init__(self, fields: list[Field], item: Procedure) -> None:
        super().__init__([*fields, Field("steps", "", widget="hidden")], item)
        self.rows = [
            vars(step)
            | {"order": str(10 * number), "options": "; ".join(map("=".join, step.options.items()))}
            for number, step in enumerate(item.steps, 1)
        ]

    def take(self, typed: MultiDict[str, str]) -> None:
        super().take(typed)
        columns = (typed.getlist(f"step:{part}") for part in _PARTS)
        rows = [dict(zip(_PARTS, cells, strict=True)) for cells in zip(*columns, strict=False)]
        rows = [row for row in rows if row["text"].strip()]
        self.rows = sorted(rows, key=_place)

    @property
    def shown(self) -> list[dict[str, str]]:
        return self.rows + [
            {"order": str(10 * (len(self.rows) + more))} for more in range(1, _SPARE_ROWS + 1)
        ]

    def steps(self) -> list[Step]:
        found = []
        for number, row in enumerate(self.rows, 1):
            pairs = [part.partition("=") for part in row["options"].split(";") if part.strip()]
            if not all(equals for _, equals, _ in pairs):
                raise Refusal(f"Step {number}: write its options like levels=N2 O2-SPAN.", field="steps")
            stated = {name.strip().replace("-", "_"): value.strip() for name, _, value in pairs}
            found.append(Step(row["kind"], row["text"], row["limits"], row["role"], row["method"], stated))
        return found


def _editor_page(form: _Editor, title: str, back: str, *, new: bool = False) -> ResponseReturnValue:
    shown = {
        "kinds": procedures.KINDS.items(),
        "methods": (("", ""), *((each.name, each.title) for each in methods.calibrations())),
        "templates": procedures.shipped("procedures") if new else {},
    }
    return page("procedure_edit.html", form=form, title=title, back=back, **shown)


@routes.get("/procedures/<key>")
@needs("read")
def show(key: str) -> ResponseReturnValue:
    item = registered(PROCEDURES, key)
    versions = PROCEDURES.history(lab().store, item.id)
    return page(
        "procedure.html",
        item=item,
        runs=runs.latest(lab(), item.id),
        versions=versions,
        kinds=procedures.KINDS,
    )


@routes.route("/new/procedure", methods=["GET", "POST"])
@needs("register")
def add() -> ResponseReturnValue:
    options = [each for each in declared(Procedure) if each.name != "retired"]
    fields, steps = procedures.template(request.args["template"]) if "template" in request.args else ({}, ())
    start = replace(
        PROCEDURES.changed(Procedure(version=1), fields),
        steps=steps,
        apparatus=request.args.get("apparatus", ""),
    )
    rigs = {"widget": "select", "choices": choices(item.id for item in APPARATUS.all(lab().store))}
    form = _Editor(
        [id_field("CONE-1-WEEKLY"), *fields_for(options, name={"required": True}, apparatus=rigs)], start
    )
    if form.sent():
        with form.catching():
            item = procedures.add(lab(), form.text("id"), form.texts(options), form.steps())
            return done(url_for(".show", key=item.id), f"Added {item.id}.")
    return _editor_page(form, "Add a procedure", url_for("equipment.search"), new=True)


@routes.route("/procedures/<key>/edit", methods=["GET", "POST"])
@needs("register")
def edit(key: str) -> ResponseReturnValue:
    item, options = (
        registered(PROCEDURES, key),
        [each for each in declared(Procedure) if each.name != "apparatus"],
    )
    form, back = (
        _Editor([*fields_for(options, name={"required": True}), REASON], item),
        url_for(".show", key=item.id),
    )
    if form.sent():
        with form.catching():
            procedures.edit(lab(), item.id, form.texts(options), form.steps(), form.text("reason"))
            return done(back, "The change is saved. A run that has begun keeps its steps.")
    return _editor_page(form, f"Edit {item.id}", back)
