"""Check the whole file against its audit chain, in one pass and bounded memory."""

import heapq
import itertools
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from db import database, hashing
from db.rows import FormatRow
from db.store import Store, unpack

Values = dict[str, Any]
TableRows = list[tuple[str, Values]]

# Their wording is up to sqlite-utils and SQLite, and may change between versions.
_NOT_OURS = {
    ("_sqlite_migrations", "table"),
    ("idx__sqlite_migrations_migration_set_name", "index"),
    ("sqlite_stat1", "table"),
    ("sqlite_stat4", "table"),
}
_NAMING_COLUMNS = ("number", "record", "key", "instrument", "subject", "user", "sha256", "reference")


@dataclass(frozen=True)
class Damage:
    entry: int | None
    subject: str
    problem: str


def find_damage(store: Store, progress: Callable[[int, int], None]) -> Iterator[Damage]:
    with store.snapshot():
        try:
            tables, damage = _check_schema(store)
            yield from damage
            if "audit" in tables:
                yield from _check_chain(store, tables, progress)
            for (message,) in store.connection.execute("PRAGMA integrity_check(20)"):
                if message != "ok":
                    yield Damage(None, "database", f"SQLite finds the file damaged: {message}")
        except sqlite3.Error as error:
            yield Damage(None, "database", f"the file cannot be read to its end: {error}")


def _schema(connection: sqlite3.Connection) -> dict[str, tuple[str, str]]:
    rows = connection.execute("SELECT name, type, sql FROM sqlite_master WHERE sql NOT NULL")
    return {name: (kind, " ".join(sql.split())) for name, kind, sql in rows if (name, kind) not in _NOT_OURS}


def _check_schema(store: Store) -> tuple[list[str], list[Damage]]:
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as model:
        database.apply_migrations(model, store.scalar("PRAGMA user_version"))
        expected = _schema(model)
    found = _schema(store.connection)
    damage = [
        Damage(None, name, f"this {(expected.get(name) or found[name])[0]} was {change}")
        for name in sorted(expected.keys() | found.keys())
        if expected.get(name) != found.get(name)
        for change in ["removed" if name not in found else "altered" if name in expected else "added"]
    ]
    tables = sorted(name for name, (kind, _) in expected.items() if kind == "table" and name in found)
    if "formats" in tables:
        noted = store.first(FormatRow, "ORDER BY id DESC")
        present = store.scalar("SELECT 1 FROM sqlite_master WHERE name = '_sqlite_migrations'")
        if noted and (not present or noted.migrations != database.applied_migrations(store)):
            damage.append(Damage(noted.entry, "_sqlite_migrations", "the list of migrations was altered"))
    return tables, damage


def _scan(store: Store, table: str) -> Iterator[tuple[float, str, Values]]:
    key = "id" if table == "audit" else "entry"
    cursor = store.connection.execute(f"SELECT * FROM main.{table} ORDER BY {key}, id")
    names = [column[0] for column in cursor.description]
    for row in cursor:
        values = dict(zip(names, row, strict=True))
        number = values[key]
        yield (number if isinstance(number, int | float) else float("inf")), table, values


def _check_chain(store: Store, tables: list[str], progress: Callable[[int, int], None]) -> Iterator[Damage]:
    total = store.scalar("SELECT max(id) FROM audit") or 0
    if not total:
        yield Damage(None, "audit log", "every entry was deleted")
    last: Values = {"id": 0, "hash": hashing.GENESIS}
    merged = heapq.merge(*(_scan(store, table) for table in tables), key=itemgetter(0))
    for _, group in itertools.groupby(merged, key=itemgetter(0)):
        rows = [(table, values) for _, table, values in group]
        entry = next((values for table, values in rows if table == "audit"), None)
        rows = [row for row in rows if row[0] != "audit"]
        if entry is None:
            for table, values in rows:
                yield Damage(None, _name(values), f"row {values['id']} of {table} has no audit entry")
            continue
        for problem in itertools.chain(_check_link(entry, last), _check_rows(entry, rows)):
            yield Damage(entry["id"], str(entry.get("subject")), problem)
        last = entry
        if entry["id"] % 2000 == 0:
            progress(entry["id"], total)
    progress(total, total)


def _name(values: Values) -> str:
    return str(next((values[column] for column in _NAMING_COLUMNS if column in values), "unknown"))


def _check_link(entry: Values, last: Values) -> Iterator[str]:
    if entry["id"] != last["id"] + 1:
        yield f"the audit log jumps from entry {last['id']} to {entry['id']}"
    elif entry.get("previous") != last.get("hash"):
        yield "the audit entry does not follow from the one before it"
    if entry.get("hash") != hashing.entry_hash(entry):
        yield "the audit entry was altered"


def _check_rows(entry: Values, rows: TableRows) -> Iterator[str]:
    found, written = hashing.manifest(table for table, _ in rows), entry.get("written")
    if found != written:
        yield f"rows were added or deleted: written {written or 'none'}, found {found or 'none'}"
    elif entry.get("rows_hash") != hashing.rows_hash(rows):
        yield f"its rows were altered ({found})"
    for table, values in rows:
        if table == "files":
            content = unpack(values.get("content", b""))
            if content is None or hashing.digest(content) != values.get("sha256"):
                yield f"the stored file {_name(values)[:12]} no longer matches its hash"
