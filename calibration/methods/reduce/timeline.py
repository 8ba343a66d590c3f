"""When the test ran, and which stretch of the log is its baseline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calibration.channels.stability import interval
from calibration.core.data import Data, Floats, name_rows
from calibration.core.errors import Refusal
from calibration.core.typed import Window
from calibration.methods.reduce.findings import Findings
from calibration.methods.reduce.settings import DEFAULT, HEADER, OPTION, Setting, Settings

BASELINE_LENGTH = 60.0  # s
FEWEST_SAMPLES = 5


@dataclass(frozen=True, eq=False)
class Timeline:
    """Times are on the file's axis, but `ignition` counts from the start.

    `baseline` is None where the file states its baselines in place of logging them.
    """

    time: Floats
    start: float
    end: float
    ignition: float | None
    baseline: Window | None

    @cached_property
    def step(self) -> float:
        return interval(self.time)

    @cached_property
    def elapsed(self) -> Floats:
        return self.time - self.start

    @cached_property
    def during(self) -> NDArray[np.bool_]:
        return self.within(Window(self.start, self.end))

    def within(self, window: Window) -> NDArray[np.bool_]:
        slack = 1e-6 * self.step
        return (self.time >= window.start - slack) & (self.time <= window.end + slack)


def with_distinct_times(data: Data, findings: Findings) -> Data:
    data, untimed = data.complete("time")
    findings.warnings.extend(notice.text for notice in untimed)
    later = np.diff(data["time"], prepend=-np.inf) > 0
    if np.count_nonzero(later) < FEWEST_SAMPLES:
        raise Refusal(
            f"A test needs at least {FEWEST_SAMPLES} rows with different times. Check the time column."
        )
    if later.all():
        return data
    findings.warnings.append(
        f"Rows that repeat the time of the row before were left out ({name_rows(data.rows[~later])})."
    )
    return data.where(later)


def find_timeline(time: Floats, settings: Settings) -> Timeline:
    start = settings.use("start", _start(time, settings))
    end = settings.use("end", settings.find("end") or Setting(float(time[-1]), "end of data"))
    if np.count_nonzero((time >= start) & (time <= end)) < FEWEST_SAMPLES:
        raise Refusal(
            f"Fewer than {FEWEST_SAMPLES} samples lie between the test's start at {start:g} s and its end at "
            f"{end:g} s; the file runs from {time[0]:g} to {time[-1]:g} s. Check ⟦start⟧ and ⟦end⟧.",
            field="start",
        )
    found = settings.find("ignition")
    # Vendors write 0 for a specimen that never ignited.
    ignited = found is not None and (found.value > 0 or found.origin == OPTION)
    ignition = settings.use("ignition", found) if found and ignited else None
    return Timeline(time, start, end, ignition, _baseline(start, settings))


def _start(time: Floats, settings: Settings) -> Setting:
    if found := settings.find("start"):
        return found
    if settings.options.baseline:
        return Setting(settings.options.baseline.end, "end of the baseline")
    if time[0] < 0 or "baseline_o2" in settings.facts:
        return Setting(0.0, DEFAULT)
    raise Refusal(
        "The file does not say when the test started, so its baseline cannot be found. Give the time with "
        "⟦start⟧, such as ⟦start 120⟧; the 60 s before it are then the baseline.",
        field="start",
    )


def _baseline(start: float, settings: Settings) -> Window | None:
    given = settings.options.baseline
    if given is None and "baseline_o2" in settings.facts:
        settings.state("baseline", "baseline", "as the file states", HEADER)
        return None
    window = given or Window(start - BASELINE_LENGTH, start)
    settings.state("baseline", "baseline", str(window), OPTION if given else DEFAULT, "s")
    return window
