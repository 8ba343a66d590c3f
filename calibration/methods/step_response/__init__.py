"""Response time, time constant and delay, from every step in a trace."""

from dataclasses import dataclass, replace

import numpy as np

from calibration.acceptance import subjects
from calibration.channels.stability import interval
from calibration.channels.windows import screened
from calibration.core.context import Context
from calibration.core.corrections import Correction
from calibration.core.data import Data, Role
from calibration.core.errors import Refusal
from calibration.core.limits import NO_LIMITS, LimitSet
from calibration.core.method import Method
from calibration.core.notices import EVERY_RESULT, Notice, caution, how, note
from calibration.core.options import flag, number, option, repeated
from calibration.core.outcome import Cell, Criterion, Outcome, Result, undecided, verdict_of, without_pass
from calibration.core.typed import Window
from calibration.methods.step_response import step_delay, step_report
from calibration.methods.step_response.steps import Step, before_creep, find_steps
from calibration.uncertainty import Uncertain, budget_table, mean_of, result, uncertain

_LABELS = {
    "response_time": "Response time, 10 to 90 %",
    "time_constant": "Time constant, to 63 %",
    "delay": "Delay",
}


@dataclass(frozen=True)
class Options:
    settle: float | None = option(
        number("s", above=0),
        "Take the final level within this time of each step, before it creeps.",
        of_apparatus=True,
    )
    onset: bool = flag(
        "Time the delay between first movements, not between the 50 % points.", of_apparatus=True
    )
    threshold: float | None = option(
        number(above=0), "With ⟦onset⟧: what counts as the signal's first movement, in its own unit."
    )
    switched_at: tuple[float, ...] = repeated(
        number("s"), "When a step was applied, where no column shows it. Repeat for each step."
    )


@dataclass(frozen=True)
class _Delays:
    each: list[float | None]
    label: str = _LABELS["delay"]
    notices: tuple[Notice, ...] = ()
    ambiguous: bool = False


def evaluate(data: Data, options: Options, context: Context) -> Outcome:
    subject = subjects.of_only_channel(data.channel("signal").header, context)
    data, notices = data.complete("time", "signal", "stimulus")
    steps = _steps(data, "signal", options.settle)
    if options.settle is None and (sooner := before_creep(data["time"], data["signal"], steps)):
        options, steps = replace(options, settle=sooner[0]), sooner[1]
        said = f"The level creeps after steps in one direction only, so it was taken within {sooner[0]:g} s of each."
        notices += (note("level-creeps", said, "To choose, give ⟦settle⟧."),)
    windows = [Window(float(step.time[0]), step.final.end) for step in steps]
    notices += tuple(
        screened(data, [*windows, *(step.final for step in steps)], {"signal": None}, METHOD.trend)
    )
    delays = _delays(data, steps, subject, options)
    rows = [_row(index, step, delays.each[index]) for index, step in enumerate(steps)]
    timed = [row for row in rows if row["settled"]] or rows
    samples = {name: [float(value) for row in timed if (value := row[name]) is not None] for name in _LABELS}
    labels = _LABELS | {"delay": delays.label}
    spacing = interval(data["time"])
    means = {name: _mean(values, spacing) for name, values in samples.items() if len(values) > 1}
    results = {
        name: result(means[name], "s", labels[name])
        if name in means
        else Result(values[0], "s", labels[name])
        for name, values in samples.items()
        if values
    }
    results["steps"] = Result(len(steps), "", "Steps found")
    criteria, cautions = _judge(results, steps, spacing, context.limits)
    if delays.ambiguous:
        criteria = without_pass(criteria, "delay")
    tables = {"steps": step_report.table(rows, data.channel("signal").unit)}
    if len(timed) > 1:
        tables["budget"] = budget_table(means["response_time"], "s")
    else:
        said = "One step shows no scatter, so the times have no uncertainty."
        cautions.append(caution("no-scatter", said, "Use three on and three off.", affects=tuple(_LABELS)))
    return Outcome(
        method=METHOD.name,
        verdict=verdict_of(criteria),
        results=results,
        criteria=criteria,
        tables=tables,
        notices=(*notices, *how(_level_note(data, options.settle)), *delays.notices, *cautions),
        decision_rule="The mean over the steps is compared with each limit directly.",
        plots=(step_report.trace_plot(data, steps), step_report.overlay_plot(steps)),
    )


