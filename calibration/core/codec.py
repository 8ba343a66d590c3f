"""Strict JSON for the frozen dataclasses that records keep."""

import json
from typing import Any, TypeVar

import msgspec

T = TypeVar("T")


def _from_numpy(value: Any) -> Any:
    return value.tolist()


def dumps(value: object) -> str:
    """Floats keep every digit; NaN and infinity become null."""
    return msgspec.json.encode(value, enc_hook=_from_numpy).decode()


def plain(value: object) -> Any:
    """The dicts, lists and numbers that its JSON reads back as."""
    return json.loads(dumps(value))


def as_file(value: object) -> bytes:
    return json.dumps(plain(value), indent=1).encode()


def loads(text: str | bytes, kind: type[T]) -> T:
    return msgspec.json.decode(text, type=kind)
