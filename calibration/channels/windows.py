"""The screen for a calibration: what is found in the stretches of a trace that it uses."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from calibration.channels import screen
from calibration.channels.findings import Finding
from calibration.core.data import Data, Floats
from calibration.core.notices import EVERY_RESULT, Notice, fault
from calibration.core.typed import Window

_ENOUGH = 0.1  # of a window: less than that, frozen at its own level, does not move its mean


def screened(
    data: Data, windows: Sequence[Window], spans: Mapping[str, float | None], main: str
) -> list[Notice]:
    """Of each role in `spans`. A jump by a role's span would move the `main` result by all of its value.

    With None for a span, jumps are what the method came to see.
    """
    lively = any(np.count_nonzero(np.diff(data[role])) > data.rows.size / 4 for role in spans)
    found: dict[tuple[str, str], Notice] = {}
    for role, span in spans.items():
        channel = data.channel(role)
        if lively and screen.is_dead(channel.values):
            said = f'"{channel.header}" never changes, though the other channels do.'
            cure = "Check the instrument and its link to the logger."
            found["dead", role] = fault("channel-dead", said, cure, affects=EVERY_RESULT, channels=(role,))
        for notice in _of_channel(data, role, windows, span, main):
            worst = found.setdefault((notice.code, role), notice)
            found[notice.code, role] = notice if (notice.shift or 0) > (worst.shift or 0) else worst
    return list(found.values())


def _of_channel(
    data: Data, role: str, windows: Sequence[Window], span: float | None, main: str
) -> Iterator[Notice]:
    time, channel = data["time"], data.channel(role)
    for finding in screen.still(time, channel.values):
        if _quiet_at_rest(channel.values, finding):
            continue
        if max(_share(finding, window) for window in windows) > (_ENOUGH if finding.kind == "frozen" else 0):
            yield finding.notice(
                "fault", channel.header, channel.unit, affects=EVERY_RESULT, channels=(role,)
            )
    for window in windows if span else ():
        rows = (time >= window.start) & (time <= window.end)
        for finding in screen.jumps(time[rows], channel.values[rows]):
            # Nothing says on which side of a step the truth lies.
            share = 1.0 if finding.kind == "stepped" else (finding.last - finding.first + 1) / rows.sum()
            shift = abs(finding.size * share / (span or 1.0))
            yield finding.notice(
                "fault", channel.header, channel.unit, affects=(main,), shift=shift, channels=(role,)
            )


def _quiet_at_rest(values: Floats, finding: Finding) -> bool:
    """Noise grows with the load or the flame, so a signal may be quiet at zero, or where it began."""
    if finding.kind != "frozen" or screen.is_dead(values[finding.rows]):
        return False
    known = values[np.isfinite(values)]
    return bool(min(abs(finding.size), abs(finding.size - known[0])) < 0.03 * np.ptp(known))


def _share(finding: Finding, window: Window) -> float:
    return (min(finding.end, window.end) - max(finding.start, window.start)) / (
        (window.end - window.start) or 1.0
    )
