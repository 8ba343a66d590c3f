"""Tampering of every kind is found, and documents are issued once."""

import hashlib
import io
import json
import shutil
import sqlite3
import zipfile
import zlib
from contextlib import closing
from dataclasses import replace

import pytest

from calibration import methods
from calibration.core.errors import Refusal
from calqc.charting import Choices
from calqc.lab import certificates, logbook
from calqc.lab.audit import audit, pack
from calqc.lab.items import Step
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.morning import procedures, running
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.registers import importing, limits, settings, users
from calqc.lab.signing import decisions, review, seals, voids
from calqc.readers.source import Source
from db.migrations import _FORMAT_1, _FORMAT_2
from db.rows import ReminderRow, ReviewRow
from qc import control
from reports.pdf import can_write_pdf
from tests.scene import Scene

TABLES = ["audit", *_FORMAT_1, *_FORMAT_2]
needs_pango = pytest.mark.skipif(not can_write_pdf(), reason="Pango is not installed")


@pytest.fixture(scope="module")
def full(tmp_path_factory):
    """A laboratory with rows in every table."""
    from calqc.lab.checks import charts

    scene = Scene(tmp_path_factory.mktemp("full") / "calqc.db")
    with scene.lab as lab:
        certificates.certificate(lab, scene.calibrate(), ".xml")
        scene.check()
        voids.void(lab, scene.check().number, "A slip")
        scene.wait(hours=2)
        scene.check()
        scene.check(at="2026-01-05 09:00")
        lab.store.append(
            lab.actor.entry(scene.now), [ReviewRow(instrument="BAL", through="")]
        )  # as 1.0.0 did
        review.review(scene.as_("approver"), "BAL", "today")
        logbook.add(lab, "BAL", "note", "A note")
        limits.confirm(lab, "cone-o2", "Our copy")
        values = "".join(f"2025-01-0{day},{day % 3}\n" for day in range(1, 8))
        importing.history(
            lab, Source("old.csv", f"date,value\n{values}".encode()), {}, instrument="BAL", method="burner"
        )
        charts.set_limits(lab, "BAL", "burner", Choices(("1:7",), ("2",)), "A slip")
        procedures.add(lab, "P", {"name": "P", "apparatus": "RIG"}, [Step("tick", "Look.")])
        running.answer(lab, "P", {})
        seals.create(lab)
        lab.store.append(lab.actor.entry(scene.now), [ReminderRow(user="admin", item="0")])
        users.add(lab, "admin", {"role": "admin"}, "a long password")
    return scene.path


def tampered(original, folder, *statements):
    """As someone would who can write the file: drop the triggers, change it, and put them back."""
    path = folder / "tampered.db"
    shutil.copy(original, path)
    with closing(sqlite3.connect(path, isolation_level=None)) as file:
        triggers = file.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        file.executescript(
            "PRAGMA synchronous = OFF; BEGIN;"
            + "".join(f"DROP TRIGGER {name};" for name, _ in triggers)
            + "COMMIT;"
        )
        for statement in statements:
            assert file.execute(*([statement] if isinstance(statement, str) else statement)).rowcount
        file.executescript("BEGIN;" + "".join(f"{sql};" for _, sql in triggers) + "COMMIT;")
    return path


def verified(path, **how):
    with Lab.open(path, Actor("auditor")) as lab:
        return audit.verify(lab, **how)


def columns(path, table):
    with closing(sqlite3.connect(path)) as file:
        return [(row[1], row[2]) for row in file.execute(f"PRAGMA table_info({table})")]


def test_an_untouched_laboratory_is_intact(full, tmp_path):
    assert verified(tampered(full, tmp_path), recompute=True).problems == ()


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize(
    "statement", ["UPDATE {} SET id = id", "DELETE FROM {}", "INSERT OR REPLACE INTO {0} SELECT * FROM {0}"]
)
def test_triggers_stop_every_change(full, table, statement):
    with closing(sqlite3.connect(full)) as file, pytest.raises(sqlite3.IntegrityError, match="never changed"):
        file.execute(statement.format(table))


@pytest.mark.parametrize("table", TABLES)
def test_an_edit_of_any_column_is_found(full, tmp_path, table):
    for name, kind in columns(full, table):
        changed = (
            f"coalesce({name}, 0) + 1000" if kind in ("INTEGER", "REAL") else f"coalesce({name}, '') || 'x'"
        )
        edit = f"UPDATE {table} SET {name} = {changed} WHERE id = (SELECT max(id) FROM {table})"
        assert not verified(tampered(full, tmp_path, edit)).intact, name


@pytest.mark.parametrize("table", TABLES)
def test_a_deletion_is_found(full, tmp_path, table):
    assert not verified(tampered(full, tmp_path, f"DELETE FROM {table} WHERE id = 1")).intact


