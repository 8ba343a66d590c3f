"""What the steps of a reduction have to report, gathered in reading order."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from calibration.core.data import Floats
from calibration.uncertainty import Number, Uncertain, as_uncertain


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
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def summary(self, name: str, label: str, unit: str, value: Number) -> None:
        self.summaries[name] = Summary(label, unit, as_uncertain(value))

    def warn(self, text: str) -> None:
        if text and text not in self.warnings:
            self.warnings.append(text)

    def trace(self, name: str, label: str, unit: str, rows: NDArray[np.intp], values: Number) -> None:
        self.traces[name] = Trace(label, unit, rows, as_uncertain(values))
