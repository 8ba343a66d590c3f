"""What becomes of rows that lack a value."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import LONGEST_SHIFT, Channel, Data, Role, name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, note
from calqc.readers import headers
from calqc.readers.cells import quoted

Mask = NDArray[np.bool_]


def tidy_trace(data: Data, *, cut_short: bool, optional: bool) -> tuple[Data, list[Notice]]:
    """Every row of a trace has a time, in order. Other gaps stay as NaN, for the method to count."""
    notices: list[Notice] = []
    if cut_short and data.rows.size > 1:
        said = f"Row {data.rows[-1]} was left out: the file ends in the middle of it."
        notices.append(caution("file-cut-short", said))
        data = data.where(data.rows != data.rows[-1])
    data, untimed = data.complete("time")
    time, header = data["time"], quoted(data.channel("time").header)
    if (back := np.flatnonzero(time[1:] < time[:-1])).size:
        at = back[0] + 1
        unneeded = " If the time does not matter, add ⟦column time=none⟧." if optional else ""
        raise Refusal(
            f"row {data.rows[at]}, column {header}: time runs backwards, from {time[at - 1]:.10g} to "
            f"{time[at]:.10g} s. Keep one run in a file, in order of time.{unneeded}"
        )
    steps = np.diff(time)
    if not optional and steps.any() and np.mean(steps == 0) >= 0.5 and not (steps % 60).any():
        raise Refusal(
            f"column {header} gives only whole minutes, and has several rows in each. A spreadsheet drops the "
            "seconds when it saves a time as CSV. Use the logger's own file, or format the column with seconds."
        )
    data, zeros = _without_false_zeros(data)
    return data, [*notices, *untimed, *zeros]


def _gas(channel: Channel) -> str:
    key = headers.key(headers.split(channel.header)[0])
    return next((gas for gas in ("o2", "co2", "co") if key in headers.usual(gas)), "")


def _without_false_zeros(data: Data) -> tuple[Data, list[Notice]]:
    """Some loggers shift the gases by their delays and fill the end with zeros.

    No analyser falls from its usual reading to exactly zero in one scan, so oxygen gives them away.
    """
    time = data["time"]

    def zeros_from(channel: Channel) -> int | None:
        if channel.values[-1] != 0 or not (live := np.flatnonzero(channel.values)).size:
            return None
        return int(live[-1]) + 1 if time[-1] - time[live[-1]] <= LONGEST_SHIFT else None

    def collapses(channel: Channel) -> bool:
        start = zeros_from(channel)
        before = channel.values[:start]
        before = before[np.isfinite(before)]
        return bool(start and before.size > 10 and before.min() > 0 and before[-1] > np.median(before) / 2)

    if not any(_gas(c) == "o2" and collapses(c) for group in data.channels.values() for c in group):
        return data, []
    notices = []

    def mended(channel: Channel) -> Channel:
        if not _gas(channel) or (start := zeros_from(channel)) is None:
            return channel
        rows = name_rows(data.rows[start:])
        said = f"The zeros that end {quoted(channel.header)} ({rows}) were taken as missing."
        notices.append(note("false-zeros", said))
        return replace(channel, values=np.where(np.arange(time.size) < start, channel.values, np.nan))

    channels = {role: tuple(map(mended, group)) for role, group in data.channels.items()}
    return replace(data, channels=channels), notices


def tidy_table(
    data: Data, roles: Sequence[Role], marked: dict[Channel, Mask], *, skip: bool
) -> tuple[Data, list[Notice]]:
    """In a table without time each reading counts, so none goes missing without the user's word."""
    unused = np.logical_and.reduce(
        [np.isnan(c.values) & ~marked.get(c, np.False_) for group in data.channels.values() for c in group]
    )
    dropped = np.zeros(data.rows.size, dtype=bool)
    notices = []
    if unused.any():
        said = f"Left out, with nothing in the columns used: {name_rows(data.rows[unused])}."
        notices.append(note("rows-left-out", said))
    for role in roles:
        group = () if role.label else data.channels.get(role.name, ())
        lacking = (
            np.logical_and.reduce([np.isnan(c.values) for c in group])
            & ~unused
            & bool(group and role.required)
        )
        dropped |= lacking
        for channel in group:
            missing = marked.get(channel, np.False_) | (lacking & (channel is group[0]))
            if not missing.any():
                continue
            rows, header = name_rows(data.rows[missing]), quoted(channel.header)
            if not skip:
                raise Refusal(
                    f"{rows}, column {header}: the value is missing. Fill it in, or add ⟦skip_missing⟧ to "
                    "leave it out.",
                    field="skip_missing",
                )
            said = f"{missing.sum()} of {missing.size} values of {header} left out as missing ({rows})."
            notices.append(caution("readings-skipped", said))
    if (unused | dropped).all():
        raise Refusal("every row lacks a value. Check the choice of columns.", field="column")
    return data.where(~(unused | dropped)), notices
