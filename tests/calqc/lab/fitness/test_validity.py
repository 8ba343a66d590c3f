"""What is in force, and who may decide it. Expected states are the rules in docs/auditors.md."""

import pytest

from calqc.lab import logbook
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.registers import equipment, references, settings, users
from calqc.lab.signing import decisions, review
from calqc.readers.source import Source
from tests.scene import BAD, weighings


def test_a_passing_calibration_comes_into_force_only_when_approved(scene):
    assert "No calibration is in force" in scene.reasons()
    number = scene.calibrate(approve=False)
    assert (scene.status().state, scene.in_force()) == ("unfit", [])
    assert f"Have {number} approved" in scene.reasons()
    scene.approve(number)
    assert (scene.status().state, scene.in_force()) == ("fit", [number])


def test_a_routine_calibration_is_in_force_at_once(scene):
    settings.edit(scene.lab, {"routine": ["linear"]}, "Done daily")
    number = scene.calibrate(approve=False)
    assert (scene.status().state, scene.in_force()) == ("fit", [number])


def test_a_failure_makes_it_unfit_at_once_and_approving_it_changes_nothing(scene):
    scene.calibrate()
    failed = scene.calibrate(0.5, approve=False)
    assert (scene.status().state, scene.in_force()) == ("unfit", [])
    scene.approve(failed)
    assert f"{failed} failed" in scene.reasons()


def test_rejecting_a_failure_lets_the_older_calibration_stand(scene):
    good, failed = scene.calibrate(), scene.calibrate(0.5, approve=False)
    decisions.reject(scene.as_("approver"), failed, "Wrong file")
    assert (scene.status().state, scene.in_force()) == ("fit", [good])


def test_a_later_pass_ends_a_failure_once_approved(scene):
    scene.calibrate(0.5)
    later = scene.calibrate(approve=False)
    assert scene.status().state == "unfit"
    scene.approve(later)
    assert scene.status().state == "fit"


@pytest.mark.parametrize("approved_first", [False, True])
def test_a_concession_puts_a_failure_into_force_and_asks_for_attention(scene, approved_first):
    failed = scene.calibrate(0.5, approve=approved_first)
    scene.approve(failed, concession="Only for screening")
    assert (scene.status().state, scene.in_force()) == ("attention", [failed])


def test_no_verdict_needs_a_concession(scene):
    once = Source("once.csv", b"reference,reading\n10,10.01\n50,49.99\n100,100.02\n")
    number = scene.calibrate(source=once, options={})
    assert records.get(scene.lab, number).head.verdict == "none"
    assert scene.status().state == "unfit"
    scene.approve(number, concession="No replicates could be made")
    assert scene.in_force() == [number]


def test_a_withdrawal_revives_nothing(scene):
    scene.calibrate()
    decisions.withdraw(scene.as_("approver"), scene.calibrate(), "Doubtful weights")
    assert (scene.status().state, scene.in_force()) == ("unfit", [])


@pytest.mark.parametrize(
    ("kind", "voids"), [("repair", True), ("adjustment", True), ("maintenance", False), ("note", False)]
)
def test_repair_and_adjustment_void_the_calibration(scene, kind, voids):
    scene.calibrate()
    logbook.add(scene.lab, "BAL", kind, "Something was done")
    assert (scene.status().state == "unfit") is voids
    scene.calibrate()
    assert scene.status().state == "fit"


def test_events_count_by_their_dates_not_by_when_they_were_entered(scene):
    scene.wait(days=10)
    newer = scene.calibrate(at="2026-01-12")
    scene.calibrate(0.5, at="2026-01-08")
    logbook.add(scene.lab, "BAL", "repair", "New cell", at="2026-01-09")
    assert (scene.codes(), scene.in_force()) == (["late-entry"], [newer])


def test_a_repair_without_a_time_counts_as_later_than_that_days_calibration(scene):
    scene.wait(days=10)
    scene.calibrate(at="2026-01-12 14:00")
    logbook.add(scene.lab, "BAL", "repair", "New cell", at="2026-01-12")
    assert "voided" in scene.reasons()


def test_damage_needs_a_later_pass(scene):
    scene.calibrate()
    scene.check()
    logbook.add(scene.lab, "BAL", "damage", "Dropped")
    assert "Damage was logged" in scene.reasons()
    scene.check()
    assert scene.status().state == "fit"


def test_switching_a_method_off_is_no_way_round_a_failure(scene):
    scene.calibrate(0.5)
    scene.edit(interval=["linear=off"])
    assert "failed" in scene.reasons()


def test_each_required_method_is_asked_for(scene):
    scene.edit(interval=["linear=6m", "noise-drift=1y"])
    scene.calibrate()
    assert [(finding.state, finding.method) for finding in scene.status().findings] == [
        ("unfit", "noise-drift")
    ]


@pytest.mark.parametrize(
    ("day", "state"), [("02-24", "fit"), ("02-25", "attention"), ("02-28", "attention"), ("03-01", "unfit")]
)
def test_due_dates_go_by_calendar_months(scene, day, state):
    scene.edit(interval=["1m"])
    scene.wait(days=26)
    scene.calibrate()  # on 31 January
    assert scene.status(at=f"2026-{day}").state == state


@pytest.mark.parametrize("state", ["out-of-service", "retired"])
def test_out_of_service_and_retired_are_unfit(scene, state):
    scene.calibrate()
    scene.edit(state=state)
    assert scene.status().state == "unfit"


