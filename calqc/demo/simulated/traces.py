"""What the simulated traces of analysers and burners have in common."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from calibration.core.data import Floats


def coloured(rng: np.random.Generator, count: int, size: float, memory: float) -> Floats:
    """Noise of standard deviation `size`, each sample correlated by `memory` with the one before."""
    fresh = math.sqrt(1 - memory**2)
    shocks = rng.normal(0, size, count).tolist()
    return np.array(list(accumulate(shocks, lambda old, new: memory * old + fresh * new)))


def staircase(
    time: Floats, changes: Sequence[tuple[float, float]], *, delay: float = 0.0, time_constant: float
) -> Floats:
    """From zero through each (time, level), as seen after a dead time through a first-order lag."""
    values, before = np.zeros(time.size), 0.0
    for start, level in changes:
        values -= (level - before) * np.expm1(-(time - start - delay).clip(0) / time_constant)
        before = level
    return values


def programme(levels: Sequence[float], hold: float, rest: float) -> tuple[Floats, list[tuple[float, float]]]:
    """Times a second apart, and the changes of a burner that rests, holds each level in turn, and rests."""
    changes = [(rest + index * hold, level) for index, level in enumerate([*levels, 0.0])]
    return np.arange(0.0, changes[-1][0] + rest + 1), changes


def as_csv(remark: str, columns: dict[str, tuple[Floats, int]]) -> bytes:
    """`columns` maps each header to its values and their decimal places."""
    cells = [[f"{value:z.{places}f}" for value in values.tolist()] for values, places in columns.values()]
    lines = [f"# Simulated {remark}", ",".join(columns), *map(",".join, zip(*cells, strict=True)), ""]
    return "\n".join(lines).encode()
