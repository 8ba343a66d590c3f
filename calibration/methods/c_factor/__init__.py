"""The orifice constant C of a cone calorimeter, from methane burns."""

from dataclasses import dataclass

import numpy as np

from calibration.calorimetry import burns
from calibration.core.context import Context
from calibration.core.corrections import Correction
from calibration.core.data import Data, Role
from calibration.core.limits import LimitSet
from calibration.core.method import Method
from calibration.core.notices import Notice, caution, how
from calibration.core.outcome import (
    Cell,
    Criterion,
    Heading,
    Outcome,
    Result,
    ResultTable,
    undecided,
    verdict_of,
    without_pass,
)
from calibration.core.plots import Plot, Rule, Span, series
from calibration.methods.c_factor.methane import Burn
from calibration.methods.c_factor.methane_setup import C_RANGE, Options, Run, measure
from calibration.uncertainty import Uncertain, budget_table, result

UNIT = "√(kg·m·K)"
_USUAL_POWER = 5.0  # kW
_MOVED = 5.0  # percent
_SUSPECTS = {
    (True, False): "The oxygen measurement is suspect: check the analyser's zero and span, and its sorbents.",
    (False, True): "The CO2 measurement is suspect: check that analyser's zero and span.",
    (
        True,
        True,
    ): "Suspect what both share: the pressure drop, the stack temperature, a leak or the fuel flow.",
}


@dataclass(frozen=True, eq=False)
class _Level:
    """The burns at one power, averaged."""

    count: int
    power: Uncertain
    by_oxygen: Uncertain
    by_co2: Uncertain | None
    spread: float  # the range of the burns' C by oxygen, in percent

    @classmethod
    def of(cls, repeats: list[Burn]) -> "_Level":
        by_co2 = [burn.by_co2 for burn in repeats if burn.by_co2 is not None]
        each = [burn.by_oxygen.value for burn in repeats]
        return cls(
            len(repeats),
            sum((burn.power for burn in repeats[1:]), repeats[0].power) / len(repeats),
            burns.pooled([burn.by_oxygen for burn in repeats], "scatter between burns"),
            burns.pooled(by_co2, "scatter between burns") if by_co2 else None,
            _percent(max(each), min(each)),
        )


def evaluate(data: Data, options: Options, context: Context) -> Outcome:
    run = measure(data, options, context)
    groups = burns.levels_of([burn.power.value for burn in run.burns])
    levels = [_Level.of([run.burns[index] for index in group]) for group in groups]
    main = min(levels, key=lambda level: abs(level.power.value - _USUAL_POWER))
    previous, origin = _previous(data, options, context)
    results = _results(main, levels, previous, origin)
    criteria = _judge(results, context.limits)
    if (overridden := _overridden(main, options, context)) and context.previous:
        on_record = _percent(main.by_oxygen.value, context.previous.results["c_factor"].value)
        limit = context.limits.get("change") if context.limits else None
        criteria += limit.judge(abs(on_record), "%", "Change from the C on record") if limit else ()
    if any(burn.unsteady for burn in run.burns):
        criteria = undecided(criteria)
    if (discord := _discord(levels)) or any(notice.code == "channel-dead" for notice in run.notices):
        criteria = without_pass(criteria)
    tables = {"burns": _burn_table(run.burns), "budget": budget_table(main.by_oxygen, UNIT)}
    if len(levels) > 1:
        tables = {"levels": _level_table(levels, main)} | tables
    counted = "one burn" if main.count == 1 else f"the mean of {main.count} burns"
    return Outcome(
        method=METHOD.name,
        verdict=verdict_of(criteria),
        results=results,
        criteria=criteria,
        tables=tables,
        notices=(
            *discord,
            *_diagnosis(results, "co2" in run.calorimeter.analysers),
            *overridden,
            *how(f"C is {main.by_oxygen.value:.4g}, from {counted} at {main.power.value:.3g} kW."),
            *run.notices,
        ),
        decision_rule="C by oxygen is compared with each limit directly. C by CO2 only locates a fault.",
        plots=(_heat_plot(run, main), _burn_plot(run.burns, previous)),
    )


def _discord(levels: list[_Level]) -> list[Notice]:
    """The mean of burns that contradict each other can lie near the previous C by chance."""
    return [
        caution(
            "replicates-differ",
            f"The burns at {level.power.value:.3g} kW differ by {level.spread:.1f} % in C, so their mean cannot "
            "pass.",
            "Find what changed between them, and burn again.",
            affects=("c_factor*",),
        )
        for level in levels
        if level.spread > _MOVED
    ]


def _previous(data: Data, options: Options, context: Context) -> tuple[float | None, str]:
    if options.previous is not None:
        return options.previous, "as given"
    if context.previous and "c_factor" in context.previous.results:
        return context.previous.results["c_factor"].value, f"from {context.previous.record}"
    stated = data.facts.get("c_factor")
    if isinstance(stated, float) and C_RANGE[0] <= stated <= C_RANGE[1]:
        return stated, "from the file's header"
    return None, ""


