"""The schema, as one sqlite-utils migration per format. A released migration is never edited.

A later one may add tables and nullable columns: the audit chain hashes only the columns that hold a value.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlite_utils import Database

_REGISTERS = ("settings", "users", "apparatus", "instruments", "standards", "limit_sets")
_VERSIONED = """key TEXT NOT NULL COLLATE NOCASE, version INTEGER NOT NULL, data TEXT NOT NULL, reason TEXT,
    UNIQUE (key, version)"""

# table: (columns after id and entry, indexes)
_FORMAT_1: dict[str, tuple[str, tuple[str, ...]]] = {
    "formats": ("version INTEGER NOT NULL, migrations TEXT NOT NULL", ()),
    "files": ("sha256 TEXT NOT NULL UNIQUE, size INTEGER NOT NULL, content BLOB NOT NULL", ()),
    **dict.fromkeys(_REGISTERS, (_VERSIONED, ())),
    "passwords": ("user TEXT NOT NULL, hash TEXT NOT NULL", ("user",)),
    "records": (
        """number TEXT NOT NULL UNIQUE, equipment TEXT NOT NULL, method TEXT NOT NULL,
        performed TEXT NOT NULL, day TEXT, performer TEXT NOT NULL, verdict TEXT NOT NULL,
        routine INTEGER NOT NULL, trend REAL, trend_unit TEXT, replaces TEXT, source TEXT NOT NULL,
        plots TEXT NOT NULL, inputs TEXT NOT NULL, outcome TEXT NOT NULL""",
        ("equipment, performed", "performed", "replaces"),
    ),
    "decisions": ("record TEXT NOT NULL, action TEXT NOT NULL, reason TEXT", ("record",)),
    "links": (
        "record TEXT NOT NULL, kind TEXT NOT NULL, target TEXT NOT NULL, version INTEGER",
        ("record", "kind, target"),
    ),
    "documents": (
        "record TEXT NOT NULL, format TEXT NOT NULL, file TEXT NOT NULL, UNIQUE (record, format)",
        (),
    ),
    "checks": (
        """instrument TEXT NOT NULL, calibration TEXT NOT NULL, performed TEXT NOT NULL, day TEXT,
        performer TEXT NOT NULL, passed INTEGER NOT NULL, complete INTEGER NOT NULL, attempt TEXT NOT NULL,
        state TEXT, failure INTEGER, inputs TEXT NOT NULL""",
        ("instrument", "instrument, performed", "calibration"),
    ),
    "control_values": (
        """check_id INTEGER NOT NULL, reference TEXT NOT NULL, version INTEGER, nominal REAL NOT NULL,
        nominal_u REAL NOT NULL, reading REAL NOT NULL, converted REAL NOT NULL, value REAL NOT NULL,
        control_limit REAL NOT NULL, passed INTEGER NOT NULL""",
        ("check_id", "reference"),
    ),
    "reviews": ("instrument TEXT NOT NULL, through TEXT NOT NULL", ("instrument",)),
    "logbook": (
        """subject TEXT NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL, happened TEXT NOT NULL, day TEXT,
        author TEXT NOT NULL, explains INTEGER""",
        ("subject",),
    ),
    "baselines": (
        """instrument TEXT NOT NULL, series TEXT NOT NULL, span TEXT NOT NULL, unit TEXT, centre REAL NOT NULL,
        sigma REAL NOT NULL, size INTEGER NOT NULL, reason TEXT""",
        ("instrument",),
    ),
    "imported_values": (
        """instrument TEXT NOT NULL, series TEXT NOT NULL, happened TEXT NOT NULL, value REAL NOT NULL,
        unit TEXT NOT NULL, source TEXT NOT NULL""",
        ("instrument",),
    ),
}

# table: (columns after id and entry, indexes). Each has a class in rows.py.
_FORMAT_2: dict[str, tuple[str, tuple[str, ...]]] = {
    "voids": (
        """subject TEXT NOT NULL, kind TEXT NOT NULL, target INTEGER NOT NULL, action TEXT NOT NULL,
        reason TEXT NOT NULL""",
        ("subject", "kind, target"),
    ),
    "reviewed": (
        "subject TEXT NOT NULL, kind TEXT NOT NULL, target INTEGER NOT NULL",
        ("subject", "kind, target"),
    ),
    "late_entries": ("subject TEXT NOT NULL, kind TEXT NOT NULL, target INTEGER NOT NULL", ("subject",)),
    "procedures": (
        """key TEXT NOT NULL COLLATE NOCASE, version INTEGER NOT NULL, data TEXT NOT NULL, reason TEXT,
        happened TEXT, day TEXT, UNIQUE (key, version)""",
        (),
    ),
    "runs": (
        "procedure TEXT NOT NULL, version INTEGER NOT NULL, apparatus TEXT NOT NULL, started TEXT NOT NULL",
        ("procedure", "apparatus, started"),
    ),
    "answers": (
        """run INTEGER NOT NULL, step INTEGER NOT NULL, outcome TEXT NOT NULL, text TEXT NOT NULL, record TEXT,
        data TEXT, happened TEXT NOT NULL, author TEXT NOT NULL""",
        ("run",),
    ),
    "reminders": ("user TEXT NOT NULL, item TEXT NOT NULL", ("user",)),
    "seals": ("certificates TEXT NOT NULL", ()),
    "exclusions": (
        "instrument TEXT NOT NULL, series TEXT NOT NULL, point TEXT NOT NULL, reason TEXT NOT NULL",
        ("instrument",),
    ),
}
# (table of format 1, nullable column)
_FORMAT_2_COLUMNS: tuple[tuple[str, str], ...] = (
    *((table, column) for table in _REGISTERS for column in ("happened TEXT", "day TEXT")),
)


def _create(db: Database, table: str, columns: str, indexes: tuple[str, ...]) -> None:
    db.execute(f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, {columns})")
    for index in indexes:
        db.execute(f"CREATE INDEX {table}_by_{index.replace(', ', '_')} ON {table} ({index})")
    refuse = "BEGIN SELECT RAISE(ABORT, 'calqc records are never changed or deleted'); END"
    db.execute(f"CREATE TRIGGER {table}_no_update BEFORE UPDATE ON {table} {refuse}")
    db.execute(f"CREATE TRIGGER {table}_no_delete BEFORE DELETE ON {table} {refuse}")
    # INSERT OR REPLACE deletes without firing the trigger above.
    taken = f"WHEN EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)"
    db.execute(f"CREATE TRIGGER {table}_no_replace BEFORE INSERT ON {table} {taken} {refuse}")


def format_1(db: Database) -> None:
    _create(
        db,
        "audit",
        """time TEXT NOT NULL, user TEXT NOT NULL, channel TEXT NOT NULL, login TEXT NOT NULL,
        action TEXT NOT NULL, subject TEXT NOT NULL COLLATE NOCASE, summary TEXT NOT NULL, request TEXT,
        written TEXT NOT NULL, rows_hash TEXT NOT NULL, previous TEXT NOT NULL, hash TEXT NOT NULL""",
        ("time", "subject", "action", "request"),
    )
    for table, (columns, indexes) in _FORMAT_1.items():
        _create(db, table, f"entry INTEGER NOT NULL, {columns}", ("entry", *indexes))


def format_2(db: Database) -> None:
    for table, (columns, indexes) in _FORMAT_2.items():
        _create(db, table, f"entry INTEGER NOT NULL, {columns}", ("entry", *indexes))
    db.execute("CREATE INDEX records_by_source ON records (source)")
    db.execute("CREATE INDEX checks_irregular ON checks (instrument) WHERE NOT passed OR day IS NOT NULL")
    for table, column in _FORMAT_2_COLUMNS:
        db.execute(f"ALTER TABLE {table} ADD COLUMN {column}")
    for table in (*_FORMAT_1, *_FORMAT_2):
        _guard_unique_keys(db, table)


def _guard_unique_keys(db: Database, table: str) -> None:
    """INSERT OR REPLACE also deletes the row that holds any other unique key."""
    for index in db.table(table).indexes:
        if index.unique:
            same = " AND ".join(f"{column} = NEW.{column}" for column in index.columns)
            db.execute(
                f"""CREATE TRIGGER {table}_no_replace_{"_".join(index.columns)} BEFORE INSERT ON {table}
                WHEN EXISTS (SELECT 1 FROM {table} WHERE {same})
                BEGIN SELECT RAISE(ABORT, 'calqc records are never changed or deleted'); END"""
            )


MIGRATIONS = (format_1, format_2)


def stand_ins() -> list[str]:
    """Temporary tables and views through which a file of format 1 is read without a change to it."""
    made = [
        f"CREATE TEMP TABLE {table} (id INTEGER PRIMARY KEY, entry INTEGER NOT NULL, {columns})"
        for table, (columns, _) in _FORMAT_2.items()
    ]
    for table in dict(_FORMAT_2_COLUMNS):
        empty = (f"NULL AS {column.split()[0]}" for each, column in _FORMAT_2_COLUMNS if each == table)
        made.append(f"CREATE TEMP VIEW {table} AS SELECT *, {', '.join(empty)} FROM main.{table}")
    return made
