"""Zero, span and check gas through an analyser, as a logger would record them."""

from collections.abc import Sequence

import numpy as np

from calqc.demo.simulated.traces import coloured


def two_point(
    rng: np.random.Generator,
    *,
    gases: Sequence[float] = (0.0, 0.2095, 0.18),
    slope: float = 0.025,
    intercept: float = -0.0002,
    noise: float = 0.0008,
    correlation: float = 0.6,
    replicate_sd: float = 0.0,
    time_constant: float = 4.0,
    hold: int = 180,
    unit: str = "V",
) -> bytes:
    """A trace at 1 Hz in which each of `gases` flows for `hold` seconds; gas = slope·reading + intercept.

    `noise` and `replicate_sd` are in the reading's `unit`. For an analyser that reads a concentration, give
    unit="mol/mol", a slope near 1 and a noise near 2e-5. Calibrate it with
    `--level 0=60:175 --level 0.2095=240:355 --check-gas 0.18+-0.0001=420:535`, or with registered references'
    IDs for the values.
    """
    final = (np.asarray(gases, dtype=float) - intercept) / slope + rng.normal(0, replicate_sd, len(gases))
    before = np.concatenate([final[:1], final[:-1]])
    remaining = np.exp(-np.arange(hold) / time_constant)
    reading = (final[:, None] + (before - final)[:, None] * remaining).ravel()
    reading += coloured(rng, reading.size, noise, correlation)
    header = f"# Simulated zero and span: gas = {slope:g} reading + {intercept:g}\n"
    rows = "".join(f"{time},{value:.7g}\n" for time, value in enumerate(reading))
    return f"{header}time (s),reading ({unit})\n{rows}".encode()
