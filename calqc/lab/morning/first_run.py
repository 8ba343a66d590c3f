"""A new laboratory, an apparatus from a template, and what is still to do before its first test."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Literal

from calibration.core import units
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts, choice
from calqc.lab import permissions
from calqc.lab.fitness.status import ApparatusStatus
from calqc.lab.items import Apparatus
from calqc.lab.laboratory import Actor, Clock, Lab
from calqc.lab.morning import procedures
from calqc.lab.registers import equipment, settings, users
from calqc.lab.versioned import REFERENCES, USERS, identify


def kinds() -> dict[str, str]:
    return {kind: described["name"] for kind, described in procedures.shipped("apparatus")["kinds"].items()}


def is_needed(database: Path) -> bool:
    if not database.exists():
        return True
    with Lab.open(database, Actor("")) as lab:
        return not any(USERS.readable(lab.store))


def begin(
    database: Path,
    actor: Actor,
    password: str,
    laboratory: OptionTexts,
    user: OptionTexts,
    apparatus: OptionTexts,
    clock: Clock,
) -> None:
    """The actor becomes the first user, with every role. It is all stored, or none of it."""

    def fill(lab: Lab) -> None:
        with lab.transaction(None):
            if any(USERS.readable(lab.store)):
                raise Refusal("This laboratory has just got its first user. Sign in.")
            users.add(lab, actor.user, {**user, "role": ["admin", "approver"]}, password)
            if apparatus.get("kind"):
                add_apparatus(lab, apparatus)

    if not database.exists():
        settings.create(database, actor, laboratory, clock=clock, then=fill)
        return
    with Lab.open(database, actor, clock) as lab:
        fill(lab)


def add_apparatus(lab: Lab, texts: OptionTexts) -> Apparatus:
    """With its instruments and procedures. Their IDs get the first number that is free."""
    shipped, kind = procedures.shipped("apparatus"), choice(*kinds()).parse(str(texts.get("kind")))
    described = shipped["kinds"][kind]
    scrubbed = texts.get("gases") == "o2"
    parts = [name for name in described["instruments"] if not (scrubbed and name == "CO2")]
    with lab.transaction("register"):
        number = next(
            n for n in count(1) if not any(identify(lab.store, f"{name}-{n}") for name in (kind, *parts))
        )
        item = equipment.add_apparatus(lab, f"{kind.upper()}-{number}", {"name": described["name"], **texts})
        for name in parts:
            equipment.add_instrument(
                lab, f"{name}-{number}", shipped["instruments"][name] | {"apparatus": item.id}
            )
        for suffix, name in described["procedures"].items():
            fields, steps = procedures.template(name)
            steps = tuple(step for step in steps if not (scrubbed and step.role == "co2"))
            procedures.add(lab, f"{item.id}-{suffix}", fields | {"apparatus": item.id}, steps)
    return item


@dataclass(frozen=True)
class Task:
    """`way` and `key` say where it is done."""

    text: str
    done: bool
    way: Literal["user", "inbox", "reference", "calibrate", "approve", "morning"]
    key: str = ""
    method: str = ""


def tasks(lab: Lab, group: ApparatusStatus) -> Iterator[Task]:
    rig, steps = group.apparatus, group.morning.steps if group.morning else ()
    people = [user for user in USERS.all(lab.store) if permissions.allows(user, "calibrate")]
    yield Task(
        "Add a colleague, since nobody approves their own work.",
        len(people) > 1 or lab.settings.self_approval,
        "user",
    )
    yield Task("Name the folder that the logger writes to.", bool(rig.inbox), "inbox", rig.id)
    for key in dict.fromkeys(name for step in steps for name in step.options.get("levels", "").split()):
        yield Task(
            f"Add the gas {key}, with its certificate.",
            bool(REFERENCES.find(lab.store, key)),
            "reference",
            key,
        )
    in_the_morning = {step.role for step in steps if step.kind == "record"}
    for member in (each for each in group.instruments if each.instrument.role not in in_the_morning):
        item = member.instrument
        if units.dimension(item.unit) == "mass":
            weights = sum(units.convertible(each.unit, item.unit) for each in REFERENCES.all(lab.store))
            yield Task(
                f"Add three or more weights, with their certificates. There are {weights}.",
                weights > 2,
                "reference",
            )
        waiting = next((each.record for each in member.findings if each.step == "approve"), "")
        method = next((name for name in item.intervals if name), "linear")
        yield Task(
            f"Calibrate {item.id} ({item.name}).",
            bool(member.in_force or waiting),
            "calibrate",
            item.id,
            method,
        )
        yield Task(f"Approve the calibration of {item.id}.", bool(member.in_force), "approve", waiting)
    if group.morning:
        yield Task("Go through the first morning.", group.state != "unfit", "morning", group.morning.id)
