"""Names and units in headers, and the headers that laboratories use for each role."""

import re
import unicodedata

from calibration.core import units

# Headers from FTT, Deatak, FAA, NIST and LabVIEW files, and plain synonyms; spelt as `key` gives them.
USUAL = {
    "time": "testtime elapsed elapsedtime timeelapsed scantime timestamp datetime clock zeit temps tid t",
    "date": "datetime timestamp datum",
    "reference": "ref referencevalue",
    "reading": "readings indication",
    "o2": "o2meter oxygen xo2",
    "co2": "co2meter carbondioxide xco2",
    "co": "cometer carbonmonoxide xco",
    "h2o": "h2ometer xh2o",
    "dp": "dpt pe exhpress exhpres pdiff deltap δp differentialpressure pressuredrop",
    "stack_temperature": "stacktc tcstack stackt stacktemp te tstack ducttemperature exhausttemperature",
    "smoke_temperature": "smoketc tcsmoke smoket smoketemp tsmk tsmoke",
    "light": "pdm smokemeas i",
    "light_reference": "pdc smokecomp io i0",
    "mass": "sampmass samplemass specimenmass weight",
    "fuel_flow": "methanemfm methaneflow burnerflow",
    "hrr": "rhr heatreleaserate",
    "burner": "hrrburner burnerhrr hrrmethane",
}
# Too short to mean anything without a unit beside them.
NEED_UNIT = {"t", "i", "te", "pe"}

_NO_UNIT = {"", "-", "--", "–", "1", "none", "n/a", "unitless", "dimensionless"}
_OTHER_UNITS = re.compile(
    r"[mkµ]?(A|N|J|Hz|Ω|[lL])|(?i:ohms?|counts?|digits|newtons?|amps?|lbs)|"
    r"rpm|lbf|deg|°|%RH|a\.?u\.?|text|(hh?:)?mm(:ss)?|[dmy]{1,4}([-/.][dmy]{1,4}){2}.*"
    r"|1?/c?m|[(a-zA-Zµ]{1,3}[23²³]?/[a-zA-Z·²³^23()/]{1,6}"
)
_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
# In brackets, but no unit: "TC (no. 2)", "HRR (cal)".
_PART_OF_NAME = re.compile(r"([A-Za-z.]+ |#)?[0-9]+|(?i:cal|calc|calculated|measured|actual|ideal|burner)")
_SUFFIXED = re.compile(r"(.+?)(?: in |\s*[/,]\s*|[ _]+|(?=[%°]))(?=(\S+)$)")
# "probe C" and "HRR min" state no unit; "stack temp C" and "time min" do.
_ALSO_WORDS = {
    "°C": "temp|tc",
    "°F": "temp|tc",
    "K": "temp|tc",
    "min": "time",
    "h": "time",
    "d": "time",
    "in": "pos",
}


def key(text: str) -> str:
    """A header without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


def usual(name: str) -> set[str]:
    return {key(name), *USUAL.get(name, "").split()}


# Words that mark a row as a header. In a list of instruments, "O2" and "Mass" are entries instead.
LIST_WORDS = {"id", "name", "instrument", "serial", "description", "reference", "reading", "date", "value"}
KNOWN = set().union(*map(usual, [*USUAL, *LIST_WORDS, "signal", "position", "velocity"])) - NEED_UNIT


def unit_of(text: str) -> str:
    """The unit in a cell of a units row."""
    text = text.strip()
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1].strip()
    return "" if text.lower() in _NO_UNIT else units.canonical(text)


def is_unit(text: str) -> bool:
    unit = unit_of(text)
    return not unit or text[0] in "([" or bool(units.dimension(unit) or _OTHER_UNITS.fullmatch(unit))


def split(header: str) -> tuple[str, str]:
    """The name and the unit in "O2 (%)", "mass_g", "3: Pe [Pa]" or "101 <Stack> (C)"."""
    name, unit = " ".join(header[:200].translate(str.maketrans("（）［］", "()[]")).split()), ""
    if (found := _BRACKETED.fullmatch(name)) and found[1]:
        inside = found[2] or found[3] or ""
        if not _PART_OF_NAME.fullmatch(inside):
            name, unit = found[1], unit_of(inside)
    else:
        name, unit = _split_suffix(name)
    channel = re.fullmatch(r"[0-9]+ ?(?:: *(.+)|<(.+)>)", name)
    return (channel[1] or channel[2] if channel else name), unit


def _split_suffix(header: str) -> tuple[str, str]:
    for start in range(1, len(header)):
        found = _SUFFIXED.match(header, start - 1)
        if not found or not units.dimension(found[2]):
            continue
        name, unit = header[: found.end(1)], units.canonical(found[2])
        plain_word = found[2].lower() in ("c", "f", "k", "min", "h", "d", "in")
        if not plain_word or re.search(_ALSO_WORDS[unit], name, re.IGNORECASE):
            return name.rstrip(" _,/"), unit
    return header, ""
