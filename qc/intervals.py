"""Calibration and check intervals, and the dates on which they fall due."""

import calendar
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

from calibration.core.errors import Refusal

_DAYS = {"d": 1, "w": 7}
_MONTHS = {"m": 1, "y": 12}
_LONGEST_NOTICE_DAYS = 14
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True)
class Interval:
    months: int = 0
    days: int = 0

    def due(self, done: date) -> date:
        """The last day that is still in time. Months are calendar months: 31 January + 1m is in February."""
        year, month = divmod(done.year * 12 + done.month - 1 + self.months, 12)
        day = min(done.day, calendar.monthrange(year, month + 1)[1])
        return date(year, month + 1, day) + timedelta(days=self.days)

    def due_for_work_on(self, today: date, done: date, working_days: Collection[int]) -> date:
        """What falls due on a day off waits for the next working day. Work on a day off has no such grace."""
        due = self.due(done)
        while self.days and today.weekday() in working_days and due.weekday() not in working_days:
            due += timedelta(days=1)
        return due

    @property
    def notice(self) -> timedelta:
        """How long before the due date to ask for attention: a tenth of the interval, within reason."""
        return timedelta(days=min(_LONGEST_NOTICE_DAYS, (self.months * 30 + self.days) // 10))


def parse_interval(text: str) -> Interval:
    found = re.fullmatch(r"([1-9][0-9]{0,2}) ?(d|w|m|y|days?|weeks?|months?|years?)", text.strip().lower())
    if not found:
        raise Refusal(f'"{text}" is not an interval. Write days, weeks, months or years: 1d, 2w, 6m or 1y.')
    count, letter = int(found[1]), found[2][0]
    return Interval(months=count * _MONTHS.get(letter, 0), days=count * _DAYS.get(letter, 0))


def parse_working_days(text: str) -> frozenset[int]:
    """Read mon-fri, sun-thu or mon,wed,fri. Monday is 0."""
    days: set[int] = set()
    for part in (
        re.split(r"[,;\s]+", re.sub(r"\s*(-|–|\bto\b)\s*", "-", text.strip().lower())) if text.strip() else ()
    ):
        ends = [name[:3] for name in part.split("-")]
        if len(ends) > 2 or not set(ends) <= set(WEEKDAYS):
            raise Refusal(f'"{text}" does not name days of the week. Write them like mon-fri or mon,wed,fri.')
        first, last = WEEKDAYS.index(ends[0]), WEEKDAYS.index(ends[-1])
        days |= {(first + step) % 7 for step in range((last - first) % 7 + 1)}
    return frozenset(days)
