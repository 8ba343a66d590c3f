"""How often y ± U covers a known truth, for `linear` and `two-point`, and how wide U is.

The width is the mean U over the half-width that would just cover 95.45 % of the errors. Few degrees of
freedom make it more than 1 even for an exact interval.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from benchmarks.measure import Figure
from calibration.core import options
from calibration.core.context import Context
from calibration.core.data import Channel, Data, Floats
from calibration.core.method import Method
from calibration.core.outcome import Outcome, Result
from calibration.methods import linear, two_point
from calqc.demo.simulated.traces import coloured

RUNS = 2000
# The error and the U of each quantity in one simulated calibration.
Trial = dict[str, tuple[float, float]]
Case = Callable[[np.random.Generator], Trial]


def _calibrate(method: Method, names: list[str], scans: list[Floats], **texts: str) -> Outcome:
    size, reading = scans[0].size, np.concatenate(scans)
    columns = {
        "time": (Channel("time", np.arange(float(reading.size)), "s"),),
        "reading": (Channel("", reading, "V"),),
    }
    level = [f"{name}={index * size}:{(index + 1) * size - 1}" for index, name in enumerate(names)]
    settings = options.parse(method.options, {"level": level, **texts})
    return method.evaluate(Data(columns, np.arange(reading.size)), settings, Context())


def _miss(found: Result, truth: float) -> tuple[float, float]:
    return found.value - truth, found.U or 0.0


def line(
    rng: np.random.Generator,
    *,
    placings: int = 3,
    scans: int = 20,
    correlation: float = 0.0,
    replicate_sd: float = 0.0,
    reference_u: float = 0.0,
    curvature: float = 0.0,
    **texts: str,
) -> Trial:
    """Five references, and an unknown that is placed and read as they were."""
    nominal = np.array([10.0, 30, 50, 70, 100])
    true = nominal + rng.normal(0, reference_u, nominal.size)

    def response(x: float) -> float:
        return 0.3 + 2 * x + curvature * x**2

    def read(x: float) -> Floats:
        error = rng.normal(0, replicate_sd) + coloured(rng, scans, 0.05, correlation)
        return response(x) + error * (x / 50 if texts.get("spread") else 1)

    names = [f"{x}+-{reference_u}" for x in nominal] * placings
    readings = [read(x) for x in np.tile(true, placings)]
    outcome = _calibrate(linear.METHOD, names, readings, convert=str(read(85.0).mean()), **texts)
    truths = {"converted": 85.0, "slope": 2.0, "intercept": 0.3}
    trial = {name: _miss(outcome.results[name], truth) for name, truth in truths.items()}
    middle = outcome.tables["errors"].rows[2]
    left = outcome.curve.convert(response(true[2])) - true[2]
    return trial | {"error": (middle["error"] - left, middle["U"])}


def zero_span(
    rng: np.random.Generator,
    *,
    placings: int = 1,
    correlation: float = 0.0,
    replicate_sd: float = 0.0,
    gas_u: float = 0.0,
    **texts: str,
) -> Trial:
    """Two minutes of each gas through an analyser that gives 40 V per unit of mole fraction."""
    nominal = np.array([0.01, 0.2095])
    true = np.tile(nominal + rng.normal(0, gas_u, 2), placings)
    readings = [
        40 * x + 0.02 + rng.normal(0, replicate_sd) + coloured(rng, 120, 0.001, correlation) for x in true
    ]
    names = [f"{x}+-{gas_u}" for x in nominal] * placings
    outcome = _calibrate(two_point.METHOD, names, readings, convert="7.22", **texts)
    truths = {"converted": 0.18, "slope": 0.025, "intercept": -0.0005}
    return {name: _miss(outcome.results[name], truth) for name, truth in truths.items()}


CASES: dict[str, Case] = {
    "linear, white noise": line,
    "linear, autocorrelated noise": partial(line, correlation=0.8),
    "linear, error per placing": partial(line, correlation=0.8, replicate_sd=0.1),
    "linear, each placed once": partial(line, placings=1, correlation=0.8, replicate_sd=0.1),
    "linear, uncertain references": partial(line, replicate_sd=0.1, reference_u=0.05),
    "linear, proportional spread": partial(line, replicate_sd=0.1, spread="proportional"),
    "linear, degree 2": partial(line, replicate_sd=0.1, curvature=0.002, degree="2"),
    "two-point, white noise": zero_span,
    "two-point, autocorrelated noise": partial(zero_span, correlation=0.8),
    "two-point, uncertain gases": partial(zero_span, correlation=0.8, gas_u=1e-5),
    "two-point, error per placing, stated": partial(
        zero_span, correlation=0.8, replicate_sd=0.001, repeatability="0.001"
    ),
    "two-point, error per placing, two placings": partial(
        zero_span, correlation=0.8, replicate_sd=0.001, placings=2
    ),
    "two-point, error per placing, three placings": partial(
        zero_span, correlation=0.8, replicate_sd=0.001, placings=3
    ),
}
# What the warnings and the docs advise against. These show that the simulation can fail.
MISUSES: dict[str, Case] = {
    "linear, error per placing, --every-scan": partial(
        line, correlation=0.8, replicate_sd=0.1, every_scan="yes"
    ),
    "two-point, error per placing, neither stated nor repeated": partial(
        zero_span, correlation=0.8, replicate_sd=0.001
    ),
}


def simulate(case: Case, runs: int) -> dict[str, tuple[float, float]]:
    """The coverage and the width of each quantity."""
    rng = np.random.default_rng(11095)
    trials = [case(rng) for _ in range(runs)]
    found = {}
    for name in trials[0]:
        error, expanded = np.abs([trial[name] for trial in trials]).T
        found[name] = float(np.mean(error <= expanded)), float(expanded.mean() / np.quantile(error, 0.9545))
    return found


def figures() -> Iterator[Figure]:
    for name, case in (CASES | MISUSES).items():
        found = simulate(case, RUNS)
        detail = "; ".join(
            f"{key} {100 * share:.1f} %, width {width:.2f}" for key, (share, width) in found.items()
        )
        lowest = 100 * min(share for share, _ in found.values())
        yield Figure(f"Coverage in %: {name}", lowest, 93, detail, at_least=name in CASES)
