"""The two corrections for baseline drift of NISTIR 7052, 3.5: a line through the air before and after."""

from dataclasses import replace

import numpy as np

from calibration.core.errors import Refusal
from calibration.core.notices import caution
from calibration.core.typed import Window
from calibration.methods.reduce.findings import OF_HEAT
from calibration.methods.reduce.gases import Gas, samples_within
from calibration.methods.reduce.sensors import Rows
from calibration.methods.reduce.settings import DEFAULT, OPTION
from calibration.methods.reduce.state import FireTest
from calibration.methods.reduce.timeline import BASELINE_LENGTH
from calibration.uncertainty import Uncertain

_DOUBTFUL, _NOT_DRIFT = 100e-6, 500e-6  # changes of O2 from before the test to after it


def post_baseline(test: FireTest, o2: Gas) -> Window | None:
    """The stretch of air after the test, where a correction was asked for."""
    method, given = test.options.drift_correction, test.options.post_baseline
    if method == "none":
        if given:
            raise Refusal(
                "⟦post_baseline⟧ serves only ⟦drift_correction⟧. Add that too.", field="post_baseline"
            )
        return None
    if method == "system" and test.timeline.baseline is None:
        raise Refusal(
            "This file states its baselines and has no samples before the test, so there is no heat release "
            "to draw a line from. Use ⟦drift_correction analysers⟧.",
            field="drift_correction",
        )
    known = np.isfinite(o2.aligned.values) & test.timeline.during
    last = float(np.max(test.timeline.time[known], initial=test.timeline.start))
    window = given or Window(last - BASELINE_LENGTH, last)
    if window.start <= max(test.timeline.start, o2.logged.origin):
        raise Refusal(
            f"The baseline after the test, {window} s, must follow its start.", field="post_baseline"
        )
    test.settings.state("drift_correction", "drift correction", method, OPTION)
    test.settings.state(
        "post_baseline", "baseline after the test", str(window), OPTION if given else DEFAULT, "s"
    )
    change = abs(samples_within(o2.aligned, window, "post_baseline")[1].mean() - o2.baseline.value)
    message = f"O2 in {window} s is {1e6 * change:.0f} ppm from its baseline"
    if change > _NOT_DRIFT:
        raise Refusal(
            f"{message}, too much to be drift. Name a stretch after the fire is out with ⟦post_baseline⟧, or "
            "leave ⟦drift_correction⟧ out.",
            field="post_baseline",
        )
    if change > _DOUBTFUL:
        said = f"{message}. If the specimen still burned, the drift correction removed real heat."
        test.findings.add(caution("drift-correction-large", said, "Check ⟦post_baseline⟧.", affects=OF_HEAT))
    return window


def without_analyser_drift(gases: dict[str, Gas], after: Window) -> dict[str, Gas]:
    """NIST's method II. Water is left alone, since a fire leaves the duct damp."""

    def corrected(gas: Gas) -> Gas:
        time, values = samples_within(gas.aligned, after, "post_baseline")
        middle = float(time.mean())
        level = gas.aligned.level(float(values.mean()), values.size, middle, "baseline after")
        return replace(gas, correction=(level - gas.baseline) / (middle - gas.aligned.origin))

    return {name: gas if name == "h2o" else corrected(gas) for name, gas in gases.items()}


def without_system_drift(
    test: FireTest, hrr: Uncertain, rows: Rows, before: Window, after: Window
) -> Uncertain:
    """NIST's method I. `rows` are those of `hrr`, and reach into both windows."""
    time = test.timeline.time[rows]
    first, last = (test.timeline.within(window)[rows] for window in (before, after))
    if not (first.any() and last.any()):
        raise Refusal(
            "Heat release is not known in both baselines, so no line can be drawn. Check that the fan ran in "
            "both, or use ⟦drift_correction analysers⟧.",
            field="drift_correction",
        )
    progress = (time - float(time[first].mean())) / float(time[last].mean() - time[first].mean())
    return hrr - hrr[first].mean() * (1 - progress) - hrr[last].mean() * progress
