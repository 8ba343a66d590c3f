"""The questions that the application asks of the store. `known` limits an answer to entries up to it."""

import json
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

from db.rows import (
    AnswerRow,
    BaselineRow,
    CheckRow,
    ControlRow,
    DecisionRow,
    DocumentRow,
    Entry,
    ExclusionRow,
    ImportedRow,
    LateRow,
    LinkRow,
    LogRow,
    PasswordRow,
    RecordHead,
    RecordRow,
    Reviewable,
    ReviewedRow,
    ReviewRow,
    RunRow,
    VersionRow,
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


def entry_times(store: Store, numbers: Iterable[int]) -> dict[int, str]:
    return dict(store.execute(f"SELECT id, time FROM audit WHERE id {_AMONG}", _list(numbers)))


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


def every_version(store: Store, kind: type[V], known: int = ALL) -> list[V]:
    return store.select(kind, "WHERE entry <= ? ORDER BY id", known)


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


def records_and_decisions_after(
    store: Store, equipment: str, entry: int, known: int
) -> tuple[list[RecordHead], list[DecisionRow]]:
    within, own = "entry > ? AND entry <= ?", "SELECT equipment FROM records WHERE number = decisions.record"
    return (
        store.select(RecordHead, f"WHERE {within} AND +equipment = ?", entry, known, equipment),
        store.select(
            DecisionRow, f"WHERE {within} AND ({own}) = ? ORDER BY entry, id", entry, known, equipment
        ),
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


class Stretch(NamedTuple):
    """A time whose checks the audit entry `entry` may judge differently: all, or those of one `reference`."""

    since: str
    until: str
    entry: int
    reference: str = ""


def check(store: Store, check_id: int) -> CheckRow | None:
    return store.first(CheckRow, "WHERE id = ?", check_id)


def irregular_checks(store: Store, instrument: str, known: int) -> list[CheckRow]:
    """Those that did not pass, and those without a time of day."""
    clauses = "WHERE instrument = ? AND (NOT passed OR day IS NOT NULL) AND +entry <= ?"
    return store.select(CheckRow, clauses, instrument, known)


def checks_overtaken(store: Store, instrument: str, stretches: Iterable[Stretch]) -> list[CheckRow]:
    """Those that were done within a stretch, and entered before what it stands for."""
    part = "json_extract(stretch.value, '$[{}]')".format
    inside = f"""SELECT checks.id FROM json_each(?) AS stretch CROSS JOIN checks WHERE instrument = ?
        AND performed BETWEEN {part(0)} AND {part(1)} AND +entry < {part(2)} AND ({part(3)} = '' OR EXISTS
            (SELECT 1 FROM control_values WHERE check_id = checks.id AND +reference = {part(3)}))"""
    return store.select(CheckRow, f"WHERE id IN ({inside})", _list(stretches), instrument)


def passed_checks(
    store: Store,
    instrument: str,
    start: tuple[str, int],
    end: tuple[str, int],
    known: int,
    count: int,
    back: bool,
) -> list[CheckRow]:
    """The first or the last few between two times and ids. (The plus signs keep SQLite on one index.)"""
    order = "DESC" if back else ""
    clauses = f"""WHERE instrument = ? AND performed BETWEEN ? AND ? AND (+performed, +id) > (?, ?)
        AND (+performed, +id) < (?, ?) AND +passed AND +entry <= ? ORDER BY performed {order}, id {order} LIMIT ?"""
    return store.select(CheckRow, clauses, instrument, start[0], end[0], *start, *end, known, count)


def checks_numbered(store: Store, ids: Iterable[int]) -> list[CheckRow]:
    return store.select(CheckRow, f"WHERE id {_AMONG} ORDER BY performed, id", _list(ids))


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
    """For each of these rows that a review names, the audit entry of the latest that does."""
    clauses = f"WHERE kind = ? AND target {_AMONG} AND +entry <= ? ORDER BY +entry"
    return {row.target: row.entry for row in store.select(ReviewedRow, clauses, kind, _list(targets), known)}


def late(store: Store, subject: str, known: int = ALL) -> list[LateRow]:
    return store.select(LateRow, "WHERE subject = ? AND +entry <= ? ORDER BY id", subject, known)


# Voids


def voids(store: Store, subject: str = "", known: int = ALL) -> list[VoidRow]:
    """Every request, void and refusal, in the order of entry. Without a subject, those of the whole laboratory."""
    where, values = ("subject = ? AND", [subject]) if subject else ("", [])
    return store.select(VoidRow, f"WHERE {where} +entry <= ? ORDER BY id", *values, known)


# Log book and charts


def logbook(store: Store, subject: str) -> list[LogRow]:
    return store.select(LogRow, "WHERE subject = ? ORDER BY happened, id", subject)


def log_entry(store: Store, number: int) -> LogRow | None:
    return store.first(LogRow, "WHERE id = ?", number)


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


def exclusions(store: Store, instrument: str, series: str, known: int = ALL) -> dict[str, ExclusionRow]:
    clauses = "WHERE instrument = ? AND series = ? AND +entry <= ?"
    return {row.point: row for row in store.select(ExclusionRow, clauses, instrument, series, known)}


def imported_values(store: Store, instrument: str) -> list[ImportedRow]:
    return store.select(ImportedRow, "WHERE instrument = ? ORDER BY happened, id", instrument)


# Procedures and reminders


def run(store: Store, number: int) -> RunRow | None:
    return store.first(RunRow, "WHERE id = ?", number)


def runs_of(store: Store, procedure: str, known: int = ALL, last: int = -1) -> list[RunRow]:
    """Newest first."""
    return store.select(
        RunRow, "WHERE procedure = ? AND +entry <= ? ORDER BY id DESC LIMIT ?", procedure, known, last
    )


def runs_on(store: Store, apparatus: str, since: str = "", until: str = NEVER) -> list[RunRow]:
    return store.select(
        RunRow, "WHERE apparatus = ? AND started BETWEEN ? AND ? ORDER BY id", apparatus, since, until
    )


def unreviewed_runs(store: Store, apparatus: str, until: str) -> list[RunRow]:
    """Those with an answer that is newer than their last review."""
    clauses = """WHERE apparatus = ? AND started <= ? AND (SELECT max(entry) FROM answers WHERE run = runs.id)
        > coalesce((SELECT max(entry) FROM reviewed WHERE kind = 'run' AND target = runs.id), 0) ORDER BY id"""
    return store.select(RunRow, clauses, apparatus, until)


def answers(store: Store, runs: Iterable[int], known: int = ALL) -> list[AnswerRow]:
    return store.select(AnswerRow, f"WHERE run {_AMONG} AND +entry <= ? ORDER BY id", _list(runs), known)


def reminded(store: Store, user: str) -> set[str]:
    return {item for (item,) in store.execute("SELECT item FROM reminders WHERE user = ?", user)}


# Searching


def records_from(store: Store, hashes: Iterable[str]) -> list[RecordHead]:
    return store.select(RecordHead, f"WHERE source {_AMONG} ORDER BY id", _list(hashes))


def records_with(store: Store, text: str, paths: Iterable[str], most: int) -> list[tuple[str, str]]:
    """The number and the texts of the latest records that hold this text in their number or at those JSON paths."""
    texts = " || char(10) || ".join(f"coalesce(json_extract(inputs, '$.{path}'), '')" for path in paths)
    sql = f"""SELECT number, texts FROM (SELECT id, number, {texts} AS texts FROM records)
        WHERE instr(any_lower(number || char(10) || texts), any_lower(?)) ORDER BY id DESC LIMIT ?"""
    return store.execute(sql, text, most)


def checks_like(store: Store, text: str, most: int) -> list[CheckRow]:
    return store.select(
        CheckRow, "WHERE instr(printf('CHK-%06d', id), upper(?)) ORDER BY id DESC LIMIT ?", text, most
    )
