"""An open laboratory: its file, who is acting, the clock, and the one way to write."""

import getpass
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

from calibration.core.errors import Refusal
from calqc.lab import permissions, times
from calqc.lab.items import Settings
from calqc.lab.permissions import Permission
from calqc.lab.times import Calendar
from calqc.lab.versioned import SETTINGS, USERS
from db import database, queries
from db.rows import Entry, Row
from db.store import Store

Clock = Callable[[], datetime]

LABORATORY = "laboratory"  # the subject of entries about the whole, and the key of its settings
CLOCK_CORRECTION = "clock.correct"


def login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


@dataclass(frozen=True)
class Actor:
    """`request` is a form's one-time token: what is sent twice under it is stored once."""

    user: str
    channel: str = "api"
    request: str | None = None

    def entry(self, time: datetime, action: str = "", subject: str = "", summary: str = "") -> Entry:
        return Entry(
            time=times.stored(time),
            user=self.user,
            channel=self.channel,
            login=login(),
            action=action,
            subject=subject,
            summary=summary,
            request=self.request,
        )


class AlreadyDone(Refusal):
    """The same request was stored before, as `entry`."""

    def __init__(self, entry: Entry) -> None:
        super().__init__(f"This was already saved: {entry.subject}, {entry.summary}")
        self.entry = entry


class Lab:
    def __init__(self, store: Store, actor: Actor, clock: Clock = times.utc_now) -> None:
        self.store = store
        self.clock = clock
        self.stored: list[Entry] = []  # by transactions that were committed
        self._writing: list[Entry] = []
        self._despite_damage = False
        # A registered name is recorded as it was registered, however it was typed.
        user = queries.latest(store, USERS.row, actor.user.strip())
        self.actor = Actor(user.key if user else actor.user.strip(), actor.channel, actor.request)

    @classmethod
    def open(cls, path: Path, actor: Actor, clock: Clock = times.utc_now) -> Self:
        store = database.open_store(path, Refusal, actor.entry(clock()))
        try:
            return cls(store, actor, clock)
        except BaseException:
            store.close()
            raise

    def acting_as(self, actor: Actor) -> "Lab":
        """The same open file, for someone else."""
        return Lab(self.store, actor, self.clock)

    def despite_damage(self) -> "Lab":
        """For the audit's own tools, which must run whatever was done to the settings."""
        lab = self.acting_as(self.actor)
        lab._despite_damage = True
        return lab

    def close(self) -> None:
        self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def settings(self) -> Settings:
        return self._settings(queries.ALL)

    def _settings(self, known: int) -> Settings:
        if row := queries.latest(self.store, SETTINGS.row, LABORATORY, known):
            with suppress(Refusal, KeyError, ValueError, OSError):
                settings = SETTINGS.item(row)
                ZoneInfo(settings.timezone)
                return settings
        if self._despite_damage:
            return Settings(name="Laboratory with damaged settings")
        raise Refusal(
            f"The settings of {self.store.path} are lost or damaged. Run ⟦`calqc audit verify`|Verify⟧, and restore "
            "a backup."
        )

    def now(self) -> datetime:
        """Never before the last entry, so that setting the clock back makes nothing fit again."""
        head, now = self.store.head(), self.clock().replace(microsecond=0)
        return max(now, times.restored(head.time)) if head and times.is_readable(head.time) else now

    def calendar(self, known: int = queries.ALL) -> Calendar:
        """With `known`, in the time zone that the laboratory had at that audit entry."""
        return Calendar(ZoneInfo(self._settings(known).timezone), self.now())

    def require(self, permission: Permission) -> None:
        permissions.require(self.store, self.actor.user, permission)

    @contextmanager
    def transaction(self, permission: Permission | None) -> Iterator[None]:
        """All that is read and written inside is one step: it is stored whole, or not at all."""
        if permission:
            self.require(permission)  # before the lock, so that a refusal does not wait for it
        outermost = not self.store.writing
        with self.store.transaction():
            if outermost:
                self.refuse_repeat()
                self._refuse_clock_set_back()
                self._writing = []
            yield
        if outermost:
            self.stored += self._writing

    def write(
        self, action: str, subject: str, summary: str, rows: Sequence[Row] = (), files: Sequence[bytes] = ()
    ) -> Entry:
        assert self.store.writing, "write inside a transaction, which checks the permission"
        if not self.actor.user:
            raise Refusal("The user's name is empty. Say who you are with ⟦user NAME⟧.")
        self._writing.append(
            self.store.append(self.actor.entry(self.now(), action, subject, summary), rows, files)
        )
        return self._writing[-1]

    def refuse_repeat(self) -> None:
        if self.actor.request and (entry := queries.entry_with(self.store, request=self.actor.request)):
            raise AlreadyDone(entry)

    def _refuse_clock_set_back(self) -> None:
        if self.now() - self.clock() > times.CLOCK_SLACK:
            calendar = self.calendar()
            raise Refusal(
                f"This computer's clock says {calendar.shown(times.stored(self.clock()))}, but the last entry "
                f"was made at {calendar.shown(times.stored(self.now()))}. Set the clock right. If it is right "
                "now and was wrong then, an administrator says so with `calqc audit clock⟦ --reason TEXT|⟧`."
            )


def required_text(text: str | None, field: str = "reason") -> str:
    if not text or not text.strip():
        raise Refusal(f"The {field} is empty. Say it in a few words⟦ with --{field}|⟧.", field=field)
    if len(text) > 10_000:
        raise Refusal(f"The {field} is longer than 10,000 characters. Shorten it.", field=field)
    return text.strip()
