"""Where SQLite and the file system do other than one would expect."""

import os
import sqlite3
import threading
from contextlib import closing

import pytest

from calibration.core.errors import Refusal
from calqc.files import write_file
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import equipment, users
from calqc.lab.versioned import INSTRUMENTS
from db import database, queries


def test_the_first_write_to_a_restored_backup_waits_for_another_writer(scene, tmp_path):
    database.copy(scene.lab.store, path := tmp_path / "restored.db")
    with (
        closing(sqlite3.connect(path, isolation_level=None, check_same_thread=False)) as other,
        Lab.open(path, Actor("metrologist")) as lab,
    ):
        other.execute("BEGIN IMMEDIATE")
        release = threading.Timer(0.3, other.rollback)
        release.start()
        try:
            with lab.store.transaction():
                assert lab.store.scalar("PRAGMA journal_mode") == "wal"
        finally:
            release.join()


def test_case_is_ignored_beyond_ascii(scene, refused):
    equipment.add_instrument(scene.lab, "VÅG-1", {"name": "Balance"})
    assert INSTRUMENTS.get(scene.lab.store, "våg-1").id == "VÅG-1"
    assert len(INSTRUMENTS.history(scene.lab.store, "våg-1")) == 1
    assert queries.count_entries(scene.lab.store, subject="våg-1") == 1
    with refused("already has that ID"):
        equipment.add_instrument(scene.lab, "våg-1", {"name": "Balance"})
    users.add(scene.lab, "Prüfer", {"role": "admin"})
    assert scene.as_("PRÜFER").actor.user == "Prüfer"
    with refused("already a user"):
        users.add(scene.as_("Prüfer"), "PRÜFER", {"role": "approver"})


def test_an_sqlite_that_lacks_a_function_is_not_called_a_damaged_file(scene, monkeypatch):
    monkeypatch.setattr(database, "_NEEDED", "SELECT 1 FROM json_of_the_future('[]')")
    with pytest.raises(Refusal, match="newer SQLite"):
        Lab.open(scene.path, Actor("metrologist"))


def test_a_migration_is_undone_with_the_transaction_around_it():
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as connection:
        connection.execute("BEGIN IMMEDIATE")
        database.apply_migrations(connection)
        connection.rollback()
        assert connection.execute("SELECT * FROM sqlite_master").fetchall() == []


@pytest.mark.skipif(os.name != "posix", reason="Only POSIX can sync a folder")
def test_a_backups_name_and_an_outputs_content_reach_the_disk(scene, tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor)))
    database.copy(scene.lab.store, tmp_path / "backup.db")
    assert os.path.samestat(synced.pop(), tmp_path.stat())
    write_file(tmp_path / "out.csv", b"12345")
    assert synced.pop().st_size == 5
