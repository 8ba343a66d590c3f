"""A column's cells as numbers. A mark that could be read two ways is never guessed at."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calqc.readers.cells import MISSING, Cell, Numeral, numeral, quoted
from calqc.readers.table import Column, Decimals, Table

# What loggers write for an open channel.
_SENTINELS = (-4e12, 4e12, -9999.0, -99999.0)
# An overload is ±9.9E+37, but loggers scale and smooth it like any reading.
_OVERLOAD = 1e20
_NOT_PLAIN = re.compile(r"[^0-9eE+.\n-]")
_MARKER_LINE = re.compile(rf"^(?:{MISSING.pattern})$", re.IGNORECASE | re.MULTILINE)
_OTHER = {".": ",", ",": "."}


@dataclass(frozen=True, eq=False)
class Numbers:
    """NaN where a cell is blank or `marked` as missing. `unit` is the header's, or that in the cells."""

    values: Floats
    marked: NDArray[np.bool_]
    unit: str


class NotNumbers(Refusal):
    """Text stands where a number should."""


def marks_in(cells: Iterable[Cell]) -> frozenset[str]:
    """The decimal marks that these cells prove."""
    return _proven(filter(None, (numeral(cell) for cell in cells if isinstance(cell, str))))


def _proven(numerals: Iterable[Numeral]) -> frozenset[str]:
    return frozenset("." if n.comma is None else "," for n in numerals if None in (n.point, n.comma))


def read_numbers(column: Column, table: Table) -> Numbers:
    values = np.empty(table.rows.size)
    unread: dict[int, str] = {}
    start = 0
    for part in column.parts:
        plain = part if isinstance(part, np.ndarray) else _plain(part, table.decimals)
        if plain is None:
            plain = np.array([np.nan if isinstance(cell, str) else cell for cell in part])
            unread |= {start + i: cell for i, cell in enumerate(part) if cell and isinstance(cell, str)}
        values[start : start + len(part)] = plain
        start += len(part)
    unit = _read_spellings(unread, values, column, table) if unread else column.unit
    marked = np.zeros(values.size, dtype=bool)
    if not (values.min(initial=0) > max(s for s in _SENTINELS if s < 0) and values.max(initial=0) < 4e12):
        marked = (np.abs(values) >= _OVERLOAD) | np.isin(values, _SENTINELS)
        values[marked] = np.nan
    return Numbers(values, marked, unit)


def _plain(cells: list[Cell], decimals: Decimals) -> Floats | None:
    """The quick way, for cells that are blank or plain numbers in a file whose mark is beyond doubt."""
    marks = {decimals.stated} if decimals.stated else set(decimals.seen)
    if decimals.delimiter == "," and not decimals.stated:
        marks.add(".")
    if len(marks) != 1:
        return None
    mark = marks.pop()
    with suppress(TypeError, ValueError):
        text = "\n".join(cells)  # type: ignore[arg-type]
        if _NOT_PLAIN.search(text.replace(mark, ".")):
            text = _MARKER_LINE.sub("9e37", text)
        if _OTHER[mark] not in text and not _NOT_PLAIN.search(text := text.replace(mark, ".")):
            values = np.array([float(cell or "nan") for cell in text.split("\n")])
            return values if values.size == len(cells) else None
    return None


def _read_spellings(unread: dict[int, str], values: Floats, column: Column, table: Table) -> str:
    """Fill in `values` from cells that need a closer look, and return the column's unit."""

    def place(text: str) -> str:
        row = table.rows[next(index for index, cell in unread.items() if cell == text)]
        return f"row {row}, column {quoted(column.header)}: {quoted(text)}"

    numerals: dict[str, Numeral] = {}
    for text in dict.fromkeys(unread.values()):
        if found := numeral(text):
            numerals[text] = found
        elif not MISSING.fullmatch(text):
            raise NotNumbers(
                f"{place(text)} is not a number. Correct the cell, or check the choice of column."
            )
    unit = column.unit
    if suffixed := next((text for text, found in numerals.items() if found.unit), None):
        unit = unit or numerals[suffixed].unit
        bare = np.isfinite(values).any() or not all(found.unit for found in numerals.values())
        odd = next((text for text, found in numerals.items() if found.unit not in ("", unit)), None)
        if odd or (bare and not column.unit):
            raise NotNumbers(f"{place(odd or suffixed)} is not in the unit of the other cells. Use one unit.")
    marks = {}
    for mark in ".,":
        if doubtful := next((t for t, n in numerals.items() if mark in t and _doubtful(n)), None):
            marks[mark] = _settle(mark, list(numerals.values()), table.decimals)
            if not marks[mark]:
                point, comma = numerals[doubtful][:2]
                raise Refusal(
                    f"{place(doubtful)} is {point:g} with ⟦decimal point⟧, but {comma:g} with "
                    "⟦decimal comma⟧. Say which is right; one column cannot use both marks.",
                    field="decimal",
                )
    read = {text: _value(found, marks.get("." if "." in text else ",")) for text, found in numerals.items()}
    values[list(unread)] = [read.get(text, np.inf) for text in unread.values()]
    return unit


def _doubtful(found: Numeral) -> bool:
    return None not in (found.point, found.comma) and found.point != found.comma


def _value(found: Numeral, decimal: str | None) -> float | None:
    return found.comma if found.point is None or (_doubtful(found) and decimal == ",") else found.point


def _settle(mark: str, column: list[Numeral], decimals: Decimals) -> str:
    """The decimal mark of a column that holds the like of 1,234 or 1.234; empty if it stays in doubt."""
    other, proven = _OTHER[mark], _proven(column)
    if decimals.stated:
        return decimals.stated if proven <= {decimals.stated} else ""
    if proven == {mark}:
        return mark
    if proven:
        # Beside 12,5 a lone 1.234 may be a slip of the finger; beside 1.234,5 it is not.
        return other if proven == {other} and any(n.grouped and not _doubtful(n) for n in column) else ""
    # 500 beside 1.000 suggests thousands.
    hundreds = any(n.point is not None and n.point == n.comma and 100 <= abs(n.point) < 1000 for n in column)
    if decimals.seen == {mark} or (mark == "." and decimals.delimiter == ","):
        return mark
    if decimals.seen == {other}:
        return other if hundreds or decimals.delimiter == mark else ""
    customary = mark == "." or decimals.delimiter == ";"
    return mark if customary and not decimals.seen and not hundreds else ""
