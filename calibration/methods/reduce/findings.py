"""What the steps of a reduction have to report, gathered in reading order."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import Floats
from calibration.core.notices import Notice, how
from calibration.uncertainty import Number, Uncertain, as_uncertain

# The results that stand or fall together, as patterns, and the series that go with heat release.
OF_HEAT = ("*hrr*", "time_to_peak", "thr*", "marhe", "effective_heat_of_combustion")
OF_MASS = ("mass_lost", "effective_heat_of_combustion", "specific_extinction_area")
OF_FLOW = OF_SMOKE = ("peak_spr", "total_smoke", "specific_extinction_area")
SERIES_OF_HEAT = ("hrr", "thr", "hrr_co2")
_AGAIN = " That happens more than once."
_IN_PROPORTION = {"thr": ("effective_heat_of_combustion",), "mass_lost": OF_MASS[1:]}


@dataclass(frozen=True, eq=False)
class Summary:
    label: str
    unit: str
    value: Uncertain


@dataclass(frozen=True, eq=False)
class Trace:
    """A series, at those `rows` of the file for which it is known."""

    label: str
    unit: str
    rows: NDArray[np.intp]
    values: Uncertain

    def spread_over(self, rows: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Its values and their u along a run of consecutive rows that holds its own. NaN marks the others."""
        values, u = np.full((2, rows.size), np.nan)
        values[self.rows - rows[0]], u[self.rows - rows[0]] = self.values.value, self.values.u
        return values, u


@dataclass
class Findings:
    summaries: dict[str, Summary] = field(default_factory=dict)
    traces: dict[str, Trace] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    levels: dict[str, float] = field(default_factory=dict)

    def summary(self, name: str, label: str, unit: str, value: Number) -> None:
        self.summaries[name] = Summary(label, unit, as_uncertain(value))

    def add(self, *notices: Notice) -> None:
        """A channel that fails in the same way again is told of once, with all its stretches."""
        for new in (notice for notice in notices if notice not in self.notices):
            alike = (
                (at, old)
                for at, old in enumerate(self.notices)
                if old.during
                and new.during
                and (old.code, old.channels, old.severity) == (new.code, new.channels, new.severity)
            )
            at, old = next(alike, (None, new))
            if at is None:
                self.notices.append(new)
                continue
            shifts = {
                name: max(abs(old.shifts.get(name, 0)), abs(new.shifts.get(name, 0)))
                for name in old.shifts | new.shifts
            }
            message = old.message.removesuffix(_AGAIN) + _AGAIN
            self.notices[at] = replace(old, message=message, shifts=shifts, during=old.during + new.during)

    def how(self, text: str) -> None:
        self.add(*how(text))

    def in_proportion(self, names: tuple[str, ...], leader: str, shift: float) -> dict[str, float]:
        """The shifts of those results that move by the same share as `leader` does."""
        share = shift / (abs(self.summaries[leader].value.value) or 1.0)
        return {name: share * self.summaries[name].value.value for name in names if name in self.summaries}

    def with_ratios(self, notice: Notice) -> Notice:
        """What moves the heat or the mass moves the results per kg too."""
        shifts = dict(notice.shifts)
        for leader in _IN_PROPORTION.keys() & notice.shifts.keys() & self.summaries.keys():
            shifts |= self.in_proportion(_IN_PROPORTION[leader], leader, notice.shifts[leader])
        return replace(notice, shifts=shifts)

    def trace(self, name: str, label: str, unit: str, rows: NDArray[np.intp], values: Number) -> None:
        self.traces[name] = Trace(label, unit, rows, as_uncertain(values))
