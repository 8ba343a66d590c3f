"""Workbooks and instruments' formats. Real files are held against pandas, openpyxl and their own text."""

import csv
import datetime as dt
import io

import numpy as np
import pytest

from calibration.core.data import Role
from calibration.core.errors import Refusal
from calqc.readers.numerals import read_numbers
from calqc.readers.source import load
from tests.calqc.readers.helpers import (
    O2,
    TIME,
    TRACE,
    WIDE,
    labels,
    ods,
    read,
    saved,
    table,
    tdms,
    values,
    xls,
    xlsx,
)

ROWS = [["Load cell"], [], ["reference", "reading"], ["g", "g"], [0, 0.125], [10, "10,25"]]
CONE = (
    TIME,
    O2,
    *(Role(name, "", ("mol/mol",)) for name in ("co2", "co")),
    Role("dp", "", ("Pa",)),
    *(Role(name, "", ("K",)) for name in ("stack_temperature", "smoke_temperature")),
    Role("mass", "", ("kg",)),
    *(Role(name, "") for name in ("light", "light_reference")),
)


@pytest.mark.parametrize("write", [lambda rows: xlsx(Data=rows), xls, ods])
def test_workbooks(write):
    data, _ = read(write(ROWS))
    assert (data["reading"].tolist(), data.channel("reading").unit) == ([0.125, 10.25], "g")
    assert data.rows.tolist() == [5, 6]


def test_a_workbooks_labels_dates_and_times():
    book = xlsx(
        Data=[
            ["id", "date", "time"],
            [123, dt.date(2024, 2, 1), dt.time(23, 59, 59)],
            ["007", dt.date(2024, 2, 2), dt.time(0, 0, 1)],
        ]
    )
    assert labels(book, "id", "date") == [["123", "007"], ["2024-02-01", "2024-02-02"]]
    assert values(book, [TIME]) == [[0, 2]]


def test_sheets():
    assert "Notes" in read(xlsx(Notes=[["Made in May"]], Data=ROWS, Blank=[]))[1][0]
    book = xlsx(Before=ROWS, After=[["reference", "reading"], [1, 2]])
    with pytest.raises(Refusal, match=r'"Before", "After".*--sheet'):
        read(book)
    assert values(book, sheet="after") == [[1], [2]]
    with pytest.raises(Refusal, match='no sheet "Later"'):
        read(book, sheet="Later")


def test_tdms():
    wave = {"wf_increment": 0.5, "wf_start_offset": 1.0, "unit_string": "%"}
    channels = {"O2": (np.array([20.9, np.nan, 20.5]), wave), "Spare": (np.array([1], dtype="i2"), wave)}
    assert values(tdms(Scans=channels), (TIME, O2)) == [
        [1, 1.5, 2],
        [pytest.approx(0.209), None, pytest.approx(0.205)],
    ]
    stamps = np.array(["2024-01-01T10:00:00", "2024-01-01T10:00:02"], dtype="datetime64[us]")
    both = tdms(Scans=channels, Log={"Time": (stamps,), "signal": (np.array([3.0, 4.0]),)})
    assert values(both, TRACE, sheet="Log") == [[0, 2], [3, 4]]
    with pytest.raises(Refusal, match="one time axis"):
        table(tdms(Scans=channels | {"Fast": (np.ones(3), {"wf_increment": 0.1})}))


def lvm_segment(clock, origin, *readings):
    header = (
        f"\nChannels\t1\nSamples\t{len(readings)}\nDate\t2024/01/31\nTime\t{clock}\nY_Unit_Label\tVolts\n"
        f"X_Dimension\tTime\nX0\t{origin}\nDelta_X\t0,500\n***End_of_Header***\nX_Value\tsignal\tComment\n"
    )
    return header + "".join(f"\t{reading}\n" for reading in readings)


@pytest.mark.parametrize(("clock", "origin"), [("10:00:05", "0"), ("10:00:00", "5")])
def test_lvm_segments_keep_their_own_start(clock, origin):
    start = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\n"
    content = start + lvm_segment("10:00:00", "0", "1,234", "2,345") + lvm_segment(clock, origin, "3,456")
    assert values(content, TRACE) == [[0, 0.5, 5], [1.234, 2.345, 3.456]]


