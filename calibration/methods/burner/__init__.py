"""A whole calorimeter against a gas burner of known output, or against weighed fuel."""

from dataclasses import dataclass, field

import numpy as np

from calibration.calorimetry import burns
from calibration.calorimetry.fuels import FUELS
from calibration.channels.windows import screened
from calibration.core.context import Context
from calibration.core.corrections import Correction
from calibration.core.data import Data, Floats, Role, name_rows
from calibration.core.errors import Refusal
from calibration.core.method import Method
from calibration.core.notices import EVERY_RESULT, Notice, caution, how
from calibration.core.options import WINDOW, choice, number, option, repeated
from calibration.core.outcome import (
    Criterion,
    Outcome,
    Result,
    ResultTable,
    undecided,
    verdict_of,
    without_pass,
)
from calibration.core.plots import Plot, Span
from calibration.core.typed import Window
from calibration.methods.burner import burner_levels, burner_records, burner_report, weighed_fuel
from calibration.methods.burner.burner_levels import Level, Point
from calibration.uncertainty import Uncertain, budget_table, result

_POSSIBLE = (0.05, 20.0)  # ratios beyond these are no calibration error

_MOST_BURNS = 100


@dataclass(frozen=True)
class Options:
    window: tuple[Window, ...] = repeated(WINDOW, "A steady burn. By default each is found from the burner.")
    settle: float = option(
        number("s", between=(0, 3600)),
        "How long the calorimeter takes to settle after a change.",
        default="60",
        of_apparatus=True,
    )
    baseline: tuple[Window, ...] = repeated(
        WINDOW, "A stretch with the burner off. Give one before and one after to remove a drift."
    )
    fuel_mass: float | None = option(number("kg", above=0), "Compare the total heat with this weighed fuel.")
    fuel: str | None = option(choice(*FUELS), "With ⟦fuel_mass⟧: what was burnt.")
    heat_of_combustion: float | None = option(
        number("MJ/kg", between=(5, 125)), "With ⟦fuel_mass⟧: the net heat of combustion of another fuel."
    )
    burner_u: float | None = option(
        number("%", between=(0, 50)),
        "Standard uncertainty of the burner's output or the fuel's heat, in percent.",
        of_apparatus=True,
    )
    hrr_u: float | None = option(
        number("%", between=(0, 50)),
        "The calorimeter's own standard uncertainty, to combine with repeatability.",
        of_apparatus=True,
    )
    k_t: float | None = option(
        number(between=(0.3, 1.3)),
        "The k_t that the heat release was worked out with. By default that in force.",
    )


@dataclass
class _Findings:
    """What is gathered on the way. `no_verdict` and `no_pass` hold the notices that forbid those."""

    results: dict[str, Result] = field(default_factory=dict)
    tables: dict[str, ResultTable] = field(default_factory=dict)
    plots: list[Plot] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    no_verdict: list[Notice] = field(default_factory=list)
    no_pass: list[Notice] = field(default_factory=list)


def evaluate(data: Data, options: Options, context: Context) -> Outcome:
    _check_options(data, options)
    weighed = options.fuel_mass is not None
    whole = data
    data, missing = data.complete("time", "hrr", *(() if weighed else ("burner",)))
    found = _Findings(notices=list(missing))
    if missing and not weighed and "time" in data:
        found.no_pass += burner_levels.unmeasured(
            whole["time"], whole["burner"], whole["hrr"], options.window
        )
    limit = context.limits.get("deviation") if context.limits else None
    scale = burns.burner_scale(options.burner_u)
    if options.fuel_mass is not None:
        ratio, deviation = _by_mass(data, options.fuel_mass, options, scale, found)
    else:
        most = limit.maximum if limit else None
        points = _from_trace(data, options, most, found) if "time" in data else _from_rows(data, found)
        ratio, deviation = _by_level(points, options, scale, most, found)
    label = "Deviation from the weighed fuel" if weighed else "Largest deviation from the burner"
    results = {
        "ratio": result(ratio, "", "Calorimeter over " + ("weighed fuel" if weighed else "burner")),
        "deviation": Result(deviation, "%", label),
        **found.results,
        **burner_records.flow_factor(ratio, options.k_t, context),
    }
    criteria: tuple[Criterion, ...] = limit.judge(deviation, "%", label) if limit else ()
    criteria = undecided(criteria) if found.no_verdict else criteria
    criteria = without_pass(criteria) if found.no_pass else criteria
    changes, moved = burner_records.changes(results, context)
    return Outcome(
        method=METHOD.name,
        verdict=verdict_of(criteria),
        results=results | changes,
        criteria=criteria,
        tables=found.tables | {"budget": budget_table(ratio)},
        notices=(*found.no_verdict, *found.no_pass, *moved, *found.notices),
        decision_rule="The deviation is compared with its limit directly."
        + " Every level must pass." * (not weighed),
        plots=tuple(found.plots),
    )


