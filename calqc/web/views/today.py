"""Today, the search box, and the images of plots."""

from collections import Counter
from dataclasses import dataclass

from flask import Blueprint, Response, abort, redirect, request
from flask.typing import ResponseReturnValue

from calibration.core.errors import Refusal
from calqc.lab import search
from calqc.lab.fitness import status
from calqc.lab.fitness.status import ApparatusStatus, InstrumentStatus, Status
from calqc.lab.records import runs
from calqc.web.display import calendar
from calqc.web.forms import Field, Form
from calqc.web.guard import needs
from calqc.web.pages import Paging, address_of, page
from calqc.web.site import lab, site

routes = Blueprint("today", __name__)

_WORST_FIRST = ("unfit", "attention", "fit")
_INSTRUMENTS_A_PAGE = 24


@dataclass(frozen=True)
class Card:
    """An apparatus, or some of the instruments that are on none."""

    group: ApparatusStatus | None
    instruments: tuple[InstrumentStatus, ...]
    state: str


def _pages(found: Status) -> list[list[Card]]:
    """What needs doing comes first, and no apparatus is split."""
    cards = [Card(group, group.instruments, group.state) for group in found.apparatus]
    loose = sorted(found.loose, key=lambda item: _WORST_FIRST.index(item.state))
    cards += [
        Card(None, tuple(loose[start : start + _INSTRUMENTS_A_PAGE]), loose[start].state)
        for start in range(0, len(loose), _INSTRUMENTS_A_PAGE)
    ]
    pages: list[list[Card]] = [[]]
    for card in sorted(cards, key=lambda card: _WORST_FIRST.index(card.state)):
        if pages[-1] and sum(len(other.instruments) for other in (*pages[-1], card)) > _INSTRUMENTS_A_PAGE:
            pages.append([])
        pages[-1].append(card)
    return pages


@routes.get("/")
@needs("read")
def show() -> ResponseReturnValue:
    form, found = Form([Field("at", "As it stood on", widget="date")], request.args.to_dict()), None
    with form.catching("at"):
        if form.text("at") and calendar().start(form.text("at"), field="at") > calendar().end("today"):
            raise Refusal("That day has not come yet. The schedule shows what will fall due.", field="at")
        found = status.status(lab(), at=form.text("at")) if form.text("at") else site().board.status(lab())
    pages = _pages(found) if found else [[]]
    paging = Paging(len(pages), 1)
    return page(
        "today.html",
        form=form,
        found=found,
        past=bool(form.text("at")),
        cards=pages[paging.skip],
        paging=paging,
        counts=Counter(item.state for item in (found.instruments if found else ())),
        routine=lab().settings.routine,
        begun={
            card.group.morning.id
            for card in pages[paging.skip]
            if card.group and card.group.morning and runs.current(lab(), card.group.morning).row
        },
    )


@routes.get("/find")
@needs("read")
def find() -> ResponseReturnValue:
    wanted = request.args.get("q", "").strip()
    if address := address_of(wanted):
        return redirect(address)
    found = search.find(lab(), wanted) if wanted else []
    return page("find.html", wanted=wanted, found=found, paging=Paging(len(found)))


@routes.get("/plots/<key>.json")
@needs("read")
def plot_data(key: str) -> ResponseReturnValue:
    return Response(site().plots.data(key) or abort(404), mimetype="application/json")


@routes.get("/plots/<key>.svg")
@needs("read")
def plot(key: str) -> ResponseReturnValue:
    drawn = site().plots.svg(key) or abort(404, "That plot is no longer at hand. Open its page again.")
    headers = {
        "Cache-Control": "private, max-age=86400, immutable",
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    }
    return Response(drawn, mimetype="image/svg+xml", headers=headers)
