"""Every released format opens, whole, in every later release."""

import lzma
from pathlib import Path

import pytest

from calibration import methods
from calibration.core.errors import Refusal
from calqc.lab import certificates, logbook
from calqc.lab.audit import audit
from calqc.lab.checks import checks
from calqc.lab.fitness import status
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.records import records
from db import database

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


def test_reading_changes_nothing_and_the_first_write_migrates_after_a_backup(format_1, tmp_path):
    before = format_1.read_bytes()
    with Lab.open(format_1, Actor("operator")) as lab:
        old = audit.verify(lab)
        assert old.intact and status.status(lab, "CONE-1").instruments
    assert format_1.read_bytes() == before and list(tmp_path.iterdir()) == [format_1]
    with Lab.open(format_1, Actor("operator")) as lab:
        logbook.add(lab, "CONE-1", "note", "After the migration")
        new = audit.verify(lab, against=old.head)
        assert (new.problems, new.entries) == ((), old.entries + 2)
        assert lab.store.scalar("PRAGMA user_version") == database.FORMAT
    (backup,) = tmp_path.glob("*.backup")
    with Lab.open(backup, Actor("auditor")) as lab:
        assert (audit.verify(lab), lab.store.scalar("PRAGMA user_version")) == (old, 1)


def test_a_troubled_laboratory_migrates_whole(troubled):
    lab = troubled[0]

    def everything():
        return [records.get(lab, item.head.number) for item in records.latest(lab, last=-1)], status.status(
            lab
        )

    before, head = everything(), lab.store.head()
    with lab.transaction(None):
        assert lab.store.scalar("PRAGMA user_version") == database.FORMAT
    assert everything() == before and audit.verify(lab, against=f"{head.id}:{head.hash}").intact


def test_of_two_that_opened_an_old_file_only_the_first_migrates_it(format_1, tmp_path):
    with Lab.open(format_1, Actor("operator")) as first, Lab.open(format_1, Actor("operator")) as second:
        for lab in (first, second):
            logbook.add(lab, "CONE-1", "note", "Written")
        assert audit.verify(second).intact and audit.count(second, audit.Filter(action="database")) == 2
    assert len(list(tmp_path.glob("*.backup"))) == 1
