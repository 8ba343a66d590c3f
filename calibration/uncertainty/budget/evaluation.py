"""From a budget to its results, table and plots."""

import math
from dataclasses import dataclass, replace

import numpy as np

from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, how, note
from calibration.core.options import Kind, integer, option
from calibration.core.outcome import Cell, Criterion, Heading, Outcome, Result, ResultTable
from calibration.core.plots import Plot, Span, axis, series
from calibration.uncertainty import report
from calibration.uncertainty.budget import entries
from calibration.uncertainty.budget.declaration import Budget, finite
from calibration.uncertainty.monte_carlo import MAX_TRIALS, MIN_TRIALS, Simulation, simulate
from calibration.uncertainty.number import Uncertain


@dataclass(frozen=True)
class Options:
    coverage: float | None = option(
        Kind("PERCENT", entries.coverage), "Coverage probability. By default the file's, or else 95.45%."
    )
    monte_carlo: int | None = option(
        integer(MIN_TRIALS, MAX_TRIALS), "Check first order against this many trials, such as 1e6."
    )
    seed: int = option(integer(0, 2**32), "Where the random numbers start.", default="1")
    digits: int = option(integer(1, 2), "Significant digits of u to which the two must agree.", default="2")


def evaluate(budget: Budget, options: Options) -> Outcome:
    values = budget.with_steps(budget.inputs)
    steps = {name: finite(values[name], f'The step "{name}"') for name in budget.steps}
    y = finite(budget.model(values), "The model")
    results = {"y": report.result(y, budget.unit, "y", options.coverage or budget.coverage)}
    if y.value and math.isfinite(relative := 100 * (results["y"].U or 0.0) / abs(y.value)):
        results["relative_uncertainty"] = Result(relative, "%", "relative expanded uncertainty")
    tables = {"budget": report.budget_table(y, budget.unit)}
    outcome = Outcome(
        method="budget",
        verdict="none",
        results=results,
        tables=tables | ({"steps": _steps_table(budget, steps)} if steps else {}),
        notices=(
            *_cautions(budget, y, simulated=bool(options.monte_carlo)),
            *how(*_notes(budget, y)),
        ),
        plots=(report.budget_plot(y),) if y.u else (),
    )
    return _with_simulation(outcome, budget, options.monte_carlo, options) if options.monte_carlo else outcome


def _steps_table(budget: Budget, steps: dict[str, Uncertain]) -> ResultTable:
    headings = (
        Heading("step", "Step"),
        Heading("formula", "Formula"),
        Heading("value", "Value", rounded_by="u"),
        Heading("u", "u"),
    )
    rows: list[dict[str, Cell]] = [
        {"step": name, "formula": budget.steps[name].text, "value": step.value, "u": step.u}
        for name, step in steps.items()
    ]
    return ResultTable("Intermediate steps", headings, tuple(rows))


def _notes(budget: Budget, y: Uncertain) -> list[str]:
    notes = [f"y = {budget.model.text}"]
    if described := [f"{name}: {text}" for name, text in budget.descriptions.items() if text]:
        notes.append("; ".join(described))
    used = budget.used
    if exact := [name for name, number in budget.inputs.items() if name in used and not number.shared]:
        notes.append("Exact: " + "; ".join(f"{name} = {budget.inputs[name].value:.12g}" for name in exact))
    if any(source.group and math.isfinite(source.dof) for source in y.shared):
        notes.append("Correlated inputs count as one term, with the fewest degrees of freedom among them.")
    return notes + ([f"Source: {budget.source}"] if budget.source else [])


def _cautions(budget: Budget, y: Uncertain, *, simulated: bool) -> list[Notice]:
    used = budget.used
    unseen = [source.name for source, slope in y.shared.items() if source.u and not slope and not simulated]
    found = {
        ("input-unused", "The model does not use {}.", "Check the formula."): [
            name for name in (*budget.inputs, *budget.steps) if name not in used
        ],
        (
            "uncertainty-unstated",
            "No uncertainty is stated for {}.",
            "Add one, or write it as a bare number.",
        ): budget.unstated,
        (
            "no-scatter",
            "The readings of {} are all the same.",
            "Add the instrument's resolution as a component.",
        ): [source.name for source in y.shared if source.distribution == "t" and not source.u],
        (
            "first-order-blind",
            "First order sees no effect of {} at these values.",
            "Check U with ⟦monte_carlo 1e6⟧.",
        ): unseen,
    }
    return [
        caution(code, text.format(", ".join(names)), cure, affects=("y",))
        for (code, text, cure), names in found.items()
        if names
    ]


