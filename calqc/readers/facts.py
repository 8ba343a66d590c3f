"""Numbers from the keys and values in an instrument's header."""

from collections.abc import Mapping

from calibration.core import typed, units
from calibration.core.errors import Refusal
from calqc.readers import headers
from calqc.readers.layout import Notes
from calqc.readers.table import Facts

# The facts that are numbers, and their units. Ignition and flameout count from the start of the test;
# its start and end lie on the file's time axis. What is "stated" is the logger's own result.
UNITS = {
    "c_factor": "",
    "area": "m²",
    "e": "kJ/kg",
    "o2_delay": "s",
    "co2_delay": "s",
    "co_delay": "s",
    "test_start": "s",
    "test_end": "s",
    "ignition": "s",
    "flameout": "s",
    "ambient_temperature": "K",
    "ambient_pressure": "Pa",
    "relative_humidity": "%",
    "duct_diameter": "m",
    "light_path": "m",
    "od_correction": "",
    "initial_mass": "kg",
    "thickness": "m",
    "heat_flux": "kW/m²",
    "stated_peak_hrr": "kW/m²",
    "stated_thr": "MJ/m²",
}
# The logger has moved the gases by their delays already.
SHIFTED: Facts = {"gases_shifted": "yes", "o2_delay": 0.0, "co2_delay": 0.0, "co_delay": 0.0}
# Vendors write 0 for an event that never came, or a value that nobody entered.
_NEVER_ZERO = {"ignition", "flameout", "test_end", "initial_mass", "thickness", "ambient_pressure"}


def read_facts(notes: Notes, known: Mapping[str, tuple[str, str]]) -> Facts:
    """`known` maps a header's key to its fact, and to the unit that holds where the key names none."""
    facts: Facts = {}
    wanted = {headers.key(name): meaning for name, meaning in known.items()}
    for label, text in notes:
        name, stated = headers.split(label)
        fact, usual = wanted.get(headers.key(name), ("", ""))
        if fact in UNITS:
            try:
                value = typed.number(text)
                if UNITS[fact] not in ("", stated or usual):
                    value = units.convert(value, stated or usual, UNITS[fact])
            except Refusal:
                continue  # "N/A" or a blank: the file does not say
            if value or fact not in _NEVER_ZERO:
                facts[fact] = value
        elif fact and text:
            facts[fact] = text
    return facts
