"""CSV that a spreadsheet opens as UTF-8 and never runs."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np
from numpy.typing import ArrayLike

from calibration.core.outcome import Cell
from reports.models import AuditEntry
from reports.text import printable

_AUDIT_FIELDS = ("number", "time", "user", "channel", "login", "action", "subject", "summary", "hash")
# A formula starts a cell; and where the list separator is a semicolon, a cell also starts after one.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\n]))(?=[\s\"]*[=+\-@＝＋－＠])")
_GUARD = re.compile(r"(?:^|(?<=[;\t\n]))'(?=[\s\"]*[=+\-@＝＋－＠])")
_BLOCK = 10_000


def table_csv(headers: Iterable[str], rows: Iterable[Iterable[Cell]]) -> bytes:
    """Numbers keep every digit. None, NaN and infinity are empty cells."""
    file = io.BytesIO()
    with io.TextIOWrapper(file, encoding="utf-8-sig", newline="", write_through=True) as text:
        writer = csv.writer(text)
        writer.writerow(map(_cell, headers))
        writer.writerows(map(_cell, row) for row in rows)
        return file.getvalue()


def unguarded(cell: str) -> str:
    """A text as it was before `table_csv` kept a spreadsheet from running it."""
    return _GUARD.sub("", cell)


def series_csv(series: Mapping[str, ArrayLike], units: str = "") -> bytes:
    """A column for each of an outcome's series, which are all of one length. `units` heads one more, which is empty."""
    rows = _rows([np.asarray(values) for values in series.values()])
    return (
        table_csv([*series, f"Units: {units}"], ((*row, None) for row in rows))
        if units
        else table_csv(series, rows)
    )


def audit_csv(entries: Iterable[AuditEntry]) -> bytes:
    def row(entry: AuditEntry) -> list[Cell]:
        return [entry.number, entry.time.isoformat(), *(getattr(entry, name) for name in _AUDIT_FIELDS[2:])]

    return table_csv(_AUDIT_FIELDS, map(row, entries))


def _rows(columns: list[np.ndarray]) -> Iterator[tuple[Cell, ...]]:
    for start in range(0, max(map(len, columns), default=0), _BLOCK):
        yield from zip(*(column[start : start + _BLOCK].tolist() for column in columns), strict=True)


def _cell(cell: Cell) -> Cell:
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    return _FORMULA.sub("'", printable(cell)) if isinstance(cell, str) else cell
