"""Faults in simulated calibrations of every method, and the real ones that are sound."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from calibration import methods
from calibration.core.options import OptionTexts
from calqc.demo.simulated import burner, c_factor, flow_profile, linear, noise_drift, step_response, two_point
from trials import faults
from trials.judge import SHARED, Rate, Sound, missed, put_in

AIR = {"relative_humidity": "50", "ambient_temperature": "20degC", "ambient_pressure": "101325"}
WEIGHTS = "0 50 100 200 500 0 200 50 500 100 0 500 100 50 200"
GASES = ["0+-0.00001=60:175", "0.2095+-0.00005=240:355"]
# method: how to simulate it, its options, its limits and the channels to spoil
SIMULATED: dict[str, tuple[Callable[[Generator], bytes], OptionTexts, str | None, tuple[str, ...]]] = {
    "burner": (burner.burner, {}, None, ("hrr", "burner")),
    "c-factor": (
        c_factor.c_factor,
        {"previous": "0.0425", **AIR},
        None,
        ("o2", "dp", "stack_temperature", "fuel_flow"),
    ),
    "flow-profile": (
        flow_profile.flow_profile,
        {"diameter": "315mm", "max_uncertainty": "5%"},
        None,
        ("dp", "centre"),
    ),
    "linear": (linear.linear, {"levels": WEIGHTS, "tolerance": "0.5"}, None, ("reading",)),
    "noise-drift": (noise_drift.noise_drift, {}, "cone-o2", ("signal",)),
    "step-response": (step_response.step_response, {"column": ["stimulus=Methane"]}, "cone-o2", ("signal",)),
    "two-point": (two_point.two_point, {"level": GASES}, None, ("reading",)),
}
_REAL: tuple[tuple[str, str, OptionTexts, str | None], ...] = (
    ("burner", "data/nist-hood/burner-4MW.csv", {}, None),
    ("c-factor", "data/ftt/24010002.CSV", {}, None),
    ("noise-drift", "data/nist-cone/o2-baseline-30min.csv", {}, "cone-o2"),
    ("noise-drift", "corpus/midas/air-only.csv", {}, "cone-o2"),
    ("step-response", "data/ftt/24010002.CSV", {"column": ["stimulus=Methane MFM"]}, "cone-o2"),
    ("step-response", "data/nist-cone/o2-methane-steps.csv", {}, "cone-o2"),
    ("step-response", "corpus/midas/methane-steps-2012.csv", {}, "cone-o2"),
    ("step-response", "corpus/midas/methane-steps-creep.csv", {}, "cone-o2"),
    (
        "two-point",
        "data/nist-cone/o2-zero-span-check-gas.csv",
        {"level": ["0+-1e-5=700:760", "0.2095+-5e-5=1200:1260"]},
        None,
    ),
    (
        "linear",
        "data/nist-cone/load-cell-steps.csv",
        {"column": ["reading=Mass (g)"], "levels": "0 200 50"},
        None,
    ),
)


def sounds(method: str, count: int) -> list[Sound]:
    simulate, options, criteria, _ = SIMULATED[method]
    return [
        Sound(method, simulate(np.random.default_rng(seed)), options, None, criteria) for seed in range(count)
    ]


def troubled(sound: Sound) -> bool:
    return sound.outcome is None or sound.outcome.verdict != "pass" or bool(sound.outcome.warnings)


def faults_of(method: str) -> list[faults.Fault]:
    return [*faults.of_channels(SIMULATED[method][3]), *faults.OF_THE_CLOCK]


def rates(repeats: int) -> Iterator[Rate]:
    for method in SIMULATED:
        found = sounds(method, 200)
        yield Rate(
            f"sound {method} calibrations that fail or draw a caution",
            sum(map(troubled, found)),
            len(found),
            0.05,
        )
        yield from missed(
            put_in(found[:10], faults_of(method), [methods.get(method).trend], repeats), None, f", {method}"
        )
    real = [Sound(method, SHARED / path, options, None, limits) for method, path, options, limits in _REAL]
    real = real if SHARED.is_dir() else []
    marked = [
        one.outcome is None or methods.get(one.method).trend in {*one.outcome.marked, *one.outcome.withheld}
        for one in real
    ]
    yield Rate("real calibrations whose main result is marked or withheld", sum(marked), len(real), 0.05)
