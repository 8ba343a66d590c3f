"""How long a calibration can be trusted, from the drift between earlier ones (NASA-HDBK-8739.19-5, chapter 7)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, note
from calibration.core.options import integer, number, option
from calibration.core.outcome import Outcome, Result
from calibration.core.plots import Plot, Rule, axis, series

LONGEST = 36_525.0  # days


@dataclass(frozen=True)
class Options:
    tolerance: float | None = option(
        number(above=0), "The largest error allowed. By default the instrument's."
    )
    degree: int = option(integer(1, 3), "Of the polynomial in time.", default="1")
    start_error: float = option(number(), "The error just after a calibration.", default="0")
    start_u: float = option(number(between=(0, 1e30)), "Its standard uncertainty.", default="0")
    confidence: float = option(
        number(between=(0.5, 0.9999)), "That the error is within the band.", default="0.95"
    )


@dataclass(frozen=True)
class _Fit:
    """A polynomial through the origin, in time as a share of `scale`."""

    scale: float
    coefficients: Floats
    covariance: Floats
    s: float

    @classmethod
    def of(cls, days: Floats, drift: Floats, degree: int) -> "_Fit":
        x = _powers(days / days.max(), degree)
        inverse = np.linalg.pinv(x)
        s = float(np.sqrt(np.sum((drift - x @ inverse @ drift) ** 2) / (days.size - degree)))
        return cls(float(days.max()), inverse @ drift, s**2 * inverse @ inverse.T, s)

    def at(self, days: ArrayLike) -> tuple[Floats, Floats]:
        """The drift to expect, and the variance of one instrument's about it."""
        x = _powers(np.atleast_1d(days) / self.scale, self.coefficients.size)
        return x @ self.coefficients, self.s**2 + np.einsum("ij,jk,ik->i", x, self.covariance, x)


def _powers(time: Floats, degree: int) -> Floats:
    return np.vander(time, degree + 1, increasing=True)[:, 1:].astype(np.float64)


def advise(days: Floats, drift: Floats, unit: str, options: Options) -> Outcome:
    from scipy.optimize import brentq
    from scipy.special import stdtrit

    tolerance, degree = _required(days, options), options.degree
    fit, k = _Fit.of(days, drift, degree), float(stdtrit(days.size - degree, (1 + options.confidence) / 2))

    def band(time: ArrayLike) -> tuple[Floats, Floats]:
        expected, variance = fit.at(time)
        return options.start_error + expected, k * np.sqrt(options.start_u**2 + variance)

    def excess(time: ArrayLike) -> Floats:
        error, width = band(time)
        return np.abs(error) + width - tolerance

    # A curve can reach the tolerance and turn back, so look for the first time that it does.
    grid = np.concatenate([[0.0], np.geomspace(fit.scale / 1e4, LONGEST, 20_000)])
    beyond = np.flatnonzero(excess(grid) >= 0)
    interval = None
    if beyond.size:
        first = int(beyond[0])
        interval = first and float(brentq(lambda time: float(excess(time)[0]), grid[first - 1], grid[first]))
    results = {} if interval is None else {"interval": Result(float(interval), "d", "Longest interval")}
    results["s"] = Result(fit.s, unit, "Scatter of the drifts about the fit")
    results["tolerance"] = Result(tolerance, unit, "Tolerance")
    time = np.linspace(0, max(fit.scale, min(interval or 0, 3 * fit.scale)) * 1.05, 100)
    error, width = band(time)
    drawn = (
        series(f"Expected, with a band for {100 * options.confidence:g} %", time, error, "line", width),
        series("Found", days, options.start_error + drift, "points"),
    )
    limits = (Rule(tolerance, "Tolerance"), Rule(-tolerance, "Tolerance"))
    plot = Plot("drift", "Error since a calibration", "Days", axis("Error", unit), drawn, limits)
    return Outcome("interval", "none", results, plots=(plot,), notices=_notices(interval, fit.scale))


def _required(days: Floats, options: Options) -> float:
    if options.tolerance is None:
        raise Refusal("There is no tolerance to reach. Give ⟦tolerance⟧.", field="tolerance")
    if (days <= 0).any() or (days > LONGEST).any():
        raise Refusal(
            "The days between two calibrations must be above zero, and under 100 years. Check them."
        )
    if days.size < options.degree + 2 or np.unique(days).size < options.degree:
        raise Refusal(
            f"A fit of degree {options.degree} needs {options.degree + 2} drifts, at {options.degree} or more "
            f"different times. There are {days.size}. Keep the interval until there are more.",
            field="degree",
        )
    return options.tolerance


def _notices(interval: float | None, longest: float) -> tuple[Notice, ...]:
    found = [note("how-computed", "This is advice. It changes no interval.")]
    if interval == 0:
        said = "The scatter and the error at the start already reach the tolerance, so no interval is short enough."
        found.append(
            caution(
                "interval-none",
                said,
                "Look for the cause of the scatter, or widen the tolerance.",
                affects=("interval",),
            )
        )
    elif interval is None or interval > 2 * longest:
        reached = (
            "The tolerance is not reached in 100 years"
            if interval is None
            else "The interval is extrapolated"
        )
        said = f"{reached}: the longest time seen is {longest:.4g} days."
        found.append(
            caution("interval-extrapolated", said, "At most double that time.", affects=("interval",))
        )
    return tuple(found)
