"""Runs a method on sound and on spoiled data, and counts."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from calibration import methods
from calibration.core.context import Context
from calibration.core.data import Data
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calibration.core.outcome import Outcome
from calqc import analysis
from calqc.readers.source import Source, load
from trials.faults import Fault

SHARED = Path(__file__).parents[2] / "shared"


@dataclass(frozen=True)
class Rate:
    """`count` of `total`. `target` is a share: the most that is allowed, or with `at_least` the least."""

    name: str
    count: int
    total: int
    target: float | None = None
    at_least: bool = False

    @property
    def share(self) -> float:
        return self.count / self.total if self.total else 0.0

    @property
    def met(self) -> bool:
        if self.target is None or not self.total:
            return True
        return self.share >= self.target if self.at_least else self.share <= self.target

    def __str__(self) -> str:
        judged = self.target is not None and self.total
        state = ("met" if self.met else "MISSED") if judged else ""
        target = "" if self.target is None else f"{'>=' if self.at_least else '<='} {self.target:.0%}"
        return f"{state:7}{self.share:6.1%} {target:7}{self.count:5} of {self.total:<6}{self.name}"


@dataclass(frozen=True)
class Sound:
    """A file with nothing wrong in it: a path, or the bytes of a simulation."""

    method: str
    file: Path | bytes
    options: OptionTexts = field(default_factory=dict)
    context: Context | None = None
    criteria: str | None = None

    @cached_property
    def prepared(self) -> analysis.Prepared:
        source = load(self.file) if isinstance(self.file, Path) else Source("simulated.csv", self.file)
        return analysis.prepare(methods.get(self.method), source, self.options)

    @cached_property
    def outcome(self) -> Outcome | None:
        return self.evaluate(self.prepared.data)

    def evaluate(self, data: Data) -> Outcome | None:
        """None for a refusal. Spoiled data skip the readers, whose own checks would catch some more."""
        context = self.context or Context(limits=analysis.choose_limits(self.prepared.method, self.criteria))
        try:
            return analysis.evaluate(replace(self.prepared, data=data), context).outcome
        except Refusal:
            return None


@dataclass(frozen=True)
class Trial:
    """One fault in one file. It `matters` if it moves a result by more than U or turns a fail into a pass."""

    sound: Sound
    fault: Fault
    spoiled: Data
    matters: bool
    silent: bool


def halves(pattern: str) -> tuple[list[Path], list[Path]]:
    """The shared files that may set thresholds, and those held out to report on: every other one by name."""
    files = sorted(SHARED.glob(pattern))
    return files[::2], files[1::2]


def flagged(outcome: Outcome | None, names: Iterable[str]) -> bool:
    """Whether the file was refused, or any of these results is withheld or has a caution."""
    return outcome is None or not {*outcome.marked, *outcome.withheld}.isdisjoint(names)


def put_in(
    sounds: Iterable[Sound], faults: Sequence[Fault], watched: Sequence[str], repeats: int = 1
) -> Iterator[Trial]:
    """Each fault in each file. A result that is flagged in the sound file proves nothing, so is not watched."""
    for number, sound in enumerate(sounds):
        if (before := sound.outcome) is None:
            continue
        names = [name for name in watched if name in before.results and not flagged(before, [name])]
        for fault in faults:
            if not names or not all(role in sound.prepared.data for role in fault.roles):
                continue
            for repeat in range(repeats):
                rng = np.random.default_rng(
                    [number, repeat, zlib.crc32(f"{fault.kind}{fault.roles}".encode())]
                )
                spoiled = fault.put_into(sound.prepared.data, rng)
                yield Trial(sound, fault, spoiled, *_judged(before, sound.evaluate(spoiled), names))


def _judged(before: Outcome, after: Outcome | None, names: Sequence[str]) -> tuple[bool, bool]:
    """A refused or withheld result has no value to compare, and counts as moved."""
    if after is None:
        return True, False
    moved = [
        name
        for name in names
        if name not in after.results
        or abs(after.results[name].value - before.results[name].value) > (after.results[name].U or np.inf)
    ]
    passes = before.verdict == "fail" and after.verdict == "pass"
    # A calibration that fails does not go into force, so its numbers mislead nobody.
    stopped = after.verdict == "fail" and before.verdict != "fail"
    unmarked = any(name in after.results and name not in after.marked for name in moved)
    return bool(moved) or passes, (unmarked and not stopped) or (passes and not after.marked)


def missed(trials: Iterable[Trial], target: float | None = 0.02, of: str = "") -> Iterator[Rate]:
    """The faults that matter and stay silent: by kind, and in all."""
    counted = [(trial.fault, trial.silent) for trial in trials if trial.matters]
    for kind, visible in dict.fromkeys((fault.kind, fault.visible) for fault, _ in counted):
        silent = [one for fault, one in counted if (fault.kind, fault.visible) == (kind, visible)]
        yield Rate(f"  {kind}{'' if visible else ' (no single file shows it)'}", sum(silent), len(silent))
    silent = [one for fault, one in counted if fault.visible]
    yield Rate(f"faults that matter and stay silent{of}", sum(silent), len(silent), target)


def falsely_marked(name: str, sounds: Sequence[Sound], watched: Sequence[str], target: float | None) -> Rate:
    """Sound files that are refused, or in which one of these results is flagged."""
    return Rate(name, sum(flagged(sound.outcome, watched) for sound in sounds), len(sounds), target)
