"""A fire test as a logger would write it, from a mole balance that shares nothing with the reduction."""

from collections.abc import Callable, Mapping

import numpy as np

from calibration.core.data import Floats

_O2, _CO2 = 0.2095, 0.0004  # in dry air
_AIR, _OXYGEN, _WATER = 0.028964, 0.0320, 0.018015  # kg/mol
_R, _PRESSURE, _AMBIENT, _HUMIDITY = 8.314462618, 101_325.0, 293.15, 0.0115  # the last is 50 % at 20 °C
_E, _HEAT_OF_COMBUSTION = 13_100.0, 25_000.0  # kJ per kg of oxygen, and of fuel
_EXTINCTION_AREA = 120.0  # m² per kg of fuel
_UNITS = {"O2": "%", "CO2": "%", "CO": "%", "dp": "Pa", "Stack TC": "°C", "Mass": "g", "Light": "%"}
_NOISE = {"O2": 0.002, "CO2": 0.001, "CO": 0.0001, "Stack TC": 0.1, "Light": 0.05}


def burning_curve(time: Floats, ignition: float, duration: float) -> Floats:
    """Heat release as a fraction of its peak: a rise, a plateau, a peak at 65 % of the burn, and burnout."""
    along = np.clip((time - ignition) / (0.85 * duration - ignition), 0, 1)
    plateau = 0.7 * (1 - np.exp(-((along / 0.07) ** 2))) * (1 - np.exp(-(((1 - along) / 0.1) ** 2)))
    return np.asarray(plateau + 0.3 * np.exp(-(((along - 0.65) / 0.1) ** 2)) * (plateau > 0))


def fire_test(
    rng: np.random.Generator,
    *,
    peak: float = 6.0,
    ignition: float = 30.0,
    duration: float = 420.0,
    step: float = 1.0,
    c_factor: float = 0.043,
    duct_diameter: float | None = None,
    k_t: float = 0.9,
    mass_flow: float = 0.028,
    delay: float = 12.0,
    o2_drift: float = 0.0,
    noise: float = 1.0,
    volts: Mapping[str, tuple[float, float]] | None = None,
    curve: Callable[[Floats, float, float], Floats] = burning_curve,
) -> bytes:
    """A plastic like PMMA that peaks at `peak` kW, with a minute of air before the test starts at time 0.

    Reduce it with `--area 100cm2 --c-factor 0.043 --o2-delay 12 --ignition 30`. With a `duct_diameter` in m
    the flow is read by a bidirectional probe: give `--duct-diameter` and `--k-t` in place of the first two,
    and choose `peak` and `mass_flow` (kg/s) to suit, such as 300 and 2.5 for 0.4 m.

    Total heat comes back about 1 % low, as the standards' ratio of molar masses, 1.10, is that much too small
    for humid air. A C measured by a burner takes that in; `c_factor` here is the orifice's true constant.

    `o2_drift` is in mol/mol per 30 minutes, and `noise` scales every channel's. `volts` logs columns as raw
    voltages: {"O2": (0.0, 0.4)} is 0 V at zero and 0.4 V for each % (Pa for "dp", g for "Mass").
    """
    time = np.arange(-round(60 / step), round(duration / step) + 1, dtype=float) * step
    heat = peak * curve(time, ignition, duration)
    burnt = np.append(0, np.cumsum(heat[1:] + heat[:-1]) * step / 2) / _HEAT_OF_COMBUSTION
    temperature = _AMBIENT + 20 + 0.4 * heat / mass_flow
    density = _PRESSURE * _AIR / (_R * temperature)
    if duct_diameter is None:
        dp, path = (mass_flow / c_factor) ** 2 * temperature, 0.114
    else:
        centre_velocity = mass_flow / (density * np.pi / 4 * duct_diameter**2) / k_t
        dp, path = density / 2 * (1.08 * centre_velocity) ** 2, duct_diameter
    extinction = _EXTINCTION_AREA * heat / _HEAT_OF_COMBUSTION / (mass_flow / density)
    columns = _dried_gases(peak * curve(time - delay, ignition, duration), mass_flow) | {
        "dp": dp,
        "Stack TC": temperature - 273.15,
        "Mass": 1000 * (1.05 * burnt[-1] + 0.001 - burnt),
        "Light": 100 * np.exp(-extinction * path),
    }
    columns["O2"] = columns["O2"] + 100 * o2_drift * time / 1800
    sizes = _NOISE | {"dp": 0.008 * dp[0], "Mass": 0.02 * mass_flow / 0.028}
    columns = {
        name: values + rng.normal(0, noise * sizes[name], time.size) for name, values in columns.items()
    }
    return _written(time, columns, volts or {})


def _dried_gases(heat: Floats, mass_flow: float) -> dict[str, Floats]:
    """In %. C5H8O2 takes 6 O2 to make 5 CO2 and 4 H2O; a hundredth of its carbon stops at CO."""
    consumed = heat / _E / _OXYGEN
    carbon = consumed / (6 / 5 - 0.005)
    air = (mass_flow - heat / _HEAT_OF_COMBUSTION) / (_AIR + _WATER * _HUMIDITY / (1 - _HUMIDITY))
    dry = air - consumed + carbon
    moles = {"O2": _O2 * air - consumed, "CO2": _CO2 * air + 0.99 * carbon, "CO": 0.01 * carbon}
    return {name: 100 * amount / dry for name, amount in moles.items()}


def _written(time: Floats, columns: dict[str, Floats], volts: Mapping[str, tuple[float, float]]) -> bytes:
    logged = {"Time (s)": time}
    for name, values in columns.items():
        zero, gain = volts.get(name, (0.0, 1.0))
        logged[f"{name} ({'V' if name in volts else _UNITS[name]})"] = zero + gain * values
    lines = ["# Simulated fire test of a plastic like PMMA. Time 0 is the test start.", ",".join(logged)]
    digits = [
        "%.10g",
        *("%.6f" if "(V)" in name else "%.5f" if "O" in name else "%.3f" for name in list(logged)[1:]),
    ]
    row = ",".join(digits)
    lines += [row % tuple(values) for values in np.column_stack(list(logged.values())).tolist()]
    return "\n".join([*lines, ""]).encode()