def _with_simulation(outcome: Outcome, budget: Budget, trials: int, options: Options) -> Outcome:
    y, used, unit = outcome.results["y"], budget.used, budget.unit
    simulation = simulate(budget, budget.inputs, trials, options.seed)
    expanded, comparison = y.U or 0.0, simulation.compare(y, options.digits)
    low, high = simulation.interval(y.coverage or budget.coverage)
    with np.errstate(all="ignore"):
        errors = simulation.values - y.value
        mean, u = y.value + float(errors.mean()), float(errors.std(ddof=1))
    if not math.isfinite(u):
        raise Refusal("Some trials are too large to work with. Check the uncertainty of each input.")
    within = simulation.within(y.value - expanded, y.value + expanded)
    results = {
        "mc_mean": Result(mean, unit, "Monte Carlo mean"),
        "mc_u": Result(u, unit, "Monte Carlo standard uncertainty"),
        "mc_low": Result(low, unit, "Monte Carlo interval, from"),
        "mc_high": Result(high, unit, "Monte Carlo interval, to"),
        "mc_coverage": Result(within, "", "fraction of trials within y ± U"),
        "mc_validated": Result(float(bool(comparison.validated)), "", "first order validated (1 yes, 0 no)"),
    }
    criterion = Criterion(
        "first_order_validated",
        comparison.distance,
        comparison.tolerance,
        comparison.validated,
        f"JCGM 101, 8.2, with u to {('one digit', 'two digits')[options.digits - 1]}",
        unit,
        "distance between the ends of the two intervals",
        decisive=False,
    )
    sources = [source for name in budget.inputs if name in used for source in budget.inputs[name].shared]
    shaped = [s.name for s in sources if s.group and s.distribution not in ("normal", "t")]
    wide = [s.name for s in sources if s.u and s.dof <= 2 and (s.group or s.distribution in ("normal", "t"))]
    checks = {
        caution(
            "first-order-not-validated",
            "First order is not validated: y ± U differs from the Monte Carlo interval.",
            "Report that interval.",
            affects=("y",),
        ): (comparison.validated is False),
        caution(
            "few-trials", "These trials are too few to say whether first order is validated.", "Run more."
        ): (comparison.validated is None),
        caution(
            "trials-undefined",
            f"The model has no finite value in {simulation.undefined:,} trials, which were left out.",
            affects=("mc_*",),
        ): (simulation.undefined),
        caution(
            "drawn-as-normal",
            f"Being correlated, {', '.join(shaped)} were drawn as normal, with the same u and r.",
        ): shaped,
        caution(
            "few-degrees-of-freedom",
            f"With so few degrees of freedom for {', '.join(wide)}, the Monte Carlo mean and standard "
            "uncertainty do not settle. The interval does.",
            affects=("mc_mean", "mc_u"),
        ): wide,
        note("how-computed", f"Monte Carlo: {trials:,} trials from seed {options.seed}."): True,
    }
    return replace(
        outcome,
        results=outcome.results | results,
        criteria=(criterion,),
        tables=outcome.tables | {"intervals": _intervals(y, (mean, u, low, high))},
        notices=(*outcome.notices, *(notice for notice, applies in checks.items() if applies)),
        plots=outcome.plots + _histogram(simulation, y),
    )


def _intervals(y: Result, simulated: tuple[float, float, float, float]) -> ResultTable:
    keys, expanded = ("by", "value", "u", "low", "high"), y.U or 0.0
    rows = (
        ("first order", y.value, y.u, y.value - expanded, y.value + expanded),
        ("Monte Carlo", *simulated),
    )
    headings = (
        Heading("by", "By"),
        Heading("value", "Value", y.unit, rounded_by="u"),
        Heading("u", "u", y.unit),
        Heading("low", "From", y.unit, rounded_by="u"),
        Heading("high", "To", y.unit, rounded_by="u"),
    )
    return ResultTable(
        "Coverage intervals", headings, tuple(dict(zip(keys, row, strict=True)) for row in rows)
    )


def _histogram(simulation: Simulation, y: Result) -> tuple[Plot, ...]:
    """Against the distance from y, so that the axis can be read however many digits y has."""
    low, high = simulation.interval(0.998)
    if high - low <= 1e-12 * abs(y.value):
        return ()
    edges, expanded = np.linspace(low, high, 81), y.U or 0.0
    shares = np.diff(simulation.values.searchsorted(edges)) / simulation.values.size
    curve = series("Monte Carlo", (edges[1:] + edges[:-1]) / 2 - y.value, 100 * shares)
    labels = axis("Trial − y", y.unit), "Share of trials (%)"
    spans = (Span(-expanded, expanded, "y ± U"),)
    return (Plot("monte-carlo", "Monte Carlo against first order", *labels, (curve,), spans=spans),)
