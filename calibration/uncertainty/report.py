"""From an uncertain number to what is reported: the expanded uncertainty and the budget."""

import math

from calibration.core.errors import Refusal
from calibration.core.outcome import Cell, Heading, Result, ResultTable
from calibration.core.plots import Plot, series
from calibration.uncertainty.inputs import Input, Noise
from calibration.uncertainty.number import Number, Part, Uncertain, as_uncertain
from calibration.uncertainty.terms import PerRow

COVERAGE = 0.9545
_MAX_BARS = 20


def whole_dof(dof: float) -> float:
    """Truncated as in GUM G.4.1, except that 8.999999999 from rounding is 9, and less than 1 is kept."""
    return math.floor(dof * (1 + 1e-9)) if 1 <= dof < 1e9 else dof


def coverage_factor(dof: float, coverage: float = COVERAGE) -> float:
    """Student's t for an interval that holds this fraction of the distribution."""
    if not 0 < coverage < 1:
        raise Refusal(f"A coverage of {coverage:g} is not between 0 and 1. For 95 %, give 0.95.")
    if math.isinf(dof):
        from statistics import NormalDist

        return NormalDist().inv_cdf((1 + coverage) / 2)
    from scipy.special import stdtrit

    return float(stdtrit(whole_dof(dof), (1 + coverage) / 2))


def result(x: Number, unit: str = "", label: str = "", coverage: float = COVERAGE) -> Result:
    """A single value with its u, U, k and degrees of freedom."""
    y = _single(x)
    if not (math.isfinite(y.value) and math.isfinite(y.u)):
        what = "uncertainty" if math.isfinite(y.value) else "value"
        raise Refusal(
            f"These data give no finite {what} for {label or 'the result'}. Check them and their units."
        )
    dof = y.dof
    k = coverage_factor(dof, coverage)
    return Result(y.value, unit, label, y.u, k * y.u, k, _finite(dof), coverage)


def variances(x: Number) -> dict[str, PerRow]:
    """The variance from each input, by name. They are never negative, and add up to u².

    Inputs of one name are added. Correlated inputs come as one entry, such as "slope and intercept".
    """
    found: dict[str, PerRow] = {}
    for part in as_uncertain(x).parts:
        found[part.name] = found.get(part.name, 0.0) + part.amount
    return found


def budget_table(x: Number, unit: str = "") -> ResultTable:
    """One row for each input, largest first, and one for what each set of correlations adds or takes away."""
    y = _single(x)
    rows = [row for part in y.parts for row in _rows(y, part)]
    headings = (
        Heading("input", "Input"),
        Heading("value", "Value", digits=8),
        Heading("u", "u", digits=3),
        *([Heading("unit", "Unit")] if any(row["unit"] for row in rows) else []),
        Heading("distribution", "Distribution"),
        Heading("dof", "dof", digits=3),
        Heading("sensitivity", "Sensitivity", digits=4),
        Heading("relative_sensitivity", "Relative sensitivity", digits=3),
        Heading("contribution", "Contribution", unit, digits=3),
        Heading("share", "Share of variance", "%", digits=3),
    )
    blank: dict[str, Cell] = dict.fromkeys(heading.key for heading in headings)
    rows.sort(key=lambda row: -abs(float(row["share"] or 0)))
    return ResultTable("Uncertainty budget", headings, tuple(blank | row for row in rows))


def _rows(y: Uncertain, part: Part) -> list[dict[str, Cell]]:
    rows, separately = [], 0.0
    for source in part.sources:
        if isinstance(source, Noise):
            variance, row = part.amount, dict[str, Cell](distribution="noise")
        else:
            contribution = float(y.shared[source]) * source.u if source.u else 0.0
            variance, row = contribution * contribution, _sensitivities(y, source)
        row |= {"input": source.name, "u": source.u, "unit": source.unit, "dof": _finite(source.dof)}
        rows.append(row | {"contribution": math.sqrt(variance), "share": _share(y, variance)})
        separately += variance
    if abs(part.amount - separately) > 1e-12 * separately:
        share = _share(y, part.amount - separately)
        rows.append({"input": f"correlation of {part.name}", "unit": "", "share": share})
    return rows


def _sensitivities(y: Uncertain, source: Input) -> dict[str, Cell]:
    slope = float(y.shared[source])
    return {
        "value": source.value,
        "distribution": source.distribution,
        "sensitivity": _finite(slope),
        "relative_sensitivity": _finite(slope * source.value / y.value) if y.value and source.value else None,
    }


def budget_plot(x: Number) -> Plot:
    """A bar for each input's share of the variance, largest first."""
    y = _single(x)
    bars = sorted(variances(y).items(), key=lambda bar: -bar[1])
    if len(bars) > _MAX_BARS:
        rest = bars[_MAX_BARS - 1 :]
        bars[_MAX_BARS - 1 :] = [(f"{len(rest)} others", sum(variance for _, variance in rest))]
    shares = series("Share of variance", range(len(bars)), [_share(y, bar[1]) for bar in bars], "bars")
    names = tuple(name for name, _ in bars)
    return Plot("budget", "Uncertainty budget", "", "Share of variance (%)", (shares,), categories=names)


def _single(x: Number) -> Uncertain:
    y = as_uncertain(x)
    if y.is_series:
        raise TypeError("A series has no single result. Pick a sample, or take a sum or a mean.")
    return y


def _share(y: Uncertain, variance: float) -> float:
    return float(100 * variance / y.variance) if y.variance else 0.0


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
