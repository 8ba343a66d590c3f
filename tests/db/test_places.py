"""Files that may only be read, network shares, and what SQLite is asked to guarantee."""

import os
import sqlite3
from pathlib import PurePosixPath

import pytest

from calibration.core.errors import Refusal
from calqc.lab import logbook
from calqc.lab.audit import audit
from calqc.lab.audit.audit import Filter
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import settings
from db import database, shares


def open_read_only(path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda *_: False)
        return Lab.open(path, Actor("auditor"))


def test_a_reader_leaves_nothing_beside_the_file(scene, tmp_path, monkeypatch):
    scene.lab.close()
    with open_read_only(scene.path, monkeypatch) as lab:
        assert audit.verify(lab).intact
        with pytest.raises(Refusal, match="is read-only"):
            logbook.add(lab, "BAL", "note", "x")
        assert list(tmp_path.iterdir()) == [scene.path]


def test_a_read_only_file_of_format_1_is_read_untouched(troubled, tmp_path, monkeypatch):
    troubled[0].close()
    path = troubled[0].store.path
    before = path.read_bytes()
    with open_read_only(path, monkeypatch) as lab:
        assert audit.verify(lab).intact
        with pytest.raises(Refusal, match="is read-only"), lab.transaction(None):
            pass
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_a_reader_without_locks_makes_a_sound_copy_or_none(scene, tmp_path, monkeypatch):
    scene.lab.close()
    with open_read_only(scene.path, monkeypatch) as reader:
        assert audit.backup(reader, tmp_path / "first.db").intact
        with Lab.open(scene.path, Actor("operator")) as writer:
            for _ in range(10):
                logbook.add(writer, "BAL", "note", "x" * 5000)
        with pytest.raises(Refusal, match="written to while it was being read"):
            database.copy(reader.store, tmp_path / "second.db")
    assert not list(tmp_path.glob("*second*"))


def test_a_copy_that_differs_from_an_intact_original_is_not_kept(scene, tmp_path, monkeypatch):
    def spoil(draft, inspect):
        with Lab.open(draft, Actor("auditor")) as copy:
            copy.store.execute("DROP TRIGGER logbook_no_delete")
        inspect(draft)

    real = database.copy
    monkeypatch.setattr(
        database, "copy", lambda store, path, look: real(store, path, lambda d: spoil(d, look))
    )
    with pytest.raises(Refusal, match="was not kept"):
        audit.backup(scene.lab, tmp_path / "copy.db")
    assert not list(tmp_path.glob("*copy*"))


def test_a_share_takes_backups_and_is_read_but_never_worked_on(scene, tmp_path, monkeypatch):
    (share := tmp_path / "share").mkdir()
    monkeypatch.setattr(shares, "is_remote", lambda folder: folder == share.resolve())
    assert audit.backup(scene.lab, share / "copy.db").intact
    with Lab.open(share / "copy.db", Actor("operator")) as lab, pytest.raises(Refusal, match="calqc serve"):
        logbook.add(lab, "BAL", "note", "x")
    with pytest.raises(Refusal, match="network share"):
        settings.create(share / "new.db", Actor("admin"), {"name": "New"})
    assert [path.name for path in share.iterdir()] == ["copy.db"]


@pytest.mark.parametrize(
    ("folder", "remote"),
    [("/mnt/fire lab/a", True), ("/mnt/fire lab/local/a", False), ("/mnt/fire labs", False)],
)
def test_the_nearest_mount_decides(folder, remote):
    linux = "/dev/a / ext4 rw 0 0\n//nas/x /mnt/fire\\040lab cifs rw 0 0\n/dev/b /mnt/fire\\040lab/local xfs rw 0 0"
    macos = "/dev/a on / (apfs, local)\n//me@nas/x on /mnt/fire lab (smbfs, nodev)\nb on /mnt/fire lab/local (hfs)"
    for mounts in (shares.mounts_of_linux(linux), shares.mounts_of_macos(macos)):
        assert shares.is_under_remote(PurePosixPath(folder), mounts) is remote


def test_what_is_acknowledged_is_on_the_disk(scene):
    with Lab.open(scene.path, Actor("operator")) as lab:
        assert (lab.store.scalar("PRAGMA synchronous"), lab.store.scalar("PRAGMA fullfsync")) == (2, 1)


@pytest.mark.parametrize(
    ("version", "races"),
    [((3, 40, 1), True), ((3, 44, 6), False), ((3, 45, 0), True), ((3, 51, 2), True), ((3, 51, 3), False)],
)
def test_no_checkpoint_runs_beside_a_writer_where_sqlite_could_lose_it(scene, monkeypatch, version, races):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", version)
    with Lab.open(scene.path, Actor("operator")) as lab:
        assert (lab.store.scalar("PRAGMA wal_autocheckpoint") == 0) is races


def test_an_error_of_sqlite_is_given_its_own_cause(scene):
    with pytest.raises(Refusal, match="pattern too complex") as raised:
        audit.entries(scene.lab, Filter(action="x" * 60_000))
    assert "damaged" not in str(raised.value) and "restore" not in str(raised.value)


@pytest.mark.parametrize("table", ["records", "files", "instruments"])
def test_no_row_is_replaced_through_its_unique_key(scene, refused, table):
    scene.calibrate()
    names = ", ".join(column[1] for column in scene.lab.store.execute(f"PRAGMA table_info({table})")[1:])
    with refused("never changed or deleted"):
        scene.lab.store.execute(
            f"INSERT OR REPLACE INTO {table} ({names}) SELECT {names} FROM {table} LIMIT 1"
        )
