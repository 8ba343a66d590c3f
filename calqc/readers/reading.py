"""From a file's bytes to a Table. Its content decides how it is read, never its name."""

from collections.abc import Iterator
from contextlib import contextmanager

from calibration.core.errors import Refusal
from calqc.readers import workbook
from calqc.readers.delimited import read_text
from calqc.readers.formats import tdms
from calqc.readers.limits import check_bytes
from calqc.readers.read_options import ReadOptions
from calqc.readers.source import Source
from calqc.readers.table import Table

__all__ = ["ReadOptions", "naming", "read_table"]


@contextmanager
def naming(file: str) -> Iterator[None]:
    """Start each refusal with the file's name."""
    try:
        yield
    except Refusal as refusal:
        raise refusal.within(file) from None


def read_table(source: Source, options: ReadOptions) -> Table:
    check_bytes(source.name, len(source.data))
    decimal = {"point": ".", "comma": ",", None: ""}[options.decimal]
    with naming(source.name):
        if source.data.startswith(tdms.MARK):
            return tdms.read_tdms(source, options.sheet)
        if source.data.startswith(workbook.MARKS):
            return workbook.read_workbook(source, options.sheet, decimal)
        return read_text(source, options, decimal)
