"""From the replicates of references to a calibration curve with its covariance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calibration.core.curve import Curve, Spread, as_matrix
from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.methods.linear import regression
from calibration.methods.linear.regression import Fit, relative_scatter
from calibration.references.replicates import Replicates
from calibration.uncertainty import Uncertain, covariance_matrix, coverage_factor, noisy


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """`scatter` is the fit's, or the readings' noise where that is larger. The curve has no units yet."""

    fit: Fit
    curve: Curve
    scatter: float
    notes: tuple[str, ...]


def fitted_rows(replicates: Replicates, spread: Spread) -> np.ndarray:
    """Which replicates the fit can take: a reference of zero has no weight 1/x²."""
    x = replicates.nominal[replicates.standard]
    return np.asarray((x != 0) | (spread == "constant"))


def references_of(replicates: Replicates) -> Uncertain:
    """Each standard has one error, whatever the number of its replicates."""
    return noisy(
        replicates.nominal, [standard.u or 0.0 for standard in replicates.standards], name="reference"
    )


def fit_curve(replicates: Replicates, degree: int, spread: Spread, resolution: float) -> FittedCurve:
    used = fitted_rows(replicates, spread)
    standard = replicates.standard[used]
    x = replicates.nominal[standard]
    _require_enough(x, degree, left_out=not used.all())
    fit = regression.fit(x, replicates.means[used], degree, spread)

    def floor(u: Floats | float) -> float:
        return math.sqrt(np.mean((u / relative_scatter(x, spread)) ** 2))

    floors = {
        "the noise of the replicates' means": floor(replicates.noise[used]),
        "the resolution": floor(resolution / math.sqrt(12)),
    }
    cause, highest = max(floors.items(), key=lambda item: item[1])
    sd = max(fit.sd, highest)
    raised = f"The residual standard deviation was raised from {fit.sd:.3g} to {sd:.3g}, which {cause} sets."
    exact = Curve(
        unit="",
        reading_unit="",
        coefficients=tuple(fit.coefficients.tolist()),
        centre=fit.centre,
        low=float(x.min()),
        high=float(x.max()),
        fit_covariance=as_matrix(sd**2 * fit.unit_covariance),
        reference_covariance=(),
        dof=fit.dof,
        residual_sd=sd,
        spread=spread,
        references=tuple(name for item in replicates.standards for name in item.ids),
    )
    _require_response(exact, fit)
    # The error of a reference moves all its readings, and the fit turns readings into coefficients.
    moved = exact.reading_at(references_of(replicates))
    shifts = [(moved * np.bincount(standard, row, len(moved)).astype(float)).sum() for row in fit.projection]
    curve = replace(exact, reference_covariance=as_matrix(covariance_matrix(shifts)))
    return FittedCurve(
        fit, curve, max(fit.sd, floor(replicates.noise[used])), (raised,) if sd > fit.sd else ()
    )


def _require_enough(x: Floats, degree: int, left_out: bool) -> None:
    values = np.unique(x)
    if values.size < 3:
        named = f" ({' and '.join(f'{value:.10g}' for value in values)})" if values.size else ""
        besides = " besides zero, which proportional spread cannot use" if left_out else ""
        raise Refusal(
            f"A calibration function needs at least three references, but there "
            f"{'is' if values.size == 1 else 'are'} {values.size}{named}{besides}. Add references, or for a "
            "zero and a span use calibrate two-point."
        )
    if x.size <= degree + 1:
        raise Refusal(
            "A curve of degree 2 passes through any three readings, which leaves no scatter to judge it by. "
            "Add references, or place them again.",
            field="degree",
        )
    if np.count_nonzero(np.diff(values) > 1e-9 * np.ptp(values)) < degree:
        raise Refusal("The references lie too close together to fix a curve. Spread them over the range.")


def _require_response(curve: Curve, fit: Fit) -> None:
    slope, u = curve.coefficients[1], math.sqrt(curve.fit_covariance[1][1])
    if not fit.total or abs(slope) <= coverage_factor(fit.dof, 0.95) * u:
        raise Refusal(
            f"The response is flat: its slope, {slope if fit.total else 0:.3g} with a standard uncertainty "
            f"of {u:.2g}, cannot be told from zero. Check that the column is this instrument's, and that "
            "each reading stands with its own reference."
        )
    if curve.slope_at(curve.low) * curve.slope_at(curve.high) <= 0:
        raise Refusal(
            "The fitted curve turns within the calibrated range, so one reading would stand for two values. "
            "Leave out the references at which the instrument saturates.",
            field="degree",
        )
