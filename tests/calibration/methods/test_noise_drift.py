import numpy as np
import pytest
from pytest import approx
from scipy import stats

from calibration.acceptance.standard_limits import STANDARD_LIMITS
from calibration.channels import stability
from calibration.core.context import Context, EarlierCalibration
from calibration.core.curve import Curve
from calibration.core.errors import Refusal
from calibration.uncertainty import result
from calqc.demo.simulated.noise_drift import noise_drift
from calqc.demo.simulated.traces import as_csv, coloured
from tests.support import evaluate

TIME = np.arange(1801.0)


def air(time=TIME, drift=0.0, noise=10.0, seed=1):
    """Oxygen in percent, with drift and noise in ppm."""
    return 20.95 + 1e-4 * (drift * time / 1800 + np.random.default_rng(seed).normal(0, noise, time.size))


def judge(columns, time=TIME, criteria="cone-o2", context=None, **options):
    columns = columns if isinstance(columns, dict) else {"O2 (%)": columns}
    text = as_csv("", {"time (s)": (time, 2)} | {name: (values, 8) for name, values in columns.items()})
    named = [f"signal={name}" for name in columns]
    return evaluate("noise-drift", text.decode(), context, criteria=criteria, column=named, **options)


def warned(outcome, words):
    return any(words in warning for warning in outcome.warnings)


def test_a_real_oxygen_analyser(shared_data):
    """NIST's cone on air; the expected values were computed independently."""
    file = shared_data / "nist-cone/o2-baseline-30min.csv"
    outcome = evaluate("noise-drift", file, criteria="cone-o2", column=["signal=O2 (Vol fr)"])
    drift, noise = outcome.results["drift"], outcome.results["noise"]
    assert (drift.value, noise.value) == approx((40.8, 28.8), abs=0.05)
    assert (drift.unit, noise.unit, outcome.verdict) == ("ppm", "ppm", "pass")
    assert outcome.results["duration"].value == 1796
    assert not any(criterion.confirmed for criterion in outcome.criteria)


def test_agrees_with_scipy():
    values = air(drift=-35)
    line = stats.linregress(TIME, values * 1e4)
    rms = np.sqrt(np.mean((values * 1e4 - line.intercept - line.slope * TIME) ** 2))
    got = {name: result.value for name, result in judge(values).results.items()}
    assert (got["drift"], got["noise"]) == approx((-1800 * line.slope, rms), rel=1e-5)
    assert got["drift_plus_noise"] == approx(got["drift"] + got["noise"])
    assert got["relative_noise"] == approx(100 * rms / line.intercept, rel=1e-5)


def test_the_simulator_and_its_truth():
    text = noise_drift(np.random.default_rng(0), drift=0.004, noise=0.002, step=0.5).decode()
    outcome = evaluate("noise-drift", text, criteria="cone-o2")
    assert (outcome.results["drift"].value, outcome.results["noise"].value) == approx((40, 20), rel=0.1)
    assert (outcome.verdict, outcome.warnings) == ("pass", ())


@pytest.mark.parametrize(
    ("drift", "noise", "criteria", "verdict"),
    [
        (35, 45, "cone-o2", "pass"),
        (-60, 10, "cone-o2", "fail"),
        (0, 60, "cone-o2", "fail"),
        (60, 10, "sbi-o2", "pass"),
        (60, 60, "sbi-o2", "fail"),
    ],
)
def test_limits(drift, noise, criteria, verdict):
    assert judge(air(drift=drift, noise=noise), criteria=criteria).verdict == verdict


def test_light_is_judged_in_percent_of_its_start():
    light = 2 - 0.012 * TIME / 1800 + np.random.default_rng(1).normal(0, 1e-4, TIME.size)
    outcome = judge({"Laser (V)": light}, criteria="light")
    assert outcome.results["relative_drift"].value == approx(0.6, abs=0.005)
    assert (outcome.results["drift"].unit, outcome.verdict) == ("V", "fail")


def test_a_load_cell_in_kilograms_is_held_to_a_limit_in_grams():
    mass = 0.25 + 0.0015 * TIME / 1800 + np.random.default_rng(1).normal(0, 1e-5, TIME.size)
    (criterion,) = judge({"Mass (kg)": mass}, criteria="cone-mass").criteria
    assert (criterion.value, criterion.passed) == (approx(1.5, abs=0.01), False)


def test_several_channels_each_have_their_own_limit():
    gases = {"O2 (%)": air(), "CO2 (%)": air(drift=500) - 20.9, "CO (%)": air(drift=500) - 20.95}
    outcome = judge(gases, criteria="furniture-gases")
    assert [row["verdict"] for row in outcome.tables["channels"].rows] == ["pass", "pass", "fail"]
    assert outcome.verdict == "fail"


def test_a_channel_without_limits_withholds_the_pass():
    outcome = judge({"O2 (%)": air(), "CO2 (%)": air() - 20.9})
    assert outcome.verdict == "none"
    assert warned(outcome, "reported, but not judged")


