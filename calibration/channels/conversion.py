"""Readings converted by a calibration curve, with the uncertainty of its coefficients."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.core.curve import Curve, invert
from calibration.uncertainty import Number, Uncertain, correlated

_TERMS = ("offset", "slope", "curvature")


@dataclass(frozen=True, eq=False)
class Conversion:
    """Call it with a reading, plain or uncertain, one or a series. Its noise is the caller's to add."""

    coefficients: Sequence[Uncertain]
    centre: float

    def __call__(self, reading: Number) -> Uncertain:
        converted: Uncertain = invert(self.coefficients, self.centre, reading)
        return converted

    def powers(self) -> list[Uncertain]:
        """The coefficients of 1, x and x² as they are published, without the centre."""
        c0, c1, *rest = self.coefficients
        c2 = rest[0] if rest else 0.0
        return [c0 - (c1 - c2 * self.centre) * self.centre, c1 - 2 * c2 * self.centre, *rest]


def conversion_by(curve: Curve, name: str = "calibration") -> Conversion:
    """The curve with its coefficients as shared inputs, which budgets list under `name`.

    Call this once and convert every reading with what it returns: a second call makes independent inputs.
    """
    return _with_reading(curve, name, None)[0]


def measured_by(curve: Curve, readings: Sequence[float]) -> Uncertain:
    """The value of an unknown from its readings, each a replicate of its own."""
    mean = math.fsum(readings) / len(readings)
    variance = curve.scatter_at(curve.convert(mean)) ** 2 / len(readings)
    conversion, (reading,) = _with_reading(curve, "calibration", (mean, variance))
    return conversion(reading)


def _with_reading(
    curve: Curve, name: str, reading: tuple[float, float] | None
) -> tuple[Conversion, Sequence[Uncertain]]:
    """One s scales both the coefficients and a new reading, so they share its degrees of freedom."""
    size = len(curve.coefficients)
    values, covariance = list(curve.coefficients), np.array(curve.fit_covariance)
    names = [f"{name}: {term} (readings)" for term in _TERMS[:size]]
    if reading:
        values, names = [*values, reading[0]], [*names, "reading of the unknown"]
        covariance = np.pad(covariance, (0, 1))
        covariance[size, size] = reading[1]
    inputs = correlated(values, covariance, names=names, dof=curve.dof or math.inf)
    coefficients = inputs[:size]
    if np.any(curve.reference_covariance):
        names = [f"{name}: {term} (references)" for term in _TERMS[:size]]
        shifts = correlated([0.0] * size, np.array(curve.reference_covariance), names=names)
        coefficients = tuple(a + b for a, b in zip(coefficients, shifts, strict=True))
    return Conversion(coefficients, curve.centre), inputs[size:]
