"""The options of every command that reads a table."""

from dataclasses import dataclass

from calibration.core.errors import Refusal
from calibration.core.options import TEXT, Kind, choice, flag, option, repeated

ALIGNED = " "
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": ALIGNED}


def _pair(metavar: str, example: str) -> Kind:
    def parse(text: str) -> tuple[str, str]:
        role, _, value = (part.strip() for part in text.partition("="))
        if not role or not value:
            raise Refusal(f'"{text}" is not {metavar}. Write it like {example}.')
        return role.lower().replace("-", "_"), value

    return Kind(metavar, parse)


def _delimiter(text: str) -> str:
    name = text.strip().lower()
    mark = "\t" if name == r"\t" else DELIMITERS.get(name.removesuffix("s"), name)
    if len(mark) != 1 or mark.isalnum() or mark in '".+-' or not mark.isascii():
        raise Refusal(f'"{text}" cannot separate columns. Use {", ".join(DELIMITERS)} or one character.')
    return mark


@dataclass(frozen=True)
class ReadOptions:
    column: tuple[tuple[str, str], ...] = repeated(
        _pair("ROLE=HEADER", '"reading=Mass (g)"'),
        "The column for a role: its header, its number, or none.",
        of_apparatus=True,
        label="Columns",
    )
    unit: tuple[tuple[str, str], ...] = repeated(
        _pair("ROLE=UNIT", "time=min"),
        "The unit of a role's column, where the file gives none or a wrong one.",
        of_apparatus=True,
    )
    sheet: str | None = option(TEXT, "The sheet of a workbook, or the group of a TDMS file.")
    date_order: str | None = option(
        choice("dmy", "mdy", "ymd"),
        "The order of day, month and year, where the dates leave it open.",
        of_apparatus=True,
    )
    decimal: str | None = option(
        choice("point", "comma"), "The decimal mark, where the numbers leave it open.", of_apparatus=True
    )
    encoding: str | None = option(
        TEXT, "The text encoding, such as cp1250, if letters come out wrong.", of_apparatus=True
    )
    delimiter: str | None = option(
        Kind("NAME", _delimiter),
        f"What separates columns: {', '.join(DELIMITERS)} or one character.",
        of_apparatus=True,
    )
    skip_missing: bool = flag("Leave out missing readings in a table without time, rather than refuse it.")
