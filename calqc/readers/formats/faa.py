"""The FAA's cone calorimeter: a printed report of `key : value` lines above a tab-separated table."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calqc.readers import headers
from calqc.readers.cells import Row
from calqc.readers.facts import SHIFTED, read_facts
from calqc.readers.layout import Layout, Notes, find_layout, texts
from calqc.readers.table import Facts
from calqc.readers.times import parse_day

_FACTS = {
    "C-Factor": ("c_factor", ""),
    "Sample Surface Area": ("area", "m²"),
    "Conversion Factor": ("e", "MJ/kg"),
    "Test Length": ("test_end", "s"),
    "Time to Sustained Ignition": ("ignition", "s"),
    "Entered Initial Specimen Mass": ("initial_mass", "g"),
    "Radiant Heat Flux": ("heat_flux", "kW/m²"),
    "Peak Heat Release Rate": ("stated_peak_hrr", "kW/m²"),
    "Total Heat Released": ("stated_thr", "MJ/m²"),
}
_MARKS = {"testscans", "testlength", "samplesurfacearea", "conversionfactor"}
# Nothing is logged before the start. The header's baselines are of the analysers, and the O2 column has
# since been scaled to 20.95 %, so they do not fit it.
_ALWAYS: Facts = {"format": "FAA cone", "kind": "cone", "test_start": 0.0, "baseline": "first scans"}
_DATED = re.compile(r"(\S+) +Test Time *: *(1[0-2]|0?[1-9]):([0-5][0-9]) *([ap])\.m\. +Operator *: *(.*)")
_UNITS = {"gm": "g", "l/m": "1/m"}


def layout(head: Sequence[Row]) -> Layout | None:
    if not any(texts(row)[0].startswith("Test Scans") for row in head[:30] if row.width):
        return None
    found = find_layout(head)
    if found is None or not {headers.key(label) for label, _ in found.notes} >= _MARKS:
        return None
    # The program writes each value's unit after it, and always the same one.
    numbers = tuple((label, text.split()[0]) for label, text in found.notes if text)
    return replace(
        found,
        units=[_UNITS.get(unit, unit) for unit in found.units],
        facts=_ALWAYS | SHIFTED | read_facts(numbers, _FACTS) | _described(found.notes),
    )


def _described(notes: Notes) -> Facts:
    facts: Facts = {}
    for index, (label, text) in enumerate(notes):
        if label == "Test Date" and (dated := _DATED.fullmatch(text)):
            if day := parse_day(dated[1], "dmy"):
                facts["performed"] = f"{day}T{int(dated[2]) % 12 + 12 * (dated[4] == 'p'):02}:{dated[3]}"
            facts["operator"] = dated[5]
        elif label == "Sample Material":
            lines = [text]
            for key, line in notes[index + 1 :]:
                if key or "Test Notes" in line:
                    break
                lines.append(line)
            facts["specimen"] = " ".join(filter(None, lines))
    return {name: value for name, value in facts.items() if value}
