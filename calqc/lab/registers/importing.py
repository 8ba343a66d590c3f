"""Move in from spreadsheets: a list of instruments, and earlier dated values. All rows or none."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

import numpy as np

from calibration import methods
from calibration.core import options
from calibration.core.data import Data, Role
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts, choice
from calqc import charting
from calqc.lab import times
from calqc.lab.items import Instrument, RegisteredReference
from calqc.lab.laboratory import LABORATORY, Lab
from calqc.lab.registers import equipment, references
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, REFERENCES, Register, as_text
from calqc.readers.binding import bind
from calqc.readers.numerals import NotNumbers, read_numbers
from calqc.readers.reading import ReadOptions, naming, read_table
from calqc.readers.source import Source
from calqc.readers.table import Table
from calqc.readers.times import read_dates
from db import hashing, queries
from db.rows import ImportedRow
from reports.spreadsheet import table_csv, unguarded

_ALIASES = {
    "id": ("instrument", "instrument id", "asset", "asset no", "tag", "equipment id"),
    "name": ("description",),
    "maker": ("manufacturer", "make"),
    "model": ("type",),
    "serial": ("serial number", "serial no", "s/n"),
    "interval": ("calibration interval",),
    "check_reference": ("check references",),
}
INSTRUMENT_ROLES = tuple(
    Role(name, help, aliases=_ALIASES.get(name, ()), required=name in ("id", "name"), label=True)
    for name, help in [("id", "Its ID."), *((item.name, item.help) for item in options.declared(Instrument))]
)
_REFERENCE_ALIASES = {
    "id": ("reference", "reference id", "standard", "asset", "tag"),
    "value": ("certified value", "conventional mass", "concentration"),
    "expanded": ("expanded uncertainty", "uncertainty"),
    "k": ("coverage factor",),
    "certificate": ("certificate number", "certificate no", "cert no"),
    "issuer": ("calibrated by", "supplier"),
    "valid_from": ("calibrated", "issued"),
    "expires": ("expiry", "expiry date", "due", "due date", "valid until"),
    "description": ("name",),
}
REFERENCE_ROLES = tuple(
    Role(
        name,
        help,
        aliases=_REFERENCE_ALIASES.get(name, ()),
        required=name in ("id", *REFERENCES.required),
        label=True,
    )
    for name, help in [
        ("id", "Its ID."),
        *((item.name, item.help) for item in options.declared(RegisteredReference)),
    ]
)
_MOST_PROBLEMS = 50
HISTORY_ROLES = (
    Role("date", charting.ROLES[0].help, aliases=charting.ROLES[0].aliases),
    charting.ROLES[1],
    Role("instrument", "The instrument's ID.", aliases=("id",), required=False, label=True),
    Role("method", "The method that gives such values.", aliases=("series",), required=False, label=True),
)


def _read(source: Source, roles: Sequence[Role], texts: OptionTexts) -> tuple[Data, list[str]]:
    reading = options.parse(ReadOptions, texts)
    table = read_table(source, reading)
    data, notices = bind(table, roles, reading)
    used = {channel.header for group in data.channels.values() for channel in group}
    ignored = [f'"{column.header}"' for column in table.columns if column.header not in used]
    return data, [
        *(notice.text for notice in notices),
        *([f"These columns were not imported: {', '.join(ignored)}."] if ignored else []),
    ]


def _labels(data: Data) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line in the file, and its texts by role."""
    columns = {role: group[0] for role, group in data.channels.items() if group[0].labels}
    for index, line in enumerate(data.rows.tolist()):
        codes = {role: column.values[index] for role, column in columns.items()}
        yield (
            line,
            {
                role: unguarded(columns[role].labels[int(code)])
                for role, code in codes.items()
                if np.isfinite(code)
            },
        )


@contextmanager
def _rows_of(source: Source) -> Iterator[Callable[[int], AbstractContextManager[None]]]:
    """Gathers each row's refusal, so that one attempt names them all."""
    problems: list[str] = []

    @contextmanager
    def row(line: int) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            problems.append(f"row {line}: {refusal.message}")

    yield row
    if problems:
        more = f" And {len(problems) - _MOST_PROBLEMS} more rows." * (len(problems) > _MOST_PROBLEMS)
        said = " Also ".join(problems[:_MOST_PROBLEMS])
        raise Refusal(f"{source.name}, {said}{more} Nothing was imported.", field="file")


def instruments(lab: Lab, source: Source, texts: OptionTexts) -> tuple[list[Instrument], list[str]]:
    """Returns the instruments and warnings. An apparatus that is not yet registered is added too."""
    data, warnings = _read(source, INSTRUMENT_ROLES, texts)
    added = []
    with lab.transaction("register"), _rows_of(source) as row:
        lab.write("import.instruments", LABORATORY, f"Instruments from {source.name}", files=[source.data])
        for line, cells in _labels(data):
            fields: dict[str, str | list[str]] = dict(cells)
            fields["interval"] = re.split(r"\s*[;,]\s*|\s+(?=\S+=)", cells.get("interval", ""))
            fields["check_reference"] = re.split(r"[;,\s]+", cells.get("check_reference", ""))
            fields.pop("id", None)
            with row(line):
                if (apparatus := cells.get("apparatus")) and not APPARATUS.find(lab.store, apparatus):
                    equipment.add_apparatus(lab, apparatus, {"kind": "other"})
                    warnings.append(
                        f"The apparatus {apparatus} was added. Set its kind ⟦with `calqc apparatus edit`|on its page⟧."
                    )
                added.append(equipment.add_instrument(lab, cells.get("id", ""), fields))
    return added, warnings


