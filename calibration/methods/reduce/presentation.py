"""A reduction's findings as results, budgets, series and plots."""

from dataclasses import replace

import numpy as np

from calibration.core.data import Floats
from calibration.core.notices import Notice, note
from calibration.core.outcome import Cell, Heading, Outcome, Result, ResultTable
from calibration.core.plots import Plot, Series, axis, series
from calibration.methods.reduce.findings import Summary, Trace
from calibration.methods.reduce.state import FireTest
from calibration.uncertainty import budget_table, result, variances
from calibration.uncertainty.number import Part

_PLOTTED = ("hrr", "thr", "mass_lost", "spr")
_SMALL_SHARE = 0.02  # % of the variance
_LAYERS = 6
_SHARE_POINTS = 300


def outcome_of(test: FireTest, method: str) -> Outcome:
    findings = test.findings
    results = {name: result(one.value, one.unit, one.label) for name, one in findings.summaries.items()}
    columns = _columns(test)
    budgets = {name: budget_table(one.value, one.unit) for name, one in findings.summaries.items()}
    tables = {
        "contributions": _contributions(findings.summaries, results),
        "budget": _printed(budgets["peak_hrr"]),
        "budgets": _all_budgets(budgets),
        "settings": test.settings.table(),
        "sources": test.sources.table(),
        "series": _legend(findings.traces),
    }
    plots = [_band(name, test, columns) for name in _PLOTTED if name in findings.traces]
    plots.insert(1, _shares(test, findings.traces["hrr"]))
    return Outcome(
        method=method,
        verdict="none",
        results=results,
        tables=tables,
        notices=(
            *map(findings.with_ratios, findings.notices),
            *_share_of_defaults(findings.summaries["peak_hrr"]),
        ),
        levels=findings.levels,
        plots=tuple(plots),
        series=columns,
    )


def _columns(test: FireTest) -> dict[str, Floats]:
    rows = np.flatnonzero(test.timeline.during)
    columns = {"time": test.timeline.elapsed[rows]}
    for name, trace in test.findings.traces.items():
        columns[name], columns[f"{name}_u"] = trace.spread_over(rows)
    return columns


def _legend(traces: dict[str, Trace]) -> ResultTable:
    rows: list[dict[str, Cell]] = [{"column": "time", "label": "Time from the test start", "unit": "s"}]
    rows += [{"column": name, "label": trace.label, "unit": trace.unit} for name, trace in traces.items()]
    headings = (Heading("column", "Column"), Heading("label", "Quantity"), Heading("unit", "Unit"))
    return ResultTable(
        "Series in the CSV; NAME_u is the standard uncertainty of NAME", headings, tuple(rows), ()
    )


def _printed(budget: ResultTable) -> ResultTable:
    """Short and narrow enough for the page. The table of all budgets keeps every row and column."""
    shown = tuple(
        replace(one, digits=min(one.digits, 5)) for one in budget.headings if "sensitivity" not in one.key
    )
    shares = [float(row["share"] or 0) for row in budget.rows]
    rows = [row for row, share in zip(budget.rows, shares, strict=True) if abs(share) >= _SMALL_SHARE]
    if small := [share for share in shares if abs(share) < _SMALL_SHARE]:
        rest: dict[str, Cell] = {"input": f"{len(small)} smaller", "unit": "", "share": sum(small)}
        rows.append(dict.fromkeys(budget.rows[0]) | rest)
    return ResultTable("Uncertainty budget of the peak heat release rate", shown, tuple(rows))


def _all_budgets(budgets: dict[str, ResultTable]) -> ResultTable:
    """Without headings, so only JSON carries these."""
    rows = tuple({"result": name, **row} for name, budget in budgets.items() for row in budget.rows)
    return ResultTable("", (), rows)


def _contributions(summaries: dict[str, Summary], results: dict[str, Result]) -> ResultTable:
    rows: list[dict[str, Cell]] = []
    for name, one in summaries.items():
        total, found = one.value.variance, results[name]
        largest = sorted(one.value.parts, key=lambda part: -part.amount)[:3]
        named = [
            f"{_short(part)} {100 * part.amount / total:.0f}\u00a0%"
            for part in largest
            if part.amount > total / 20
        ]
        relative = 100 * found.U / abs(found.value) if found.U and found.value else None
        rows.append({"result": name, "label": one.label, "relative_U": relative, "largest": "; ".join(named)})
    headings = (
        Heading("label", "Result"),
        Heading("relative_U", "U", "%", digits=2),
        Heading("largest", "Largest shares of its variance"),
    )
    return ResultTable("What limits each result", headings, tuple(rows))


def _short(part: Part) -> str:
    """A curve's coefficients go by the name of their calibration."""
    return part.name.partition(":")[0].removesuffix(" (default)")


def _share_of_defaults(peak: Summary) -> tuple[Notice, ...]:
    assumed = sum(part for name, part in variances(peak.value).items() if name.endswith("(default)"))
    if not assumed:
        return ()
    said = (
        f"Default uncertainties make up {100 * assumed / peak.value.variance:.0f} % of the peak's variance."
    )
    cure = "They are not this laboratory's own until it states them with ⟦type_b⟧."
    return (note("default-uncertainties", said, cure),)


def _band(name: str, test: FireTest, columns: dict[str, Floats]) -> Plot:
    traces = test.findings.traces
    labels = {name: "From O2", "hrr_co2": "From CO2"} if name == "hrr" and "hrr_co2" in traces else {name: ""}
    drawn = tuple(
        series(label, columns["time"], columns[key], spread=2 * columns[f"{key}_u"])
        for key, label in labels.items()
    )
    trace = traces[name]
    title = f"{trace.label}, with a band of ±2u"
    return Plot(name, title, "Time from the test start (s)", axis(trace.label, trace.unit), drawn, timed=True)


def _shares(test: FireTest, hrr: Trace) -> Plot:
    """Variances are averaged over blocks of samples, which keeps the picture readable."""
    starts = np.arange(0, hrr.rows.size, -(-hrr.rows.size // _SHARE_POINTS))
    time = test.timeline.elapsed[hrr.rows[starts]]
    parts: dict[str, Floats] = {}
    for part in hrr.values.parts:
        parts[_short(part)] = parts.get(_short(part), 0.0) + np.add.reduceat(part.amount, starts)
    total = np.maximum(sum(parts.values()), np.finfo(float).tiny)
    shares = sorted(
        ((name, 100 * part / total) for name, part in parts.items()), key=lambda one: -one[1].sum()
    )
    if len(shares) > _LAYERS + 1:
        shares[_LAYERS:] = [("all others", np.sum([share for _, share in shares[_LAYERS:]], axis=0))]
    layers: tuple[Series, ...] = tuple(series(name, time, share, "stacked") for name, share in shares)
    title = "Each input's share of the variance of the heat release rate"
    return Plot("shares", title, "Time from the test start (s)", "Share of variance (%)", layers)
