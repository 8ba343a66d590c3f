"""Typed options, declared once as a dataclass. Commands, forms and records all follow from it.

Options travel and are stored as the text that the user typed, and are parsed here alone.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict, TypeVar, Unpack

from calibration.core import typed
from calibration.core.errors import Refusal
from calibration.core.messages import flag_of

T = TypeVar("T")

# Option name to its text: a list for a repeated option, None for one that was not given.
OptionTexts = Mapping[str, str | Sequence[str] | None]


@dataclass(frozen=True)
class Kind:
    """How an option's text becomes a value."""

    metavar: str
    parse: Callable[[str], Any]
    choices: tuple[str, ...] = ()
    unit: str = ""


def choice(*choices: str) -> Kind:
    def parse(text: str) -> str:
        for candidate in choices:
            if candidate.lower() == text.strip().lower():
                return candidate
        raise Refusal(f'"{text}" is not one of {", ".join(choices)}.')

    return Kind("|".join(choices), parse, choices)


def number(unit: str = "", *, above: float | None = None, between: tuple[float, float] | None = None) -> Kind:
    """A number in `unit`; users may type another unit of the same kind, as in 315mm."""

    def parse(text: str) -> float:
        value = typed.quantity(text, unit) if unit else typed.number(text)
        if above is not None and value <= above:
            raise Refusal(f"{text} must be above {above:g} {unit}".rstrip() + ".")
        if between and not between[0] <= value <= between[1]:
            hint = f" {unit}. If it is in another unit, type that unit after the number" if unit else ""
            raise Refusal(f"{text} must lie between {between[0]:g} and {between[1]:g}{hint}.")
        return value

    return Kind("NUMBER", parse, unit=unit)


def integer(low: int, high: int) -> Kind:
    def parse(text: str) -> int:
        value = typed.number(text)
        if not value.is_integer() or not low <= value <= high:
            raise Refusal(f"{text} must be a whole number from {low} to {high}.")
        return int(value)

    return Kind("N", parse)


def _yes_or_no(text: str) -> bool:
    return bool(choice("yes", "no").parse(text) == "yes")


TEXT = Kind("TEXT", str.strip)
WINDOW = Kind("START:END", typed.window, unit="s")
FLAG = Kind("", _yes_or_no)
# The text is the content of a small file, so that a record holds it. Front ends ask for the file.
FILE_CONTENT = Kind("FILE", str)


@dataclass(frozen=True)
class Option:
    """An option belongs to one run unless it is `of_apparatus`: only then may a form offer it again.

    Only an option that `names_references` links a record to the registered references in its text.
    """

    name: str
    kind: Kind
    help: str
    default: str | None = None
    repeated: bool = False
    of_apparatus: bool = False
    names_references: bool = False
    label: str = ""  # on a page, where the name does not read well

    @property
    def flag(self) -> str:
        return flag_of(self.name)

    def as_required(self) -> "Option":
        return dataclasses.replace(self, help=f"{self.help}  [required]", default=None)


class Traits(TypedDict, total=False):
    of_apparatus: bool
    names_references: bool
    label: str


def option(kind: Kind, help: str, *, default: str | None = None, **traits: Unpack[Traits]) -> Any:
    """A field of an options dataclass. Without a default, its value is None when not given."""
    value = None if default is None else kind.parse(default)
    return dataclasses.field(default=value, metadata={"option": Option("", kind, help, default, **traits)})


def repeated(kind: Kind, help: str, **traits: Unpack[Traits]) -> Any:
    """An option that may be given many times; its value is a tuple."""
    return dataclasses.field(default=(), metadata={"option": Option("", kind, help, repeated=True, **traits)})


def flag(help: str, **traits: Unpack[Traits]) -> Any:
    return option(FLAG, help, default="no", **traits)


def declared(options: type[Any]) -> tuple[Option, ...]:
    fields = [field for field in dataclasses.fields(options) if "option" in field.metadata]
    return tuple(dataclasses.replace(field.metadata["option"], name=field.name) for field in fields)


def filled(options: type[Any], texts: OptionTexts) -> dict[str, str | list[str] | None]:
    """The text of every declared option, defaults written out, as a record keeps it."""
    result: dict[str, str | list[str] | None] = {}
    for item in declared(options):
        given = texts.get(item.name)
        values = [text for text in ([given] if isinstance(given, str) else given or ()) if text.strip()]
        if item.repeated:
            result[item.name] = values
        elif len(values) > 1:
            raise Refusal(f"⟦{item.name}⟧ was given {len(values)} times. Give it once.", field=item.name)
        else:
            result[item.name] = values[0] if values else item.default
    return result


def parse(options: type[T], texts: OptionTexts) -> T:
    """Build the options dataclass from text. Names that it does not declare are left to others."""
    complete = filled(options, texts)
    values: dict[str, Any] = {}
    for item in declared(options):
        text = complete[item.name]
        try:
            if isinstance(text, list):
                values[item.name] = tuple(item.kind.parse(one) for one in text)
            elif text is not None:
                values[item.name] = item.kind.parse(text)
        except Refusal as refusal:
            raise refusal.within(f"⟦{item.name}⟧", field=item.name) from None
    return options(**values)
