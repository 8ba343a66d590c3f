"""Which calibration is in force, worked out for each method from dated events."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

Status = Literal["draft", "approved", "rejected", "withdrawn", "superseded"]


class When(NamedTuple):
    """Orders events: by time, and those of one time as they were entered."""

    time: datetime
    entry: int


@dataclass(frozen=True)
class Calibration:
    number: str
    method: str
    when: When
    verdict: str
    status: Status
    routine: bool = False
    concession: bool = False
    amends: bool = False

    @property
    def stands(self) -> bool:
        return self.status in ("draft", "approved")

    @property
    def accepted(self) -> bool:
        """Whether it may be used, leaving aside what came later."""
        released = self.status == "approved" or (self.routine and self.status == "draft")
        return released and (self.verdict == "pass" or self.concession)


@dataclass(frozen=True)
class Validity:
    """`current` is in force. Otherwise `ended` says why nothing is, and `last` is the record concerned.

    `waiting` is a newer record that has not come into force.
    """

    current: Calibration | None = None
    ended: Literal["failed", "withdrawn", "voided", "amended"] | None = None
    last: Calibration | None = None
    waiting: Calibration | None = None


def status_after(actions: Iterable[str]) -> Status:
    """A record's status after these decisions, oldest first."""
    reached: dict[str, Status] = {
        "approve": "approved",
        "reject": "rejected",
        "withdraw": "withdrawn",
        "supersede": "superseded",
    }
    return next((reached[action] for action in reversed(list(actions)) if action in reached), "draft")


def in_force(calibrations: Sequence[Calibration], last_repair: When | None) -> Validity:
    """For one instrument and method, oldest first. Only a rejection lets an older calibration stand again."""
    waiting = None
    for calibration in reversed(calibrations):
        if calibration.status == "withdrawn":
            return Validity(ended="withdrawn", last=calibration, waiting=waiting)
        if calibration.accepted:
            if last_repair and last_repair > calibration.when:
                return Validity(ended="voided", last=calibration, waiting=waiting)
            return Validity(current=calibration, waiting=waiting)
        if calibration.stands:
            if calibration.verdict == "fail":
                return Validity(ended="failed", last=calibration, waiting=waiting)
            waiting = waiting or calibration
            if calibration.amends and calibration.status == "approved":
                return Validity(ended="amended", last=calibration, waiting=waiting)
    return Validity(waiting=waiting)
