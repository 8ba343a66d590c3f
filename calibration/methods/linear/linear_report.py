"""What `calibrate linear` shows of its fit: results, the analysis of variance, the covariance and plots."""

import numpy as np

from calibration.channels.conversion import conversion_by
from calibration.core.curve import Curve, per
from calibration.core.outcome import Cell, Heading, Result, ResultTable
from calibration.core.plots import Plot, Rule, axis, series
from calibration.methods.linear.regression import Fit, LackOfFit
from calibration.uncertainty import covariance_matrix, result

_COEFFICIENTS = {"intercept": "Intercept β0", "slope": "Slope β1", "curvature": "Curvature β2"}


def equation(curve: Curve) -> str:
    return "reading = β0 + β1·x" + (" + β2·x²" if len(curve.coefficients) == 3 else "")


def results(curve: Curve, test: LackOfFit | None) -> dict[str, Result]:
    slope_unit = per(curve.reading_unit, curve.unit)
    coefficient_units = (curve.reading_unit, slope_unit, per(curve.reading_unit, curve.unit, squared=True))
    found = {
        name: result(value, unit, label)
        for (name, label), value, unit in zip(
            _COEFFICIENTS.items(), conversion_by(curve).powers(), coefficient_units, strict=False
        )
    }
    scatter = (curve.reading_unit, "Residual standard deviation s")
    if curve.spread == "proportional":
        scatter = (slope_unit, "Residual standard deviation per unit of reference τ")
    found["residual_sd"] = Result(curve.residual_sd or 0.0, *scatter, dof=curve.dof)
    if test:
        found["lack_of_fit_f"] = Result(test.f, label="Lack-of-fit ratio F")
        found["lack_of_fit_p"] = Result(test.p, label="Probability p of so large an F")
        found["f_critical"] = Result(test.critical, label="Critical value of F")
    return found


def anova(fit: Fit, test: LackOfFit | None, of_blocks: bool) -> ResultTable:
    sums = (
        ("regression", fit.coefficients.size - 1, fit.total - fit.residual),
        ("residual", fit.dof, fit.residual),
        ("lack of fit", fit.lack_of_fit_dof, fit.lack_of_fit),
        ("pure error", fit.pure_error_dof, fit.pure_error),
        ("total", fit.x.size - 1, fit.total),
    )
    rows: list[dict[str, Cell]] = []
    for source, dof, squares in sums:
        judged = test if source == "lack of fit" else None
        mean_square = squares / dof if dof and source != "total" else None
        rows.append({"source": source, "dof": dof, "ss": squares, "ms": mean_square})
        rows[-1] |= {"f": judged.f if judged else None, "p": judged.p if judged else None}
    headings = (
        Heading("source", "Source"),
        Heading("dof", "dof"),
        Heading("ss", "Sum of squares", digits=6),
        Heading("ms", "Mean square", digits=6),
        Heading("f", "F", digits=4),
        Heading("p", "p", digits=3),
    )
    title = "Analysis of variance" + (" of the means of blocks" if of_blocks else "")
    return ResultTable(
        title + (", weighted by 1/x²" if fit.spread == "proportional" else ""), headings, tuple(rows)
    )


def covariance(curve: Curve) -> ResultTable:
    matrix = covariance_matrix(conversion_by(curve).powers()).tolist()
    names = list(_COEFFICIENTS)[: len(matrix)]
    headings = (
        Heading("coefficient", "Coefficient"),
        *(Heading(n, _COEFFICIENTS[n], digits=7) for n in names),
    )
    rows: tuple[dict[str, Cell], ...] = tuple(
        {"coefficient": name, **dict(zip(names, row, strict=True))}
        for name, row in zip(names, matrix, strict=True)
    )
    return ResultTable("Covariance of the coefficients", headings, rows)


def plots(fit: Fit, curve: Curve) -> tuple[Plot, Plot]:
    order = np.argsort(fit.x, kind="stable")
    x, y, along = fit.x[order], fit.y[order], np.linspace(curve.low, curve.high, 50)
    x_label = axis("Reference x", curve.unit)
    drawn = series("Calibration function", along, curve.reading_at(along)), series("Readings", x, y, "points")
    y_label = axis("Reading − function", curve.reading_unit)
    if curve.spread == "proportional":
        y_label = axis("(Reading − function)/|x|", per(curve.reading_unit, curve.unit))
    symbol, sd = "s" if curve.spread == "constant" else "τ", curve.residual_sd or 0.0
    bounds = (Rule(2 * sd, f"+2{symbol}", "centre"), Rule(-2 * sd, f"−2{symbol}", "centre")) if sd else ()
    residuals = series("Residual", x, fit.residuals[order], "points")
    return (
        Plot("fit", "Readings and calibration function", x_label, axis("Reading", curve.reading_unit), drawn),
        Plot("residuals", "Residuals", x_label, y_label, (residuals,), (Rule(0, "", "centre"), *bounds)),
    )
