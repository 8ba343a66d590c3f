"""The C factor, the burner check and a test's reduction. The data come from none of calqc's equations."""

from collections.abc import Sequence

import numpy as np

from calibration.calorimetry.type_b import DEFAULTS
from calibration.core.data import Floats
from calibration.core.outcome import Outcome
from calqc.validation.case import Case, cell, computed, csv_text, on_file, published, result, truth
from calqc.validation.curves import ZHAO

_C, _DP, _STACK = 0.043, 150.0, 323.0
_FLOW = _C * (_DP / _STACK) ** 0.5  # kg/s
_TIME = np.arange(401.0)

# NISTIR 7052, table 8: the burner's output and the calorimeter's, in MW.
_BURNS = """
    0.045,0.039 0.047,0.049 0.048,0.040 0.043,0.045 0.050,0.053 0.050,0.052
    0.619,0.623 0.620,0.603 0.621,0.620 0.622,0.627 0.625,0.605 0.618,0.617
    2.610,2.706 2.642,2.645 2.624,2.656 2.620,2.673 2.657,2.649 2.641,2.675"""


def _file(columns: dict[str, Floats]) -> str:
    """The columns as the logger of a cone with a steady exhaust would write them."""
    columns = {
        "time (s)": _TIME,
        "dp (Pa)": 0 * _TIME + _DP,
        "stack_temperature (K)": 0 * _TIME + _STACK,
    } | columns
    return csv_text(columns, np.column_stack(list(columns.values())))


def _methane() -> dict[str, Floats]:
    """5 kW from 100 to 340 s in dry air, by counting the moles in CH4 + 2 O2 → CO2 + 2 H2O."""
    fuel = np.where((_TIME >= 100) & (_TIME < 340), 5 / 50_000, 0.0)  # kg/s
    burnt, air = fuel / 0.016043, (_FLOW - fuel) / 0.028964  # mol/s
    dry = air - burnt
    return {
        "o2 (%)": 100 * (0.2095 * air - 2 * burnt) / dry,
        "co2 (%)": 100 * (0.0004 * air + burnt) / dry,
        "fuel_flow (kg/s)": fuel,
    }


def _reduce(columns: dict[str, Floats], gases: str, **more: str | Sequence[str]) -> Outcome:
    cone = {"kind": "cone", "area": "0.01", "c_factor": str(_C), "start": "60", "o2_delay": "0"}
    return on_file("reduce", _file(columns), None, gases=gases, **cone, **more)


def _triangle() -> Outcome:
    heat = np.interp(_TIME, (80, 140, 320), (0, 6, 0)) / (1.10 * 13_100 * _FLOW)
    oxygen = (0.2095 - 1.105 * heat) / (1 - 1.5 * heat)
    mass = np.interp(_TIME, (80, 320), (100, 70))
    stated = dict.fromkeys(DEFAULTS, "0") | {"e": "3%", "c_factor": "4%"}
    type_b = "".join(f'{name} = {{ u = "{u}" }}\n' for name, u in stated.items())
    return _reduce({"o2 (%)": 100 * oxygen, "mass (g)": mass}, "o2", ignition="20", type_b=type_b)


CASES = (
    Case(
        calculation="c-factor",
        title="A methane burn at 5 kW",
        source=(
            "Simulated by a balance of moles, with C = 0.043. The standard equation takes "
            "1.10 for 1.105 and a typical expansion, and so reads methane 0.7 % low. It is held to 1 % of the "
            "truth, and closely to its own value."
        ),
        run=lambda: on_file("c-factor", _file(_methane()), previous="0.043", relative_humidity="0"),
        answers=(
            truth("Burner output, kW", result("power"), 5, 1e-6),
            truth("C by oxygen", result("c_factor"), _C, 0.01 * _C),
            computed("C by oxygen, by the equation", result("c_factor"), "0.0432856"),
            truth("C by CO2", result("c_factor_co2"), _C, 0.01 * _C),
        ),
    ),
    Case(
        calculation="burner",
        title="A large hood at three levels",
        source="R. A. Bryant et al., NISTIR 7052, 2004, table 8 and 4.4. For the middle U it prints 11.0 %.",
        run=lambda: on_file("burner", "\n".join(("burner (MW),hrr (MW)", *_BURNS.split())), hrr_u="5.3"),
        answers=(
            published("Calorimeter at the middle level, kW", cell("levels", 1, "hrr"), "616"),
            published("Calorimeter at the top level, kW", cell("levels", 2, "hrr"), "2667"),
            computed("U at the middle level, %", cell("levels", 1, "hrr_U"), "11.1"),
            published("U at the top level, %", cell("levels", 2, "hrr_U"), "10.7"),
            computed("Ratio at the lowest level", cell("levels", 0, "ratio"), "0.982"),
            computed("Ratio at the middle level", cell("levels", 1, "ratio"), "0.992"),
            computed("Ratio at the top level", cell("levels", 2, "ratio"), "1.013"),
            computed("Slope", result("slope"), "1.01530"),
        ),
    ),
    Case(
        calculation="reduce",
        title="A cone at 20 % oxygen, CO2 scrubbed",
        source=f"The operating point of {ZHAO}, table A-6, by the equation of the cone standards.",
        run=lambda: _reduce({"o2 (%)": np.interp(_TIME, (100, 120), (20.95, 20.0))}, "o2"),
        answers=(computed("Heat release, kW/m²", result("peak_hrr"), "498.32"),),
    ),
    Case(
        calculation="reduce",
        title="A fire that grows and dies in straight lines",
        source=(
            "Simulated: 600 kW/m² a minute after ignition, out three minutes later, with 30 g lost. E has "
            "u = 3 % and C has 4 %. Every sample shares them, so their 5 % does not average away."
        ),
        run=_triangle,
        answers=(
            truth("Peak, kW/m²", result("peak_hrr"), 600, 1e-6),
            truth("Peak, u", result("peak_hrr", "u"), 30, 1e-3),
            truth("Time to peak, s", result("time_to_peak"), 80, 0),
            truth("Total heat, MJ/m²", result("thr"), 72, 1e-6),
            truth("Total heat, u", result("thr", "u"), 3.6, 1e-4),
            truth("Mean over 180 s, kW/m²", result("mean_hrr_180"), 366.666667, 1e-6),
            truth("Mass lost, g", result("mass_lost"), 30, 1e-6),
            truth("Effective heat of combustion, MJ/kg", result("effective_heat_of_combustion"), 24, 1e-6),
        ),
    ),
    Case(
        calculation="reduce",
        title="Methane at 5 kW, with CO2 measured",
        source="Simulated by the same balance of moles as for the C factor, and held to 1 %.",
        run=lambda: _reduce(_methane(), "o2-co2", fuel="methane", relative_humidity="0"),
        answers=(
            truth("Heat release, kW/m²", result("peak_hrr"), 500, 5),
            computed("Heat release by the equation, kW/m²", result("peak_hrr"), "496.701"),
            truth("Total heat, MJ/m²", result("thr"), 120, 1.2),
        ),
    ),
)
