"""Move in from spreadsheets: a list of instruments, and earlier dated values. All rows or none."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import cache

import numpy as np

from calibration import methods
from calibration.core import options
from calibration.core.data import Data, Role
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts, choice
from calqc import charting
from calqc.lab import times
from calqc.lab.items import Instrument
from calqc.lab.laboratory import LABORATORY, Lab
from calqc.lab.registers import equipment
from calqc.lab.versioned import APPARATUS, INSTRUMENTS
from calqc.readers.binding import bind
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source
from db import hashing, queries
from db.rows import ImportedRow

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
            {role: columns[role].labels[int(code)] for role, code in codes.items() if np.isfinite(code)},
        )


def _in_row(source: Source, line: int, refusal: Refusal) -> Refusal:
    return Refusal(f"{source.name}, row {line}: {refusal.message} Nothing was imported.", field="file")


def instruments(lab: Lab, source: Source, texts: OptionTexts) -> tuple[list[Instrument], list[str]]:
    """Returns the instruments and warnings. An apparatus that is not yet registered is added too."""
    data, warnings = _read(source, INSTRUMENT_ROLES, texts)
    added = []
    with lab.transaction("register"):
        lab.write("import.instruments", LABORATORY, f"Instruments from {source.name}", files=[source.data])
        for line, cells in _labels(data):
            fields: dict[str, str | list[str]] = dict(cells)
            fields["interval"] = re.split(r"\s*[;,]\s*|\s+(?=\S+=)", cells.get("interval", ""))
            fields["check_reference"] = re.split(r"[;,\s]+", cells.get("check_reference", ""))
            fields.pop("id", None)
            try:
                if (apparatus := cells.get("apparatus")) and not APPARATUS.find(lab.store, apparatus):
                    equipment.add_apparatus(lab, apparatus, {"kind": "other"})
                    warnings.append(
                        f"The apparatus {apparatus} was added. Set its kind ⟦with `calqc apparatus edit`|on its page⟧."
                    )
                added.append(equipment.add_instrument(lab, cells.get("id", ""), fields))
            except Refusal as refusal:
                raise _in_row(source, line, refusal) from None
    return added, warnings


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
    with lab.transaction("calibrate"):
        calendar = lab.calendar()
        for (line, cells), seconds, value in zip(
            _labels(data), data["date"].tolist(), data["value"].tolist(), strict=True
        ):
            try:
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
            except Refusal as refusal:
                raise _in_row(source, line, refusal) from None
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
