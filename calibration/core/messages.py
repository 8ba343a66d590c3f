"""A message names an option by its field, and each front end shows that in its own way.

⟦o2_delay⟧                          an option
⟦column o2=HEADER⟧                  an option, with what to give it
⟦`calqc user add`|the Users page⟧   wording for the command line, then for pages and documents
"""

import re
from collections.abc import Callable

_MARK = re.compile(
    r"⟦(?:(?P<command>[^⟦⟧|]*)\|(?P<page>[^⟦⟧]*)|(?P<field>[a-z][a-z0-9_]*)(?: (?P<value>[^⟦⟧]*))?)⟧"
)


def flag_of(field: str) -> str:
    return "--" + field.replace("_", "-")


def for_command_line(message: str) -> str:
    def shown(mark: re.Match[str]) -> str:
        if mark["field"] is None:
            return mark["command"]
        return f"{flag_of(mark['field'])} {mark['value'] or ''}".rstrip()

    return _MARK.sub(shown, message)


def in_words(message: str, name: Callable[[str, str], str]) -> str:
    """For a page or a document. `name` words a field, given the value that the message suggests or ""."""
    return _MARK.sub(
        lambda mark: name(mark["field"], mark["value"] or "") if mark["field"] else mark["page"], message
    )
