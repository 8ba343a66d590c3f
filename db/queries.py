"""The questions that the application asks of the store. `known` limits an answer to entries up to it."""

import json
from collections.abc import Iterable
from typing import Literal, TypeVar

from db.rows import (
    BaselineRow,
    CheckRow,
    ControlRow,
    DecisionRow,
    DocumentRow,
    Entry,
    ImportedRow,
    InstrumentRow,
    LinkRow,
    LogRow,
    PasswordRow,
    RecordHead,
    RecordRow,
    Reviewable,
    ReviewedRow,
    ReviewRow,
    VersionRow,
    Voidable,
    VoidRow,
)
from db.store import Store

V = TypeVar("V", bound=VersionRow)

ALL = 2**62
NEVER = "9999"
_AMONG = "IN (SELECT value FROM json_each(?))"


def _list(values: Iterable[object]) -> str:
    return json.dumps(list(values))


def _in_any_case(column: str, value: str) -> str:
    """NOCASE can use an index, but takes Å and å for different letters."""
    return f"{column} = ? COLLATE NOCASE" if value.isascii() else f"any_lower({column}) = any_lower(?)"


# Audit entries


def entry(store: Store, number: int) -> Entry:
    return store.one(Entry, "WHERE id = ?", number)


def entry_at(store: Store, time: str) -> int:
    """The number of the last entry made by then."""
    return store.scalar("SELECT max(id) FROM audit WHERE time <= ?", time) or 0


def entry_with(store: Store, **values: str) -> Entry | None:
    return store.first(Entry, f"WHERE {' AND '.join(f'{name} = ?' for name in values)}", *values.values())


_ABOUT_EQUIPMENT = """subject IN (WITH chosen AS (SELECT ? AS key) SELECT key FROM chosen
    UNION ALL SELECT number FROM records, chosen WHERE equipment = key
    UNION ALL SELECT printf('CHK-%06d', id) FROM checks, chosen WHERE instrument = key)"""


def _matching(since: str, until: str, exact: dict[str, str], action: str) -> tuple[str, list[str]]:
    tests = {"time >= ?": since, "time <= ?": until, "(action || '.') GLOB ?": action and f"{action}.*"}
    tests |= {
        _ABOUT_EQUIPMENT if name == "equipment" else _in_any_case(name, value): value
        for name, value in exact.items()
    }
    given = {test: value for test, value in tests.items() if value}
    return "WHERE " + (" AND ".join(given) or "1"), list(given.values())


def entries(
    store: Store,
    *,
    since: str = "",
    until: str = "",
    action: str = "",
    last: int = -1,
    skip: int = 0,
    **exact: str,
) -> list[Entry]:
    """The `last` matching entries, oldest first, after leaving out the newest `skip`."""
    where, values = _matching(since, until, exact, action)
    return store.select(Entry, f"{where} ORDER BY id DESC LIMIT ? OFFSET ?", *values, last, skip)[::-1]


def count_entries(store: Store, *, since: str = "", until: str = "", action: str = "", **exact: str) -> int:
    where, values = _matching(since, until, exact, action)
    return int(store.scalar(f"SELECT count(*) FROM audit {where}", *values))


def times_of(store: Store, action: str) -> list[tuple[int, str]]:
    return store.execute("SELECT id, time FROM audit WHERE action = ?", action)


# Registers


def _as_registered(store: Store, kind: type[V], key: str) -> str:
    if key.isascii() or store.scalar(f"SELECT 1 FROM {kind.TABLE} WHERE key = ?", key):
        return key
    return store.scalar(f"SELECT key FROM {kind.TABLE} WHERE {_in_any_case('key', key)}", key) or key


def versions(store: Store, kind: type[V], key: str) -> list[V]:
    return store.select(kind, "WHERE key = ? ORDER BY version", _as_registered(store, kind, key))


def version(store: Store, kind: type[V], key: str, number: int) -> V:
    return store.one(kind, "WHERE key = ? AND version = ?", key, number)


def latest(store: Store, kind: type[V], key: str, known: int = ALL) -> V | None:
    key = _as_registered(store, kind, key)
    return store.first(kind, "WHERE key = ? AND entry <= ? ORDER BY version DESC", key, known)