def test_real_lvm_files(shared_data):
    def signal(name, header):
        data, _ = read(shared_data / "labview" / name, TRACE, column=f"signal={header}")
        return data["time"][-1], data["signal"][-1], data.channel("signal").unit

    assert signal("short.lvm", "Response (Trigger)") == (pytest.approx(9 * 3.90625e-5), 1.212775, "m/s^2")
    assert signal("multi_time_column.lvm", "Voltage") == (3.90625e-5, -0.034191, "V")
    assert signal("with_comments.lvm", "Temperatura") == (9.723275, 5.407475, "°C")
    assert signal("with_empty_fields.lvm", "Dev0/Ai0 1") == (0.006, -0.020074, "")


def test_every_real_csv_agrees_with_pandas(shared_data):
    import pandas as pd

    files = [path for path in shared_data.glob("*/*.[cC][sS][vV]") if path.name != "19020021.CSV"]
    assert len(files) >= 13
    for path in files:
        skip = int("_red" in path.name or path.parent.name == "nist-hood")
        frame = pd.read_csv(path, encoding="cp1252", skiprows=skip).iloc[:, 2 * (path.parent.name == "ftt") :]
        frame, found = frame.dropna(how="all"), table(path)
        assert [column.header for column in found.columns] == list(frame.columns)
        for column in found.columns:
            if frame[column.header].dtype.kind in "fi":
                # 17100001.CSV logs overloads, such as -9.9E+37 and -1.8E+37.
                expected = frame[column.header].where(frame[column.header].abs() < 4e12)
                np.testing.assert_allclose(read_numbers(column, found).values, expected, rtol=1e-12)


def test_ftt_facts_and_its_european_spelling(shared_data):
    path = shared_data / "ftt" / "24060003.CSV"
    data, warnings = read(path, CONE)
    expected = {
        "c_factor": 0.041851,
        "area": 0.01,
        "e": 13100,
        "o2_delay": 12,
        "test_start": 105,
        "ignition": 26,
        "ambient_temperature": 291.65,
        "ambient_pressure": 99730,
        "initial_mass": 0.20884,
        "gases": "o2-co2-co",
        "performed": "2024-06-12T01:00",
    }
    assert {name: data.facts[name] for name in expected} == pytest.approx(expected)
    assert (data["o2"][0], warnings) == (pytest.approx(0.2095703985), ())
    european, _ = read(path.read_bytes().replace(b",", b";").replace(b".", b","), CONE)
    assert european.facts == data.facts
    assert all(np.array_equal(european[role.name], data[role.name]) for role in CONE)
    totalled, warnings = read(path.read_bytes() + b"Total,,525825,20000\r\n", CONE)
    assert totalled["time"][-1] == 1025 and "footer" in warnings[0]
    with pytest.raises(Refusal, match="header but no readings"):
        table(shared_data / "ftt" / "19020021.CSV")


def test_nists_headers_are_found(shared_data):
    data, _ = read(shared_data / "nist-cone" / "wood-scaled.csv", CONE)
    assert [data.channel(role.name).header.split(":")[0] for role in CONE] == [
        "Test Time (s)",
        *("0", "1", "2", "5", "25", "23", "9", "4", "3"),
    ]


