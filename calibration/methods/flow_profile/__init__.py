"""The flow profile factor k_t of a round duct: mean velocity over the velocity at the centre."""

from dataclasses import dataclass, replace

import numpy as np

from calibration import uncertainty as un
from calibration.channels import screen
from calibration.channels.stability import resolution
from calibration.core.context import Context
from calibration.core.corrections import Correction
from calibration.core.data import Data, Floats, Role, name_rows
from calibration.core.errors import Refusal
from calibration.core.limits import Limit
from calibration.core.method import Method
from calibration.core.notices import Notice, caution, fault, how
from calibration.core.options import number, option
from calibration.core.outcome import Criterion, Outcome, Result, verdict_of, without_pass
from calibration.methods.flow_profile import factor, lengths, rules
from calibration.methods.flow_profile.factor import Estimate, Scatter
from calibration.methods.flow_profile.lengths import Length
from calibration.methods.flow_profile.presentation import budget_table, profile_plots, radii_table, runs_table
from calibration.methods.flow_profile.survey import Survey, read_survey, reading_role

_K_T = ("k_t*",)
_NEAR_WALL, _FLAT = 0.05, 0.02  # y/D; there even a very full profile has lost a tenth of its speed
_ODD_CENTRE = 0.05  # the fit misses the centre of a sound profile by a percent or two
_LABELS = {
    "k_t": "flow profile factor k_t",
    "k_t_points": "k_t by the mean of the points",
    "k_t_fit": "k_t by the fitted profile",
    "relative_uncertainty": "relative expanded uncertainty of k_t",
    "asymmetry": "asymmetry (range of the radii over k_t)",
    "k_t_change": "change from the previous k_t",
}


@dataclass(frozen=True)
class Options:
    diameter: Length | None = option(
        lengths.DIAMETER, "Inner diameter, where the positions are lengths.", of_apparatus=True
    )
    position_tolerance: Length = option(
        lengths.TOLERANCE,
        "Largest error in the probe's depth: a length, or % of the diameter.",
        default="0.3%",
        of_apparatus=True,
    )
    max_uncertainty: float | None = option(number("%", above=0), "Pass if U is within this % of k_t.")
    max_asymmetry: float | None = option(number("%", above=0), "Pass if the asymmetry is within this %.")


def evaluate(data: Data, options: Options, context: Context) -> Outcome:
    data, notices = _usable(data)
    diameter = lengths.diameter_of(data, options.diameter)
    position, how_read = lengths.fractions(data, diameter)
    tolerance = lengths.tolerance_of(options.position_tolerance, diameter)
    survey = read_survey(data, position)
    estimates, scatter = _estimates(survey), factor.scatter_of(survey)
    gap = _gap(estimates)
    factors = {
        name: factor.factor(one, scatter, tolerance=tolerance, gap=gap) for name, one in estimates.items()
    }
    chosen = next(iter(estimates))
    k_t, main = factors[chosen], estimates[chosen]
    if not 0.3 <= k_t.value <= 1.5:
        raise Refusal(
            f"These readings give k_t = {k_t.value:.3g}, which no duct has. Check the centre reading, the "
            "positions and the units."
        )
    results = {name: un.result(one, label=_LABELS[name]) for name, one in ({"k_t": k_t} | factors).items()}
    results |= _figures(results["k_t"], main, context)
    criteria = _criteria(results, options, context)
    if odd_centre := _odd_centre(survey, scatter):
        criteria = without_pass(criteria)
    tables = {"radii": radii_table(estimates), "budget": budget_table(k_t)}
    if len({radius.run for radius in survey.radii}) > 1:
        tables["runs"] = runs_table(estimates)
    return Outcome(
        method=METHOD.name,
        verdict=verdict_of(criteria),
        results=results,
        criteria=criteria,
        tables=tables,
        notices=(
            *notices,
            *_screened(data, survey),
            *odd_centre,
            *_cautions(survey, scatter, results["k_t"]),
            *_unjudged(criteria, results),
            *how(how_read, *_notes(data, survey, scatter, chosen)),
        ),
        decision_rule="Each figure is compared with its limit directly." if criteria else "",
        plots=(*profile_plots(survey, k_t.value), un.budget_plot(k_t)),
    )


def _usable(data: Data) -> tuple[Data, tuple[Notice, ...]]:
    """One kind of reading, and the rows that have one. A worksheet may have rows that were never read."""
    role = reading_role(data)
    both = "velocity" in data and "dp" in data
    cure = "To use the pressures, add ⟦column velocity=none⟧."
    chosen = (caution("column-chosen", "The velocities were used.", cure),) if both else ()
    data = replace(
        data, channels={name: data.channels[name] for name in data.channels if name != "dp" or not both}
    )
    data, unread = data.complete(role)
    for name in data.channels:
        if (blank := np.isnan(data[name])).any():
            raise Refusal(
                f'"{data.channel(name).header}" is blank in {name_rows(data.rows[blank])}. Fill in each '
                f"row, or do without it by ⟦column {name}=none⟧.",
                field="column",
            )
    return data, chosen + unread


