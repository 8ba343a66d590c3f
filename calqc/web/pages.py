"""What views share: rendering, paging, downloads, and the page that asks for one form."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import IO, TypeVar
from urllib.parse import urlencode

from flask import Response, abort, flash, g, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue

from calqc.lab.checks import checks
from calqc.lab.items import Apparatus, Instrument, RegisteredReference
from calqc.lab.records import records, runs
from calqc.lab.versioned import PROCEDURES, Register, T, identify
from calqc.web.forms import Form
from calqc.web.site import lab, site
from reports.labels import for_page
from reports.text import safe_name

Item = TypeVar("Item")

_PAGE_OF = {
    Instrument: "equipment.instrument",
    Apparatus: "equipment.apparatus",
    RegisteredReference: "references.show",
}


def page(template: str, **values: object) -> ResponseReturnValue:
    if isinstance(form := values.get("form"), Form) and (typed := site().unsent.take()):
        form.take(typed)
        flash(
            "Not saved yet. This is what you typed before. Look at it, choose any file again, and send it.",
            "warning",
        )
    return render_template(template, **values), 422 if g.get("refused") else 200


def done(address: str, message: str = "") -> ResponseReturnValue:
    """After a form: a new page, so that reloading sends nothing again."""
    if message:
        flash(message, "done")
    return redirect(address, 303)


def ask(
    form: Form, act: Callable[[], ResponseReturnValue], *, title: str, button: str, back: str, about: str = ""
) -> ResponseReturnValue:
    """A page with one form. A refusal from `act` shows it again, with all that was typed."""
    if form.sent():
        with form.catching():
            return act()
    return page("ask.html", form=form, title=title, button=button, back=back, about=about)


def registered(register: Register[T], key: str) -> T:
    return register.find(lab().store, key) or abort(404, f'There is no {register.noun} "{key}".')


def readable(found: tuple[list[Item], list[str]]) -> list[Item]:
    """What could be read of a list. The page names the rest."""
    for problem in found[1]:
        flash(for_page(problem), "warning")
    return found[0]


def record_numbered(number: str) -> records.Record:
    if not records.exists(lab(), number):
        abort(404, f'There is no record "{number}".')
    return records.get(lab(), number)


def address_of(key: str) -> str | None:
    """The page of whatever has this ID or number."""
    if records.exists(lab(), key):
        return url_for("records.show", number=records.full_number(lab(), key))
    if checks.is_number(key):
        return url_for("checks.show", number=key.strip().upper())
    item = identify(lab().store, key)
    if item:
        return url_for(_PAGE_OF[type(item)], key=item.id)
    if runs.is_number(key):
        return url_for("morning.show", number=key.strip().upper())
    return url_for("procedures.show", key=key.strip()) if PROCEDURES.find(lab().store, key) else None


def download(content: bytes | IO[bytes], name: str) -> Response:
    """Always as an attachment: a stored file may be HTML, and must never be shown as one of our pages."""
    file = io.BytesIO(content) if isinstance(content, bytes) else content
    kind = "application/pdf" if name.lower().endswith(".pdf") else "application/octet-stream"
    response = send_file(file, kind, as_attachment=True, download_name=safe_name(name))
    response.headers["Cache-Control"] = "no-store"
    return response


@dataclass(frozen=True)
class Paging:
    """One page of a long list. `parameter` names it in the address, so that a page can hold several lists."""

    total: int
    size: int = 50
    parameter: str = "page"

    @property
    def pages(self) -> int:
        return max(1, -(-self.total // self.size))

    @property
    def number(self) -> int:
        return min(max(1, request.args.get(self.parameter, 1, int)), self.pages)

    @property
    def skip(self) -> int:
        return (self.number - 1) * self.size

    def of(self, items: Sequence[Item]) -> Sequence[Item]:
        return items[self.skip : self.skip + self.size]

    def address(self, number: int) -> str:
        return "?" + urlencode({**request.args, self.parameter: number})
