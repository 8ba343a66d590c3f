"""What is shown when a request cannot be met."""

from flask import Flask, flash, g, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from flask_wtf.csrf import CSRFError
from werkzeug.exceptions import HTTPException

from calibration.core.errors import Refusal
from calqc.lab.laboratory import AlreadyDone
from calqc.lab.registers import users
from calqc.readers.limits import MAX_BYTES
from calqc.web.pages import address_of
from calqc.web.site import lab, site
from reports.labels import for_page

_EXPLAINED = {
    403: ("Not allowed", "Your role does not allow this."),
    404: ("Not found", "There is no page at this address."),
    405: ("Not found", "This address is not a page. Use the buttons on the pages."),
    413: (
        "Too large",
        f"That is too much to send. A file may have {MAX_BYTES / 1e6:g} MB. Nothing was saved.",
    ),
    500: ("Something went wrong", "The fault is in calqc. The server's console has the details."),
}


def _page(status: int, title: str, message: str) -> ResponseReturnValue:
    return render_template("error.html", title=title, message=message), status


def _http(error: HTTPException) -> ResponseReturnValue:
    status = error.code or 500
    title, usual = _EXPLAINED.get(status, (error.name, error.description or ""))
    return _page(status, title, vars(error).get("description") or usual)


def _refused(refusal: Refusal) -> ResponseReturnValue:
    return _page(400, "This cannot be done", for_page(refusal.message))


def _already_done(repeat: AlreadyDone) -> ResponseReturnValue:
    flash(f"That was already saved, so it was not stored again: {repeat.entry.summary[:300]}", "note")
    return redirect(address_of(repeat.entry.subject) or url_for("today.show"), 303)


def _stale_form(error: CSRFError) -> ResponseReturnValue:
    if request.endpoint == "account.sign_in":
        if "user" not in g:
            flash("That form was out of date. Sign in again, with cookies allowed.", "note")
        return redirect(url_for("account.sign_in", next=request.args.get("next")), 303)
    if "user" in g:
        users.log_refusal(lab(), f"POST {request.path}", error.description)
        if site().unsent.keep():
            return redirect(request.full_path.rstrip("?"), 303)
    message = (
        "It is from before you last signed in, or from another site. Nothing was saved. Open the page again."
    )
    return _page(400, "That form is out of date", message)


def install(app: Flask) -> None:
    app.register_error_handler(HTTPException, _http)
    app.register_error_handler(Refusal, _refused)
    app.register_error_handler(AlreadyDone, _already_done)
    app.register_error_handler(CSRFError, _stale_form)