def _check_options(data: Data, options: Options) -> None:
    given = {"window": options.window, "baseline": options.baseline, "fuel_mass": options.fuel_mass}
    for name, value in given.items():
        if value and "time" not in data:
            raise Refusal(f"⟦{name}⟧ needs a trace. Name its time with ⟦column time=HEADER⟧.", field=name)
    if options.fuel_mass is None:
        if options.fuel or options.heat_of_combustion:
            raise Refusal("The fuel matters only with ⟦fuel_mass⟧. Give that too.", field="fuel_mass")
        if "burner" not in data:
            raise Refusal(
                "No column holds the burner's output. Name it with ⟦column burner=HEADER⟧, "
                "or give ⟦fuel_mass⟧.",
                field="column",
            )
    elif (options.fuel is None) == (options.heat_of_combustion is None):
        raise Refusal("With ⟦fuel_mass⟧, give either ⟦fuel⟧ or ⟦heat_of_combustion⟧.", field="fuel")
    elif len(options.window) > 1:
        raise Refusal("With ⟦fuel_mass⟧, give at most one ⟦window⟧, around the whole burn.", field="window")


def _corrected(
    data: Data, burner: Floats | None, options: Options, found: _Findings
) -> tuple[Floats, list[Span]]:
    if not options.baseline:
        found.notices += how("No baseline was removed from the heat release.")
        return data["hrr"], []
    burns.require_apart(options.baseline, "baseline")
    hrr, said = burner_levels.without_baseline(data["time"], data["hrr"], burner, options.baseline)
    found.notices += how(said)
    return hrr, [Span(window.start, window.end, "Baseline") for window in options.baseline]


def _from_trace(data: Data, options: Options, limit: float | None, found: _Findings) -> list[Point]:
    time, burner, windows = data["time"], data["burner"], list(options.window)
    off = burns.find_burns(time, burner, options.settle)[1] if windows else []
    if not windows:
        windows, off, brief = burns.find_burns(time, burner, options.settle)
        windows = [one for one in windows if burns.inside(time, one).sum() >= burns.FEWEST_SAMPLES]
        if not windows:
            cause = brief[0].message if brief else "It never lit, or never held still."
            raise Refusal(
                f"The burner shows no steady burn. {cause} Burn for longer, or give ⟦window START:END⟧.",
                field="window",
            )
        found.notices += brief
    burns.require_apart([*windows, *options.baseline], "window")
    hrr, spans = _corrected(data, burner, options, found)
    points = [burner_levels.averaged_point(time, burner, hrr, window) for window in windows]
    if options.window or all(point.unsteady for point in points):
        found.no_verdict += [point.unsteady for point in points if point.unsteady]
    else:  # calqc chose them itself, and the steady ones can still show a failure
        found.no_pass += [point.unsteady for point in points if point.unsteady]
        points = [point for point in points if not point.unsteady]
    found.notices += screened(
        data, windows, {"hrr": min(point.burner for point in points) * len(points)}, "ratio"
    )
    if offset := burner_levels.offset(time, hrr, off, points, limit):
        (found.no_pass if offset[1] else found.notices).append(offset[0])
    for window in () if options.window else burns.unsteady_burns(time, burner, windows, options.settle):
        error, by_lag = burner_levels.unsteady_error(time, burner, hrr, window, options.settle / 2)
        beyond = limit is not None and abs(error) > limit + by_lag
        if not beyond and by_lag > 100 * burns.UNSTEADY:
            continue  # a ramp between levels
        said = (
            f"The burner is lit but not steady in {window} s, which was left out. The calorimeter is "
            f"{error:+.1f} % from it there{', so the check cannot pass' * beyond}."
        )
        cure = "Repeat that level, or give each burn as a ⟦window⟧."
        (found.no_pass if beyond else found.notices).append(caution("burn-not-steady", said, cure))
    found.tables["windows"] = burner_report.window_table(points)
    spans += [Span(window.start, window.end, "Averaged") for window in windows]
    found.plots.append(burner_report.trace_plot(time, hrr, burner, spans))
    return points


