"""Simulated fires, whose truth is known. Heat comes back up to 1 % low: see the simulator's docstring."""

import numpy as np
import pytest

from calibration.core.errors import Refusal
from calqc.demo.simulated.c_factor import c_factor
from calqc.demo.simulated.fire_test import fire_test
from tests.calibration.methods.reduce.logs import (
    CONE,
    DUCT,
    TIME,
    TRUE_HRR,
    TRUE_THR,
    budget,
    log,
    reduce,
    rows_by,
    warned,
    without,
)
from tests.support import evaluate

HOOD = {"duct_diameter": 0.4, "peak": 300, "mass_flow": 2.5}


@pytest.fixture(scope="module")
def cone():
    return reduce(log())


def test_a_cone_test_comes_back_without_a_warning(cone):
    truth = {
        "peak_hrr": 600,
        "time_to_peak": TIME[TRUE_HRR.argmax()],
        "thr": TRUE_THR,
        "peak_hrr_30": max(np.trapezoid(TRUE_HRR[start : start + 31]) / 30 for start in range(390)),
        "mean_hrr_180": np.trapezoid(TRUE_HRR[30:211]) / 180,
        "mass_lost": TRUE_THR * 10 / 25,
        "effective_heat_of_combustion": 25,
        "total_smoke": 120 * TRUE_THR / 25,
        "specific_extinction_area": 120,
    }
    assert {name: cone.results[name].value for name in truth} == pytest.approx(truth, rel=0.012)
    assert all(abs(cone.results[name].value - value) < cone.results[name].U for name, value in truth.items())
    assert cone.warnings == ()


def test_the_band_holds_the_truth_before_during_and_after_the_fire(cone):
    inside = np.abs(cone.series["hrr"] - TRUE_HRR) < 2 * cone.series["hrr_u"]
    assert inside[:409].mean() > 0.95
    assert cone.series["hrr_u"][:25].max() < 3


def test_every_result_has_a_budget_that_adds_up(cone):
    assert sum(row["share"] for row in cone.tables["budget"].rows) == pytest.approx(100)
    for name, result in cone.results.items():
        assert np.hypot.reduce(list(budget(cone, name).values())) == pytest.approx(result.u)


def test_series_are_of_one_length_and_have_units(cone):
    assert list(cone.series)[:3] == ["time", "hrr", "hrr_u"]
    assert {values.size for values in cone.series.values()} == {421}
    assert set(rows_by(cone, "series", "column")) == {name for name in cone.series if not name.endswith("_u")}


def test_the_shares_that_are_plotted_add_up(cone):
    shares = next(plot for plot in cone.plots if plot.name == "shares")
    assert np.sum([layer.y for layer in shares.series], axis=0) == pytest.approx(100)


def test_the_example_is_what_the_simulator_writes(examples):
    assert (examples / "simulated-cone-test.csv").read_text("utf-8") == fire_test(
        np.random.default_rng(1)
    ).decode()


def test_a_hood_is_not_per_unit_area():
    results = reduce(log(**HOOD), settings=DUCT).results
    assert (results["peak_hrr"].value, results["peak_hrr"].unit) == (pytest.approx(300, rel=0.015), "kW")
    assert (results["thr"].value, results["thr"].unit) == (pytest.approx(TRUE_THR / 2, rel=0.015), "MJ")
    assert results["specific_extinction_area"].value == pytest.approx(120, rel=0.01)


def test_several_probes_are_averaged_as_velocities():
    columns = log(**HOOD)
    drop = columns.pop("dp (Pa)")
    columns |= {"dp1 (Pa)": 0.8**2 * drop, "dp2 (Pa)": 1.2**2 * drop}
    one = reduce(log(**HOOD), settings=DUCT)
    two = reduce(columns, settings=DUCT, column=["dp=dp1", "dp=dp2"])
    assert two.series["hrr"] == pytest.approx(one.series["hrr"], nan_ok=True, abs=1e-5)


@pytest.mark.parametrize("kind", ["cone", "hood"])
def test_scrubbed_gas_by_oxygen_alone(kind):
    """A cone's formula leaves in the 1.15 % of water that a hood's takes out."""
    columns = log()
    columns["O2 (%)"] /= 1 - columns.pop("CO2 (%)") / 100
    thr = reduce(columns, gases="o2", kind=kind).results["thr"].value
    assert thr == pytest.approx(TRUE_THR * (1.003 if kind == "cone" else 0.991 / 100), rel=0.004)


