import math

import numpy as np
import pytest
from scipy import stats

from calibration import uncertainty as un
from calibration.core.errors import Refusal
from calibration.uncertainty.monte_carlo import simulate


def itself(x):
    return x["x"]


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        ({}, stats.norm()),
        ({"dof": 4}, stats.t(4)),
        ({"distribution": "rectangular"}, stats.uniform(-(3**0.5), 2 * 3**0.5)),
        ({"distribution": "triangular"}, stats.triang(0.5, -(6**0.5), 2 * 6**0.5)),
        ({"distribution": "arcsine"}, stats.arcsine(-(2**0.5), 2 * 2**0.5)),
    ],
)
def test_draws_follow_scipys_distributions(declared, expected):
    values = simulate(itself, {"x": un.uncertain(7, 0.5, name="x", **declared)}, 50_000).values
    assert stats.kstest((values - 7) / 0.5, expected.cdf).pvalue > 0.01


@pytest.mark.parametrize(("r", "dof"), [(0.9, math.inf), (-0.5, math.inf), (0.6, 5)])
def test_correlated_inputs_are_drawn_together(r, dof):
    a, b = un.correlated([1, 2], [[1, 2 * r], [2 * r, 4]], names="ab", dof=dof)
    values = simulate(lambda x: x["a"] - x["b"], {"a": a, "b": b}, 50_000).values
    assert stats.kstest(values, stats.t(dof, -1, math.sqrt(5 - 4 * r)).cdf).pvalue > 0.01


def test_fully_correlated_inputs_cancel():
    a, b = un.correlated([1, 1], np.ones((2, 2)), names="ab")
    assert np.abs(simulate(lambda x: x["a"] - x["b"], {"a": a, "b": b}, 1000).values).max() < 1e-6


def test_the_interval_is_numpys_and_a_seed_repeats_it():
    inputs = {"x": un.uncertain(0, 1, name="x")}
    first, again, other = (simulate(itself, inputs, 20_001, seed) for seed in (1, 1, 2))
    assert first.interval(0.95) == pytest.approx(np.quantile(first.values, [0.025, 0.975], method="hazen"))
    assert first.interval(0.95) == again.interval(0.95) != other.interval(0.95)


def test_too_few_trials_neither_validate_nor_condemn_a_linear_model():
    x = un.uncertain(0, 0.9, name="x")
    found = {simulate(itself, {"x": x}, 2000, seed).compare(un.result(x)).validated for seed in range(40)}
    assert found == {None}
    assert simulate(itself, {"x": x}, 100_000).compare(un.result(x), digits=1).validated


def test_a_square_at_zero_is_not_validated():
    """First order gives u = 0, where the truth is chi-squared."""
    x = un.uncertain(0, 1, name="x")
    simulation = simulate(lambda drawn: drawn["x"] ** 2, {"x": x}, 100_000)
    assert simulation.interval(0.9)[1] == pytest.approx(stats.chi2(1).ppf(0.95), rel=0.02)
    assert simulation.compare(un.result(x**2)).validated is False


def test_undefined_trials_are_counted_and_too_many_refused():
    x = un.uncertain(2, 1, name="x")
    simulation = simulate(lambda drawn: un.sqrt(drawn["x"]), {"x": x}, 100_000)
    assert simulation.undefined / 100_000 == pytest.approx(stats.norm.cdf(-2), rel=0.1)
    assert simulation.compare(un.result(un.sqrt(x))).validated is False
    with pytest.raises(Refusal, match="no finite value"):
        simulate(lambda drawn: un.sqrt(drawn["x"] - 3), {"x": x}, 1000)
    with pytest.raises(Refusal, match="10,000,000"):
        simulate(itself, {"x": x}, 10_000_001)
