"""No calibration passes on faulty data, and none is refused for an ordinary file."""

import io

import numpy as np
import pandas as pd
import pytest

from calibration.core.context import Context, EarlierCalibration, Reference
from calibration.core.errors import Refusal
from calqc.budget_file import evaluate_budget
from calqc.demo.simulated.traces import staircase
from tests.support import evaluate
from trials.calibrations import SIMULATED


def spoiled(method, change):
    simulate, options, criteria, _ = SIMULATED[method]
    table = pd.read_csv(io.BytesIO(simulate(np.random.default_rng(3))), comment="#")
    change(table)
    return evaluate(method, table.to_csv(index=False), criteria=criteria, **options)


def assign(header, value, rows=slice(None)):
    def change(table):
        table.loc[rows, header] = value(table[header]) if callable(value) else value

    return change


def codes(outcome):
    return {notice.code for notice in outcome.notices if notice.severity != "note"}


@pytest.mark.parametrize(
    ("method", "change", "code"),
    [
        ("c-factor", assign("O2 (%)", lambda o2: o2[170], slice(170, 270)), "channel-frozen"),
        ("c-factor", assign("dp (Pa)", 110.0), "channel-dead"),
        ("two-point", assign("reading (V)", lambda volts: volts.clip(upper=5.0)), "channel-clipped"),
        ("noise-drift", assign("O2 (%)", lambda o2: o2.clip(upper=20.951)), "channel-clipped"),
        ("flow-profile", assign("dp (Pa)", lambda dp: dp.clip(upper=30.0)), "channel-clipped"),
        ("flow-profile", assign("dp (Pa)", lambda dp: 38 + np.sin(dp.index * 7.0) / 3), "channel-frozen"),
        ("step-response", assign("O2 (%)", lambda o2: o2.clip(lower=19.9)), "channel-clipped"),
    ],
)
def test_a_fault_withholds_every_result(method, change, code):
    outcome = spoiled(method, change)
    assert code in codes(outcome) and outcome.verdict != "pass"
    assert (outcome.results, outcome.curve) == ({}, None)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (assign("HRR (kW)", np.nan, slice(600, 845)), "level-not-measured"),
        (assign("HRR (kW)", lambda hrr: 0.93 * hrr + 12), "zero-offset"),
    ],
)
def test_a_burner_check_cannot_pass_on_what_it_hides(change, code):
    outcome = spoiled("burner", change)
    assert code in codes(outcome) and outcome.verdict != "pass"


@pytest.mark.parametrize("names", ["HRR_ideal,HRR_actual", "burner,HRRcal", "burner,HRR (cal)"])
def test_a_hoods_columns_are_found(names):
    outcome = evaluate("burner", f"{names}\n100,98\n200,196\n300,294\n")
    assert outcome.results["ratio"].value == pytest.approx(0.98)


def test_a_burn_too_briefly_logged_does_not_hide_one_that_fails():
    time = np.arange(0.0, 1800, 15)
    burner = staircase(time, [(60, 1000), (165, 4000), (1500, 0)], time_constant=0.1)
    rows = "".join(f"{t},{b},{0.9 * b}\n" for t, b in zip(time, burner, strict=True))
    assert evaluate("burner", f"time (s),burner (kW),hrr (kW)\n{rows}").verdict == "fail"


def test_c_that_moves_both_ways_has_no_shared_cause():
    def apart(table):
        table["O2 (%)"] = 20.95 - (20.95 - table["O2 (%)"]) * 0.93
        table["CO2 (%)"] *= 1.1

    outcome = spoiled("c-factor", apart)
    assert "c-factor-moved" in codes(outcome) and "share" not in " ".join(outcome.warnings)


def steps(values):
    noisy = values + np.random.default_rng(2).normal(0, 0.002, values.size)
    rows = "".join(f"{time},{value:.4f}\n" for time, value in enumerate(noisy))
    return evaluate("step-response", f"time (s),O2 (%)\n{rows}")


@pytest.mark.parametrize(("both_ways", "low", "high"), [(False, 8, 11), (True, 25, 200)])
def test_creep_after_one_step_is_the_flames_and_after_both_the_analysers(both_ways, low, high):
    time = np.arange(1300.0)
    changes = [(100, 1.0), (600, 0.0)]
    creep = staircase(time, changes, time_constant=150) * (both_ways or time < 600)
    outcome = steps(20.95 - 1.3 * staircase(time, changes, time_constant=4) - 0.25 * creep)
    assert low < outcome.results["response_time"].value < high


