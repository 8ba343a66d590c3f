"""What has happened to one instrument: all that the replay reads. Times are UTC text, which sorts."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, tzinfo
from itertools import accumulate
from typing import Generic, Literal, NamedTuple, TypeVar

from calibration.core.context import Reference
from calibration.core.curve import Curve
from calibration.core.outcome import Result
from qc.control import ControlValue

T = TypeVar("T")

Status = Literal["draft", "approved", "rejected", "withdrawn", "superseded"]

# A second, and a place within it: that of the audit entry where calqc's own clock dated the event.
Moment = tuple[str, int]
FIRST, LAST = 0, 2**62
BEGINNING: Moment = ("", FIRST)
END: Moment = ("9999", LAST)


class When(NamedTuple):
    """The first and the last moment at which something can have happened. A date alone spans its day."""

    earliest: Moment
    latest: Moment

    def follows(self, other: "When") -> bool:
        """Whether it surely happened after the other."""
        return self.earliest > other.latest

    def overlaps(self, other: "When") -> bool:
        return not (self.follows(other) or other.follows(self))

    @property
    def just_before(self) -> Moment:
        return self.earliest[0], self.earliest[1] - 1


class Timeline(Generic[T]):
    """Things in their order, each of which counts from the first moment at which it can have happened."""

    def __init__(self, items: Iterable[tuple[Moment, T]]) -> None:
        self._items = list(items)
        self._soonest = list(accumulate((start for start, _ in reversed(self._items)), min))[::-1]

    def back_from(self, moment: Moment) -> Iterator[T]:
        for index in range(bisect_right(self._soonest, moment) - 1, -1, -1):
            start, item = self._items[index]
            if start <= moment:
                yield item

    def last(self, moment: Moment) -> T | None:
        return next(self.back_from(moment), None)


@dataclass(frozen=True)
class Setup:
    """What the register says of the instrument. `intervals` are by method, and "" serves all the others."""

    state: str = "in-service"
    unit: str = ""
    tolerance: str = ""
    apparatus: str = ""
    intervals: dict[str, str] = field(default_factory=dict)
    check_interval: str = ""
    check_references: tuple[str, ...] = ()


@dataclass(frozen=True)
class Point:
    """A calibration's mean reading of one reference. `error` is None where the curve was drawn through it."""

    reference: float
    reading: float | None = None
    error: float | None = None
    tolerance: float | None = None
    failed: bool = False


@dataclass(frozen=True)
class Change:
    """How far a result may lie from the one before, in per cent, and the verdict of all its other criteria.

    `alone` says that those include a comparison with a typed value, so that they suffice where none came before.
    """

    limit: float
    strict: bool = False
    others: str = "pass"
    alone: bool = False


@dataclass(frozen=True)
class Measured:
    """The numbers of a calibration. `faulty` says that a fault stands in it, and `alpha` serves its checks."""

    curve: Curve | None = None
    points: tuple[Point, ...] = ()
    change: Change | None = None
    faulty: bool = False
    as_left: bool = False
    alpha: float = 0.05
    results: dict[str, Result] = field(default_factory=dict)


@dataclass(frozen=True)
class Kind:
    """What the replay needs to know of a method.

    One that is `of_apparatus` holds only where it was made, and an `outside` one was done elsewhere. One that is
    judged by its change from the one before has `least_change`: the tightest limit that it ever had, in per cent.
    """

    name: str
    bears_on_fitness: bool = True
    of_apparatus: bool = False
    least_change: float | None = None
    outside: bool = False


@dataclass(frozen=True)
class Calibration:
    """`value` is its main result, and `concession` holds the terms of one.

    `measured` is a call, since the numbers of few of twenty years' records are ever needed.
    """

    number: str
    kind: Kind
    when: When
    verdict: str
    status: Status
    routine: bool = False
    concession: str = ""
    replaces: str = ""
    value: float | None = None
    measured: Callable[[], Measured] = field(default=Measured, compare=False, repr=False)

    @property
    def method(self) -> str:
        return self.kind.name

    @property
    def stands(self) -> bool:
        return self.status in ("draft", "approved")

    @property
    def accepted(self) -> bool:
        """Whether it may be used, leaving aside what came later. No concession lifts a fault."""
        released = self.status == "approved" or (self.routine and self.status == "draft")
        return released and (self.verdict == "pass" or bool(self.concession and not self.measured().faulty))

    @property
    def passed(self) -> bool:
        return self.verdict == "pass" and self.accepted and self.kind.bears_on_fitness

    @property
    def converts(self) -> bool:
        """Whether readings can be judged by it."""
        if self.kind.of_apparatus or not self.kind.bears_on_fitness:
            return False
        return self.kind.outside or self.measured().curve is not None

    @property
    def place(self) -> Moment:
        return self.when.earliest if self.accepted else self.when.latest


@dataclass(frozen=True)
class Basis:
    """All that judges a check's readings. `tolerance`, `noise` and `drift` are in `unit`.

    `scale` is the instrument's own unit where its zero is another, as that of °C is not that of K.
    """

    calibration: str
    unit: str = ""
    tolerance: str = ""
    alpha: float = 0.05
    noise: float = 0.0
    drift: float = 0.0
    scale: str = ""


@dataclass(frozen=True)
class Check:
    """`values` came from `basis`. `references` hold the values that are known today, in the same order."""

    number: str
    when: When
    basis: Basis
    references: tuple[Reference, ...]
    values: tuple[ControlValue, ...]

    @property
    def verdict(self) -> str:
        judged = [value.passed for value in self.values if value.judged]
        return "none" if not judged else "pass" if all(judged) else "fail"

    @property
    def tried(self) -> dict[str, float]:
        return {value.reference: value.nominal for value in self.values}

    @property
    def place(self) -> Moment:
        return self.when.earliest if self.verdict == "pass" else self.when.latest


@dataclass(frozen=True)
class Logged:
    kind: str
    when: When


def _no_more(start: Moment, end: Moment, backwards: bool) -> Iterable[Check]:
    return ()


@dataclass(frozen=True)
class Events:
    """In any order, and without what was voided. The first of `setups` holds from the beginning.

    Years of checks need not be listed. `plain_passes` gives those from one moment to another, in order or
    backwards, that have a time of day and passed on a basis that still holds. `late` names the entries that were
    made out of order and await review. `working_days` count from Monday as 0, and without any, every day is one.
    """

    setups: Sequence[tuple[When, Setup]]
    calibrations: Sequence[Calibration] = ()
    checks: Sequence[Check] = ()
    log: Sequence[Logged] = ()
    late: Sequence[tuple[When, str]] = ()
    zone: tzinfo = UTC
    working_days: frozenset[int] = frozenset()
    plain_passes: Callable[[Moment, Moment, bool], Iterable[Check]] = _no_more

    def day(self, when: When) -> date:
        return datetime.fromisoformat(when.earliest[0]).astimezone(self.zone).date()


def status_after(actions: Iterable[str]) -> Status:
    """A record's status after these decisions, oldest first."""
    reached: dict[str, Status] = {
        "approve": "approved",
        "reject": "rejected",
        "withdraw": "withdrawn",
        "supersede": "superseded",
    }
    return next((reached[action] for action in reversed(list(actions)) if action in reached), "draft")
