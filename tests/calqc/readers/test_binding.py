"""Roles, units and missing values."""

import pytest

from calibration.core.data import Role
from calibration.core.errors import Refusal
from calqc.readers.headers import split
from tests.calqc.readers.helpers import O2, PAIR, TIME, TRACE, WIDE, read, values

STACK = Role("stack_temperature", "", ("K",), plausible=(250, 900))


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("O2 [vol%]", "O2", "%"),
        ("O2%", "O2", "%"),
        ("0: O2 (Vol fr)", "O2", "mol/mol"),
        ("time_min", "time", "min"),
        ("stack_temp_C", "stack_temp", "°C"),
        ("fuel_flow_g/s", "fuel_flow", "g/s"),
        ("dp / Pa", "dp", "Pa"),
        ("mass in kg", "mass", "kg"),
        ("RSR ((m²/s)/m²)", "RSR", "(m²/s)/m²"),
        ("reading（µm）", "reading", "µm"),
        ("PDM (-)", "PDM", ""),
        ("reading C", "reading C", ""),
        ("HRR min", "HRR min", ""),
        ("reading (run 2)", "reading (run 2)", ""),
        ("y/D", "y/D", ""),
    ],
)
def test_name_and_unit(header, name, unit):
    assert split(header) == (name, unit)


def test_units_are_converted_to_the_first_that_fits():
    roles = (O2, STACK, Role("dp", "", ("Pa",)))
    found = values("Oxygen (%),Stack TC (°F),DPT (mbar)\n20.95,212,1.5\n", roles)
    assert [column[0] for column in found] == pytest.approx([0.2095, 373.15, 150])
    channel = read("o2 (mV)\n8360\n", [O2])[0].channel("o2")
    assert (channel.values[0], channel.unit, channel.stated_unit) == (pytest.approx(8.36), "V", "mV")
    assert values("o2\n20.95%\n", [O2]) == [[pytest.approx(0.2095)]]


@pytest.mark.parametrize(
    ("content", "role", "message"),
    [
        ("o2\n20.9\n", O2, "typically 20.9, too high.*--unit o2=%"),
        ("o2 (%)\n0.209\n", O2, "too low.*--unit o2=fraction"),
        ("Stack TC\n41\n", STACK, "typically 41, too low.*--unit stack_temperature=degC"),
        ("Stack TC (K)\n41000\n", STACK, "Check the sensor"),
        ("o2 (Pa)\n20\n", O2, 'is in "Pa", but the o2 must be in mol/mol, %, ppm, V'),
    ],
)
def test_an_implausible_value_names_the_likely_slip(content, role, message):
    with pytest.raises(Refusal, match=message):
        read(content, [role])


def test_overruling_the_files_unit_is_recorded():
    data, warnings = read("Stack TC (K)\n41\n", [STACK], unit="stack_temperature=degC")
    assert data["stack_temperature"][0] == pytest.approx(314.15)
    assert "though the file says K" in warnings[0]


def test_two_candidates_are_listed_and_the_roles_name_wins():
    content = "O2 (%),O2 (V)\n20.9,8.3\n"
    with pytest.raises(Refusal, match=r'"O2 \(%\)" \(column 1\), "O2 \(V\)" \(column 2\)'):
        read(content, [O2])
    assert values(content, [O2], column="o2=o2 (v)") == [[8.3]]
    assert values("Oxygen,O2 (V),o2\n1,2,0.2\n", [O2]) == [[0.2]]
    assert values("o2,o2\n0.1,0.2\n", [O2], column="o2=2") == [[0.2]]


