import numpy as np
import pytest
from pytest import approx

from calibration.channels.on_record import noise_and_drift
from calibration.core.context import Context, EarlierCalibration
from calibration.core.curve import Curve
from calibration.core.outcome import Result
from calqc.demo.simulated.c_factor import c_factor
from tests.support import evaluate

EXACT = ((0.0, 0.0), (0.0, 0.0))
CURVE = Curve("%", "V", (0.0, 0.4), 0.0, 0.0, 21.0, EXACT, EXACT)
TWO_POINT = EarlierCalibration("CAL-2", "two-point", "", {}, CURVE, role="o2")


def record_of(drift, noise, unit):
    results = {"drift": Result(drift, unit), "noise": Result(noise, unit)}
    return EarlierCalibration("CAL-1", "noise-drift", "", results, role="o2")


@pytest.mark.parametrize(
    "record", [record_of(0.02, 0.001, "V"), record_of(20, 1, "mV"), record_of(500, 25, "ppm")]
)
def test_a_test_in_volts_from_before_the_first_calibration_counts_like_one_after_it(record):
    """0.02 V at 0.4 V per % is 500 ppm, whose standard uncertainty is 289 ppm."""
    context = Context(in_force=(record, TWO_POINT))
    found = noise_and_drift(context, "o2", "mol/mol")
    assert (found.drift, found.noise.size) == (approx(500e-6), approx(25e-6))
    assert [one.severity for one in found.notices] == ["note"] * ("V" in record.results["drift"].unit)
    budget = evaluate("c-factor", c_factor(np.random.default_rng(1)).decode(), context).tables["budget"]
    assert [row["u"] for row in budget.rows if row["input"] == "O2 drift"] == [approx(289e-6, abs=1e-6)]


def test_a_test_of_a_fire_takes_it_too(examples):
    context = Context(in_force=(record_of(0.02, 0.001, "V"), TWO_POINT))
    options = {"area": "100cm2", "c_factor": "0.0425"}
    tables = evaluate("reduce", examples / "simulated-cone-test.csv", context, **options).tables
    rows = [row for table in tables.values() for row in table.rows if row.get("source") == "CAL-1"]
    assert [row["u"] for row in rows if row["input"] == "O2 drift"] == [approx(289, abs=1)]


def test_volts_that_nothing_converts_are_not_dropped_in_silence():
    found = noise_and_drift(Context(in_force=(record_of(0.02, 0.001, "V"),)), "o2", "mol/mol")
    assert (found.drift, [notice.code for notice in found.notices]) == (None, ["noise-record-not-used"])
