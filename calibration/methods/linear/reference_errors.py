"""The instrument's error at each reference, with its uncertainty, and the decision against a tolerance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.acceptance.decision import (
    Decision,
    Tolerance,
    acceptance_limit,
    decide,
    probability_of_conformity,
    within,
)
from calibration.core import units
from calibration.core.curve import Curve
from calibration.core.data import Floats
from calibration.core.notices import Notice, caution
from calibration.core.outcome import Cell, Criterion, Heading, Result, ResultTable
from calibration.core.plots import Plot, Rule, axis, series
from calibration.methods.linear import hysteresis
from calibration.methods.linear.fitted_curve import FittedCurve, references_of
from calibration.references.levels import ReferenceValue
from calibration.references.replicates import Replicates, group_means
from calibration.uncertainty import coverage_factor, noisy


@dataclass(frozen=True)
class ErrorAt:
    """The error of the mean of `count` readings. `worst` is the size of the largest single one.

    `deciding` is the size that is judged: that of the error or, with hysteresis, of its worse direction.
    """

    standard: ReferenceValue
    count: int
    reading: float
    error: float
    u: float
    k: float
    worst: float
    deciding: float
    tolerance: float | None = None
    decision: Decision | None = None

    @property
    def U(self) -> float:
        return self.k * self.u

    @property
    def conformity(self) -> float | None:
        return probability_of_conformity(self.deciding, self.u, self.tolerance) if self.tolerance else None


def errors_at(
    replicates: Replicates, fitted: FittedCurve, direct: bool, resolution: float
) -> tuple[list[ErrorAt], float | None]:
    """Reading − reference if `direct`, else converted reading − reference; and any hysteresis.

    The stated curve is what will be applied, so its own uncertainty is no part of the error that it leaves.
    """
    curve, fit, x = fitted.curve, fitted.fit, replicates.nominal
    counts, means = np.bincount(replicates.standard), group_means(replicates.means, replicates.standard)
    # Replicates show the repeatability free of any lack of fit, but one pair of them says too little.
    sd, dof = fitted.scatter, fit.dof
    if fit.pure_error and fit.pure_error_dof > 1:
        sd, dof = math.sqrt(fit.pure_error / fit.pure_error_dof), fit.pure_error_dof
    if curve.spread == "proportional":  # zero borrows the scatter of the reference nearest to it
        sd *= np.maximum(np.abs(x), np.abs(fit.x).min())
    noise = np.sqrt(group_means(replicates.noise**2, replicates.standard))

    def indicated(readings: Floats) -> Floats:
        return units.convert(readings, curve.reading_unit, curve.unit) if direct else curve.convert(readings)

    per_reading = units.scale(curve.reading_unit, curve.unit) if direct else 1 / curve.slope_at(x)
    scatter = noisy(0 * x, np.maximum(sd, noise) / np.sqrt(counts), name="repeatability", dof=dof)
    rounding = noisy(0 * x, resolution / math.sqrt(12), name="resolution")
    error = indicated(means) + (scatter + rounding) * per_reading - references_of(replicates)
    worst = np.zeros(x.size)
    np.maximum.at(worst, replicates.standard, np.abs(indicated(replicates.means) - x[replicates.standard]))
    furthest, gap = hysteresis.directions(replicates, indicated(replicates.means) - x[replicates.standard])
    deciding = np.abs(error.value) if furthest is None else np.maximum(furthest, np.abs(error.value))
    columns = (counts, means, error.value, error.u, list(map(coverage_factor, error.dof)), worst, deciding)
    rows = zip(replicates.standards, *(np.asarray(column).tolist() for column in columns), strict=True)
    return [ErrorAt(*row) for row in rows], gap


def judged(errors: Sequence[ErrorAt], tolerance: Tolerance, unit: str, rule: str) -> list[ErrorAt]:
    limits = (tolerance.at(item.standard.value, unit) for item in errors)
    return [
        item
        if limit is None
        else replace(item, tolerance=limit, decision=decide(item.deciding, item.U, limit, rule))
        for item, limit in zip(errors, limits, strict=True)
    ]


def criterion(errors: Sequence[ErrorAt], unit: str, rule: str, source: str) -> Criterion:
    """The error that comes nearest to its limit, or lies farthest beyond it."""
    limited = [
        (item, acceptance_limit(item.tolerance, item.U, rule), item.tolerance)
        for item in errors
        if item.tolerance
    ]
    item, limit, _ = max(limited, key=lambda entry: (entry[0].deciding - entry[1]) / entry[2])
    passed = all(entry.decision in ("pass", "conditional pass") for entry, _, _ in limited)
    label = f"Size of the deciding error, at reference {item.standard}"
    return Criterion("tolerance", item.deciding, limit, passed, source, unit, label)


def cautions(errors: Sequence[ErrorAt], rule: str) -> list[Notice]:
    def at(chosen: list[ErrorAt], code: str, text: str) -> list[Notice]:
        names = ", ".join(str(item.standard) for item in chosen[:6]) + (" and more" if chosen[6:] else "")
        return [caution(code, text.format(names))] if chosen else []

    passing = [item for item in errors if item.decision in ("pass", "conditional pass")]
    return [
        *at(
            [item for item in errors if item.decision and item.deciding - abs(item.error) > 1e-6 * item.U],
            "hysteresis",
            "At {} readings differ on the way up and on the way down, so the worse direction was judged.",
        ),
        *at(
            [item for item in errors if item.decision == "conditional pass"],
            "decision-conditional",
            "The pass at {} is conditional: the error lies within U of the tolerance.",
        ),
        *at(
            [item for item in errors if item.decision == "conditional fail"],
            "decision-conditional",
            "The failure at {} is conditional: the error lies within U of the tolerance.",
        ),
        *at(
            [item for item in passing if not within(item.worst, item.tolerance or 0)],
            "replicate-beyond-limit",
            "At {} the mean error is within the tolerance, but single readings are not.",
        ),
        *at(
            [item for item in errors if item.tolerance and item.tolerance < item.U and rule != "four-way"],
            "uncertainty-above-tolerance",
            "At {} the uncertainty U is larger than the tolerance, so these data cannot show that it is met.",
        ),
    ]


def _meaning(direct: bool) -> str:
    return "reading − reference" if direct else "converted reading − reference"


def table(errors: Sequence[ErrorAt], curve: Curve, direct: bool) -> ResultTable:
    named, decided = any(item.standard.ids for item in errors), any(item.decision for item in errors)
    headings = (
        *([Heading("id", "Standard")] if named else []),
        Heading("reference", "Reference", curve.unit, digits=10),
        Heading("count", "Readings"),
        Heading("reading", "Mean reading", curve.reading_unit, rounded_by="reading_U", digits=7),
        Heading("error", "Error", curve.unit, rounded_by="U"),
        Heading("U", "U", curve.unit, rounded_by="U"),
        Heading("k", "k", digits=3),
        *(
            [Heading("tolerance", "Tolerance ±", curve.unit), Heading("decision", "Decision")]
            if decided
            else []
        ),
    )
    fields = ("count", "reading", "error", "u", "U", "k", "tolerance", "decision", "conformity")
    rows: tuple[dict[str, Cell], ...] = tuple(
        {"id": ", ".join(item.standard.ids) or None, "reference": item.standard.value}
        | {name: getattr(item, name) for name in fields}
        | {"reading_U": item.U * abs(curve.slope_at(item.standard.value))}
        for item in errors
    )
    return ResultTable(f"Errors at the references ({_meaning(direct)})", headings, rows)


def plot(errors: Sequence[ErrorAt], unit: str, direct: bool) -> Plot:
    x = np.array([item.standard.value for item in errors])
    drawn = [series("Error ± U", x, [item.error for item in errors], "points", [item.U for item in errors])]
    if any(item.decision for item in errors):
        limit = np.array([item.tolerance or np.nan for item in errors])
        drawn.append(series("Tolerance", [*x, x[-1], *x], [*limit, np.nan, *-limit], "dashed"))
    if failed := [item for item in errors if item.decision in ("fail", "conditional fail")]:
        drawn.append(
            series("Fails", [e.standard.value for e in failed], [e.error for e in failed], "flagged")
        )
    title = f"Errors: {_meaning(direct)}"
    return Plot(
        "errors", title, axis("Reference", unit), axis("Error", unit), tuple(drawn), (Rule(0, "", "centre"),)
    )


def results(errors: Sequence[ErrorAt], gap: float | None, unit: str) -> dict[str, Result]:
    found = (
        {}
        if gap is None
        else {"hysteresis": Result(gap, unit, "Largest gap between rising and falling readings")}
    )
    if judged := [item.conformity for item in errors if item.conformity is not None]:
        found["conformity"] = Result(min(judged), label="Lowest probability of conformity at a reference")
    return found
