"""What one server keeps between requests, and what one request knows."""

from dataclasses import dataclass, field
from pathlib import Path
from threading import Event
from typing import Any

from flask import current_app, g

from calqc.lab.fitness.board import Board
from calqc.lab.items import User
from calqc.lab.laboratory import Clock, Lab
from calqc.lab.morning.inbox import Inbox
from calqc.web.shelf import Shelf
from calqc.web.sign_ins import SignIns
from calqc.web.unsent import Unsent
from calqc.web.uploads import Uploads


@dataclass(frozen=True)
class Site:
    """`names` are the host names that it answers to. While `first_run` is set, it may set up a laboratory."""

    database: Path
    names: frozenset[str]
    clock: Clock
    sign_ins: SignIns
    uploads: Uploads
    plots: Shelf = field(default_factory=Shelf)
    board: Board = field(default_factory=Board)
    inbox: Inbox = field(default_factory=Inbox)
    unsent: Unsent = field(default_factory=Unsent)
    traces: dict[object, Any] = field(default_factory=dict)
    first_run: Event = field(default_factory=Event)


def site() -> Site:
    found: Site = current_app.extensions["calqc"]
    return found


def lab() -> Lab:
    """The laboratory, opened for this request in the name of whoever is signed in."""
    found: Lab = g.lab
    return found


def user() -> User:
    found: User = g.user
    return found
