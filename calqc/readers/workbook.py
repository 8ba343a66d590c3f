"""Workbooks: .xlsx, .xlsm, .xls and .ods. Only stored values are read; no formula or macro runs."""

import io
import marshal
import subprocess
import sys
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from calibration.core.errors import Refusal
from calibration.core.notices import caution, note
from calqc.readers import formats
from calqc.readers.body import Body
from calqc.readers.cells import Row, quoted
from calqc.readers.formats import deatak
from calqc.readers.layout import HEAD_ROWS, value_columns
from calqc.readers.limits import check_bytes
from calqc.readers.sheets import choose_sheet
from calqc.readers.source import Source
from calqc.readers.table import Table

_ZIP = b"PK\x03\x04"
MARKS = (_ZIP, b"\xd0\xcf\x11\xe0")
_WORKER = Path(__file__).with_name("workbook_worker.py")
_PATIENCE = 120  # s
_NOT_STARTED = (
    "calqc's reader of workbooks failed, through no fault of this file: {}. Install calqc again, or save "
    "the sheet as CSV."
)
_ODD_CELLS = {
    "formula": caution(
        "cells-without-values",
        "Some formulas in this workbook have no stored value, and were read as blanks.",
        "Open it in a spreadsheet, and save it again.",
    ),
    "error": caution(
        "cells-without-values",
        "Some cells of this workbook hold an error, and were read as blanks.",
        "Mend them.",
    ),
    "percent": note(
        "cells-in-percent", "Cells that are formatted as percentages were read as they are shown."
    ),
}
_REFUSALS = {
    "damaged": "this workbook is damaged, cut short, or has cells far outside its table. Copy it again, or "
    "save its sheet as CSV.",
    "protected": "this workbook is protected by a password. Save a copy without one.",
    "large": "this workbook spans more cells than calqc reads. Save the sheet that you need as CSV.",
    "other": "this is an archive or a document, not a workbook. Unpack it, or export its table as CSV.",
}


def read_workbook(source: Source, wanted: str | None, decimal: str) -> Table:
    sheets, hidden, odd = _sheets(source.data)
    heads = {name: rows[:HEAD_ROWS] for name, rows in sheets.items()}
    name = choose_sheet(list(sheets) if wanted else _likely(heads, hidden), wanted)
    scalars = next((head for head in heads.values() if deatak.is_scalars(head)), [])
    layout = formats.find(heads[name], scalars)
    body = Body(layout, heads[name], decimal)
    body.add_rows(sheets[name], last=True)
    table = body.table(source.name, {"format": "workbook", "sheet": name})
    table = replace(table, notices=(*table.notices, *(_ODD_CELLS[kind] for kind in odd if odd[kind])))
    others = [other for other in sheets if other != name and other not in hidden]
    if others and not wanted and not layout.facts:
        said = f"Sheet {quoted(name)} was read, and not {', '.join(map(quoted, others[:5]))}."
        return replace(table, notices=(*table.notices, caution("sheet-chosen", said)))
    return table


def _likely(heads: dict[str, list[Row]], hidden: set[str]) -> list[str]:
    """The sheets that could be meant. A cover sheet or a page of notes is not among them."""
    shown = [name for name in heads if name not in hidden] or list(heads)
    scans = [name for name in shown if deatak.is_scans(heads[name])]
    tables = [
        name
        for name in shown
        if len(value_columns(heads[name][-50:])) > 1 or sum(len(row.filled) > 2 for row in heads[name]) > 1
    ]
    return scans or tables or shown


def _sheets(data: bytes) -> tuple[dict[str, list[Row]], set[str], dict[str, int]]:
    """The rows of each sheet that has any, the names of the hidden sheets, and the number of odd cells by kind."""
    if data.startswith(_ZIP):
        _check_archive(data)
    try:
        command = [sys.executable, "-P", str(_WORKER)]
        done = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE, check=True)
    except subprocess.TimeoutExpired:
        raise Refusal(
            f"this workbook was not read in {_PATIENCE} s. Save the sheet that you need as CSV."
        ) from None
    except subprocess.CalledProcessError as error:
        last = error.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
        # The compiled parser aborts or panics on a sheet that claims more cells than there is memory for.
        if error.returncode != 1 or "PanicException" in last:
            raise Refusal(_REFUSALS["damaged"]) from None
        raise Refusal(_NOT_STARTED.format(last)) from None
    except OSError as error:
        raise Refusal(_NOT_STARTED.format(error)) from None
    found = marshal.loads(done.stdout)
    if isinstance(found, str):
        raise Refusal(_REFUSALS[found])
    sheets = {
        name: [Row(line, cells) for line, cells in enumerate(rows, 1) if cells.count("") < len(cells)]
        for name, _, rows in found[0]
    }
    hidden = {name for name, shown, _ in found[0] if not shown}
    return {name: rows for name, rows in sheets.items() if rows}, hidden, found[1]


def _check_archive(data: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_bytes("this workbook", sum(item.file_size for item in archive.infolist()), "unpacks")
            if not any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist()):
                raise Refusal(_REFUSALS["other"])
            # Reading stops at each stated size, so a member that understates it fails its checksum.
            if archive.testzip():
                raise Refusal(_REFUSALS["damaged"])
    except Refusal:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise Refusal(_REFUSALS["damaged"]) from None
