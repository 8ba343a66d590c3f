"""What pages and documents call an option or a role, also where a message names one by its field."""

import re
from functools import cache

from calibration import methods
from calibration.core.messages import in_words
from calibration.core.options import declared

_WORDS = {"o2": "O₂", "co2": "CO₂", "co": "CO", "h2o": "H₂O", "hrr": "HRR", "od": "OD", "u": "uncertainty"}
_LABELS = {
    "accept": "Accept a fault",
    "at": "Performed",
    "column": "Columns",
    "criteria": "Acceptance limits",
    "dp": "Pressure drop",
    "expanded": "Expanded uncertainty",
    "id": "ID",
    "k": "Coverage factor",
    "k_p": "k_p",
    "k_t_change": "Change of k_t",
    "k_t": "k_t",
    "placing": "Replicate",
    "show_due": "Show due date",
    "type_b": "Type B uncertainties",
    "using": "References used",
}


def label(name: str) -> str:
    """From the name alone. An option may declare a better one."""
    if name in _LABELS:
        return _LABELS[name]
    words = " ".join(_WORDS.get(word, word) for word in re.split(r"[_-]", name))
    return words[:1].upper() + words[1:]


@cache
def _declared() -> dict[str, str]:
    """Where methods give one field different labels, its name is the one thing that they share."""
    found: dict[str, set[str]] = {}
    for method in map(methods.get, methods.names()):
        for item in declared(method.options):
            found.setdefault(item.name, set()).add(item.label or label(item.name))
    return {name: labels.pop() for name, labels in found.items() if len(labels) == 1}


def option_label(name: str) -> str:
    return _declared().get(name) or label(name)


def _suggested(value: str) -> str:
    """Without the capitals that stand for what the user would type, as in o2=HEADER."""
    role, equals, given = value.strip('"').partition("=")
    parts = [part for part in (role, given) if part and not re.fullmatch(r"[A-Z]{3,}([:_ ][A-Z]+)*", part)]
    if equals and parts and parts[0] == role:
        parts[0] = label(role) if role.islower() else role
    return f" ({': '.join(parts)})" if parts else ""


def for_page(message: str, labels: dict[str, str] | None = None) -> str:
    """`labels` are those of the form that is shown."""
    return in_words(
        message,
        lambda field, value: f"“{(labels or {}).get(field) or option_label(field)}”{_suggested(value)}",
    )


def for_document(message: str) -> str:
    """A document has no fields, so the option is named in plain words."""

    def plain(field: str, value: str) -> str:
        name = option_label(field)
        return f"the setting for {name[0].lower() + name[1:] if name[1:2].islower() else name}{_suggested(value)}"

    text = in_words(message, plain)
    return text[:1].upper() + text[1:] if message.startswith("⟦") else text