def _from_rows(data: Data, found: _Findings) -> list[Point]:
    burner = data["burner"]
    lit = burner > 1e-3 * burner.max()
    if burner.max() <= 0:
        raise Refusal(
            "The burner's output is never above zero, so it never lit. Check its column.", field="column"
        )
    if burner.size > _MOST_BURNS:
        raise Refusal(
            f"It has {burner.size} rows and no time, too many to be the means of separate burns. If it is a "
            "trace, name its time with ⟦column time=HEADER⟧.",
            field="column",
        )
    if not lit.all():
        said = f"The burner is off in {name_rows(data.rows[~lit])}, which gives no ratio."
        found.notices.append(caution("rows-left-out", said))
    found.notices += how("There is no time column, so each row was taken as the mean of one steady burn.")
    return list(map(burner_levels.given_point, burner[lit].tolist(), data["hrr"][lit].tolist()))


def _by_level(
    points: list[Point], options: Options, scale: Uncertain, limit: float | None, found: _Findings
) -> tuple[Uncertain, float]:
    groups = burns.levels_of([point.burner for point in points])
    levels = [burner_levels.level_of([points[index] for index in group]) for group in groups]
    ratio = burns.pooled([level.ratio for level in levels], "scatter between levels") / scale
    _require_possible(ratio.value)
    found.tables = {"levels": burner_report.level_table(levels, scale, options.hrr_u)} | found.tables
    found.plots.append(burner_report.ratio_plot(levels, scale, limit))
    if len(levels) > 1:
        slope, intercept = burner_levels.fit_line(points)
        found.plots.append(burner_report.line_plot(points, slope.value, intercept.value))
        for name, value, unit in (("slope", slope / scale, ""), ("intercept", intercept, "kW")):
            label = name.capitalize()
            found.results[name] = (
                result(value, unit, label) if len(points) > 2 else Result(value.value, unit, label)
            )
    if limit is not None:
        _judge_repeats(levels, limit, found)
    if len(points) == 1 and points[0].window is None:
        said = "One row shows no scatter, so the uncertainty is the burner's alone."
        found.notices.append(caution("no-scatter", said, affects=EVERY_RESULT))
    if options.hrr_u is not None and all(level.count == 1 for level in levels):
        said = "No level was repeated, so there is no repeatability to combine with ⟦hrr_u⟧."
        found.notices.append(caution("option-unused", said))
    return ratio, max(100 * abs(level.ratio.value - 1) for level in levels)


def _judge_repeats(levels: list[Level], limit: float, found: _Findings) -> None:
    """A level is judged by its mean, which must not hide repeats that are out."""
    for level in levels:
        if 100 * abs(level.ratio.value - 1) > limit or level.worst <= limit:
            continue
        said = f"A burn at {level.burner:.4g} kW is {level.worst:.1f} % from the burner"
        if (level.ratio_sd or 0.0) / level.count**0.5 > limit:
            said += ", and the repeats scatter too much for their mean to pass."
            found.no_pass.append(caution("replicates-differ", said, "Burn again.", affects=EVERY_RESULT))
        else:
            said += ", though the mean of the repeats is within the limit."
            found.notices.append(caution("replicate-beyond-limit", said))


