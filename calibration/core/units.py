"""The units that calqc can convert between, and the ways people spell them."""

import re
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from calibration.core.errors import Refusal

_Values = TypeVar("_Values", float, NDArray[np.float64])

# dimension: {unit: size in the dimension's first unit}
_SCALES: dict[str, dict[str, float]] = {
    "fraction": {"mol/mol": 1.0, "%": 1e-2, "ppm": 1e-6},
    "temperature": {"K": 1.0, "°C": 1.0, "°F": 5 / 9},
    "pressure": {
        "Pa": 1.0,
        "hPa": 100.0,
        "kPa": 1e3,
        "MPa": 1e6,
        "mbar": 100.0,
        "bar": 1e5,
        "torr": 101325 / 760,
        "mmHg": 133.322387415,
        "inH2O": 249.08891,
        "mmH2O": 9.80665,
        "inHg": 133.322387415 * 25.4,
        "psi": 0.45359237 * 9.80665 / 0.0254**2,
        "atm": 101325.0,
    },
    "mass": {"kg": 1.0, "g": 1e-3, "mg": 1e-6, "lb": 0.45359237},
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "in": 0.0254},
    "area": {"m²": 1.0, "cm²": 1e-4, "mm²": 1e-6},
    "time": {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": 86400.0},
    "voltage": {"V": 1.0, "mV": 1e-3, "µV": 1e-6},
    "power": {"kW": 1.0, "W": 1e-3, "MW": 1e3},
    "heat flux": {"kW/m²": 1.0, "W/m²": 1e-3, "W/cm²": 10.0},
    "velocity": {"m/s": 1.0, "ft/min": 0.00508},
    "mass flow": {"kg/s": 1.0, "g/s": 1e-3, "mg/s": 1e-6, "g/min": 1e-3 / 60, "kg/h": 1 / 3600},
    "standard flow": {"slpm": 1.0, "sccm": 1e-3},
    "specific energy": {"kJ/kg": 1.0, "MJ/kg": 1e3, "kJ/g": 1e3},
}
_ZERO_IN_KELVIN = {"°C": 273.15, "°F": 459.67 * 5 / 9}
_DIMENSION = {unit: dimension for dimension, scales in _SCALES.items() for unit in scales}

_SPELLINGS = {
    "mol/mol": ("fraction", "vol fr", "vol frac", "volume fraction", "mole fraction", "v/v"),
    "%": ("percent", "vol%", "%vol", "%v/v", "vol.%", "vol-%", "pct", "%O2", "%CO2", "%CO", "mol%"),
    "ppm": ("ppmv", "µmol/mol", "umol/mol"),
    "K": ("kelvin", "°K", "degK"),
    "°C": ("C", "degC", "oC", "ºC", "℃", "celsius", "deg. C", "˚C", "Â°C", "\ufffdC"),
    "°F": ("F", "degF", "ºF", "℉", "fahrenheit", "deg. F", "Â°F", "\ufffdF"),
    "Pa": ("pascal",),
    "inH2O": ("inWC", "in.H2O", "inH₂O", "in w.c.", "inwg"),
    "mmH2O": ("mmWC", "mmWS"),
    "g": ("gram", "grams"),
    "µm": ("um", "\u03bcm", "micron"),
    "s": ("sec", "secs", "second", "seconds", "sek"),
    "min": ("mins", "minute", "minutes"),
    "h": ("hr", "hour", "hours"),
    "d": ("day", "days"),
    "ms": ("msec",),
    "µV": ("uV", "\u03bcV"),
    "V": ("volt", "volts", "VDC"),
    "slpm": ("slm", "sl/min"),
}


def _key(text: str) -> str:
    return text.replace(" ", "").replace("^", "").replace("²", "2").lower()


_BY_KEY = {_key(name): unit for unit in _DIMENSION for name in (unit, *_SPELLINGS.get(unit, ()))}
# Real units that differ from one of ours by letter case alone.
_OTHER_PREFIX = {"mW", "mPa", "Mg", "Mm", "Nm", "mJ/kg", "pA", "mS", "MV", "Ms"}


def canonical(text: str) -> str:
    """The usual symbol for a unit, or the text itself where the unit is not one that calqc converts."""
    text = text.strip()
    return text if text in _OTHER_PREFIX else _BY_KEY.get(_key(text), text)


def dimension(unit: str) -> str | None:
    """What a unit measures, such as "pressure", or None for a unit that calqc does not convert."""
    return _DIMENSION.get(canonical(unit))


def alternatives(unit: str) -> tuple[str, ...]:
    """Every unit that converts to this one, itself included."""
    return tuple(_SCALES.get(dimension(unit) or "", [unit]))


def convertible(source: str, target: str) -> bool:
    return canonical(source) in alternatives(canonical(target))


def scale(source: str, target: str) -> float:
    """The factor for a difference or an uncertainty, which no offset applies to."""
    source, target = canonical(source), canonical(target)
    if source == target:
        return 1.0
    if not convertible(source, target):
        usable = ", ".join(alternatives(target))
        cure = f"Use {usable}." if usable else "Leave the unit out."
        raise Refusal(f'"{source}" cannot be converted to {target or "a plain number"}. {cure}')
    scales = _SCALES[_DIMENSION[target]]
    return scales[source] / scales[target]


def _top_and_bottom(unit: str) -> tuple[str, str] | None:
    side = r"(\([^()]+\)|[^()/]+)"
    found = re.fullmatch(f"{side}/{side}", unit)
    return (found[1].strip("()"), found[2].strip("()")) if found else None


def ratio_scale(source: str, target: str) -> float | None:
    """As `scale`, also for slopes such as mV/g or (mol/mol)/V. None where the units do not convert."""
    if source == target or convertible(source, target):
        return scale(source, target)
    ours, theirs = _top_and_bottom(source), _top_and_bottom(target)
    # The slope of like against like has no unit.
    if theirs and not source:
        ours = theirs[0], theirs[0]
    if ours and not target:
        theirs = ours[0], ours[0]
    if not (ours and theirs and all(map(convertible, ours, theirs))):
        return None
    return scale(ours[0], theirs[0]) / scale(ours[1], theirs[1])


def convert(values: _Values, source: str, target: str) -> _Values:
    source, target = canonical(source), canonical(target)
    if source == target:
        return values
    scaled = values * scale(source, target)
    offset = _ZERO_IN_KELVIN.get(source, 0.0) - _ZERO_IN_KELVIN.get(target, 0.0)
    return scaled + offset * scale("K", target) if offset else scaled
