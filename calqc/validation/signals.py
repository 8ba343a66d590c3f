"""Noise, drift and response, on signals whose truth is exact."""

import math

import numpy as np

from calibration.core.outcome import Outcome
from calqc.validation.case import Case, csv_text, on_file, result, truth, verdict_is


def _baseline(drift_ppm: float) -> Outcome:
    time = np.arange(1801.0)
    # A cosine about the middle adds nothing to the slope, and its RMS is its amplitude over √2.
    ripple = 20 * math.sqrt(2) * np.cos(2 * np.pi * 200 * (time - 900) / time.size)
    oxygen = 20.95 + 1e-4 * (drift_ppm * time / 1800 + ripple)
    text = csv_text(("time (s)", "O2 (%)"), np.c_[time, oxygen])
    return on_file("noise-drift", text, "cone-o2", column=["signal=O2 (%)"])


def _steps() -> Outcome:
    time = np.arange(0, 700, 0.25)
    stimulus, oxygen = np.zeros_like(time), np.full_like(time, 20.95)
    for index, switched in enumerate(range(100, 700, 100)):
        sign = (-1) ** index
        stimulus += sign * np.clip((time - switched) / 0.5 + 0.5, 0, 1)
        oxygen -= sign * (1 - np.exp(-np.clip(time - switched - 10, 0, None) / 4))
    text = csv_text(("time (s)", "O2 (%)", "stimulus"), np.c_[time, oxygen, stimulus])
    return on_file("step-response", text, "cone-o2", column=["signal=O2 (%)"])


CASES = (
    Case(
        calculation="noise-drift",
        title="An oxygen analyser within its limits",
        source="Simulated: a ramp of 30 ppm in 30 minutes, and a cosine of 20 ppm RMS.",
        run=lambda: _baseline(30),
        answers=(
            truth("Drift, ppm", result("drift"), 30, 1e-6),
            truth("Noise, ppm", result("noise"), 20, 1e-6),
            truth("Passes at 50 ppm (1 is yes)", verdict_is("pass"), 1, 0),
        ),
    ),
    Case(
        calculation="noise-drift",
        title="The same analyser, drifting too far",
        source="Simulated: the ramp falls by 51 ppm.",
        run=lambda: _baseline(-51),
        answers=(
            truth("Drift, ppm", result("drift"), 51, 1e-6),
            truth("Fails at 50 ppm (1 is yes)", verdict_is("fail"), 1, 0),
        ),
    ),
    Case(
        calculation="step-response",
        title="A first-order lag after a dead time",
        source=(
            "Simulated: six steps, with a dead time of 10 s and a time constant of 4 s. The response time is "
            "4·ln 9 and the delay 10 + 4·ln 2. The tolerance is a tenth of the time between samples."
        ),
        run=_steps,
        answers=(
            truth("Steps found", result("steps"), 6, 0),
            truth("Response time, s", result("response_time"), 8.789, 0.025),
            truth("Time constant, s", result("time_constant"), 4, 0.025),
            truth("Delay, s", result("delay"), 12.773, 0.025),
        ),
    ),
)
