"""A file's bytes and name. All else is worked out from these, so a stored file reads the same again."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from calibration.core.errors import Refusal
from calqc.readers.limits import MAX_BYTES, check_bytes

__all__ = ["MAX_BYTES", "Source", "load"]

_OTHER_HALF = {"scan": "scalar", "scalar": "scan"}
_DEATAK_MARKS = {"scan": b"chan gain", "scalar": b"c factor"}


@dataclass(frozen=True)
class Source:
    """`companion` is the other half of a Deatak CSV pair."""

    name: str
    data: bytes = field(repr=False)
    companion: "Source | None" = None


def load(path: Path | str) -> Source:
    path = Path(path)
    data = _read(path)
    other = _other_half(path, data)
    return Source(path.name, data, Source(other.name, _read(other)) if other else None)


def _read(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise Refusal(f"{path} is a folder. Name a file in it.")
        check_bytes(path.name, path.stat().st_size)
        with path.open("rb") as file:
            # A pipe states no size, so the limit is applied to what arrives as well.
            data = file.read() if path.is_file() else file.read(MAX_BYTES + 1)
    except PermissionError:
        raise Refusal(
            f"{path} cannot be read. Close it in other programs, or check its permissions."
        ) from None
    except OSError as error:
        raise Refusal(f"{path} cannot be read: {error.strerror}. Check its name and folder.") from None
    check_bytes(path.name, len(data))
    return data


def _other_half(path: Path, data: bytes) -> Path | None:
    """The two files of a Deatak test differ in name only by "Scan" and "Scalar"."""
    name, start = path.name.lower(), data[:4096].replace(b"\0", b"").lower()
    wanted = {
        name[: word.start()] + _OTHER_HALF[word[0]] + name[word.end() :]
        for word in re.finditer("scan|scalar", name)
        if _DEATAK_MARKS[word[0]] in start
    }
    if not wanted:
        return None
    try:
        return next((file for file in sorted(path.parent.iterdir()) if file.name.lower() in wanted), None)
    except OSError:
        return None
