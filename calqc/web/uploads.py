"""Files that wait between upload and Save. They stay out of the laboratory, in a private temporary folder."""

import secrets
import shutil
import tempfile
import threading
import weakref
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

from calibration.core.errors import Refusal
from calqc.lab.laboratory import Clock
from calqc.lab.recording.choices import Texts
from calqc.readers.source import Source

KEPT = timedelta(hours=8)
MOST_BYTES = 2_000_000_000
MOST_UPLOADS = 200


@dataclass(kw_only=True)
class Draft:
    """An upload with all that was typed for it. `carried` is what it took over from the last run."""

    user: str
    equipment: str
    method: str
    values: Texts
    carried: Texts = field(default_factory=dict)
    amends: str = ""
    saved_as: str = ""
    back: str = ""  # the address to go to once it is saved, if not its record's
    file_version: int = 0
    token: str = field(default_factory=lambda: secrets.token_hex(16))


@dataclass
class _Held:
    draft: Draft
    names: list[str]
    size: int
    touched: datetime


class Uploads:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._held: dict[str, _Held] = {}
        self.folder = Path(tempfile.mkdtemp(prefix="calqc-uploads-"))
        self._remove = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def close(self) -> None:
        self._remove()

    def hold(self, draft: Draft, source: Source) -> None:
        """A second file for the same draft takes the place of the first."""
        parts = [part for part in (source, source.companion) if part]
        held = _Held(draft, [part.name for part in parts], sum(len(p.data) for p in parts), self._clock())
        with self._lock:
            self._drop(draft.token)
            self._make_room(held.size, 1)
            try:
                (self.folder / draft.token).mkdir()
                for index, part in enumerate(parts):
                    (self.folder / draft.token / str(index)).write_bytes(part.data)
            except OSError as error:
                self._drop(draft.token)
                raise Refusal(
                    f"The server cannot keep the file: {error.strerror}. Tell its administrator.",
                    field="file",
                ) from None
            draft.file_version += 1
            self._held[draft.token] = held

    def get(self, token: str, user: str) -> tuple[Draft, Source] | None:
        """Only for the user who uploaded it."""
        with self._lock:
            self._make_room(0, 0)
            held = self._held.get(token)
            if held is None or held.draft.user != user:
                return None
            held.touched = self._clock()
            try:
                parts = [(self.folder / token / str(index)).read_bytes() for index in range(len(held.names))]
            except OSError:  # the system has cleared its temporary files
                return None
        companion = Source(held.names[1], parts[1]) if len(parts) > 1 else None
        return held.draft, Source(held.names[0], parts[0], companion)

    def unsaved(self, user: str) -> list[tuple[Draft, str]]:
        """Each with the name of its file."""
        with self._lock:
            self._make_room(0, 0)
            own = [held for held in self._held.values() if held.draft.user == user]
        return [(held.draft, held.names[0]) for held in own if not held.draft.saved_as]

    def discard(self, token: str) -> None:
        with self._lock:
            self._drop(token)

    def _make_room(self, size: int, count: int) -> None:
        """What has expired goes, then what was saved, then the oldest."""
        now = self._clock()
        for token in [token for token, held in self._held.items() if now - held.touched > KEPT]:
            self._drop(token)
        for held in sorted(self._held.values(), key=lambda held: (not held.draft.saved_as, held.touched)):
            total = size + sum(other.size for other in self._held.values())
            if total <= MOST_BYTES and len(self._held) + count <= MOST_UPLOADS:
                return
            self._drop(held.draft.token)

    def _drop(self, token: str) -> None:
        self._held.pop(token, None)
        shutil.rmtree(self.folder / token, ignore_errors=True)
