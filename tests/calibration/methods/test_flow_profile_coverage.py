"""Does k_t ± U hold the known truth of a simulated duct? Run this file for the figures in the docs."""

import numpy as np
import pytest

from calibration.methods.flow_profile.rules import RULES
from calqc.demo.simulated.flow_profile import flow_profile
from tests.support import evaluate

TRUE = 0.84
CASES = {
    "three runs": {},
    "one run, no fixed probe": {"runs": 1, "fixed_probe": False},
    "logged": {"runs": 1, "readings": 8, "noise": 0.02, "replicate_error": 0.01},
    "one diameter": {"traverses": 1, "replicate_error": 0.01},
    "asymmetric": {"runs": 1, "asymmetry": 0.03},
    "even steps": {"runs": 2, "depths": np.arange(25, 290, 50) / 580},
    "two points": {"runs": 1, "depths": RULES["log-linear"][2], "replicate_error": 0.01},
}


def coverage_and_width(case, trials):
    """Width is the median U over the error that 95.45 % of the trials stay within."""
    rng = np.random.default_rng(1)
    files = (flow_profile(rng, k_t=TRUE, **CASES[case]).decode() for _ in range(trials))
    found = [evaluate("flow-profile", text, diameter="315mm").results["k_t"] for text in files]
    errors, expanded = np.array([(abs(one.value - TRUE), one.U) for one in found]).T
    return np.mean(errors <= expanded), np.median(expanded) / np.quantile(errors, 0.9545)


@pytest.mark.parametrize("case", CASES)
def test_the_interval_covers_the_truth_and_is_not_needlessly_wide(case):
    covered, width = coverage_and_width(case, 100)
    assert covered >= 0.93
    assert width < 2


if __name__ == "__main__":
    for name in CASES:
        print("{:25} {:.1%} {:.2f}".format(name, *coverage_and_width(name, 2000)))