def test_deatak_as_a_workbook_and_as_a_pair(shared_data, tmp_path):
    import openpyxl

    path = shared_data / "deatak" / "asphalt-shingle.xlsx"
    data, _ = read(path, CONE)
    expected = {"baseline_o2": 0.2101212692, "baseline_stack_temperature": 289.975634, "o2_delay": 0}
    expected |= {"c_factor": 0.04036645, "area": 0.01, "ignition": 86, "test_end": 394}
    assert {name: data.facts[name] for name in expected} == pytest.approx(expected)
    assert (data["time"][-1], data["o2"][0]) == (513.75, pytest.approx(0.2099906921))
    book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True)
    for half in ("Scan", "Scalar"):
        with (tmp_path / f"HF25{half}_R1.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(book[f"{half} Data"].values)
    assert load(tmp_path / "HF25Scan_R1.csv").companion.name == "HF25Scalar_R1.csv"
    for half in ("Scan", "Scalar"):
        paired, _ = read(tmp_path / f"HF25{half}_R1.csv", CONE)
        assert paired.facts == pytest.approx(data.facts)
        np.testing.assert_array_equal(paired["o2"], data["o2"])
    assert "scalar data" in read((tmp_path / "HF25Scan_R1.csv").read_bytes(), CONE)[1][0]
    with pytest.raises(Refusal, match="only the scalar data"):
        table((tmp_path / "HF25Scalar_R1.csv").read_bytes())


def test_a_workbooks_error_cell_is_not_a_reading_that_was_never_taken():
    book = xlsx(
        Data=[["reference", "reading 1", "reading 2"], [1, 1.1, "#DIV/0!"], [2, 2.1, None], [3, 3.1, 3]]
    )
    with pytest.raises(Refusal, match=r'row 2, column "reading 2".*--skip-missing'):
        read(book, WIDE)
    assert "1 of 3 values" in read(book, WIDE, skip_missing="yes")[1][0]


def test_an_ftt_file_with_moved_columns_warns_that_its_header_is_lost(shared_data):
    text = (shared_data / "ftt/24010002.CSV").read_text("cp1252")
    moved = io.StringIO()
    csv.writer(moved).writerows(row[2:3] + row[:2] + row[3:] for row in csv.reader(text.splitlines()))
    data, warnings = read(moved.getvalue(), CONE)
    assert "c_factor" not in data.facts and "header was not read" in warnings[0]
    assert read(text, CONE)[1] == ()


def test_a_waveforms_interval_is_in_the_unit_that_it_states():
    def wave(unit):
        return tdms(Scans={"signal": (np.ones(3), {"wf_increment": 500.0, "wf_xunit_string": unit})})

    assert values(wave("ms"), TRACE)[0] == [0, 0.5, 1]
    with pytest.raises(Refusal, match="not a unit of time"):
        read(wave("Hz"), TRACE)


def test_waveforms_that_began_apart_are_not_laid_side_by_side():
    def pair(second):
        starts = {"signal": "2024-01-01T10:00:00", "other": second}
        about = {name: {"wf_start_time": np.datetime64(start, "us")} for name, start in starts.items()}
        return tdms(Scans={name: (np.ones(2), about[name] | {"wf_increment": 1.0}) for name in starts})

    with pytest.raises(Refusal, match="one time axis"):
        table(pair("2024-01-01T10:00:10"))
    for harmless in ("2024-01-01T10:00:00.002", "1904-01-01"):
        assert values(pair(harmless), TRACE)[0] == [0, 1]


def test_lvm_special_blocks_are_skipped():
    start = "LabVIEW Measurement\t\nSeparator\tTab\nDecimal_Separator\t,\n***End_of_Header***\n"
    block = "***Start_Special***\t\nID\tPacket_Notes\n\t99\n***End_Special***\t\n"
    first = lvm_segment("10:00:00", "0", "1,5", "2,5").replace("\t1,5", block + "\t1,5")
    content = start + first + block + lvm_segment("10:00:05", "0", "3,5")
    assert values(content, TRACE) == [[0, 0.5, 5], [1.5, 2.5, 3.5]]
    assert table(content).rows[-1] == content.count("\n")


def test_a_workbooks_1904_dates_and_negative_durations():
    import openpyxl

    book = openpyxl.Workbook()
    book.epoch = openpyxl.utils.datetime.MAC_EPOCH
    book.active.append(["id", "date", "time"])
    book.active.append([1, dt.date(2024, 2, 1), dt.timedelta(seconds=-1.5)])
    assert labels(saved(book.save), "date", "time") == [["2024-02-01"], ["-0:00:01.500"]]