def _estimates(survey: Survey) -> dict[str, Estimate]:
    """Those that every radius allows, the preferred one first."""
    found = {}
    if all(rules.rule_of(radius.depths) for radius in survey.radii):
        found["k_t_points"] = factor.estimate(survey, rules.point_weights)
    if all(_distinct(radius.depths) >= 3 for radius in survey.radii):
        found["k_t_fit"] = factor.estimate(survey, rules.fit_weights)
    if not found:
        short = min(survey.radii, key=lambda one: (_distinct(one.depths), bool(rules.rule_of(one.depths))))
        run = f' of run "{short.run}"' if short.run else ""
        raise Refusal(
            f'The radius "{short.name}"{run} has too few positions (y/D '
            f"{' and '.join(f'{depth:.3f}' for depth in short.depths[:6])}). Every radius needs three or "
            "more, apart from the centre, or all need those of a worksheet from calqc traverse."
        )
    return found


def _distinct(depths: Floats) -> int:
    return int(np.unique(np.round(depths / rules.MATCH)).size)


def _gap(estimates: dict[str, Estimate]) -> float | None:
    if "k_t_fit" not in estimates:
        return None
    fit = estimates["k_t_fit"]
    return estimates["k_t_points"].value - fit.value if "k_t_points" in estimates else factor.misfit(fit)


def _figures(k_t: Result, main: Estimate, context: Context) -> dict[str, Result]:
    fractions = {"relative_uncertainty": (k_t.U or 0.0) / k_t.value}
    if len(radii := main.by(lambda radius: radius.name).values()) > 1:
        fractions["asymmetry"] = (max(radii) - min(radii)) / k_t.value
    if context.previous and "k_t" in context.previous.results:
        fractions["k_t_change"] = k_t.value / context.previous.results["k_t"].value - 1
    return {name: Result(100 * value, "%", _LABELS[name]) for name, value in fractions.items()}


def _criteria(results: dict[str, Result], options: Options, context: Context) -> tuple[Criterion, ...]:
    typed = {"relative_uncertainty": options.max_uncertainty, "asymmetry": options.max_asymmetry}
    limits = [
        Limit(name, "%", "set by the user", most, confirmed=True) for name, most in typed.items() if most
    ]
    limits += filter(None, map(context.limits.get, METHOD.limited)) if context.limits else ()
    criteria: list[Criterion] = []
    for limit in limits:
        if found := results.get(limit.name):
            criteria += limit.judge(abs(found.value), found.unit, found.label)
        elif limit.name != "k_t_change":  # a first calibration has nothing to change from
            criteria += limit.judge(None, "%", _LABELS[limit.name])
    return tuple(criteria)


def _unjudged(criteria: tuple[Criterion, ...], results: dict[str, Result]) -> list[Notice]:
    if not criteria:
        return [
            caution(
                "no-limits",
                "There is no limit to judge k_t by.",
                "Set one with ⟦max_uncertainty⟧ or ⟦max_asymmetry⟧.",
            )
        ]
    return (
        [caution("not-judged", "One radius shows no asymmetry to judge.")]
        if any(item.name not in results for item in criteria)
        else []
    )


def _screened(data: Data, survey: Survey) -> list[Notice]:
    """Flow sticks to the wall, and has its highest reading at one place."""
    found = []
    near_wall = all(radius.depths[0] <= _NEAR_WALL for radius in survey.radii)
    if survey.frozen or (near_wall and np.std(np.concatenate([one.values for one in survey.radii])) < _FLAT):
        said = "The velocity is the same everywhere, even beside the wall, which no duct has."
        found.append(
            fault("channel-frozen", said, "Check that the probe moved, and its hoses.", affects=_K_T)
        )
    for channel in (data.channel(role) for role in (reading_role(data), "centre") if role in data):
        if screen.piled(channel.values, top := float(channel.values.max()), resolution(channel.values)):
            said = f'"{channel.header}" stops at {top:.5g} {channel.unit} in many rows, as at the end of its range.'
            found.append(
                fault("channel-clipped", said, "Choose a wider range, and read again.", affects=_K_T)
            )
    return found


def _odd_centre(survey: Survey, scatter: Scatter) -> list[Notice]:
    """Every point is divided by the centre's reading, so no scatter among them shows an error in it."""
    fitted = [radius for radius in survey.radii if _distinct(radius.depths) >= 3]
    expected = [un.value_of(rules.profile(radius.coefficients, 0.5)) for radius in fitted]
    misread = 1 / float(np.mean(expected)) - 1 if fitted else 0.0
    if abs(misread) <= _ODD_CENTRE + 2 * scatter.sd:
        return []
    said = (
        f"The centre reads {100 * misread:+.0f} % from where the other points lead, and k_t is in inverse "
        "proportion to it, so cannot pass."
    )
    return [caution("centre-misread", said, "Read the centre again.", affects=_K_T)]


