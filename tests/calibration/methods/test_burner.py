import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from calibration.acceptance.standard_limits import STANDARD_LIMITS
from calibration.core.context import Context, EarlierCalibration
from calibration.core.errors import Refusal
from calibration.core.outcome import Result
from calqc.demo.simulated.burner import burner
from tests.support import evaluate

HRR, BURNER = "HRR (kW)", "Burner (kW)"
EXACT = {"puffing": 0, "level_error": 0}
# 100, 300 and 600 kW for 240 s each are 240 MJ, which is 4.8 kg of methane.
WEIGHED = {"fuel_mass": "4.8", "fuel": "methane"}


def trace(seed=1, **truth):
    """Lit from 120 to 840 s, and logged to 960 s; a row's index is its time."""
    return pd.read_csv(io.BytesIO(burner(np.random.default_rng(seed), **truth)), comment="#")


def rows(*pairs):
    return pd.DataFrame(pairs, columns=[BURNER, HRR])


def judge(table, context=None, **options):
    return evaluate("burner", table.to_csv(index=False), context, **options)


def value(outcome, name="ratio"):
    return outcome.results[name].value


def by_level(outcome, key):
    return [row[key] for row in outcome.tables["levels"].rows]


def warned(outcome, words):
    return any(words in warning for warning in outcome.warnings)


def test_nist_table_8(examples):
    """NISTIR 7052, tables 8 and 9. From their rounded figures, the printed 11.0 % comes to 11.1 %."""
    outcome = evaluate("burner", examples / "burner-levels.csv", hrr_u="5.3")
    assert value(outcome, "slope") == approx(1.01530, abs=5e-6)
    assert by_level(outcome, "ratio") == approx([0.982, 0.992, 1.013], abs=5e-4)
    assert by_level(outcome, "hrr_U")[1:] == approx([11.1, 10.7], abs=0.05)
    assert (by_level(outcome, "burns"), outcome.verdict) == ([6, 6, 6], "pass")


def test_a_real_hood(shared_data):
    """NIST's 4 MW run; the expected values were computed independently."""
    file = shared_data / "nist-hood/burner-4MW.csv"
    outcome = evaluate("burner", file, window=["120:280", "370:550", "640:820", "910:1090", "1180:1360"])
    ratios = by_level(outcome, "ratio")
    assert value(outcome, "slope") == approx(0.96761, abs=5e-6)
    assert (min(ratios), max(ratios)) == approx((0.968, 0.977), abs=5e-4)
    assert (value(outcome), outcome.verdict) == (approx(np.mean(ratios)), "pass")
    assert by_level(evaluate("burner", file), "ratio") == approx(ratios, abs=0.003)


def test_uncertainties_agree_with_scipy():
    table = rows((100, 97), (200, 203), (400, 392), (800, 799))
    results = judge(table, burner_u="0").results
    line = stats.linregress(table[BURNER], table[HRR])
    assert (results["slope"].value, results["slope"].u) == approx((line.slope, line.stderr))
    assert (results["intercept"].value, results["intercept"].u) == approx(
        (line.intercept, line.intercept_stderr)
    )
    assert (results["ratio"].u, results["ratio"].dof) == approx((stats.sem(table[HRR] / table[BURNER]), 3))


def test_the_burners_uncertainty_does_not_average_away():
    table = rows(*[(power, power) for power in (100, 200, 400)] * 5)
    assert judge(table, burner_u="1.2").results["ratio"].u == approx(0.012)


def test_one_level_beyond_the_limit_fails_though_the_mean_is_good():
    outcome = judge(rows((100, 104), (500, 510), (2000, 1880)))
    assert (value(outcome), value(outcome, "deviation"), outcome.verdict) == (approx(1), approx(6), "fail")


def test_two_points_give_a_line_without_uncertainty_and_one_gives_none():
    assert judge(rows((100, 101), (200, 199))).results["slope"] == Result(approx(0.98), "", "Slope")
    outcome = judge(rows((0, 0.4), (100, 101)))
    assert "slope" not in outcome.results
    assert warned(outcome, "off in row 2")


def test_a_drifting_baseline_is_removed():
    table = trace(ratio=1, baseline=(5, 25), **EXACT)
    assert judge(table).verdict == "fail"
    assert by_level(judge(table, baseline=["0:100", "900:960"]), "ratio") == approx([1, 1, 1], abs=0.003)


def test_intervals_cover_the_truth():
    """A true 95 % gives 35 or more of 40 in 99 runs of 100. The benchmark holds many more to 93 %."""
    errors, widths = [], []
    for seed in range(40):
        found = judge(trace(seed, ratio=0.97), burner_u="0").results["ratio"]
        errors.append(found.value - 0.97)
        widths.append(found.U)
    assert np.mean(np.abs(errors) <= widths) >= 0.87
    assert np.mean(widths) < 4.5 * np.std(errors)  # Student's t alone is 4.5 for three levels


