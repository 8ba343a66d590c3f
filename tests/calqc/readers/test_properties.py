"""One table in many dialects, damaged files, and the limits on input."""

import io
import random
import subprocess
import sys
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.core.errors import Refusal
from calqc.readers import delimited, limits
from calqc.readers.describing import describe
from calqc.readers.source import load
from tests.calqc.readers.helpers import O2, TIME, TRACE, labels, read, source, table, tdms, values, xls, xlsx

NUMBER = st.integers(-2_000_000, 2_000_000).map(lambda n: n / 100)


@settings(max_examples=300)
@given(
    rows=st.lists(st.tuples(NUMBER, NUMBER), min_size=1, max_size=6).filter(
        lambda r: -9999 not in sum(r, ())
    ),
    delimiter=st.sampled_from([",", ";", "\t", "|", "   ", ", "]),
    comma=st.booleans(),
    grouped=st.booleans(),
    quote=st.booleans(),
    units=st.sampled_from(["in names", "above", "below"]),
    above=st.lists(
        st.sampled_from(["Run 7", "", "Operator: A, B", "Ambient@21", "# x; y", "Site@North"]), max_size=4
    ),
    below=st.sampled_from([[], [""], ["@", "@"], ["", "End of data"]]),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp437"]),
)
def test_any_dialect_reads_back(
    rows, delimiter, comma, grouped, quote, units, above, below, ending, encoding
):
    def cell(value):
        text = f"{value:,.2f}" if grouped else f"{value:.2f}"
        text = text.translate(str.maketrans(".,", ",.")) if comma else text
        return f'"{text}"' if quote or ("," in text and "," in delimiter) else text

    header = {
        "in names": ["Reference (°C)@Reading [mV]"],
        "above": ["°C@mV", "Reference@Reading"],
        "below": ["Reference@Reading", "°C@mV"],
    }[units]
    lines = [*above, *header, *("@".join(map(cell, row)) for row in rows), *below]
    data, warnings = read(ending.join(lines).replace("@", delimiter).encode(encoding))
    assert list(zip(data["reference"], data["reading"], strict=True)) == rows
    assert (data.channel("reference").unit, data.channel("reading").unit, warnings) == ("°C", "mV", ())


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), (";", ","), ("  ", ".")])
def test_the_compiled_reader_agrees_with_the_general_one(monkeypatch, delimiter, mark):
    rng = np.random.default_rng(1)
    lines = [f"{t}@{x:.4f}@{t % 7:03d}".replace(".", mark) for t, x in enumerate(rng.normal(0, 9, 3000))]
    oddities = [
        "",
        "# paused",
        "time@signal@tag",
        "{}@OVLD@1",
        "{}@9.9E+37@1",
        "{}@\u22123@1",
        "{}@5@7@a remark",
    ]
    for index, oddity in enumerate(oddities):
        lines[500 + 300 * index] = oddity.format(500 + 300 * index)
    content = (
        ("\r\n" if mark == "," else "\n")
        .join(["time@signal@tag", *lines, "Mean@0", ""])
        .replace("@", delimiter)
    )

    def everything():
        data, warnings = read(content, TRACE)
        return values(content, TRACE), data.rows.tolist(), warnings, labels(content, "tag")

    expected = everything()
    for name, size in (("LARGE", 0), ("CHUNK", 2000), ("_HEAD", 3000), ("_TAIL", 500)):
        monkeypatch.setattr(delimited, name, size)
    assert table(content).columns[1].parsed
    assert everything() == expected
    with pytest.raises(Refusal, match='row 2802, column "signal": "x"'):
        read(content.replace(lines[2800].replace("@", delimiter), delimiter.join(["2800", "x", "1"])), TRACE)


def test_a_small_file_needs_no_pandas(examples):
    script = (
        "import sys; from calqc.readers.describing import describe; from calqc.readers.source import load;"
        "describe(load(sys.argv[1])); sys.exit('pandas' in sys.modules)"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, examples / "line-spacing.csv"], check=False).returncode
        == 0
    )


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        junk = rng.choice([b"", b"\0", b'"', b"\n", b",", b"\t", b":", b"9" * 30, b"e999", rng.randbytes(3)])
        data[at : at + rng.choice([0, len(junk), len(junk), 20, 10_000])] = junk
    return bytes(data)


