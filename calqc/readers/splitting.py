"""From lines of text to rows of cells, and which delimiter does that."""

import csv
import re
from collections.abc import Iterator, Sequence

from calqc.readers import headers
from calqc.readers.cells import Cell, Kind, Row, is_comment, kind
from calqc.readers.layout import find_layout
from calqc.readers.limits import check_shape
from calqc.readers.read_options import ALIGNED, DELIMITERS

ONE_COLUMN = "\n"
_LONGEST_CELL = 50  # lines
# Between spaces, a date stays with its time and a name with its bracketed unit.
_TOKEN = re.compile(
    r'"([^"]*)"|([0-9]+[-/.][0-9]+[-/.][0-9]+ [0-9]+:\S+(?: [AP]M\b)?'
    r"|[(\[][^()\[\]]*[)\]]|(?:# +)?\S+(?: [(\[][^()\[\]]*[)\]])?)"
)


def split_rows(text: str, delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows of the lines that are not empty."""
    lines = text.split("\n")
    index = 0
    while index < len(lines):
        line, taken = lines[index], 1
        if line:
            check_shape(columns=line.rstrip(delimiter).count(delimiter) + 1 if delimiter != ALIGNED else 0)
            if delimiter == ALIGNED:
                cells = _split_aligned(line)
            elif '"' in line and not is_comment(line):
                cells, taken = _split_quoted(lines[index : index + _LONGEST_CELL], delimiter)
            else:
                cells = line.split(delimiter)
            yield Row(first_line + index, list[Cell](map(str.strip, cells)))
        index += taken


def _split_aligned(line: str) -> list[str]:
    cells = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
    check_shape(columns=len(cells))
    wide = re.split(r"\s{2,}", line.strip())
    # Where gaps are wide, single spaces lie within names such as "Stack TC".
    return (
        wide if len(wide) > 1 and Kind.VALUE not in map(kind, wide) and kind(cells[0]) is Kind.TEXT else cells
    )


def _split_quoted(lines: Sequence[str], delimiter: str) -> tuple[list[str], int]:
    """The first row's cells, and the lines that it takes. A stray quote must not swallow other rows."""
    if delimiter == ONE_COLUMN:
        return [lines[0].strip().strip('"')], 1
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        cells = next(reader)
        if reader.line_num == 1 or not all(
            line.count(delimiter) + 1 >= len(cells) > 1 for line in lines[: reader.line_num]
        ):
            return cells, reader.line_num
    except csv.Error:
        pass
    if lines[0].count('"') % 2 == 0 and len(lines[0]) < csv.field_size_limit():
        return next(csv.reader(lines[:1], delimiter=delimiter, skipinitialspace=True)), 1
    return lines[0].split(delimiter), 1


def find_delimiter(head: str) -> str:
    """The delimiter that best makes a table of the file's first lines. A tie goes to the rarer character."""
    if told := re.match(r'"?sep=([^\w"\n])"?[,;\t]*\n', head):
        return told[1]
    if evident := _evident_delimiter(head):
        return evident
    candidates = [mark for mark in DELIMITERS.values() if mark in head] + [ONE_COLUMN]
    # Where tabs alone part the numbers, a space lies within a name such as "reading 2".
    if re.search(r"[0-9]\t[-+.0-9]", head) and not re.search(
        r"^[^A-Za-z\n]*[0-9] +[-+.0-9][^A-Za-z:\n]*$", head, re.M
    ):
        candidates = [mark for mark in candidates if mark != ALIGNED]
    return max(candidates, key=lambda mark: _fitness(head, mark))


def _evident_delimiter(head: str) -> str | None:
    """Spares trying each candidate on a logger's plain rows. Two points in a row cannot be in one number."""
    lines = head.strip("\n").split("\n")
    scans = lines[len(lines) // 4 :]
    for mark in ",;\t":
        plain = re.compile(f"[-+0-9.eE{mark}]+").fullmatch
        count = scans[0].count(mark)
        if (
            len(scans) >= 30
            and count >= 2
            and all(plain(line) and line.count(mark) == count and line.count(".") >= 2 for line in scans)
        ):
            return mark
    return None


def _fitness(head: str, delimiter: str) -> float:
    rows = list(split_rows(head, delimiter))
    layout = find_layout(rows)
    if layout is None:
        return 0.0
    width = len(layout.names)
    if delimiter == ONE_COLUMN:
        # "mass, g" over "12,5" is one column; "reference,reading" over the same is two.
        name = layout.names[0]
        if "," in name and not (", " in name and headers.split(name)[1]):
            return 0.0
    elif width < 2:
        return 0.0
    unsplit = re.compile(r"[\t;|,]" if delimiter in (ALIGNED, ONE_COLUMN) else r"\t.*\t|[0-9][\t;|][-+0-9]")
    score = 0.01
    for row in rows:
        if row.line >= layout.start and row.width and not is_comment(row.cells[0]):
            words = [str(cell) for cell in row.cells if kind(cell) is Kind.TEXT]
            if len(words) == len(row.filled) and (layout.numeric or delimiter == ONE_COLUMN):
                continue  # a remark or a footer, which any delimiter may happen to split
            if min(2, width) <= len(row.cells) and not any(map(unsplit.search, words)):
                score += (1.5 - len(words) / len(row.filled)) * (1 if row.width <= width else 0.4)
    if delimiter == ONE_COLUMN and "," in layout.names[0]:
        score *= 1.01
    familiar = sum(headers.key(headers.split(name)[0]) in headers.KNOWN for name in layout.names)
    return score * (2 if familiar > 1 else 1) * (1 if layout.header_line else 0.7)