def test_an_outside_certificate_comes_into_force_and_is_checked_by_tolerance(scene, refused):
    file = Source("outside.pdf", b"%PDF-outside")
    record = recording.attach_certificate(
        scene.lab, "BAL", file, certificate="X-1", issuer="NMI", verdict="pass", at="2025-11-03"
    )
    scene.approve(record.number)
    assert records.source(scene.lab, record) == file
    with refused("only its tolerance can judge"):
        scene.check()
    scene.edit(tolerance="0.2", interval=["1y"])
    assert str(scene.status().in_force[0].due) == "2026-11-03"
    assert [scene.check().row.passed, scene.check(BAD).row.passed] == [True, False]


def test_the_approver_is_not_the_performer(scene, refused):
    number = scene.calibrate(approve=False)
    with refused("must be another person"):
        decisions.approve(scene.as_("METROLOGIST"), [number])
    settings.edit(scene.lab, {"self_approval": "yes"}, "A laboratory of one")
    assert decisions.approve(scene.lab, [number])[0].status == "approved"


def test_several_are_approved_all_or_none(scene, refused):
    done, draft = scene.calibrate(), scene.calibrate(approve=False)
    with refused("already approved, by approver"):
        scene.approve(draft, done)


def test_each_decision_needs_the_right_status_and_a_reason(scene, refused):
    approver, done, draft = scene.as_("approver"), scene.calibrate(), scene.calibrate(approve=False)
    with refused("Withdraw or amend it"):
        decisions.reject(approver, done, "No")
    with refused("Reject it instead"):
        decisions.withdraw(approver, draft, "No")
    with refused("reason is empty"):
        decisions.reject(approver, draft, "  ")
    with refused("needs no concession"):
        scene.approve(draft, concession="Why not")


def test_an_amendment_replaces_its_original_only_when_approved(scene, refused):
    original = scene.calibrate()
    scene.wait(days=3)
    amendment = recording.amend(
        scene.as_("colleague"), original, "Tighter tolerance", changes={"tolerance": "0.1"}
    )
    assert scene.in_force() == [original]
    assert (amendment.head.performed, amendment.head.performer) == ("2026-01-05T08:00:00Z", "metrologist")
    with refused("already amends"):
        recording.amend(scene.lab, original, "Again")
    with refused("must be another person"):
        decisions.approve(scene.as_("colleague"), [amendment.number])
    scene.approve(amendment.number)
    old = records.get(scene.lab, original)
    assert (scene.in_force(), old.status, old.inputs.options["tolerance"]) == (
        [amendment.number],
        "superseded",
        "0.2",
    )


def test_an_amendment_that_fails_makes_it_unfit_at_once(scene):
    recording.amend(scene.lab, scene.calibrate(), "The right file", source=weighings(0.5))
    assert scene.status().state == "unfit"


def test_amending_does_not_undo_a_repair_of_the_same_moment(scene):
    original = scene.calibrate()
    logbook.add(scene.lab, "BAL", "repair", "New cell")
    scene.approve(recording.amend(scene.lab, original, "Customer", details={"customer": "Us"}).number)
    assert "voided" in scene.reasons()


def test_an_amendment_takes_a_corrected_reference_but_not_a_later_renewal(scene):
    original = scene.calibrate()
    scene.wait(days=30)
    references.edit(scene.lab, "W10", {"expanded": "0.004"}, "Mistyped")
    references.renew(scene.lab, "W10", {"expanded": "0.008", "certificate": "New", "expires": "2027-12-31"})
    amendment = recording.amend(scene.lab, original, "Mistyped uncertainty")
    assert amendment.inputs.context.references[0].u == 0.002


def test_review_signs_off_checks_and_routine_calibrations_up_to_a_day(scene, refused):
    settings.edit(scene.lab, {"routine": ["linear"]}, "Done daily")
    routine = scene.calibrate(approve=False)
    first = scene.check()
    scene.wait(days=2)
    second = scene.check()
    with refused("must be another person"):
        review.review(scene.as_("operator"), "RIG", only=[first.number])
    review.review(scene.as_("approver"), "RIG", "2026-01-06")
    late = scene.check(at="2026-01-06")
    assert records.get(scene.lab, routine).status == "approved"
    assert review.reviewers(scene.lab, [first.row, second.row, late.row]) == ["approver", "", ""]
    assert {row.id for row in review.unreviewed(scene.lab, "BAL").checks} == {second.row.id, late.row.id}


def test_a_role_on_an_apparatus_has_one_instrument(scene, refused):
    with refused("BAL already serves as mass"):
        equipment.add_instrument(scene.lab, "BAL-2", {"name": "Spare", "apparatus": "rig", "role": "mass"})


def test_withdrawing_an_original_rejects_its_draft_amendment(scene):
    original = scene.calibrate()
    amendment = recording.amend(scene.lab, original, "A slip", details={"customer": "Us"})
    decisions.withdraw(scene.as_("approver"), original, "Dirty weights")
    assert records.get(scene.lab, amendment.number).status == "rejected"
    assert "Calibrate the instrument" in scene.reasons()


def test_nobody_rejects_their_own_failure(scene, refused):
    users.add(scene.lab, "metrologist", {"role": "approver"})
    failed = scene.calibrate(0.5, approve=False)
    with refused("must be another person"):
        decisions.reject(scene.lab, failed, "I did not like it")


def test_amending_a_failure_to_no_verdict_revives_nothing(scene):
    scene.calibrate()
    once = Source("once.csv", b"reference,reading\n10,10.01\n50,49.99\n100,100.02\n")
    scene.approve(
        recording.amend(
            scene.lab, scene.calibrate(0.5), "A slip", source=once, changes={"tolerance": ""}
        ).number
    )
    assert (scene.status().state, scene.in_force()) == ("unfit", [])


def test_a_failing_amendment_counts_even_when_dated_before_its_original(scene):
    recording.amend(
        scene.lab, scene.calibrate(), "The right file", source=weighings(0.5), at="2026-01-05 07:00"
    )
    assert scene.status().state == "unfit"
