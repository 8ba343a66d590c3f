"""Which calibration is in force, for each method."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from qc.events import Calibration, When

Ended = Literal["failed", "withdrawn", "voided", "moved", "amended"]


@dataclass(frozen=True)
class Validity:
    """`current` is in force. Otherwise `ended` says why nothing is, and `last` is the record concerned.

    `waiting` is a newer record that has not come into force, and `by` the repair or move that ended it.
    """

    current: Calibration | None = None
    ended: Ended | None = None
    last: Calibration | None = None
    waiting: Calibration | None = None
    by: When | None = None


def judged_anew(calibrations: Sequence[Calibration], moves: Sequence[When]) -> Iterator[Calibration]:
    """Of one method. Each result against the last accepted one that truly came before it, on that apparatus."""
    accepted: list[Calibration] = []
    for each in sorted(calibrations, key=lambda item: (item.when.latest, item.value or 0.0, item.verdict)):
        before = next((other for other in reversed(accepted) if other.number != each.replaces), None)
        if before and any(move.follows(before.when) and each.when.follows(move) for move in moves):
            before = None
        if before and before.value and each.value is not None and each.stands:
            each = _rejudged(each, abs(each.value / before.value - 1) * 100)
        elif each.stands and each.verdict != "pass" and (change := each.measured().change) and change.alone:
            each = replace(each, verdict=change.others)
        yield each
        if each.accepted:
            accepted.append(each)


def _rejudged(calibration: Calibration, percent: float) -> Calibration:
    if calibration.verdict == "pass" and percent < (calibration.kind.least_change or 0.0):
        return calibration  # which spares reading years of records
    if (change := calibration.measured().change) is None:
        return calibration
    beyond = percent > change.limit or (change.strict and percent == change.limit)
    return replace(calibration, verdict="fail" if beyond else change.others)


def in_order(calibrations: Iterable[Calibration]) -> list[Calibration]:
    """Of two that have no order, the worse counts as later."""
    return sorted(
        calibrations,
        key=lambda item: (
            item.place,
            item.status == "withdrawn",
            item.verdict == "fail",
            item.verdict != "pass",
            not item.accepted,
            item.value or 0.0,
        ),
    )


def in_force(newest_first: Iterable[Calibration], repair: When | None, move: When | None) -> Validity:
    """For one method. Only a rejection lets an older calibration stand again."""
    waiting = None
    for calibration in newest_first:
        if calibration.status == "withdrawn":
            return Validity(ended="withdrawn", last=calibration, waiting=waiting)
        if calibration.accepted:
            if repair and not calibration.when.follows(repair):
                return Validity(ended="voided", last=calibration, waiting=waiting, by=repair)
            if move and calibration.kind.of_apparatus and not calibration.when.follows(move):
                return Validity(ended="moved", last=calibration, waiting=waiting, by=move)
            return Validity(current=calibration, waiting=waiting)
        if calibration.stands:
            if calibration.verdict == "fail":
                return Validity(ended="failed", last=calibration, waiting=waiting, by=calibration.when)
            waiting = waiting or calibration
            if calibration.replaces and calibration.status == "approved":
                return Validity(ended="amended", last=calibration, waiting=waiting)
    return Validity(waiting=waiting)
