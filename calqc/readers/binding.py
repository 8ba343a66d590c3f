"""From a Table to the Data that a method asked for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calibration.core import units
from calibration.core.data import Channel, Data, Role
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, note
from calqc.readers import gaps, headers, times
from calqc.readers.cells import quoted
from calqc.readers.conversion import converted
from calqc.readers.matching import match
from calqc.readers.numerals import NotNumbers, read_numbers
from calqc.readers.read_options import ReadOptions
from calqc.readers.reading import naming
from calqc.readers.table import Column, Table


def bind(table: Table, roles: Sequence[Role], options: ReadOptions) -> tuple[Data, tuple[Notice, ...]]:
    """The roles' columns in the roles' units, and the notices that belong in the record."""
    with naming(table.name):
        binder = _Binder(table, options, list(table.notices))
        data, notices = binder.data(roles), list[Notice]()
        time = next((role for role in roles if role.name == "time" and not role.label), None)
        if time and "time" in data:
            data, notices = gaps.tidy_trace(data, cut_short=table.cut_short, optional=not time.required)
        elif data.channels:
            data, notices = gaps.tidy_table(data, roles, binder.marked, skip=options.skip_missing)
            if table.cut_short and not all(role.label for role in roles):
                said = f"Row {table.rows[-1]} is short and ends the file."
                notices.append(caution("file-cut-short", said, "Check that it is whole."))
    return data, tuple(dict.fromkeys(binder.notices + notices))


@dataclass
class _Binder:
    table: Table
    options: ReadOptions
    notices: list[Notice]
    marked: dict[Channel, gaps.Mask] = field(default_factory=dict)

    def data(self, roles: Sequence[Role]) -> Data:
        matched = match(self.table, roles, self.options)
        channels, facts = {}, dict(self.table.facts)
        for role in roles:
            columns = matched.get(role.name, [])
            unit = dict(self.options.unit).get(role.name) or (columns[0].unit if columns else "")
            if len(columns) > 1 and role.name not in dict(self.options.column) and not role.units:
                # Repeats of one reading, such as "reading 1 (g)" and "reading 2 (kg)", arrive in one unit.
                alike = all(column.unit and units.convertible(column.unit, unit) for column in columns)
                role = replace(role, units=(units.canonical(unit),)) if alike else role
            if group := self._with_values(role, [self._channel(role, column) for column in columns]):
                channels[role.name] = group
                if columns[0].baseline is not None and group[0].header == columns[0].header:
                    stated, unit = group[0].stated_unit or group[0].unit, group[0].unit
                    baseline = columns[0].baseline
                    facts[f"baseline_{role.name}"] = (
                        units.convert(baseline, stated, unit) if unit else baseline
                    )
        return Data(channels, self.table.rows, facts)

    def _with_values(self, role: Role, found: list[Channel]) -> tuple[Channel, ...]:
        """An empty column is as good as absent, unless the method or the user asked for it."""
        empty = [channel for channel in found if np.isnan(channel.values).all()]
        if empty and (role.name in dict(self.options.column) or (role.required and len(empty) == len(found))):
            raise Refusal(
                f"column {quoted(empty[0].header)} has no values. Fill it in, or name another with "
                f"⟦column {role.name}=HEADER⟧.",
                field="column",
            )
        for channel in empty:
            if self.marked.get(channel, np.False_).any():
                said = f"{quoted(channel.header)} was not used: all of it is marked as missing."
                self.notices.append(caution("column-missing", said))
        return tuple(channel for channel in found if channel not in empty)

    def _channel(self, role: Role, column: Column) -> Channel:
        if role.label:
            return self._labels(column)
        told = headers.unit_of(dict(self.options.unit).get(role.name, ""))
        if told and units.dimension(column.unit) and told != column.unit:
            said = (
                f"{quoted(column.header)} was read in {told}, as given, though the file says {column.unit}."
            )
            self.notices.append(note("unit-overridden", said))
        if role.name == "date":
            return Channel(column.header, times.read_dates(column, self.table, self.options.date_order), "s")
        if role.name == "time":
            time, notices = times.read_time(column, self.table, told, self.options.date_order)
            self.notices += notices
            return Channel(column.header, time, "s", told or column.unit)
        try:
            numbers = read_numbers(column, self.table)
        except NotNumbers as refusal:
            if role.or_label and any(re.match(r"[^\W\d]", text) for text in column.texts()):
                return self._labels(column)
            unneeded = "" if role.required else f" To do without it, add ⟦column {role.name}=none⟧."
            raise Refusal(f"{refusal.message}{unneeded}") from None
        channel = converted(column.header, numbers.values, told or numbers.unit, role)
        self.marked[channel] = numbers.marked
        return channel

    def _labels(self, column: Column) -> Channel:
        texts = column.texts()
        codes = {text: float(code) for code, text in enumerate(dict.fromkeys(filter(None, texts)))}
        if self.table.guessed_encoding and (
            odd := next((text for text in codes if not text.isascii()), None)
        ):
            said = f"The file does not name its encoding, and was read as {self.table.guessed_encoding}."
            cure = f"If {quoted(odd)} is misspelt, name the right one with ⟦encoding⟧."
            self.notices.append(caution("encoding-guessed", said, cure))
        values = np.array([codes.get(text, np.nan) for text in texts])
        return Channel(column.header, values, column.unit, column.unit, tuple(codes))
