"""Reading text or bytes as a command would."""

import io
from itertools import zip_longest

import numpy as np

from calibration.core import options
from calibration.core.data import Role
from calqc.readers.binding import bind
from calqc.readers.reading import ReadOptions, read_table
from calqc.readers.source import Source, load

PAIR = (Role("reference", ""), Role("reading", ""))
WIDE = (Role("reference", ""), Role("reading", "", many=True))
TIME = Role("time", "", ("s",))
O2 = Role("o2", "", ("mol/mol", "V"), plausible=(0.05, 0.3))
TRACE = (TIME, Role("signal", ""))


def source(content):
    if isinstance(content, str | bytes):
        return Source("test.csv", content.encode() if isinstance(content, str) else content)
    return load(content)


def table(content, **texts):
    return read_table(source(content), options.parse(ReadOptions, texts))


def read(content, roles=PAIR, **texts):
    """The data and the texts of the notices."""
    data, notices = bind(table(content, **texts), roles, options.parse(ReadOptions, texts))
    return data, tuple(notice.text for notice in notices)


def values(content, roles=PAIR, **texts):
    """Each role's values as a list, with None for NaN."""
    data, _ = read(content, roles, **texts)
    return [[None if np.isnan(x) else x for x in data[role.name].tolist()] for role in roles]


def labels(content, *names, **texts):
    data, _ = read(content, [Role(name, "", label=True) for name in names], **texts)
    channels = map(data.channel, names)
    return [["" if np.isnan(code) else c.labels[int(code)] for code in c.values] for c in channels]


def xlsx(**sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def xls(rows):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    return saved(book.save)


def ods(rows):
    import pandas as pd

    frame = pd.DataFrame([dict(enumerate(row)) for row in rows])
    return saved(lambda file: frame.to_excel(file, engine="odf", header=False, index=False))


def tdms(**groups):
    """Each group maps a channel's name to its values and properties."""
    from nptdms import ChannelObject, TdmsWriter

    def write(file):
        with TdmsWriter(file) as writer:
            for group, channels in groups.items():
                writer.write_segment([ChannelObject(group, name, *rest) for name, rest in channels.items()])

    return saved(write)


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def with_header(content, facts):
    """A plain table in the layout of FTT's ConeCalc, whose keys and values run down beside the rows."""
    lines = [line for line in content.decode().splitlines() if not line.startswith("#")]
    beside = ["General information,", *(f"{key},{value}" for key, value in facts.items())]
    return "".join(f"{left},{line}\n" for left, line in zip_longest(beside, lines, fillvalue=",")).encode()
