"""Least squares for a calibration function, its lack-of-fit test, and tests of its residuals (ISO 11095)."""

import math
from dataclasses import dataclass

import numpy as np

from calibration.core.curve import Spread
from calibration.core.data import Floats
from calibration.core.notices import Notice, caution
from calibration.references.replicates import group_means

_FEWEST_TO_TEST = 8
# A sound calibration draws each caution about its residuals this often.
_FALSE_ALARMS = 0.005
_DISCORD = 0.001  # rarer, since it can withhold a pass


@dataclass(frozen=True, eq=False)
class Fit:
    """y as a polynomial in x − `centre`. Residuals and sums of squares are weighted.

    `projection` turns readings into coefficients, and `unit_covariance` is theirs for a scatter of one.
    """

    x: Floats
    y: Floats
    spread: Spread
    centre: float
    coefficients: Floats
    unit_covariance: Floats
    projection: Floats
    residuals: Floats
    total: float
    pure_error: float
    references: int

    @property
    def dof(self) -> int:
        return self.x.size - self.coefficients.size

    @property
    def residual(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def sd(self) -> float:
        return math.sqrt(self.residual / self.dof)

    @property
    def pure_error_dof(self) -> int:
        return self.x.size - self.references

    @property
    def lack_of_fit_dof(self) -> int:
        return self.references - self.coefficients.size

    @property
    def lack_of_fit(self) -> float:
        return max(self.residual - self.pure_error, 0.0) if self.lack_of_fit_dof else 0.0


def relative_scatter(x: Floats, spread: Spread) -> Floats:
    return np.abs(x) if spread == "proportional" else np.ones(x.size)


def fit(x: Floats, y: Floats, degree: int, spread: Spread) -> Fit:
    from statsmodels.regression.linear_model import WLS

    weights = relative_scatter(x, spread) ** -2.0
    centre, level = float(np.average(x, weights=weights)), float(np.average(y, weights=weights))
    # Centred, scaled and by QR: raw powers of large references lose six digits.
    scale = math.sqrt(np.average((x - centre) ** 2, weights=weights))
    design = np.vander((x - centre) / scale, degree + 1, increasing=True)
    solved = WLS(y - level, design, weights=weights, hasconst=True).fit(method="qr")
    unscale = scale ** -np.arange(degree + 1.0)
    coefficients = solved.params * unscale
    coefficients[0] += level
    inverse = np.asarray(solved.normalized_cov_params)
    values, group = np.unique(x, return_inverse=True)
    rounding = 16 * np.finfo(float).eps * np.abs(y).max()

    def weighted(deviations: Floats) -> Floats:
        """What is only the rounding of the arithmetic is no scatter, and must not enter an F ratio."""
        return np.asarray(deviations * np.sqrt(weights) * (np.abs(deviations).max() > rounding))

    return Fit(
        x=x,
        y=y,
        spread=spread,
        centre=centre,
        coefficients=coefficients,
        unit_covariance=inverse * unscale * unscale[:, None],
        projection=unscale[:, None] * (inverse @ (design.T * weights)),
        residuals=weighted(np.asarray(solved.resid)),
        total=float(np.sum(weighted(y - level) ** 2)),
        pure_error=float(np.sum(weighted(y - group_means(y, group)[group]) ** 2)),
        references=values.size,
    )


@dataclass(frozen=True)
class LackOfFit:
    f: float
    p: float
    critical: float

    @property
    def passed(self) -> bool:
        return self.f <= self.critical


def why_untestable(fitted: Fit) -> str:
    """Empty where the lack-of-fit test can be made."""
    if not fitted.lack_of_fit_dof:
        return "a curve of degree 2 meets any three references. Add a fourth"
    if not fitted.pure_error_dof:
        return "no reference was placed twice. Place them again, or for a trace use ⟦blocks 2⟧"
    if not fitted.pure_error:
        return "the replicates are identical, so there is no scatter to compare with. Record more digits"
    return ""


def from_references(fitted: Fit, u: Floats) -> float:
    """What references with these uncertainties, one for each reading, add to the mean square of lack of fit."""
    _, group = np.unique(fitted.x, return_inverse=True)
    design = np.vander(fitted.x - fitted.centre, fitted.coefficients.size, increasing=True)
    leverage = np.bincount(group, np.einsum("ij,ji->i", design, fitted.projection))
    squares = np.bincount(
        group, (fitted.coefficients[1] * u / relative_scatter(fitted.x, fitted.spread)) ** 2
    )
    return float(squares @ (1 - leverage)) / max(fitted.lack_of_fit_dof, 1)


def lack_of_fit(fitted: Fit, alpha: float, allowance: float = 0.0) -> LackOfFit | None:
    """`allowance` is `from_references`. It is known exactly, so adds degrees of freedom (Satterthwaite)."""
    from scipy.special import fdtrc, fdtri

    if why_untestable(fitted):
        return None
    pure = fitted.pure_error / fitted.pure_error_dof
    dofs = fitted.lack_of_fit_dof, fitted.pure_error_dof * (1 + allowance / pure) ** 2
    f = (fitted.lack_of_fit / dofs[0]) / (pure + allowance)
    return LackOfFit(f, float(fdtrc(*dofs, f)), float(fdtri(*dofs, 1 - alpha)))


def discordant(fitted: Fit, alpha: float) -> tuple[float, bool] | None:
    """A reference whose replicates dwarf the others' (Cochran's test), and whether that hides a lack of fit."""
    from scipy.special import fdtri

    values, group = np.unique(fitted.x, return_inverse=True)
    deviations = (fitted.y - group_means(fitted.y, group)[group]) / relative_scatter(fitted.x, fitted.spread)
    squares, dofs = np.bincount(group, deviations**2), np.bincount(group) - 1
    worst = int((squares / np.maximum(dofs, 1)).argmax())
    rest_dof = int(dofs.sum() - dofs[worst])
    rest = float(np.delete(squares, worst).sum()) / max(rest_dof, 1)
    if not dofs[worst] or not rest_dof or rest <= 1e-18 * squares[worst]:
        return None
    if squares[worst] / dofs[worst] <= rest * fdtri(dofs[worst], rest_dof, 1 - _DISCORD / values.size):
        return None
    misfit_dof = fitted.lack_of_fit_dof
    hides = misfit_dof and fitted.lack_of_fit / misfit_dof > rest * fdtri(misfit_dof, rest_dof, 1 - alpha)
    return float(values[worst]), bool(hides)


def residual_cautions(fitted: Fit) -> list[Notice]:
    """Where the residuals, in the order of measurement, contradict what least squares assumes of them."""
    if fitted.dof < _FEWEST_TO_TEST or not fitted.residual:
        return []
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_breuschpagan, normal_ad

    residuals, found = fitted.residuals / fitted.sd, []
    size = np.abs(fitted.x) - np.abs(fitted.x).mean()
    if np.ptp(residuals**2) > 1e-9:
        p = het_breuschpagan(residuals, np.vander(size / np.ptp(size), 2))[1]
        if p < _FALSE_ALARMS:
            grows = size @ residuals**2 > 0
            other = "proportional" if fitted.spread == "constant" else "constant"
            cure = f"Try ⟦spread {other}⟧." if grows == (fitted.spread == "constant") else ""
            said = (
                f"The residuals contradict {fitted.spread} spread: they {'grow' if grows else 'shrink'} with "
                f"the reference (Breusch-Pagan, {_p(p)})."
            )
            found.append(caution("residuals-spread", said, cure))
    p = float(acorr_ljungbox(residuals, lags=[1])["lb_pvalue"].iloc[0])
    if residuals[1:] @ residuals[:-1] > 0 and p / 2 < _FALSE_ALARMS:
        said = (
            f"Successive residuals are correlated (Ljung-Box, {_p(p / 2)}), so the uncertainties may be too "
            "small. The instrument may be drifting or curved, or the replicates may be scans of one replicate."
        )
        found.append(caution("residuals-correlated", said))
    with np.errstate(divide="ignore"):
        p = normal_ad(residuals)[1]
    if p < _FALSE_ALARMS:
        worst = int(np.abs(residuals).argmax())
        said = (
            f"The residuals are far from normal (Anderson-Darling, {_p(p)}). The farthest is the reading "
            f"{fitted.y[worst]:.8g} of the reference {fitted.x[worst]:.10g}."
        )
        found.append(caution("residuals-not-normal", said, "Check it."))
    return found


def _p(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
