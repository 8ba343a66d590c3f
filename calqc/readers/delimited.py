"""Delimited text. The dialect is found on the first lines; the bulk of a large file goes to pandas."""

import io
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from calibration.core.errors import Refusal
from calibration.core.notices import note
from calqc.readers import formats
from calqc.readers.body import Body
from calqc.readers.cells import Row
from calqc.readers.decoding import decode, with_line_feeds
from calqc.readers.formats import deatak, lvm
from calqc.readers.layout import HEAD_ROWS
from calqc.readers.limits import MAX_ROWS, check_shape
from calqc.readers.read_options import ALIGNED, DELIMITERS, ReadOptions
from calqc.readers.source import Source
from calqc.readers.splitting import ONE_COLUMN, find_delimiter, split_rows
from calqc.readers.table import Part, Table

# Below this many characters, importing pandas takes longer than it saves.
LARGE = 3_000_000
CHUNK = 2_000_000
_HEAD = 300_000
_TAIL = 20_000
_LONGEST_LINE = 1_000_000
_THREADS = 2
_Parsed = tuple[NDArray[np.bool_], list[Part]]


def read_text(source: Source, options: ReadOptions, decimal: str) -> Table:
    decoded = decode(source.data, options.encoding)
    text = lvm.without_special_blocks(decoded.text)
    head, delimiter = _head(text, options)
    companion: list[Row] = []
    if other := source.companion:
        companion = _head(decode(other.data, options.encoding).text, options)[0]
        if deatak.is_scalars(head) and deatak.is_scans(companion):
            return read_text(replace(other, companion=replace(source, companion=None)), options, decimal)
    body = Body(formats.find(head, companion), head, decimal, delimiter)
    _fill(body, text)
    named = {mark: name for name, mark in DELIMITERS.items()} | {ONE_COLUMN: "none"}
    found = {
        "format": "delimited text",
        "encoding": decoded.encoding,
        "delimiter": named.get(delimiter, delimiter),
    }
    table = body.table(source.name, found)
    if (
        delimiter == "\t"
        and not table.facts
        and any(re.search(" [0-9]+$", one.header) for one in table.columns)
    ):
        said = "Tabs part the columns, and the spaces in their names do not."
        table = replace(table, notices=(*table.notices, note("delimiter-chosen", said)))
    return replace(table, guessed_encoding=decoded.encoding if decoded.guessed else "")


def _head(text: str, options: ReadOptions) -> tuple[list[Row], str]:
    start = with_line_feeds(text[: _HEAD + 2 * _LONGEST_LINE])
    head = "\n".join(start[: _line_end(start, _HEAD)].split("\n", HEAD_ROWS)[:HEAD_ROWS])
    if head.lstrip()[:14].lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
        raise Refusal("this is a web page or XML. Open it in a spreadsheet, and save it as .xlsx or CSV.")
    delimiter = options.delimiter or formats.delimiter(head) or find_delimiter(head)
    return list(split_rows(head, delimiter)), delimiter


