"""Dates and times. Day and month are settled by the whole column or by the user, never by habit."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.core import units
from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, note
from calqc.readers import headers
from calqc.readers.cells import MISSING, MOMENT, Cell, as_text, numeral, quoted
from calqc.readers.numerals import read_numbers
from calqc.readers.table import Column, Table

DAY = 86_400.0
_EPOCH = dt.date(1970, 1, 1)
# Spreadsheets count days from 1899-12-30. These are 1970 and 2100.
_SERIALS = (25_569, 73_051)
_MONTHS = "jan|feb|mar mär mrz|apr|may mai maj|jun|jul|aug|sep|oct okt|nov|dec dez"
_MONTH = {name: number for number, names in enumerate(_MONTHS.split("|"), 1) for name in names.split()}
_ISO = re.compile(r"(?:[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{1,6})?\n)++")


@dataclass(frozen=True, eq=False)
class _Moments:
    """`days` as written, or None where there are none; `clock` and `zone` in seconds. NaN is a blank."""

    clock: Floats
    days: list[str] | None = None
    zone: Floats | float = 0.0
    two_fields: str = ""  # a cell like 10:49, which may as well be minutes and seconds
    absolute: bool = False  # the clock counts from 1970
    period: float = DAY  # after which the clock starts again


def holds_moments(column: Column) -> bool:
    """Whether the column's first entry is a date or a time of day."""
    first = _first(column)
    return isinstance(first, str) and bool(first and MOMENT.fullmatch(first)) and not numeral(first)


def holds_days(column: Column) -> bool:
    found = MOMENT.fullmatch(as_text(_first(column)))
    return bool(found and found["day"])


def _first(column: Column) -> Cell:
    cells = (cell for part in column.parts[:1] for cell in part)
    return next((cell for cell in cells if cell != "" and not MISSING.fullmatch(as_text(cell))), "")


def read_dates(column: Column, table: Table, order: str | None) -> Floats:
    """POSIX seconds of the clock time read as UTC. A column of times beside the dates is added to them."""
    if not holds_moments(column):
        return _serial_dates(column, table)
    moments = _parse(column, table)
    if moments.absolute:
        return moments.clock
    if moments.days is None:
        raise Refusal(f"column {quoted(column.header)} holds times without dates.", field="column")
    clock = moments.clock
    if not np.nansum(clock) and (beside := _beside(table, "time", days=False)):
        clock = clock + np.nan_to_num(_parse(beside, table).clock)
    return _midnights(moments.days, column, table, order) + clock


def read_time(column: Column, table: Table, unit: str, order: str | None) -> tuple[Floats, list[Notice]]:
    """Seconds, with notices. Elapsed time keeps its zero; clock times count from the earliest."""
    if not holds_moments(column):
        return _counted_time(column, table, unit)
    moments = _parse(column, table)
    time, days, dated = moments.clock - moments.zone, moments.days, column
    if days is None and not moments.absolute and (beside := _beside(table, "date", days=True)):
        days, dated = _parse(beside, table).days, beside
    if days is not None and len(set(days) - {""}) > 1 and (dated is column or "" not in days):
        time = time + _midnights(days, dated, table, order)
    elif not moments.absolute:
        if moments.two_fields and _is_minutes(moments, column, unit or column.unit, dated=days is not None):
            time = _unwrapped(time / 60, 3600.0)
        else:
            time = _unwrapped(time, moments.period)
    return np.round(time - np.nanmin(time), 6), []


def _beside(table: Table, role: str, *, days: bool) -> Column | None:
    named = [column for column in table.columns if headers.key(column.name) in headers.usual(role)]
    found = [column for column in named if holds_moments(column) and holds_days(column) == days]
    return found[0] if len(found) == 1 else None


def _is_minutes(moments: _Moments, column: Column, unit: str, *, dated: bool) -> bool:
    if unit.lower() in ("mm:ss", "m:ss", "min:s", "min:sec", "min"):
        return True
    if unit.lower() in ("hh:mm", "h:mm", "h:min", "h") or dated:
        return False
    raise Refusal(
        f"in column {quoted(column.header)}, {quoted(moments.two_fields)} may be hours and minutes, or "
        "minutes and seconds. Add ⟦unit time=hh:mm⟧ or ⟦unit time=mm:ss⟧.",
        field="unit",
    )


