"""One open laboratory file: reading rows, and appending them together with their audit entry."""

import dataclasses
import sqlite3
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

from db import hashing
from db.rows import Entry, FileRow, Row

R = TypeVar("R", bound=Row | Entry)

# Makes the exception that the application shows to its users.
Refuse = Callable[[str], Exception]

READ_ONLY = (
    "is read-only. Get write permission for the file, its folder, and any -wal and -shm file beside it"
)
_COLUMNS: dict[str, list[str]] = {}
_DAMAGED = "is damaged. Run `calqc audit verify`, and restore the latest backup"
_CURES = {
    "SQLITE_BUSY": "is locked by another program. Close that program or wait, then try again",
    "SQLITE_LOCKED": "is locked by another program. Close that program or wait, then try again",
    "SQLITE_READONLY": READ_ONLY,
    "SQLITE_CORRUPT": _DAMAGED,
    "SQLITE_TOOBIG": "cannot hold so large a value. Send a smaller file or a shorter text",
    "SQLITE_CANTOPEN": "cannot be opened. Check the permissions of the file and its folder",
    "SQLITE_FULL": "cannot grow: the disk is full. Free some space and try again",
    "SQLITE_IOERR": "cannot be read or written. Check that the disk is connected and not full",
    "SQLITE_NOTADB": "is not a calqc laboratory. Point --db at the file that `calqc init` made",
}


