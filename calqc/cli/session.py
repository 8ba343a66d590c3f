"""Who is at the keyboard, and which laboratory they mean."""

import sys
from pathlib import Path

import click

from calqc.lab.laboratory import Actor, Lab, login
from calqc.lab.registers import users

# Where a password is needed it is read with or without this flag, which is for scripts that want to say so.
password_stdin = click.option(
    "--password-stdin", is_flag=True, expose_value=False, help="Read the password from standard input."
)


def database() -> Path:
    path: Path = click.get_current_context().find_root().params["db"]
    return path


def actor() -> Actor:
    return Actor(click.get_current_context().find_root().params["user"] or login(), "cli")


def open_lab() -> Lab:
    """It is closed when the command ends."""
    context = click.get_current_context()
    lab = context.with_resource(Lab.open(database(), actor()))
    context.meta.setdefault("labs", []).append(lab)
    return lab


def read_password(prompt: str, *, new: bool = False) -> str:
    """From a pipe it is a line. On a terminal it is asked for, and never shown."""
    if not sys.stdin.isatty():
        return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")
    return str(click.prompt(prompt, hide_input=True, confirmation_prompt=new, err=True))


def own_password(lab: Lab) -> str | None:
    """The acting user's password, where one is set."""
    if not users.password_version(lab, lab.actor.user):
        return None
    return read_password(f"Password of {lab.actor.user}")