def _overridden(main: _Level, options: Options, context: Context) -> list[Notice]:
    """A typed value must not hide a jump from the laboratory's own record."""
    if options.previous is None or context.previous is None or "c_factor" not in context.previous.results:
        return []
    recorded = context.previous.results["c_factor"].value
    if abs(_percent(options.previous, recorded)) < 0.05:
        return []
    said = (
        f"C was judged against the {options.previous:.5g} that was given, but {context.previous.record} "
        f"found {recorded:.5g}. From that it has changed by {_percent(main.by_oxygen.value, recorded):+.1f} %."
    )
    return [caution("record-overridden", said)]


def _percent(value: float, reference: float) -> float:
    return 100 * (value / reference - 1)


def _results(main: _Level, levels: list[_Level], previous: float | None, origin: str) -> dict[str, Result]:
    results = {"c_factor": result(main.by_oxygen, UNIT, "C factor, by oxygen")}
    if main.by_co2 is not None:
        results["c_factor_co2"] = result(main.by_co2, UNIT, "C factor, by CO2")
    results["power"] = result(main.power, "kW", "Burner output")
    if previous is not None:
        results["previous"] = Result(previous, UNIT, f"Previous C, {origin}")
        results["change"] = Result(_percent(main.by_oxygen.value, previous), "%", "Change, by oxygen")
        if main.by_co2 is not None:
            results["change_co2"] = Result(_percent(main.by_co2.value, previous), "%", "Change, by CO2")
    if len(levels) > 1:
        worst = max(abs(_percent(level.by_oxygen.value, main.by_oxygen.value)) for level in levels)
        results["linearity"] = Result(worst, "%", "Largest difference of C at another power")
    return results


def _judge(results: dict[str, Result], limits: LimitSet | None) -> tuple[Criterion, ...]:
    criteria: tuple[Criterion, ...] = ()
    if limits and (limit := limits.get("change")):
        change = abs(results["change"].value) if "change" in results else None
        criteria += limit.judge(change, "%", "Change from the previous C")
    if limits and (limit := limits.get("linearity")) and "linearity" in results:
        criteria += limit.judge(results["linearity"].value, "%", "Difference of C between powers")
    return criteria


def _diagnosis(results: dict[str, Result], co2_logged: bool) -> list[Notice]:
    """What the two values of C say about the apparatus (Enright, table 2)."""
    found = []
    by_co2 = results.get("c_factor_co2")
    gap = _percent(by_co2.value, results["c_factor"].value) if by_co2 else 0.0
    if "change" not in results:
        found.append(
            caution("no-limits", "There is no previous C to compare with.", "Give one with ⟦previous⟧.")
        )
    elif by_co2:
        oxygen, co2 = results["change"].value, results["change_co2"].value
        moved = abs(oxygen) > _MOVED, abs(co2) > _MOVED
        if any(moved) and abs(oxygen - co2) < _MOVED / 2:  # together, though one stopped short of the mark
            moved = True, True
        opposed = all(moved) and oxygen * co2 < 0  # a cause that both share moves both the same way
        if suspect := "Check the zero and span of both analysers." if opposed else _SUSPECTS.get(moved):
            said = f"C is {oxygen:+.1f} % from its previous value by oxygen, and {co2:+.1f} % by CO2."
            found.append(caution("c-factor-moved", said, suspect))
        if moved[0] != moved[1] or opposed:
            return found
    elif abs(change := results["change"].value) > _MOVED:
        cure = (
            "Check the oxygen analyser and its sorbents, the pressure drop, the stack temperature and the fuel "
            "flow, and look for a leak."
        )
        found.append(caution("c-factor-moved", f"C is {change:+.1f} % from its previous value.", cure))
    if abs(gap) > _MOVED:
        said = f"C by CO2 is {gap:+.1f} % from C by oxygen."
        found.append(caution("c-factors-differ", said, "Check the span of both analysers."))
    if co2_logged and not by_co2:
        found.append(
            caution("channel-dead", "The CO2 does not rise with the burn, so gives no second value of C.")
        )
    return found


def _burn_table(found: tuple[Burn, ...]) -> ResultTable:
    headings = (
        Heading("window", "Window", "s"),
        Heading("power", "Burner", "kW", digits=4),
        Heading("o2", "O2", "%"),
        Heading("co2", "CO2", "%", digits=3),
        Heading("dp", "Δp", "Pa", digits=4),
        Heading("stack_temperature", "Stack", "K", digits=4),
        Heading("c_factor", "C by oxygen", UNIT, digits=4),
        Heading("c_factor_co2", "C by CO2", UNIT, digits=4),
    )
    rows: tuple[dict[str, Cell], ...] = tuple(
        {
            "window": str(burn.window),
            "power": burn.power.value,
            **{gas: 100 * burn.means[gas] if gas in burn.means else None for gas in ("o2", "co2")},
            **{role: burn.means[role] for role in ("dp", "stack_temperature")},
            "c_factor": burn.by_oxygen.value,
            "c_factor_co2": None if burn.by_co2 is None else burn.by_co2.value,
        }
        for burn in found
    )
    return ResultTable("Burns", headings, rows)


