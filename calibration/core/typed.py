"""Numbers as people type them: on the command line, in a form or in a small settings file."""

import math
import re
from dataclasses import dataclass

from calibration.core import units
from calibration.core.errors import Refusal

_DASHES = str.maketrans({"\u2212": "-", "\u2013": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_PLAIN = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
# Thousands marks are taken only where they cannot be a decimal mark.
_GROUPED = re.compile(
    r"[+-]?[0-9]{1,3}(?:(?P<mark>[ '’])[0-9]{3})(?:(?P=mark)[0-9]{3})*([.,][0-9]+)?"
    r"|[+-]?[0-9]{1,3}(?:(?P<comma>,)[0-9]{3})+\.[0-9]+"
    r"|[+-]?[0-9]{1,3}(?:(?P<point>\.)[0-9]{3})+,[0-9]+"
)
_WITH_UNIT = re.compile(r"(?P<number>[+-]?[0-9.,]+(?:[eE][+-]?[0-9]+)?)\s*(?P<unit>[^0-9.,\s].*)")


def number(text: str) -> float:
    """A finite number. A lone comma is a decimal comma."""
    cleaned = text.translate(_DASHES).strip()
    if grouped := _GROUPED.fullmatch(cleaned):
        cleaned = cleaned.replace(grouped["mark"] or grouped["comma"] or grouped["point"], "")
    if _PLAIN.fullmatch(cleaned) and math.isfinite(value := float(cleaned.replace(",", "."))):
        return value
    raise Refusal(f'"{text}" is not a number. Write it like 12.5, 12,5 or 1.25e1.')


def number_and_unit(text: str) -> tuple[float, str]:
    """Split "315mm" into 315 and "mm". The unit is empty where none was typed."""
    try:
        return number(text), ""
    except Refusal:
        if found := _WITH_UNIT.fullmatch(text.translate(_DASHES).strip()):
            return number(found["number"]), units.canonical(found["unit"])
        raise


def quantity(text: str, unit: str) -> float:
    """A number in `unit`, converted if it was typed with another."""
    value, typed_unit = number_and_unit(text)
    return units.convert(value, typed_unit, unit) if typed_unit else value


@dataclass(frozen=True)
class Window:
    """A stretch of a trace in seconds, both ends included."""

    start: float
    end: float

    def __str__(self) -> str:
        return f"{self.start:.10g}:{self.end:.10g}"


def window(text: str) -> Window:
    """START:END in seconds."""
    if text.count(":") != 1:
        raise Refusal(f'"{text}" is not a window. Write START:END in seconds, like 40:79.')
    start, end = (quantity(part, "s") for part in text.split(":"))
    if end < start:
        raise Refusal(f'The window "{text}" ends before it starts. Write START:END, the earlier time first.')
    return Window(start, end)
