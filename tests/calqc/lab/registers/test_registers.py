"""Registers, roles, passwords, limits and imports."""

import pytest

from calibration.core.errors import Refusal
from calqc.charting import Choices
from calqc.lab.checks import charts, checks
from calqc.lab.laboratory import Actor, AlreadyDone
from calqc.lab.recording import recording
from calqc.lab.registers import equipment, importing, limits, references, settings, users
from calqc.lab.signing import decisions
from calqc.lab.versioned import INSTRUMENTS
from calqc.readers.source import Source, load
from tests.scene import GOOD, Scene, weighings


@pytest.fixture
def staffed(scene):
    number = scene.calibrate()
    for role in ("operator", "metrologist", "approver", "auditor", "admin"):
        users.add(scene.lab, role, {"role": role})
    return number


def test_an_edit_is_a_new_version_with_a_reason(scene, refused):
    scene.edit(firmware="2.0", location="Room 1")
    scene.edit(location="")
    history = INSTRUMENTS.history(scene.lab.store, "bal")
    assert [(each.item.firmware, each.item.location) for each in history] == [
        ("", ""),
        ("2.0", "Room 1"),
        ("2.0", ""),
    ]
    assert (
        history[1].entry.summary
        == 'Changed firmware "" to "2.0"; location "" to "Room 1". Reason: For the test'
    )
    with refused("reason is empty"):
        equipment.edit_instrument(scene.lab, "BAL", {"name": "Scale"}, "")
    with refused("changes nothing"):
        scene.edit(firmware="2.0")


@pytest.mark.parametrize(
    ("key", "texts", "words"),
    [
        ("bal", {"name": "Twin"}, "BAL already has that ID"),
        ("W10", {"name": "Twin"}, "reference W10 already has"),
        ("A B", {"name": "Spaced"}, "cannot be an ID"),
        ("CAL-2026-0001", {"name": "Confusing"}, "cannot be an ID"),
        ("X", {}, "needs --name"),
        ("X", {"name": "X", "interval": "6"}, "not an interval"),
        ("X", {"name": "X", "interval": "cubic=6m"}, "not one of"),
        ("X", {"name": "X", "apparatus": "NONE"}, "no apparatus"),
        ("X", {"name": "X", "tolerance": "tight"}, "not a tolerance"),
    ],
)
def test_bad_instruments_are_refused(scene, refused, key, texts, words):
    with refused(words):
        equipment.add_instrument(scene.lab, key, texts)


def test_a_reference_needs_its_certificate_and_an_id_that_is_no_number(scene, refused):
    texts = {"value": "0", "expanded": "0", "certificate": "C", "expires": "2030-01-01"}
    with refused("needs --expanded"):
        references.add(scene.lab, "ZERO", texts | {"expanded": ""})
    with refused("read as a value"):
        references.add(scene.lab, "200", texts)
    assert references.describe(references.add(scene.lab, "ZERO", texts)).startswith("0 ± 0 (k = 2)")


ACTIONS = {
    "check": lambda lab, number: checks.record(lab, "BAL", GOOD),
    "calibrate": lambda lab, number: recording.record(
        lab, recording.Job(equipment="BAL", method="linear", source=weighings())
    ),
    "register": lambda lab, number: equipment.add_apparatus(lab, "NEW", {"kind": "hood"}),
    "withdraw": lambda lab, number: decisions.withdraw(lab, number, "Doubt"),
    "settings": lambda lab, number: settings.edit(lab, {"self_approval": "yes"}, "Why not"),
}
ALLOWED = {
    "operator": {"check"},
    "metrologist": {"check", "calibrate", "register"},
    "approver": {"check", "calibrate", "register", "withdraw"},
    "auditor": set(),
    "admin": {"register", "settings"},
    "stranger": set(),
}


@pytest.mark.parametrize("user", ALLOWED)
def test_each_role_does_only_its_own_work(scene, staffed, user):
    done = set()
    for name, action in ACTIONS.items():
        try:
            action(scene.as_(user), staffed)
            done.add(name)
        except Refusal as refusal:
            assert "needs the role" in str(refusal) or "is not a user" in str(refusal)
    assert done == ALLOWED[user]


def test_the_last_administrator_stays_and_a_disabled_user_cannot_act(scene, staffed, refused):
    with refused("last administrator"):
        users.edit(scene.as_("admin"), "admin", {"disabled": "yes"}, "Left")
    users.edit(scene.as_("admin"), "operator", {"disabled": "yes"}, "Left")
    with refused("is disabled"):
        scene.check()


def test_approving_needs_the_password_where_one_is_set(scene, staffed, refused):
    users.set_password(scene.as_("admin"), "approver", "a long password")
    draft = scene.calibrate(approve=False)
    with refused("not the password"):
        scene.approve(draft)
    with refused("not the password"):
        users.set_password(scene.as_("approver"), "approver", "another password", "wrong")
    assert scene.approve(draft, password="a long password")[0].status == "approved"
    assert not any("a long password" in line for line in scene.dump())


