"""Faults in real cone tests from two laboratories, and in simulated cone and hood tests."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from calibration.core.data import Data
from calqc.demo.simulated.fire_test import fire_test
from trials import faults
from trials.faults import Fault, between, in_channel, with_values
from trials.judge import Rate, Sound, falsely_marked, halves, missed, put_in

HEAT, MASS = ("peak_hrr", "thr"), ("mass_lost",)
_GASES = ("o2", "co2", "co")
_CONE = {"area": "100cm2", "c_factor": "0.043", "o2_delay": "12", "ignition": "30", "gases": "o2-co2-co"}
_HOOD = {"duct_diameter": "400mm", "k_t": "0.9", "o2_delay": "12", "gases": "o2-co2"}


def _pump_stops(data: Data, rng: Generator) -> Data:
    seed = rng.integers(2**32)
    for gas in (gas for gas in _GASES if gas in data):
        data = with_values(
            data, gas, faults.reading_air(data["time"], data[gas].copy(), np.random.default_rng(seed))
        )
    return data


def _desiccant_spent(data: Data, rng: Generator) -> Data:
    """Water dilutes the oxygen, more and more, from some time on."""
    time = data["time"]
    start = time[faults.stretch(time.size, rng).start]
    return with_values(
        data, "o2", data["o2"] * (1 + between(rng, 0.003, 0.02) * np.expm1(-(time - start).clip(0) / 60))
    )


def _hose_leaks(data: Data, rng: Generator) -> Data:
    dp = data["dp"].copy()
    dp[faults.stretch(dp.size, rng).start :] *= rng.uniform(0.1, 0.85)
    return with_values(data, "dp", dp)


def _specimen_removed(data: Data, rng: Generator) -> Data:
    mass = data["mass"].copy()
    mass[int(rng.uniform(0.7, 0.99) * mass.size) :] -= between(rng, 0.005, 0.5)
    return with_values(data, "mass", mass)


def _typed_wrongly(fact: str, kind: str) -> Fault:
    def put_into(data: Data, rng: Generator) -> Data:
        value = data.facts.get(fact)
        return (
            replace(data, facts=data.facts | {fact: value * rng.choice([0.1, 10])})
            if isinstance(value, float)
            else data
        )

    return Fault(kind, (), put_into)


def _stack(kind: str, values: faults.Spoil) -> Fault:
    return in_channel(values, "stack_temperature", kind)


FAULTS = (
    *faults.of_channels((*_GASES, "dp", "stack_temperature", "mass")),
    *faults.OF_THE_CLOCK,
    *(
        faults.swapped(*pair)
        for pair in (("o2", "co2"), ("co2", "co"), ("dp", "stack_temperature"), ("dp", "mass"))
    ),
    Fault("sample pump stops", ("o2",), _pump_stops),
    Fault("desiccant spent", ("o2",), _desiccant_spent),
    Fault("hose leaks", ("dp",), _hose_leaks),
    Fault("specimen taken off", ("mass",), _specimen_removed),
    _stack("kelvin read as celsius", lambda time, values, rng: values + 273.15),
    _stack("thermocouple out of the duct", lambda time, values, rng: 295 + rng.normal(0, 0.1, values.size)),
    _typed_wrongly("area", "area ten times out"),
    _typed_wrongly("c_factor", "C ten times out"),
)


def simulated(count: int) -> list[Sound]:
    """Cones and hoods by turns, of many sizes and logged at 1 to 5 s."""
    found = []
    for seed in range(count):
        rng = np.random.default_rng(seed)
        size, step = between(rng, 0.2, 1.5), float(rng.choice([1, 2, 3, 5]))
        if seed % 2:
            file = fire_test(rng, peak=300 * size, step=step, duct_diameter=0.4, mass_flow=2.5)
        else:
            file = fire_test(rng, peak=6 * size, step=step)
        found.append(Sound("reduce", file, _HOOD if seed % 2 else _CONE))
    return found


def real(half: int) -> list[Sound]:
    """Half 0 set the thresholds. Half 1 is reported."""
    ftt = [Sound("reduce", path) for path in halves("corpus/ftt-fires/*")[half]]
    return ftt + [Sound("reduce", path, {"gases": "o2"}) for path in halves("corpus/faa/*")[half]]


def rates(repeats: int) -> Iterator[Rate]:
    for name, sounds in (
        ("held-out real cone tests", real(1)),
        ("simulated cone and hood tests", simulated(12)),
    ):
        yield falsely_marked(f"{name}, marked on peak or total heat", sounds, HEAT, 0.03)
        yield falsely_marked(f"{name}, marked on mass lost", sounds, MASS, 0.25)
        yield from missed(put_in(sounds, FAULTS, (*HEAT, *MASS), repeats), of=f", in {name}")
