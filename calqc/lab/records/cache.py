"""Answers that are slow to work out and never change, kept in a file beside the laboratory.

The file is outside all that is verified. It can be deleted at any time, and `audit verify` never reads it.
"""

import contextlib
from collections.abc import Callable
from pathlib import Path

from calibration.core import codec
from calibration.core.notices import Notice
from calqc.files import write_file
from calqc.versions import calqc_version
from db.store import Store

Answers = dict[str, Notice | None]
_LOADED: dict[Path, Answers] = {}


def remembered(store: Store, key: str, work_out: Callable[[], Notice | None]) -> Notice | None:
    """Another release of calqc works its own answer out."""
    path, key = store.path.with_name(f"{store.path.name}-cache"), f"{calqc_version()} {key}"
    answers = _LOADED.setdefault(path, {})
    if key not in answers:
        with contextlib.suppress(OSError, ValueError):
            answers |= codec.loads(path.read_bytes(), Answers)
    if key not in answers:
        answers[key] = work_out()
        # A backup, or a file that only an earlier release has written to, is read without a trace.
        if store.before_writing is None and store.scalar("PRAGMA journal_mode") == "wal":
            with contextlib.suppress(OSError, ValueError):
                write_file(path, codec.dumps(answers).encode())
    return answers[key]
