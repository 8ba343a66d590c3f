"""The web application: server-rendered pages on the same use cases as the command line."""

import hashlib
import importlib
import mimetypes
import pkgutil
import secrets
from collections.abc import Iterable
from datetime import timedelta
from importlib import resources
from pathlib import Path

from flask import Flask
from flask_wtf.csrf import CSRFProtect

from calqc.lab import times
from calqc.lab.laboratory import Clock
from calqc.web import display, errors, guard, views
from calqc.web.sign_ins import SignIns
from calqc.web.site import Site
from calqc.web.uploads import Uploads


def create_app(
    database: Path,
    *,
    names: Iterable[str] = (),
    https: bool = False,
    idle: timedelta = timedelta(minutes=30),
    clock: Clock = times.utc_now,
    first_run: bool = False,
) -> Flask:
    """`names` are host names to answer to besides localhost. `https` says that a proxy adds TLS.

    With `first_run`, someone at this computer may set up the laboratory and its first user.
    """
    # Windows takes these from its registry, which may be wrong, and under nosniff a browser does not guess.
    mimetypes.add_type("text/css", ".css")
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("image/svg+xml", ".svg")
    folder = Path(str(resources.files("templates"))) / "web"
    app = Flask(__name__, template_folder=folder, static_folder=folder / "static")
    database = database.resolve()
    app.config.update(
        # Never stored, so there is no secret to guard. A restart signs everyone out.
        SECRET_KEY=secrets.token_bytes(32),
        # Browsers share cookies between ports, and one computer may serve two laboratories.
        SESSION_COOKIE_NAME=f"calqc-{hashlib.sha256(bytes(database)).hexdigest()[:8]}",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=https,
        MAX_CONTENT_LENGTH=100_000,  # raised for those who are signed in
        WTF_CSRF_CHECK_DEFAULT=False,  # the guard checks it, once it knows how much it may read
        WTF_CSRF_TIME_LIMIT=None,
    )
    known = frozenset({"localhost", *(name.lower().rstrip(".") for name in names)})
    app.extensions["calqc"] = Site(database, known, clock, SignIns(idle, clock), Uploads(clock))
    if first_run:
        app.extensions["calqc"].first_run.set()
    CSRFProtect(app)
    app.before_request(guard.admit)
    app.after_request(guard.add_headers)
    app.teardown_request(guard.close_lab)
    display.install(app)
    errors.install(app)
    for module in pkgutil.iter_modules(views.__path__):
        app.register_blueprint(importlib.import_module(f"{views.__name__}.{module.name}").routes)
    return app
