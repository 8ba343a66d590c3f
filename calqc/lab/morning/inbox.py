"""The files in a logger's folder, each recognised by what it holds. They are only ever read."""

import os
import threading
from collections import OrderedDict
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Literal

import numpy as np

from calibration.core.data import Data, Role
from calibration.core.errors import Refusal
from calibration.core.plots import Plot, axis, series
from calqc.lab import times
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.records import Listed
from calqc.lab.registers import equipment
from calqc.readers import source as sources
from calqc.readers.binding import bind
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source
from db import hashing, queries

Holds = Literal["c-factor", "two-point", "burner", "reduce", "writing", "other"]
WORDS: dict[Holds, str] = {
    "c-factor": "Methane burn",
    "two-point": "Zero and span",
    "burner": "Burner check",
    "reduce": "Fire test",
    "writing": "Still being written",
    "other": "Not recognised",
}
QUIET = timedelta(seconds=15)  # a file that has changed since is still being written
_BURNER = 2.0  # slpm of methane, which is 1.2 kW
_BEYOND_A_CONE = 20.0  # kW
_ROLES = (
    Role("time", "", ("s",)),
    *(Role(gas, "", ("mol/mol", "V"), required=False) for gas in ("o2", "co2")),
    Role("fuel_flow", "", ("slpm", "kg/s"), required=False),
    Role("burner", "", ("kW",), required=False),
    *(Role(name, "", required=False) for name in ("dp", "hrr")),
    Role("reading", "", required=False, many=True),
)


@dataclass(frozen=True)
class Found:
    """`gases` are the analysers that a zero and span shows, or none where its one column has no such name.

    `analysers` are all that it has a column for.
    """

    name: str
    written: str
    holds: Holds
    sha256: str = ""
    performed: str = ""
    specimen: str = ""
    gases: tuple[str, ...] = ()
    analysers: tuple[str, ...] = ()
    plot: Plot | None = None
    problem: str = ""
    recorded: tuple[Listed, ...] = ()


def files(rig: Apparatus) -> list[tuple[str, os.stat_result]]:
    """Newest first. Links and folders within it are left out, so nothing outside it can be reached."""
    if not rig.inbox:
        return []
    try:
        with os.scandir(rig.inbox) as entries:
            plain = [
                each for each in entries if each.is_file(follow_symlinks=False) and each.name[0] not in ".~"
            ]
            found = [
                (each.name, each.stat(follow_symlinks=False)) for each in plain if each.name.isprintable()
            ]
    except OSError as error:
        raise Refusal(
            f"The folder of {rig.id} cannot be read: {error.strerror}. See that the logger's computer is "
            "on, or ask an administrator."
        ) from None
    return sorted(found, key=lambda each: (each[1].st_mtime_ns, each[0]), reverse=True)


def written(stat: os.stat_result) -> str:
    return times.stored(datetime.fromtimestamp(max(stat.st_mtime, 0), UTC))


def _unfinished(name: str, stat: os.stat_result) -> str:
    """Why it must wait, if it must. By the computer's own clock, which is the one that dates files."""
    age = times.utc_now().timestamp() - stat.st_mtime
    if age < -QUIET.seconds:
        return f"{name} is dated in the future, so calqc cannot tell if it is complete. Set the logger's clock right."
    return _still_written(name) if age < QUIET.seconds else ""


def _still_written(name: str) -> str:
    return f"{name} is still being written. Stop the logger, and wait {QUIET.seconds} seconds."


def load(rig: Apparatus, name: str) -> Source:
    listed = dict(files(rig))
    if name not in listed:
        raise Refusal(f'There is no file "{name}" in the folder of {rig.id}.')
    source = sources.load(Path(rig.inbox) / name)
    if source.companion and source.companion.name not in listed:
        source = replace(source, companion=None)
    if (said := _unfinished(name, listed[name])) or len(source.data) != listed[name].st_size:
        raise Refusal(said or _still_written(name))
    return source


def recognise(source: Source) -> Found:
    found = Found(source.name, "", "other", hashing.digest(source.data))
    try:
        data = bind(read_table(source, ReadOptions()), _ROLES, ReadOptions())[0]
    except Refusal as refusal:
        return replace(found, problem=refusal.message)
    holds, gases = _holds(data)
    role = next((name for name in ("hrr", *gases, "o2", "co2", "reading") if name in data), None)
    plot = None
    if role:
        column = data.channel(role)
        scale, unit = (100, "%") if column.unit == "mol/mol" else (1, column.unit)
        drawn = series(column.header, data["time"], scale * column.values)
        plot = Plot(
            "inbox",
            column.header,
            "Time (s)",
            axis(role.upper() if role != "reading" else "Reading", unit),
            (drawn,),
        )
    facts = {name: str(data.facts.get(name, "")) for name in ("performed", "specimen")}
    return replace(
        found,
        holds=holds,
        gases=gases,
        analysers=tuple(gas for gas in ("o2", "co2") if gas in data),
        plot=plot,
        performed=facts["performed"],
        specimen=facts["specimen"],
    )