@pytest.mark.parametrize(
    ("statements", "named"),
    [
        (["UPDATE records SET verdict = 'fail'"], "CAL-2026-0001"),
        (["UPDATE control_values SET reading = reading + 1e-12 WHERE id = 3"], "CHK-000002"),
        (
            ["INSERT INTO decisions (entry, record, action) VALUES (999, 'CAL-2026-0001', 'withdraw')"],
            "CAL-2026-0001",
        ),
        (
            [
                "INSERT INTO links (entry, record, kind, target) SELECT entry, number, 'record', 'X' FROM records"
            ],
            "CAL-2026-0001",
        ),
        ([("UPDATE files SET content = ? WHERE id = 1", (zlib.compress(b"other"),))], "CAL-2026-0001"),
        (
            ["UPDATE audit SET id = -id WHERE id IN (3, 4)", "UPDATE audit SET id = 7 + id WHERE id < 0"],
            "W10",
        ),
    ],
    ids=["edit", "last digit", "insertion", "insertion under an entry", "stored file", "reordering"],
)
def test_the_damaged_record_is_named(full, tmp_path, statements, named):
    assert named in [item.subject for item in verified(tampered(full, tmp_path, *statements)).problems]


def test_a_dropped_trigger_is_found(full, tmp_path):
    path = shutil.copy(full, tmp_path / "copy.db")
    with closing(sqlite3.connect(path)) as file:
        file.execute("DROP TRIGGER records_no_update")
    assert verified(path).in_words == ("records_no_update: this trigger was removed",)


def test_an_altered_record_is_never_used(full, tmp_path):
    path = tampered(full, tmp_path, "UPDATE records SET outcome = replace(outcome, 'pass', 'fail')")
    with Lab.open(path, Actor("admin")) as lab, pytest.raises(Refusal, match="not as it was stored"):
        records.get(lab, "CAL-2026-0001")


def test_a_cut_tail_is_caught_only_against_a_head(full, tmp_path):
    whole = verified(full)
    cut = tampered(
        full,
        tmp_path,
        *(f"DELETE FROM {table}" for table in ("users", "passwords")),
        f"DELETE FROM audit WHERE id = {whole.entries}",
    )
    assert verified(cut).intact
    assert "cut short" in verified(cut, against=f"{whole.entries}:{whole.head}").in_words[0]
    assert verified(full, against=whole.head.upper()).intact


@pytest.mark.parametrize("suffix", [pytest.param(".pdf", marks=needs_pango), ".xml"])
def test_a_rebuilt_chain_is_caught_against_a_certificate(scene, tmp_path, suffix):
    issued = Source(
        f"issued{suffix}", certificates.certificate(scene.lab, scene.calibrate(), suffix).document.data
    )
    assert "byte for byte" in audit.verify(scene.lab, against=issued).notes[1]
    rebuilt = Scene(tmp_path / "rebuilt.db")
    with rebuilt.lab:
        certificates.certificate(rebuilt.lab, rebuilt.calibrate(0.01), ".xml")
        assert audit.verify(rebuilt.lab).intact
        assert "rebuilt" in audit.verify(rebuilt.lab, against=issued).in_words[0]


def test_recomputing_reports_a_changed_calculation(full, monkeypatch):
    linear = methods.get("linear")

    def drifted(*arguments):
        outcome = linear.evaluate(*arguments)
        slope = replace(outcome.results["slope"], value=outcome.results["slope"].value * (1 + 1e-7))
        return replace(outcome, results=outcome.results | {"slope": slope})

    monkeypatch.setattr("calibration.methods.linear.METHOD", replace(linear, evaluate=drifted))
    monkeypatch.setattr(control, "control_t", lambda *_: 2.0)
    found = verified(full, recompute=True).in_words
    assert "CAL-2026-0001" in found[0] and "value of slope" in found[0]
    assert any(line.startswith("CHK-000001") for line in found)


@needs_pango
def test_an_issued_certificate_never_changes_but_says_what_came_after(scene):
    number = scene.calibrate(approve=False)
    draft = certificates.certificate(scene.lab, number).document.data
    assert certificates.stored_documents(scene.lab, number) == {}
    scene.approve(number)
    issued = certificates.certificate(scene.lab, number).document.data
    scene.wait(days=3)
    settings.edit(scene.lab, {"name": "Renamed"}, "New owner")
    decisions.withdraw(scene.as_("approver"), number, "Dirty weights")
    again = certificates.certificate(scene.lab, number)
    assert again.document.data == issued != draft
    assert "Withdrawn. Reason: Dirty weights" in again.caution


