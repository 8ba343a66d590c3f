"""The repeat and out-of-use rules of the daily check.

One good check in twenty fails by chance, so a first failure only asks for a repeat.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum

from qc import scope
from qc.events import END, Calibration, Check, Logged, Moment, When


class Control(StrEnum):
    IN_CONTROL = "in-control"
    REPEAT = "repeat-needed"
    OUT_OF_USE = "out-of-use"
    CORRECTED = "awaiting-check"


@dataclass(frozen=True)
class Stage:
    """The state that an event at `when` left, and the failed checks that led to it.

    The stage that brings it back in control still names them. They were `chance` if a repeat did that at once.
    """

    state: Control
    when: When
    failures: tuple[Check, ...] = ()
    chance: bool = False

    @property
    def tried(self) -> dict[str, float]:
        """The references of the failed checks, with their values."""
        return {name: value for check in self.failures for name, value in check.tried.items()}

    @property
    def failed_at(self) -> list[float]:
        return [value.nominal for check in self.failures for value in check.values if not value.passed]


def covers(state: Control, failed: Mapping[str, float], now: Mapping[str, float]) -> bool:
    """Whether a check tries again the references, given with their values, that the `failed` ones tried.

    A repeat uses the same references. After a corrective action, which may have been to replace one, a
    reference of about the same value will do.
    """
    if state is not Control.CORRECTED:
        return failed.keys() <= now.keys()
    near = scope.NEAR * max(map(abs, failed.values()), default=0.0)
    return all(
        name in now or any(abs(old - new) <= near for new in now.values()) for name, old in failed.items()
    )


def stages(
    failures: Iterable[Check],
    corrective_actions: Iterable[Logged],
    calibrations: Iterable[Calibration],
    passes: Callable[[Moment, Moment], Iterable[Check]],
) -> Iterator[Stage]:
    """Each change of the state, in order. `passes` gives the checks that passed from one moment to another."""
    marks: list[tuple[Moment, int, Check | Logged | Calibration | None]] = [
        *((each.place, 0, each) for each in calibrations),
        *((each.when.latest, 1, each) for each in corrective_actions),
        *((each.place, 2, each) for each in failures),
        (END, 3, None),
    ]
    now: Stage | None = None  # None while it is in control
    since = END
    for place, _, event in sorted(marks, key=lambda mark: mark[:2]):
        if now and now.state is not Control.OUT_OF_USE:
            until = place[0], place[1] - 1  # a repeat at the time of a new calibration does not show chance
            again = (
                each for each in passes(since, until) if now and covers(now.state, now.tried, each.tried)
            )
            if cure := next(again, None):
                yield Stage(Control.IN_CONTROL, cure.when, now.failures, chance=now.state is Control.REPEAT)
                now = None
        since = place
        if after := _after(now, event):
            yield after
            now = None if after.state is Control.IN_CONTROL else after


def _after(now: Stage | None, event: Check | Logged | Calibration | None) -> Stage | None:
    """The next stage, or None where the event changes nothing."""
    if isinstance(event, Check):
        if now is None:
            return Stage(Control.REPEAT, event.when, (event,))
        return Stage(Control.OUT_OF_USE, event.when, (*now.failures, event))
    if now is None or event is None or not event.when.follows(now.failures[-1].when):
        return None
    if isinstance(event, Logged):
        return replace(now, state=Control.CORRECTED, when=event.when)
    # Once out of use, a calibration alone is not enough.
    unit = now.failures[0].basis.unit
    if now.state is not Control.OUT_OF_USE and scope.calibration_reaches(event, now.failed_at, unit):
        return replace(now, state=Control.IN_CONTROL, when=event.when)
    return None