def all_latest(store: Store, kind: type[V], known: int = ALL) -> list[V]:
    newest = f"SELECT max(id) FROM {kind.TABLE} WHERE entry <= ? GROUP BY key"
    return store.select(kind, f"WHERE id IN ({newest}) ORDER BY key", known)


def roles_served(store: Store, apparatus: str, known: int) -> set[str]:
    """Every role that some version of an instrument has had on an apparatus."""
    sql = f"""SELECT DISTINCT json_extract(data, '$.role') FROM {InstrumentRow.TABLE}
        WHERE entry <= ? AND json_extract(data, '$.apparatus') = ?"""
    return {role for (role,) in store.execute(sql, known, apparatus)}


def password(store: Store, user: str) -> PasswordRow | None:
    return store.first(PasswordRow, "WHERE user = ? ORDER BY id DESC", user)


# Calibrations and tests


def record(store: Store, number: str) -> RecordRow | None:
    return store.first(RecordRow, "WHERE number = ?", number)


def last_serial(store: Store, prefix: str) -> int:
    sql = "SELECT max(CAST(substr(number, ?) AS INTEGER)) FROM records WHERE number GLOB ?"
    return store.scalar(sql, len(prefix) + 1, f"{prefix}*") or 0


def records(store: Store, equipment: str = "", since: str = "", until: str = NEVER) -> list[RecordHead]:
    where, values = ("equipment = ? AND", [equipment]) if equipment else ("", [])
    clauses = f"WHERE {where} performed BETWEEN ? AND ? ORDER BY performed, id"
    return store.select(RecordHead, clauses, *values, since, until)


def latest_records(store: Store, equipment: str, last: int, skip: int) -> list[RecordHead]:
    where, values = ("WHERE equipment = ?", [equipment]) if equipment else ("", [])
    clauses = f"{where} ORDER BY performed DESC, id DESC LIMIT ? OFFSET ?"
    return store.select(RecordHead, clauses, *values, last, skip)


def count_records(store: Store, equipment: str) -> int:
    where, values = ("WHERE equipment = ?", [equipment]) if equipment else ("", [])
    return int(store.scalar(f"SELECT count(*) FROM records {where}", *values))


def records_of_file(store: Store, equipment: str, method: str, sha256: str) -> list[RecordHead]:
    return store.select(
        RecordHead, "WHERE equipment = ? AND method = ? AND source = ?", equipment, method, sha256
    )


def records_numbered(store: Store, numbers: Iterable[str]) -> list[RecordHead]:
    return store.select(RecordHead, f"WHERE number {_AMONG} ORDER BY performed, id", _list(numbers))


def undecided(store: Store) -> list[RecordHead]:
    return store.select(RecordHead, "WHERE number NOT IN (SELECT record FROM decisions) ORDER BY id")


def amendments(store: Store, number: str) -> list[RecordHead]:
    return store.select(RecordHead, "WHERE replaces = ? ORDER BY id", number)


def decisions(store: Store, numbers: Iterable[str], known: int = ALL) -> list[DecisionRow]:
    return store.select(
        DecisionRow, f"WHERE record {_AMONG} AND +entry <= ? ORDER BY id", _list(numbers), known
    )


def links_from(store: Store, numbers: Iterable[str]) -> list[LinkRow]:
    return store.select(LinkRow, f"WHERE record {_AMONG} ORDER BY id", _list(numbers))


def links_to(store: Store, kind: str, targets: Iterable[str]) -> list[LinkRow]:
    return store.select(LinkRow, f"WHERE kind = ? AND target {_AMONG} ORDER BY id", kind, _list(targets))


def documents(store: Store, numbers: Iterable[str]) -> list[DocumentRow]:
    return store.select(DocumentRow, f"WHERE record {_AMONG} ORDER BY id", _list(numbers))


def document_with(store: Store, sha256: str) -> DocumentRow | None:
    return store.first(DocumentRow, "WHERE file = ?", sha256)


# Checks

