"""The line through a zero and a span gas (Zhao 2005, appendix F; NISTIR 7052, equations 27 to 32)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.core.curve import Curve, Matrix, as_matrix
from calibration.core.data import Data, Floats, name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import EVERY_RESULT, Notice, caution
from calibration.references.levels import ReferenceValue
from calibration.references.replicates import Indices, Replicates, mean_of_scans, uncertainties
from calibration.uncertainty import Number, Uncertain, as_uncertain, covariance_matrix, mean_of, uncertain


@dataclass(frozen=True, eq=False)
class Point:
    """A gas and the analyser's reading of it. `noise` is the standard deviation of single scans."""

    standard: ReferenceValue
    gas: Uncertain
    reading: Uncertain
    noise: float


@dataclass(frozen=True)
class Scatter:
    """How a reading gets its uncertainty: of the `mean` or of single scans, and the error of one replicate."""

    of_mean: bool
    repeatability: float
    unit: str
    dof: float = math.inf  # of the repeatability

    def reading(self, replicates: Sequence[Floats], name: str, stated: float | None = None) -> Uncertain:
        """The mean of the replicates' means. Their scatter counts where it exceeds what was foreseen."""
        label = f"{name} reading"
        if stated is None:
            each = [self._of_scans(scans, label) for scans in replicates]
            foreseen = as_uncertain(sum(each[1:], each[0]) / len(each))
        else:
            foreseen = uncertain(
                np.mean([scans.mean() for scans in replicates]), stated, name=label, unit=self.unit
            )
        if self.repeatability:
            u = self.repeatability / math.sqrt(len(replicates))
            foreseen += uncertain(0.0, u, name=f"{name} repeatability", dof=self.dof, unit=self.unit)
        if len(replicates) == 1:
            return foreseen
        seen = mean_of([scans.mean() for scans in replicates], name=label, unit=self.unit)
        if self.repeatability and seen.u <= foreseen.u:
            return foreseen
        # A few replicates can agree by chance, so the floor under their scatter adds no degrees of freedom.
        u = max(seen.u, foreseen.u)
        return uncertain(seen.value, u, name=label, dof=len(replicates) - 1, distribution="t", unit=self.unit)

    def _of_scans(self, scans: Floats, name: str) -> Uncertain:
        if scans.size == 1:
            return uncertain(scans[0], 0.0, name=name, unit=self.unit)
        if self.of_mean:
            return mean_of_scans(scans, name, self.unit)
        return uncertain(scans.mean(), scan_noise([scans]), name=name, dof=scans.size - 1, unit=self.unit)


def scan_noise(replicates: Sequence[Floats]) -> float:
    squares = sum(float(np.var(scans - scans[0])) * scans.size for scans in replicates)
    return math.sqrt(squares / max(sum(scans.size - 1 for scans in replicates), 1))


@dataclass(frozen=True, eq=False)
class Line:
    """concentration = slope·reading + intercept."""

    zero: Point
    span: Point

    @property
    def slope(self) -> Uncertain:
        return (self.span.gas - self.zero.gas) / (self.span.reading - self.zero.reading)

    @property
    def intercept(self) -> Uncertain:
        return self.zero.gas - self.slope * self.zero.reading

    def __call__(self, reading: Number) -> Uncertain:
        return self.zero.gas + self.slope * (reading - self.zero.reading)

    def curve(self, unit: str, reading_unit: str, pressure: float | None) -> Curve:
        """The same line the other way round, as records keep it."""
        gases, readings = (self.zero.gas, self.span.gas), (self.zero.reading, self.span.reading)
        low, high = (float(gas.value) for gas in gases)
        exact = [float(reading.value) for reading in readings]
        centre = (low + high) / 2

        def coefficients(x: Sequence[Number], y: Sequence[Number]) -> list[Uncertain]:
            gain = (as_uncertain(y[1]) - y[0]) / (x[1] - x[0])
            return [y[0] + gain * (centre - x[0]), gain]

        def covariance(x: Sequence[Number], y: Sequence[Number]) -> Matrix:
            return as_matrix(covariance_matrix(coefficients(x, y)))

        # No reading on the line has fewer degrees of freedom than the poorer of its two ends.
        dof = min(float(reading.dof) for reading in readings)
        return Curve(
            unit=unit,
            reading_unit=reading_unit,
            coefficients=tuple(float(c.value) for c in coefficients((low, high), exact)),
            centre=centre,
            low=low,
            high=high,
            fit_covariance=covariance((low, high), readings),
            reference_covariance=covariance(gases, exact),
            dof=dof if math.isfinite(dof) else None,
            noise=max(self.zero.noise, self.span.noise),
            pressure=pressure,
            references=self.zero.standard.ids + self.span.standard.ids,
        )


def cell_pressure(data: Data, rows: Indices) -> Floats:
    pressure = data["cell_pressure"][rows]
    if (wrong := ~(pressure > 0)).any():
        raise Refusal(
            "The cell pressure is missing or not above zero in "
            f"{name_rows(data.rows[np.unique(rows[wrong])])}. It must be the absolute pressure: check the "
            "column, or move the window.",
            field="column",
        )
    return pressure


def at_zero_pressure(
    data: Data, replicates: Replicates, notices: list[Notice]
) -> tuple[Replicates, float | None]:
    """The scans as they would read at the zero gas's cell pressure, and that pressure, if it was logged."""
    if "cell_pressure" not in data:
        return replicates, None
    pressure = cell_pressure(data, replicates.rows)
    at_zero = float(pressure[replicates.standard[replicates.replicate] == 0].mean())
    corrected = replicates.values * at_zero / pressure
    if scan_noise(replicates.split(corrected)) > 1.5 * scan_noise(replicates.split(replicates.values)) > 0:
        said = f'Correcting by "{data.channel("cell_pressure").header}" makes the readings scatter more, not less.'
        cure = "If the analyser compensates for pressure itself, add ⟦column cell_pressure=none⟧."
        notices.append(caution("pressure-corrected-twice", said, cure, affects=EVERY_RESULT))
    return replace(replicates, values=corrected), at_zero


def line_through(data: Data, replicates: Replicates, scatter: Scatter, unit: str) -> Line:
    scans, points = replicates.split(replicates.values), []
    for index, (name, standard) in enumerate(zip(("zero", "span"), replicates.standards, strict=True)):
        own = [scans[at] for at in np.flatnonzero(replicates.standard == index)]
        stated = None
        if "reading_u" in data:
            rows = replicates.rows[replicates.standard[replicates.replicate] == index]
            given = uncertainties(data, "reading_u", scatter.unit)[rows]
            stated = float(np.nanmax(given)) if np.isfinite(given).any() else None
        gas = uncertain(standard.value, standard.u or 0.0, name=f"{name} gas", unit=unit)
        points.append(
            Point(standard, gas, scatter.reading(own, name, stated), max(scan_noise(own), stated or 0.0))
        )
    return Line(*points)
