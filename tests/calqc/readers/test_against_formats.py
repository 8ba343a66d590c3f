"""What each format's own description says, where a library or a habit would read it otherwise."""

import io
import subprocess
import zipfile

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter
from openpyxl import Workbook

from calibration.core.data import Role
from calibration.core.errors import Refusal
from tests.calqc.readers.helpers import read, table, values

TIME, CO2 = Role("time", "", ("s",)), Role("co2", "", ("%",))
READINGS = (Role("reference", ""), Role("reading", "", many=True))


def tdms(*channels):
    file = io.BytesIO()
    with TdmsWriter(file) as writer:
        writer.write_segment(
            [
                ChannelObject("run", name, np.arange(size, dtype=float), about)
                for name, size, about in channels
            ]
        )
    return file.getvalue()


def test_a_tdms_scale_that_cannot_be_applied_is_refused():
    about = {"NI_Number_Of_Scales": 1, "NI_Scale[0]_Scale_Type": "Unheard", "NI_Scaling_Status": "unscaled"}
    with pytest.raises(Refusal, match="scale of the type Unheard"):
        table(tdms(("co2", 10, about)))


def test_a_tdms_channel_with_no_timing_is_kept_off_a_waveforms_rows():
    found = table(tdms(("co2", 100, {"wf_increment": 1.0, "NI_UnitDescription": "ppm"}), ("zero", 10, {})))
    assert [(one.header, one.unit) for one in found.columns] == [("Time", "s"), ("co2", "ppm")]
    assert "zero" in found.notices[0].message


def lvm(head, segment, rows):
    lines = [
        "LabVIEW Measurement\t",
        *head,
        "Separator\tTab",
        "***End_of_Header***\t",
        "Channels\t1\t",
        *segment,
    ]
    return "\n".join([*lines, "***End_of_Header***\t\t", *rows, ""]).encode()


def test_an_lvm_file_counts_time_in_its_own_unit_and_escapes_commas():
    file = lvm(
        ["Decimal_Separator\t."], ["X_Unit_Label\tMinutes\t"], ["X_Value\tO2\\2C dry", "0\t20.95", "1\t20.94"]
    )
    assert values(file, [TIME]) == [[0, 60]] and table(file).columns[1].header == "O2, dry"


def test_an_old_lvm_file_has_its_computers_decimal_mark():
    file = lvm(["Writer_Version\t0.92"], [], ["X_Value\tCO2", "0\t20,950", "1\t20,940"])
    assert values(file, [CO2]) == [[20.95, 20.94]]


def xlsx(second, number_format="General"):
    book, file = Workbook(), io.BytesIO()
    for row in (["time (s)", "CO2 (%)"], [0, 0.008], [1, second], [2, 0.008]):
        book.active.append(row)
        book.active.cell(book.active.max_row, 2).number_format = number_format
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    ("shown", "value"), [("0.00%", 0.8), ("0.0 %", 0.8), ('0.000" %"', 0.008), ("General", 0.008)]
)
def test_a_cell_is_read_as_it_is_shown(shown, value):
    assert values(xlsx(0.008, shown), [CO2]) == [pytest.approx([value] * 3)]


def test_a_formula_that_was_never_calculated_is_named():
    assert "no stored value" in read(xlsx("=B2*2"), [TIME, CO2])[1][0]


def test_an_error_and_a_percentage_in_an_ods_file():
    def row(*cells):
        return (
            "<table:table-row>"
            + "".join(f"<table:table-cell {cell}/>" for cell in cells)
            + "</table:table-row>"
        )

    text, number = (
        'office:value-type="string" office:string-value="{}"',
        'office:value-type="{}" office:value="{}"',
    )
    rows = [row(text.format("time (s)"), text.format("CO2 (%)"))]
    rows += [row(number.format("float", at), number.format("percentage", 0.008)) for at in range(3)]
    rows.append(row(number.format("float", 3), text.format("") + ' calcext:value-type="error"'))
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest></manifest:manifest>")
        sheet = f'<table:table table:name="Data">{"".join(rows)}</table:table>'
        archive.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    data, notices = read(file.getvalue(), [TIME, CO2])
    assert data["co2"][:3] == pytest.approx(0.8) and "hold an error" in notices[0]


def test_a_reader_that_cannot_start_does_not_blame_the_workbook(monkeypatch):
    def fail(*arguments, **_):
        raise subprocess.CalledProcessError(1, arguments, b"", b"ModuleNotFoundError: No module named 'x'")

    monkeypatch.setattr(subprocess, "run", fail)
    with pytest.raises(Refusal, match="no fault of this file: ModuleNotFoundError"):
        table(xlsx(0.008))


def test_spaces_in_names_between_tabs_lose_no_column():
    data, _ = read(
        b"reference\treading 1\treading 2\n0\t0.1\t0.2\n50\t50.1\t51.2\n99\t99.1\t99.2\n", READINGS
    )
    assert [one.values[1] for one in data.channels["reading"]] == [50.1, 51.2]


def test_times_whose_seconds_were_dropped_are_refused():
    rows = "".join(f"2026-03-31 10:{second // 60:02},{second}\n" for second in range(0, 300, 5))
    with pytest.raises(Refusal, match="spreadsheet drops the seconds"):
        read(f"time,co2\n{rows}".encode(), [TIME, CO2])


@pytest.mark.parametrize("per_second", [1, 10**3, 10**6])
def test_time_since_1970_in_any_fraction_of_a_second(per_second):
    rows = "".join(f"{(1_790_000_000 + second) * per_second},1\n" for second in range(3))
    assert values(f"Timestamp,co2\n{rows}".encode(), [TIME]) == [pytest.approx([0, 1, 2])]