def fingerprint(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime_ns, found.st_size


def _code(error: sqlite3.Error) -> str:
    return "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])


class Store:
    def __init__(self, connection: sqlite3.Connection, path: Path, refuse: Refuse) -> None:
        self.connection = connection
        self.path = path
        self.refuse = refuse
        self.before_writing: Callable[[], None] | None = None  # runs until it has succeeded once
        self.unlocked: tuple[int, int] | None = None  # the fingerprint of a file that is read without locks
        self._writing = False
        self._names: dict[str, list[str]] = {}

    def close(self) -> None:
        self.connection.close()

    def failure(self, error: sqlite3.Error) -> Exception:
        if cure := _CURES.get(_code(error)):
            return self.refuse(f"{self.path} {cure}. Nothing was stored. (SQLite: {error})")
        return self.refuse(
            f'SQLite refused this: "{error}". Nothing was stored. If what you typed does not explain that, '
            "run `calqc audit verify`."
        )

    def require_unchanged(self) -> None:
        """Without locks, a writer can change pages between two reads. What was read is then worthless."""
        if self.unlocked and fingerprint(self.path) != self.unlocked:
            raise self.refuse(f"{self.path} was written to while it was being read. Try again.")

    def execute(self, sql: str, *parameters: object) -> list[Any]:
        try:
            return self.connection.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            raise self.failure(error) from error
        finally:
            self.require_unchanged()

    def scalar(self, sql: str, *parameters: object) -> Any:
        rows = self.execute(sql, *parameters)
        return rows[0][0] if rows else None

    def select(self, kind: type[R], clauses: str = "", *parameters: object) -> list[R]:
        if kind.__name__ not in _COLUMNS:
            _COLUMNS[kind.__name__] = [field.name for field in dataclasses.fields(kind)]
        names = _COLUMNS[kind.__name__]
        rows = self.execute(f"SELECT {', '.join(names)} FROM {kind.TABLE} {clauses}", *parameters)
        if kind is not FileRow and bytes in map(type, chain.from_iterable(rows)):
            raise self.refuse(f"A row of {kind.TABLE} holds bytes in place of text: {self.path} {_DAMAGED}.")
        found = [object.__new__(kind) for _ in rows]
        for made, row in zip(found, rows, strict=True):  # a frozen class's own __init__ is five times slower
            vars(made).update(zip(names, row, strict=True))
        return found

    def first(self, kind: type[R], clauses: str, *parameters: object) -> R | None:
        return next(iter(self.select(kind, f"{clauses} LIMIT 1", *parameters)), None)

    def one(self, kind: type[R], clauses: str, *parameters: object) -> R:
        """A row that another row points at."""
        if found := self.first(kind, clauses, *parameters):
            return found
        raise self.refuse(f"A row of {kind.TABLE} is missing: {self.path} {_DAMAGED}.")

    def next_id(self, kind: type[Row]) -> int:
        return int(self.scalar(f"SELECT coalesce(max(id), 0) + 1 FROM {kind.TABLE}"))

    def head(self) -> Entry | None:
        return self.first(Entry, "ORDER BY id DESC")

    @property
    def writing(self) -> bool:
        return self._writing

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Holds the write lock from the start, so that what a rule reads cannot change before the write."""
        if self._writing:
            yield
            return
        if prepare := self.before_writing:
            self.before_writing = None
            try:
                prepare()
            except BaseException:
                self.before_writing = prepare
                raise
        self._use_write_ahead_log()
        self.execute("BEGIN IMMEDIATE")
        self._writing = True
        try:
            yield
            self.execute("COMMIT")
        finally:
            self._writing = False
            self.connection.rollback()

    def _use_write_ahead_log(self) -> None:
        """A restored backup must change to it, and for that SQLite does not wait for another writer."""
        deadline = time.monotonic() + self.scalar("PRAGMA busy_timeout") / 1000
        while True:
            try:
                self.connection.execute("PRAGMA journal_mode = WAL").fetchall()
                return
            except sqlite3.Error as error:
                if _code(error) != "SQLITE_BUSY" or time.monotonic() >= deadline:
                    raise self.failure(error) from error
            time.sleep(0.02)

    @contextmanager
    def snapshot(self) -> Iterator[None]:
        """Every read inside sees one state of the file, whatever others write meanwhile."""
        if self.connection.in_transaction:
            yield
            return
        self.execute("BEGIN")
        try:
            yield
        finally:
            self.connection.rollback()
        self.require_unchanged()

    def append(self, entry: Entry, rows: Sequence[Row] = (), files: Sequence[bytes] = ()) -> Entry:
        """Write rows and files, and the audit entry that vouches for them."""
        with self.transaction():
            head = self.head()
            number = head.id + 1 if head else 1
            new = sorted([*rows, *self._new_files(files)], key=lambda row: row.TABLE)
            for row in new:
                self._insert(row.TABLE, {**vars(row), "id": row.id or None, "entry": number})
            written = hashing.manifest(row.TABLE for row in new)
            values: dict[str, Any] = vars(entry) | {
                "id": number,
                "written": written,
                "rows_hash": self._rows_hash(number, written),
                "previous": head.hash if head else hashing.GENESIS,
            }
            values["hash"] = hashing.entry_hash(values)
            self._insert(Entry.TABLE, values)
        return Entry(**values)

    def intact(self, number: int) -> bool:
        """Whether one entry and its rows are as they were written."""
        entry = self.first(Entry, "WHERE id = ?", number)
        return (
            entry is not None
            and entry.hash == hashing.entry_hash(vars(entry))
            and entry.rows_hash == self._rows_hash(number, entry.written)
        )

    def file(self, sha256: str) -> bytes:
        row = self.first(FileRow, "WHERE sha256 = ?", sha256)
        content = unpack(row.content) if row else None
        if content is None or hashing.digest(content) != sha256:
            raise self.refuse(f"The stored file {sha256[:12]} is missing or altered: {self.path} {_DAMAGED}.")
        return content

    def _new_files(self, files: Sequence[bytes]) -> Iterator[FileRow]:
        for sha256, content in {hashing.digest(content): content for content in files}.items():
            if not self.scalar("SELECT 1 FROM files WHERE sha256 = ?", sha256):
                yield FileRow(sha256=sha256, size=len(content), content=zlib.compress(content))

    def _insert(self, table: str, values: dict[str, Any]) -> None:
        marks = ", ".join("?" * len(values))
        self.execute(f"INSERT INTO {table} ({', '.join(values)}) VALUES ({marks})", *values.values())

    def _rows_hash(self, number: int, written: str) -> str:
        """Hashes the rows as SQLite gives them back, which is how verification will see them."""
        rows = []
        for table in (item.partition(":")[0] for item in written.split()):
            found = self.execute(f"SELECT * FROM {table} WHERE entry = ? ORDER BY id", number)
            if found and len(self._names.get(table, ())) != len(found[0]):  # a migration only adds columns
                self._names[table] = [column[1] for column in self.execute(f"PRAGMA table_info({table})")]
            for row in found:
                rows.append((table, dict(zip(self._names[table], row, strict=True))))
        return hashing.rows_hash(rows)


def unpack(content: bytes) -> bytes | None:
    try:
        return zlib.decompress(content)
    except (zlib.error, TypeError):
        return None
