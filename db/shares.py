"""Whether a file is on a network share, where SQLite's write-ahead log and its locks are not safe."""

import re
import subprocess
import sys
from functools import lru_cache
from pathlib import Path, PurePath

_REMOTE = re.compile(
    r"nfs\d?|cifs|smb\w*|afpfs|afs|ncpfs|webdav|davfs|fuse\.(sshfs|rclone|gvfsd-fuse|davfs2)"
)
_DRIVE_REMOTE = 4  # GetDriveTypeW


@lru_cache(maxsize=16)
def is_remote(folder: Path) -> bool:
    """False where the system does not say. A folder that a program synchronises cannot be told at all."""
    if sys.platform == "win32":
        import ctypes

        return bool(ctypes.windll.kernel32.GetDriveTypeW(folder.anchor) == _DRIVE_REMOTE)
    try:
        if sys.platform == "darwin":
            listed = subprocess.run(["/sbin/mount"], capture_output=True, text=True, check=False).stdout
            return is_under_remote(folder, mounts_of_macos(listed))
        return is_under_remote(folder, mounts_of_linux(Path("/proc/self/mounts").read_text("utf-8")))
    except (OSError, UnicodeError):
        return False


def mounts_of_linux(text: str) -> dict[str, str]:
    found = re.findall(r"^\S+ (\S+) (\S+)", text, re.M)
    return {re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), place): kind for place, kind in found}


def mounts_of_macos(text: str) -> dict[str, str]:
    return dict(re.findall(r" on (/.*) \((\w+)[,)]", text))


def is_under_remote(folder: PurePath, mounts: dict[str, str]) -> bool:
    nearest = max(filter(folder.is_relative_to, mounts), key=len, default=None)
    return nearest is not None and bool(_REMOTE.fullmatch(mounts[nearest]))
