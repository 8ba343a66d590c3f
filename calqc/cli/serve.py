"""`calqc start` and `serve`: the laboratory's web pages."""

import gc
import signal
import socket
import sys
import threading
import webbrowser
from datetime import timedelta
from typing import Any

import click

from calibration.core.errors import Refusal
from calqc.cli import output, session
from calqc.lab.laboratory import Lab
from calqc.lab.registers import users
from calqc.lab.versioned import USERS

_EVERY_ADDRESS = ("0.0.0.0", "::", "")


def _cautions(lab: Lab, host: str, *, loopback: bool) -> list[str]:
    cautions = []
    if not any(
        users.password_version(lab, user.id) for user in USERS.readable(lab.store)[0] if not user.disabled
    ):
        cautions.append(
            "Nobody can sign in, since no user has a password. Make the first administrator with: "
            "calqc user add NAME --role admin --password-stdin"
        )
    if not loopback:
        cautions.append(
            f"Listening on {host}, beyond this computer. Passwords and records cross the network unencrypted "
            "unless a proxy adds TLS: see docs/web.md."
        )
    return cautions


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any free port."
)
@click.option(
    "--name", "names", multiple=True, help="A host name by which browsers reach it. Repeat it for more."
)
@click.option("--https", is_flag=True, help="A proxy in front adds TLS. Cookies then travel only over HTTPS.")
@click.option(
    "--idle",
    type=click.IntRange(1, 1440),
    default=30,
    show_default=True,
    metavar="MINUTES",
    help="Sign out anyone who has been idle this long.",
)
def command(host: str, port: int, names: tuple[str, ...], https: bool, idle: int) -> None:
    """Serve the laboratory's web pages until Ctrl+C.

    \b
    Example:
      calqc --db demo-lab/calqc.db serve
    """
    from calqc.web.app import create_app
    from calqc.web.server import is_loopback, listen

    with Lab.open(session.database(), session.actor()) as lab:
        title, cautions = lab.despite_damage().settings.name, _cautions(lab, host, loopback=is_loopback(host))
    own = [socket.gethostname(), socket.getfqdn()] if host in _EVERY_ADDRESS else [host]
    app = create_app(session.database(), names=[*names, *own], https=https, idle=timedelta(minutes=idle))
    server = listen(app, host, port)
    for caution in cautions:
        output.say(f"Warning: {caution}", err=True)
    address = f"http://{f'[{own[0]}]' if ':' in own[0] else own[0]}:{server.effective_port}/"
    output.say(f"Serving {title} at {address}" + (" for the proxy." if https else ""))
    _run(app, server)


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), help="[default: 8000, or any that is free]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def start(port: int | None, no_browser: bool) -> None:
    """Open the pages in this computer's browser. Where there is no laboratory yet, they set one up.

    \b
    Example:
      calqc start
    """
    from calqc.lab.morning import first_run
    from calqc.web.app import create_app
    from calqc.web.server import listen

    path = session.database()
    if not path.resolve().parent.is_dir():
        raise Refusal(f"The folder {path.parent} does not exist. Create it, or give another ⟦db⟧.")
    if not first_run.is_needed(path):
        for caution in _cautions(session.open_lab(), "", loopback=True):
            output.say(f"Warning: {caution}", err=True)
    app = create_app(path, first_run=True)
    try:
        server = listen(app, "127.0.0.1", 8000 if port is None else port)
    except Refusal:
        if port is not None:
            raise
        server = listen(app, "127.0.0.1", 0)
    address = f"http://127.0.0.1:{server.effective_port}/"
    output.say(f"calqc is at {address}")
    output.say(f"Its records are in {path.resolve()}")
    if not no_browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    _run(app, server)


def _run(app: Any, server: Any) -> None:
    output.say("Press Ctrl+C to stop.")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # so that waiting uploads are deleted
    # Years of history are many small objects without cycles, and sweeping them often doubled a page's time.
    gc.set_threshold(100_000, 10, 100)
    try:
        server.run()
    finally:
        app.extensions["calqc"].uploads.close()
