"""Text as people and loggers save it. The truth is the table that each file was written from."""

import pytest

from calibration.core.data import Role
from calibration.core.errors import Refusal
from calqc.readers.decoding import decode_text
from tests.calqc.readers.helpers import PAIR, TIME, WIDE, labels, read, table, values

TRUTH = [[0.0, 10.0, 20.0], [-0.5, 10.25, 1200.5]]
BODY = "0,-0.5\n10,10.25\n20,1200.5\n"
CLEAN = "reference,reading\n" + BODY

SAME = {
    "semicolons": "reference;reading\n0;-0,5\n10;10,25\n20;1.200,5\n",
    "units after commas": "reference, g;reading, g\n0;-0,5\n10;10,25\n20;1 200,5\n",
    "quoted decimal commas": 'reference,reading\n0,"-0,5"\n10,"10,25"\n20,"1200,5"\n',
    "thousands commas": 'reference,reading\n0,-0.5\n10,10.25\n20,"1,200.5"\n',
    "aligned": "  reference (g)   reading (g)\n   0   -0.5\n  10   10.25\n  20   1200.5\n",
    "single spaces": "reference (g) reading (g)\n0 -0,5\n10 10,25\n20 1200,5\n",
    "aligned, ruled": "reference  reading\n---------  -------\n0  -0.5\n10  10.25\n20  1200.5\n",
    "Unicode minus": CLEAN.replace("-", "\u2212"),
    "NUL bytes": CLEAN.replace("\n", "\0\n") + "\0\0\0",
    "old Mac": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "DOS end mark": CLEAN + "\x1a",
    "title": "Load cell, May; second try\n\n" + CLEAN,
    "details": "Operator,Smith\nAmbient,21.5\nHumidity,40\nPressure,1013\n" + CLEAN,
    "keys": "Date: 4/3/2024\nRange: 1;2\n" + CLEAN.replace(",", "\t"),
    "units below": "reference,reading\ng,g\n" + BODY,
    "units above": "g,g\nreference,reading\n" + BODY,
    "group names": "Standard,Instrument\n" + CLEAN,
    "commented header": "# made by numpy\n# reference,reading\n" + BODY,
    "comments": '# one, "two\n' + CLEAN.replace("\n10", "\n# warmed up\n10"),
    "blank rows": CLEAN.replace("\n10", "\n,\n  \n10") + ",\n,\n",
    "margin": ",,\n,reference,reading\n,0,-0.5\n,10,10.25\n,20,1200.5\n",
    "footer": CLEAN + "\nEnd of data\n",
    "capitals": "REFERENCE , Reading \n" + BODY,
    "told": "sep=|\n" + CLEAN.replace(",", "|"),
    "a remark without a name": CLEAN.replace("10.25", "10.25,door opened"),
    "ditto marks": 'reference,reading,note\n0,-0.5,"\n10,10.25,"\n20,1200.5,\n',
    "an open quote": 'reference,reading,note\n0,-0.5,"new\n10,10.25,\n20,1200.5,\n',
    "a note of two lines": 'reference,reading,note\n0,-0.5,"one\ntwo, three"\n10,10.25,\n20,1200.5,\n',
    "semicolons in notes": "reference,reading,note\n0,-0.5,a;b\n10,10.25,a;b\n20,1200.5,a;b\n",
    "units in cells": "reference,reading\n0 g,-0.5 g\n10 g,10.25 g\n20 g,1200.5 g\n",
}


@pytest.mark.parametrize("case", SAME)
def test_reads_as_the_clean_file_does(case):
    data, warnings = read(SAME[case])
    assert [data["reference"].tolist(), data["reading"].tolist()] == TRUTH
    assert not warnings


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac-roman"],
)
def test_encodings(encoding):
    data, _ = read(("reference (°C),reading (µV)\n" + BODY).encode(encoding))
    assert [data.channel(role).unit for role in ("reference", "reading")] == ["°C", "µV"]


def test_a_guessed_code_page_is_reported_where_text_is_kept():
    content = "id,name\nA1,Весы лабораторные\nA2,Газоанализатор кислорода\n".encode("cp1251")
    assert labels(content, "name") == [["Весы лабораторные", "Газоанализатор кислорода"]]
    assert "--encoding" in read(content, [Role("name", "", label=True)])[1][0]
    assert labels("id,name\nA,Łódź\n".encode("cp1250"), "name", encoding="cp1250") == [["Łódź"]]