def _unwrapped(clock: Floats, period: float) -> Floats:
    """A clock that falls by most of its period has passed midnight. A smaller fall stays, to be refused."""
    present = np.isfinite(clock)
    steps = np.diff(clock[present], prepend=clock[present][0])
    turns = (steps < -0.75 * period) & (clock[present].max() <= period)
    result = clock.copy()
    result[present] += period * np.cumsum(turns)
    return result


def _counted_time(column: Column, table: Table, unit: str) -> tuple[Floats, list[Notice]]:
    numbers = read_numbers(column, table)
    time, unit, notices = numbers.values, units.canonical(unit or numbers.unit), []
    present = time[np.isfinite(time)]
    if not present.size:
        return time, []
    serial = _SERIALS[0] < present.min() and present.max() < _SERIALS[1]
    if not unit and (serial or present.max() < 2):
        steps = np.abs(np.diff(present))
        step = np.median(steps[steps > 0]) if steps.any() else 1.0
        if serial and step < 9e-4:
            unit = "d"
            said = f"{quoted(column.header)} has no unit, and was read as a spreadsheet's dates."
            notices.append(note("time-unit-assumed", said))
        elif step < (0.05 if serial else 9e-4):
            raise Refusal(
                f"column {quoted(column.header)} has no unit, and may count seconds or a spreadsheet's days. "
                "Add ⟦unit time=s⟧ or ⟦unit time=d⟧.",
                field="unit",
            )
    if not unit and present.min() > 1e11:
        # Seconds since 1970 stay below 1e10 for centuries, so these are thousandths or finer.
        time = time / 1000.0 ** (np.log10(present.min() / 1e8) // 3)
        said = f"{quoted(column.header)} has no unit, and was read as fractions of a second since 1970."
        notices.append(note("time-unit-assumed", said))
    if not units.convertible(unit or "s", "s"):
        raise Refusal(
            f"column {quoted(column.header)} is in {quoted(unit)}, which is not a unit of time. Add "
            "⟦unit time=s⟧, or ms, min, h or d; or name another column with ⟦column time=HEADER⟧.",
            field="unit",
        )
    time = units.convert(time, unit or "s", "s")
    if np.nanmin(time) > 1e8:
        time = np.round(time - np.nanmin(time), 3 if unit == "d" else 6)
    return time, notices


def _serial_dates(column: Column, table: Table) -> Floats:
    values = read_numbers(column, table).values
    present = np.isfinite(values)
    if np.all((values[present] > 19e6) & (values[present] < 22e6) & (values[present] % 1 == 0)):
        days = [re.sub(r"(....)(..)(..)", r"\1-\2-\3", f"{x:.0f}") if x == x else "" for x in values.tolist()]
        return _midnights(days, column, table, None)
    if (odd := np.flatnonzero((values < _SERIALS[0]) | (values > _SERIALS[1]))).size:
        raise _not_a_date(float(values[odd[0]]), int(odd[0]), column, table)
    return np.round((values - _SERIALS[0]) * DAY)


def _not_a_date(cell: Cell, index: int, column: Column, table: Table, hint: str = "") -> Refusal:
    return Refusal(
        f"row {table.rows[index]}, column {quoted(column.header)}: {quoted(cell)} is not a date or "
        f"time{hint}. Write it like 2026-03-31 14:05:00."
    )


def _parse(column: Column, table: Table) -> _Moments:
    texts = column.texts()
    if _ISO.fullmatch("\n".join(texts) + "\n"):
        try:
            return _Moments(np.array(texts, dtype="datetime64[us]").astype(np.int64) / 1e6, absolute=True)
        except ValueError:
            pass  # an impossible date, whose row is found below
    clock, zone = np.full(len(texts), np.nan), np.zeros(len(texts))
    days, dated, two_fields, with_seconds = [""] * len(texts), holds_days(column), "", False
    for index, text in enumerate(texts):
        found = MOMENT.fullmatch(text)
        if not text or (not found and MISSING.fullmatch(text)):
            continue
        if not found or bool(found["day"]) != dated or (found["hour"] and not _valid(found)):
            raise _not_a_date(text, index, column, table, " like the others")
        days[index] = found["day"] or ""
        clock[index] = _seconds(found) if found["hour"] else 0.0
        if offset := (found["zone"] or "")[1:].replace(":", "").strip("TCtc"):
            zone[index] = int(found["zone"][0] + "1") * (int(offset[:2]) * 3600 + int(offset[2:] or 0) * 60)
        if found["second"] or found["half"] or found["fraction"]:
            with_seconds = True
        elif not dated:
            two_fields = two_fields or text
    if two_fields and with_seconds:
        raise _not_a_date(two_fields, texts.index(two_fields), column, table, " like the others")
    # A spreadsheet saves a fine time as 59:58.5, without its hour.
    hourless = (
        not dated and all(text.count(":") < 2 for text in texts) and "." in "".join(texts).replace(",", ".")
    )
    return _Moments(clock, days if dated else None, zone, two_fields, period=3600.0 if hourless else DAY)


def _valid(found: re.Match[str]) -> bool:
    hour = int(found["hour"])
    return hour <= 12 if found["half"] else hour <= 24 or not found["day"]


def _seconds(found: re.Match[str]) -> float:
    hour, minute, digits = int(found["hour"]), int(found["minute"]), found["fraction"] or "0"
    # After a colon, as Keysight writes them, the digits count milliseconds.
    fraction = int(digits) / 1000 if found["mark"] == ":" and len(digits) < 3 else float("0." + digits)
    if found["fraction"] and not found["second"]:
        return hour * 60 + minute + fraction
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "p")
    return hour * 3600 + minute * 60 + int(found["second"] or 0) + fraction


