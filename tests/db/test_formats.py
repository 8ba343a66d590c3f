"""Every released format opens, whole, in every later release."""

import lzma
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sqlite_utils import Migrations

from calibration import methods
from calibration.core.errors import Refusal
from calqc.lab import certificates, logbook
from calqc.lab.audit import audit
from calqc.lab.checks import checks
from calqc.lab.fitness import status
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.records import records
from db import database, migrations

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture
def format_1(tmp_path):
    """Five days of the simulated laboratory as calqc 1.0.0 wrote it. Never make this file again."""
    path = tmp_path / "old.db"
    path.write_bytes(lzma.decompress((FIXTURES / "format-1.db.xz").read_bytes()))
    return path


def test_format_1_opens_whole(format_1):
    with Lab.open(format_1, Actor("operator")) as lab:
        assert audit.verify(lab, recompute=True).problems == ()
        stored = [records.get(lab, item.head.number) for item in records.latest(lab, last=-1)]
        assert {record.head.method for record in stored} >= {"linear", "two-point", "reduce", "external"}
        for record in stored:
            if record.head.method in methods.names():
                assert certificates.build_model(lab, record).outcome.plots
        assert checks.outcome(lab, checks.get(lab, "CHK-000001")).verdict == "pass"
        assert status.status(lab, "CONE-1", "2026-12-20").state == "fit"
        issued = next(record for record in stored if record.head.replaces)
        assert certificates.certificate(lab, issued.number).document.data.startswith(b"%PDF-")


def test_a_newer_format_is_refused_untouched(scene):
    scene.lab.store.execute(f"PRAGMA user_version = {database.FORMAT + 1}")
    scene.lab.close()
    before = scene.path.read_bytes()
    with pytest.raises(Refusal, match="Upgrade calqc"):
        Lab.open(scene.path, Actor("auditor"))
    assert scene.path.read_bytes() == before


@pytest.fixture
def next_format(monkeypatch):
    """Pretends that there is a later format, and returns the decorator for its migration."""
    later = Migrations("calqc")
    later()(migrations.format_1)
    monkeypatch.setattr(migrations, "migrations", later)
    monkeypatch.setattr(database, "FORMAT", 2)
    return later()


def test_a_migration_takes_a_backup_and_keeps_the_chain(scene, next_format, tmp_path):
    @next_format
    def format_2(db):
        db.execute("ALTER TABLE logbook ADD COLUMN cost REAL")

    with Lab.open(scene.path, Actor("admin")) as lab:
        logbook.add(lab, "BAL", "note", "After the migration")
        assert audit.verify(lab).problems == ()
    (backup,) = tmp_path.glob("*.backup")
    with closing(sqlite3.connect(backup)) as file:
        assert file.execute("PRAGMA user_version").fetchone() == (1,)


def test_a_migration_that_fails_changes_nothing(scene, next_format):
    @next_format
    def format_2(db):
        db.execute("ALTER TABLE logbook ADD COLUMN cost REAL")
        db.execute("ALTER TABLE missing ADD COLUMN cost REAL")

    before = scene.dump()
    with pytest.raises(Refusal):
        Lab.open(scene.path, Actor("admin"))
    assert scene.dump() == before
