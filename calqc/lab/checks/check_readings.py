"""The readings of a check, as typed or from a file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.core import options, typed
from calibration.core.data import Role
from calibration.core.errors import Refusal
from calibration.core.notices import Notice
from calibration.core.options import Kind, OptionTexts, repeated
from calqc.readers.read_options import ReadOptions
from calqc.readers.source import Source

# The reference's ID or value, and the reading with its unit where it has one.
Reading = tuple[str, str]


def split(text: str) -> Reading:
    reference, equals, reading = text.partition("=")
    if not (equals and reference.strip() and reading.strip()):
        raise Refusal(
            f'"{text}" is not REFERENCE=READING. Write it like W200=200.02 or 0.76=1.12.', field="readings"
        )
    return reference.strip(), reading.strip()


@dataclass(frozen=True)
class CheckOptions:
    level: tuple[Reading, ...] = repeated(
        Kind("REFERENCE=START:END", split),
        "With ⟦file⟧: the mean of a trace between two times (s) is a reading.",
    )


_READING = Role("reading", "What the instrument read.", aliases=("value", "signal", "measured", "response"))
_TABLE = (
    Role("reference", "A reference's ID or value.", aliases=("standard", "nominal"), label=True),
    _READING,
)
_TRACE = (Role("time", "The time of each scan.", ("s",)), _READING)


def filled(texts: OptionTexts) -> dict[str, str | list[str] | None]:
    return options.filled(CheckOptions, texts) | options.filled(ReadOptions, texts)


def from_file(source: Source, texts: OptionTexts) -> tuple[Sequence[Reading], tuple[Notice, ...]]:
    """A table with one row for each reference, or a trace with levels."""
    from calqc.readers.binding import bind
    from calqc.readers.reading import read_table

    levels, reading = options.parse(CheckOptions, texts).level, options.parse(ReadOptions, texts)
    data, notices = bind(read_table(source, reading), _TRACE if levels else _TABLE, reading)
    data, left_out = data.complete("time", "reference", "reading")
    if left_out and not levels and not reading.skip_missing:
        raise Refusal(
            f"{source.name}: a check needs every row. {left_out[0].message} Fill it in, or add ⟦skip_missing⟧."
        )
    unit = data.channel("reading").unit
    if levels:
        values = []
        for reference, text in levels:
            window = typed.window(text)
            inside = data["reading"][(data["time"] >= window.start) & (data["time"] <= window.end)]
            if not inside.size:
                span = f"{data['time'][0]:g} to {data['time'][-1]:g} s"
                raise Refusal(f"{source.name} has no scans in {window}. It runs from {span}.", field="level")
            values.append((reference, float(np.mean(inside))))
    else:
        labels = data.channel("reference").labels
        values = [
            (labels[int(code)], float(value))
            for code, value in zip(data["reference"], data["reading"], strict=True)
        ]
    return [(reference, f"{value!r} {unit}".strip()) for reference, value in values], notices + left_out
