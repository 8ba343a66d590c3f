"""A calibration function, kept with its covariance so that later readings can be converted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar, cast

import numpy as np

from calibration.core.data import Floats
from calibration.core.errors import Refusal

Spread = Literal["constant", "proportional"]
Matrix = tuple[tuple[float, ...], ...]
_Plain = TypeVar("_Plain", float, Floats)
_Any = TypeVar("_Any")  # plain or uncertain, one number or a series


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
        from_centre = cast(Any, x) - self.centre
        return cast(_Any, c0 + (c1 + c2 * from_centre) * from_centre)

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
        converted: _Plain = invert(self.coefficients, self.centre, reading)
        return converted


def as_matrix(values: Floats) -> Matrix:
    return tuple(tuple(row) for row in ((values + values.T) / 2).tolist())


def invert(coefficients: Sequence[Any], centre: float, reading: Any) -> Any:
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
