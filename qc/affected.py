"""Trouble that is found later puts earlier work in question, back to the last pass that speaks for it."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Literal

from qc import scope
from qc.events import BEGINNING, END, Calibration, Check, Moment, When
from qc.repeat import Control, Stage
from qc.replay import Replay

Cause = Literal["check", "calibration", "as-found", "withdrawal", "damage"]


@dataclass(frozen=True)
class Trouble:
    """`at` are the values, in `unit`, that a pass must have reached to speak for it.

    Where `method` is set, only a calibration by that method can. It is `open` while it keeps the instrument unfit,
    and not `confirmed` while it may be chance or may have come about only then.
    """

    cause: Cause
    when: When
    number: str = ""
    at: tuple[float, ...] = ()
    unit: str = ""
    method: str = ""
    open: bool = False
    confirmed: bool = True


class Troubles:
    def __init__(self, replay: Replay) -> None:
        self.replay = replay
        self._since: dict[Trouble, Moment] = {}
        self._as_found: dict[str, Trouble | None] = {}

    @cached_property
    def _evident(self) -> list[Trouble]:
        """All but the as-found errors, which take a calibration's numbers to see."""
        replay = self.replay
        last_stages = {stage.failures[0].number: stage for stage in replay.stages}
        found = [_of_checks(stage) for stage in last_stages.values() if not stage.chance]
        ending = {each.last.number for each in replay.validity(END).values() if each.last}
        ending |= {each.number for each, cured in replay.failed_ranges if cured is None}
        found += [
            self._of_calibration(each, each.number in ending)
            for each in replay.calibrations
            if each.kind.bears_on_fitness
            and (each.status == "withdrawn" or (each.stands and each.verdict == "fail"))
        ]
        for damage in replay.logged("damage"):
            used = replay.last_converting(damage.when.latest)
            curve = used.measured().curve if used else None
            at, unit = tuple(scope.middle(curve)), curve.unit if curve else ""
            found.append(Trouble("damage", damage.when, at=at, unit=unit, confirmed=False))
        return found

    def _of_calibration(self, each: Calibration, still_open: bool) -> Trouble:
        curve, failed = each.measured().curve, each.status != "withdrawn"
        found = self.as_found(each)
        return Trouble(
            "calibration" if failed else "withdrawal",
            each.when,
            each.number,
            (*scope.failed_at(each), *(found.at if found else ())),
            curve.unit if curve else "",
            "" if each.converts else each.method,
            still_open,
            failed,
        )

    def as_found(self, calibration: Calibration) -> Trouble | None:
        """A calibration is also a check of the one that was in force before it."""
        if calibration.number not in self._as_found:
            moment, found = calibration.when.just_before, None
            curve = calibration.measured().curve if calibration.stands and calibration.converts else None
            if curve and (before := self.replay.converting(moment)):
                at = tuple(scope.as_found(calibration, before, self.replay.setup(calibration.when.latest)))
                found = (
                    Trouble("as-found", calibration.when, calibration.number, at, curve.unit) if at else None
                )
            self._as_found[calibration.number] = found
        return self._as_found[calibration.number]

    def last_good(self, trouble: Trouble) -> Check | Calibration | None:
        """The last pass that surely came before the trouble, and that reached as far."""
        moment = trouble.when.just_before
        calibration = next(
            (
                each
                for each in self.replay.timeline.back_from(moment)
                if each.passed and trouble.when.follows(each.when) and self._speaks_for(each, trouble)
            ),
            None,
        )
        if trouble.method:
            return calibration
        start = calibration.place if calibration else BEGINNING
        for check in self.replay.good_checks(start, moment, backwards=True):
            at = [scope.in_unit(value, trouble.unit, check.basis.unit) for value in trouble.at]
            if trouble.when.follows(check.when) and scope.check_reaches(check, at):
                return check
        return calibration

    def _speaks_for(self, calibration: Calibration, trouble: Trouble) -> bool:
        if trouble.method:
            return calibration.method == trouble.method
        if calibration.kind.of_apparatus and not calibration.converts:
            return not trouble.at
        return scope.calibration_reaches(calibration, trouble.at, trouble.unit)

    def since(self, trouble: Trouble) -> Moment:
        """Work after this moment is in question. What was found after a repair says nothing of the time before."""
        if trouble not in self._since:
            good = self.last_good(trouble)
            repairs = self.replay.repairs.back_from(trouble.when.just_before)
            repair = next((when.earliest for when in repairs if trouble.when.follows(when)), BEGINNING)
            self._since[trouble] = max(good.when.earliest if good else BEGINNING, repair)
        return self._since[trouble]

    @cached_property
    def _with_curves(self) -> list[Calibration]:
        return [each for each in self.replay.calibrations if not each.kind.of_apparatus]

    @cached_property
    def _ends(self) -> list[Moment]:
        return list(accumulate((each.when.latest for each in self._with_curves), max))

    def after(self, work: When) -> Iterator[Trouble]:
        """What was found after a piece of work, with no pass between them that speaks for it."""
        found = [each for each in self._evident if each.confirmed]
        passes: list[Calibration] = []
        for each in self._with_curves[bisect_left(self._ends, work.earliest) :]:
            if work.follows(each.when) or not (curve := each.measured().curve):
                continue
            # Beyond a pass over the same range, no later error as found reaches back to the work.
            ends = (curve.low, curve.high)
            if each.verdict != "fail" and (trouble := self.as_found(each)):
                found.append(trouble)
            if each.passed and any(
                each.when.follows(one.when) and scope.calibration_reaches(one, ends, curve.unit)
                for one in passes
            ):
                break
            passes += [each] * (each.passed and each.when.follows(work))
        for trouble in found:
            if not work.follows(trouble.when) and self.since(trouble) < work.latest:
                yield trouble

    def to_go_back_from(self) -> list[Trouble]:
        """The latest trouble, and each earlier one that is still open."""
        found = list(self._evident)
        newest = (
            self.as_found(each) for each in reversed(self.replay.calibrations) if each.verdict != "fail"
        )
        found += filter(None, [next(filter(None, newest), None)])
        latest = max(found, key=lambda each: each.when.latest, default=None)
        return [each for each in found if each.open or each is latest]


def _of_checks(stage: Stage) -> Trouble:
    first = stage.failures[0]
    return Trouble(
        "check",
        first.when,
        first.number,
        tuple(stage.failed_at),
        first.basis.unit,
        open=stage.state is not Control.IN_CONTROL,
        confirmed=stage.state is not Control.REPEAT,
    )
