"""Write a user's output file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from calibration.core.errors import Refusal


def check_output(path: Path, *suffixes: str, inputs: tuple[Path, ...] = ()) -> None:
    """Refuse a path early, before anything is computed or stored."""
    if suffixes and path.suffix.lower() not in suffixes:
        raise Refusal(f"{path} must end in {' or '.join(suffixes)}, which says what to write.")
    if not path.parent.is_dir():
        raise Refusal(f"The folder {path.parent} does not exist. Create it, or write elsewhere.")
    if path.is_dir():
        raise Refusal(f"{path} is a folder. Give the name of a file.")
    if path.is_file():
        if any(other.exists() and path.samefile(other) for other in inputs):
            raise Refusal(f"{path} is the file being read, and would be lost. Choose another name.")
        with suppress(OSError), path.open("rb") as file:
            if file.read(16) == b"SQLite format 3\0":
                raise Refusal(f"{path} is a database, and would be lost. Choose another name.")


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    check_output(path)
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("wb") as file:
            yield file
            # Otherwise a power cut can leave an empty file in place of the old one.
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise Refusal(
            f"{path} cannot be written: {error.strerror}. Close it if it is open, or write elsewhere."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file(path: Path | str, data: bytes) -> None:
    with writing(Path(path)) as file:
        file.write(data)
