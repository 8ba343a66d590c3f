"""A pitot traverse of a round duct."""

import math
from collections.abc import Sequence

import numpy as np

from calibration.methods.flow_profile.rules import RULES


def flow_profile(
    rng: np.random.Generator,
    *,
    k_t: float = 0.84,
    diameter: float = 315.0,
    velocity: float = 8.0,
    depths: Sequence[float] = RULES["log-linear"][4],
    traverses: int = 2,
    runs: int = 3,
    readings: int = 1,
    noise: float = 0.004,
    noise_memory: float = 0.8,
    replicate_error: float = 0.004,
    depth_tolerance: float = 0.003,
    asymmetry: float = 0.005,
    wander: float = 0.01,
    fixed_probe: bool = True,
) -> bytes:
    """A power-law profile whose true factor is `k_t`, in a duct of `diameter` mm.

    The method needs `--diameter 315mm`, and `--max-uncertainty 4%` for a verdict.

    Errors are relative standard deviations of velocity. `noise` is that of each of the `readings` at one
    replicate, correlated by `noise_memory` from one to the next; `replicate_error` is common to them all. The
    fan wanders slowly. Each radius is faster or slower by `asymmetry`, and has its own error in depth.
    """
    exponent = (math.sqrt(1 + 8 / k_t) - 3) / 2
    positions = np.array([*depths, 0.5, *(1 - depth for depth in reversed(depths))])
    side = np.sign(positions - 0.5).astype(int)
    shape = (runs, traverses, positions.size, readings)
    # Index 0 is the centre, which neither of these errors touches.
    shift = (rng.uniform(-depth_tolerance, depth_tolerance, (traverses, 3)) * [0, 1, 1])[:, side]
    level = (rng.normal(0, asymmetry, (traverses, 3)) * [0, 1, 1])[:, side]
    profile = (2 * (np.minimum(positions, 1 - positions) + shift)) ** exponent * (1 + level)
    fan = velocity * (1 + wander * _correlated(rng, (runs, traverses * positions.size), 0.8))
    fan = fan.reshape(*shape[:3], 1)
    errors = rng.normal(0, replicate_error, fan.shape) + noise * _correlated(rng, shape, noise_memory)
    moving = fan * profile[..., None] * (1 + errors)
    fixed = fan * (1 + noise * _correlated(rng, shape, noise_memory))
    half_density = 0.5 * 1.196
    lines = [
        f"# Simulated pitot traverse of a {diameter:g} mm duct. True k_t {k_t:g}.",
        "run,traverse,position (mm),dp (Pa),temperature (degC)" + ",centre (Pa)" * fixed_probe,
    ]
    for at in np.ndindex(shape):
        row = f"{at[0] + 1},{chr(ord('A') + at[1])},{positions[at[2]] * diameter:.1f}"
        row += f",{half_density * moving[at] ** 2:.2f},22.0"
        lines.append(row + f",{half_density * fixed[at] ** 2:.2f}" * fixed_probe)
    return "\n".join([*lines, ""]).encode()


def _correlated(rng: np.random.Generator, shape: tuple[int, ...], memory: float) -> np.ndarray:
    """Noise of unit variance, each sample correlated with the one before along the last axis."""
    values = rng.normal(size=shape)
    for index in range(1, shape[-1]):
        values[..., index] = memory * values[..., index - 1] + math.sqrt(1 - memory**2) * values[..., index]
    return values