Moment = tuple[str, int]  # a time, and the last entry of that time
Which = Literal["any", "failed", "good"]
_WHICH = {"any": "1", "failed": "NOT passed", "good": "passed AND complete AND failure IS NULL"}


def check(store: Store, check_id: int) -> CheckRow | None:
    return store.first(CheckRow, "WHERE id = ?", check_id)


def last_check(store: Store, instrument: str, which: Which, until: Moment, known: int) -> CheckRow | None:
    """The check last entered that set the control state. (The plus signs keep SQLite on one index.)"""
    clauses = f"""WHERE instrument = ? AND (+performed, +entry) <= (?, ?) AND +entry <= ? AND state NOT NULL
        AND {_WHICH[which]} ORDER BY id DESC"""
    return store.first(CheckRow, clauses, instrument, *until, known)


def failures_from(store: Store, first: CheckRow) -> list[CheckRow]:
    clauses = "WHERE instrument = ? AND id >= ? AND failure = ? AND NOT passed ORDER BY id"
    return store.select(CheckRow, clauses, first.instrument, first.id, first.id)


def newest_check(store: Store, instrument: str, which: Which, until: Moment, known: int) -> CheckRow | None:
    """The check last performed."""
    clauses = f"""WHERE instrument = ? AND performed <= ? AND (+performed, +entry) <= (?, ?) AND +entry <= ?
        AND {_WHICH[which]} ORDER BY performed DESC, id DESC"""
    return store.first(CheckRow, clauses, instrument, until[0], *until, known)


def good_check_before(store: Store, instrument: str, time: str, entry: int) -> CheckRow | None:
    """The last that passed and left the instrument in control."""
    clauses = f"""WHERE instrument = ? AND performed <= ? AND (performed, entry) < (?, ?) AND {_WHICH["good"]}
        ORDER BY performed DESC, id DESC"""
    return store.first(CheckRow, clauses, instrument, time, time, entry)


def last_confirmed_failure(store: Store, instrument: str) -> int | None:
    """The last failed check that a passing repeat did not clear at once."""
    sql = """SELECT max(failure) FROM checks AS failed WHERE instrument = ? AND NOT passed AND (state = 'out-of-use'
        OR coalesce((SELECT NOT (failure IS NULL AND attempt = 'repeat') FROM checks
            WHERE instrument = failed.instrument AND id > failed.id AND state NOT NULL ORDER BY id LIMIT 1), 1))"""
    found: int | None = store.scalar(sql, instrument)
    return found


def next_check(store: Store, instrument: str, after: str) -> CheckRow | None:
    return store.first(
        CheckRow, "WHERE instrument = ? AND performed > ? ORDER BY performed, id", instrument, after
    )


def checks(
    store: Store, instrument: str, since: str = "", until: str = NEVER, last: int = -1, skip: int = 0
) -> list[CheckRow]:
    clauses = """WHERE instrument = ? AND performed BETWEEN ? AND ?
        ORDER BY performed DESC, id DESC LIMIT ? OFFSET ?"""
    return store.select(CheckRow, clauses, instrument, since, until, last, skip)[::-1]


def count_checks(store: Store, instrument: str) -> int:
    return int(store.scalar("SELECT count(*) FROM checks WHERE instrument = ?", instrument))


def checks_under(store: Store, calibrations: Iterable[str]) -> list[CheckRow]:
    return store.select(CheckRow, f"WHERE calibration {_AMONG} ORDER BY performed, id", _list(calibrations))


def calibrations_checked(store: Store, since: str, until: str) -> list[str]:
    rows = store.execute(
        "SELECT DISTINCT calibration FROM checks WHERE performed BETWEEN ? AND ?", since, until
    )
    return [number for (number,) in rows]


def checks_using(store: Store, reference: str) -> list[CheckRow]:
    using = "SELECT check_id FROM control_values WHERE reference = ?"
    return store.select(CheckRow, f"WHERE id IN ({using}) ORDER BY performed, id", reference)