@pytest.mark.parametrize(("ratio", "verdict"), [(0.97, "pass"), (0.93, "fail")])
def test_weighed_fuel(ratio, verdict):
    table = trace(ratio=ratio, **EXACT).drop(columns=BURNER)
    outcome = judge(table, **WEIGHED)
    assert (value(outcome), value(outcome, "total_heat")) == approx((ratio, 240 * ratio), rel=1e-3)
    assert outcome.verdict == verdict
    assert value(judge(table, fuel_mass="6000g", heat_of_combustion="40")) == approx(ratio, rel=1e-3)


def test_k_t_from_the_burner_stands_beside_the_traverse():
    record = EarlierCalibration("CAL-1", "flow-profile", "", {"k_t": Result(0.84, u=0.01)}, role="flow")
    context = Context(limits=STANDARD_LIMITS["burner"], in_force=(record,))
    outcome = judge(rows((100, 96)), context)
    assert (value(outcome, "k_t"), value(outcome, "k_t_burner")) == approx((0.84, 0.875))
    assert value(judge(rows((100, 96)), context, k_t="0.9"), "k_t_burner") == approx(0.9375)


@pytest.mark.parametrize(("earlier", "count"), [(0.99, 0), (0.97, 2)])
def test_a_change_from_earlier_checks_is_pointed_out(earlier, count):
    previous = EarlierCalibration("CAL-1", "burner", "", {"slope": Result(earlier)})
    context = Context(limits=STANDARD_LIMITS["burner"], previous=previous, history=(earlier, 1.2, earlier))
    outcome = judge(rows((100, 100), (200, 200)), context)
    assert value(outcome, "slope_change") == approx(100 / earlier - 100)
    assert (len(outcome.warnings), outcome.verdict) == (count, "pass")


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (trace(), {"window": ["200:500"]}, "not steady"),
        (trace(ratio=1.1), {"window": ["120:300"]}, "not steady"),
        (trace(ratio=1.1)[:790], WEIGHED, "ends at"),
        (trace().drop(range(400, 460)), WEIGHED, "gap"),
    ],
)
def test_doubtful_data_get_no_verdict(table, options, words):
    outcome = judge(table, **options)
    assert outcome.verdict == "none"
    assert warned(outcome, words)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (trace().assign(**{BURNER: 0.0}), {}, "never lit"),
        (trace(ratio=0), {}, "never lit"),
        (rows((0, 1), (0, 2)), {}, "never lit"),
        (rows((0.1, 100), (0.2, 200)), {}, "unit is wrong"),
        (trace(hold=50), {}, "too brief"),
        (trace(), {"window": ["10:100"]}, "burner is off"),
        (trace(), {"window": ["2000:2100"]}, "0 usable readings"),
        (trace(), {"window": ["200:300", "250:350"]}, "overlap"),
        (trace(), {"window": ["700:800"], "baseline": ["200:300"]}, "lit in the baseline"),
        (trace().drop(columns=BURNER), {}, "--fuel-mass"),
        (trace(), {"fuel_mass": "4.8"}, "--fuel or"),
        (trace(), {"fuel": "propane"}, "only with --fuel-mass"),
        (rows((100, 101)), {"window": ["0:9"]}, "needs a trace"),
    ],
)
def test_refusals(table, options, cause):
    with pytest.raises(Refusal, match=cause):
        judge(table, **options)


def test_a_trace_whose_time_is_not_recognised_is_not_taken_for_level_means():
    text = burner(np.random.default_rng(1)).decode()
    with pytest.raises(Refusal, match="--column time=HEADER"):
        evaluate("burner", text, column=["time=none"])


@pytest.mark.parametrize(
    ("repeats", "verdict"), [((270, 330), "none"), ((300, 300, 273), "pass"), ((210, 330), "fail")]
)
def test_a_mean_does_not_hide_repeats_that_are_out(repeats, verdict):
    outcome = judge(rows(*((300, hrr) for hrr in repeats)))
    assert outcome.verdict == verdict and warned(outcome, "A burn at 300 kW") == (verdict != "fail")


@pytest.mark.parametrize(("ratio", "verdict"), [(0.85, "none"), (1.0, "pass")])
def test_a_level_that_never_held_still_is_not_dropped_unseen(ratio, verdict):
    time = np.arange(840.0)
    top = (time >= 420) & (time < 720)
    power = np.where(top, 300 + 12 * np.sin(time / 8), 100.0 * ((time >= 120) & (time < 420)))
    table = pd.DataFrame({"Time (s)": time, BURNER: power, HRR: power * np.where(top, ratio, 1)})
    outcome = judge(table + np.random.default_rng(0).normal(0, [0, 0.2, 0.2], table.shape))
    assert outcome.verdict == verdict and warned(outcome, "lit but not steady")


def test_a_lag_on_a_ramp_is_no_error():
    time = np.arange(1000.0)
    power = np.interp(time, [120, 300, 700, 880], [0, 300, 300, 0])
    table = pd.DataFrame({"Time (s)": time, BURNER: power, HRR: np.interp(time - 18, time, power)})
    outcome = judge(table + np.random.default_rng(0).normal(0, [0, 0.2, 0.2], table.shape))
    assert outcome.verdict == "pass" and not warned(outcome, "lit but not steady")
