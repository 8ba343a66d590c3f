"""y ± U against a known truth. The benchmark of the same cases has more runs, and the docs quote it."""

import pytest

from benchmarks.bench_curve_coverage import CASES, MISUSES, simulate

# The widest allowed. With autocorrelated noise alone, u itself rests on about 13 independent samples and on
# an estimated correlation, and the interval has to pay for both.
TESTED = {
    "linear, error per placing": 1.3,
    "two-point, error per placing, stated": 1.3,
    "two-point, autocorrelated noise": 2.0,
}


@pytest.mark.parametrize("name", TESTED)
def test_intervals_cover_the_truth_and_are_not_needlessly_wide(name):
    for quantity, (coverage, width) in simulate(CASES[name], runs=400).items():
        assert coverage >= 0.93, quantity
        assert width <= TESTED[name], quantity


@pytest.mark.parametrize("name", MISUSES)
def test_scans_of_one_placing_are_no_replicates(name):
    assert simulate(MISUSES[name], runs=40)["slope"][0] < 0.75
