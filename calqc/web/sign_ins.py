"""Who is signed in. It is kept in the server's memory, so a copied cookie is worthless after signing out."""

import secrets
import threading
from dataclasses import dataclass
from datetime import datetime, timedelta

from calqc.lab.laboratory import Clock


@dataclass
class SignIn:
    user: str
    stamp: int  # see `users.sign_in_stamp`
    seen: datetime


class SignIns:
    def __init__(self, idle: timedelta, clock: Clock) -> None:
        self._idle = idle
        self._clock = clock
        self._lock = threading.Lock()
        self._open: dict[str, SignIn] = {}

    def start(self, user: str, stamp: int) -> str:
        token, now = secrets.token_urlsafe(32), self._clock()
        with self._lock:
            self._open = {key: item for key, item in self._open.items() if now - item.seen <= self._idle}
            self._open[token] = SignIn(user, stamp, now)
        return token

    def resume(self, token: str) -> SignIn | None:
        now = self._clock()
        with self._lock:
            found = self._open.get(token)
            if found is None or now - found.seen > self._idle:
                self._open.pop(token, None)
                return None
            found.seen = now
            return found

    def knows(self, token: str) -> bool:
        with self._lock:
            return token in self._open

    def end(self, token: str) -> None:
        with self._lock:
            self._open.pop(token, None)
