"""A workbook on standard input becomes its sheets' cells on standard output.

This runs as a process of its own. The compiled parser allots memory for the whole rectangle that a sheet
claims, so a damaged or sparse workbook can abort it, and no Python handler catches that.
"""

import datetime as dt
import io
import marshal
import re
import sys
import zipfile
from collections import Counter
from contextlib import suppress

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

MAX_CELLS = 10_000_000
_MAX_MEMORY = 1_500_000_000
_ERROR_CELL = re.compile(rb' t="e"')
_NUMBER_CELL = re.compile(
    rb'(<c [^>]*?\bs="(\d+)"[^>]*)(?<!/)>((?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?)<v>([-+.\deE]+)</v>'
)
_NO_VALUE = re.compile(rb"(<c [^>]*>)(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>")
# In an .xls file: a BoolErr record that holds an error, or a Formula record whose result is one.
_OLD_ERROR_CELL = re.compile(
    rb"\x05\x02\x08\x00.{6}[\x00\x07\x0f\x17\x1d\x24\x2a]\x01|\x06\x00..[^\xff]{6}\x02\x00.\x00\x00\x00\xff\xff",
    re.S,
)


def _cell(value: object) -> str | float:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).strip()


def _percent_styles(styles: bytes) -> set[bytes]:
    """The numbers of the cell styles that show a hundred times their value."""
    formats = {b"9", b"10"}
    for tag in re.findall(rb"<numFmt [^>]*>", styles):
        number, code = re.search(rb'numFmtId="(\d+)"', tag), re.search(rb'formatCode="([^"]*)"', tag)
        if number and code and b"%" in re.sub(rb"&quot;.*?&quot;|\\.", b"", code[1]):
            formats.add(number[1])
    listed = re.findall(rb"<xf\b[^>]*>", styles.partition(b"<cellXfs")[2].partition(b"</cellXfs")[0])
    used = (re.search(rb'numFmtId="(\d+)"', tag) for tag in listed)
    return {b"%d" % at for at, number in enumerate(used) if number and number[1] in formats}


def _as_percent(value: bytes) -> bytes:
    return b"%.15g%%" % (100 * float(value))


def _sheet_as_shown(sheet: bytes, percent: set[bytes], odd: Counter[str]) -> bytes:
    def shown(cell: re.Match[bytes]) -> bytes:
        if cell[2] not in percent or re.search(rb' t="(?!n")', cell[1]):
            return cell[0]
        odd["percent"] += 1
        return (
            cell[1].replace(b' t="n"', b"") + b' t="str">' + cell[3] + b"<v>" + _as_percent(cell[4]) + b"</v>"
        )

    for cell in _NO_VALUE.finditer(sheet):
        odd["formula"] += (
            b't="str"' not in cell[1] or b"<v" not in cell[0]
        )  # a formula may give an empty text
    sheet = _NUMBER_CELL.sub(shown, sheet) if percent else sheet
    return _ERROR_CELL.sub(b' t="str"', sheet)


def _table_as_shown(content: bytes, odd: Counter[str]) -> bytes:
    def shown(cell: re.Match[bytes]) -> bytes:
        value = re.search(rb'office:value="([^"]+)"', cell[0])
        if not value:
            return cell[0]
        odd["percent"] += 1
        tag = cell[0].replace(value[0], b'office:string-value="' + _as_percent(value[1]) + b'"')
        return tag.replace(b'office:value-type="percentage"', b'office:value-type="string"')

    odd["error"] += content.count(b'calcext:value-type="error"')
    odd["formula"] += sum(
        b"value-type" not in tag for tag in re.findall(rb"<[^<>]* table:formula=[^<>]*>", content)
    )
    return re.sub(rb'<[^<>]*office:value-type="percentage"[^<>]*>', shown, content)


def _as_shown(data: bytes, odd: Counter[str]) -> bytes:
    """The parser gives an error as a blank, and 0.8 % as 0.008. `odd` counts such cells by their kind."""
    if not data.startswith(b"PK"):
        odd["error"] = len(_OLD_ERROR_CELL.findall(data))
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = list(dict.fromkeys(archive.namelist()))
        percent = _percent_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in names else set()
        changed: dict[str, bytes] = {}
        for name in (name for name in names if re.fullmatch(r"xl/worksheets/[^/]+\.xml|content\.xml", name)):
            content = archive.read(name)
            new = (
                _table_as_shown(content, odd)
                if name == "content.xml"
                else _sheet_as_shown(content, percent, odd)
            )
            changed |= {name: new} if new != content else {}
        if not changed:
            return data
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
            for name in names:
                mended.writestr(name, changed.get(name) or archive.read(name))
    return copy.getvalue()


def _sheets(data: bytes) -> object:
    """Each sheet's name, whether it is visible, and its rows, with the odd cells; or why there are none."""
    odd: Counter[str] = Counter()
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(_as_shown(data, odd)))
    except PasswordError:
        return "protected"
    sheets, cells = [], 0
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            last_row, last_column = sheet.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            if cells > MAX_CELLS:
                return "large"
            margin = sheet.start[1] if sheet.start else 0
            rows = [list(map(_cell, row[margin:])) for row in sheet.to_python(skip_empty_area=False)]
            sheets.append((about.name, about.visible == SheetVisibleEnum.Visible, rows))
    return sheets, dict(odd)


if __name__ == "__main__":
    if sys.platform != "win32":
        import resource

        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    try:
        answer = _sheets(sys.stdin.buffer.read())
    except MemoryError:
        answer = "large"
    except (CalamineError, zipfile.BadZipFile, ValueError, KeyError, OverflowError):
        answer = "damaged"
    sys.stdout.buffer.write(marshal.dumps(answer))  # type: ignore[arg-type]
