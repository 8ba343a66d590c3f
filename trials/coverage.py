"""How often ± U holds a truth that is known. Every error that U allows for is drawn anew in each run."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from calibration.calorimetry.type_b import DEFAULTS
from calibration.core.context import Context
from calibration.core.outcome import Outcome, Result
from calqc.demo.simulated import burner, c_factor, flow_profile, linear, noise_drift, step_response, two_point
from calqc.demo.simulated.fire_test import fire_test
from trials.calibrations import AIR, SIMULATED, WEIGHTS
from trials.judge import Rate, Sound

RUNS = 200
# A result, and its true value.
Run = Callable[[Generator], tuple[Result | None, float]]


def _outcome(method: str, file: bytes, context: Context | None = None, **options: str | list[str]) -> Outcome:
    _, usual, criteria, _ = SIMULATED.get(method, (None, {}, None, ()))
    return Sound(method, file, {**usual, **options}, context, criteria).outcome or Outcome(method, "none", {})


def _off(rng: Generator, name: str) -> float:
    """A factor with the default type B error of that name."""
    return float(rng.normal(1, DEFAULTS[name].relative))


def _burner(rng: Generator) -> tuple[Result | None, float]:
    return _outcome("burner", burner.burner(rng, burner_span=_off(rng, "fuel_flow"))).results.get(
        "ratio"
    ), 0.985


def _methane(rng: Generator, *, by_moles: bool = False) -> Result | None:
    file = c_factor.c_factor(
        rng, fuel_span=_off(rng, "fuel_flow"), o2_span=_off(rng, "o2"), by_moles=by_moles
    )
    return _outcome("c-factor", file).results.get("c_factor")


def _fire(rng: Generator, peak: float, c: float, **options: str) -> Outcome:
    file = fire_test(rng, peak=peak * _off(rng, "e"), c_factor=0.0425, o2_drift=rng.uniform(-50e-6, 50e-6))
    given = {"area": "100cm2", "c_factor": str(c), "o2_delay": "12", "gases": "o2-co2-co", **AIR}
    return _outcome("reduce", file, None, **given | options)


def _peak(kilowatts: float) -> Run:
    return lambda rng: (
        _fire(rng, kilowatts, 0.0425 * _off(rng, "c_factor")).results.get("peak_hrr"),
        100 * kilowatts,
    )


def _with_measured_c(rng: Generator) -> tuple[Result | None, float]:
    """Both from balances of moles, in which the equations' rounded 1.10 makes C too high and a test too low."""
    c = _methane(rng, by_moles=True)
    if c is None:
        return None, 0.0
    type_b = f"c_factor = {{ u = {c.u} }}\ne = {{ u = 0 }}\narea = {{ u = 0 }}"
    file = fire_test(rng, c_factor=0.0425, curve=lambda time, *_: 1.0 * (time > 0))
    given = {"area": "100cm2", "c_factor": str(c.value), "o2_delay": "12", "gases": "o2-co2-co", **AIR}
    return _outcome("reduce", file, None, **given, ignition="30", type_b=type_b).results.get(
        "mean_hrr_300"
    ), 600.0


def _zero_and_span(earlier: int) -> Run:
    """Each gas is read once, and would read differently by 2 mV another time. Nobody has stated that."""

    def run(rng: Generator) -> tuple[Result | None, float]:
        shifts = np.diff(rng.normal(0, 0.002 / 8.38, (2, earlier + 1)))
        usual = {"zero_shift": tuple(shifts[0]), "span_shift": tuple(shifts[1])}
        gases = (rng.normal(0, 1e-5), rng.normal(0.2095, 5e-5))
        file = two_point.two_point(rng, gases=gases, replicate_sd=0.002)
        return _outcome("two-point", file, replace(Context(), usual=usual)).results.get("intercept"), -0.0002

    return run


def _noise(memory: float, name: str) -> Run:
    truth = {"noise": 15.0, "drift": 20.0}[name]
    return lambda rng: (
        _outcome("noise-drift", noise_drift.noise_drift(rng, noise_memory=memory)).results.get(name),
        truth,
    )


CASES: dict[str, Run] = {
    "burner ratio": _burner,
    "C, as the standards' equation defines it": lambda rng: (_methane(rng), 0.0425),
    "a test reduced with a measured C, both against a balance of moles": _with_measured_c,
    "k_t": lambda rng: (_outcome("flow-profile", flow_profile.flow_profile(rng)).results.get("k_t"), 0.84),
    "linear slope": lambda rng: (
        _outcome("linear", linear.linear(rng), levels=WEIGHTS).results.get("slope"),
        1.0002,
    ),
    "drift": _noise(0.3, "drift"),
    "noise": _noise(0.3, "noise"),
    "noise with an autocorrelation of 0.97": _noise(0.97, "noise"),
    "response time": lambda rng: (
        _outcome("step-response", step_response.step_response(rng)).results.get("response_time"),
        9.0,
    ),
    "two-point intercept, with an unstated error and three earlier shifts": _zero_and_span(3),
    "peak of a 600 kW/m² fire": _peak(6.0),
    "peak of a 15 kW/m² fire": _peak(0.15),
}


def covered(run: Run, runs: int) -> int:
    found = (run(np.random.default_rng(seed)) for seed in range(runs))
    return sum(bool(result and abs(result.value - truth) <= (result.U or 0.0)) for result, truth in found)


def rates(repeats: int) -> Iterator[Rate]:
    for name, run in CASES.items():
        yield Rate(name, covered(run, RUNS * repeats), RUNS * repeats, 0.93, at_least=True)
