"""Where the names, the units and the readings are, in the first rows of a file of no known format."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from calibration.core.notices import Notice
from calqc.readers import headers
from calqc.readers.cells import Kind, Row, as_text, is_comment, kind
from calqc.readers.table import Facts, Table

HEAD_ROWS = 400
Notes = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Layout:
    """The readings start at line `start`, to the right of the first `margin` columns.

    A row among them whose first cell is one of `asides` is a header again. A format's `finish` receives
    those rows with the table.
    """

    names: Sequence[str]
    start: int
    units: Sequence[str] = ()
    header_line: int | None = None
    margin: int = 0
    numeric: bool = True
    asides: frozenset[str] = frozenset()
    facts: Facts = field(default_factory=dict)
    notes: Notes = ()
    decimal: str = ""
    notices: tuple[Notice, ...] = ()
    finish: Callable[[Table, list[Row]], Table] | None = None


@dataclass
class _Block:
    """Rows of words, and the rows with values under them."""

    heading: list[Row]
    body: list[Row]

    @property
    def known(self) -> int:
        return max(map(_known, self.heading[-6:] if self.body else self.heading[:6]), default=0)

    @property
    def weight(self) -> float:
        """How much it looks like the table: many values, few words, and familiar names."""
        kinds = [kind(cell) for row in self.body for cell in row.filled]
        if not kinds:
            return sum(len(row.filled) > 1 for row in self.heading[1:]) if self.known > 1 else 0
        return (len(kinds) - kinds.count(Kind.TEXT)) ** 2 / len(kinds) * 4.0 ** min(self.known, 2)

    @property
    def value_columns(self) -> set[int]:
        return value_columns(self.body)


def texts(row: Row) -> list[str]:
    return [as_text(cell) for cell in row.cells[: row.width]]


def value_columns(rows: Sequence[Row]) -> set[int]:
    """The columns that hold more values than words."""
    balance: dict[int, int] = {}
    for row in rows[:50]:
        for index, cell in enumerate(row.cells):
            balance[index] = balance.get(index, 0) + {Kind.VALUE: 2, Kind.TEXT: -1}.get(kind(cell), 0)
    return {index for index, count in balance.items() if count > 0}


def find_layout(head: Sequence[Row]) -> Layout | None:
    """None where there is nothing but blanks and comments."""
    filled = [row for row in head if row.width]
    rows = [row for row in filled if not is_comment(row.cells[0]) or (row.cells[0] == "#" and row.width > 1)]
    if not rows:
        return None
    blocks = _blocks(rows)
    block = max(blocks, key=lambda one: one.weight)
    columns = block.value_columns
    # Words in the middle of a table do not start a new one: they are refused where they stand.
    first = next(earlier for earlier in blocks if earlier is block or _continues(block, earlier))
    block = _Block(first.heading, first.body + block.body * (first is not block))
    used = {index for row in block.body for index, cell in enumerate(row.cells) if cell != ""}
    if not columns or (2 * len(columns) < len(used) and min(used) not in columns):
        return _list_layout(rows, filled)
    return _numeric_layout(block, used, filled)


def _continues(block: _Block, earlier: _Block) -> bool:
    if not (earlier.heading and block.body):
        return False
    if 0 in block.value_columns and earlier.value_columns == block.value_columns:
        return True
    names = set(texts(earlier.heading[-1])) - {""}
    again = len(names.intersection(texts(block.heading[-1]))) > 1
    wide = earlier.heading[-1].width >= block.body[0].width
    return earlier.known > 1 and (again or (wide and not block.known))


def _is_words(row: Row) -> bool:
    kinds = set(map(kind, row.cells))
    return Kind.TEXT in kinds and Kind.VALUE not in kinds


def _is_numbered_header(row: Row) -> bool:
    """Such as "reference, 1, 2, 3" or "Time, 101, 102"."""
    if kind(row.cells[0]) is not Kind.TEXT:
        return False
    numbers = [as_text(cell) for cell in row.cells if kind(cell) is Kind.VALUE]
    counted = len(set(numbers)) == len(numbers) > 1 and all(text.isdecimal() for text in numbers)
    return counted and headers.key(headers.split(as_text(row.cells[0]))[0]) in headers.KNOWN


def _blocks(rows: Sequence[Row]) -> list[_Block]:
    blocks = [_Block([], [])]
    for row in rows:
        last = blocks[-1]
        if not (_is_words(row) or _is_numbered_header(row)):
            last.body.append(row)
        elif not last.body:
            last.heading.append(row)
        elif 2 * len(row.filled) > len(last.body[-1].filled) or _known(row) or not last.heading:
            blocks.append(_Block([row], []))
    return blocks


def _known(row: Row, words: set[str] = headers.KNOWN) -> int:
    return sum(headers.key(headers.split(text)[0]) in words for text in texts(row))


def _is_units(row: Row, columns: set[int]) -> bool:
    words = [text for index, text in enumerate(texts(row)) if index in columns and kind(text) is Kind.TEXT]
    count = sum(map(headers.is_unit, words))
    return count > 0 and (2 * count > len(words) or (not _known(row) and max(map(len, words)) <= 8))


def _numeric_layout(block: _Block, used: set[int], filled: Sequence[Row]) -> Layout:
    def covered(row: Row) -> int:
        return sum(row.cell(index) != "" for index in used)

    first, columns = block.body[0], block.value_columns
    comments = [_uncommented(row) for row in filled if row.line < first.line and is_comment(row.cells[0])]
    candidates = [row for row in block.heading[-6:] if 2 * covered(row) > len(used) or _known(row)] or [
        row for row in comments[-2:] if _is_words(row) and row.width == max(used) + 1
    ]
    if not candidates:
        start = next((row for row in block.body if kind(row.filled[0]) is not Kind.TEXT), first)
        if min(used) not in columns:
            start = first
        names = [""] * max(row.width for row in block.body)
        return Layout(names, start.line, notes=notes_above(filled, start.line))
    named = [row for row in candidates if not _is_units(row, columns)] or candidates[:1]
    header = max(named, key=lambda row: (_known(row) > 0, covered(row), _known(row), row.line))
    below = [row for row in block.heading if row.line > header.line]
    beside = below[: 2 if len(used) > 2 else 1] + [
        row for row in block.heading + comments if abs(row.line - header.line) == 1
    ]
    units = next(
        (row for row in beside if _is_units(row, columns) and (row in below or covered(row) > 1)), None
    )
    start_line = header.line + 1
    if units and units.line > header.line:
        # Loggers add rows such as "Avg" under the units. In a narrow table that could be a spoilt reading.
        start_line = (below[-1] if below and len(used) > 2 else units).line + 1
    elif first.line == start_line and all(re.fullmatch("-+", text) for text in texts(first) if text):
        start_line += 1
    repeated = {as_text(row.cells[0]) for row in (header, units) if row and 0 in columns}
    return Layout(
        texts(header),
        start_line,
        texts(units) if units else (),
        header.line,
        asides=frozenset(text for text in repeated if kind(text) is Kind.TEXT),
        notes=notes_above([row for row in filled if row is not units], header.line),
    )


def _uncommented(row: Row) -> Row:
    first = as_text(row.cells[0]).lstrip("#/ ")
    return Row(row.line, [first, *row.cells[1:]] if first else row.cells[1:])


def _list_layout(rows: Sequence[Row], filled: Sequence[Row]) -> Layout:
    """A table that is mostly words: its header is the first row that is about as full as any."""
    words = [row for row in rows if _is_words(row)] or rows
    fullest = max(len(row.filled) for row in words)
    full = [row for row in words if 4 * len(row.filled) >= 3 * fullest]
    full = [row for row in full if not as_text(row.filled[0]).endswith(":")] or full
    header = max(full[:8], key=lambda row: min(_known(row, headers.LIST_WORDS), 2))
    notes = notes_above(filled, header.line)
    return Layout(texts(header), header.line + 1, header_line=header.line, numeric=False, notes=notes)


def notes_above(rows: Sequence[Row], line: int) -> Notes:
    """Titles, comments and `key: value` lines. A line without a key has an empty one."""
    notes = []
    for row in rows:
        if row.line < line and (cells := [as_text(cell) for cell in _uncommented(row).filled]):
            if found := re.fullmatch(r"([^:=]*[^:=0-9])[:=] *(.*)", cells[0]):
                cells[:1] = found.groups()
            elif len(cells) == 1 or is_comment(row.cells[0]):
                cells.insert(0, "")
            notes.append((cells[0].strip(), ", ".join(filter(None, cells[1:]))))
    return tuple(notes)