def _cautions(survey: Survey, scatter: Scatter, k_t: Result) -> list[Notice]:
    names = {radius.name for radius in survey.radii}
    nearest = max(radius.depths[0] for radius in survey.radii)
    checks = {
        (
            "traverse-incomplete",
            "Only one radius was read, so U leaves out any asymmetry of the flow.",
            "",
        ): len(names) == 1,
        (
            "traverse-incomplete",
            "Only one diameter was read. The flow may differ across it.",
            "Traverse a second, at right angles.",
        ): len(names) == 2 and len({radius.traverse for radius in survey.radii}) == 1,
        (
            "no-scatter",
            f"The readings cannot show their own scatter, so {100 * scatter.sd:.2g} % of each was assumed.",
            "Repeat the traverse.",
        ): not scatter.source,
        (
            "traverse-incomplete",
            "The moving probe was never read at the centre, so U leaves out any difference between it and the "
            "fixed probe.",
            "",
        ): not survey.centres,
        (
            "traverse-incomplete",
            f"A radius has no reading within {nearest:.2f} D of the wall, so the fit guesses at "
            f"{400 * nearest * (1 - nearest):.0f} % of the area.",
            "Read at 0.05 D or closer.",
        ): nearest > 0.06,
        (
            "k-t-unusual",
            "k_t is outside the 0.7 to 1.05 usual for ducts.",
            "Check the centre reading, and look for a bend or an obstacle upstream.",
        ): not 0.7 <= k_t.value <= 1.05,
    }
    found = [caution(*words, affects=_K_T) for words, applies in checks.items() if applies]
    said = f"U comes from few repeats or radii, which makes k as large as {k_t.k:.1f}."
    return found + [caution("few-degrees-of-freedom", said, "More would narrow it.")] * ((k_t.k or 0) > 4)


def _notes(data: Data, survey: Survey, scatter: Scatter, chosen: str) -> list[str]:
    named = " and ".join(sorted({rules.rule_of(radius.depths) or "" for radius in survey.radii}))
    notes = [
        f"k_t is the mean of the points, which are at the {named} positions."
        if chosen == "k_t_points"
        else "k_t is that of the fitted profile, since the positions are not those of a tabulated rule."
    ]
    if "dp" in data:
        taken = "√(Δp·T)" if "temperature" in data else "√Δp, at one temperature throughout"
        notes.append(f"Each velocity was taken as proportional to {taken}.")
    if "centre" in data:
        notes.append("Each reading was divided by the fixed probe's, to cancel the wander of the fan.")
    if scatter.source:
        notes.append(f"One point scatters by {100 * scatter.sd:.2f} %, going by {scatter.source}.")
    return notes


METHOD = Method(
    name="flow-profile",
    title="Flow profile factor k_t",
    summary="Mean over centre velocity in a round duct, from a traverse",
    example="examples/simulated-traverse.csv --diameter 315mm --max-uncertainty 2%",
    procedure=(
        "The velocity was read along radii of the duct and divided by that at the centre. k_t is the mean at "
        "the log-linear or log-Tchebycheff positions or, for other positions, the area mean of the profile "
        "v = C1 + C2·ln(y/D) + C3·(y/D) fitted to each radius, after Enright (1999), 4.3.3. The uncertainty "
        "from repeats follows SP Report 2001:04, 5.1.5."
    ),
    not_covered=(
        "Swirl, turbulence, blockage by the probe, and its response close to the wall.",
        "The zero and linearity of the pressure transducer or anemometer.",
        "Change of the profile with flow rate and temperature, as during a fire.",
    ),
    roles=(
        Role(
            "position", "Distance from the wall along a diameter: a length, or y/D", aliases=("y/D", "depth")
        ),
        Role("velocity", "Velocity at that position", ("m/s",), ("speed",), required=False),
        Role("dp", "Pressure difference of the probe, in place of velocity", ("Pa",), required=False),
        Role("temperature", "Gas temperature there", ("K",), required=False, plausible=(200, 1500)),
        Role("traverse", "Which diameter or port", aliases=("port",), required=False, label=True),
        Role("run", "Which repeat", aliases=("repeat",), required=False, label=True),
        Role("centre", "A fixed probe, read at the same moment", ("m/s", "Pa"), ("center",), required=False),
        Role("diameter", "The duct's inner diameter, as on a worksheet", required=False),
    ),
    options=Options,
    evaluate=evaluate,
    action="Record a traverse",
    trend="k_t",
    corrections=(Correction(2, "A probe that did not move, or a clipped reading, is now found."),),
    headline=("k_t", "relative_uncertainty", "asymmetry", "k_t_change", "radii"),
    serves="flow",
    of_apparatus=True,
    limited=("k_t", "relative_uncertainty", "asymmetry", "k_t_change"),
)
