"""LabVIEW measurement files (.lvm): a file header, then segments that may each have a header of their own."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from calibration.core import typed
from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.notices import caution, note
from calqc.readers import headers
from calqc.readers.cells import Row, as_text
from calqc.readers.layout import Layout, texts
from calqc.readers.table import Column, Facts, Table
from calqc.readers.times import DAY, parse_day

_START = "LabVIEW Measurement"
_NAMES = "X_Value"
_OPENS, _CLOSES = "***Start_Special***", "***End_Special***"
_SEGMENT_KEYS = frozenset(
    "Channels Samples Date Time Y_Unit_Label Y_Dimension X_Unit_Label X_Dimension X0 Delta_X Notes Test_Name "
    f"Test_Series Test_Number UUT_Name UUT_M/N UUT_S/N ***End_of_Header*** {_NAMES}".split()
)
_Segment = dict[str, Row]


def without_special_blocks(text: str) -> str:
    """These may stand between any rows, and hold no readings. Blank lines keep the rows' numbers."""
    if not text.startswith(_START):
        return text
    first, *rest = text.split(_OPENS)
    kept = [first]
    for part in rest:
        block, closed, after = part.partition(_CLOSES)
        kept += [re.sub(r"[^\r\n]+", "", block), after] if closed else [_OPENS, part]
    return "".join(kept)


def delimiter(head: str) -> str | None:
    found = (
        re.search(r"^(?:Separator|Writer_Version)([\t,;])", head, re.M) if head.startswith(_START) else None
    )
    return found[1] if found else None


def layout(head: Sequence[Row]) -> Layout | None:
    if not head or head[0].cell(0) != _START:
        return None
    header = next((row for row in head if row.cell(0) == _NAMES), None)
    if header is None:
        raise Refusal("this LabVIEW file has a header but no readings. Check that the logger was recording.")
    above = [row for row in head[1:] if row.line <= header.line and row.width]
    end = next((row.line for row in above if row.cells[0] == "***End_of_Header***"), 0)
    notes = {as_text(row.cell(0)): as_text(row.cell(1)) for row in above if row.line < end}
    segment = [row for row in above if row.line > end]
    facts: Facts = {"format": "LabVIEW measurement"}
    if started := _started(notes.get("Date", ""), notes.get("Time", "")):
        facts["performed"] = f"{started[0]}T{dt.timedelta(seconds=int(started[1]))!s:0>8}"
    if notes.get("Operator"):
        facts["operator"] = notes["Operator"]
    names = texts(header)
    # Before version 1 a file does not name its decimal mark. LabVIEW never groups thousands.
    below = (as_text(cell) for row in head if row.line > header.line for cell in row.cells)
    commas = any(re.fullmatch(r"-?[0-9]+,[0-9]+([Ee][-+]?[0-9]+)?", cell) for cell in below)
    return Layout(
        list(map(_unescaped, names)),
        header.line + 1,
        _per_channel(_segments(segment)[0], "Y_Unit_Label", names),
        header.line,
        asides=_SEGMENT_KEYS,
        facts=facts,
        notes=tuple(notes.items()),
        decimal="," if notes.get("Decimal_Separator", "," * commas) == "," else ".",
        finish=partial(_with_time, segment),
    )


def _unescaped(text: str) -> str:
    """LabVIEW writes a separator or a control character within a name as a backslash and its code."""
    return re.sub(r"\\(2C|09|0A|0D|5C|3B)", lambda found: chr(int(found[1], 16)), text)


def _started(date: str, time: str) -> tuple[dt.date, float] | None:
    """The day, and the seconds into it."""
    day, clock = parse_day(date, "ymd"), re.fullmatch(r"([01]\d|2[0-3]):([0-5]\d):([0-5]\d([.,]\d+)?)", time)
    return (
        (day, int(clock[1]) * 3600 + int(clock[2]) * 60 + typed.number(clock[3])) if day and clock else None
    )


