"""`calqc user`."""

from typing import Any

import click

from calqc.cli import output, registers, session
from calqc.cli.parameters import given, reason_option
from calqc.lab import permissions
from calqc.lab.registers import users
from calqc.lab.versioned import USERS


@click.group()
def command() -> None:
    """People and their roles. Once one is registered, only registered users can record anything.

    An operator does checks, routine calibrations and tests. A metrologist also calibrates, amends and keeps the
    registers. An approver also approves. An auditor reads. An admin keeps users, settings and registers.

    \b
    Example:
      calqc user list
    """


@command.command()
@click.argument("name")
@registers.fields(USERS)
@click.option(
    "--password-stdin", "with_password", is_flag=True, help="Also set a password, from standard input."
)
def add(name: str, with_password: bool, as_json: bool, **texts: Any) -> None:
    """Register a user. The web pages need a password; `calqc user password` asks for one.

    \b
    Example:
      calqc user add admin --role admin
    """
    lab = session.open_lab()
    password = session.read_password(f"Password of {name}", new=True) if with_password else None
    registers.done("Added", users.add(lab, name, given(texts), password), as_json)
    if not any(permissions.allows(user, "administer") for user in USERS.all(lab.store)):
        output.say(
            "Warning: until a user has the role admin, anyone can add users and change settings.", err=True
        )


@command.command()
@click.argument("name")
@registers.fields(USERS, changing=True)
@reason_option
def edit(name: str, reason: str, as_json: bool, **texts: Any) -> None:
    """Change a user's roles, or disable one who has left.

    \b
    Example:
      calqc --user admin user edit operator --disabled --reason "Left the laboratory"
    """
    registers.done("Changed", users.edit(session.open_lab(), name, given(texts), reason), as_json)


@command.command()
@click.argument("name")
@session.password_stdin
def password(name: str) -> None:
    """Set a password. To change your own, give the present one first: on standard input, on the line before.

    \b
    Example:
      calqc --user admin user password admin
    """
    lab = session.open_lab()
    user = USERS.get(lab.store, name)
    current = session.own_password(lab) if user.id == lab.actor.user else None
    new = session.read_password(f"New password of {user.id}", new=True)
    users.set_password(lab, user.id, new, current)
    output.say(f"Set the password of {user.id}.")


registers.add_list_and_show(command, USERS, "users", ("id", "role", "full_name", "disabled"), "admin")
