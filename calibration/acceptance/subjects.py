"""What a column measures and what a set of limits is meant for, so that neither is held against the other."""

import re

from calibration.core.context import Context
from calibration.core.errors import Refusal
from calibration.core.limits import LimitSet

GASES = ("o2", "co2", "co")
_WORDS = {
    "co2": r"x?co2|carbon dioxide",
    "o2": r"x?o2|oxygen",
    "co": r"x?co|carbon monoxide",
    "h2o": r"x?h2o|water",
    "light": r"light|laser|photo[a-z]*|transmi[a-z]+|pd[mc]",
    "mass": r"mass(?! flow)|weight|load ?cell",
}
_NAMES = {"o2": "O2", "co2": "CO2", "co": "CO", "h2o": "water vapour"}


def named_in(text: str) -> str:
    """The one subject that a header or a name speaks of, such as "o2"; empty where that is unclear."""
    words = re.sub(r"[\W_]+", " ", text.lower().replace("₂", "2"))
    found = [subject for subject, pattern in _WORDS.items() if re.search(rf"\b({pattern})\b", words)]
    return found[0] if len(found) == 1 else ""


def of_limits(limits: LimitSet | None) -> str:
    if limits is None:
        return ""
    return named_in(" ".join(limits.default_for)) or named_in(limits.name)


def mismatch(header: str, limits: LimitSet | None) -> str:
    """Why these limits are not for this column; empty where they may be."""
    held, meant = named_in(header), of_limits(limits)
    if limits is None or not held or not meant or held == meant:
        return ""
    return f'The limits "{limits.name}" are for {_name(meant)}, but "{header}" holds {_name(held)}.'


def of_only_channel(header: str, context: Context) -> str:
    """The subject of the column under test. Refuses one that is not the instrument's or the limits'."""
    held, served = named_in(header), named_in(context.role)
    if held and served and held != served:
        raise Refusal(
            f'This instrument measures {_name(served)}, but "{header}" holds {_name(held)}. '
            "Name its column with ⟦column signal=HEADER⟧.",
            field="column",
        )
    if reason := mismatch(header, context.limits):
        raise Refusal(f"{reason} Choose other ⟦criteria⟧, or another column.", field="criteria")
    return held or served or of_limits(context.limits)


def _name(subject: str) -> str:
    return _NAMES.get(subject, subject)
