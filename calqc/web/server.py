"""Run the application under waitress."""

import copy
import ipaddress
import logging
import socket
from typing import Any

from flask import Flask, Request
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server
from waitress.utilities import RequestEntityTooLarge

from calibration.core.errors import Refusal
from calqc.web.guard import LARGEST_REQUEST, SIGN_IN

_THREADS = 8
_LARGEST_SIGNED_OUT = 500_000  # waitress keeps that much in memory, and spools more to disk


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
            "Check ⟦host⟧, or choose another port with ⟦port⟧."
        ) from None
    # A page with several plots always queues a few requests, and waitress would warn of each.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server: Any = create_server(
        app,
        sockets=[bound],
        threads=_THREADS,
        ident="calqc",
        connection_limit=400,
        max_request_body_size=LARGEST_REQUEST,
        url_scheme="https" if app.config["SESSION_COOKIE_SECURE"] else "http",
    )
    server.channel_class = _channel_for(app)
    return server


def _channel_for(app: Flask) -> type[HTTPChannel]:
    """waitress reads a whole body before the application sees the request, so the limit must be set here."""

    class Parser(HTTPRequestParser):
        def parse_header(self, header_plus: bytes) -> None:
            super().parse_header(header_plus)
            if self.body_rcv is not None and not _is_signed_in(app, self.headers.get("COOKIE", "")):
                self.adj = copy.copy(self.adj)
                self.adj.max_request_body_size = _LARGEST_SIGNED_OUT

        def received(self, data: bytes) -> int:
            consumed = super().received(data)
            if isinstance(self.error, RequestEntityTooLarge):
                self.expect_continue = False
                self.error = RequestEntityTooLarge(
                    "Nothing was saved. If your sign-in has ended, sign in and send it again."
                )
            return consumed

    class Channel(HTTPChannel):
        parser_class = Parser

    return Channel


def _is_signed_in(app: Flask, cookies: str) -> bool:
    session = app.session_interface.open_session(app, Request({"HTTP_COOKIE": cookies}))
    return bool(session and app.extensions["calqc"].sign_ins.knows(session.get(SIGN_IN, "")))
