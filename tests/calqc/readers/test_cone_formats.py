"""The headers of cone calorimeters other than the usual FTT file. The files here are simulated."""

import pytest

from calibration.core.data import Role
from calibration.core.errors import Refusal
from tests.calqc.readers.helpers import O2, TIME, read, table

CONE = (
    TIME,
    O2,
    Role("co2", "", ("mol/mol",), required=False),
    Role("dp", "", ("Pa",)),
    Role("stack_temperature", "", ("K",)),
    Role("mass", "", ("kg",)),
)
FAA = """
\0 FAA\0
\0Test Date : 04-Dec-02  Test Time : 04:38 p.m.  Operator  : Technician\0
\0Test Scans          :   3 scans, 1 secs/scan\0
\0Test Length         :   2.50 secs\0
\0Sample Surface Area : 0.00880 m²\0
\0Sample Material     : \0
\0  RESIN\0
\0  ON GLASS\0
\0─────── Test Notes ───────\0
\0C-Factor (Methane)   : 0.0438\0
\0Conversion Factor    :  13.100 MJ/kg O2\0
\0Baseline O2 Reading  :  20.982 %\0
\0Peak Heat Release Rate         :    23.82 kW/m² at 2.00 secs\0
\0Entered Initial Specimen Mass  :   125.20 g\0
\0Time to Sustained Ignition     :   0.00 secs\0

 Scan\t  CO2\t Mass\tExh Pres\t Stack T\t  O2\t  CO2\t  Time
 \t (kg/kg)\t  gm\t  Pa\t  °C\t   %\t   %\t  secs
""" + "".join(f" {n}\t 2.1\t122.8\t135.0\t56.0\t20.95\t0.04\t{n + 1}.000\t\n" for n in range(3))
SECOND = """General information;;time (s);O2;CO2;Pdiff;Mass;TC stack;CO2;Mass;
;;;%;%;Pa;g;°C;%;g;
Test start time (s);80;0;20,95;0,04;120,5;1660;30,5;;0,00;
End of test criterion;{};1;20,95;0,04;120,5;1659;30,5;;1,00;
User EOT time (s);624;2;20,95;0,04;120,5;1658;30,5;;2,00;
"""


def test_an_faa_file_needs_no_option():
    data, _ = read(FAA.encode("cp850"), CONE)
    first = [data[role.name][0] for role in CONE]
    assert first == pytest.approx([1, 0.2095, 0.0004, 135, 329.15, 0.1228])
    assert data.facts == {
        "format": "FAA cone",
        "kind": "cone",
        "baseline": "first scans",
        "gases_shifted": "yes",
        **dict.fromkeys(("test_start", "o2_delay", "co2_delay", "co_delay"), 0),
        "test_end": 2.5,
        "area": 0.0088,
        "c_factor": 0.0438,
        "e": pytest.approx(13100),
        "stated_peak_hrr": 23.82,
        "initial_mass": pytest.approx(0.1252),
        "performed": "2002-12-04T16:38",
        "operator": "Technician",
        "specimen": "RESIN ON GLASS",
    }


def test_a_yield_is_no_gas():
    data, _ = read("time,O2 (%),CO2 (kg/kg)\n0,20.9,2.1\n1,20.9,2.2\n", CONE[:3])
    assert "co2" not in data


def test_ftts_layout_with_a_units_row_and_repeated_names():
    data, _ = read(SECOND.format(""), CONE)
    assert [data[role.name][0] for role in CONE] == pytest.approx([0, 0.2095, 0.0004, 120.5, 303.65, 1.66])


@pytest.mark.parametrize(("criterion", "end"), [("User entered", 704), ("ISO 5660-1:2002", None)])
def test_a_users_end_of_test_counts_from_the_start(criterion, end):
    assert table(SECOND.format(criterion)).facts.get("test_end") == end


def test_one_refusal_lists_every_column_that_is_missing_or_in_doubt():
    with pytest.raises(Refusal) as refusal:
        read("time,O2 (%),O2 (V),a\n0,20.9,8.1,1\n1,20.9,8.1,1\n", CONE)
    for role in ("dp", "stack_temperature", "mass", "o2"):
        assert f"--column {role}=HEADER" in str(refusal.value)
