"""LabVIEW TDMS. A group of channels is a table."""

import io
import logging
from typing import Any

import numpy as np

from calibration.core import units
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution
from calqc.readers import headers
from calqc.readers.cells import Cell
from calqc.readers.limits import check_shape
from calqc.readers.sheets import choose_sheet
from calqc.readers.source import Source
from calqc.readers.table import Column, Part, Table

MARK = b"TDSm"
_FORMAT = "LabVIEW TDMS"
_FIRST_DATE = np.datetime64("1905")  # a waveform in relative time starts at LabVIEW's zero, in 1904


def read_tdms(source: Source, group: str | None) -> Table:
    from nptdms import TdmsFile
    from nptdms.log import log_manager

    log_manager.set_level(logging.CRITICAL)
    try:
        with TdmsFile.open(io.BytesIO(source.data)) as file:
            return _table(source, file, group)
    except Refusal:
        raise
    except Exception:  # the library raises plain Exception, and whatever struct and numpy do
        raise Refusal(
            "this TDMS file is damaged. Copy it again, or export it from LabVIEW as text."
        ) from None


def _table(source: Source, file: Any, wanted: str | None) -> Table:
    groups = {group.name: group for group in file.groups() if any(map(len, group.channels()))}
    group = groups[choose_sheet(list(groups), wanted)]
    channels, notices = _on_one_axis([channel for channel in group.channels() if len(channel)])
    for channel in channels:
        _require_scaled(channel, (channel.properties, group.properties, file.properties))
    length = max(map(len, channels))
    check_shape(length, len(channels))
    if sum(map(len, channels)) > len(source.data):
        raise ValueError("more values than bytes")
    columns = [_column(channel, length) for channel in channels]
    timed = [channel.properties for channel in channels if channel.properties.get("wf_increment")]
    axes = set(map(_axis, timed))
    if len(axes) > 1 or _start_apart(timed):
        raise Refusal(
            f'the channels of "{group.name}" do not share one time axis. Export each rate and start alone.'
        )
    if axes and not any(headers.key(column.name) in headers.usual("time") for column in columns):
        start, step, unit = axes.pop()
        columns.insert(0, Column("Time", "Time", unit, (start + step * np.arange(length),)))
    if file.file_status.incomplete_final_segment:
        said = "The file ends in the middle of a segment, so its last readings are lost."
        notices.append(caution("file-cut-short", said))
    notes = tuple((str(key), str(value)) for key, value in {**file.properties, **group.properties}.items())
    found = {"format": _FORMAT, "sheet": group.name}
    rows = np.arange(1, length + 1)
    return Table(source.name, tuple(columns), rows, {"format": _FORMAT}, notes, found, tuple(notices))


def _on_one_axis(channels: list[Any]) -> tuple[list[Any], list[Notice]]:
    """Beside a waveform, a channel of another length with no timing of its own belongs to no rows."""
    lengths = {len(channel) for channel in channels if channel.properties.get("wf_increment")}
    apart = [one for one in channels if lengths and len(one) not in lengths]
    said = f"Left out, with no timing and another length than the waveforms: {', '.join(one.name for one in apart)}."
    kept = [one for one in channels if not lengths or len(one) in lengths]
    return kept, [caution("no-time-axis", said)] if apart else []


def _require_scaled(channel: Any, properties: tuple[dict[str, Any], ...]) -> None:
    """The library only logs a scale that it cannot apply, and gives the raw counts."""
    from nptdms.scaling import get_scaling

    kinds = [
        str(value)
        for about in properties
        for key, value in about.items()
        if key.endswith("_Scale_Type") and about.get("NI_Scaling_Status", "unscaled") != "scaled"
    ]
    if kinds and get_scaling(*properties) is None:
        raise Refusal(
            f'the channel "{channel.name}" has a scale of the type {kinds[-1]}, which calqc cannot apply. '
            "Export it from LabVIEW as scaled values."
        )


def _axis(about: dict[str, Any]) -> tuple[float, float, str]:
    """A waveform's offset, its interval, and their unit."""
    unit = headers.unit_of(str(about.get("wf_xunit_string", ""))) or "s"
    return float(about.get("wf_start_offset", 0)), float(about["wf_increment"]), unit


def _start_apart(timed: list[dict[str, Any]]) -> bool:
    """Whether waveforms on one axis began a whole interval or more apart, so that their rows do not match."""
    stamps = [about.get("wf_start_time") for about in timed]
    starts = [stamp for stamp in stamps if isinstance(stamp, np.datetime64) and stamp >= _FIRST_DATE]
    if not starts:
        return False
    _, step, unit = _axis(timed[0])
    seconds = units.convert(step, unit, "s") if units.convertible(unit, "s") else np.inf
    return bool((max(starts) - min(starts)) / np.timedelta64(1, "s") >= abs(seconds))


def _column(channel: Any, length: int) -> Column:
    values = channel[:]
    part: Part
    if values.dtype.kind in "fiub":
        with np.errstate(invalid="ignore"):
            # A stored NaN is a reading marked as missing, as infinity is; the NaN that pads is a blank.
            numbers = np.where(np.isnan(values), np.inf, values).astype(float)
        part = np.pad(numbers, (0, length - len(values)), constant_values=np.nan)
    else:
        part = list[Cell](str(value).strip() for value in values) + [""] * (length - len(values))
    name, unit = headers.split(channel.name)
    stated = headers.unit_of(
        str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription", ""))
    )
    return Column(channel.name, name, stated or unit, (part,))
