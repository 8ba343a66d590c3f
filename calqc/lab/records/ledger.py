"""One instrument's records and the decisions on them, each in its place in time.

Years of daily calibrations are thousands of rows. None of them ever changes, so a process reads each only once.
"""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass, field

from calqc.lab.records.dating import Order
from db import queries
from db.rows import DecisionRow, Entry, RecordHead
from qc.events import When

_MOST_KEPT = 1000


@dataclass(frozen=True)
class Ledger:
    """As on record at the audit entry `seen`. `entered` has the time of each of its rows' entries."""

    seen: Entry | None = None
    heads: Sequence[RecordHead] = ()
    decided: Sequence[DecisionRow] = ()
    places: dict[str, When] = field(default_factory=dict)
    entered: dict[int, str] = field(default_factory=dict)


_lock = threading.Lock()
_kept: OrderedDict[tuple[object, ...], Ledger] = OrderedDict()


def forget() -> None:
    with _lock:
        _kept.clear()


def read(order: Order, key: str, known: int) -> Ledger:
    store = order.lab.store
    name = store.path, key, order.calendar.zone, *order.clock_corrections
    head, old = store.head(), _kept.get(name)
    # The chain's hash shows a file that was restored, and a transaction that was rolled back.
    if not (
        old
        and old.seen
        and old.seen.id <= known
        and queries.entry_with(store, id=str(old.seen.id), hash=old.seen.hash)
    ):
        old = Ledger()
    new = _extended(order, key, old, head, min(known, head.id if head else 0))
    order.remember(new.entered)
    if head and head.id <= known:
        with _lock:
            _kept[name] = new
            _kept.move_to_end(name)
            if len(_kept) > _MOST_KEPT:
                _kept.popitem(last=False)
    return new


def _extended(order: Order, key: str, old: Ledger, head: Entry | None, known: int) -> Ledger:
    store = order.lab.store
    if old.seen:
        added, decided = queries.records_and_decisions_after(store, key, old.seen.id, known)
    else:
        added = [each for each in queries.records(store, key) if each.entry <= known]
        decided = queries.decisions(store, [each.number for each in added], known) if added else []
    if not (added or decided):
        return Ledger(head, old.heads, old.decided, old.places, old.entered)
    heads = sorted([*old.heads, *added], key=lambda each: (each.performed, each.id))
    entries, times = (
        [row.entry for rows in (added, decided) for row in rows],
        {each.performed for each in added},
    )
    order.load(entries)
    return Ledger(
        head,
        heads,
        [*old.decided, *decided],
        old.places | places(order, [each for each in heads if each.performed in times]),
        old.entered | {entry: order.entered(entry) for entry in entries},
    )


def places(order: Order, heads: Sequence[RecordHead]) -> dict[str, When]:
    """An amendment, and the same file again, stand where the first record of that time stood."""
    order.load([head.entry for head in heads])
    entries: dict[tuple[object, ...], int] = {}
    found = {}
    for head in sorted(heads, key=lambda head: head.id):
        time = head.performed, head.day
        entry = entries.get((*time, head.replaces)) or entries.get((*time, head.source), head.entry)
        entries[*time, head.number] = entry
        entries.setdefault((*time, head.source), entry)
        found[head.number] = order.when(*time, entry)
    return found