def test_a_burst_of_noise_has_no_steps(shared_data):
    with pytest.raises(Refusal, match="no step"):
        evaluate("step-response", shared_data.parent / "corpus/midas/air-only.csv")


def linear(pairs, context=None, header="reference (g),reading (g)", **options):
    rows = "".join(",".join(map(str, row)) + "\n" for row in pairs)
    return evaluate("linear", f"{header}\n{rows}", context, **options)


def scatter(count, size=0.01, seed=1):
    return np.random.default_rng(seed).normal(0, size, count)


@pytest.mark.parametrize(("friction", "verdict"), [(0.4, "fail"), (0.0, "pass")])
def test_rising_and_falling_readings_are_judged_apart(friction, verdict):
    x = np.tile([0, 100, 200, 300, 400, 400, 300, 200, 100, 0], 3)
    lag = np.tile(np.repeat([-1, 1], 5), 3) * friction * np.sin(np.pi * x / 400)
    assert linear(zip(x, x + lag + scatter(30), strict=True), tolerance="0.3").verdict == verdict


def test_a_straight_instrument_with_uncertain_references_fails_about_once_in_twenty():
    x, failed = np.array([0, 50, 100, 200, 500.0]), 0
    for seed in range(100):
        true = np.tile(x + scatter(5, 0.03, seed), 3) + scatter(15, 0.01, 1000 + seed)
        rows = zip(np.tile(x, 3), [0.03] * 15, true, strict=True)
        failed += linear(rows, header="reference (g),reference_u (g),reading (g)").verdict == "fail"
    assert 1 <= failed <= 10


def flux_meter(gain, context=None):
    x = np.tile([10, 25, 50, 75], 3)
    return linear(
        zip(x, gain * x + scatter(12, 0.003), strict=True),
        context,
        "reference (kW/m2),reading (mV)",
        tolerance="3%",
    )


@pytest.mark.parametrize(("condition", "verdict"), [("as-found", "fail"), ("", "pass"), ("as-left", "pass")])
def test_a_calibration_checks_the_one_before(condition, verdict):
    then = flux_meter(0.12)
    previous = EarlierCalibration("CAL-1", "linear", "2026-01-01", then.results, then.curve)
    now = flux_meter(0.096, Context(previous=previous, previous_in_force=True, condition=condition))
    assert now.verdict == verdict and ("as-found-out" in codes(now)) == (condition != "as-left")


def test_a_percentage_of_a_temperature_is_of_the_instruments_own_scale():
    x = np.tile([293.15, 373.15, 473.15], 2)
    rows = zip(x, x + 0.91 * (x < 300) + scatter(6), strict=True)
    outcome = linear(rows, Context(unit="°C", tolerance="0.75%"), "reference (K),reading (K)")
    assert outcome.verdict == "fail" and outcome.criteria[-1].limit == pytest.approx(0.15)


WEIGHTS = Context(
    references=tuple(
        Reference(f"W{n}", n + off, 0.001, "g") for n, off in ((20, 4e-4), (1000, 0.012), (2000, -0.03))
    )
)


@pytest.mark.parametrize("names", [(20, 1000, 2000), ("W20", "W1000", "W2000")])
def test_a_reference_by_its_id_or_its_nominal_value_has_its_certified_one(names):
    outcome = linear(zip(names * 2, np.tile([20, 1000, 2000], 2) + scatter(6), strict=True), WEIGHTS)
    assert [row["reference"] for row in outcome.tables["errors"].rows] == [20.0004, 1000.012, 1999.97]


@pytest.mark.parametrize(
    ("model", "cause"), [("a * cos(b)", "radians"), ("c + d", "g and mg"), ("d", "mg and g")]
)
def test_a_budget_never_mixes_units_in_silence(model, cause):
    units = {"a": "g", "b": "deg", "c": "g", "d": "mg"}
    inputs = "".join(f'{name} = {{ value = 10, u = 1, unit = "{unit}" }}\n' for name, unit in units.items())
    with pytest.raises(Refusal, match=cause):
        evaluate_budget(f'model = "{model}"\nunit = "g"\n[inputs]\n{inputs}')
    converted = evaluate_budget(
        f'model = "a * cos(b * pi / 180) + c + d / 1000"\nunit = "g"\n[inputs]\n{inputs}'
    )
    assert converted.results["y"].value == pytest.approx(19.858, abs=1e-3)
