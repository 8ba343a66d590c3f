import csv

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from calibration.core import codec
from calibration.core.errors import Refusal
from calibration.core.outcome import Outcome
from qc import chart_rules
from qc.charts import Baseline, baseline, chart, signals

STANDARD = Baseline(0.0, 1.0, 20)


def rows_breaking(outcome, rule):
    return [row for row in outcome.tables["signals"].rows if row["rule"] == rule]


def test_individuals_limits():
    """NIST/SEMATECH e-Handbook 6.3.2.2."""
    values = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1]
    outcome = chart(values, baseline(values))
    got = {name: result.value for name, result in outcome.results.items()}
    expected = {"centre": 50.81, "sigma": 1.8778 / 1.128, "lower_limit": 45.8159, "upper_limit": 55.8041}
    assert got == approx(expected, abs=5e-5)
    assert outcome.verdict == "pass"
    assert "come from 10 values" in outcome.warnings[-1]


def test_ewma():
    """NIST/SEMATECH e-Handbook 6.3.2.4."""
    average, half_width = chart_rules.ewma(np.array([52, 47, 53, 49.3, 50.1]), Baseline(50, 2.0539, 20), 0.3)
    assert average == approx([50.60, 49.52, 50.56, 50.18, 50.16], abs=0.005)
    assert (50 - half_width, 50 + half_width) == approx((47.4116, 52.5884), abs=1e-4)


def test_ewma_agrees_with_pandas():
    values = np.random.default_rng(1).normal(size=200)
    expected = pd.Series([0.0, *values]).ewm(alpha=0.2, adjust=False).mean().to_numpy()[1:]
    assert chart_rules.ewma(values, STANDARD)[0] == approx(expected)


@pytest.mark.parametrize("shift", [0, 1])
def test_cusum_run_lengths(shift):
    """Siegmund's approximation to the mean run length: about 940 in control, 10.3 after one sigma."""
    excess, barrier = shift - 0.5, 5 + 1.166
    run_length = (np.exp(-2 * excess * barrier) + 2 * excess * barrier - 1) / (2 * excess**2)
    scores = np.random.default_rng(2).normal(shift, size=400_000)
    assert scores.size / np.count_nonzero(chart_rules.cusum(scores) > 5) == approx(run_length, rel=0.1)


def test_a_real_cone_over_seven_years(shared_data):
    """NIST's C factors; the expected values were computed independently."""
    with (shared_data / "nist-cone/c-factor-history.csv").open(encoding="utf-8") as file:
        dates, texts = zip(*list(csv.reader(file))[1:], strict=True)
    values = [float(text) for text in texts]
    outcome = chart(values, baseline(values[2:22]), date_texts=dates, step_limit=5)
    assert outcome.results["centre"].value == approx(0.0454455, abs=5e-8)
    assert outcome.results["sigma"].value == approx(0.00034934, abs=5e-9)
    outside = {row["date"] for row in rows_breaking(outcome, "outside_limits")}
    assert len(outside) == 23
    assert {date for date in dates if date >= "2024-01-31"} <= outside
    assert [row["date"][:10] for row in rows_breaking(outcome, "step")] == ["2018-02-13", "2024-01-31"]
    assert outcome.verdict == "fail"


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("rule", "values"),
    [
        ("outside_limits", [3.0, -1, 3.01]),
        ("two_of_three", [2.1, -2.1, 0, 2.1, 0, 2.1]),
        ("four_of_five", [1.1, 1.1, 0, 1.1, 1.1]),
        ("eight_on_one_side", [0.1] * 7 + [0] + [0.1] * 8),
        ("six_in_a_trend", [-0.3, -0.3, -0.2, -0.1, 0, 0.1, 0.2]),
        ("ewma", [2, 2, 2, 2]),
        ("cusum", [1.5] * 6),
    ],
)
def test_each_rule_fires_at_the_value_that_completes_it(rule, values, sign):
    found = [signal for signal in signals(sign * np.array(values), STANDARD) if signal.rule == rule]
    assert [signal.index for signal in found] == [len(values) - 1]
    assert ("above" if sign > 0 else "below") in found[0].text


def test_run_rules_and_old_excursions_only_warn():
    outcome = chart([4, *[1.5] * 8], STANDARD)
    assert outcome.verdict == "pass"
    assert any("eight values in a row" in warning for warning in outcome.warnings)
    assert "1 earlier value lies outside the control limits." in outcome.warnings


def test_a_step_of_exactly_the_limit_is_no_signal():
    outcome = chart([0.04, 0.042, 0.0442], Baseline(0.042, 0.002, 20), step_limit=5)
    assert [row["row"] for row in rows_breaking(outcome, "step")] == [3]


def test_imported_values_are_marked_and_the_outcome_can_be_stored():
    outcome = chart([0, 1, -4], STANDARD, dates=[10, 20, 30], flagged_as_imported=[True, False, False])
    assert [row["imported"] for row in outcome.tables["values"].rows] == [True, False, False]
    drawn = {item.label: item.x for item in outcome.plots[0].series}
    assert drawn == {"Recorded": (20, 30), "Imported": (10,), "Outside the limits": (30,)}
    assert codec.loads(codec.dumps(outcome), Outcome) == outcome


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([], "at least 5"),
        ([1, 2, 3, 4], "at least 5"),
        ([0.1] * 20, "all the same"),
        ([1, np.nan], "Value 2"),
    ],
)
def test_a_useless_baseline_is_refused(values, cause):
    with pytest.raises(Refusal, match=cause):
        baseline(values)


def test_an_empty_chart_is_refused():
    with pytest.raises(Refusal, match="no values"):
        chart([], STANDARD)