def control_values(store: Store, found: Iterable[CheckRow]) -> dict[int, list[ControlRow]]:
    by_check: dict[int, list[ControlRow]] = {row.id: [] for row in found}
    for row in store.select(ControlRow, f"WHERE check_id {_AMONG} ORDER BY id", _list(by_check)):
        by_check[row.check_id].append(row)
    return by_check


def control_series(
    store: Store, instrument: str, reference: str, until: str, known: int, last: int
) -> list[tuple[int, str, float, str]]:
    """The check, time, control value and unit of the `last` readings of one reference, oldest first."""
    sql = """SELECT checks.id, performed, value, coalesce(json_extract(inputs, '$.unit'), '')
        FROM checks CROSS JOIN control_values ON check_id = checks.id
        WHERE instrument = ? AND performed <= ? AND +checks.entry <= ? AND +reference = ?
        ORDER BY performed DESC, checks.id DESC LIMIT ?"""
    return store.execute(sql, instrument, until, known, reference, last)[::-1]


def reviews(store: Store, instrument: str) -> list[ReviewRow]:
    return store.select(ReviewRow, "WHERE instrument = ? ORDER BY id", instrument)


def unreviewed_checks(store: Store, instrument: str, until: str = NEVER, known: int = ALL) -> list[CheckRow]:
    """Those that no review names, and that the last review of format 1 does not cover by its date."""
    last = store.first(ReviewRow, "WHERE instrument = ? AND entry <= ? ORDER BY id DESC", instrument, known)
    through, entry = (last.through, last.entry) if last else ("", 0)
    clauses = """WHERE instrument = ? AND performed <= ? AND +entry <= ? AND (performed > ? OR entry > ?)
        AND NOT EXISTS (SELECT 1 FROM reviewed WHERE kind = 'check' AND target = checks.id AND +entry <= ?)
        ORDER BY performed, id"""
    return store.select(CheckRow, clauses, instrument, until, known, through, entry, known)


def reviewed(store: Store, kind: Reviewable, targets: Iterable[int], known: int = ALL) -> dict[int, int]:
    """For each of these rows that a review names, the audit entry of that review."""
    clauses = f"WHERE kind = ? AND target {_AMONG} AND +entry <= ?"
    return {row.target: row.entry for row in store.select(ReviewedRow, clauses, kind, _list(targets), known)}


# Voids


def voids(store: Store, subject: str = "", known: int = ALL) -> list[VoidRow]:
    """Every request, void and refusal, in the order of entry. Without a subject, those of the whole laboratory."""
    where, values = ("subject = ? AND", [subject]) if subject else ("", [])
    return store.select(VoidRow, f"WHERE {where} +entry <= ? ORDER BY id", *values, known)


def voided(store: Store, subject: str, kind: Voidable, known: int = ALL) -> dict[int, VoidRow]:
    """The checks or log book entries that count for nothing, by their id."""
    return {
        row.target: row for row in voids(store, subject, known) if (row.kind, row.action) == (kind, "void")
    }


# Log book and charts


def logbook(store: Store, subject: str) -> list[LogRow]:
    return store.select(LogRow, "WHERE subject = ? ORDER BY happened, id", subject)


def log_since(store: Store, time: str) -> list[LogRow]:
    return store.select(LogRow, "WHERE happened >= ? ORDER BY happened, id", time)


def latest_event(store: Store, subject: str, until: str) -> str:
    """The time of the last record, check or log book entry by then."""
    sources = (("records", "equipment", "performed"), ("checks", "instrument", "performed"))
    return max(
        store.scalar(f"SELECT max({time}) FROM {table} WHERE {key} = ? AND {time} <= ?", subject, until) or ""
        for table, key, time in (*sources, ("logbook", "subject", "happened"))
    )


def baselines(store: Store, instrument: str, known: int = ALL) -> dict[str, BaselineRow]:
    """The baseline in force for each series."""
    rows = store.select(BaselineRow, "WHERE instrument = ? AND +entry <= ? ORDER BY id", instrument, known)
    return {row.series: row for row in rows}


def imported_values(store: Store, instrument: str) -> list[ImportedRow]:
    return store.select(ImportedRow, "WHERE instrument = ? ORDER BY happened, id", instrument)
