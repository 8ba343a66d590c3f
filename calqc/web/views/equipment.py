"""Instruments and apparatus."""

from flask import Blueprint, flash, request, url_for
from flask.typing import ResponseReturnValue

from calibration import methods
from calibration.core.options import Option, declared, parse
from calqc.charting import Choices
from calqc.lab import logbook
from calqc.lab.checks import charts, checks
from calqc.lab.fitness import status
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.planning import drift
from calqc.lab.records import records
from calqc.lab.registers import equipment, limits
from calqc.lab.signing import review
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, as_texts
from calqc.web.forms import (
    REASON,
    EditForm,
    Field,
    Form,
    choices,
    defaults,
    fields_for,
    id_field,
    reference_choices,
)
from calqc.web.guard import may, needs
from calqc.web.pages import Paging, ask, done, page, registered
from calqc.web.site import lab, site
from calqc.web.views.checks import CHARTED_CHECKS

routes = Blueprint("equipment", __name__)

_ROWS = 10
_SINCE = Field(
    "at", "In effect since", "If the change was made earlier, like 2026-03-31 14:30. Else leave it empty."
)
_INTERVALS = (
    "Time between calibrations, like 6m. To require a method, give it a line of its own, like two-point=1d; "
    "=never requires it once, and =off stops asking for it. The methods are {}."
)


@routes.get("/equipment")
@needs("read")
def search() -> ResponseReturnValue:
    wanted = request.args.get("q", "").strip()

    def matches(item: Instrument | Apparatus) -> bool:
        return wanted.casefold() in " ".join(map(str, (item.id, *as_texts(item).values()))).casefold()

    found, board = list(filter(matches, INSTRUMENTS.all(lab().store))), site().board.status(lab())
    states = {item.instrument.id: item.state for item in board.instruments}
    states |= {group.apparatus.id: group.state for group in board.apparatus}
    rigs = list(filter(matches, APPARATUS.all(lab().store)))
    return page(
        "equipment.html",
        wanted=wanted,
        states=states,
        instruments=found,
        paging=Paging(len(found)),
        apparatus=rigs,
        apparatus_paging=Paging(len(rigs), _ROWS, "apparatus"),
    )


def _history(key: str) -> dict[str, object]:
    paging, log = Paging(records.count(lab(), key), _ROWS, "records"), logbook.read(lab(), key)[::-1]
    return {
        "records": records.latest(lab(), key, last=paging.size, skip=paging.skip),
        "record_paging": paging,
        "log": log,
        "voided": logbook.voided(lab(), key),
        "log_paging": Paging(len(log), _ROWS, "log"),
        "routine": lab().settings.routine,
    }


@routes.get("/instruments/<key>")
@needs("read")
def instrument(key: str) -> ResponseReturnValue:
    item = registered(INSTRUMENTS, key)
    names = charts.series_names(lab(), item.id)
    drawn = [name for name in names if ":" not in name][:2]
    paging = Paging(checks.count(lab(), item.id), _ROWS, "checks")
    found = checks.latest(lab(), item.id, last=paging.size, skip=paging.skip)[::-1]
    return page(
        "instrument.html",
        item=item,
        now=status.status(lab(), item.id).loose[0],
        series=names,
        plots=[
            plot
            for name in drawn
            for plot in charts.chart(lab(), item.id, name, last=CHARTED_CHECKS).plots[:1]
        ],
        drifts=drift.plots(lab(), item.id),
        checks=list(zip(found, review.reviewers(lab(), [check.row for check in found]), strict=True)),
        check_paging=paging,
        void_checks=checks.voided(lab(), item.id),
        facts=as_texts(item),
        versions=INSTRUMENTS.history(lab().store, item.id),
        **_history(item.id),
    )


@routes.get("/apparatus/<key>")
@needs("read")
def apparatus(key: str) -> ResponseReturnValue:
    item = registered(APPARATUS, key)
    return page(
        "apparatus.html",
        item=item,
        group=status.status(lab(), item.id).apparatus[0],
        versions=APPARATUS.history(lab().store, item.id),
        **_history(item.id),
    )


@routes.get("/instruments/<key>/chart")
@needs("read")
def chart(key: str) -> ResponseReturnValue:
    item = registered(INSTRUMENTS, key)
    outcome = charts.chart(lab(), item.id, request.args.get("series"))
    names = charts.series_names(lab(), item.id)
    return page(
        "chart.html", item=item, outcome=outcome, series=names, chosen=request.args.get("series", names[0])
    )


