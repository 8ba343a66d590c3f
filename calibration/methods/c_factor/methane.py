"""The C factor of one methane burn, by oxygen and by CO2 (Enright 1999, equations 232 and 233)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calibration.calorimetry import burns
from calibration.calorimetry.burns import Rows
from calibration.calorimetry.flow import orifice_mass_flow
from calibration.calorimetry.fuels import METHANE
from calibration.calorimetry.heat_release import hrr_cone_standard, hrr_o2, hrr_o2_co2
from calibration.calorimetry.thermochemistry import hrr_from_co2
from calibration.calorimetry.type_b import TypeB
from calibration.core.data import Data, Floats, name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution
from calibration.core.typed import Window
from calibration.methods.c_factor.analysers import Analyser
from calibration.uncertainty import Number, Uncertain

_LEAST_CHANGE = 1e-4  # mol/mol; a 1 kW flame changes either gas by more than ten times this
_MOST_LEFT_OUT = 0.1


@dataclass(frozen=True, eq=False)
class Burn:
    """`power` is in kW. `by_co2` is None without a live CO2 analyser. `unsteady` forbids a verdict."""

    window: Window
    power: Uncertain
    by_oxygen: Uncertain
    by_co2: Uncertain | None
    means: dict[str, float]
    unsteady: tuple[Notice, ...]
    notices: tuple[Notice, ...]


class Calorimeter:
    """A trace with the inputs that all its burns share. `power` is the burner's in each row, in kW."""

    def __init__(
        self,
        data: Data,
        power: Floats,
        *,
        baseline: Window,
        analysers: dict[str, Analyser],
        scrubbed: bool,
        cone: bool,
        water: Uncertain,
        burner_scale: Uncertain,
        type_b: Mapping[str, TypeB],
    ) -> None:
        self.time, self.power, self.baseline, self.analysers = data["time"], power, baseline, analysers
        self._lines, self._scrubbed, self._cone, self._scale = data.rows, scrubbed, cone, burner_scale
        self._resting = burns.rows_of(self.time, baseline, "baseline")
        self._columns = {role: data[role] for role in ("dp", "stack_temperature")}
        self._sensors = {role: type_b[role].errors(data[role], differential=False) for role in self._columns}
        self._columns |= {gas: analyser.values for gas, analyser in analysers.items()}
        self.shared = {f"{gas}_baseline": item.baseline(self._resting) for gas, item in analysers.items()}
        self.shared |= {"e": type_b["e_known_fuel"].about(METHANE.e), "water": water}
        # Row by row, without uncertainties, for the scatter within a burn and for plots.
        self._each_row = self._columns | {name: shared.value for name, shared in self.shared.items()}
        with np.errstate(all="ignore"):
            self.heat_per_c = np.asarray(self._by_oxygen(self._each_row))

    def burn(self, window: Window) -> Burn:
        rows, notices = self._usable(window)
        supplied = self._supplied(rows, window)
        means = {role: float(values[rows].mean()) for role, values in self._columns.items()}
        depletion = float(self.shared["o2_baseline"].value) - means["o2"]
        live_co2 = self._check_gases(window, depletion, means)
        inputs = self.shared | {
            role: means[role] + error(np.asarray(means[role])) for role, error in self._sensors.items()
        }
        inputs |= {gas: analyser.mean(rows) for gas, analyser in self.analysers.items()}
        power = float(supplied.mean()) * self._scale

        def c_from(mean_heat: Number, each_heat: Floats) -> Uncertain:
            # Gases, pressure and temperature flicker together, so the scatter is taken from their product.
            misfit = 1 + each_heat / each_heat.mean() - supplied / supplied.mean()
            return power / mean_heat / burns.mean_within(misfit, f"scatter in {window} s")

        by_co2 = None
        if live_co2:
            with np.errstate(all="ignore"):
                by_co2 = c_from(_by_co2(inputs), np.asarray(_by_co2(self._each_row))[rows])
        by_oxygen = c_from(self._by_oxygen(inputs), self.heat_per_c[rows])
        unsteady = self._unsteady(window, supplied, self.heat_per_c[rows], depletion)
        return Burn(window, power, by_oxygen, by_co2, means, unsteady, notices)

    def _by_oxygen(self, x: Mapping[str, Number]) -> Number:
        """Heat release in kW, if C were 1."""
        common = {"e": x["e"], "mass_flow": _flow(x), "o2": x["o2"], "o2_baseline": x["o2_baseline"]}
        if not self._scrubbed:
            return hrr_o2_co2(**common, co2=x["co2"], co2_baseline=x["co2_baseline"], water=x["water"])
        return hrr_cone_standard(**common) if self._cone else hrr_o2(**common, water=x["water"])

    def _usable(self, window: Window) -> tuple[Rows, tuple[Notice, ...]]:
        rows = burns.rows_of(self.time, window, "burn")
        bad = rows & (self._columns["dp"] <= 0)
        if not bad.any():
            return rows, ()
        where = f"The pressure drop is zero or negative in {name_rows(self._lines[bad])}"
        if bad.sum() > _MOST_LEFT_OUT * rows.sum():
            raise Refusal(f"{where}. Check that the fan runs, and the transducer's zero and its two hoses.")
        return rows & ~bad, (caution("rows-left-out", f"{where}, left out of the burn {window} s."),)

    def _supplied(self, rows: Rows, window: Window) -> Floats:
        """The burner's power above what its meter shows at rest."""
        lit, resting = float(self.power[rows].mean()), self.power[self._resting]
        if lit <= max(resting.mean(), 3 * np.diff(resting).std(), burns.OFF * np.quantile(self.power, 0.99)):
            raise Refusal(
                f"No more methane flows in the burn {window} s than in the baseline {self.baseline} s. "
                "Check both windows, and the fuel flow's column.",
                field="burn",
            )
        if abs(resting.mean()) > 0.1 * lit:
            raise Refusal(
                f"The fuel flow is not zero in the baseline {self.baseline} s. "
                "Choose a ⟦baseline⟧ with the burner off, or zero the meter.",
                field="baseline",
            )
        return self.power[rows] - float(resting.mean())

    def _check_gases(self, window: Window, depletion: float, means: dict[str, float]) -> bool:
        """Refuses a burn that the gases in the equation do not show. Returns whether the CO2 shows it."""
        if not self._responds("o2", depletion):
            raise Refusal(
                f"The oxygen does not fall in the burn {window} s, though methane flows. The burner never "
                "lit, or the analyser is not sampling the duct. Check both, and repeat the burn."
            )
        live = "co2" in means and self._responds("co2", means["co2"] - self.shared["co2_baseline"].value)
        if not live and not self._scrubbed:
            raise Refusal(
                f"The CO2 does not rise in the burn {window} s, so the oxygen cannot be corrected for it. "
                "Check the CO2 analyser. If CO2 is scrubbed from the sample, add ⟦gases o2⟧.",
                field="gases",
            )
        return live

    def _responds(self, gas: str, change: float) -> bool:
        return change > max(_LEAST_CHANGE, 3 * float(np.diff(self._columns[gas][self._resting]).std()))

    def _unsteady(
        self, window: Window, supplied: Floats, heat: Floats, depletion: float
    ) -> tuple[Notice, ...]:
        found = []
        moved = max(burns.wander(values) / abs(values.mean()) for values in (supplied, heat))
        if moved > burns.UNSTEADY:
            said = (
                f"The burn {window} s is not steady: its thirds differ by {moved:.1%}, so C cannot be judged."
            )
            found.append((said, "Choose a ⟦burn⟧ after the gases have settled."))
        if burns.wander(self._columns["o2"][self._resting]) > burns.UNSTEADY * depletion:
            said = f"The oxygen is not steady in the baseline {self.baseline} s, so C cannot be judged."
            found.append((said, "Choose a ⟦baseline⟧ on undisturbed air."))
        return tuple(caution("level-not-steady", said, cure, affects=("c_factor*",)) for said, cure in found)


def _flow(x: Mapping[str, Number]) -> Number:
    return orifice_mass_flow(c_factor=1.0, dp=x["dp"], temperature=x["stack_temperature"])


def _by_co2(x: Mapping[str, Number]) -> Number:
    return hrr_from_co2(
        fuel=METHANE, mass_flow=_flow(x), co2=x["co2"], co2_baseline=x["co2_baseline"], water=x["water"]
    )
