"""The laboratory's file as a whole: creating, opening, migrating and copying it."""

import json
import os
import secrets
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from db import migrations, shares
from db.rows import Entry, FormatRow
from db.store import READ_ONLY, Refuse, Store, fingerprint

FORMAT = len(migrations.MIGRATIONS)
APPLICATION_ID = int.from_bytes(b"CLQC", "big")
LOCK_WAIT_SECONDS = 20.0
# Python 3.11 accepts SQLite 3.7.15. Row values came with 3.15, and JSON was optional before 3.38.
_NEEDED = "SELECT (1, 1) < (1, 2) FROM json_each('[]')"


@cache
def _understands(sql: str) -> bool:
    with closing(sqlite3.connect(":memory:")) as connection:
        try:
            connection.execute(sql)
        except sqlite3.OperationalError:
            return False
    return True


def _connect(path: Path, refuse: Refuse, mode: str) -> Store:
    if not _understands(_NEEDED):
        raise refuse(
            f"This Python has SQLite {sqlite3.sqlite_version}, but calqc needs 3.15 or later with its JSON "
            "functions. Install calqc under a Python that has a newer SQLite."
        )
    # Not as_uri(): SQLite takes a Windows share only as a path, never as the URI's host.
    escaped = path.resolve().as_posix().replace("%", "%25").replace("?", "%3f").replace("#", "%23")
    uri = f"file://{'' if escaped.startswith('/') else '/'}{escaped}?{mode}"
    try:
        connection = sqlite3.connect(uri, uri=True, timeout=LOCK_WAIT_SECONDS, isolation_level=None)
    except sqlite3.Error as error:
        raise refuse(f"{path} cannot be opened ({error}). Check the folder and its permissions.") from error
    # Damaged text must reach verification, to be reported there.
    connection.text_factory = lambda raw: raw.decode(errors="replace")
    # SQLite's own lower() and NOCASE know only A to Z.
    connection.create_function("any_lower", 1, lambda text: str(text).lower())
    store = Store(connection, path, refuse)
    try:
        store.execute("PRAGMA synchronous = FULL")
        store.execute("PRAGMA fullfsync = ON")  # on macOS a plain fsync stops at the drive's own cache
        if has_checkpoint_race(sqlite3.sqlite_version_info):
            # The last connection to close still makes a checkpoint, under a lock that keeps writers out.
            store.execute("PRAGMA wal_autocheckpoint = 0")
    except BaseException:
        store.close()
        raise
    return store


def has_checkpoint_race(version: tuple[int, int, int]) -> bool:
    """In these versions a checkpoint that meets another connection's commit can lose writes (the "WAL-reset bug")."""
    return version < {(3, 44): (3, 44, 6), (3, 50): (3, 50, 7)}.get(version[:2], (3, 51, 3))


def _connect_as_allowed(path: Path, refuse: Refuse) -> Store:
    """Whoever may not write reads the file alone, and leaves nothing beside it."""
    real = path.resolve()
    remote, in_use = shares.is_remote(real.parent), Path(f"{real}-wal").exists()
    if not remote and os.access(real, os.W_OK) and os.access(real.parent, os.W_OK):
        return _connect(path, refuse, "mode=rw")
    obstacle = _on_a_share(path) if remote else f"{path} {READ_ONLY}. Nothing was stored."
    if remote and in_use:
        raise refuse(obstacle)

    def refuse_writing() -> None:
        raise refuse(obstacle)

    # A plain read-only connection would make -wal and -shm files that nobody can write or remove.
    before = None if in_use else fingerprint(real)
    store = _connect(path, refuse, "mode=ro" if in_use else "mode=ro&immutable=1")
    store.unlocked, store.before_writing = before, refuse_writing
    return store


def _on_a_share(path: Path) -> str:
    return (
        f"{path} is on a network share, where writing can damage it. Stop calqc on every computer, and move the file "
        "with its -wal file, if any, to a local disk. Other computers then use it through `calqc serve`. Backups may "
        "go to a share."
    )


def open_store(path: Path, refuse: Refuse, stamp: Entry) -> Store:
    """Open an existing laboratory. An older format is migrated by the first write, under `stamp`."""
    if not path.is_file():
        raise refuse(
            f"There is no laboratory at {path}. Point --db at yours, or make one: calqc init --name NAME"
        )
    store = _connect_as_allowed(path, refuse)
    try:
        if store.scalar("PRAGMA application_id") != APPLICATION_ID:
            raise refuse(f"{path} is not a calqc laboratory. Point --db at the file that `calqc init` made.")
        version = store.scalar("PRAGMA user_version")
        if version > FORMAT:
            raise refuse(f"{path} has format {version}, but this calqc reads up to {FORMAT}. Upgrade calqc.")
        if version < FORMAT:
            _read_as_current(store)
            store.before_writing = store.before_writing or partial(_upgrade, store, stamp)
    except BaseException:
        store.close()
        raise
    return store


