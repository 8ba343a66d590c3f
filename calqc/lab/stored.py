"""Read back what was stored, refusing what has been tampered with."""

from typing import TypeVar

import msgspec

from calibration.core import codec
from calibration.core.errors import Refusal
from db.rows import Row
from db.store import Store

T = TypeVar("T")


def _damaged(what: str) -> Refusal:
    return Refusal(
        f"{what} is not as it was stored. Run `calqc audit verify`, and restore the latest backup."
    )


def decode(text: str | bytes, kind: type[T], what: str) -> T:
    try:
        return codec.loads(text, kind)
    except (msgspec.MsgspecError, TypeError):
        raise _damaged(what) from None


def require_intact(store: Store, row: Row, what: str) -> None:
    """For a row that a result or a signature is about to rest on."""
    if not store.intact(row.entry):
        raise _damaged(what)
