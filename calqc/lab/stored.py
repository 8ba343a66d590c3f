"""Read back what was stored, refusing what has been tampered with."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import msgspec

from calibration.core import codec
from calibration.core.errors import Refusal
from db.rows import Row
from db.store import Store

T = TypeVar("T")
K = TypeVar("K")


def _damaged(what: str) -> Refusal:
    return Refusal(
        f"{what} is not as it was stored. Run ⟦`calqc audit verify`|Verify⟧, and restore the latest backup."
    )


def decode(text: str | bytes, kind: type[T], what: str) -> T:
    try:
        return codec.loads(text, kind)
    except (msgspec.MsgspecError, TypeError):
        raise _damaged(what) from None


def require_intact(store: Store, row: Row, what: str) -> None:
    """For a row that a result or a signature is about to depend on."""
    if not store.intact(row.entry):
        raise _damaged(what)


def each_readable(read: Callable[[K], T], keys: Iterable[K]) -> tuple[list[T], list[str]]:
    """One damaged row must not hide the rest of a list. Returns what was read, and the message for each failure."""
    found, problems = [], []
    for key in keys:
        try:
            found.append(read(key))
        except Refusal as refusal:
            problems.append(refusal.message)
    return found, problems