def _segments(rows: Sequence[Row]) -> list[_Segment]:
    """Each header's rows by their key. The row of names closes a header."""
    segments: list[_Segment] = [{}]
    for row in rows:
        segments[-1][as_text(row.cells[0])] = row
        if row.cells[0] == _NAMES:
            segments.append({})
    return segments[:-1]


def _per_channel(segment: _Segment, key: str, names: Sequence[str]) -> list[str]:
    """A header row's entry for each column; empty for those that are not channels."""
    row = segment.get(key, Row(0, []))
    return ["" if name in (_NAMES, "Comment") else as_text(row.cell(i)) for i, name in enumerate(names)]


def _with_time(first: list[Row], table: Table, later: list[Row]) -> Table:
    segments = _segments(first + later)
    names = texts(segments[0][_NAMES])
    for segment in segments:
        if any(
            _per_channel(segment, key, names) != _per_channel(segments[0], key, names)
            for key in (_NAMES, "Y_Unit_Label")
        ):
            raise Refusal(
                f"the channels change at row {segment[_NAMES].line}. Save each run in a file of its own."
            )
    if set(_per_channel(segments[0], "X_Dimension", names)) - {"", "Time"}:
        return table
    labels = set(filter(None, _per_channel(segments[0], "X_Unit_Label", names)))
    if len(labels) > 1:
        raise Refusal(f"its channels count time in {' and '.join(sorted(labels))}. Save them with one unit.")
    unit = headers.unit_of(labels.pop()) if labels else "s"
    if unit != "s":
        table = replace(
            table, notices=(*table.notices, note("time-unit-assumed", f"The file counts time in {unit}."))
        )
    axes = [column for column in table.columns if column.header == _NAMES]
    channels = tuple(column for column in table.columns if column.header != _NAMES)
    if any(axis.cells() != axes[0].cells() for axis in axes[1:]):
        # Each channel has its own time, so the user must say which to use.
        titled = [
            replace(column, header=f"Time of {after.header}", name="Time", unit=unit)
            if column in axes
            else column
            for column, after in zip(table.columns, table.columns[1:] + table.columns[-1:], strict=True)
        ]
        return replace(table, columns=tuple(titled))
    if axes[0].parts[0][0] != "":
        return replace(table, columns=(replace(axes[0], header="Time", name="Time", unit=unit), *channels))
    time = _implied_time(segments, names, table)
    if time is None:
        said = "The file has no time column, and its channels do not share one interval."
        return replace(table, columns=channels, notices=(*table.notices, caution("no-time-axis", said)))
    return replace(table, columns=(Column("Time", "Time", unit, (time,)), *channels))


def _implied_time(segments: list[_Segment], names: Sequence[str], table: Table) -> Floats | None:
    """Time from each segment's interval, and its X0 or, where that never moves, its time stamp."""
    steps, origins, stamps = [], [], []
    for segment in segments:
        live = [
            i for i, count in enumerate(_per_channel(segment, "Samples", names)) if count not in ("", "0")
        ]
        axes = {
            (_per_channel(segment, "X0", names)[i], _per_channel(segment, "Delta_X", names)[i]) for i in live
        }
        if len(axes) != 1:
            return None
        origin, step = map(typed.number, axes.pop())
        started = _started(*(_per_channel(segment, key, names)[live[0]] for key in ("Date", "Time")))
        steps.append(step)
        origins.append(origin)
        stamps.append((started[0] - dt.date(2000, 1, 1)).days * DAY + started[1] if started else np.nan)
    starts = np.array(origins)
    if len(segments) > 1 and len(set(origins)) == 1:
        starts += np.round(np.array(stamps) - stamps[0], 6)
    firsts = np.searchsorted(table.rows, [segment[_NAMES].line for segment in segments])
    index = np.arange(table.rows.size)
    owner = np.searchsorted(firsts, index, side="right") - 1
    time: Floats = starts[owner] + (index - firsts[owner]) * np.array(steps)[owner]
    return time