def test_with_water_measured():
    columns = log(noise=0.01)
    dried = 0.0115 / (1 - 0.0115) + 0.8 * (columns["CO2 (%)"] + columns["CO (%)"] - 0.04) / 100
    outcome = reduce(columns | {"H2O (%)": 100 * dried / (1 + dried)}, gases=None)
    assert rows_by(outcome, "settings", "name")["gases"]["value"] == "o2-co2-co-h2o"
    assert outcome.results["thr"].value == pytest.approx(TRUE_THR, rel=0.006)


def test_a_known_fuel_sets_e_and_is_checked_by_its_co2():
    file = c_factor(np.random.default_rng(2), c=0.0425, powers=(5.0,), hold=180).decode()
    options = CONE | {"c_factor": "0.0425", "start": "80", "fuel": "methane", "gases": "o2-co2"}
    results = evaluate("reduce", file, **options).results
    assert [results["thr"].value, results["thr_co2"].value] == pytest.approx([90, 90], rel=0.012)


@pytest.mark.parametrize("step", [0.25, 3.0])
def test_other_sampling_rates_and_a_delay_between_samples(step):
    results = reduce(log(step=step, delay=10.6), o2_delay="10.6").results
    assert results["mean_hrr_60"].value == pytest.approx(
        0.991 * np.trapezoid(TRUE_HRR[30:91]) / 60, rel=0.006
    )


def test_uneven_samples_give_the_same_mass_loss_rate():
    kept = np.arange(481) % 7 != 5
    series = reduce({name: values[kept] for name, values in log(noise=0.01).items()}).series
    assert series["mlr"][:330] == pytest.approx(
        np.interp(series["time"], TIME, TRUE_HRR)[:330] / 25, abs=0.15
    )


def test_a_dimming_lamp_is_compensated_and_the_correction_applied(cone):
    columns, lamp = log(), np.interp(np.arange(481), [60, 480], [1, 0.9])
    columns["Light (%)"] *= lamp
    found = reduce(columns | {"light_reference": 3 * lamp}, od_correction="0.98").results["total_smoke"]
    assert found.value == pytest.approx(0.98 * cone.results["total_smoke"].value)


@pytest.mark.parametrize("method", ["system", "analysers"])
def test_drift_is_taken_out(method):
    small = {"peak": 0.6, "duration": 900.0, "noise": 0.2}
    steady, drifting = (log(o2_drift=drift, **small) for drift in (0, -150e-6))
    truth = reduce(steady).results["thr"].value
    corrected = reduce(drifting, drift_correction=method)
    assert reduce(drifting).results["thr"].value > 1.06 * truth
    assert corrected.results["thr"].value == pytest.approx(truth, rel=0.005)
    assert (
        budget(corrected, "thr")["O2 drift (default)"]
        < 0.02 * budget(reduce(steady), "thr")["O2 drift (default)"]
    )


def test_a_fire_that_still_burns_is_not_taken_for_drift():
    with pytest.raises(Refusal, match="too much to be drift"):
        reduce(log(), drift_correction="system", end="300")


@pytest.mark.parametrize(("width", "narrow"), [(10, True), (20, False)])
def test_a_narrow_peak_is_warned_of(width, narrow):
    outcome = reduce(log(curve=lambda time, *_: 0.5 ** ((2 * (time - 100) / width) ** 2)))
    assert warned(outcome, "wide at half its height") == narrow


def test_time_to_peak_is_vague_on_a_plateau_and_sharp_on_a_peak(cone):
    plateau = reduce(log(curve=lambda time, *_: ((time > 30) & (time < 330)) * 1.0))
    assert cone.results["time_to_peak"].U < 10 < 100 < plateau.results["time_to_peak"].U


def test_means_that_the_record_does_not_cover_are_not_given():
    outcome = reduce(without(log(), "Mass (g)", "Light (%)"), end="250")
    assert set(outcome.results) == {
        *("peak_hrr", "time_to_peak", "thr", "peak_hrr_30", "mean_hrr_60", "mean_hrr_180", "marhe")
    }
    assert warned(outcome, "totals are incomplete")