def _fill(body: Body, text: str) -> None:
    # Rewriting a large file's CR LF would take half as long as parsing it, and pandas has no need of it.
    if len(text) <= LARGE or re.search("\r[^\n]", text[:_HEAD]):
        text = with_line_feeds(text)
    line, delimiter = 1, body.decimals.delimiter
    for start, end, parsed in _parsed_ahead(body, text):
        if parsed:
            kept, parts = parsed
            as_written = partial(_rows, text, start, end, delimiter, line)
            body.add_parts(line + np.flatnonzero(kept), parts, as_written)
            line += kept.size
        else:
            chunk, last = with_line_feeds(text[start:end]), end == len(text)
            rows = split_rows(chunk, delimiter, line)
            body.add_rows(rows, last=last, unterminated=last and not chunk.endswith("\n"))
            line += chunk.count("\n")
        check_shape(rows=line // 3)  # blank lines are not rows, but they too must end


def _parsed_ahead(body: Body, text: str) -> Iterator[tuple[int, int, _Parsed | None]]:
    """Each stretch in order, with its columns where pandas could give them. It parses without the GIL."""
    first, *others = _stretches(text, body.layout.start)
    yield *first, None
    if not others:
        return
    *middle, last = others
    with ThreadPoolExecutor(_THREADS) as pool:
        # A few at a time, so that a refusal does not wait for the whole file.
        for index in range(0, len(middle), 2 * _THREADS):
            batch = middle[index : index + 2 * _THREADS]
            parsed = pool.map(lambda span: _compiled(body, text[slice(*span)]), batch)
            for (start, end), columns in zip(batch, parsed, strict=True):
                yield start, end, columns
    yield *last, None


def _rows(text: str, start: int, end: int, delimiter: str, line: int) -> Iterator[Row]:
    return split_rows(with_line_feeds(text[start:end]), delimiter, line)


def _line_end(text: str, position: int) -> int:
    """The position after the line that holds this one."""
    end = text.find("\n", position, position + _LONGEST_LINE)
    if end < 0 and position + _LONGEST_LINE < len(text):
        raise Refusal("it has a line of over a million characters, so it is not a table. Export it as CSV.")
    return len(text) if end < 0 else end + 1


def _stretches(text: str, header_lines: int) -> Iterator[tuple[int, int]]:
    """Runs of whole rows. The first holds the header and the last any footer."""
    start = 0
    if len(text) > LARGE:
        if len(text) < 32 * MAX_ROWS:
            # Short lines cost the most memory for their size, so they are counted before any is read.
            check_shape(
                rows=(text.count("\n") - HEAD_ROWS)
                // (2 if re.search("\n\r?\n.*\n\r?\n", text[:_HEAD]) else 1)
            )
        content = len(text) - len(text[-CHUNK:]) + len(text[-CHUNK:].rstrip("\r\n\t ,;"))
        header = sum(len(line) + 1 for line in text[: 2 * _HEAD].split("\n", header_lines)[:header_lines])
        while start < content - 2 * _TAIL:
            end = _line_end(text, min(start + CHUNK, content - _TAIL) if start else header + _TAIL)
            if text.find('"', start, end) >= 0 and text.count('"', start, end) % 2:
                # Within a quoted cell that runs over several lines.
                closing = text.find('"', end, end + _TAIL // 2)
                end = end if closing < 0 else _line_end(text, closing)
            if end >= content:
                break
            yield start, end
            start = end
    yield start, len(text)


def _compiled(body: Body, chunk: str) -> _Parsed | None:
    """Which lines hold rows, and their columns. None leaves anything unusual to the general reader."""
    import pandas as pd

    layout, decimals = body.layout, body.decimals
    delimiter = decimals.delimiter
    cues = ["#", "//", *layout.asides]
    if any(
        cue[0] in chunk and ("\n" + cue in chunk or chunk.startswith(cue) or '"' + cue in chunk)
        for cue in cues
    ):
        return None
    decimal = decimals.stated or ("," if decimals.seen == {","} else ".")
    if decimal == delimiter or delimiter == ONE_COLUMN:
        return None
    # pandas fills every row out to the width of the first.
    width = chunk.count(delimiter, 0, chunk.find("\n"))
    if width > 20 and width * chunk.count("\n") > 2 * len(chunk):
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(chunk.encode()),
            sep=r"\s+" if delimiter == ALIGNED else delimiter,
            header=None,
            decimal=decimal,
            dtype={index + layout.margin: object for index in _wordy_columns(body)},
            keep_default_na=False,
            na_values=[""],
            skip_blank_lines=False,
            low_memory=False,
        )
    except (ValueError, OverflowError):
        return None
    columns = [frame[label].to_numpy() for label in frame.columns[layout.margin :]]
    blank = [pd.isna(values) for values in columns]
    if ('"' in chunk or delimiter == ALIGNED) and len(frame) != chunk.count("\n"):
        return None
    if not columns or not all(cells.all() for cells in blank[body.width :]):
        return None
    kept = ~np.logical_and.reduce(blank)
    if delimiter == ALIGNED and (len(columns) != body.width or any(cells[kept].any() for cells in blank)):
        return None
    chosen = slice(None) if kept.all() else kept
    parts: list[Part] = [
        values[chosen].astype(float, copy=False)
        if values.dtype.kind in "fiu"
        else list(map(str.strip, map(str, np.where(cells, "", values)[chosen].tolist())))
        for values, cells in zip(columns[: body.width], blank, strict=False)
    ]
    return kept, parts + [np.full(len(parts[0]), np.nan)] * (body.width - len(parts))


def _wordy_columns(body: Body) -> set[int]:
    """Columns to keep as text: words, and whole numbers that may go on as 1.000 with the mark unknown."""
    decimals = body.decimals
    unknown = not (decimals.stated or decimals.seen or decimals.delimiter == ",")
    return {
        index
        for index in range(body.width)
        if (unknown and not any("." in str(row.cell(index)) for row in body.sample))
        or (index not in body.values and any(row.cell(index) for row in body.sample))
    }
