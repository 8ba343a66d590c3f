"""When the test ran, and which stretch of the log is its baseline."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from calibration.channels.stability import interval
from calibration.core.data import Data, Floats, name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import caution, note
from calibration.core.typed import Window
from calibration.methods.reduce.findings import Findings
from calibration.methods.reduce.settings import DEFAULT, HEADER, OPTION, Setting, Settings

BASELINE_LENGTH = 60.0  # s
FEWEST_SAMPLES = 5
_FIRST_SCANS = 5.0  # s in which no gas of the fire has reached the analysers yet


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

    @cached_property
    def before(self) -> NDArray[np.bool_]:
        """The rows of the baseline or, where the file states its baselines, the first few of the test."""
        rows = self.within(self.baseline or Window(self.start, self.start + _FIRST_SCANS))
        return rows if rows.any() else self.during & (np.cumsum(self.during) <= FEWEST_SAMPLES)

    def within(self, window: Window) -> NDArray[np.bool_]:
        slack = 1e-6 * self.step
        return (self.time >= window.start - slack) & (self.time <= window.end + slack)


def with_distinct_times(data: Data, findings: Findings) -> Data:
    data, untimed = data.complete("time")
    findings.add(*untimed)
    later = np.diff(data["time"], prepend=-np.inf) > 0
    if np.count_nonzero(later) < FEWEST_SAMPLES:
        raise Refusal(
            f"A test needs at least {FEWEST_SAMPLES} rows with different times. Check the time column."
        )
    if later.all():
        return data
    said = f"Rows that repeat the time of the row before were left out ({name_rows(data.rows[~later])})."
    findings.add(note("rows-left-out", said) if np.mean(later) > 0.95 else caution("rows-left-out", said))
    return data.where(later)


def find_timeline(time: Floats, settings: Settings, findings: Findings) -> Timeline:
    start = settings.use("start", find_start(time, settings))
    ending = settings.find("end")
    if ending is None or (ending.origin == HEADER and not start < ending.value < time[-1]):
        ending = Setting(float(time[-1]), "end of data")
    end = settings.use("end", ending)
    if ending.origin == HEADER:
        said = f"The test ends at {end:g} s, as the file's header says. The data run to {time[-1]:g} s."
        findings.add(note("end-from-header", said, "To use more, give ⟦end⟧."))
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


def find_start(time: Floats, settings: Settings) -> Setting:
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
    first_scans = settings.facts.get("baseline") == "first scans"
    window = given or (
        Window(start, start + _FIRST_SCANS) if first_scans else Window(start - BASELINE_LENGTH, start)
    )
    settings.state("baseline", "baseline", str(window), OPTION if given else DEFAULT, "s")
    return window