def _midnights(days: Sequence[str], column: Column, table: Table, order: str | None) -> Floats:
    distinct = [day for day in dict.fromkeys(days) if day]
    in_header = re.match(r"([dmy])+\W([dmy])+\W([dmy])", column.unit.lower())
    order = order or (in_header and "".join(in_header.groups())) or None
    orders = [order] if order and set(order) == set("dmy") else ["dmy", "mdy", "ymd"]
    readings = {one: [parse_day(day, one) for day in distinct] for one in orders}
    possible = {one: dates for one, dates in readings.items() if None not in dates}
    if not possible:
        one, dates = min(readings.items(), key=lambda item: item[1].count(None))
        day = distinct[dates.index(None)]
        raise _not_a_date(day, days.index(day), column, table, f" in the order {one}")
    for day, *dates in zip(distinct, *possible.values(), strict=True):
        if len(set(dates)) > 1:
            choices = " or ".join(f"⟦date_order {o}⟧ for {d}" for o, d in zip(possible, dates, strict=True))
            raise Refusal(
                f"in column {quoted(column.header)}, the order of day and month in {quoted(day)} is not "
                f"clear. Add {choices}.",
                field="date_order",
            )
    settled = zip(distinct, next(iter(possible.values())), strict=True)
    seconds = {day: (date - _EPOCH).days * DAY for day, date in settled if date}
    return np.array([seconds.get(day, np.nan) for day in days])


def parse_day(text: str, order: str) -> dt.date | None:
    """A date in this order, unless a leading full year or a month's name shows another."""
    fields = re.findall(r"[0-9]+|[^\W\d_]+", text)
    if len(fields) != 3:
        return None
    if len(fields[0]) == 4 and fields[0].isdecimal():
        order = "ymd"
    elif fields[0].isalpha():
        order = "mdy"
    elif fields[1].isalpha() and order == "mdy":
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    try:
        number = _MONTH[month[:3].lower()] if month.isalpha() else int(month)
        century = {2: 1900 if int(year) >= 70 else 2000, 4: 0}[len(year)]
        date = dt.date(century + int(year), number, int(day))
    except (KeyError, ValueError, OverflowError):
        return None
    return date if 1900 <= date.year < 2200 else None
