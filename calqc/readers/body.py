"""Gathers the rows under a header into columns, and accounts for every row that it leaves out."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import EVERY_RESULT, Notice, caution, note
from calqc.readers import headers
from calqc.readers.cells import Cell, Kind, Row, as_text, is_comment, kind, quoted
from calqc.readers.layout import Layout, texts, value_columns
from calqc.readers.limits import check_shape
from calqc.readers.numerals import marks_in
from calqc.readers.read_options import ALIGNED
from calqc.readers.table import Column, Decimals, Part, Table

_FOOTER_ROWS = 100
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|mean|average|avg|mittelwert)\W*", re.IGNORECASE)
_SUMMARY = re.compile(
    r"\W*(total|sum|mean|average|avg|median|min|max|st(an)?d|s\.?d\b|count|n\b|end\b|eof)[^0-9]*$|[^0-9]*:",
    re.IGNORECASE,
)


class Body:
    """`head` is the first rows of the file, `stated` the user's decimal mark. A workbook has no delimiter."""

    def __init__(self, layout: Layout, head: Sequence[Row], stated: str, delimiter: str = "") -> None:
        self.layout = layout
        self.sample = [
            Row(row.line, row.cells[layout.margin :])
            for row in head
            if row.line >= layout.start and row.width > layout.margin and not is_comment(row.cells[0])
        ]
        self.values = value_columns(self.sample)
        self.width = len(layout.names)
        if not delimiter:  # in a workbook no cell can slip into another's place
            self.width = max([self.width, *(row.width for row in self.sample)])
        check_shape(columns=self.width)
        seen = marks_in(cell for row in self.sample[:100] for cell in row.cells[: self.width])
        self.decimals = Decimals(stated or layout.decimal, seen, delimiter)
        self.count = 0
        self._lines: list[NDArray[np.int64]] = []
        self._parts: list[Sequence[Part]] = []
        self._sources: list[Callable[[], Iterable[Row]] | None] = []
        self._asides: list[Row] = []
        self._commented: list[int] = []
        self._footer: list[Row] = []
        self._cut_short = False
        self._padding = 0

    def add_rows(self, rows: Iterable[Row], *, last: bool = False, unterminated: bool = False) -> None:
        """`unterminated` says that the file's last line has no line end."""
        kept = self._readings(rows)
        if last and kept:
            end = kept[-1]
            self._footer += self._take_footer(kept)
            full = min((len(row.cells) for row in self.sample if row.line != end.line), default=0)
            self._cut_short = unterminated and not self._footer and len(end.cells) < min(full, self.width)
        self._padding += sum(max(self.width - len(row.cells), 0) for row in kept)
        check_shape(padding=self._padding)
        for row in kept:
            if len(row.cells) != self.width:
                self._fit(row, may_be_short=self._cut_short and row is kept[-1])
        if kept:
            columns = [list(cells) for cells in zip(*(row.cells for row in kept), strict=True)]
            self.add_parts(np.array([row.line for row in kept]), columns)

    def add_parts(
        self,
        lines: NDArray[np.int64],
        parts: Sequence[Part],
        source: Callable[[], Iterable[Row]] | None = None,
    ) -> None:
        """`source` gives the same rows as written."""
        self.count += lines.size
        check_shape(self.count, self.width)
        self._lines.append(lines)
        self._parts.append(parts)
        self._sources.append(source)

    def _readings(self, rows: Iterable[Row]) -> list[Row]:
        layout, kept = self.layout, []
        for row in rows:
            if row.line < layout.start:
                continue
            if layout.margin:
                if _TOTAL.fullmatch(as_text(row.cells[0])):
                    self._footer.append(row)
                    continue
                row = Row(row.line, row.cells[layout.margin :])
            if not row.width:
                continue
            if row.cells[0] in layout.asides:
                self._set_aside(row)
            elif not is_comment(row.cells[0]) or self._is_numbered_item(row):
                kept.append(row)
            elif Kind.VALUE in map(kind, row.cells[1:]):
                self._commented.append(row.line)
        check_shape(self.count + len(kept), self.width)
        return kept

    def _set_aside(self, row: Row) -> None:
        layout = self.layout
        if not layout.finish and texts(row) not in (layout.names, layout.units):
            raise Refusal(
                f"row {row.line} starts a second table with other columns. Keep one table in a file."
            )
        self._asides.append(row)

    def _is_numbered_item(self, row: Row) -> bool:
        """In a column of names, "#12" is a name."""
        return 0 not in self.values and row.width > 1 and bool(re.match(r"#\w", as_text(row.cells[0])))

    def _take_footer(self, rows: list[Row]) -> list[Row]:
        """Remove closing rows that are clearly not readings. A spoilt last reading stays, to be refused."""
        end = len(rows)
        for index in range(len(rows) - 1, max(len(rows) - _FOOTER_ROWS, 0), -1):
            row = rows[index]
            label, alone = as_text(row.filled[0]), len(row.filled) == 1
            apart = row.line > rows[index - 1].line + 1
            if kind(label) is not Kind.TEXT:
                break
            if self.layout.numeric and row.cells.index(label) in self.values:
                prose = apart and not re.search("[0-9]", label)
                if prose or _SUMMARY.match(label) or (alone and self.width > 1):
                    end = index
            elif _TOTAL.fullmatch(label) or (self.layout.numeric and apart and alone and " " in label):
                end = index
            else:
                break
        footer = rows[end:]
        del rows[end:]
        return footer

    def _fit(self, row: Row, *, may_be_short: bool) -> None:
        delimiter = self.decimals.delimiter
        if row.width > self.width and delimiter:
            # A remark beside a row of numbers is harmless, unless it was pushed there.
            pushed = self.width - 1 not in self.values and kind(row.cell(self.width - 1)) is Kind.VALUE
            if pushed or not self.layout.numeric or Kind.VALUE in map(kind, row.cells[self.width :]):
                cause = (
                    "a decimal comma or a comma in a text" if delimiter == "," else "two rows run together"
                )
                raise Refusal(
                    f"row {row.line} has {row.width} cells under {self.width} names, so they cannot be "
                    f"matched up. Look for {cause}, or name the right ⟦delimiter⟧.",
                    field="delimiter",
                )
        if delimiter == ALIGNED and len(row.cells) <= max(self.values, default=0) and not may_be_short:
            raise Refusal(
                f"row {row.line} has {len(row.cells)} cells under {self.width} names, and spaces do not show "
                "which is missing. Write NaN in the gap, or save the file with tabs or commas."
            )
        row.cells[self.width :] = []
        row.cells.extend([""] * (self.width - len(row.cells)))

    def table(self, name: str, found: dict[str, str]) -> Table:
        layout = self.layout
        if not self.count:
            raise Refusal("there is a header but no readings under it. Check that the logger was recording.")
        columns = filter(None, map(self._column, range(self.width)))
        if layout.header_line:
            found = found | {"header row": str(layout.header_line)}
        table = Table(
            name,
            tuple(columns),
            np.concatenate(self._lines),
            {"format": found["format"]} | layout.facts,
            layout.notes,
            found | {"format": str(layout.facts.get("format", found["format"]))},
            (*layout.notices, *self._notices()),
            self.decimals,
            cut_short=self._cut_short,
        )
        return layout.finish(table, self._asides) if layout.finish else table

    def _column(self, index: int) -> Column | None:
        names, units = self.layout.names, self.layout.units
        header = " ".join(names[index].split()) if index < len(names) else ""
        parts = tuple(group[index] for group in self._parts)
        if not header and all(isinstance(part, list) and part.count("") == len(part) for part in parts):
            return None
        name, unit = headers.split(header or f"column {index + 1}")
        in_row = headers.unit_of(units[index]) if index < len(units) else ""
        if in_row and not (unit and headers.is_unit(unit)):
            # What stood in brackets, if anything, was part of the name.
            name, unit = (header if unit else name), in_row
        return Column(header or name, name, unit, parts, partial(self._reread, index))

    def _reread(self, index: int) -> list[Cell]:
        cells: list[Cell] = []
        for lines, parts, source in zip(self._lines, self._parts, self._sources, strict=True):
            if source is None:
                cells.extend(parts[index])
            else:
                wanted = set(lines.tolist())
                cells.extend(row.cell(index + self.layout.margin) for row in source() if row.line in wanted)
        return cells

    def _could_be_reading(self, row: Row) -> bool:
        has_cells = len(row.filled) > 1 and self.decimals.delimiter != ALIGNED
        return has_cells or bool(re.search("[0-9]", "".join(texts(row))))

    def _notices(self) -> Iterator[Notice]:
        if self._commented:
            yield note("comments-left-out", f"Left out as comments: {name_rows(np.array(self._commented))}.")
        if self._asides and not self.layout.finish:
            rows = name_rows(np.array([row.line for row in self._asides]))
            said = f"The header is repeated in {rows}. The readings were taken as one table."
            yield caution("header-repeated", said, affects=EVERY_RESULT)
        if any(map(self._could_be_reading, self._footer)):
            rows = name_rows(np.array([row.line for row in self._footer]))
            said = f"Left out as a footer: {rows}, from {quoted(self._footer[0].filled[0])}."
            yield caution("footer-left-out", said)