@routes.route("/instruments/<key>/baseline", methods=["GET", "POST"])
@needs("calibrate")
def baseline(key: str) -> ResponseReturnValue:
    item = registered(INSTRUMENTS, key)
    names = [name for name in charts.series_names(lab(), item.id) if name != "checks"]
    span = "Rows of the chart's table, like 3:22, or dates, like 2026-01-05:2026-02-02."
    form = Form(
        [
            Field("series", "Chart", widget="select", choices=choices(names)),
            *fields_for(declared(Choices), baseline={"help": f"{span} One on each line."}),
            Field("reason", "Reason", "Needed to exclude a value, or to replace a baseline that is frozen."),
        ],
        request.args.to_dict(),
    )

    def freeze() -> ResponseReturnValue:
        chosen = parse(Choices, form.texts(declared(Choices)))
        name = charts.set_limits(lab(), item.id, form.text("series"), chosen, form.text("reason"))
        return done(
            url_for(".chart", key=item.id, series=name),
            "The baseline is frozen." if chosen.sets_limits else "The value is excluded.",
        )

    return ask(
        form,
        freeze,
        title=f"Chart limits of {item.id}",
        about="The baseline sets the chart's limits from now on. Choose a stretch in which all was well.",
        button="Freeze baseline",
        back=url_for(".instrument", key=item.id),
    )


def _caution(item: Instrument) -> None:
    for text in equipment.cautions(item):
        flash(text, "warning")


def _instrument_fields() -> list[Field]:
    rigs = choices(item.id for item in APPARATUS.all(lab().store))
    names = (method.name for method in methods.calibrations())
    return fields_for(
        declared(Instrument),
        name={"required": True},
        apparatus={"widget": "select", "choices": (("", ""), *rigs)},
        interval={"placeholder": "", "help": _INTERVALS.format(", ".join(names))},
        criteria={
            "widget": "select",
            "choices": (("", "The usual for its role"), *choices(limits.known(lab()))),
        },
        check_reference={"widget": "checks", "choices": reference_choices(), "help": "For its daily check."},
    )


@routes.route("/new/instrument", methods=["GET", "POST"])
@needs("register")
def add_instrument() -> ResponseReturnValue:
    options = declared(Instrument)
    form = Form([id_field("O2-1"), *_instrument_fields()], defaults(options) | request.args.to_dict())

    def add() -> ResponseReturnValue:
        item = equipment.add_instrument(lab(), form.text("id"), form.texts(options))
        _caution(item)
        return done(url_for(".instrument", key=item.id), f"Added {item.id}.")

    return ask(form, add, title="Add an instrument", button="Add instrument", back=url_for(".search"))


@routes.route("/instruments/<key>/edit", methods=["GET", "POST"])
@needs("register")
def edit_instrument(key: str) -> ResponseReturnValue:
    item = registered(INSTRUMENTS, key)
    form, back = EditForm([*_instrument_fields(), REASON, _SINCE], item), url_for(".instrument", key=item.id)

    def edit() -> ResponseReturnValue:
        _caution(
            equipment.edit_instrument(
                lab(), item.id, form.texts(declared(Instrument)), form.text("reason"), form.at()
            )
        )
        return done(back, "The change is saved.")

    return ask(form, edit, title=f"Edit {item.id}", button="Save", back=back)


def _of_apparatus() -> list[Option]:
    return [option for option in declared(Apparatus) if option.name != "inbox" or may("administer")]


@routes.route("/new/apparatus", methods=["GET", "POST"])
@needs("register")
def add_apparatus() -> ResponseReturnValue:
    options = [option for option in _of_apparatus() if option.name != "retired"]
    # No kind is chosen beforehand: a hood left as the first in the list would get a cone's limits.
    kinds = next(choices(option.kind.choices) for option in options if option.name == "kind")
    kind = {
        "choices": (("", ""), *kinds),
        "required": True,
        "help": "It chooses the usual acceptance limits.",
    }
    form = Form([id_field("CONE-1"), *fields_for(options, kind=kind)])

    def add() -> ResponseReturnValue:
        item = equipment.add_apparatus(lab(), form.text("id"), form.texts(options))
        return done(url_for(".apparatus", key=item.id), f"Added {item.id}.")

    return ask(form, add, title="Add an apparatus", button="Add apparatus", back=url_for(".search"))


@routes.route("/apparatus/<key>/edit", methods=["GET", "POST"])
@needs("register")
def edit_apparatus(key: str) -> ResponseReturnValue:
    item, options = registered(APPARATUS, key), _of_apparatus()
    form, back = EditForm([*fields_for(options), REASON, _SINCE], item), url_for(".apparatus", key=item.id)

    def edit() -> ResponseReturnValue:
        equipment.edit_apparatus(lab(), item.id, form.texts(options), form.text("reason"), form.at())
        return done(back, "The change is saved.")

    return ask(form, edit, title=f"Edit {item.id}", button="Save", back=back)
