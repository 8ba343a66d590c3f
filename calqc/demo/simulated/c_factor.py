"""A cone calorimeter's methane burn, from a balance of moles."""

from collections.abc import Sequence

import numpy as np

from calibration.core.data import Floats
from calqc.demo.simulated.traces import as_csv, coloured, programme, staircase

_WATER = 0.0114  # of air at 20 °C, 50 % and 101,325 Pa
_MOLAR_MASS = 0.032 / 1.10  # kg/mol of air and exhaust alike, as the test standards take it
_HUMID_AIR = 0.028964 * (1 - _WATER) + 0.018015 * _WATER  # kg/mol, as it truly is
_HEAT = 2 * 0.032 * 12_540  # kJ per mole of methane
_SLPM_PER_KW = 60 / 50.0 / 0.7157


def c_factor(
    rng: np.random.Generator,
    *,
    c: float = 0.0425,
    powers: Sequence[float] = (5.0,),
    hold: float = 180.0,
    o2_span: float = 1.0,
    co2_span: float = 1.0,
    dp_span: float = 1.0,
    fuel_span: float = 1.0,
    scrubbed: bool = False,
    noise: float = 1.0,
    by_moles: bool = False,
) -> bytes:
    """90 s of air, each of `powers` (kW) for `hold` seconds, and air again, on a cone whose true C is `c`.

    Each span is the factor by which that instrument misreads, and `noise` scales all the scatter.
    `by_moles` gives the air its true molar mass, so that `c` is the orifice's own and not the standards'.

    The method needs `--relative-humidity 50 --ambient-temperature 20degC --ambient-pressure 101325`, without
    which it assumes the same and warns; `--previous` for a first verdict; and `--gases o2` if `scrubbed`.
    """
    time, changes = programme(powers, hold, rest=90.0)

    def scatter(size: float, memory: float) -> Floats:
        return noise * coloured(rng, time.size, size, memory)

    metered = staircase(time, changes, time_constant=0.7)
    sampled = staircase(time, changes, delay=11, time_constant=4) * (1 + scatter(0.008, 0.8))
    temperature = 295 + 20 * staircase(time, changes, time_constant=12)
    mass_flow = 0.028 * (295 / temperature) ** 0.8
    # CH4 + 2 O2 -> CO2 + 2 H2O leaves the number of moles as it was, and the water is dried from the sample.
    fuel = sampled / _HEAT
    moles = (mass_flow - 0.016043 * fuel) / _HUMID_AIR if by_moles else mass_flow / _MOLAR_MASS - fuel
    air = moles * (1 - _WATER)
    o2, co2, dry = 0.2095 * air - 2 * fuel, 0.0004 * air + fuel, air - fuel
    o2_fraction = o2 / (dry - co2 if scrubbed else dry)
    dp = temperature * (mass_flow / c) ** 2
    return as_csv(
        f"methane burn. True C {c:g}.",
        {
            "Time (s)": (time, 0),
            "O2 (%)": (100 * o2_span * o2_fraction + scatter(0.002, 0.3), 4),
            "CO2 (%)": (100 * co2_span * co2 / dry + scatter(0.001, 0.3), 4),
            "dp (Pa)": (dp_span * dp * (1 + scatter(0.02, 0.4)), 1),
            "Stack temperature (K)": (temperature + scatter(0.2, 0.8), 1),
            "Fuel flow (slpm)": (fuel_span * _SLPM_PER_KW * metered + scatter(0.002, 0.3), 3),
        },
    )