def test_five_wrong_passwords_close_the_door_for_a_minute(scene, staffed):
    users.set_password(scene.as_("admin"), "operator", "a long password")
    for _ in range(5):
        with pytest.raises(Refusal, match="is wrong"):
            users.authenticate(scene.as_("Operator"), "guess", signing_in=True)
    with pytest.raises(Refusal, match="Too many"):
        users.authenticate(scene.as_("operator"), "a long password", signing_in=True)
    scene.wait(seconds=61)
    assert users.authenticate(scene.as_("operator"), "a long password", signing_in=True).id == "operator"


def test_a_request_sent_twice_is_stored_once(scene):
    scene.calibrate()
    lab = scene.lab.acting_as(Actor("operator", "web", "token"))
    first = checks.record(lab, "BAL", GOOD)
    with pytest.raises(AlreadyDone) as again:
        checks.record(lab, "BAL", GOOD)
    assert (again.value.entry.subject, checks.count(lab, "BAL")) == (first.number, 1)


def test_records_keep_the_limits_that_judged_them(scene, examples):
    equipment.edit_apparatus(scene.lab, "RIG", {"kind": "cone"}, "For the test")
    equipment.add_instrument(scene.lab, "O2", {"name": "Analyser", "apparatus": "RIG", "role": "o2"})
    job = recording.Job(
        equipment="O2", method="noise-drift", source=load(examples / "simulated-o2-baseline.csv")
    )

    def judged():
        record = recording.record(scene.lab, job)[0]
        return record.number, record.head.verdict, {item.confirmed for item in record.outcome.criteria}

    first = judged()
    limits.confirm(scene.lab, "cone-o2", "Our copy of the standard")
    second = judged()
    limits.add(scene.lab, "cone-o2", ["drift<=0,0001%"], "Our procedure", "Tighter")
    assert [first[1:], second[1:], judged()[1:]] == [("pass", {False}), ("pass", {True}), ("fail", {True})]
    assert (
        recording.amend(scene.lab, first[0], "Ambient", details={"ambient": "21 °C"}).head.verdict == "pass"
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [("drift", "not a limit"), ("colour<=3", "naming one of"), ("drift<=x", "not a number")],
)
def test_bad_limits_are_refused(scene, refused, text, words):
    with refused(words):
        limits.add(scene.lab, "ours", [text], "Procedure")


def test_an_instrument_list_is_imported_with_its_text_unchanged(scene, examples):
    added, warnings = importing.instruments(scene.lab, load(examples / "instruments.csv"), {})
    assert (added[0].serial, added[0].interval, added[2].check_interval) == (
        "004417",
        ("two-point=1d", "noise-drift=6m"),
        "1d",
    )
    assert "CONE-1 was added" in warnings[0]


def test_one_bad_row_imports_nothing(scene, refused):
    with refused("row 3: --interval"):
        importing.instruments(scene.lab, Source("list.csv", b"id,name,interval\nA,One,6m\nB,Two,soon\n"), {})
    history = b"instrument,method,date,value\nBAL,linear,2025-01-01,1\nNONE,linear,2025-01-02,1\n"
    with refused("row 3: There is no instrument"):
        importing.history(scene.lab, Source("old.csv", history), {})


def test_imported_values_are_charted_as_such_and_never_in_force(scene, shared_data, refused):
    """The figures are those of the real history of a cone at NIST, computed independently."""
    source = load(shared_data / "nist-cone" / "c-factor-history.csv")
    assert importing.history(scene.lab, source, {}, instrument="BAL", method="c-factor")[0] == 80
    with refused("imported before"):
        importing.history(scene.lab, source, {}, instrument="BAL", method="c-factor")
    charts.set_limits(scene.lab, "BAL", None, Choices(("3:22",)))
    chart = charts.chart(scene.lab, "BAL")
    assert chart.results["centre"].value == pytest.approx(0.0454455, abs=5e-8)
    assert all(row["imported"] for row in chart.tables["values"].rows)
    assert scene.in_force() == []


def test_days_are_those_of_the_laboratorys_time_zone(tmp_path):
    scene = Scene(tmp_path / "far.db", timezone="Pacific/Auckland")
    with scene.lab:
        scene.edit(interval=["1d"])
        scene.wait(hours=4)  # 01:00 on 6 January in Auckland
        scene.calibrate()
        assert str(scene.status().in_force[0].due) == "2026-01-07"
        assert scene.check(at="2026-01-06 01:00").row.performed == "2026-01-05T12:00:00Z"


def test_a_method_of_the_flow_is_not_recorded_for_another_channel(scene, refused, examples):
    job = recording.Job(
        equipment="BAL", method="c-factor", source=load(examples / "simulated-methane-burn.csv")
    )
    with refused("the role flow"):
        recording.record(scene.lab, job)


def test_a_misspelt_role_or_unit_is_pointed_out(scene):
    assert equipment.cautions(scene.edit(role="o2", unit="ppm")) == []
    assert len(equipment.cautions(scene.edit(role="oxygen", unit="gramm"))) == 2
