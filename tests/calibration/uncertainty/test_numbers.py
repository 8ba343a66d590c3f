import doctest
import math

import numpy as np
import pytest
from scipy import signal

from calibration import uncertainty as un
from calibration.core.errors import Refusal
from calibration.uncertainty.rounding import against_limit, significant, with_uncertainty


def test_the_example_in_the_docstring():
    assert doctest.testmod(un) == (0, 2)


def test_an_input_keeps_its_identity():
    x, twin = (un.uncertain(3, 0.1, name="x", dof=4) for _ in range(2))
    assert ((x + x).u, (x + x).dof) == pytest.approx((0.2, 4))
    assert ((x + twin).u, (x + twin).dof) == pytest.approx((0.1 * math.sqrt(2), 8))
    assert ((x - x).u, (x / x).u, (x - x).dof) == (0, 0, math.inf)


def test_exact_inputs_and_inputs_of_very_different_size_are_ordinary():
    big, small = un.uncertain(1e12, 1e9, name="big"), un.uncertain(1e-12, 1e-15, name="small")
    root_of_zero = un.sqrt(un.uncertain(0, 0, name="zero", dof=2))
    assert un.result(big * small + root_of_zero).u == pytest.approx(1e-3 * math.sqrt(2))


def test_stored_results_keep_their_covariance():
    a, b = un.uncertain(2, 0.1, name="a"), un.uncertain(5, 0.3, name="b")
    product, ratio = a * b, a / b
    again = un.correlated([product.value, ratio.value], un.covariance_matrix([product, ratio]), names="pr")
    assert (again[0] * again[1]).u == pytest.approx((a * a).u)


@pytest.mark.parametrize(
    ("dof", "coverage", "k"),
    [
        (1, 0.9545, 13.97),
        (5, 0.9545, 2.65),
        (16.7, 0.99, 2.92),
        (9 - 1e-12, 0.95, 2.26),
        (math.inf, 0.9545, 2),
    ],
)
def test_coverage_factors(dof, coverage, k):
    """GUM table G.2."""
    assert un.coverage_factor(dof, coverage) == pytest.approx(k, abs=0.005)


def test_shares_add_up_with_a_row_for_correlation():
    a, b = un.correlated([1, 1], [[1, 0.5], [0.5, 1]], names="ab")
    shares = {row["input"]: row["share"] for row in un.budget_table(a - b).rows}
    assert shares == pytest.approx({"a": 100, "b": 100, "correlation of a and b": -100})


def test_a_chart_of_many_inputs_gathers_the_small_ones():
    plot = un.budget_plot(sum(un.uncertain(0, i, name=f"x{i}") for i in range(1, 31)))
    assert (plot.categories[0], plot.categories[-1]) == ("x30", "11 others")
    assert sum(plot.series[0].y) == pytest.approx(100)


@pytest.mark.parametrize(
    "action",
    [
        lambda: un.uncertain(1, -0.1, name="x"),
        lambda: un.uncertain(math.nan, 0.1, name="x"),
        lambda: un.uncertain(1, 0.1, name="x", dof=0),
        lambda: un.correlated([1, 1], [[1, 2], [2, 1]], names="ab"),
        lambda: un.noisy([1.0, 2.0], -1, name="x"),
        lambda: un.mean_of([1.0], name="x"),
        lambda: un.result(un.log(un.uncertain(-1, 0.1, name="x"))),
        lambda: un.result(un.sqrt(un.uncertain(0, 0.1, name="x"))),
        lambda: un.coverage_factor(5, 95),
    ],
)
def test_what_has_no_answer_is_refused(action):
    with pytest.raises(Refusal):
        action()


@pytest.mark.parametrize(("rho", "size"), [(0, 20), (0, 200), (0.5, 60), (0.8, 60), (0.9, 120), (0.9, 600)])
def test_the_mean_of_autocorrelated_samples_covers_the_truth(rho, size):
    """First-order autoregressive noise about zero. At rho 0.9, s/√n alone would cover about a third."""
    noise = signal.lfilter([1], [1, -rho], np.random.default_rng(1).normal(size=(1000, size + 200)))[:, 200:]
    found = [un.result(un.mean_of(samples, name="x", autocorrelated=True)) for samples in noise]
    assert np.mean([abs(one.value) <= one.U for one in found]) >= 0.93
    # A record worth fewer than thirty independent samples pays for it in Student's t.
    widest = 1.3 if size * (1 - rho) / (1 + rho) > 30 else 2.5
    assert np.median([one.U for one in found]) < widest * 2 * noise.mean(axis=1).std()


def test_the_correlation_time_of_known_noise():
    noise = signal.lfilter([1], [1, -math.exp(-0.5 / 3)], np.random.default_rng(1).normal(size=50_000))
    assert un.correlation_time(noise, step=0.5) == pytest.approx(3, rel=0.05)


def test_slow_wander_beneath_fast_noise_is_seen():
    """Like a real analyser's noise. Going by neighbours alone, U would cover about 75 % of these."""
    rng = np.random.default_rng(1)
    slow = signal.lfilter([0.3], [1, -0.88], rng.normal(size=(1000, 500)))[:, 200:]
    noise = slow + rng.normal(0, 0.77, slow.shape)
    found = [un.result(un.mean_of(samples, name="x", autocorrelated=True)) for samples in noise]
    assert np.mean([abs(one.value) <= one.U for one in found]) >= 0.93


def test_the_noise_of_a_real_analyser_predicts_the_scatter_of_its_means(shared_data):
    """NIST's oxygen baseline: the scatter of one-minute means is measured directly, about a straight line."""
    table = np.genfromtxt(shared_data / "nist-cone/o2-baseline-30min.csv", delimiter=",", names=True)
    o2 = signal.detrend(table["O2_Vol_fr"][np.isfinite(table["O2_Vol_fr"])])
    seen = o2[: 29 * 60].reshape(29, 60).mean(axis=1).std(ddof=1)
    modelled = un.noisy(np.zeros(60), o2.std(), name="O2", correlation_time=un.correlation_time(o2, step=1))
    assert o2.std() / math.sqrt(60) < seen / 2.5
    assert modelled.mean().u == pytest.approx(seen, rel=0.15)


@pytest.mark.parametrize(
    ("value", "expanded", "written"),
    [
        (4.983157, 0.50698, ("4.98", "0.51")),
        (1.23456, 0.0996, ("1.23", "0.10")),
        (50000838.4, 925, ("50000840", "930")),
        (-0.0004, 0.12, ("0.00", "0.12")),
        (1.2345e-9, 2.5e-11, ("1.235 × 10⁻⁹", "0.025 × 10⁻⁹")),
    ],
)
def test_the_value_ends_at_the_last_digit_of_the_rounded_uncertainty(value, expanded, written):
    """GUM 7.2.6."""
    assert with_uncertainty(value, expanded) == written


def test_a_value_just_over_its_limit_never_reads_as_the_limit():
    assert significant(50.004, 3) == "50"
    assert against_limit(50.004, 50) == ("50.004", "50")
