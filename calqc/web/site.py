"""What one server keeps between requests, and what one request knows."""

from dataclasses import dataclass, field
from pathlib import Path

from flask import current_app, g

from calqc.lab.fitness.board import Board
from calqc.lab.items import User
from calqc.lab.laboratory import Clock, Lab
from calqc.web.shelf import Shelf
from calqc.web.sign_ins import SignIns
from calqc.web.uploads import Uploads


@dataclass(frozen=True)
class Site:
    """`names` are the host names that it answers to."""

    database: Path
    names: frozenset[str]
    clock: Clock
    sign_ins: SignIns
    uploads: Uploads
    plots: Shelf = field(default_factory=Shelf)
    board: Board = field(default_factory=Board)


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