def _steps(data: Data, role: str, settle: float | None) -> tuple[Step, ...]:
    steps = find_steps(data["time"], data[role], settle) if np.ptp(data["time"]) > 0 else ()
    if not steps:
        raise Refusal(
            f'"{data.channel(role).header}" shows no step that stands clear of its noise, between '
            f"steady levels. Check the column (⟦column {role}=HEADER⟧), and hold each level for longer.",
            field="column",
        )
    return steps


def _delays(data: Data, steps: tuple[Step, ...], subject: str, options: Options) -> _Delays:
    if options.threshold is not None and not options.onset:
        raise Refusal("⟦threshold⟧ serves only ⟦onset⟧. Add ⟦onset⟧, or leave it out.", field="threshold")
    if options.switched_at:
        causes, source, mark = sorted(options.switched_at), "the times given", "time given"
    elif "stimulus" in data:
        stimulus, found = data.channel("stimulus"), _steps(data, "stimulus", options.settle)
        named = subjects.named_in(stimulus.header)
        causes, mark = (
            step_delay.onsets(found, stimulus, named) if options.onset else step_delay.half_way(found)
        )
        source, mark = f'"{stimulus.header}"', f"stimulus's {mark}"
    else:
        return _Delays([None] * len(steps))
    if options.onset:
        effects, reached = step_delay.onsets(steps, data.channel("signal"), subject, options.threshold)
    else:
        effects, reached = step_delay.half_way(steps)
    note = f"The stimulus is {source}. The delay runs from the {mark} to the signal's {reached}."
    ambiguous = step_delay.skips_a_cause(causes, effects)
    advice = (
        "The stimulus steps twice before the signal moves, so the delay may be longer than reported, and "
        "cannot pass. Hold each level for longer than the delay, and log until the last response."
        if ambiguous
        else "Check in the table that each delay belongs to its step."
    )
    counts = f"The stimulus and the signal differ in their number of steps ({len(causes)} and {len(steps)})."
    unpaired = caution("steps-unpaired", f"{counts} {advice}", affects=("delay",))
    notices = (*how(note), *([unpaired] if len(causes) != len(steps) else []))
    return _Delays(step_delay.delays(causes, effects), f"Delay after {source}", notices, ambiguous)


def _row(index: int, step: Step, delay: float | None) -> dict[str, Cell]:
    return {
        "step": index + 1,
        "time": step.reaches(0.5),
        "direction": "up" if step.after > step.before else "down",
        "before": step.before,
        "after": step.after,
        "final_window": str(step.final),
        "response_time": step.response_time,
        "time_constant": step.time_constant,
        "delay": delay,
        "settled": step.settled,
    }


def _mean(values: list[float], spacing: float) -> Uncertain:
    # A straight line cuts the corner where a step starts. Steps timed by one clock all cut it alike.
    cut = uncertain(0.0, spacing / 2 / 3**0.5, name="interpolation", distribution="rectangular", unit="s")
    return mean_of(values, name="scatter between steps", unit="s") + cut