SCANS = [["time", "O2 (%)"], *([t, 20.9] for t in range(8))]
ORIGINALS = {
    "text": lambda: "Run: 1\ndate;time;O2\n;;%\n31.01.2024;23:59:59;20,9\n01.02.2024;00:00:01;20,8\n".encode(
        "utf-16"
    ),
    "aligned": lambda: b"time  O2 (%)\n2024-01-31 10:00:00  20.9\n2024-01-31 10:00:01  NaN\n",
    "ftt": lambda: (
        b"General information,,time (s),O2 (%)\nDate of test,12/06/2024,0,20.9\nTime of test,01:00,1,20.9\n"
        b"Surface area (cm\xb2),100,2,20.8\n"
    ),
    "deatak": lambda: (
        b"Names,Time,O2 Meter\nChan Gain,,1\nUnits,sec,%\nBaseline,,20.9\n1,0,20.9\n2,0.25,20.8\n"
    ),
    "lvm": lambda: (
        b"LabVIEW Measurement\t\nSeparator\tTab\nDate\t2024/01/31\nTime\t10:00:00\n***End_of_Header***\n"
        + b"Samples\t1\nDate\t2024/01/31\nTime\t10:00:00\nX0\t0\nDelta_X\t1\nX_Value\tO2\n\t0.2\n" * 2
    ),
    "tdms": lambda: tdms(Scans={"O2": (np.full(8, 0.2), {"wf_increment": 1.0}), "Note": (["a", "b"],)}),
    "xlsx": lambda: xlsx(Data=SCANS),
    "xls": lambda: xls(SCANS),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ORIGINALS)
def test_a_damaged_file_gives_a_result_or_a_refusal(name):
    original, rng, refused = ORIGINALS[name](), random.Random(name), 0
    assert read(original, (TIME, O2))[0].rows.size >= 2
    for _ in range(10 if name.startswith("xls") else 250):
        content = damaged(original, rng)
        with suppress(Refusal):
            describe(source(content))
        try:
            data, _ = read(content, (TIME, O2))
            assert np.all(np.diff(data["time"]) >= 0) and not np.isinf(data["o2"]).any()
        except Refusal as refusal:
            assert str(refusal).startswith("test.csv: ")
            refused += 1
    assert refused


def archive(name, megabytes):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr(name, b" " * megabytes * 1_000_000)
    return file.getvalue()


def far_corner():
    import openpyxl

    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: b"%PDF-1.7\n", "a PDF"),
        (lambda: b"\x89PNG\r\n", "a picture"),
        (lambda: random.Random(1).randbytes(5000), "not text"),
        (lambda: b"<html><table>", "web page"),
        (lambda: xlsx(Data=SCANS)[:2000], "damaged"),
        (lambda: archive("word/document.xml", 0), "not a workbook"),
        (far_corner, "cells"),
        (lambda: ",".join(["a"] * 2001) + "\n" + ",".join(["1"] * 2001), "2,000 columns"),
        (lambda: "a\n" + "1\n" * 2_100_000, "2,000,000 rows"),
        (lambda: "a," * 1999 + "a\n" + "1," * 1999 + "1\n" + "1,1\n" * 6000, "cells missing"),
        (lambda: "a" * 2_000_000, "not a table"),
    ],
)
def test_what_is_no_table_is_refused(make, message):
    with pytest.raises(Refusal, match=message):
        table(make())


def test_size_limits(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    with pytest.raises(Refusal, match="unpacks larger than 1 MB"):
        table(archive("xl/workbook.xml", 2))
    (tmp_path / "big.csv").write_bytes(bytes(1_000_001))
    for name, message in (
        ("big.csv", "larger than 1 MB"),
        ("", "is a folder"),
        ("absent.csv", "cannot be read"),
    ):
        with pytest.raises(Refusal, match=message):
            load(tmp_path / name)
