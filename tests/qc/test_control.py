import math
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from calibration.core import codec
from calibration.core.context import Reference
from calibration.core.errors import Refusal
from qc import control
from tests.support import LINE_SPACING_DAYS, evaluate

NOMINAL = (0.76, 3.29, 8.89)


def check(curve, nominal, readings):
    return control.judge(
        curve, [(Reference(str(x), x, 0, curve.unit), y) for x, y in zip(nominal, readings, strict=True)]
    )


@pytest.fixture(scope="module")
def line(examples):
    return evaluate("linear", examples / "line-spacing.csv").curve


@pytest.fixture(scope="module")
def analyser():
    text = "reference,reference_u,reading (V)\n0,0,0\n0.2,0.0003,8\n"
    return replace(evaluate("two-point", text).curve, references=("AIR",))


def test_day_four_alone_is_out_of_control(line):
    """NIST/SEMATECH e-Handbook 2.3.7: t = 2.497575, and day 4 fails on all three references."""
    days = [check(line, NOMINAL, day) for day in LINE_SPACING_DAYS]
    assert control.control_t(3, 38) == approx(2.497575, abs=1e-6)
    assert [sum(not value.passed for value in day) for day in days] == [0, 0, 0, 3, 0, 0]
    outcomes = [control.outcome(line, day) for day in days]
    assert [outcome.verdict for outcome in outcomes] == ["pass"] * 3 + ["fail"] + ["pass"] * 2
    assert outcomes[0].results["control_limit"].value == approx(0.15696, abs=5e-6)
    assert outcomes[0].tables["control_values"].rows[0]["value"] == approx(
        (1.12 - 0.2357623) / 0.9870377 - 0.76, abs=1e-6
    )
    assert "0.76" in outcomes[0].warnings[0] and "outside the calibrated range" in outcomes[0].warnings[0]


def test_proportional_spread_gives_relative_values(examples):
    curve = evaluate("linear", examples / "line-spacing.csv", spread="proportional").curve
    (value,) = check(curve, [8.89], [9.11])
    assert value.value == approx(((9.11 - 0.2469189) / 0.9851413 - 8.89) / 8.89, abs=1e-6)
    assert value.limit == approx(math.sqrt(8.885899e-5) / 0.9851413 * stats.t.ppf(0.975, 38))
    with pytest.raises(Refusal, match="no limit at zero"):
        check(curve, [0], [0.2])


def test_a_curve_uses_its_slope_at_each_reference(line):
    curve = replace(line, coefficients=(0.0, -1.0, -0.05), centre=0.0)
    low, high = check(curve, [2, 10], [-2.2, -15])
    assert (low.value, high.value) == approx((0, 0), abs=1e-12)
    assert low.limit / high.limit == approx(2 / 1.2) and low.limit > 0


def test_one_sound_check_in_twenty_fails(line):
    known = replace(line, dof=None)
    readings = line.reading_at(np.array(NOMINAL)) + np.random.default_rng(7).normal(
        0, line.residual_sd, (3000, 3)
    )
    failed = [not all(value.passed for value in check(known, NOMINAL, day)) for day in readings]
    assert np.mean(failed) == approx(0.05, abs=0.012)


def test_two_point_by_the_instruments_tolerance(analyser):
    gas, zero = Reference("G", 0.1, 0.01, "mol/mol"), Reference("N2", 0, 1e-5, "mol/mol")
    near, far, at_zero = control.judge(analyser, [(gas, 4.04), (gas, 4.041), (zero, 0.1)], tolerance="1%")
    assert (near.passed, far.passed, near.limit) == (True, False, approx(0.001))
    assert (at_zero.rule, at_zero.passed) == ("uncertainty", False)


def test_two_point_by_uncertainty(analyser):
    """Half the span gas's u, the check gas's, the noise, and the drift as rectangular."""
    (value,) = control.judge(analyser, [(Reference("G", 0.1, 1e-4, ""), 4.0)], noise=3e-5, drift=6e-5)
    assert value.limit == approx(2 * math.sqrt(1.5e-4**2 + 1e-4**2 + 3e-5**2 + 6e-5**2 / 3), rel=1e-5)


def test_the_span_gas_counts_once(analyser):
    values = control.judge(analyser, [(Reference("AIR", 0.2, 3e-4, ""), 8.03)])
    assert (values[0].limit, values[0].passed) == (approx(6e-4, rel=1e-5), False)
    assert "cannot reveal" in control.outcome(analyser, values).notes[0]


def test_a_limit_of_zero_is_explained(analyser):
    outcome = control.outcome(analyser, check(analyser, [0], [0.001]))
    assert outcome.verdict == "fail" and "limit is zero" in outcome.warnings[0]


def test_u_control_shows_what_the_failed_day_adds(line):
    """By hand from the published coefficients, on the lowest and the highest reference."""
    d = (np.array(LINE_SPACING_DAYS)[:, [0, 2]] - 0.2357623) / 0.9870377 - [0.76, 8.89]
    days = [check(line, NOMINAL, day) for day in LINE_SPACING_DAYS]
    found, warnings = control.u_control(line, days)
    assert (found.value, found.dof) == (approx(math.sqrt(np.sum(d**2) / 12), rel=1e-5), 12)
    assert "understated" in warnings[0].text
    assert control.u_control(line, days[:3] + days[4:])[1] == ()
    assert control.u_control(line, []) is None


@pytest.mark.parametrize("readings", [[], [math.nan], [math.inf], [1e300]])
def test_what_is_no_reading_is_refused(line, readings):
    with pytest.raises(Refusal):
        check(line, [3.29] * len(readings), readings)


def test_a_check_loads_no_heavy_library(line, analyser):
    script = (
        "import sys; from qc import control; from calibration.core import codec, context, curve\n"
        "for text in sys.argv[1:]:\n"
        "    stored = codec.loads(text, curve.Curve)\n"
        "    control.outcome(stored, control.judge(stored, [(context.Reference('R', 0.1, 0.01, ''), 4.0)]))\n"
        "print(sorted({'statsmodels', 'scipy.stats', 'pandas', 'matplotlib'} & set(sys.modules)))"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-c", script, *map(codec.dumps, (line, analyser))], text=True
    )
    assert loaded.strip() == "[]"


def test_a_failure_against_an_uncertainty_says_what_the_limit_leaves_out(analyser):
    def warnings(reading, **known):
        values = control.judge(analyser, [(Reference("AIR", 0.2, 0.0003, "mol/mol"), reading)], **known)
        return " ".join(control.outcome(analyser, values).warnings)

    assert "drift of half an hour" in warnings(8.1)
    assert warnings(8.0) == warnings(8.1, tolerance="0.001") == ""