def _judge(
    results: dict[str, Result], steps: tuple[Step, ...], spacing: float, limits: LimitSet | None
) -> tuple[tuple[Criterion, ...], list[Notice]]:
    """The comparisons, and what stops any of them from being made."""
    cautions = []
    if early := [str(index + 1) for index, step in enumerate(steps) if not step.settled]:
        fate = "Nothing can be judged" if len(early) == len(steps) else "They are left out of the means"
        said = f"Steps that had not settled: {', '.join(early)}. {fate}."
        cautions.append(caution("step-not-settled", said, "Hold each level for longer."))
    if coarse := results["response_time"].value < 2 * spacing:
        said = (
            f"Samples are {spacing:.3g} s apart, too few to follow so fast a response. "
            "It may be faster than reported, so a lower limit cannot be judged."
        )
        cautions.append(
            caution("logged-slowly", said, "Log faster.", affects=("response_time", "time_constant"))
        )
    if backwards := "delay" in results and results["delay"].value < -spacing:
        said = "The signal moves before its stimulus, so the delay cannot be judged."
        cautions.append(caution("steps-unpaired", said, "Are they swapped?", affects=("delay",)))
    if broken := [str(at + 1) for at, step in enumerate(steps) if step.longest_interval > 2.5 * spacing]:
        said = f"Steps with a gap in their readings: {', '.join(broken)}. Nothing can be judged."
        cautions.append(caution("clock-jumped", said, affects=EVERY_RESULT))
    if limits is None:
        return (), [*cautions, NO_LIMITS]
    criteria: tuple[Criterion, ...] = ()
    for name, label in _LABELS.items():
        if limit := limits.get(name):
            for item in limit.judge(results[name].value if name in results else None, "s", label):
                blind = backwards if name == "delay" else coarse and item.comparison == "≥" and item.passed
                criteria += undecided((item,)) if blind or broken or len(early) == len(steps) else (item,)
    if limits.get("delay") and "delay" not in results:
        cure = "Give ⟦column stimulus=HEADER⟧, or ⟦switched_at⟧ for each step."
        cautions.append(caution("not-judged", "The delay is unknown.", cure))
    if _slow_when_cut_short(steps, limits) and len(early) < len(steps):
        said = "A step that had not settled is already too slow, so the response time cannot pass."
        cautions.append(caution("step-not-settled", said, affects=("response_time",)))
        criteria = without_pass(criteria, "response_time")
    return criteria, cautions + _single_failures(steps, criteria, limits)


def _slow_when_cut_short(steps: tuple[Step, ...], limits: LimitSet) -> bool:
    """A step that had not settled looks faster than it is, so leaving it out must not hide a slow one."""
    limit = limits.get("response_time")
    most = [step.response_time for step in steps if not step.settled]
    judged = limit.judge(max(most), "s") if limit and most else ()
    return any(item.passed is False and item.comparison != "≥" for item in judged)


def _single_failures(
    steps: tuple[Step, ...], criteria: tuple[Criterion, ...], limits: LimitSet
) -> list[Notice]:
    limit = limits.get("response_time")
    if limit is None or verdict_of(criteria) == "fail":
        return []
    beyond = [
        str(index + 1)
        for index, step in enumerate(steps)
        if verdict_of(limit.judge(step.response_time, "s")) == "fail"
    ]
    said = f"Steps whose own response time is beyond the limit: {', '.join(beyond)}."
    return [caution("replicate-beyond-limit", said)] if beyond else []


def _level_note(data: Data, settle: float | None) -> str:
    until = "the time until the next step" + (f", or of the first {settle:g} s if sooner" if settle else "")
    return (
        f'Each final level of "{data.channel("signal").header}" is the mean over the last fifth of {until}. '
        "The time constant runs from where a first-order lag through the 10 % point would start."
    )


METHOD = Method(
    name="step-response",
    title="Response time and delay",
    summary="Response time, time constant and delay, from steps up and down",
    example='examples/simulated-o2-steps.csv --column "stimulus=Methane" --criteria cone-o2',
    procedure=(
        "The signal was stepped up and down. For each step the time from 10 to 90 % of the change, the time "
        "constant and the delay after the stimulus were interpolated between samples, and then averaged, "
        "as described by Enright (1999), 6.5 and in NISTIR 7052, 2.4.1."
    ),
    not_covered=(
        "The time that the stimulus itself takes to change, and the lag of the sensor that shows it.",
        "The choice of the final level, where the signal creeps after a step.",
        "The logger's clock.",
    ),
    roles=(
        Role("time", "Time of each reading", ("s",)),
        Role("signal", "The signal whose response is timed", aliases=("reading", "o2")),
        Role("stimulus", "What shows when each step was applied, such as the fuel flow", required=False),
    ),
    options=Options,
    evaluate=evaluate,
    action="Record a step response",
    trend="response_time",
    corrections=(
        Correction(
            2,
            "A level that creeps after a step is no longer taken for a slow response.",
            ("*",),
            ("*",),
            True,
            ("level-creeps",),
        ),
        Correction(2, "A burst of noise is no longer taken for a step.", refuses=True),
    ),
    limited=tuple(_LABELS),
)
