"""Every notice's code, with its cause and its cure. Each module here holds one subject, as `TITLE` and `CODES`.

`python -m tests.test_notices` writes the manual's list from it.
"""

import importlib
import pkgutil
from typing import NamedTuple


class Entry(NamedTuple):
    cause: str
    cure: str


def by_subject() -> dict[str, dict[str, Entry]]:
    modules = [importlib.import_module(f"{__name__}.{item.name}") for item in pkgutil.iter_modules(__path__)]
    return {module.TITLE: module.CODES for module in modules}


def entries() -> dict[str, Entry]:
    return {code: entry for codes in by_subject().values() for code, entry in codes.items()}
