"""Procedures: their steps, the templates that come with calqc, and edits."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import resources
from typing import Any

import msgspec

from calibration import methods
from calibration.core import typed, units
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts, choice, declared
from calqc.lab.items import Procedure, Step
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.registers.references import doubtful
from calqc.lab.versioned import APPARATUS, PROCEDURES, differences, new_id

KINDS = {
    "tick": "A tick",
    "reading": "A reading",
    "ambient": "Ambient conditions",
    "check": "A daily check",
    "record": "A calibration",
}
_PARTS = {"reading": ("limits",), "check": ("role",), "record": ("role", "method", "options")}
MOST_STEPS = 60
_NUMBER = r"[-+−]?[0-9][0-9.,]*"
_LIMITS = re.compile(
    rf"(?:(?P<low>{_NUMBER}) +to +(?P<high>{_NUMBER})|at +least +(?P<least>{_NUMBER})"
    rf"|at +most +(?P<most>{_NUMBER}))? *(?P<unit>[^0-9\s]\S*)?"
)


def limits_of(text: str) -> tuple[float | None, float | None, str]:
    """The lowest and highest value allowed, and their unit."""
    if not (found := _LIMITS.fullmatch(text.strip())):
        raise Refusal(
            f'"{text}" are no limits. Write them like 21 to 25 °C, at least 3 l/min or at most 2 %.'
        )
    ends = found["low"] or found["least"], found["high"] or found["most"]
    for end in ends:
        if said := doubtful({"value": end}):
            raise Refusal(f"{said} Write it without the comma, or with a decimal point.")
    low, high = (typed.number(end) if end else None for end in ends)
    if low is not None and high is not None and high < low:
        raise Refusal(f'In "{text}", the lower limit comes first.')
    return low, high, units.canonical(found["unit"] or "")


def checked(steps: Sequence[Step]) -> tuple[Step, ...]:
    if not 0 < len(steps) <= MOST_STEPS:
        raise Refusal(f"A procedure needs 1 to {MOST_STEPS} steps.", field="steps")
    found = []
    for number, step in enumerate(steps, 1):
        try:
            found.append(_checked(step))
        except Refusal as refusal:
            raise Refusal(f"Step {number}: {refusal.message}", field="steps") from None
    return tuple(found)


def _checked(step: Step) -> Step:
    kind, text = choice(*KINDS).parse(step.kind), " ".join(step.text.split())
    if not 0 < len(text) <= 500:
        raise Refusal("Its instruction needs 1 to 500 characters.")
    for part in ("limits", "role", "method", "options"):
        if getattr(step, part) and part not in _PARTS.get(kind, ()):
            raise Refusal(f"{KINDS[kind]} has no {part}. Remove that, or choose another kind of step.")
    if kind == "reading":
        limits_of(step.limits)
        return Step(kind, text, step.limits.strip())
    if kind in ("tick", "ambient"):
        return Step(kind, text)
    if not step.role.strip():
        raise Refusal("Name the instrument by its role on the apparatus, like mass, or by its ID.")
    if kind == "check":
        return Step(kind, text, role=step.role.strip())
    method = methods.get(choice(*(each.name for each in methods.calibrations())).parse(step.method))
    known = {option.name: option for option in declared(method.options)}
    for name, value in step.options.items():
        if name not in known:
            raise Refusal(f'{method.name} has no option "{name}".')
        known[name].kind.parse(value)
    return Step(kind, text, role=step.role.strip(), method=method.name, options=step.options)


def from_table(table: Mapping[str, Any]) -> tuple[dict[str, str], tuple[Step, ...]]:
    """The fields and the steps of a procedure as TOML gives it."""
    try:
        fields = msgspec.convert(
            {key: value for key, value in table.items() if key != "steps"}, dict[str, str]
        )
        steps = msgspec.convert(table.get("steps", []), list[Step])
    except msgspec.ValidationError as error:
        raise Refusal(f"This is not a procedure: {error}. Every value is a text in quotes.") from None
    if unknown := sorted(
        {key for step in table.get("steps", []) for key in step} - vars(Step("", "")).keys()
    ):
        raise Refusal(f'A step has no "{unknown[0]}". It has kind, text, limits, role, method and options.')
    return fields, checked(steps)


def from_text(text: str, name: str) -> tuple[dict[str, str], tuple[Step, ...]]:
    try:
        return from_table(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, Refusal) as error:
        raise Refusal(f"{name}: {getattr(error, 'message', error)}", field="file") from None


@cache
def shipped(name: str) -> dict[str, Any]:
    return tomllib.loads((resources.files(__package__) / f"{name}.toml").read_text(encoding="utf-8"))


def template(name: str) -> tuple[dict[str, str], tuple[Step, ...]]:
    try:
        return from_table(shipped("procedures")[choice(*shipped("procedures")).parse(name)])
    except Refusal as refusal:
        raise refusal.within("⟦template⟧", field="template") from None


def add(lab: Lab, key: str, texts: OptionTexts, steps: Sequence[Step]) -> Procedure:
    with lab.transaction("register"):
        item = _placed(lab, PROCEDURES.new(new_id(lab.store, key), texts), steps)
        lab.write(
            "procedure.add", item.id, f"Added for {item.apparatus}: {item.name}", [PROCEDURES.to_row(item)]
        )
    return item


def edit(
    lab: Lab, key: str, texts: OptionTexts, steps: Sequence[Step] | None, reason: str | None
) -> Procedure:
    """A run that has begun keeps the version that it began with."""
    with lab.transaction("register"):
        old = PROCEDURES.get(lab.store, key)
        new = _placed(lab, PROCEDURES.changed(old, texts), old.steps if steps is None else steps)
        if new.apparatus != old.apparatus:
            raise Refusal(
                "A procedure stays with its apparatus. Add another for that one.", field="apparatus"
            )
        summary = f"Changed {differences(old, new)}. Reason: {(reason := required_text(reason))}"
        lab.write("procedure.edit", old.id, summary, [PROCEDURES.to_row(new, reason)])
    return new


def _placed(lab: Lab, item: Procedure, steps: Sequence[Step]) -> Procedure:
    return replace(
        item, apparatus=APPARATUS.get(lab.store, item.apparatus, field="apparatus").id, steps=checked(steps)
    )
