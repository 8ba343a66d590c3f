"""What the registers' commands share: `list`, `show`, and their options."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from calibration.core import options
from calibration.core.messages import for_command_line
from calqc.cli import output, session
from calqc.cli.parameters import F, example, json_flag, with_options
from calqc.lab.items import Item
from calqc.lab.laboratory import Lab
from calqc.lab.versioned import Register, as_text


def fields(register: Register[Any], *, changing: bool = False) -> Callable[[F], F]:
    """The item's fields as options, and --json."""
    declared = [
        item if changing or item.name not in register.required else item.as_required()
        for item in options.declared(register.kind)
    ]
    return lambda command: with_options(declared, changing=changing)(json_flag(command))


def done(verb: str, item: Item, as_json: bool) -> None:
    if as_json:
        output.print_json(item)
    else:
        output.say(
            f"{verb} {item.id}." if item.version == 1 else f"{verb} {item.id}, now at version {item.version}."
        )


def _label(name: str) -> str:
    return "ID" if name == "id" else "k" if name == "k" else name.replace("_", " ").capitalize()


def print_item(lab: Lab, register: Register[Any], item: Item) -> None:
    hidden = ("version", "file", "logo", "simulated", "steps")
    output.print_facts(
        (_label(name), as_text(value))
        for name, value in vars(item).items()
        if name not in hidden and value is not False
    )
    calendar = lab.calendar()
    rows = (
        (str(each.item.version), calendar.shown(each.entry.time), each.entry.user, each.entry.summary)
        for each in register.history(lab.store, item.id)
    )
    output.print_table("Versions", ("Version", "Time", "User", "What"), rows)


def add_list_and_show(
    group: click.Group,
    register: Register[Any],
    plural: str,
    columns: Sequence[str],
    sample: str,
    more: Callable[[Lab, Any], None] = lambda lab, item: None,
) -> None:
    """`more` prints what else there is to say of an item."""

    @group.command("list", help=f"List the {plural}." + example(f"{register.noun} list"))
    @json_flag
    def list_all(as_json: bool) -> None:
        items, problems = register.readable(session.open_lab().store)
        for problem in problems:
            output.say(f"Warning: {for_command_line(problem)}", err=True)
        if as_json:
            output.print_json({plural: items})
        elif items:
            rows = ([as_text(getattr(item, name)) for name in columns] for item in items)
            output.print_table("", [_label(name) for name in columns], rows)
        else:
            output.say(f"There are no {plural} yet. Add one with `calqc {register.noun} add`.")

    @group.command(
        help=f"Show one {register.noun}, with every version." + example(f"{register.noun} show {sample}")
    )
    @click.argument("id")
    @json_flag
    def show(id: str, as_json: bool) -> None:
        lab = session.open_lab()
        item = register.get(lab.store, id)
        if as_json:
            versions = [each.as_json() for each in register.history(lab.store, item.id)]
            output.print_json(vars(item) | {"versions": versions})
        else:
            print_item(lab, register, item)
            more(lab, item)
