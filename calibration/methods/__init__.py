"""One module per method. Each defines `METHOD`, and is found by being here."""

import importlib
import pkgutil
from functools import cache

from calibration.core.errors import Refusal
from calibration.core.method import Method


def names() -> list[str]:
    return list(_found_in(*__path__))


@cache
def _found_in(*folders: str) -> list[str]:
    return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(folders))


def get(name: str) -> Method:
    if name not in names():
        raise Refusal(f'There is no method "{name}". Choose from {", ".join(names())}.', field="method")
    method: Method = importlib.import_module(f"{__name__}.{name.replace('-', '_')}").METHOD
    return method


def calibrations() -> list[Method]:
    return [method for method in map(get, names()) if method.purpose == "calibration"]
