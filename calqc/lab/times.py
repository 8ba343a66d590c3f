"""Times are stored as UTC text that sorts, and are typed and shown in the laboratory's time zone."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from calibration.core.errors import Refusal

# How far two clocks may disagree before that counts as a fault.
CLOCK_SLACK = timedelta(minutes=5)

_YEAR_FIRST = re.compile(r"(?P<y>[0-9]{4})[-/.](?P<m>[0-9]{1,2})[-/.](?P<d>[0-9]{1,2})")
_DOTTED = re.compile(r"(?P<d>[0-9]{1,2})\.(?P<m>[0-9]{1,2})\.(?P<y>[0-9]{4})")


def utc_now() -> datetime:
    return datetime.now(UTC)


def stored(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def restored(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text).astimezone(UTC)
    except (ValueError, TypeError, OverflowError):
        raise Refusal(f'The stored time "{text}" is damaged. Run ⟦`calqc audit verify`|Verify⟧.') from None


def is_readable(text: str) -> bool:
    try:
        return 1900 < restored(text).year < 9000
    except Refusal:
        return False


def parse_date(text: str) -> date:
    """01/02/2026 is never taken: it means different days in different countries."""
    found = _YEAR_FIRST.fullmatch(text.strip()) or _DOTTED.fullmatch(text.strip())
    try:
        if found and 1900 < int(found["y"]) < 9000:
            return date(int(found["y"]), int(found["m"]), int(found["d"]))
    except ValueError:
        pass
    raise Refusal(f'"{text}" is not a date. Write the year first, like 2026-03-31.')


@dataclass(frozen=True)
class Calendar:
    zone: tzinfo
    now: datetime

    @property
    def today(self) -> date:
        return self.now.astimezone(self.zone).date()

    def local(self, text: str) -> datetime:
        return restored(text).astimezone(self.zone)

    def day(self, text: str, day: str | None = None) -> date:
        """An event that was dated by its `day` alone keeps that day, whatever becomes of the time zone."""
        return parse_date(day) if day else self.local(text).date()

    def shown(self, text: str, day: str | None = None) -> str:
        """An event that was dated by its `day` alone is shown so."""
        if not is_readable(text):
            return f'damaged time "{text}"'
        moment = self.local(text)
        return day or (f"{moment:%Y-%m-%d}" if moment.time() == time() else f"{moment:%Y-%m-%d %H:%M}")

    def parse(self, text: str, *, field: str) -> tuple[datetime, bool]:
        """The moment, and whether only a day was given."""
        of_today = re.fullmatch(r"[0-9]{1,2}:[0-9]{2}(:[0-9]{2})?", text.strip())
        day, *clock = re.split(r"[ T]+", f"today {text}" if of_today else text.strip(), maxsplit=1)
        try:
            named = {"today": self.today, "yesterday": self.today - timedelta(days=1)}
            found = named.get(day.lower()) or parse_date(day)
            of_day = time.fromisoformat(re.sub(r"^(?=\d:)", "0", clock[0])) if clock else time()
        except ValueError:
            raise Refusal(
                f'⟦{field}⟧: "{text}" is not a date. Write it like 2026-03-31 or "2026-03-31 14:30".',
                field=field,
            ) from None
        return datetime.combine(found, of_day, of_day.tzinfo or self.zone), not clock

    def clock_change(self, text: str | None) -> str:
        """What is doubtful about a typed time in the hour that the clocks repeat or skip, or ""."""
        moment, whole_day = self.parse(text, field="at") if text else (self.now, True)
        first, second = moment.utcoffset(), moment.replace(fold=1).utcoffset()
        if whole_day or first is None or second is None or first == second:
            return ""
        typed, taken = f"{moment:%Y-%m-%d %H:%M}", moment.astimezone(UTC).astimezone(self.zone)
        if first < second:
            return f"{typed} did not exist, since the clocks went forward. It is taken as {taken:%H:%M}."
        return (
            f"{typed} came twice, since the clocks went back. It is taken as the first. The second is written "
            f"{moment.replace(fold=1).isoformat(' ', 'minutes')}."
        )

    def start(self, text: str | None, *, field: str = "since") -> str:
        """The start of a period; "" for one without a start."""
        return stored(self.parse(text, field=field)[0]) if text else ""

    def end(self, text: str, *, field: str = "until") -> str:
        """The end of a period. A day counts whole."""
        moment, whole_day = self.parse(text, field=field)
        return stored(moment.replace(hour=23, minute=59, second=59, fold=1) if whole_day else moment)

    def event(self, text: str | None) -> str:
        """When something was done. The time that stands for a day alone only sorts it in lists."""
        if not text:
            return stored(self.now)
        moment, whole_day = self.parse(text, field="at")
        if moment > self.now + CLOCK_SLACK:
            raise Refusal(
                f"{text} is in the future: it is now {self.shown(stored(self.now))} in the laboratory. "
                "Give the time at which the work was done with ⟦at⟧.",
                field="at",
            )
        if whole_day and moment.date() == self.today:
            return stored(self.now)
        return stored(min(moment, self.now))
