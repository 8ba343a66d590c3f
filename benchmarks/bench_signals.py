"""How often y ± U covers a known truth in the signal methods, and how their time grows with a trace."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Figure, ratio
from calibration import methods
from calibration.core.context import Context
from calibration.core.outcome import Result
from calqc.analysis import analyse
from calqc.demo.simulated.burner import burner
from calqc.demo.simulated.c_factor import c_factor
from calqc.demo.simulated.noise_drift import noise_drift
from calqc.demo.simulated.step_response import step_response
from calqc.readers.source import Source

RUNS = 400
_AIR = {"relative_humidity": "50", "ambient_temperature": "20degC", "ambient_pressure": "101325"}


def _results(method: str, data: bytes, **texts: str) -> dict[str, Result]:
    return analyse(methods.get(method), Source("simulated.csv", data), texts, Context()).outcome.results


def _response_time(rng: np.random.Generator) -> tuple[Result, float]:
    truth = rng.uniform(4, 14)
    data = step_response(rng, response_time=truth, delay=rng.uniform(5, 30), noise=0.01)
    return _results("step-response", data)["response_time"], truth


def _c_factor(rng: np.random.Generator) -> tuple[Result, float]:
    data = c_factor(rng, c=0.0425, fuel_span=rng.normal(1, 0.005), o2_span=1 + rng.uniform(-0.0024, 0.0024))
    return _results("c-factor", data, burner_u="0.5", **_AIR)["c_factor"], 0.0425


def _burner_ratio(rng: np.random.Generator) -> tuple[Result, float]:
    return _results("burner", burner(rng, ratio=0.97), burner_u="0")["ratio"], 0.97


def _coverage(name: str, trial: Callable[[np.random.Generator], tuple[Result, float]]) -> Figure:
    rng = np.random.default_rng(1)
    errors, widths = np.array([(y.value - true, y.U) for y, true in (trial(rng) for _ in range(RUNS))]).T
    detail = (
        f"{RUNS} runs; the mean U is {widths.mean() / np.sqrt(np.mean(errors**2)):.1f} times the RMS error"
    )
    return Figure(f"{name}: % covered", 100 * np.mean(np.abs(errors) <= widths), 93, detail, at_least=True)


def _growth(method: str, simulate: Callable[[int], bytes]) -> Figure:
    small, large = simulate(1), simulate(10)
    name = f"{method}: time for ten times the rows"
    return ratio(name, lambda: _results(method, large), lambda: _results(method, small), 15, repeats=2)


def figures() -> Iterator[Figure]:
    yield _coverage("step-response, response time", _response_time)
    yield _coverage("c-factor", _c_factor)
    yield _coverage("burner, ratio", _burner_ratio)
    rng = np.random.default_rng(2)
    yield _growth("noise-drift", lambda size: noise_drift(rng, duration=18_000 * size, step=1))
    yield _growth("step-response", lambda size: step_response(rng, cycles=15 * size, step=0.1))
    yield _growth("c-factor", lambda size: c_factor(rng, hold=3_000 * size))
    yield _growth("burner", lambda size: burner(rng, hold=3_000 * size))