def test_decode_text():
    assert decode_text('unit = "°C"\r\n'.encode("utf-16"), "b.toml") == 'unit = "°C"\n'
    assert decode_text("µm °C ".encode() + b"caf\xe9", "b.toml") == "µm °C café"
    with pytest.raises(Refusal, match=r"b\.toml: this is a PDF"):
        decode_text(b"%PDF-1.7", "b.toml")
    with pytest.raises(Refusal, match="is empty"):
        decode_text(b"\xef\xbb\xbf\r\n", "b.toml")


def test_rows_are_the_lines_of_the_file():
    assert read("title\n\nreference,reading\n1,2\n\n# note\n3,4\n")[0].rows.tolist() == [4, 7]


@pytest.mark.parametrize(
    ("extra", "warning"),
    [
        ("Total,1210.25\n", 'footer: row 5, from "Total"'),
        ("#30,31\n", "comments: row 5"),
        ("reference,reading\n", "repeated in row 5"),
    ],
)
def test_numbers_left_out_are_reported(extra, warning):
    data, warnings = read(CLEAN + extra)
    assert data["reading"].tolist() == TRUTH[1]
    assert warning in warnings[0]


def test_rows_before_a_repeated_header_are_kept():
    assert values("reference,reading\n-1,-2\n" + CLEAN)[0] == [-1, 0, 10, 20]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("10.25", "ca. 10"), 'row 3, column "reading": "ca. 10" is not a number'),
        (CLEAN.replace("20,", "2O,"), 'row 4, column "reference": "2O"'),
        (CLEAN.replace("20,", "\nabout 20,"), 'row 5, column "reference"'),
        ("reference,reading\n1,2\nbad,worse\n" + BODY, 'row 3, column "reference": "bad"'),
        ("reference,reading\nbad,worse\n" + BODY, 'row 2, column "reference": "bad"'),
        (CLEAN.replace("\n10", "\npaused\n10"), 'row 3, column "reference": "paused"'),
        (CLEAN.replace("10.25", "1_0"), "not a number"),
        (CLEAN.replace("10.25", "10²"), "not a number"),
        (CLEAN.replace("10.25", "10 kg"), "not in the unit of the other cells"),
        (CLEAN.replace(".", ","), "row 2 has 3 cells under 2 names"),
        ("reference,reading,note\n0,1.5,a\n1,2,5,b\n2,3.5,c\n", "row 3 has 4 cells under 3 names"),
        ("a  reference  reading\n1  2  3\n1  3\n1  2  3\n", "row 3 has 2 cells"),
        (CLEAN + "\nreference,u,reading\n" + "1,2,3\n" * 5, "row 6 starts a second table"),
        ("reference,reading\n", "no readings"),
        ("", "empty"),
        ("# nothing\n\n", "empty"),
    ],
)
def test_refuses_what_would_be_misread(content, message):
    with pytest.raises(Refusal, match=f"^test.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1;1,234\n2;2,345", [1.234, 2.345]),
        ("1;1.234\n2;2.345", [1.234, 2.345]),
        ("1\t1,234\n2\t0,345", [1.234, 0.345]),
        ("1,5\t1,234\n2\t2,345", [1.234, 2.345]),
        ("1,5;500\n2;1.000", [500, 1000]),
        ('1.5,"1,234"\n2,"2,345"', [1234, 2345]),
        ("1;1.234\n2;1.234.567", [1234, 1234567]),
        ("1;1,5\n2;2.5", [1.5, 2.5]),
    ],
)
def test_a_mark_is_settled_by_the_other_numbers(rows, expected):
    delimiter = next(mark for mark in "\t;," if mark in rows)
    assert values(f"reference{delimiter}reading\n{rows}\n")[1] == expected


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ("reference\treading\n1\t1,234\n2\t2,345\n", [1234, 2345], [1.234, 2.345]),
        ("reference;reading\n1;500\n2;1.000\n", [500, 1], [500, 1000]),
        ("reference;reading\n1,5;1.234\n2;2.345\n", [1.234, 2.345], [1234, 2345]),
    ],
)
def test_an_open_mark_is_asked_for(content, point, comma):
    with pytest.raises(Refusal, match="--decimal") as refusal:
        read(content)
    assert refusal.value.field == "decimal"
    assert (values(content, decimal="point")[1], values(content, decimal="comma")[1]) == (point, comma)


