"""The delay from each step of a stimulus to the step that it causes."""

from collections.abc import Sequence

import numpy as np

from calibration.core import units
from calibration.core.data import Channel
from calibration.core.errors import Refusal
from calibration.methods.step_response.steps import Step

# What counts as first movement (NISTIR 7052, 2.4.1). Other signals must move by a share of their step.
_ONSETS = {"temperature": (3.0, "K"), "o2": (0.05, "%"), "co2": (0.02, "%")}
_ONSET_SHARE = 0.05


def half_way(steps: Sequence[Step]) -> tuple[list[float], str]:
    """When each step passes 50 %, and those words."""
    return [step.reaches(0.5) for step in steps], "50 % point"


def onsets(
    steps: Sequence[Step], channel: Channel, subject: str, threshold: float | None = None
) -> tuple[list[float], str]:
    """When each step first moves, and what counted as moving. `threshold` is in the channel's unit."""
    size, unit = _ONSETS.get(subject) or _ONSETS.get(units.dimension(channel.unit) or "", (0.0, ""))
    if threshold is None and unit and units.convertible(unit, channel.unit):
        threshold = size * units.scale(unit, channel.unit)
    if threshold is None:
        return [step.reaches(_ONSET_SHARE) for step in steps], f"first {100 * _ONSET_SHARE:g} % of its step"
    stated = f"{threshold:.3g} {channel.unit}".strip()
    fractions = [threshold / abs(step.after - step.before) for step in steps]
    if max(fractions) > 0.5:
        raise Refusal(
            f'A step of "{channel.header}" is less than twice the {stated} that marks its first movement. '
            "Use a larger step, or leave ⟦onset⟧ out.",
            field="onset",
        )
    times = [step.reaches(fraction) for step, fraction in zip(steps, fractions, strict=True)]
    return times, f"first movement by {stated}"


def skips_a_cause(causes: Sequence[float], effects: Sequence[float]) -> bool:
    """Whether the first cause seems to have no effect. Each effect may then belong to an earlier cause."""
    return len(causes) > len(effects) and causes[1] <= effects[0]


def delays(causes: Sequence[float], effects: Sequence[float]) -> list[float | None]:
    """Equal numbers pair in order. Otherwise an effect takes the last cause since the effect before it."""
    if len(causes) == len(effects):
        return [effect - cause for cause, effect in zip(causes, effects, strict=True)]
    latest = (np.searchsorted(causes, effects, side="right") - 1).tolist()
    return [
        effect - causes[index] if index > earlier else None
        for effect, index, earlier in zip(effects, latest, [-1, *latest], strict=False)
    ]
