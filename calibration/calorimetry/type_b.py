"""The type B uncertainties that stand in where a laboratory has stated none."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from calibration.core.data import Floats
from calibration.uncertainty import Uncertain, uncertain
from calibration.uncertainty.distributions import HALF_WIDTHS

_ENRIGHT = "Enright 1999, chapter 5"
_SP = "SP Report 2001:04"
_ASSUMED = "assumed by calqc"


@dataclass(frozen=True)
class TypeB:
    """A standard uncertainty: `absolute`, in `unit`, and `relative` to the value, taken in quadrature."""

    label: str
    unit: str
    source: str
    absolute: float = 0.0
    relative: float = 0.0
    distribution: str = "normal"
    dof: float = math.inf
    default: bool = True

    @property
    def name(self) -> str:
        """How a budget lists it."""
        return f"{self.label} (default)" if self.default else self.label

    def relabelled(self, label: str) -> "TypeB":
        return replace(self, label=label)

    def u(self, value: float) -> float:
        return math.hypot(self.absolute, self.relative * value)

    def about(self, value: float) -> Uncertain:
        """A new shared input with this value."""
        return self._input(value, self.u(value))

    def error(self, value: float) -> Uncertain:
        """A new shared input of zero: the error of a quantity with this value."""
        return self._input(0.0, self.u(value))

    def errors(self, values: Floats, *, differential: bool = True) -> Callable[[Floats], Uncertain]:
        """One new error that all of a channel's `values` share, as a function of the value.

        It is an error of span, and a size in units is then that at the largest value. Where the zero matters
        too, as in a channel that is not `differential`, a size in units is an error of zero.
        """
        if self.absolute and not differential:
            offset = self.error(0.0)
            return lambda x: offset
        span = self.error(largest(values)) / largest(values)
        return lambda x: span * x

    def _input(self, value: float, u: float) -> Uncertain:
        return uncertain(
            value, u, name=self.name, dof=self.dof, distribution=self.distribution, unit=self.unit
        )


def largest(values: Floats) -> float:
    """The value at which a relative size is taken. Never zero."""
    return float(np.nanmax(np.abs(values), initial=0.0)) or 1.0


def _within(
    label: str, half_width: float | str, unit: str, source: str, distribution: str = "rectangular"
) -> TypeB:
    stated = TypeB(label, unit, source, distribution=distribution)
    if isinstance(half_width, str):
        return replace(stated, relative=float(half_width.rstrip("%")) / 100 / HALF_WIDTHS[distribution])
    return replace(stated, absolute=half_width / HALF_WIDTHS[distribution])


DEFAULTS: dict[str, TypeB] = {
    "e": _within("E, heat per oxygen", "5%", "kJ/kg", "ASTM E2536, X1.4.1"),
    "e_known_fuel": _within("E of the known fuel", "0.5%", "kJ/kg", _ASSUMED),
    "beta": _within("expansion β", 0.5, "", _ENRIGHT),
    "water": _within("ambient water", "10%", "mol/mol", _ASSUMED),
    "water_unknown": _within("ambient water, not measured", "100%", "mol/mol", _ASSUMED),
    "molar_mass": _within("molar mass of the exhaust", "1%", "", f"{_SP}, table 6-4"),
    "fuel_flow": _within("fuel flow", "2%", "", _ASSUMED),
    "c_factor": _within("C factor", "5%", "", "Zhao 2005"),
    "k_t": TypeB("flow profile k_t", "", f"{_SP}, table 5-1", relative=0.01),
    "k_p": _within("probe factor k_p", "2%", "", f"{_SP}, table 5-1"),
    "duct_diameter": _within("duct diameter", "0.155%", "m", f"{_SP}, table 5-1"),
    "area": _within("specimen area", "1%", "m²", _ASSUMED),
    "dp": _within("pressure drop", 0.8, "Pa", _ENRIGHT),
    "stack_temperature": _within("stack temperature", 2.2, "K", _ENRIGHT),
    "smoke_temperature": _within("smoke temperature", 2.2, "K", _ENRIGHT),
    "o2": _within("O2 span", "0.24%", "mol/mol", "Zhao 2005: air as span gas, 20.9 ± 0.05 %"),
    "co2": _within("CO2 span", "2%", "mol/mol", f"{_SP}, 5.3", "triangular"),
    "co": _within("CO span", "2%", "mol/mol", _ASSUMED, "triangular"),
    "h2o": _within("H2O span", "2%", "mol/mol", _ASSUMED, "triangular"),
    "mass": _within("load cell span", "0.1%", "kg", _ASSUMED),
    "light": _within("optical density scale", "2.5%", "", f"{_ASSUMED}, after {_SP}, 7.3"),
    "delay": _within("analyser delay", 1.0, "s", _ASSUMED),
    # Drift is the change in 30 minutes.
    "o2_drift": _within("O2 drift", 50e-6, "mol/mol", "the cone's limit, as Enright 1999, 6.4.2 quotes it"),
    "co2_drift": _within("CO2 drift", 20e-6, "mol/mol", _ASSUMED),
    "co_drift": _within("CO drift", 5e-6, "mol/mol", _ASSUMED),
    "mass_drift": _within(
        "load cell drift", 0.5e-3, "kg", "the cone's limit, as Enright 1999, 6.2.4 quotes it"
    ),
    "light_drift": _within("light drift", "0.5%", "%", f"{_SP}, 7.4"),
}
