"""What one cell holds, judged by its spelling alone."""

import re
from enum import IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

from calibration.core import units

# A workbook's numbers stay numbers. All else is text, stripped of surrounding space.
Cell = str | float


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def width(self) -> int:
        """The number of cells up to the last that is not blank."""
        width = len(self.cells)
        while width and self.cells[width - 1] == "":
            width -= 1
        return width


class Kind(IntEnum):
    BLANK = auto()
    MISSING = auto()
    VALUE = auto()
    TEXT = auto()


class Numeral(NamedTuple):
    """A number as it reads with a decimal point and with a decimal comma; None where it cannot."""

    point: float | None
    comma: float | None
    unit: str = ""
    grouped: bool = False


MISSING = re.compile(
    r"[+-]?(nan|inf|infinity|∞|ovld|over|overload|overflow|under|1\.#(inf|ind|qnan)0*)"
    r"|n/?a|n\.a\.|null|open|burnout"
    r"|[-–—]+|\*{3,}|#{3,}|#(n/a|nv|div/0!|value!|wert!|ref!|num!|name\?|null!|spill!|calc!)",
    re.IGNORECASE,
)
_PLAIN_SIGNS = str.maketrans(
    "\u2212\u2013\u2010\u2011\u00a0\u202f\u2009’０１２３４５６７８９．，－＋", "----   '0123456789.,-+"
)
_NUMERAL = re.compile(
    r"([+-]?[0-9.,](?:[0-9.,' ]{0,400}[0-9.])?(?:[eE][+-]?[0-9]{1,4})?) ?([^0-9\s.,].{0,11})?"
)
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
        rf"|[+-]?[1-9][0-9]{{0,2}}(?P<group>[{other}' ])[0-9]{{3}}(?:(?P=group)[0-9]{{3}})*"
        rf"(?:[{mark}][0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
CLOCK = (
    r"(?P<hour>[0-9]{1,4}):(?P<minute>[0-5]?[0-9])(?::(?P<second>[0-5]?[0-9]|60))?"
    r"(?:(?P<mark>[.,:])(?P<fraction>[0-9]{1,30}))? ?(?:(?P<half>[ap])\.?m\.?)?"
    r" ?(?P<zone>Z|UTC|[+-][0-9]{2}(?::?[0-9]{2})?)?"
)
DAY = (
    r"[0-9]{1,4}(?P<dash>[-/.])[0-9]{1,2}(?P=dash)[0-9]{1,4}"
    r"|[0-9]{1,4}[-/. ]{0,2}[^\W\d_]{3,9}[-/., ]{0,2}[0-9]{2,4}"
    r"|[^\W\d_]{3,9}\.? [0-9]{1,2},? [0-9]{4}"
)
MOMENT = re.compile(rf"(?:(?P<day>{DAY})(?:$|T|_|,? +))?(?:{CLOCK})?", re.IGNORECASE)


def numeral(text: str) -> Numeral | None:
    found = _NUMERAL.fullmatch(text if text.isascii() else text.translate(_PLAIN_SIGNS))
    if not found or (found[2] and not units.dimension(found[2])):
        return None
    readings: list[float | None] = []
    grouped = False
    for mark, spelling in _SPELLINGS.items():
        spelt = spelling.fullmatch(found[1])
        digits = found[1].replace(spelt["group"] or "_", "") if spelt else ""
        readings.append(float(digits.replace(mark, ".")) if spelt else None)
        grouped |= bool(spelt and spelt["group"] in (".", ","))
    point, comma = readings
    if point is None and comma is None:
        return None
    return Numeral(point, comma, units.canonical(found[2]) if found[2] else "", grouped)


@lru_cache(maxsize=32_768)
def kind(cell: Cell) -> Kind:
    """A value is a number, a date or a time."""
    if not isinstance(cell, str):
        return Kind.VALUE
    if not cell:
        return Kind.BLANK
    if _SPELLINGS["."].fullmatch(cell) or numeral(cell) or MOMENT.fullmatch(cell):
        return Kind.VALUE
    return Kind.MISSING if MISSING.fullmatch(cell) else Kind.TEXT


def as_text(cell: Cell) -> str:
    """A workbook's 123 is "123", as the spreadsheet shows it."""
    if isinstance(cell, str):
        return cell
    return f"{cell:.0f}" if 1e15 <= cell < 1e17 else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    """A cell for a message: short, and on one line."""
    text = "".join(char if char.isprintable() else " " for char in as_text(cell)[:61])
    return f'"{text[:57]}..."' if len(text) > 60 else f'"{text}"'


def is_comment(cell: Cell) -> bool:
    """Whether a row that starts with this cell is a comment."""
    return isinstance(cell, str) and cell.startswith(("#", "//", "```")) and not MISSING.fullmatch(cell)
