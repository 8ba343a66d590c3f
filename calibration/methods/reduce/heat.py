"""The heat release rate at every sample of a test."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.calorimetry import heat_release, thermochemistry
from calibration.calorimetry.ambient import water_fraction
from calibration.calorimetry.constants import BETA, E_GENERIC, STANDARD_PRESSURE
from calibration.calorimetry.fuels import FUELS, Fuel
from calibration.core.errors import Refusal
from calibration.core.typed import Window
from calibration.methods.reduce import drift
from calibration.methods.reduce.exhaust import Exhaust
from calibration.methods.reduce.gases import Gas
from calibration.methods.reduce.sensors import Rows
from calibration.methods.reduce.settings import OPTION, Setting
from calibration.methods.reduce.state import FireTest
from calibration.methods.reduce.timeline import FEWEST_SAMPLES
from calibration.uncertainty import Number, Uncertain, as_uncertain

_AMBIENT = {"relative_humidity": 50.0, "ambient_temperature": 293.15, "ambient_pressure": STANDARD_PRESSURE}


@dataclass(frozen=True, eq=False)
class Heat:
    """The whole fire's heat release in kW and the exhaust in kg/s, at these rows of the file.

    `lateness` is the error of the oxygen's delay, which moves the whole curve in time.
    """

    rows: Rows
    rate: Uncertain
    mass_flow: Uncertain
    from_co2: Uncertain | None
    lateness: Uncertain
    delay: float  # the longest of the gases'


def measure_heat(test: FireTest, exhaust: Exhaust, gases: dict[str, Gas]) -> Heat:
    timeline = test.timeline
    after = drift.post_baseline(test, gases["o2"])
    if after and test.options.drift_correction == "analysers":
        gases, after = drift.without_analyser_drift(gases, after), None
    rows = _usable_rows(test, exhaust, gases, [timeline.baseline, after] if after else [])
    flow = exhaust.mass_flow(rows)
    x = {name: gas.at(rows) for name, gas in gases.items()}
    fuel = FUELS.get(test.options.fuel or "")
    water = _water(test) if _needs_water(test, gases, fuel) else 0.0
    rate = as_uncertain(_by_oxygen(test, fuel, flow, x, gases, water))
    from_co2 = as_uncertain(_by_carbon(fuel, flow, x, gases, water)) if fuel and "co2" in x else None
    if after and timeline.baseline:
        during, windows = timeline.during[rows], (timeline.baseline, after)
        rate = drift.without_system_drift(test, rate, rows, *windows)[during]
        if from_co2 is not None:
            from_co2 = drift.without_system_drift(test, from_co2, rows, *windows)[during]
        rows, flow = rows[during], flow[during]
    return Heat(
        rows, rate, flow, from_co2, gases["o2"].lateness, max(gas.delay.value for gas in gases.values())
    )


def _usable_rows(
    test: FireTest, exhaust: Exhaust, gases: dict[str, Gas], also: Sequence[Window | None]
) -> Rows:
    timeline = test.timeline
    sensors = [*exhaust.drops, *exhaust.temperatures, *(gas.aligned for gas in gases.values())]
    known = np.isfinite(sum(one.values for one in sensors))
    rows = np.flatnonzero(known & timeline.during)
    reach = timeline.time[-1] - max(gas.delay.value for gas in gases.values())
    if rows.size < max(FEWEST_SAMPLES, np.count_nonzero(timeline.during & (timeline.time <= reach)) / 2):
        worst = max(sensors, key=lambda one: np.count_nonzero(np.isnan(one.values[timeline.during])))
        raise Refusal(
            f"Only {rows.size} of the test's {np.count_nonzero(timeline.during)} samples can be used, "
            f'chiefly because "{worst.header}" is missing or impossible. Check that column, its unit and '
            "any delay, or end the test earlier with ⟦end⟧.",
            field="column",
        )
    wanted = timeline.during.copy()
    for window in filter(None, also):
        wanted |= timeline.within(window)
    return np.flatnonzero(known & wanted)


def _needs_water(test: FireTest, gases: dict[str, Gas], fuel: Fuel | None) -> bool:
    if "h2o" in gases:
        return fuel is not None
    return "co2" in gases or not test.is_cone


def _water(test: FireTest) -> Uncertain:
    humidity, temperature, pressure = (test.settings.value(name, usual) for name, usual in _AMBIENT.items())
    water = water_fraction(relative_humidity=humidity, temperature=temperature, pressure=pressure)
    measured = test.settings.find("relative_humidity") and test.settings.find("ambient_temperature")
    return test.sources.about("water" if measured else "water_unknown", as_uncertain(water).value)


def _heat_per_oxygen(test: FireTest, fuel: Fuel | None) -> Uncertain:
    if fuel and test.options.e is None:
        e = test.sources.about(
            "e_known_fuel", test.settings.use("e", Setting(fuel.e, f"{OPTION}: {fuel.name}"))
        )
    else:
        e = test.sources.about("e", test.settings.value("e", E_GENERIC))
    # A cone's C is measured through the same equation, which takes the molar mass in with it.
    return e if test.is_cone else e * test.sources.about("molar_mass", 1.0)


def _by_oxygen(
    test: FireTest,
    fuel: Fuel | None,
    flow: Uncertain,
    x: dict[str, Uncertain],
    gases: dict[str, Gas],
    water: Number,
) -> Number:
    known: dict[str, Number] = {"e": _heat_per_oxygen(test, fuel), "mass_flow": flow, **x}
    known |= {f"{name}_baseline": gases[name].baseline for name in ("o2", "co2") if name in gases}
    if "h2o" in x:
        return heat_release.hrr_o2_co2_h2o(**known)
    beta = fuel.beta if fuel else test.sources.about("beta", BETA)
    if "co2" in x:
        return heat_release.hrr_o2_co2(water=water, beta=beta, **known)
    if test.is_cone:
        return heat_release.hrr_cone_standard(beta=beta, **known)
    return heat_release.hrr_o2(water=water, beta=beta, **known)


def _by_carbon(
    fuel: Fuel, flow: Uncertain, x: dict[str, Uncertain], gases: dict[str, Gas], water: Number
) -> Number:
    products = {name: values for name, values in x.items() if name != "o2"}
    equation = thermochemistry.hrr_from_co2_h2o if "h2o" in x else thermochemistry.hrr_from_co2
    return equation(fuel=fuel, mass_flow=flow, co2_baseline=gases["co2"].baseline, water=water, **products)
