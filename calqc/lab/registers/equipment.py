"""Register instruments and apparatus."""

import os
from dataclasses import replace
from pathlib import Path

from calibration import methods
from calibration.acceptance.decision import parse_tolerance, restated
from calibration.core import units
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.registers import limits
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, REFERENCES, Register, T, differences, new_id
from db import queries


def add_apparatus(lab: Lab, key: str, texts: OptionTexts) -> Apparatus:
    with lab.transaction("register"):
        item = _with_inbox(lab, APPARATUS.new(new_id(lab.store, key), texts), "")
        lab.write("apparatus.add", item.id, f"Added: {item.name or item.kind}", [APPARATUS.to_row(item)])
    return item


def edit_apparatus(
    lab: Lab, key: str, texts: OptionTexts, reason: str | None, at: str | None = None
) -> Apparatus:
    with lab.transaction("register"):
        old = APPARATUS.get(lab.store, key)
        new = _with_inbox(lab, APPARATUS.changed(old, texts), old.inbox)
        _write_edit(lab, APPARATUS, old, new, reason, at)
    return new


def _with_inbox(lab: Lab, item: Apparatus, before: str) -> Apparatus:
    """Whoever sets the folder decides which of the server's files the pages can read."""
    if item.inbox == before:
        return item
    try:
        lab.require("administer")
    except Refusal as refusal:
        raise refusal.within("⟦inbox⟧", field="inbox") from None
    if item.inbox and not os.path.isdir(item.inbox):  # noqa: PTH112 (Path raises for a name that is too long)
        raise Refusal(
            f"There is no folder {item.inbox} on the computer that runs calqc. Check its name.", field="inbox"
        )
    return replace(item, inbox=item.inbox and str(Path(item.inbox).resolve()))


def add_instrument(lab: Lab, key: str, texts: OptionTexts) -> Instrument:
    with lab.transaction("register"):
        item = _checked(lab, INSTRUMENTS.new(new_id(lab.store, key), texts))
        lab.write("instrument.add", item.id, f"Added: {item.name}", [INSTRUMENTS.to_row(item)])
    return item


def edit_instrument(
    lab: Lab, key: str, texts: OptionTexts, reason: str | None, at: str | None = None
) -> Instrument:
    with lab.transaction("register"):
        old = INSTRUMENTS.get(lab.store, key)
        new = _checked(lab, _same_tolerance(old, INSTRUMENTS.changed(old, texts)))
        _write_edit(lab, INSTRUMENTS, old, new, reason, at)
    return new


def _same_tolerance(old: Instrument, new: Instrument) -> Instrument:
    """A bare tolerance is in the instrument's unit, so a new unit must not change its size."""
    stated = parse_tolerance(old.tolerance) if old.tolerance and old.tolerance == new.tolerance else None
    if not (stated and stated.absolute and not stated.unit and old.unit and new.unit != old.unit):
        return new
    if not units.convertible(old.unit, new.unit):
        raise Refusal(
            f"The tolerance {old.tolerance} is in {old.unit}, which does not convert to {new.unit or 'no unit'}. Give "
            "the new ⟦tolerance⟧ with the new unit.",
            field="tolerance",
        )
    return replace(new, tolerance=restated(old.tolerance, old.unit, new.unit).removeprefix("0%+"))


def _write_edit(lab: Lab, register: Register[T], old: T, new: T, reason: str | None, at: str | None) -> None:
    """`at` is when the change took effect. Versions stay in the order of those times."""
    changes, reason = differences(old, new), required_text(reason)
    happened = day = None
    if at:
        calendar, before = lab.calendar(), register.history(lab.store, old.id)[-1]
        moment, whole_day = calendar.parse(at, field="at")
        happened, day = calendar.event(at), str(moment.date()) if whole_day else None
        # The first version holds from the beginning, whenever it was entered.
        if old.version > 1:
            if calendar.end(at, field="at") < before.happened:
                raise Refusal(
                    f"{old.id} was last changed on {calendar.shown(before.happened, before.day)}, and this change "
                    "builds on that one. Give ⟦at⟧ a later time, or leave it out.",
                    field="at",
                )
            happened = max(happened, before.happened)
        changes += f", with effect from {calendar.shown(happened, day)}"
    row = register.to_row(new, reason, happened, day)
    lab.write(f"{register.noun}.edit", old.id, f"Changed {changes}. Reason: {reason}", [row])


def cautions(item: Instrument) -> list[str]:
    """Any role or unit is taken, but a misspelt one would quietly go unused."""
    found = []
    if item.role:
        known = sorted({role for name in methods.names() for role in methods.get(name).uses})
        if item.role not in known:
            found.append(f'No method reads the role "{item.role}". They read {", ".join(known)}.')
    if item.unit and not units.dimension(item.unit):
        found.append(
            f'calqc does not convert the unit "{item.unit}", so files and references must spell it so.'
        )
    return found


def members(lab: Lab, apparatus: str) -> list[Instrument]:
    """The instruments that make up an apparatus."""
    return [item for item in INSTRUMENTS.all(lab.store) if item.apparatus == apparatus and not item.retired]


def members_at(lab: Lab, apparatus: str, moment: str) -> list[Instrument]:
    """Those that made it up then. One that was put on it later fills a role that was empty, if it has a history
    that goes back so far or if the register was still empty."""
    ever = {
        row.key
        for row in queries.every_version(lab.store, INSTRUMENTS.row)
        if INSTRUMENTS.item(row).apparatus == apparatus
    }
    stood = {key: INSTRUMENTS.at(lab.store, key, moment) for key in sorted(ever)}
    then = [item for item in stood.values() if item and item.apparatus == apparatus and not item.retired]
    taken = {item.id for item in then} | {item.role for item in then if item.role}
    taken |= {item.id for item in stood.values() if item and item.apparatus}
    later = [item for item in members(lab, apparatus) if not {item.id, item.role} & taken]
    return then + [item for item in later if not then or queries.latest_event(lab.store, item.id, moment)]


def get(lab: Lab, key: str) -> Instrument | Apparatus:
    return APPARATUS.find(lab.store, key) or INSTRUMENTS.get(lab.store, key)


def _checked(lab: Lab, item: Instrument) -> Instrument:
    """The instrument with the IDs that it names as they are registered."""
    item = replace(
        item,
        apparatus=item.apparatus and APPARATUS.get(lab.store, item.apparatus, field="apparatus").id,
        check_reference=tuple(
            dict.fromkeys(
                REFERENCES.get(lab.store, key, field="check_reference").id for key in item.check_reference
            )
        ),
        criteria=item.criteria and limits.get(lab, item.criteria).name,
    )
    if len(item.intervals) < len(item.interval):
        raise Refusal(
            "Two intervals are given for the same method. Give one, as METHOD=6m.", field="interval"
        )
    if item.apparatus and item.role and not item.retired:
        for other in members(lab, item.apparatus):
            if other.role == item.role and other.id != item.id:
                raise Refusal(
                    f"{other.id} already serves as {item.role} on {item.apparatus}. Retire it or take it off "
                    "the apparatus first, or give this instrument another role.",
                    field="role",
                )
    return item
