"""The dates on which repeated work fell due or will, and what became of each."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date, timedelta
from typing import Literal

from qc.intervals import Interval

State = Literal["done", "missed", "overdue", "due", "planned"]


def dates(
    done: Sequence[date],
    interval_on: Callable[[date], Interval | None],
    today: date,
    since: date,
    through: date,
    working_days: Collection[int] = (),
) -> Iterator[tuple[date, State]]:
    """`done` is in order. What is overdue is given whatever the period, unless that has ended before it.

    Later dates are planned as if each were met on the day. Work that comes more often than weekly is planned once.
    """

    def after(day: date, interval: Interval) -> date:
        due = interval.due(day)
        while interval.days and working_days and due.weekday() not in working_days:
            due += timedelta(days=1)
        return due

    at = 0
    while at < len(done) - 1:
        interval = interval_on(done[at + 1])
        due = after(done[at], interval) if interval else done[at + 1]
        in_time = bisect_right(done, due) - 1
        met = done[in_time] > done[at]
        if interval and since <= due <= through and (not met or due <= done[-1]):
            yield due, "done" if met else "missed"
        at = max(in_time, at) if met else in_time + 1
    if not done or not (interval := interval_on(today)):
        return
    due, planned = after(done[-1], interval), 0
    if due <= through and (due < today or due >= since):
        yield due, "overdue" if due < today else "due" if due - interval.notice <= today else "planned"
        planned = 1
    due = max(due, today)
    while (due := after(due, interval)) <= through and not (planned and 0 < interval.days < 7):
        if due >= since:
            planned += 1
            yield due, "planned"