def taken_as(found: Found, holds: str) -> Found:
    """Where a person knows better what the file is."""
    chosen = next((each for each in WORDS if each == holds and each not in ("writing", "other")), None)
    gases = found.analysers if chosen == "two-point" else ()
    return (
        replace(found, holds=chosen, gases=gases)
        if chosen and found.plot and chosen != found.holds
        else found
    )


def _ends(data: Data, role: str) -> tuple[float, float]:
    """The lowest and highest values that last for more than a moment."""
    values = data[role][np.isfinite(data[role])]
    low, high = np.quantile(values, (0.06, 0.94)).tolist()
    return low, high


def _holds(data: Data) -> tuple[Holds, tuple[str, ...]]:
    if "hrr" in data and "burner" in data and _ends(data, "burner")[1] > _BEYOND_A_CONE:
        return "burner", ()
    # No fire takes the oxygen to a tenth, and none makes CO2 without using oxygen.
    on_zero_gas = "o2" in data and _ends(data, "o2")[0] < 0.1 * _ends(data, "o2")[1]
    alone = "o2" not in data or on_zero_gas or "dp" not in data
    spanned = "co2" in data and alone and _ends(data, "co2")[0] < 0.02 * _ends(data, "co2")[1]
    spanned = spanned and (data.channel("co2").unit != "mol/mol" or _ends(data, "co2")[1] > 0.002)
    if (gases := ("o2",) * on_zero_gas + ("co2",) * spanned) and not data.facts.get("specimen"):
        return "two-point", gases
    if "o2" in data and "dp" in data:
        least = (
            _BURNER if "fuel_flow" in data and data.channel("fuel_flow").unit == "slpm" else _BURNER * 1.2e-5
        )
        return "c-factor" if "fuel_flow" in data and _ends(data, "fuel_flow")[1] > least else "reduce", ()
    if "reading" in data and abs(_ends(data, "reading")[0]) < 0.1 * _ends(data, "reading")[1]:
        return "two-point", ()
    return "other", ()


class Inbox:
    """Remembers what each file holds for as long as its size and its time stay the same."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._known: OrderedDict[tuple[str, str, int, int], Found] = OrderedDict()

    def look(self, lab: Lab, rig: Apparatus, listed: list[tuple[str, os.stat_result]]) -> list[Found]:
        found = [self._one(rig, name, stat) for name, stat in listed]
        heads = queries.records_from(lab.store, (each.sha256 for each in found))
        made = records.listed(lab, heads)
        return [
            replace(each, recorded=tuple(item for item in made if item.head.source == each.sha256))
            for each in found
        ]

    def _one(self, rig: Apparatus, name: str, stat: os.stat_result) -> Found:
        key = rig.inbox, name, stat.st_size, stat.st_mtime_ns
        if said := _unfinished(name, stat):
            return Found(name, written(stat), "writing", problem=said)
        if (found := self._known.get(key)) is None:
            try:
                found = replace(recognise(load(rig, name)), written=written(stat))
            except Refusal as refusal:  # on Windows a logger's open file cannot be read
                return Found(name, written(stat), "other", problem=refusal.message)
            with self._lock:
                self._known[key] = found
                if len(self._known) > 300:
                    self._known.popitem(last=False)
        return found

    def of_today(self, lab: Lab, rig: Apparatus) -> list[Found]:
        start = lab.calendar().start("today")
        return self.look(lab, rig, [each for each in files(rig) if written(each[1]) >= start][:30])


def fitting(found: list[Found], method: str, key: str, role: str = "") -> list[Found]:
    """Those that wait to be recorded by this method for this equipment, the likeliest first.

    A file whose column names no gas may be of any analyser, so it is offered only until it is recorded for one.
    """

    def waits(each: Found) -> bool:
        taken = {item.head.equipment for item in each.recorded if item.status != "rejected"}
        return role in each.gases and key not in taken if each.gases else not taken

    return sorted(
        (each for each in found if each.holds == method and waits(each)), key=lambda each: not each.gases
    )


def for_step(lab: Lab, found: list[Found], item: Instrument, method: str) -> tuple[list[Found], Found | None]:
    """The files that could answer a step of the morning, and the one to show unasked.

    That is never one that was rejected, nor one that names no gas where the apparatus has several analysers.
    """
    last = records.last_standing(lab, item.id, method)
    files = [
        each
        for each in fitting(found, method, item.id, item.role)
        if not (last and each.written < last.head.performed)
        and all(made.head.equipment != item.id for made in each.recorded)
    ]
    analysers = sum(each.role in ("o2", "co2", "co") for each in equipment.members(lab, item.apparatus))
    return files, next((each for each in files if each.gases or method != "two-point" or analysers < 2), None)
