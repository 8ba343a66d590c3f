"""A calibration function, kept with its covariance so that later readings can be converted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from calibration.core.data import Floats
from calibration.core.errors import Refusal

# The engine returns Results, and an Outcome holds a Curve, so the engine is imported where it is used.
if TYPE_CHECKING:
    from calibration.uncertainty import Number, Uncertain

Spread = Literal["constant", "proportional"]
Matrix = tuple[tuple[float, ...], ...]
_Plain = TypeVar("_Plain", float, Floats)
_Any = TypeVar("_Any", float, Floats, "Uncertain")

TERMS = ("offset", "slope", "curvature")


@dataclass(frozen=True)
class Curve:
    """reading = c0 + c1·(x − centre) + c2·(x − centre)², with x in `unit`, calibrated from `low` to `high`.

    Records store this class, so a field may be added but never renamed. The coefficients' covariance is kept
    in two parts, since only the readings' part has finite degrees of freedom (`dof`, None when infinite).

    `residual_sd` is the scatter of one reading, per unit of x under proportional spread. A two-point
    calibration has none; its `noise` is the scatter of single scans, in `reading_unit`, and its readings hold
    at the cell `pressure` in Pa, where that was logged. `references` are the registered IDs that were used.
    """

    unit: str
    reading_unit: str
    coefficients: tuple[float, ...]
    centre: float
    low: float
    high: float
    fit_covariance: Matrix
    reference_covariance: Matrix
    dof: float | None = None
    residual_sd: float | None = None
    spread: Spread = "constant"
    noise: float = 0.0
    pressure: float | None = None
    references: tuple[str, ...] = ()

    @property
    def covariance(self) -> Floats:
        return np.asarray(np.add(self.fit_covariance, self.reference_covariance))

    @property
    def span_is_stated(self) -> bool:
        """Whether the references give the top of the range any uncertainty. A zero gas alone does not."""
        powers = np.vander(np.array([self.low, self.high]) - self.centre, len(self.coefficients), True)
        at_low, at_high = np.diag(powers @ np.array(self.reference_covariance) @ powers.T)
        return bool(at_high > 1e-9 * at_low)

    def reading_at(self, x: _Any) -> _Any:
        c0, c1, c2 = (*self.coefficients, 0.0)[:3]
        return c0 + (c1 + c2 * (x - self.centre)) * (x - self.centre)

    def slope_at(self, x: _Plain) -> _Plain:
        _, c1, c2 = (*self.coefficients, 0.0)[:3]
        return c1 + 2 * c2 * (x - self.centre)

    def scatter_at(self, x: float) -> float:
        """The standard deviation of one reading of x, in the reading's unit."""
        if self.residual_sd is None:
            return self.noise
        return self.residual_sd * (abs(x) if self.spread == "proportional" else 1.0)

    def covers(self, x: float) -> bool:
        slack = 1e-9 * (self.high - self.low)
        return self.low - slack <= x <= self.high + slack

    def convert(self, reading: _Plain) -> _Plain:
        """The value, or the series of values, that gives this reading."""
        converted: _Plain = _invert(self.coefficients, self.centre, reading)
        return converted

    def conversion(self, name: str = "calibration") -> Conversion:
        """The curve with its coefficients as shared inputs, which budgets list under `name`.

        Call this once and convert every reading with what it returns: a second call makes independent inputs.
        """
        return self._with_reading(name, None)[0]

    def measured(self, readings: Sequence[float]) -> Uncertain:
        """The value of an unknown from its readings, each of a placing of its own."""
        mean = math.fsum(readings) / len(readings)
        variance = self.scatter_at(self.convert(mean)) ** 2 / len(readings)
        conversion, (reading,) = self._with_reading("calibration", (mean, variance))
        return conversion(reading)

    def _with_reading(
        self, name: str, reading: tuple[float, float] | None
    ) -> tuple[Conversion, Sequence[Uncertain]]:
        """One s scales both the coefficients and a new reading, so they share its degrees of freedom."""
        from calibration.uncertainty import correlated

        size = len(self.coefficients)
        values, covariance = list(self.coefficients), np.array(self.fit_covariance)
        names = [f"{name}: {term} (readings)" for term in TERMS[:size]]
        if reading:
            values, names = [*values, reading[0]], [*names, "reading of the unknown"]
            covariance = np.pad(covariance, (0, 1))
            covariance[size, size] = reading[1]
        inputs = correlated(values, covariance, names=names, dof=self.dof or math.inf)
        coefficients = inputs[:size]
        if np.any(self.reference_covariance):
            names = [f"{name}: {term} (references)" for term in TERMS[:size]]
            shifts = correlated([0.0] * size, np.array(self.reference_covariance), names=names)
            coefficients = tuple(a + b for a, b in zip(coefficients, shifts, strict=True))
        return Conversion(coefficients, self.centre), inputs[size:]


@dataclass(frozen=True, eq=False)
class Conversion:
    """Call it with a reading, plain or uncertain, one or a series. Its noise is the caller's to add."""

    coefficients: Sequence[Uncertain]
    centre: float

    def __call__(self, reading: Number) -> Uncertain:
        converted: Uncertain = _invert(self.coefficients, self.centre, reading)
        return converted

    def powers(self) -> list[Uncertain]:
        """The coefficients of 1, x and x² as they are published, without the centre."""
        c0, c1, *rest = self.coefficients
        c2 = rest[0] if rest else 0.0
        return [c0 - (c1 - c2 * self.centre) * self.centre, c1 - 2 * c2 * self.centre, *rest]


def as_matrix(values: Floats) -> Matrix:
    return tuple(tuple(row) for row in ((values + values.T) / 2).tolist())


def _invert(coefficients: Sequence[Any], centre: float, reading: Any) -> Any:
    along_tangent = (reading - coefficients[0]) / coefficients[1]
    if len(coefficients) == 2:
        return centre + along_tangent
    # This form of the root stays exact as the curvature goes to zero.
    discriminant = 1 + 4 * coefficients[2] / coefficients[1] * along_tangent
    if np.any(getattr(discriminant, "value", discriminant) <= 0):
        raise Refusal(
            "A reading lies beyond the turning point of the calibration curve, so no value gives it. "
            "Check the reading and its unit."
        )
    return centre + 2 * along_tangent / (1 + discriminant**0.5)


def per(top: str, bottom: str, *, squared: bool = False) -> str:
    """The unit of a slope or a curvature; empty where either unit is unknown."""
    if not top or not bottom or (top == bottom and not squared):
        return ""
    over, under = (f"({unit})" if "/" in unit else unit for unit in (top, bottom))
    if top == bottom:
        return f"1/{under}"
    return f"{over}/{under}{'²' if squared else ''}"
