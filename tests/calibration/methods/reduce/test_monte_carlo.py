"""The whole chain by Monte Carlo, from calibration readings to peak and total heat.

calqc runs once: two-point, then c-factor, then reduce, all on raw volts. Each trial then lives the same day
with other errors, and works it out in plain numpy that shares no code with calqc.
"""

import numpy as np
import pytest

from tests.calibration.methods.reduce.logs import calibrated, exact_but, in_force, record, reduce, text_of

TRIALS = 12_000  # the scatter of the trials is then known to 0.7 %
VOLTS = 40.0  # for each mol/mol
AIR, SPAN_U, ZERO_U = 0.2095, 0.0003, 0.00005
C, DP, STACK = 0.043, 140.0, 330.0
NOISE, MEMORY, DRIFT = 25e-6, 4.0, 40e-6  # of O2
DP_NOISE = 1.5
STEP, DELAY = 2.0, 10.0
TIME = np.arange(-60, 311, STEP)
RESTING, BURNING = TIME <= 0, (TIME >= 120) & (TIME <= 300)
DURING = (TIME >= 0) & (TIME <= 300)


def o2_left_by(kw, e, beta=1.5):
    per_depletion = 1.10 * e * C * np.sqrt(DP / STACK)
    return (AIR * per_depletion - kw * (1 + 0.21 * (beta - 1))) / (per_depletion - beta * kw)


def fire(time, peak):
    """Alight from the first sample to the last, and with one sample clearly the highest."""
    return peak * (time > 0) * (0.4 + 0.6 * np.exp(-np.abs(time - 150) / 6))


def wander(rng, trials, size, count=TIME.size):
    alike, noise = np.exp(-STEP / MEMORY), rng.normal(0, size, (count, trials))
    for index in range(1, count):
        noise[index] = alike * noise[index - 1] + np.sqrt(1 - alike**2) * noise[index]
    return noise.T


def exact_scatter(rng, size, count):
    """Logged noise of just this size, so that calqc's estimate of it is not what is tested."""
    noise = rng.permutation(np.resize([-size, size], count))
    return noise - noise.mean()


def by_calqc(peak, e_width):
    rng = np.random.default_rng(1)
    readings = [
        f"{gas},{u},{VOLTS * (gas + side * NOISE)}"
        for gas, u in ((0, ZERO_U), (AIR, SPAN_U))
        for side in (-1, 1) * 15
    ]
    o2 = calibrated(
        "o2", "two-point", "\n".join(["reference (mol/mol),reference_u (mol/mol),reading (V)", *readings])
    )
    stability = record(
        "o2",
        "noise-drift",
        noise=(NOISE, "mol/mol"),
        drift=(DRIFT, "mol/mol"),
        correlation_time=(MEMORY, "s"),
    )

    def logged(fraction):
        return {
            "time (s)": TIME,
            "O2 (V)": VOLTS * (fraction + exact_scatter(rng, NOISE, TIME.size)),
            "dp (Pa)": DP + DP_NOISE * np.resize([0, 1.2247, -1.2247], TIME.size),
            "stack_temperature (K)": np.full(TIME.size, STACK),
        }

    burn = logged(o2_left_by(5.0 * (TIME > 0), 12_540))
    windows = {"baseline": "-60:0", "burn": "120:300", "power": "5", "burner_u": "1", "gases": "o2"}
    c_factor = calibrated("flow", "c-factor", text_of(burn), in_force(o2, stability), **windows)
    type_b = exact_but(
        f'e = {{ half_width = "{e_width}%" }}', "beta = { half_width = 0.5 }", 'area = { half_width = "1%" }'
    )
    test = logged(o2_left_by(fire(TIME - DELAY, peak), 13_100))
    context = in_force(o2, stability, c_factor)
    return reduce(
        test, context, {"area": "0.01", "gases": "o2", "o2_delay": str(DELAY)}, type_b=type_b
    ).results


def by_trials(peak, e_width):
    rng = np.random.default_rng(2)

    def within(half_width):
        return rng.uniform(-half_width, half_width, (TRIALS, 1))

    def normal(u):
        return rng.normal(0, u, (TRIALS, 1))

    zero = VOLTS * (normal(ZERO_U) + normal(NOISE / 30**0.5))
    span = VOLTS * (AIR + normal(SPAN_U) + normal(NOISE / 30**0.5))
    dp_error, stack_error = within(0.8), within(2.2)  # the same in the burn and in the test

    def kw_over_c(fraction, e, shift=0):
        volts = VOLTS * (fraction + wander(rng, TRIALS, NOISE) + within(DRIFT) * TIME / 1800)
        o2 = AIR * (volts - zero) / (span - zero)
        baseline, o2 = o2[:, RESTING].mean(axis=1, keepdims=True), np.roll(o2, -shift, axis=1)
        dp = DP + dp_error + rng.normal(0, DP_NOISE, o2.shape)
        return 1.10 * e * np.sqrt(dp / (STACK + stack_error)) * (baseline - o2) / (1.105 - 1.5 * o2)

    methane = o2_left_by(5.0 * (1 + normal(0.01)) * (TIME > 0), 12_540 * (1 + within(0.005)))
    c = 5.0 / kw_over_c(methane, 12_540)[:, BURNING].mean(axis=1, keepdims=True)
    specimen = o2_left_by(fire(TIME - DELAY, peak), 13_100 * (1 + within(e_width / 100)), 1.5 + within(0.5))
    hrr = (c * kw_over_c(specimen, 13_100, round(DELAY / STEP)) / (0.01 * (1 + within(0.01))))[:, DURING]
    return {"peak_hrr": hrr.max(axis=1), "thr": np.trapezoid(hrr.clip(0), dx=STEP, axis=1) / 1000}


@pytest.mark.parametrize(
    ("peak", "e_width"),
    [(6.0, 5), (6.0, 0.5), (0.5, 0.5)],
    ids=["E leads", "C leads", "the analyser's noise and baseline lead"],
)
def test_first_order_uncertainty_is_within_five_percent_of_monte_carlo(peak, e_width):
    results, trials = by_calqc(peak, e_width), by_trials(peak, e_width)
    for name, values in trials.items():
        found = results[name]
        assert found.u == pytest.approx(values.std(), rel=0.05)
        assert abs(found.value - values.mean()) < found.U
        assert np.mean(np.abs(values - values.mean()) < found.U) > 0.94