def test_a_temperature_is_not_the_time():
    roles = (Role("time", "", ("s",), required=False), *PAIR)
    assert "time" not in read("T (°C),reference,reading\n20,1,1\n", roles)[0]
    assert "time" not in read("T,reference,reading\n20,1,1\n", roles)[0]
    assert "time" in read("t (s),reference,reading\n20,1,1\n", roles)[0]
    assert "time" not in read("time,reference,reading\n20,1,1\n", roles, column="time=none")[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, 'no column holds the reading.*The columns are "reference", "y"'),
        ({"column": "reading=z"}, 'no column "z"'),
        ({"column": "raeding=y"}, "The roles are reference, reading"),
        ({"column": ["reading=y", "reading=reference"]}, "Name one"),
        ({"column": "y"}, "not ROLE=HEADER"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"delimiter": "ab"}, "cannot separate"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(Refusal, match=message):
        read("reference,y\n1,2\n", **options)


def test_many_takes_numbered_columns_and_no_others():
    content = "reference,reading1,Reading 2,reading_u,reading 3\n1,2,3,0.1,\n4,5,,0.1,\n"
    data, warnings = read(content, WIDE)
    assert [channel.header for channel in data.channels["reading"]] == ["reading1", "Reading 2"]
    assert (data.rows.tolist(), warnings) == ([2, 3], ())
    mixed = read("reference,reading 1 (g),reading 2 (kg)\n1,2,3\n", WIDE)[0].channels["reading"]
    assert [(channel.values[0], channel.unit) for channel in mixed] == [(2, "g"), (3000, "g")]
    gases = read("CO,CO2\n1,2\n", [Role("co", "", many=True)])[0]
    assert [channel.header for channel in gases.channels["co"]] == ["CO"]


@pytest.mark.parametrize(
    "marker", ["9.9E+37", "-9.9E+37", "-4.E+12", "NaN", "#N/A", "OVLD", "+OVLD", "inf", ""]
)
def test_markers(marker):
    data, _ = read(f"time,signal\n0,1.5\n1,{marker}\n2,3\n", TRACE)
    assert data.complete("signal")[1][0].message == '1 of 3 rows left out, with no value in "signal" (row 3).'
    content = f"reference,reading\n0,1.5\n1,{marker}\n2,3\n"
    with pytest.raises(Refusal, match=r'row 3, column "reading".*--skip-missing'):
        read(content)
    data, warnings = read(content, skip_missing="yes")
    assert data["reference"].tolist() == [0, 2]
    assert warnings == ('1 of 3 values of "reading" left out as missing (row 3).',)


def test_a_marker_in_a_wide_table_needs_the_users_word_too():
    content = "reference,reading1,reading2\n1,2,OVLD\n4,5,6\n"
    with pytest.raises(Refusal, match="--skip-missing"):
        read(content, WIDE)
    assert values(content, WIDE, skip_missing="yes") == [[1, 4], [2, 5]]
    with pytest.raises(Refusal, match="row 3"):
        read("reference,reading1,reading2\n1,2,3\n4,,\n", WIDE)


def test_an_empty_column_is_absent_or_refused():
    optional = (*PAIR, Role("u", "", required=False))
    assert "u" not in read("reference,reading,u\n1,2,\n", optional)[0]
    assert values("reference,reading,u\n1,2,\n3,4,5\n", optional)[2] == [None, 5]
    with pytest.raises(Refusal, match='"reading" has no values'):
        read("reference,reading\n1,\n2,\n")


def test_a_last_row_that_was_cut_short_is_left_out():
    data, warnings = read("time,signal,other\n0,20.95,1\n1,20.94,1\n2,2", TRACE)
    assert data["signal"].tolist() == [20.95, 20.94]
    assert "Row 4 was left out" in warnings[0]


def test_false_zeros_after_a_shift_are_missing_but_a_real_zero_stays():
    def trace(o2):
        return "time,O2 (%),CO2 (%)\n" + "".join(f"{t},{x},{0.04 * bool(x)}\n" for t, x in enumerate(o2))

    roles = (TIME, O2, Role("co2", ""))
    found = values(trace([20.9] * 30 + [0] * 3), roles)
    assert found[1][-4:] == [pytest.approx(0.209), None, None, None]
    assert found[2][-4:] == [0.04, None, None, None]
    assert values(trace([20.9] * 30 + [8, 2, 0.1, 0, 0]), roles)[1][-2:] == [0, 0]
