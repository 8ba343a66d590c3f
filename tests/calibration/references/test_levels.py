"""--level and --levels, on simulated traces whose replicates are known."""

import numpy as np
import pytest
from pytest import approx

from calibration.channels.steady import find_steady
from calibration.core.context import Context, Reference
from calibration.core.errors import Refusal
from calibration.references.settling import settling
from calqc.demo.simulated.linear import linear
from calqc.demo.simulated.two_point import two_point
from tests.support import evaluate

THREE = ["0=5:29", "50=35:59", "200=65:89"]


def weights(*levels, seed=4, **truth):
    return linear(np.random.default_rng(seed), levels=levels, **truth).decode()


def replicates_chosen(outcome):
    """Which 30 s placing holds each window. One that straddles two fails."""
    chosen = [(row["start"] // 30, row["end"] // 30) for row in outcome.tables["levels"].rows]
    assert all(first == last for first, last in chosen)
    return [first for first, _ in chosen]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("truth", [{}, {"slope": -0.01, "unit": "V", "noise": 0.001, "replicate_sd": 0.001}])
def test_every_replicate_is_found(seed, truth):
    order = (0, 50, 2, 200, 500, 0, 200, 50)
    outcome = evaluate("linear", weights(*order, seed=seed, **truth), levels=" ".join(map(str, order)))
    assert replicates_chosen(outcome) == list(range(len(order)))


@pytest.mark.parametrize("truth", [{}, {"slope": 0.02, "unit": "V", "noise": 0.001, "replicate_sd": 0.001}])
def test_stretches_that_were_not_listed_are_passed_over_and_named(truth):
    outcome = evaluate("linear", weights(17, 0, 50, 333, 200, 120, **truth), levels="0 50 200 120")
    assert replicates_chosen(outcome) == [1, 2, 4, 5]
    assert any("passed over" in warning for warning in outcome.warnings)


def test_levels_on_the_real_load_cell(shared_data):
    """Twelve steady stretches, four of them near 200 g. Windows chosen by eye give the slope 1.000201."""
    file = shared_data / "nist-cone" / "load-cell-steps.csv"
    outcome = evaluate("linear", file, column="reading=Mass (g)", levels="0 200 0 50 200")
    assert outcome.results["slope"].value == approx(1.000201, abs=2e-5)


def test_zero_and_span_in_volts_are_never_guessed():
    """Room air follows a leaner span gas, and a line would fit either."""
    text = two_point(np.random.default_rng(0), gases=(0, 0.18, 0.2095)).decode()
    with pytest.raises(Refusal, match="beyond doubt"):
        evaluate("two-point", text, levels="0 0.18")
    outcome = evaluate("two-point", text, levels="0 0.18", check_gas="0.2095=420:535")
    assert outcome.results["slope"].value == approx(0.025, rel=1e-3)


def test_a_window_includes_both_ends_and_counts_once():
    text = "time,reading\n" + "".join(f"{t},{y}\n" for t, y in enumerate([9, 1, 3, 9, 11, 13, 21, 23.2, 99]))
    outcome = evaluate("linear", text, level=["20=6:7", "0=1:2", "10=4:5"])
    assert [row["reading"] for row in outcome.tables["levels"].rows] == approx([2, 12, 22.1])
    assert outcome.curve.dof == 1


def test_values_may_be_ids_or_carry_units_and_uncertainties():
    context = Context(references=(Reference("W=200", 0.2, 2e-6, "kg"),), unit="g")
    level = ["0=5:29", "0,05 kg ± 3 mg=35:59", "W=200=65:89"]
    outcome = evaluate("linear", weights(0, 50, 200), context, level=level)
    assert [row["reference"] for row in outcome.tables["errors"].rows] == approx([0, 50, 200])
    plain = evaluate("linear", weights(0, 50, 200), level=["0=5:29", "50+-0.003=35:59", "200+-0.002=65:89"])
    assert np.array(outcome.curve.reference_covariance) == approx(np.array(plain.curve.reference_covariance))
    assert outcome.curve.references == ("W=200",)


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("200=65:120", "beyond the trace"),
        ("200=60:89", "still drifting"),
        ("200=65:89", "lacks readings in row 73"),
    ],
)
def test_doubtful_windows_draw_a_warning(last, message):
    text = weights(0, 50, 200).replace("\n70,", "\n70,\n70.5,")
    outcome = evaluate("linear", text, level=["0=5:15", "0=16:29", THREE[1], last])
    assert any(message in warning for warning in outcome.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": [*THREE, "0=500:600"]}, "runs from 0 to 89 s"),
        ({"level": [*THREE, THREE[0]]}, "overlap"),
        ({"level": [*THREE, "100"]}, "VALUE=START:END"),
        ({"level": [*THREE[:2], "200=89:65"]}, "ends before"),
        ({"level": [*THREE[:2], "W200=65:89"]}, "registered reference"),
        ({"level": [*THREE[:2], "200+--1=65:89"]}, "negative"),
        ({"level": [*THREE[:2], "200+-1%=65:89"]}, "relative or a unit"),
        ({"level": THREE, "levels": "0 50 200"}, "not both"),
        ({"levels": "0,50,200"}, "spaces"),
        ({"levels": "0, 50, 200"}, "spaces"),
        ({"levels": "0 200 50"}, "Check the order"),
        ({"levels": "0 50 200 500"}, "4 levels"),
        ({"levels": "5 5 5"}, "one value"),
        ({}, "--level VALUE"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(Refusal, match=message):
        evaluate("linear", weights(0, 50, 200), **options)


def test_a_reference_of_another_quantity_is_refused():
    context = Context(references=(Reference("AIR", 20.95, 0.01, "%"), Reference("W", 50, 0, "g")), unit="g")
    with pytest.raises(Refusal, match="AIR is in %"):
        evaluate("linear", weights(0, 50, 200), context, level=["AIR=5:29", "W=35:59", THREE[2]])


NOISE = np.random.default_rng(5).normal(0, 0.001, 120)
TIME = np.arange(120.0)


@pytest.mark.parametrize(
    ("added", "steady"),
    [
        (0, True),
        (TIME * 1e-4, False),
        (0.05 * np.exp(-TIME / 6), False),
        (-0.05 * (abs(TIME - 60) < 10), False),
    ],
    ids=["noise", "ramp", "tail", "dip"],
)
def test_steadiness(added, steady):
    assert settling(NOISE + added, span=1.0).steady == steady


def test_find_steady_leaves_out_the_approach_and_survives_gaps():
    time = np.arange(0, 600, 0.05)
    signal = np.where(time < 300, 0, 1 - np.exp(-np.abs(time - 300) / 10))
    signal += np.random.default_rng(6).normal(0, 0.001, time.size)
    signal[1000:1100] = np.nan
    before, after = find_steady(time, signal, 2)
    assert before.start < 100 and 270 < before.end < 300 and 360 < after.start < 450 and after.end > 570
    with pytest.raises(Refusal, match="2 steady stretches are needed"):
        find_steady(TIME, np.ones(120), 2)
