"""Each step that changes a file is made to fail in turn. The laboratory is then as before, or as after."""

import errno
import itertools
import lzma
import re
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from calibration.core.errors import Refusal
from calqc.lab import logbook
from calqc.lab.audit import audit
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.recording import recording
from calqc.lab.registers import importing, references, settings, users
from calqc.lab.signing import decisions, review
from calqc.readers.source import Source
from db import database

_CHANGES = re.compile(
    r"\s*(INSERT|CREATE(?! TEMP)|ALTER|DROP|BEGIN IMMEDIATE|COMMIT|PRAGMA (user_v|journal_m)\w+ ?=)"
)


class Faults:
    """Fails the step with the number `at`, counted from `arm`."""

    at = done = 0

    def arm(self, at):
        self.at, self.done = at, 0

    @property
    def struck(self):
        return 0 < self.at <= self.done

    def step(self, error=None):
        self.done += 1
        if self.done == self.at:
            if error is None:
                error = sqlite3.OperationalError("disk I/O error")
                error.sqlite_errorname = "SQLITE_IOERR_WRITE"
            raise error


@pytest.fixture
def faults(monkeypatch):
    found, connect = Faults(), sqlite3.connect

    class Failing(sqlite3.Connection):
        def execute(self, sql, *parameters):
            if _CHANGES.match(sql):
                found.step()
            return super().execute(sql, *parameters)

        def backup(self, target):
            super().backup(target, pages=20, progress=lambda *_: found.step())

    def connecting(name, **more):
        return connect(name, **more) if name == ":memory:" else connect(name, factory=Failing, **more)

    def failing(real):
        def call(*arguments, **more):
            found.step(OSError(errno.EIO, "Input/output error"))
            return real(*arguments, **more)

        return call

    monkeypatch.setattr(sqlite3, "connect", connecting)
    for name in ("touch", "replace"):
        monkeypatch.setattr(Path, name, failing(getattr(Path, name)))
    return found


def each_failure(faults, act):
    """Yields after each failed attempt, and ends with the first attempt that met no fault."""
    for number in itertools.count(1):
        faults.arm(number)
        try:
            act()
        except Refusal as refusal:
            assert faults.struck and "damaged" not in str(refusal), refusal
            faults.arm(0)
            yield number
        else:
            assert not faults.struck, f"the failure of step {number} was swallowed"
            faults.arm(0)
            assert number > 3
            return


def state(path):
    with closing(sqlite3.connect(path)) as file:
        return file.execute("PRAGMA user_version").fetchone(), list(file.iterdump())


PDF = Source("certificate.pdf", b"%PDF-1.7")
RENEWAL = {"certificate": "C-2", "expires": "2027-12-31"}
WRITES = {
    "calibrate": lambda scene: scene.calibrate(approve=False),
    "amend": lambda scene: recording.amend(scene.lab, "CAL-1", "Slip", details={"ambient": "21 °C"}),
    "approve": lambda scene: scene.approve("CAL-2"),
    "reject": lambda scene: decisions.reject(scene.as_("approver"), "CAL-2", "Wrong file"),
    "withdraw": lambda scene: decisions.withdraw(scene.as_("approver"), "CAL-1", "Wrong weights"),
    "review": lambda scene: review.review(scene.as_("approver"), "RIG", "today"),
    "check": lambda scene: scene.check(),
    "log": lambda scene: logbook.add(scene.lab, "BAL", "damage", "Dropped"),
    "edit": lambda scene: scene.edit(tolerance="0.5"),
    "renew": lambda scene: references.renew(scene.lab, "W10", RENEWAL, PDF),
    "user": lambda scene: users.add(scene.lab, "admin", {"role": "admin"}),
    "settings": lambda scene: settings.edit(scene.lab, {"name": "New"}, "Renamed"),
    "import": lambda scene: importing.instruments(scene.lab, Source("i.csv", b"id,name\nA,One\nB,Two\n"), {}),
}


@pytest.mark.parametrize("write", WRITES)
def test_a_write(faults, scene, write):
    scene.calibrate()
    scene.calibrate(0.01, approve=False)
    scene.check()
    before = scene.dump()
    for _ in each_failure(faults, lambda: WRITES[write](scene)):
        assert scene.dump() == before
    assert scene.dump() != before and audit.verify(scene.lab).intact


def test_a_new_laboratory(faults, tmp_path):
    def create():
        settings.create(tmp_path / "new.db", Actor("admin"), {"name": "New"})

    for _ in each_failure(faults, create):
        assert list(tmp_path.iterdir()) == []


def test_a_backup(faults, scene, tmp_path):
    (folder := tmp_path / "backups").mkdir()
    before = scene.dump()
    for _ in each_failure(faults, lambda: audit.backup(scene.lab, folder / "copy.db")):
        assert list(folder.iterdir()) == [] and scene.dump() == before
    assert state(folder / "copy.db") == state(scene.path)


def test_a_migration(faults, tmp_path):
    path = tmp_path / "old.db"
    path.write_bytes(lzma.decompress((Path(__file__).parent / "fixtures" / "format-1.db.xz").read_bytes()))
    before, formats = state(path), set()
    with Lab.open(path, Actor("operator")) as lab:
        head = lab.store.head()
        for _ in each_failure(faults, lambda: logbook.add(lab, "CONE-1", "note", "The first write")):
            now = state(path)
            formats.add(now[0])
            assert now == before or audit.verify(lab, against=head.hash).intact
            assert len(list(tmp_path.glob("*backup*"))) == (now != before)
            assert all(row.entry <= head.id for row in logbook.read(lab, "CONE-1"))
        assert audit.verify(lab, against=head.hash).intact
    (backup,) = tmp_path.glob("*backup*")
    assert state(backup) == before and state(path)[0] == (database.FORMAT,) and (1,) in formats