def test_a_certificate_shows_things_as_they_stood(scene):
    scene.edit(serial="OLD", interval=["6m"])
    found = scene.calibrate(0.5, details={"condition": "as-found"})
    logbook.add(scene.lab, "BAL", "adjustment", "Spanned")
    left = scene.calibrate(details={"condition": "as-left", "show_due": "yes"})
    scene.edit(serial="NEW")
    model = certificates.build_model(scene.lab, records.get(scene.lab, left))
    assert (model.item.serial, model.paired.number, str(model.due)) == ("OLD", found, "2026-07-05")
    assert (model.performer.name, model.approver.name, model.self_approved) == (
        "metrologist",
        "approver",
        False,
    )
    amendment = certificates.build_model(
        scene.lab, recording.amend(scene.lab, left, "A slip", details={"place": "Hall"})
    )
    assert (amendment.amendment.replaces, amendment.paired.number, amendment.status) == (left, found, "draft")


def test_a_pack_holds_the_notes_on_its_checks_and_its_apparatus(scene):
    scene.calibrate()
    logbook.add(scene.lab, "RIG", "maintenance", "Duct cleaned")
    check = scene.check()
    scene.wait(days=40)
    logbook.add(scene.lab, check.number, "note", "Mistyped reading")
    logbook.add(scene.lab, "RIG", "note", "Of the next period")
    pack.write(scene.lab, file := io.BytesIO(), until="2026-01-31")
    with zipfile.ZipFile(file) as archive:
        notes = archive.read("notes.csv")
        assert b"Duct cleaned" in notes and b"Mistyped reading" in notes and b"next period" not in notes
        assert json.loads(archive.read("apparatus/RIG/versions.json"))[0]["kind"] == "other"


def test_a_signed_certificate_prints_no_draft_as_its_pair(scene):
    scene.edit(interval=["6m"])
    found = scene.calibrate(0.5, details={"condition": "as-found", "show_due": "yes"})
    left = scene.calibrate(details={"condition": "as-left"}, approve=False)
    model = certificates.build_model(scene.lab, records.get(scene.lab, found))
    assert (model.paired, model.due) == (None, None) and f"as-left record {left}" in model.notices[0]
    scene.approve(left)
    assert certificates.build_model(scene.lab, records.get(scene.lab, found)).paired.number == left


def test_a_pack_holds_its_period_and_what_that_leaned_on(scene):
    old = scene.calibrate(0.01)
    used = scene.calibrate()
    scene.wait(days=40)
    scene.check()
    file = io.BytesIO()
    assert pack.write(scene.lab, file, since="2026-02-01").intact
    with zipfile.ZipFile(file) as archive:
        manifest = dict(line.split("  ")[::-1] for line in archive.read("SHA256SUMS").decode().splitlines())
        assert manifest == {
            name: hashlib.sha256(archive.read(name)).hexdigest()
            for name in archive.namelist()
            if name != "SHA256SUMS"
        }
        assert (
            archive.read(f"records/{used}/weighings.csv")
            == records.source(scene.lab, records.get(scene.lab, used)).data
        )
        assert json.loads(archive.read(f"records/{used}/{used}.json"))["status"] == "approved"
        assert b"CHK-000001" in archive.read("instruments/BAL/checks.csv")
    assert {
        "audit-log.csv",
        "index.html",
        "instruments/BAL/chart-checks.svg",
        f"records/{used}/{used}.json",
    } <= set(manifest)
    assert not any(old in name for name in manifest)


def test_the_log_is_filtered(scene):
    number = scene.calibrate()
    scene.wait(days=2)
    scene.check()

    def actions(**chosen):
        return [entry.action for entry in audit.entries(scene.lab, audit.Filter(**chosen))]

    assert actions(subject=number.lower()) == actions(action="record") == ["record.add", "record.approve"]
    assert actions(since="2026-01-06") == actions(user="operator") == ["check.add"]
    assert "check.add" not in actions(until="2026-01-06")


def test_a_trigger_that_swallows_rows_is_found_even_once_it_is_gone(scene):
    number, store = scene.calibrate(), scene.lab.store
    store.execute(
        "CREATE TRIGGER t_sqlite_migrations BEFORE INSERT ON decisions BEGIN SELECT RAISE(IGNORE); END"
    )
    assert "was added" in audit.verify(scene.lab).in_words[0]
    decisions.withdraw(scene.as_("approver"), number, "Dirty weights")
    store.execute("DROP TRIGGER t_sqlite_migrations")
    assert "added or deleted" in audit.verify(scene.lab).in_words[0]


@pytest.mark.parametrize(
    "edit", ["UPDATE control_values SET reading = 'x'", "UPDATE records SET performed = x'00'"]
)
def test_values_of_the_wrong_type_are_reported_as_damage(full, tmp_path, edit):
    assert not verified(tampered(full, tmp_path, edit), recompute=True).intact


def test_verifying_a_withdrawn_certificate_says_so(scene):
    number = scene.calibrate()
    issued = Source("issued.xml", certificates.certificate(scene.lab, number, ".xml").document.data)
    decisions.withdraw(scene.as_("approver"), number, "Dirty weights")
    assert "no longer stands" in audit.verify(scene.lab, against=issued).notes[-1]
