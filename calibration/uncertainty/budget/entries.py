"""Reading the tables of a declaration. Nothing is skipped: a misspelt key would drop an uncertainty."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

from calibration.core import typed
from calibration.core.errors import Refusal

Entry = Mapping[str, Any]


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place in front of any refusal."""
    try:
        yield
    except Refusal as refusal:
        raise refusal.within(place) from None


def table(found: object, example: str, keys: Sequence[str] | None = None) -> Entry:
    if not isinstance(found, Mapping):
        raise Refusal(f"This must be a table, like {example}.")
    for key in found if keys else ():
        if keys and key not in keys:
            alike = get_close_matches(key.lower(), keys, 1) if key != "U" else ["expanded"]
            cure = f'Did you mean "{alike[0]}"? ' if alike and alike[0] in keys else ""
            raise Refusal(f'"{key[:40]}" is not a known key. {cure}The keys here are {", ".join(keys)}.')
    return found


def items(entry: Entry, key: str, example: str) -> list[Any]:
    found = entry.get(key, [])
    if not isinstance(found, list):
        raise Refusal(f"{key} must be a list, like {example}.")
    return found


def text(entry: Entry, key: str) -> str:
    found = entry.get(key, "")
    if not isinstance(found, str):
        raise Refusal(f"{key} must be text. Put it in quotes.")
    return found.strip()


def number(found: object, key: str) -> float:
    """A finite number. One in quotes may have a decimal comma."""
    with within(key):
        if isinstance(found, str):
            return typed.number(found)
        if isinstance(found, bool) or not isinstance(found, int | float) or not abs(found) < 1e308:
            raise Refusal("This must be a finite number, like 12.5.")
    return float(found)


def above_zero(entry: Entry, key: str) -> float:
    if (found := number(entry[key], key)) <= 0:
        raise Refusal(f"{key} is {found:g}. It must be above zero.")
    return found


def degrees_of_freedom(entry: Entry) -> float:
    if entry.get("dof", math.inf) in (math.inf, "inf", "∞"):
        return math.inf
    if (dof := number(entry["dof"], "dof")) < 1:
        raise Refusal(f"dof is {dof:g}. It must be 1 or more, or left out for infinite.")
    return dof


def coverage(typed_text: str) -> float:
    """0.95, 95 and 95% are all the same."""
    value = typed.number(typed_text.strip().removesuffix("%"))
    value /= 100 if value > 1 or "%" in typed_text else 1
    if not 0.5 <= value <= 0.999999:
        raise Refusal(f"{typed_text} is not a coverage probability from 50 to 99.9999 %. Write it like 95%.")
    return value