def test_a_slip_of_the_finger_is_not_a_thousand():
    with pytest.raises(Refusal, match=r'"6\.274"'):
        read("reference;reading\n1;6,31\n2;6.274\n")


@pytest.mark.parametrize("header", ["reading", "reading, g"])
def test_one_column_with_decimal_commas(header):
    assert values(f"{header}\n1,5\n2,25\n", PAIR[1:]) == [[1.5, 2.25]]


def test_no_header_and_numbered_headers():
    assert values(BODY, column=["reference=1", "reading=2"]) == TRUTH
    data, _ = read("reference,1,2\n5,5.1,5.2\n6,6.1,6.2\n", WIDE, column=["reading=1", "reading=2"])
    assert [channel.values.tolist() for channel in data.channels["reading"]] == [[5.1, 6.1], [5.2, 6.2]]


def test_a_list_of_words_keeps_its_text():
    content = "Instruments, May\nid,name,serial\nA,Balance,X1\n#2,Meter,007\nC,Lamp,1.10\nD,NaN,\n"
    assert labels(content, "id", "name", "serial") == [
        ["A", "#2", "C", "D"],
        ["Balance", "Meter", "Lamp", "NaN"],
        ["X1", "007", "1.10", ""],
    ]
    assert labels("id;name\nA;Balance, old\nB;Meter\n", "name") == [["Balance, old", "Meter"]]
    assert labels("id,serial\nA,X1\nB,123\nC,456\n", "id") == [["A", "B", "C"]]
    assert labels("id,name\nA,Meter 1\n", "name") == [["Meter 1"]]
    assert labels("reference,reading\nmin,0.1\nmax,20.9\n", "reference") == [["min", "max"]]


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("Lab,X\nAmbient,21\nHumidity,40\nPressure,1013\n\nreference,reading\nA,20.9\n", "A"),
        ("reference,reading\nA,1\nB,oops\nC,3\nD,4\nE,5\n", "ABCDE"),
        ("reference,reading\nA,1\n\nB,\n", "AB"),
        ("Exported by,Smith\nDate,2024-01-01\n\nreference,name\nA,Foo\nB,Bar\n", "AB"),
        ("reference,kind\nA,Balance\nB,Mass\nI,Oxygen\n", "ABI"),
        ("serial,reference,name\n12,A,Foo\n13,B,Bar\nSD-4,C,Baz\n", "ABC"),
        (
            "reference,method,date,value\nA,c,2024-01-01,1\nB,c,,\nC,c,2024-01-03,1\nD,c,2024-01-04,1\n",
            "ABCD",
        ),
    ],
)
def test_no_entry_of_a_list_is_taken_for_a_header_or_a_footer(content, first):
    assert labels(content, "reference") == [list(first)]


def test_keysight_benchlink():
    """Simulated from a description of the layout: UTF-16, a channel table, alarm columns."""
    content = (
        "Name:,Data Instr INSTR 4/03/2023 13:46:50\nOwner:,Lab\nTotal Channels:,2\n"
        "Channel,Name,Function,Range,Resolution,Scale,Gain,Offset\n"
        "101,Stack TC,Temp (Type K),None,C,False,1,0\n102,O2,DC Voltage,Auto,5.5,False,1,0\n"
        "Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated\n"
        "Scan,Time,101 <Stack TC> (C),Alarm 101,102 <O2> (VDC),Alarm 102\n"
        "1,4/03/2023 13:46:59:123,26.85,0,8.36,0\n2,4/03/2023 13:47:00:023,+9.9E+37,0,8.37,0\n"
    ).encode("utf-16")
    roles = (TIME, Role("stack_temperature", "", ("K",)), Role("o2", "", ("mol/mol", "V")))
    assert values(content, roles) == [[0, 0.9], [300, None], [8.36, 8.37]]
    assert values(content, PAIR[1:], column="reading=102") == [[8.36, 8.37]]
    assert ("Owner", "Lab") in table(content).notes
