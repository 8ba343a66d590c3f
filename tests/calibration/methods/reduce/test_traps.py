"""Three ways in which published budgets have gone wrong."""

import numpy as np
import pytest

from tests.calibration.methods.reduce.logs import (
    DUCT,
    budget,
    calibrated,
    exact_but,
    in_force,
    log,
    record,
    reduce,
)

ZHAO = (
    'e = { half_width = "5%" }',
    'c_factor = { half_width = "5%" }',
    "dp = { u = 1.25 }",
    "stack_temperature = { half_width = 2.2 }",
)


def one_kilowatt():
    """Zhao's cone at 150 Pa and 323 K, with the oxygen that 1 kW leaves, in volts of 2.5 % each."""
    time, scale = np.arange(-60.0, 120), 13_100 * 1.10 * 0.043 * (150 / 323) ** 0.5
    o2 = np.where(time > 0, (0.2095 * scale - 1.105) / (scale - 1.5), 0.2095)
    steady = np.ones(time.size)
    return {
        "time (s)": time,
        "O2 (V)": o2 / 0.025,
        "dp (Pa)": 150 * steady,
        "stack_temperature (K)": 323 * steady,
    }


def test_the_analysers_calibration_error_cancels_against_its_baseline():
    """Zhao 2005 has U = 0.33 kW at 1 kW with the baseline exact. With the slope shared it is 0.082."""
    gases = "reference (mol/mol),reference_u (mol/mol),reading (V)\n" + "0,0,0\n0.209,0.0003,8.36\n" * 2
    context = in_force(calibrated("o2", "two-point", gases))
    outcome = reduce(one_kilowatt(), context, gases="o2", o2_delay="0", type_b=exact_but(*ZHAO))
    peak = outcome.results["peak_hrr"]
    assert peak.value / 100 == pytest.approx(1.0)
    assert pytest.approx(0.082, abs=0.0005) == peak.U / 100
    rows = (row for row in outcome.tables["budgets"].rows if row["result"] == "peak_hrr")
    share = sum(row["share"] for row in rows if "O2 calibration" in row["input"])
    by_slope = 0.0003 / 0.209 * 1.105 / (1.105 - 1.5 * 0.2076)  # the model's derivative, worked by hand
    assert np.sqrt(share / 100) * peak.u / peak.value == pytest.approx(by_slope, rel=0.01)


def test_shared_inputs_do_not_average_away_but_noise_does():
    """SP 2001:04, table 6-3: 13.5 % for one sample. Flow (1.7 %) and E (2.0 %) alone leave U = 5.2 % in a
    30 s mean, so dividing by √10 to get 4.3 % cannot be right."""
    columns = log(
        duct_diameter=0.315, mass_flow=0.7, peak=35, step=3.0, noise=0.001, curve=lambda t, *_: 1.0 * (t > 0)
    )
    noise = record("o2", "noise-drift", noise=(0.0008 * 209_500, "ppm"), drift=(0.0, "ppm"))
    type_b = exact_but('k_t = { u = "1.7%" }', 'e = { u = "2%" }')
    results = reduce(columns, in_force(noise, kind="sbi"), DUCT, duct_diameter="0.315", type_b=type_b).results
    single, mean = (100 * results[name].U / results[name].value for name in ("peak_hrr", "peak_hrr_30"))
    shared = 2 * np.hypot(1.7, 2.0)
    # Eleven samples by trapezoids weigh as 10.5; the baseline's 21 are shared by them all.
    of_one_sample = np.sqrt((single**2 - shared**2) / (1 + 1 / 21))
    assert single == pytest.approx(13.5, abs=0.7)
    assert mean == pytest.approx(np.sqrt(shared**2 + of_one_sample**2 * (0.095 + 1 / 21)), rel=0.01)
    assert mean > shared > single / np.sqrt(10)


def test_the_heat_of_combustion_keeps_the_uncertainty_of_e_and_c():
    """Zhao's 0.8 % treats these as noise. Two rectangular ±5 % give u = 4.08 %, however long the test."""
    found = reduce(log(), type_b=exact_but(*ZHAO[:2])).results["effective_heat_of_combustion"]
    assert 100 * found.u / found.value == pytest.approx(4.08, abs=0.02)


def test_errors_that_are_in_a_measured_c_are_not_counted_again():
    context = in_force(record("flow", "c-factor", c_factor=(0.043, "", 0.0005)))
    measured, typed = reduce(log(), context, c_factor=None), reduce(log())
    scale_errors = {"pressure drop (default)", "stack temperature (default)"}
    assert scale_errors <= set(budget(typed))
    assert not scale_errors & set(budget(measured))
    assert "pressure drop noise" in budget(measured)
    assert any("not counted again" in note and "O2 span" in note for note in measured.notes)
    assert any("counted as well as that of C" in note for note in typed.notes)