def _level_table(levels: list[_Level], main: _Level) -> ResultTable:
    headings = (
        Heading("power", "Burner", "kW", digits=3),
        Heading("burns", "Burns"),
        Heading("c_factor", "C by oxygen", UNIT, rounded_by="U"),
        Heading("U", "U", UNIT, rounded_by="U"),
        Heading("difference", f"From C at {main.power.value:.3g} kW", "%", digits=2),
    )
    rows: tuple[dict[str, Cell], ...] = tuple(
        {
            "power": level.power.value,
            "burns": level.count,
            "c_factor": level.by_oxygen.value,
            "U": result(level.by_oxygen).U,
            "difference": _percent(level.by_oxygen.value, main.by_oxygen.value),
        }
        for level in levels
    )
    return ResultTable("Linearity", headings, rows)


def _heat_plot(run: Run, main: _Level) -> Plot:
    calorimeter = run.calorimeter
    time, baseline = calorimeter.time, calorimeter.baseline
    drawn = (
        series("By oxygen, with this C", time, main.by_oxygen.value * calorimeter.heat_per_c),
        series("Burner", time, calorimeter.power, "dashed"),
    )
    spans = (Span(burn.window.start, burn.window.end, "Burn") for burn in run.burns)
    shaded = (Span(baseline.start, baseline.end, "Baseline"), *spans)
    return Plot(
        "trace",
        "Heat release, with the gases not shifted by their delay",
        "Time (s)",
        "Heat release (kW)",
        drawn,
        spans=shaded,
        timed=True,
    )


def _burn_plot(found: tuple[Burn, ...], previous: float | None) -> Plot:
    drawn = []
    both: dict[str, list[Uncertain | None]] = {
        "By oxygen": [burn.by_oxygen for burn in found],
        "By CO2": [burn.by_co2 for burn in found],
    }
    # The two values of a burn stand a third of its window apart, or their bars would hide each other.
    thirds = [np.linspace(burn.window.start, burn.window.end, 4) for burn in found]
    for side, (label, values) in enumerate(both.items(), 1):
        if known := {at[side]: result(c) for at, c in zip(thirds, values, strict=True) if c is not None}:
            each, spread = [c.value for c in known.values()], [c.U or 0.0 for c in known.values()]
            drawn.append(series(f"{label}, ± U", list(known), each, "points", spread))
    rules: tuple[Rule, ...] = ()
    if previous is not None:
        bounds = (Rule(previous * (1 + side / 100), f"{side:+g} %") for side in (_MOVED, -_MOVED))
        rules = (Rule(previous, "Previous", "centre"), *bounds)
    return Plot("burns", "C from each burn", "Time (s)", "C factor", tuple(drawn), rules)


METHOD = Method(
    name="c-factor",
    title="C factor from a methane burn",
    summary="The cone's orifice constant C by oxygen and by CO2, against its previous value",
    example="examples/simulated-methane-burn.csv --previous 0.0425",
    procedure=(
        "Methane was burnt at a known rate. C is the orifice constant that makes the heat release by oxygen "
        "consumption equal to the burner's output. A second value, from the CO2 made, needs no oxygen "
        "reading and serves to locate a fault. Both follow Enright (1999), 5.4.2."
    ),
    not_covered=(
        "The purity of the methane, and incomplete combustion.",
        "A leak in the sampling line, and gases that are not fully mixed in the duct.",
        "The change of C with the exhaust flow, and with soot on the orifice after this burn.",
        "Scatter from one burn to the next, where there was only one.",
        "C is the constant of the standards' equation, about 1 % above the orifice's own. That cancels in a test.",
    ),
    roles=(
        Role("time", "Time of each reading", ("s",)),
        Role("o2", "Oxygen in the dried sample", ("mol/mol", "V"), plausible=(0.05, 0.3)),
        Role("co2", "CO2 in the dried sample", ("mol/mol", "V"), required=False, plausible=(-0.002, 0.03)),
        Role("dp", "Pressure drop across the orifice", ("Pa",)),
        Role("stack_temperature", "Gas temperature at the orifice", ("K",), plausible=(250, 900)),
        Role("fuel_flow", "Methane flow to the burner", ("slpm", "kg/s"), required=False),
    ),
    options=Options,
    evaluate=evaluate,
    action="Record the C factor",
    asked=("previous",),
    trend="c_factor",
    headline=("c_factor", "c_factor_co2", "previous", "change", "change_co2", "linearity"),
    serves="flow",
    of_apparatus=True,
    compared="change",
    routine=True,
    limited=("change", "linearity"),
    default_criteria="cone-c",
    uses=("o2", "co2"),
    corrections=(
        Correction(
            2,
            "The budget now lists each analyser's span as the reduction of a test does.",
            tables=("budget",),
        ),
        Correction(
            2,
            "A noise and drift test in volts is now used, through the calibration in force.",
            ("c_factor*",),
            ("levels",),
            codes=("noise-record-converted",),
        ),
        Correction(
            2,
            "A typed previous C no longer stands in for the one on record.",
            verdict=True,
            codes=("record-overridden",),
        ),
    ),
)
