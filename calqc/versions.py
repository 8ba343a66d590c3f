"""The software behind a result, as records and certificates state it."""

import platform
from functools import cache
from importlib.metadata import version

_NUMERICAL = ("numpy", "scipy", "statsmodels", "pandas")


@cache
def calqc_version() -> str:
    return version("calqc")


@cache
def _installed() -> dict[str, str]:
    return {"calqc": calqc_version(), "python": platform.python_version()} | {
        name: version(name) for name in _NUMERICAL
    }


def versions() -> dict[str, str]:
    return dict(_installed())
