"""Weights on a load cell, as a logger would record them."""

from collections.abc import Sequence

import numpy as np

from calqc.demo.simulated.traces import coloured


def linear(
    rng: np.random.Generator,
    *,
    levels: Sequence[float] = (0, 50, 100, 200, 500, 0, 200, 50, 500, 100, 0, 500, 100, 50, 200),
    intercept: float = 0.02,
    slope: float = 1.0002,
    curvature: float = 0.0,
    replicate_sd: float = 0.02,
    noise: float = 0.015,
    correlation: float = 0.6,
    hold: int = 30,
    unit: str = "g",
) -> bytes:
    """A trace at 1 Hz in which each of `levels` is placed for `hold` seconds.

    Each replicate has an error of its own, and successive scans of the noise are correlated. Calibrate it with
    `--levels "0 50 100 200 500 0 200 50 500 100 0 500 100 50 200" --tolerance 0.5`, or with registered
    references' IDs in the same order. For `--level`, replicate i (from 0) is steady from i·hold + 5 to
    (i + 1)·hold − 1.
    """
    x = np.asarray(levels, dtype=float)
    placed = intercept + slope * x + curvature * x**2 + rng.normal(0, replicate_sd, x.size)
    reading = np.repeat(placed, hold)
    reading[hold::hold] = (placed[:-1] + placed[1:]) / 2  # the scan during which the weight was changed
    reading += coloured(rng, reading.size, noise, correlation)
    header = f"# Simulated calibration: reading = {intercept:g} + {slope:g} x + {curvature:g} x^2\n"
    rows = "".join(f"{time},{value:.8g}\n" for time, value in enumerate(reading))
    return f"{header}time (s),reading ({unit})\n{rows}".encode()
