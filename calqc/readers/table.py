"""A file's contents before any method has said which columns it wants."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import Floats
from calibration.core.notices import Notice
from calqc.readers.cells import Cell, as_text

Facts = dict[str, float | str]
# A stretch of a column: numbers that a compiled reader has parsed, or cells as they were written.
Part = Floats | list[Cell]


@dataclass(frozen=True, eq=False)
class Column:
    """Cells are interpreted only when a role asks for them, so a fault in an unused column stops nothing.

    `reread` gives the cells as written, where some parts no longer hold them.
    `baseline` is the column's pre-test value, where the file states one.
    """

    header: str
    name: str
    unit: str
    parts: tuple[Part, ...]
    reread: Callable[[], list[Cell]] | None = None
    baseline: float | None = None

    @property
    def parsed(self) -> bool:
        return any(isinstance(part, np.ndarray) for part in self.parts)

    def cells(self) -> list[Cell]:
        cells: list[Cell] = []
        for part in self.parts:
            cells += part if isinstance(part, list) else ["" if x != x else x for x in part.tolist()]
        return cells

    def texts(self) -> list[str]:
        return list(map(as_text, self.reread() if self.reread and self.parsed else self.cells()))


@dataclass(frozen=True)
class Decimals:
    """What is known of a file's decimal mark: `stated` by the user or the file, and `seen` in its numbers."""

    stated: str = ""
    seen: frozenset[str] = frozenset()
    delimiter: str = ""


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` holds each row's line in the file.

    `facts` are values that methods use; `notes` are all the header's keys and values as written; `found`
    says how the file was read. The last row is `cut_short` if the file seems to end in the middle of it.
    """

    name: str
    columns: tuple[Column, ...]
    rows: NDArray[np.int64]
    facts: Facts = field(default_factory=dict)
    notes: tuple[tuple[str, str], ...] = ()
    found: dict[str, str] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()
    decimals: Decimals = Decimals()
    guessed_encoding: str = ""
    cut_short: bool = False