def _by_mass(
    data: Data, mass: float, options: Options, scale: Uncertain, found: _Findings
) -> tuple[Uncertain, float]:
    time = data["time"]
    hrr, spans = _corrected(data, None, options, found)
    rows = burns.rows_of(time, options.window[0], "window") if options.window else np.ones(time.size, bool)
    total, found.no_verdict = weighed_fuel.total_heat(time[rows], hrr[rows])
    per_kg = options.heat_of_combustion or FUELS[options.fuel or ""].heat_of_combustion / 1000
    supplied = mass * per_kg * scale
    ratio = total / 1000 / supplied
    _require_possible(ratio.value)
    found.results["total_heat"] = Result(total / 1000, "MJ", "Total heat, by the calorimeter")
    found.results["fuel_heat"] = result(supplied, "MJ", "Heat of the weighed fuel")
    found.notices += how(
        f"{mass:g} kg of {options.fuel or 'fuel'} at {per_kg:g} MJ/kg was taken to burn completely."
    )
    spans += [Span(window.start, window.end, "Added up") for window in options.window]
    found.plots.append(burner_report.trace_plot(time, hrr, None, spans))
    return ratio, 100 * abs(ratio.value - 1)


def _require_possible(ratio: float) -> None:
    if not _POSSIBLE[0] <= ratio <= _POSSIBLE[1]:
        cause = "The burner never lit, the calorimeter was not sampling, or a" if ratio < 1 else "A"
        raise Refusal(
            f"The calorimeter shows {ratio:.2g} times the heat supplied. {cause} unit is wrong. "
            "Check the run, and state units with ⟦unit hrr=UNIT⟧ and ⟦unit burner=UNIT⟧."
        )


METHOD = Method(
    name="burner",
    title="Heat release against a gas burner",
    summary="A hood, room or SBI calorimeter against a burner of known output, or against weighed fuel",
    example="examples/burner-levels.csv --hrr-u 5.3",
    procedure=(
        "The calorimeter's heat release was divided by that of a burner at each steady level, and a straight "
        "line fitted to the means, as in NISTIR 7052, 4.4 and 5.7. Where the fuel was weighed, total heats "
        "were compared instead, as described by Enright (1999), 6.3.4."
    ),
    not_covered=(
        "The calorimeter's own systematic errors, which are what the ratio measures.",
        "Incomplete combustion, and smoke that spills past the hood.",
        "The error of a baseline that was removed.",
        "Scatter from one burn to the next, where there was only one.",
        "Other fuels, whose heat per mass of oxygen differs.",
    ),
    roles=(
        Role(
            "hrr",
            "Heat release rate by the calorimeter",
            ("kW",),
            aliases=("calorimeter", "hrr actual", "hrr cal", "hrr measured"),
        ),
        Role(
            "burner",
            "Output of the burner, from its fuel flow",
            ("kW",),
            ("hrr ideal", "hrr nominal"),
            required=False,
        ),
        Role("time", "Time of each reading. Without it, each row is one burn's mean", ("s",), required=False),
    ),
    options=Options,
    evaluate=evaluate,
    action="Record a burner check",
    trend="ratio",
    answer_plot="ratio",
    headline=("ratio", "deviation", "k_t_burner", "levels"),
    limited=("deviation",),
    default_criteria="burner",
    uses=("flow",),
    of_apparatus=True,
    corrections=(
        Correction(
            2,
            "A level with no readings, or a zero that hides an error, no longer passes.",
            verdict=True,
            codes=("level-not-measured", "zero-offset"),
        ),
        Correction(
            2,
            "Steady burns are now judged even where another is not steady.",
            ("*",),
            ("*",),
            True,
            ("level-not-steady",),
        ),
    ),
)
