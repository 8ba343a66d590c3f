"""A trace's windows, between the rows of a table and a method's options."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from calibration.core import typed
from calibration.core.errors import Refusal
from calibration.core.method import Method
from calibration.core.options import WINDOW, Option, declared
from calibration.core.typed import Window
from calibration.references.levels import LEVEL
from calqc.lab.recording.choices import Texts


class Row(NamedTuple):
    """`use` is an option's name, or "level:" and a reference. `value` stands for a reference that is not registered."""

    start: str = ""
    end: str = ""
    use: str = ""
    value: str = ""


def options_of(method: Method) -> list[Option]:
    return [each for each in declared(method.options) if each.kind in (WINDOW, LEVEL)]


def rows_of(method: Method, values: Texts, registered: Sequence[str], steady: Sequence[Window]) -> list[Row]:
    """The windows that were chosen, and each steady stretch that none of them touches."""
    chosen = list(_chosen(method, values, registered))
    free = [
        (one, "", "")
        for one in steady
        if not any(one.start <= other.end and other.start <= one.end for other, _, _ in chosen)
    ]
    ordered = sorted(chosen + free, key=lambda each: each[0].start)
    return [Row(f"{window.start:.10g}", f"{window.end:.10g}", use, value) for window, use, value in ordered]


def _chosen(method: Method, values: Texts, registered: Sequence[str]) -> Iterator[tuple[Window, str, str]]:
    for option in options_of(method):
        texts = values.get(option.name, [])
        for text in [texts] if isinstance(texts, str) else texts:
            name, _, window = text.rpartition("=")
            with suppress(Refusal):  # the form says what is wrong with it
                if option.kind is WINDOW or name in registered:
                    yield typed.window(window), option.name + (name and f":{name}"), ""
                else:
                    yield typed.window(window), "", name


def as_options(method: Method, rows: Sequence[Row]) -> Texts:
    found: dict[str, list[str]] = {each.name: [] for each in options_of(method)}
    for number, row in enumerate(rows, 1):
        name, _, reference = row.use.partition(":")
        name, reference = (name, reference) if name or not row.value.strip() else ("level", row.value.strip())
        if name in found:
            try:
                found[name].append(f"{reference}{reference and '='}{typed.window(f'{row.start}:{row.end}')}")
            except Refusal as refusal:
                raise refusal.within(f"Window {number}") from None
    single = [each for each in options_of(method) if not each.repeated]
    if twice := [each.name for each in single if found[each.name][1:]]:
        raise Refusal(f"Only one window can be the ⟦{twice[0]}⟧.")
    # Chosen windows take the place of a search for them.
    return {
        **found,
        **{each.name: "".join(found[each.name]) for each in single},
        **({"levels": ""} if found.get("level") else {}),
    }
