"""What calqc makes of a file, for people to see before they rely on it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from calibration.core.data import Floats, Role
from calibration.core.errors import Refusal
from calibration.core.messages import for_command_line
from calibration.core.plots import Plot, axis, series
from calqc.readers import headers, times
from calqc.readers.cells import Kind, kind, quoted
from calqc.readers.facts import UNITS
from calqc.readers.matching import candidates, with_header
from calqc.readers.numerals import read_numbers
from calqc.readers.reading import ReadOptions, naming, read_table
from calqc.readers.source import Source
from calqc.readers.table import Column, Table

MAX_PLOTS = 40
_USUAL_ROLES = tuple(
    Role(name, "", ("s",) if name == "time" else (), many=name == "reading") for name in headers.USUAL
)


@dataclass(frozen=True)
class ColumnSummary:
    """The range is in the column's own unit; time is in seconds, and dates are ISO text.

    `problem` is why a command would refuse this column, and the cure.
    """

    number: int
    header: str
    unit: str
    kind: Literal["numbers", "time", "dates", "text", "empty"]
    count: int
    missing: int
    low: float | str | None = None
    high: float | str | None = None
    role: str | None = None
    problem: str | None = None


@dataclass(frozen=True)
class Fact:
    value: float | str
    unit: str = ""


@dataclass(frozen=True)
class Description:
    """`recognised` says how the file was read. `facts` are what methods take from `header`."""

    file: str
    recognised: dict[str, str]
    rows: int
    columns: tuple[ColumnSummary, ...]
    facts: dict[str, Fact]
    header: tuple[tuple[str, str], ...]
    warnings: tuple[str, ...]
    plots: tuple[Plot, ...] = ()


def describe(
    source: Source,
    options: ReadOptions | None = None,
    roles: Sequence[Role] = _USUAL_ROLES,
    *,
    plot: Sequence[str] | None = (),
) -> Description:
    """`roles` may be a method's. `plot` names the columns to draw: empty for all, None for none."""
    options = options or ReadOptions()
    table = read_table(source, options)
    with naming(table.name):
        found = candidates(table, roles, options)
        drawn = [column for header in plot or () for column in with_header(table, header)]
    role_of = {column: name for name, columns in reversed(found.items()) for column in columns}
    read = {column: _summary(table, column, role_of.get(column), options) for column in table.columns}
    problems = [
        f"{summary.problem[0].upper()}{summary.problem[1:]}"
        for summary, _ in read.values()
        if summary.problem
    ]
    marks = {table.decimals.stated} if table.decimals.stated else table.decimals.seen
    decimal = " and ".join(name for mark, name in ((".", "point"), (",", "comma")) if mark in marks)
    return Description(
        table.name,
        table.found | ({"decimal mark": decimal} if decimal else {}),
        int(table.rows.size),
        tuple(summary for summary, _ in read.values()),
        {name: Fact(value, UNITS.get(name, "")) for name, value in table.facts.items() if name != "format"},
        table.notes,
        (*(notice.text for notice in table.notices), *map(for_command_line, problems)),
        () if plot is None else _plots(table, read, drawn),
    )


def _summary(
    table: Table, column: Column, role: str | None, options: ReadOptions
) -> tuple[ColumnSummary, Floats | None]:
    told = headers.unit_of(dict(options.unit).get(role or "", ""))
    size = table.rows.size
    summary = ColumnSummary(
        table.columns.index(column) + 1, column.header, told or column.unit, "numbers", 0, size, role=role
    )
    try:
        if role == "date" or (role != "time" and times.holds_days(column)):
            values, summary = (
                times.read_dates(column, table, options.date_order),
                replace(summary, kind="dates"),
            )
        elif role == "time" or times.holds_moments(column):
            values = times.read_time(column, table, told, options.date_order)[0]
            summary = replace(summary, kind="time", unit="s")
        else:
            numbers = read_numbers(column, table)
            values, summary = numbers.values, replace(summary, unit=told or numbers.unit)
    except Refusal as refusal:
        cells = [cell for cell in column.cells() if cell != ""]
        sample = [kind(cell) for cell in cells[:1000]]
        meant_as_values = 2 * sample.count(Kind.VALUE) > len(sample)
        problem = refusal.message if meant_as_values else None
        return replace(
            summary, kind="text", count=len(cells), missing=size - len(cells), problem=problem
        ), None
    present = values[np.isfinite(values)]
    if not present.size:
        return replace(summary, kind="empty"), None
    low, high = (_shown(float(end), summary) for end in (present.min(), present.max()))
    summary = replace(summary, count=present.size, missing=size - present.size, low=low, high=high)
    if role == "time" and (back := np.flatnonzero(present[1:] < present[:-1])).size:
        row = table.rows[np.isfinite(values)][back[0] + 1]
        summary = replace(summary, problem=f"row {row}, column {quoted(column.header)}: time runs backwards.")
    return summary, values


def _shown(value: float, summary: ColumnSummary) -> float | str:
    if summary.kind != "dates":
        return value
    return str(np.datetime64(round(value), "s")).removesuffix(f"T{dt.time()}")


def _plots(
    table: Table, read: dict[Column, tuple[ColumnSummary, Floats | None]], wanted: Sequence[Column]
) -> tuple[Plot, ...]:
    """Each column of numbers against time, else against date, else against its row."""
    usable = {column: (summary, values) for column, (summary, values) in read.items() if values is not None}
    x, x_label, dates = table.rows.astype(float), "Row", False
    for summary, values in usable.values():
        if summary.role == "time" or (summary.kind == "dates" and x_label == "Row"):
            dates = summary.kind == "dates"
            x, x_label = values, "Date" if dates else "Time (s)"
    style: Literal["line", "line+points"] = "line" if x.size > 100 else "line+points"
    drawn = [c for c in wanted or usable if c in usable and usable[c][0].kind == "numbers"][:MAX_PLOTS]
    return tuple(
        Plot(
            f"column_{usable[column][0].number}",
            column.header,
            x_label,
            axis(column.name, usable[column][0].unit),
            (series(column.header, x, usable[column][1], style),),
            dates=dates,
        )
        for column in drawn
    )
