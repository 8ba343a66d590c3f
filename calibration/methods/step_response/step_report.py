"""The table and plots of a step response."""

import numpy as np

from calibration.core.data import Data, Floats
from calibration.core.outcome import Cell, Heading, ResultTable
from calibration.core.plots import Plot, Rule, Span, axis, series
from calibration.methods.step_response.steps import Step

_MOST_DRAWN = 12


def table(rows: list[dict[str, Cell]], unit: str) -> ResultTable:
    headings = (
        Heading("step", "Step"),
        Heading("time", "At", "s", digits=4),
        Heading("before", "From", unit, digits=4),
        Heading("after", "To", unit, digits=4),
        Heading("final_window", "Level taken", "s"),
        Heading("response_time", "10 to 90 %", "s", digits=3),
        Heading("time_constant", "To 63 %", "s", digits=3),
        Heading("delay", "Delay", "s", digits=3),
        Heading("settled", "Settled"),
    )
    return ResultTable("Steps", headings, tuple(rows))


def trace_plot(data: Data, steps: tuple[Step, ...]) -> Plot:
    signal, time = data.channel("signal"), data["time"]
    drawn = [series(signal.header, time, signal.values)]
    if "stimulus" in data:
        stimulus = data.channel("stimulus")
        scaled = _onto(stimulus.values, signal.values)
        drawn.append(series(f"{stimulus.header}, rescaled", time, scaled, "dashed"))
    spans = tuple(Span(step.final.start, step.final.end) for step in steps)
    title = "The steps, shaded where each final level was taken"
    return Plot(
        "trace", title, "Time (s)", axis("Signal", signal.unit), tuple(drawn), spans=spans, timed=True
    )


def _onto(values: Floats, other: Floats) -> Floats:
    """Stretched over the range of `other`, and turned to move with it."""
    ends = [other.min(), other.max()]
    together = (values - values.mean()) @ (other - other.mean()) >= 0
    return np.asarray(np.interp(values, [values.min(), values.max()], ends if together else ends[::-1]))


def overlay_plot(steps: tuple[Step, ...]) -> Plot:
    reach = float(np.median([step.response_time for step in steps]))
    drawn = []
    for label, rising in (("Up", True), ("Down", False)):
        x: list[float] = []
        y: list[float] = []
        for step in [step for step in steps if (step.after > step.before) == rising][:_MOST_DRAWN]:
            since = step.time - step.reaches(0.5)
            near = (since >= -1.5 * reach) & (since <= 4 * reach)
            x += [*since[near], np.nan]
            y += [*100 * step.progress[near], np.nan]
        if x:
            drawn.append(series(label, x, y, "line" if rising else "dashed"))
    rules = tuple(Rule(level, f"{level} %", "centre") for level in (10, 90))
    return Plot(
        "steps",
        "The steps laid over each other",
        "Time from the 50 % point (s)",
        "Step (%)",
        tuple(drawn),
        rules,
    )
