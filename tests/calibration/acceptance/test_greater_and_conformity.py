import pytest
from scipy.stats import norm

from calibration.acceptance.decision import parse_tolerance, probability_of_conformity, restated
from calibration.core.errors import Refusal
from tests.support import evaluate


@pytest.mark.parametrize(
    "text", ["max(2.2 0.75%)", "MAX(0,75 % 2,2 K)", "±max(2.2K; 0.75%)", "max(2.2, 0.75 %)"]
)
def test_the_greater_of_two(text):
    tolerance = parse_tolerance(text)
    assert [tolerance.at(value, "°C") for value in (0, 200, 800)] == pytest.approx([2.2, 2.2, 6])


@pytest.mark.parametrize("text", ["max(2.2)", "max(1 2)", "max(1 2% 3)", "max(-1 2%)"])
def test_what_is_not_the_greater_of_two(text):
    with pytest.raises(Refusal, match="not a tolerance"):
        parse_tolerance(text)


def test_it_stays_the_greater_in_another_unit_and_is_tighter_than_the_sum(scene):
    assert parse_tolerance(restated("max(2 1%)", "g", "kg")).at(0.1, "kg") == pytest.approx(0.002)
    scene.edit(tolerance="0.1%+0.1")
    scene.calibrate(0.0, options={})
    scene.edit(tolerance="max(0.005 0.005%)")
    scene.wait(hours=1)
    assert not scene.check([("W10", "10.00"), ("W100", "100.008")]).row.passed


def test_the_probability_of_conformity():
    assert probability_of_conformity(-0.25, 0.05, 0.3) == pytest.approx(0.8413, abs=5e-5)
    assert probability_of_conformity(0.1, 0.3, 0.3) == pytest.approx(norm.cdf(2 / 3) - norm.cdf(-4 / 3))


def test_hysteresis_is_the_largest_gap():
    up, down = (
        [(0, 0), (100, 99.7), (200, 199.6), (300, 299.8), (400, 400)],
        [(300, 300.3), (200, 200.4), (100, 100.3)],
    )
    rows = "".join(f"{x},{y + off}\n" for off in (0.01, -0.01) for x, y in (*up, *down))
    outcome = evaluate("linear", f"reference (g),reading (g)\n{rows}", tolerance="0.3")
    assert outcome.results["hysteresis"].value == pytest.approx(0.8)
    assert outcome.verdict == "fail" and outcome.results["conformity"].value < 0.5
