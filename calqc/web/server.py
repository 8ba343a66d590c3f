"""Run the application under waitress."""

import ipaddress
import logging
import socket
from typing import Any

from flask import Flask
from waitress.server import create_server

from calibration.core.errors import Refusal
from calqc.web.guard import LARGEST_REQUEST

_THREADS = 8


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def listen(app: Flask, host: str, port: int) -> Any:
    """A server that is bound but not yet running. Port 0 takes any that is free: see `effective_port`."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        bound = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, TypeError) as error:
        cause = getattr(error, "strerror", None) or str(error)
        raise Refusal(
            f"calqc cannot listen on {host}, port {port}: {cause.partition(' (while')[0]}. "
            "Check --host, or choose another port with --port."
        ) from None
    # A page with several plots always queues a few requests, and waitress would warn of each.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    return create_server(
        app,
        sockets=[bound],
        threads=_THREADS,
        ident="calqc",
        connection_limit=400,
        max_request_body_size=LARGEST_REQUEST,
        url_scheme="https" if app.config["SESSION_COOKIE_SECURE"] else "http",
    )
