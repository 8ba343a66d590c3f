"""Real processes and real files: nothing acknowledged is lost, and nothing is half written."""

import os
import random
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

from calibration.core.errors import Refusal
from calqc.lab import logbook
from calqc.lab.audit import audit
from calqc.lab.checks import checks
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.records import records
from calqc.lab.registers import settings
from db import database, queries
from tests.scene import BAD, GOOD

posix = pytest.mark.skipif(os.name != "posix", reason="It uses POSIX limits and users")

# Prints each number once it is stored, as a command would.
WRITER = """
import os, sys
from pathlib import Path
from calqc.lab.recording import recording
from calqc.lab.laboratory import Actor, Lab
from calqc.readers.source import Source

with Lab.open(Path(sys.argv[1]), Actor("writer")) as lab:
    print("ready", flush=True)
    sys.stdin.readline()
    for _ in range(int(sys.argv[2])):
        file = Source("outside.pdf", os.urandom(200_000))
        stated = {"certificate": "C", "issuer": "X", "verdict": "pass", "at": "2025-01-01"}
        record = recording.attach_certificate(lab, "BAL", file, **stated)
        print(record.number, flush=True)
"""


def writers(scene, count, each):
    started = [
        subprocess.Popen(
            [sys.executable, "-c", WRITER, scene.path, str(each)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        for _ in range(count)
    ]
    for process in started:
        assert process.stdout.readline() == "ready\n"
    return started


def go(process):
    process.stdin.write("\n")
    process.stdin.flush()


def whole_records(lab):
    """The numbers of all records, each read in full, in a laboratory that verifies."""
    assert audit.verify(lab).problems == ()
    found = [records.get(lab, head.number) for head in queries.records(lab.store)]
    assert all(len(records.source(lab, record).data) == 200_000 and record.links for record in found)
    return sorted(record.number for record in found)


def command(scene, *args, before=""):
    code = f"from calqc.cli import backup, log, main, status\n{before}\nmain.main()"
    return subprocess.run(
        [sys.executable, "-c", code, "--db", scene.path, *args], capture_output=True, text=True, check=False
    )


def test_writers_killed_at_random_moments(scene):
    chance, acknowledged = random.Random(5), []
    for process in writers(scene, 6, 10_000):
        go(process)
        acknowledged.append(process.stdout.readline().strip())
        time.sleep(chance.uniform(0, 0.08))
        process.kill()
        acknowledged += process.stdout.read().split()
        process.communicate()
    stored = whole_records(scene.lab)
    assert len(set(acknowledged)) == len(acknowledged) and set(acknowledged) <= set(stored)
    assert [int(number[-4:]) for number in stored] == list(range(1, len(stored) + 1))


def test_eight_writers_at_once_and_a_backup_meanwhile(scene, tmp_path):
    started = writers(scene, 8, 8)
    for process in started:
        go(process)
    acknowledged = [started[0].stdout.readline().strip()]
    assert audit.backup(scene.lab, tmp_path / "backup.db").intact
    for process in started:
        acknowledged += process.stdout.read().split()
        process.communicate()
    assert [process.returncode for process in started] == [0] * 8
    assert sorted(acknowledged) == whole_records(scene.lab) and len(acknowledged) == 64
    with Lab.open(tmp_path / "backup.db", Actor("auditor")) as copy:
        assert acknowledged[0] in whole_records(copy)


@posix
@pytest.mark.parametrize(
    "args", [("log", "BAL", "--text", "x" * 9000), ("backup", "OUT")], ids=["log", "backup"]
)
def test_a_full_disk(scene, tmp_path, args):
    """A limit on the size of files makes writes fail as they do on a full disk."""
    before = scene.dump()
    scene.lab.close()
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (33_000, 33_000))"
    done = command(scene, *(tmp_path / "out.db" if arg == "OUT" else arg for arg in args), before=limit)
    assert (done.returncode, "full" in done.stderr, "Traceback" in done.stderr) == (2, True, False)
    assert not list(tmp_path.glob("*out.db*"))
    scene.lab = Lab.open(scene.path, Actor("auditor"))
    assert scene.dump() == before and audit.verify(scene.lab).intact


def test_a_database_that_cannot_grow(scene, refused):
    scene.lab.store.execute("PRAGMA max_page_count = 1")
    with refused("the disk is full"):
        logbook.add(scene.lab, "BAL", "note", "x" * 9000)


@posix
@pytest.mark.parametrize("folder_mode", [0o777, 0o555], ids=["file", "file and folder"])
def test_a_read_only_file_is_read_but_not_written(scene, tmp_path, folder_mode):
    scene.calibrate()
    scene.lab.close()
    scene.path.chmod(0o444)
    tmp_path.chmod(folder_mode)
    # Root may write anything, so the command gives up that right after loading its code.
    drop = "import ctypes; ctypes.CDLL(None).capset((ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)())"
    before = (
        f"{drop}; import os; real = os.access; os.access = lambda path, mode: real(path, mode, effective_ids=True)"
        if os.geteuid() == 0
        else ""
    )
    content = scene.path.read_bytes()
    try:
        read, written = (
            command(scene, "status", "BAL", before=before),
            command(scene, "log", "BAL", "--text", "x", before=before),
        )
    finally:
        tmp_path.chmod(0o755)
    assert (read.returncode, written.returncode, "is read-only" in written.stderr) == (0, 2, True)
    assert scene.path.read_bytes() == content


def test_a_locked_file_is_read_but_not_written(scene, monkeypatch):
    scene.calibrate()
    monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 0.05)
    with closing(sqlite3.connect(scene.path)) as other, Lab.open(scene.path, Actor("operator")) as lab:
        other.execute("BEGIN IMMEDIATE")
        assert records.count(lab) == 1
        with pytest.raises(Refusal, match="locked by another program"):
            checks.record(lab, "BAL", GOOD)
        other.rollback()
        assert checks.count(lab, "BAL") == 0


def test_a_clock_set_back_stores_nothing_and_makes_nothing_fit(scene, refused):
    scene.edit(interval=["1m"])
    scene.calibrate()
    scene.wait(days=60)
    logbook.add(scene.lab, "BAL", "note", "The last entry")
    scene.wait(days=-59)
    assert "overdue" in scene.reasons()
    with refused("Set the clock right"):
        scene.check()


def test_a_clock_a_little_behind_keeps_entries_in_order(scene):
    scene.calibrate()
    scene.wait(minutes=-2)
    assert scene.check().row.performed == "2026-01-05T08:00:00Z"


def test_work_goes_on_after_a_clock_that_ran_ahead(scene):
    scene.edit(check_interval="1d")
    scene.wait(days=300)
    scene.calibrate()
    scene.check()
    scene.wait(days=-300)
    settings.correct_clock(scene.lab, "The date was wrong")
    scene.wait(days=3)
    assert "overdue" in scene.reasons()
    true = scene.calibrate()
    scene.check(BAD)
    scene.check()
    assert (scene.status().state, scene.in_force(), audit.verify(scene.lab).intact) == ("fit", [true], True)


def test_a_backup_of_a_damaged_laboratory_says_so(scene, tmp_path):
    scene.lab.store.execute("INSERT INTO reviews (entry, instrument, through) VALUES (1, 'BAL', '2030')")
    assert not audit.backup(scene.lab, tmp_path / "backup.db").intact


def test_a_truncated_file_is_refused(scene):
    scene.calibrate()
    scene.lab.close()
    scene.path.write_bytes(scene.path.read_bytes()[:50_000])
    done = command(scene, "status")
    assert (done.returncode, "is damaged" in done.stderr) == (2, True)