def test_volts_go_through_the_calibration_in_force():
    exact = ((0.0, 0.0), (0.0, 0.0))
    curve = Curve("%", "V", (0.0, 0.4), 0.0, 0.0, 21.0, exact, exact)
    record = EarlierCalibration("CAL-1", "two-point", "", {}, curve, role="o2")
    context = Context(limits=STANDARD_LIMITS["cone-o2"], role="o2", in_force=(record,))
    volts = {"signal (V)": 0.4 * air(drift=60, noise=1)}
    outcome = judge(volts, context=context)
    assert (outcome.results["drift"].value, outcome.verdict) == (approx(60, abs=0.3), "fail")
    assert judge(volts).verdict == "none"


def test_a_longer_record_shows_its_worst_half_hour():
    time = np.arange(0, 7200.0, 2)
    values = air(time) + 1e-4 * 80 * np.clip((time - 4000) / 1800, 0, 1)
    outcome = judge(values, time)
    assert outcome.verdict == "pass"
    assert outcome.results["worst_drift"].value == approx(80, abs=4)
    assert warned(outcome, "would fail")
    assert judge(values, time, start="4000").verdict == "fail"


def test_the_worst_period_is_that_of_a_full_search():
    time = np.arange(0, 4000.0, 10)
    values = np.random.default_rng(3).normal(size=time.size).cumsum()
    slopes = [np.polyfit(time[at : at + 181], values[at : at + 181], 1)[0] for at in range(time.size - 180)]
    assert stability.worst_periods(time, values)["drift"].drift == approx(1800 * np.abs(slopes).max())


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (TIME[:1780], "too short"),
        (np.delete(TIME, slice(600, 700)), "gap from 599"),
        (TIME[::100], "too few"),
    ],
)
def test_a_short_or_gapped_record_gets_no_pass(time, words):
    outcome = judge(air(time), time)
    assert outcome.verdict == "none"
    assert warned(outcome, words)


@pytest.mark.parametrize("first", [0, 1400])
def test_a_frozen_signal_gets_no_pass(first):
    values = air()
    values[first:] = 20.95
    outcome = judge(values)
    assert outcome.verdict == "none"
    assert "noise" in outcome.withheld and outcome.faults[0].code in ("channel-dead", "channel-frozen")


def test_a_fraction_headed_as_percent_gets_no_pass():
    outcome = judge(air(drift=200) / 100)
    assert outcome.verdict == "none"
    assert warned(outcome, "not air")


def test_steps_coarser_than_the_limit_get_no_pass():
    outcome = judge(air(noise=20).round(2))
    assert outcome.verdict == "none"
    assert warned(outcome, "steps of 100 ppm")


def test_slow_logging_and_cycles_are_pointed_out():
    assert warned(judge(air(TIME[::10]), TIME[::10]), "10 s apart")
    assert warned(judge(air() + 0.002 * np.sin(2 * np.pi * TIME / 120)), "cycle of about 120 s and ±20 ppm")


def test_without_limits_there_is_no_verdict():
    outcome = judge(air(), criteria=None)
    assert outcome.verdict == "none"
    assert warned(outcome, "--criteria")


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"O2 (%)": air()}, {"start": "5000"}, "fewer than three readings"),
        ({"O2 (%)": air()}, {"time": np.r_[TIME[:900], TIME[:901]]}, "back"),
        ({"CO2 (%)": air()}, {}, "are for O2"),
    ],
)
def test_refusals(columns, options, cause):
    with pytest.raises(Refusal, match=cause):
        judge(columns, **options)


@pytest.mark.parametrize("memory", [0.0, 0.8])
def test_the_intervals_of_drift_and_noise_cover_the_truth(memory):
    rng, time = np.random.default_rng(6), np.arange(0.0, 1801, 2)
    errors, widths = [], []
    for _ in range(400):
        trend = stability.fit_trend(time, 40 * time / 1800 + coloured(rng, time.size, 15, memory))
        found = [result(figure) for figure in stability.with_uncertainty(trend)]
        errors.append([each.value - truth for each, truth in zip(found, (40, 15), strict=True)])
        widths.append([each.U for each in found])
    hits = np.abs(errors) <= widths
    assert hits.mean(axis=0).min() >= 0.92
    assert (np.mean(widths, axis=0) / (2 * np.std(errors, axis=0))).max() < 1.3


def test_an_instruments_record_of_several_channels_holds_its_own_results():
    columns = {"CO2 (%)": air(noise=40) - 20.9, "O2 (%)": air(noise=10)}
    context = Context(limits=STANDARD_LIMITS["furniture-gases"], role="o2")
    assert judge(columns, context=context).results["noise"].value == approx(10, rel=0.05)
    with pytest.raises(Refusal, match="measures CO,"):
        judge(columns, context=Context(role="co"))


def test_limits_for_three_gases_do_not_pass_on_one():
    outcome = judge(air(), criteria="furniture-gases")
    assert outcome.verdict == "none" and warned(outcome, "bound CO2 and CO too")
    own = Context(role="o2", limits=STANDARD_LIMITS["furniture-gases"])
    assert judge(air(), criteria="furniture-gases", context=own).verdict == "pass"
