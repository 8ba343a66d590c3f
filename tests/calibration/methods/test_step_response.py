import math

import numpy as np
import pytest
from pytest import approx
from scipy import signal as systems

from calibration.core.errors import Refusal
from calibration.methods.step_response.steps import find_steps
from calqc.demo.simulated.step_response import step_response
from calqc.demo.simulated.traces import as_csv, coloured, staircase
from tests.support import evaluate

TIME = np.arange(0, 500, 0.25)
ON_OFF = [(100, 1), (200, 0), (300, 1), (400, 0)]


def simulated(seed=1, criteria="cone-o2", **truth):
    text = step_response(np.random.default_rng(seed), **truth).decode()
    return evaluate("step-response", text, criteria=criteria, column=["stimulus=Methane"])


def timed(columns, time=TIME, criteria="cone-o2", **options):
    text = as_csv("", {"time (s)": (time, 2)} | {name: (values, 6) for name, values in columns.items()})
    return evaluate("step-response", text.decode(), criteria=criteria, **options)


def oxygen(changes=ON_OFF, time=TIME):
    """A dead time of 10 s, then a lag of 4 s, over a step of 1 %."""
    return 20.95 - staircase(time, changes, delay=10, time_constant=4)


def values(outcome, *names):
    return tuple(outcome.results[name].value for name in names)


@pytest.mark.parametrize(("stimulus", "delay"), [("Methane MFM", 14.4), ("Stack TC", 6.4)])
def test_a_real_cone(shared_data, stimulus, delay):
    """NIST's methane steps; the expected values were computed independently."""
    file = shared_data / "ftt/24010002.CSV"
    outcome = evaluate("step-response", file, criteria="cone-o2", column=[f"stimulus={stimulus}"])
    assert values(outcome, "steps", "response_time", "delay") == approx((8, 8.8, delay), abs=0.2)
    assert (outcome.verdict, outcome.results["delay"].unit) == ("pass", "s")
    assert stimulus in outcome.results["delay"].label


def test_real_steps_with_no_stimulus_leave_the_delay_unjudged(shared_data):
    outcome = evaluate("step-response", shared_data / "nist-cone/o2-methane-steps.csv", criteria="cone-o2")
    assert (values(outcome, "steps"), outcome.verdict) == ((6,), "none")
    assert any("delay is unknown" in warning for warning in outcome.warnings)


def test_a_first_order_lag_in_closed_form():
    outcome = timed({"O2 (%)": oxygen()}, switched_at=["100", "200", "300", "400"])
    expected = (4 * math.log(9), 4, 10 + 4 * math.log(2))
    assert values(outcome, "response_time", "time_constant", "delay") == approx(expected, abs=0.01)
    assert [row["direction"] for row in outcome.tables["steps"].rows] == ["down", "up"] * 2


def test_onset_times_first_movement():
    """3 K of a 60 K step and 0.05 % of a 1 % step are each reached after −τ·ln(0.95)."""
    stack = 300 + 60 * staircase(TIME, ON_OFF, time_constant=8)
    outcome = timed({"O2 (%)": oxygen(), "stimulus (K)": stack}, onset="yes")
    assert values(outcome, "delay") == approx((10 + (8 - 4) * math.log(0.95),), abs=0.02)


def test_ringing_is_one_step():
    """The rise time of an underdamped load cell, from scipy's step response on a fine grid."""
    fine, response = systems.step(([1], [1, 0.8, 1]), T=np.arange(0, 60, 0.002))
    time = np.arange(0, 80, 0.1)
    (step,) = find_steps(time, np.interp(time - 20, fine, response))
    assert step.response_time == approx(
        fine[np.argmax(response > 0.9)] - fine[np.argmax(response > 0.1)], abs=0.02
    )


def test_a_knock_is_no_step():
    trace = oxygen()
    trace[200:203] += 2
    assert len(find_steps(TIME, trace)) == 4


def test_noise_at_a_high_logging_rate_splits_no_step():
    time = np.arange(0, 500, 0.1)
    for seed in range(20):
        noise = coloured(np.random.default_rng(seed), time.size, 0.01, 0.3)
        assert len(find_steps(time, oxygen(time=time) + noise)) == 4


def test_settle_takes_the_level_before_it_creeps():
    creeping = oxygen([(100, 1)]) - 0.2 * np.clip((TIME - 160) / 300, 0, 1)
    assert values(timed({"O2 (%)": creeping}, settle="50"), "response_time") == approx((8.79,), abs=0.05)
    assert timed({"O2 (%)": creeping}).results["response_time"].value > 12