def reference_list(
    lab: Lab, source: Source, texts: OptionTexts
) -> tuple[list[RegisteredReference], list[str]]:
    data, warnings = _read(source, REFERENCE_ROLES, texts)
    added, reading = [], options.parse(ReadOptions, texts)
    table = read_table(source, reading)
    # The reader settles each column's decimal mark and order of day and month, which one cell cannot.
    kinds = {
        "value": "value",
        "expanded": "value",
        "k": "value",
        "valid_from": "date",
        "expires": "date",
        "withdrawn": "date",
    }
    read = {
        name: _as_typed(table, data.channel(name).header, kind, reading)
        for name, kind in kinds.items()
        if name in data
    }
    with lab.transaction("register"), _rows_of(source) as row:
        lab.write("import.references", LABORATORY, f"References from {source.name}", files=[source.data])
        for line, cells in _labels(data):
            settled = {name: by_line[line] for name, by_line in read.items() if line in by_line}
            cells |= settled
            with row(line):
                if "value" not in settled and (said := references.doubtful(cells)):
                    raise Refusal(f"{said} Write it without the comma, or with a decimal point.")
                added.append(references.add(lab, cells.pop("id", ""), cells))
    return added, warnings


def _as_typed(table: Table, header: str, kind: str, reading: ReadOptions) -> dict[int, str]:
    """By line. Cells that hold other text are left out, to be judged one by one."""
    column = next(each for each in table.columns if each.header == header)
    if kind == "date":
        dated = [cell if re.search("[0-9]", str(cell)) else "" for cell in column.cells()]
        if not any(dated):
            return {}
        column = replace(column, parts=(dated,), reread=None)
    with naming(table.name):
        try:
            values = (
                read_dates(column, table, reading.date_order)
                if kind == "date"
                else read_numbers(column, table).values
            )
        except NotNumbers:
            return {}
    known = [
        (line, value)
        for line, value in zip(table.rows.tolist(), values.tolist(), strict=True)
        if np.isfinite(value)
    ]
    if kind == "date":
        return {line: str(np.datetime64(round(value), "s"))[:10] for line, value in known}
    return {line: f"{value!r} {column.unit}".strip() for line, value in known}


def export(lab: Lab, register: Register[Any]) -> bytes:
    """The latest version of each item, as CSV that imports again unchanged."""
    names = ["id", *(option.name for option in options.declared(register.kind))]

    def cell(value: object) -> float | str:
        return (
            value
            if isinstance(value, float)
            else "; ".join(value)
            if isinstance(value, tuple)
            else as_text(value)
        )

    return table_csv(
        names, ([cell(getattr(item, name)) for name in names] for item in register.all(lab.store))
    )


def history(
    lab: Lab, source: Source, texts: OptionTexts, *, instrument: str | None = None, method: str | None = None
) -> tuple[int, list[str]]:
    """Returns the number of values and warnings. They show in charts, marked as imported, and are never in force."""
    data, warnings = _read(source, HISTORY_ROLES, texts)
    known = choice(*(each.name for each in methods.calibrations()))
    digest, unit = hashing.digest(source.data), data.channel("value").unit
    header = re.sub(r"[\W_]+", "", data.channel("value").header.lower())
    by_header = [
        each.name for each in methods.calibrations() if header == each.trend.replace("_", "") != "slope"
    ]
    rows: dict[str, list[ImportedRow]] = {}
    with lab.transaction("calibrate"), _rows_of(source) as in_row:
        calendar = lab.calendar()
        for (line, cells), seconds, value in zip(
            _labels(data), data["date"].tolist(), data["value"].tolist(), strict=True
        ):
            with in_row(line):
                if not np.isfinite([seconds, value]).all():
                    raise Refusal("The date or the value is missing. Fill it in, or delete the row.")
                key, name = (
                    cells.get("instrument", instrument),
                    cells.get("method", method or "".join(by_header[:1])),
                )
                if not key or not name:
                    missing = "method" if key else "instrument"
                    raise Refusal(f"No {missing} is named. Give ⟦{missing}⟧, or add a column of that name.")
                clock_time = datetime.fromtimestamp(0, UTC) + timedelta(seconds=seconds)
                happened = times.stored(clock_time.replace(tzinfo=calendar.zone))
                if happened > times.stored(calendar.now):
                    raise Refusal(f"{clock_time:%Y-%m-%d} is in the future. Check ⟦date_order⟧.")
                key = INSTRUMENTS.get(lab.store, key).id
                row = ImportedRow(
                    instrument=key,
                    series=known.parse(name),
                    happened=happened,
                    value=value,
                    unit=unit,
                    source=digest,
                )
                rows.setdefault(key, []).append(row)
        for key, own in rows.items():
            _store(lab, source, key, own)
    return sum(map(len, rows.values())), warnings


def _store(lab: Lab, source: Source, instrument: str, rows: list[ImportedRow]) -> None:
    calendar = cache(lab.calendar)

    def as_written(row: ImportedRow) -> tuple[str, str, float]:
        """By the clock time in its file, which a later change of the time zone leaves as it is."""
        return (
            row.series,
            f"{calendar(row.entry or queries.ALL).local(row.happened):%Y-%m-%d %H:%M:%S}",
            row.value,
        )

    present = set(map(as_written, queries.imported_values(lab.store, instrument)))
    if again := [row for row in rows if as_written(row) in present]:
        raise Refusal(
            f"{len(again)} of these values of {instrument} were imported before, the first dated "
            f"{lab.calendar().day(again[0].happened)}. Remove them from {source.name}. Nothing was imported.",
            field="file",
        )
    summary = (
        f"{len(rows)} earlier values of {', '.join(sorted({row.series for row in rows}))} from {source.name}"
    )
    lab.write("import.history", instrument, summary, rows, [source.data])