@contextmanager
def create(path: Path, refuse: Refuse, stamp: Entry) -> Iterator[Store]:
    """A new laboratory to fill. It appears at `path` only once it is whole."""
    if shares.is_remote(path.resolve().parent):
        raise refuse(_on_a_share(path))
    with _new_file(path, refuse) as draft, closing(_connect(draft, refuse, "mode=rwc")) as store:
        store.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        _migrate(store, stamp)
        yield store


def copy(store: Store, path: Path, inspect: Callable[[Path], None] | None = None) -> None:
    """A consistent copy in one self-contained file, even while others write. `inspect` may refuse the draft."""
    with _new_file(path, store.refuse) as draft:
        with closing(_connect(draft, store.refuse, "mode=rwc")) as target:
            target.path = path
            # The copy has a write-ahead log for a moment. This keeps it off shared memory, which a share lacks.
            target.execute("PRAGMA locking_mode = EXCLUSIVE")
            try:
                store.connection.backup(target.connection)
            except sqlite3.Error as error:
                raise target.failure(error) from error
            finally:
                store.require_unchanged()
            target.execute("PRAGMA journal_mode = DELETE")
        if inspect:
            inspect(draft)


@contextmanager
def _new_file(path: Path, refuse: Refuse) -> Iterator[Path]:
    exists = f"{path} already exists, and calqc never writes over it. Choose another name."
    if path.exists():
        raise refuse(exists)
    if Path(f"{path}-wal").exists():
        raise refuse(f"{path}-wal is left from an earlier laboratory. Move it away, or choose another name.")
    if not path.parent.is_dir():
        raise refuse(f"The folder {path.parent} does not exist. Create it first.")
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        yield draft
        path.touch(exist_ok=False)
        try:
            draft.replace(path)
        except OSError:
            path.unlink()
            raise
        _sync_folder(path.parent)
    except FileExistsError:
        raise refuse(exists) from None
    except OSError as error:
        raise refuse(f"{path} cannot be written: {error.strerror}. Choose another place.") from error
    finally:
        for suffix in ("", "-wal", "-shm", "-journal"):
            Path(f"{draft}{suffix}").unlink(missing_ok=True)


def _sync_folder(folder: Path) -> None:
    """Until then a power cut can undo a rename. Windows and some file systems offer no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def apply_migrations(connection: sqlite3.Connection, version: int = FORMAT) -> None:
    # sqlite-utils imports pandas, which would double the time of a daily check: load it only here.
    from sqlite_utils import Database, Migrations

    chosen = Migrations("calqc")
    for migration in migrations.MIGRATIONS[:version]:
        chosen()(migration)
    chosen.apply(Database(connection, execute_plugins=False))


def applied_migrations(store: Store) -> str:
    return json.dumps(store.execute("SELECT * FROM _sqlite_migrations ORDER BY id"), default=repr)


def _read_as_current(store: Store) -> None:
    store.execute("PRAGMA temp_store = MEMORY")
    for statement in migrations.stand_ins():
        store.execute(statement)


def _upgrade(store: Store, stamp: Entry) -> None:
    """Back up and migrate under one write lock, so that the backup lacks nothing. A failure undoes both."""
    backup = None
    try:
        with store.transaction():
            for kind, name in store.execute("SELECT type, name FROM sqlite_temp_master WHERE sql NOT NULL"):
                store.execute(f"DROP {kind} temp.{name}")
            version = store.scalar("PRAGMA user_version")
            if version >= FORMAT:
                return  # another process was first
            path = store.path
            backup = path.with_name(f"{path.name}.format-{version}.{secrets.token_hex(3)}.backup")
            # SQLite does not copy from a connection that is writing.
            with closing(_connect(path, store.refuse, "mode=rw")) as reader:
                copy(reader, backup)
            head = store.head()
            _migrate(store, replace(stamp, time=max(stamp.time, head.time if head else ""), request=None))
    except Exception:
        if backup and store.scalar("PRAGMA user_version") < FORMAT:
            backup.unlink(missing_ok=True)
        raise


def _migrate(store: Store, stamp: Entry) -> None:
    with store.transaction():
        try:
            apply_migrations(store.connection)
        except sqlite3.Error as error:
            raise store.failure(error) from error
        store.execute(f"PRAGMA user_version = {FORMAT}")
        store.append(
            replace(stamp, action="database.format", subject="laboratory", summary=f"Format {FORMAT}"),
            [FormatRow(version=FORMAT, migrations=applied_migrations(store))],
        )
