"""Keep text legible on any terminal: old code pages, and users' text that holds control characters."""

import codecs
import io
import re
import shutil
import sys
import textwrap
import unicodedata

_PLAIN = {
    "≤": "<=", "≥": ">=", "±": "+-", "−": "-", "–": "-", "—": "-", "─": "-", "×": "x", "·": "*", "∞": "inf",
    "√": "sqrt", "°": "deg", "µ": "u", "μ": "u", "“": '"', "”": '"', "’": "'", "→": "->", "Δ": "d", "≈": "~",
}  # fmt: skip
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    return _CONTROL.sub(" ", text)


def width() -> int:
    return max(40, shutil.get_terminal_size().columns - 1) if sys.stdout.isatty() else 100


def wrapped(text: str, indent: int = 0) -> list[str]:
    """Lines that fit beside an indent. Flags, IDs and hashes stay whole."""
    return textwrap.wrap(
        printable(text), max(20, width() - indent), break_long_words=False, break_on_hyphens=False
    )


def _spell(character: str) -> str:
    name = unicodedata.name(character, "")
    if character not in _PLAIN and name.startswith("GREEK"):
        return name.rpartition(" ")[2].lower()
    bare = unicodedata.normalize("NFKD", character).replace("−", "-").encode("ascii", "ignore").decode()
    return _PLAIN.get(character) or bare or "?"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spell, error.object[error.start : error.end])), error.end


def tolerate_any_code_page() -> None:
    codecs.register_error("calqc", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="calqc")
