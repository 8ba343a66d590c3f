"""FTT ConeCalc, raw and reduced: keys and values run down the first two columns, beside the scans."""

import re
from collections.abc import Sequence

from calibration.core.notices import Notice, caution
from calqc.readers import headers
from calqc.readers.cells import Kind, Row, as_text, kind
from calqc.readers.facts import read_facts
from calqc.readers.layout import Layout, Notes, texts
from calqc.readers.table import Facts
from calqc.readers.times import parse_day

_HEADER = re.compile(
    r'^"?(?:General information|Parameter)"? *([,;\t]) *"?(?:Value)?"? *\1 *"?time', re.I | re.M
)
_FACTS = {
    "C-factor": ("c_factor", ""),
    "Surface area": ("area", "cm²"),
    "E": ("e", "MJ/kg"),
    "O2 delay time": ("o2_delay", "s"),
    "CO2 delay time": ("co2_delay", "s"),
    "CO delay time": ("co_delay", "s"),
    "Test start time": ("test_start", "s"),
    "Time to ignition": ("ignition", "s"),
    "Time to flameout": ("flameout", "s"),
    "Ambient temperature": ("ambient_temperature", "°C"),
    "Barometric pressure": ("ambient_pressure", "Pa"),
    "Relative humidity": ("relative_humidity", "%"),
    "Duct diameter": ("duct_diameter", "m"),
    "OD correction factor": ("od_correction", ""),
    "Initial mass": ("initial_mass", "g"),
    "Thickness": ("thickness", "mm"),
    "Heat flux": ("heat_flux", "kW/m²"),
    "Sample description": ("specimen", ""),
    "Operator": ("operator", ""),
}


def delimiter(head: str) -> str | None:
    found = _HEADER.search(head)
    return found[1] if found else None


def layout(head: Sequence[Row]) -> Layout | None:
    header = next((row for row in head[:10] if _HEADER.match("\t".join(texts(row)))), None)
    if header is None:
        return None
    reduced = as_text(header.cells[0]).lower() == "parameter"
    if reduced and not any(as_text(row.cell(0)).lower() == "exported data" for row in head[:10]):
        return None
    pairs = [(as_text(row.cell(0)), as_text(row.cell(1))) for row in head if row.line > header.line]
    notes = tuple(pair for pair in pairs if all(pair))
    facts: Facts = {"format": "FTT ConeCalc, reduced" if reduced else "FTT ConeCalc", "kind": "cone"}
    facts |= {"test_start": 0.0} if reduced else read_facts(notes, _FACTS) | _described(notes) | _end(notes)
    below = next((texts(row)[2:] for row in head if row.line == header.line + 1), [])
    kinds = set(map(kind, below))
    units = below if Kind.TEXT in kinds and Kind.VALUE not in kinds else []
    start = header.line + 1 + bool(units)
    return Layout(_told_apart(texts(header)[2:]), start, units, header.line, 2, facts=facts, notes=notes)


def _told_apart(names: Sequence[str]) -> list[str]:
    """Another vendor uses this layout, and repeats a signal's name over what it calculates from it."""
    return [f"{name} calculated" if name and name in names[:at] else name for at, name in enumerate(names)]


def disarranged(names: Sequence[str]) -> tuple[Notice, ...]:
    """For a file that has this format's column of keys, but not its layout."""
    if not any(name.strip().lower() == "general information" for name in names):
        return ()
    said = (
        "This looks like an FTT file whose columns were moved or removed, so its header was not read: the "
        "C factor, area, delays, ambient conditions and whether CO2 was scrubbed."
    )
    return (caution("header-not-read", said, "Use the file as ConeCalc wrote it, or give those as options."),)


def _end(notes: Notes) -> Facts:
    """An end of test that the user entered counts from the start. Other criteria leave no time in the file."""
    if ("end of test criterion", "user entered") not in ((key.lower(), text.lower()) for key, text in notes):
        return {}
    times = read_facts(notes, {"Test start time": ("test_start", "s"), "User EOT time": ("test_end", "s")})
    return {"test_end": sum(map(float, times.values()))} if len(times) == 2 else {}


def _described(notes: Notes) -> Facts:
    said = {headers.key(label): text.lower() for label, text in notes}
    facts: Facts = {}
    if said.get("nonscrubbed") == "no":
        facts["gases"] = "o2"
    elif said.get("nonscrubbed") == "yes" and said.get("coco2datacollected") != "no":
        facts["gases"] = "o2-co2-co"
    if day := parse_day(said.get("dateoftest", ""), "dmy"):
        clock = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(:[0-9]{2})?", said.get("timeoftest", ""))
        facts["performed"] = f"{day}T{clock[1]:0>2}:{clock[2]}" if clock else str(day)
    return facts
