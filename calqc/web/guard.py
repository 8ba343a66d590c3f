"""What every request passes through: its Host, its sign-in, its role, its size and its CSRF token."""

import hashlib
import hmac
import ipaddress
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeVar
from urllib.parse import urlsplit

from flask import Response, abort, current_app, flash, g, redirect, request, session, url_for
from flask.typing import ResponseReturnValue

from calibration.core.errors import Refusal
from calqc.lab import permissions
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.morning import first_run
from calqc.lab.permissions import Permission
from calqc.lab.registers import users
from calqc.lab.versioned import USERS
from calqc.web.site import lab, site

F = TypeVar("F", bound=Callable[..., Any])

CHANNEL = "web"
SIGN_IN = "sign_in"  # its key in the session's cookie
# Well above the largest file, so that a file too large is refused beside its field with the form kept.
LARGEST_REQUEST = 1_000_000_000

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src 'self'; style-src 'self'; script-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def needs(permission: Permission | Literal["nothing"]) -> Callable[[F], F]:
    """Every view says who may use it. One that does not is refused to all."""

    def mark(view: F) -> F:
        vars(view)["needs"] = permission
        return view

    return mark


def may(permission: Permission) -> bool:
    return "user" in g and permissions.allows(g.user, permission)


def require(permission: Permission) -> None:
    if not may(permission):
        try:
            lab().require(permission)
        except Refusal as refusal:
            forbid(refusal.message)
        # The command line lets anyone administer while there is no administrator. The pages do not.
        forbid(
            "Only an administrator may do this. The first is made on the command line: see `calqc user add`."
        )


def forbid(message: str) -> None:
    users.log_refusal(_without_request(), f"{request.method} {request.path}", message)
    abort(403, message)


def confirm_identity(password: str) -> None:
    """Ask for the password again, with failures logged and limited as at sign-in."""
    users.authenticate(_without_request(), password, signing_in=False)


def _without_request() -> Lab:
    """What is logged about a request must not count as having done it."""
    return lab().acting_as(replace(lab().actor, request=None))


def admit() -> ResponseReturnValue | None:
    if not _is_our_host():
        message = (
            "This server does not answer to that name. Its administrator can add it: calqc serve --name NAME"
        )
        return Response(message, 400, mimetype="text/plain")
    if request.endpoint == "static":
        return None
    try:
        if site().first_run.is_set():
            if first_run.is_needed(site().database):
                return _to_first_run()
            site().first_run.clear()
        g.lab = Lab.open(site().database, Actor("", CHANNEL), site().clock)
        g.settings = lab().despite_damage().settings
    except Refusal as refusal:
        abort(503, refusal.message)
    _resume_sign_in()
    if request.endpoint is None:
        return None  # no such page, or not by this method
    needed = vars(current_app.view_functions[request.endpoint]).get("needs") or abort(403)
    if needed != "nothing":
        if "user" not in g:
            return _to_sign_in()
        require(needed)
        request.max_content_length = LARGEST_REQUEST
    if request.method == "POST":
        current_app.extensions["csrf"].protect()
        g.lab = lab().acting_as(replace(lab().actor, request=_request_key()))
        lab().refuse_repeat()
    return None


def _to_first_run() -> ResponseReturnValue | None:
    """A proxy on this computer connects from it too, but passes on the name that the browser asked for."""
    ends = (request.remote_addr, urlsplit(f"//{request.host}").hostname)
    if not all(end in ("127.0.0.1", "::1", "localhost") for end in ends):
        abort(403, "This laboratory is not set up yet. That is done at the computer that runs calqc.")
    if request.endpoint != "first_run.begin":
        return redirect(url_for("first_run.begin"), 303)
    if request.method == "POST":
        current_app.extensions["csrf"].protect()
    return None


def _is_our_host() -> bool:
    """Another site can point its own name at this server, but an address is never another site's."""
    try:
        name = urlsplit(f"//{request.host}").hostname or ""
        return name.rstrip(".") in site().names or bool(ipaddress.ip_address(name))
    except ValueError:
        return False


def _resume_sign_in() -> None:
    found = site().sign_ins.resume(session.get(SIGN_IN, ""))
    user = USERS.find(lab().store, found.user) if found else None
    if found and user and not user.disabled and users.sign_in_stamp(lab(), user.id) == found.stamp:
        g.user, g.lab = user, lab().acting_as(Actor(user.id, CHANNEL))
    elif SIGN_IN in session:
        site().sign_ins.end(session.pop(SIGN_IN))
        flash("Your sign-in has ended. Sign in again.", "note")


def _to_sign_in() -> ResponseReturnValue:
    if request.method == "POST":
        kept = " What you typed is kept." * site().unsent.keep()
        flash(f"What you sent was not saved, because you were not signed in.{kept}", "warning")
    wanted = request.full_path.rstrip("?")
    returnable = wanted != "/" and "GET" in ((request.url_rule and request.url_rule.methods) or ())
    return redirect(url_for("account.sign_in", next=wanted if returnable else None), 303)


def _request_key() -> str | None:
    """The same for one copy of a form with the same content: a double click, or Back and Save again.

    It is keyed with the server's secret, since the content may be a password and the key is stored.
    """
    if "once" not in request.form:
        return None
    content = repr((request.path, sorted(request.form.items(multi=True))))
    digest = hmac.new(current_app.config["SECRET_KEY"], content.encode(), hashlib.sha256)
    for _, file in request.files.items(multi=True):
        for block in iter(partial(file.stream.read, 1 << 20), b""):
            digest.update(block)
        file.stream.seek(0)
    return digest.hexdigest()[:32]


def add_headers(response: Response) -> Response:
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    return response


def close_lab(_error: BaseException | None) -> None:
    if "lab" in g:
        g.pop("lab").close()