def test_intervals_cover_the_truth():
    rng, covered = np.random.default_rng(5), []
    for seed in range(30):
        truth = {"response_time": rng.uniform(4, 14), "delay": rng.uniform(5, 30)}
        results = simulated(seed, noise=0.01, **truth).results
        covered.append(
            [abs(results[name].value - true) <= results[name].U < 1.5 for name, true in truth.items()]
        )
    assert np.mean(covered, axis=0).min() >= 0.93


@pytest.mark.parametrize(
    ("truth", "criteria", "verdict"),
    [({}, "cone-o2", "pass"), ({"response_time": 13}, "cone-o2", "fail"), ({"delay": 35}, "sbi-o2", "fail")],
)
def test_limits(truth, criteria, verdict):
    assert simulated(criteria=criteria, **truth).verdict == verdict


@pytest.mark.parametrize(("lag", "every", "verdict"), [(1, 1, "pass"), (0.3, 1, "fail"), (0.3, 8, "none")])
def test_a_load_cell_must_not_be_too_fast(lag, every, verdict):
    mass = 250 * staircase(TIME, ON_OFF, time_constant=lag)
    assert timed({"signal (g)": mass[::every]}, TIME[::every], "cone-mass").verdict == verdict


def test_a_step_cut_short_gets_no_pass():
    """Cut off, a slow analyser looks fast."""
    time = TIME[TIME < 112]
    slow = 20.95 - staircase(time, [(100, 1)], time_constant=8)
    outcome = timed({"O2 (%)": slow}, time, switched_at=["100"])
    assert outcome.verdict == "none"
    assert any("not settled" in warning for warning in outcome.warnings)


def test_a_gap_in_a_step_gets_no_pass():
    kept = (TIME < 111) | (TIME > 119)
    outcome = timed({"O2 (%)": oxygen([(100, 1)])[kept]}, TIME[kept], switched_at=["100"])
    assert outcome.verdict == "none"
    assert any("gap" in warning for warning in outcome.warnings)


def test_swapped_columns_get_no_pass():
    outcome = timed({"signal": staircase(TIME, ON_OFF, time_constant=1), "stimulus": oxygen()})
    assert outcome.verdict == "none"
    assert any("swapped" in warning for warning in outcome.warnings)


def test_one_step_has_no_uncertainty():
    outcome = timed({"O2 (%)": oxygen([(100, 1)])}, switched_at=["100"])
    assert (outcome.results["response_time"].U, outcome.verdict) == (None, "pass")
    assert any("One step" in warning for warning in outcome.warnings)


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"O2 (%)": np.full(TIME.size, 20.95)}, {}, "no step"),
        ({"O2 (%)": 20.95 + coloured(np.random.default_rng(1), TIME.size, 0.01, 0.9)}, {}, "no step"),
        ({"O2 (%)": 20.95 - TIME / 500}, {}, "no step"),
        ({"O2 (%)": oxygen(), "stimulus": 0 * TIME}, {}, '"stimulus" shows no step'),
        ({"O2 (%)": oxygen()}, {"threshold": "0.1"}, "--onset"),
        ({"O2 (%)": oxygen()}, {"threshold": "0.8", "onset": "yes", "switched_at": ["100"]}, "larger step"),
    ],
)
def test_refusals(columns, options, cause):
    with pytest.raises(Refusal, match=cause):
        timed(columns, **options)


def test_a_delay_longer_than_each_level_does_not_pass_as_a_short_one():
    time, changes = np.arange(0, 420, 0.25), [(60 * n, n % 2) for n in range(1, 7)]
    late = 20.95 - staircase(time, changes, delay=70, time_constant=3)
    outcome = timed({"O2 (%)": late}, time, switched_at=[str(at) for at, _ in changes])
    assert outcome.verdict == "none" and any("may be longer" in text for text in outcome.warnings)


def test_a_log_that_ends_before_the_last_response_still_passes():
    outcome = timed({"O2 (%)": oxygen()}, switched_at=["100", "200", "300", "400", "495"])
    assert outcome.verdict == "pass"


def test_slow_recoveries_are_not_hidden_by_leaving_them_out():
    time, changes = np.arange(0, 430, 0.25), [(60 * n, n % 2) for n in range(1, 7)]
    wanted, depleted = staircase(time, changes, delay=10, time_constant=0.01), [0.0]
    for level in wanted[1:]:
        depleted.append(depleted[-1] + (level - depleted[-1]) * 0.25 / (4 if level > 0.5 else 14))
    outcome = timed({"O2 (%)": 20.95 - np.array(depleted)}, time, switched_at=[str(at) for at, _ in changes])
    assert values(outcome, "response_time") < (12,) and outcome.verdict == "none"
