"""Instrument formats, recognised by content. Each module's `layout` returns None for any other file."""

from collections.abc import Sequence
from dataclasses import replace

from calibration.core.errors import Refusal
from calqc.readers.cells import Row
from calqc.readers.formats import deatak, faa, ftt, lvm
from calqc.readers.layout import Layout, find_layout


def delimiter(head: str) -> str | None:
    """The delimiter of a format that shows it in a fixed place."""
    return ftt.delimiter(head) or lvm.delimiter(head)


def find(head: Sequence[Row], companion: Sequence[Row] = ()) -> Layout:
    """The layout of a file from its first rows. `companion` is those of a Deatak test's scalar data."""
    known = ftt.layout(head) or deatak.layout(head, companion) or lvm.layout(head) or faa.layout(head)
    layout = known or find_layout(head)
    if layout is None:
        raise Refusal("it is empty, or holds only comments. Check that the export finished.")
    return replace(layout, notices=layout.notices + ftt.disarranged(layout.names))
