"""What is entered later must reach the work that it bears on, and no other."""

import numpy as np
import pytest

import calqc
from calqc.demo.simulated.c_factor import c_factor
from calqc.lab import certificates, logbook
from calqc.lab.checks import checks
from calqc.lab.fitness import status
from calqc.lab.fitness.board import Board
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.registers import equipment, references, users
from calqc.lab.signing import decisions
from calqc.lab.traceability.impact import impact
from calqc.lab.traceability.walk import informed
from calqc.readers.source import Source
from tests.calqc.lab.traceability.test_traceability import RENEWAL, burn, numbers
from tests.scene import BAD, weighings


def notices(scene, number):
    return " ".join(informed(scene.lab, records.get(scene.lab, number)).notices)


def test_an_amendment_is_judged_by_the_tolerance_of_its_day(scene):
    scene.edit(tolerance="0.2", firmware="1.0", serial="MISTYPED")
    number = scene.calibrate(0.5, options={})
    scene.edit(tolerance="5", firmware="2.0", serial="RIGHT")
    first = recording.amend(scene.lab, number, "Ambient", details={"ambient": "21 °C"})
    scene.approve(first.number)
    second = recording.amend(scene.lab, first.number, "Wider", changes={"tolerance": "5"})
    item = certificates.build_model(scene.lab, second).item
    assert (first.head.verdict, informed(scene.lab, first).notices) == ("fail", ())
    assert (second.head.verdict, item.firmware, item.serial) == ("pass", "1.0", "RIGHT")
    assert "from fail to pass" in notices(scene, second.number)


def test_a_withdrawal_reaches_the_test_that_used_it(scene):
    number = scene.calibrate()
    scene.wait(hours=1)
    test = burn(scene).number
    assert notices(scene, test) == ""
    decisions.withdraw(scene.as_("approver"), number, "Dirty weights")
    assert notices(scene, test) == f"It used {number}, which has since been withdrawn: Dirty weights."


@pytest.mark.parametrize(("error", "told"), [(0.0, False), (0.1, True)])
def test_an_amendment_reaches_a_test_only_if_it_changes_the_results(scene, error, told):
    number = scene.calibrate()
    scene.wait(hours=1)
    test = burn(scene).number
    scene.approve(recording.amend(scene.lab, number, "Corrected", source=weighings(error)).number)
    assert ("with other results" in notices(scene, test)) == told


def test_a_repair_entered_late_reaches_the_test_and_the_impact(scene):
    scene.calibrate()
    scene.check()
    scene.wait(hours=2)
    test = burn(scene).number
    scene.wait(days=1)
    scene.check()
    logbook.add(scene.lab, "BAL", "repair", "New cell", at="2026-01-05 09:00")
    assert "BAL was unfit at that time. A repair or adjustment voided" in notices(scene, test)
    assert numbers(impact(scene.lab, "BAL"), "test") == [test]
    assert calqc.record(scene.path, test)["warnings"][0] == notices(scene, test)


def test_a_repair_after_a_test_does_not_reach_it_even_within_the_second(scene):
    scene.calibrate()
    test = burn(scene).number
    logbook.add(scene.lab, "BAL", "repair", "New cell")
    assert notices(scene, test) == ""


def test_a_test_states_the_concession_that_it_used(scene):
    scene.approve(scene.calibrate(0.5, approve=False), concession="Only under 50 g")
    assert "only by concession: Only under 50 g." in notices(scene, burn(scene).number)


def test_a_check_on_a_mistyped_reference_is_no_longer_a_pass_to_work_by(scene):
    scene.calibrate(using=[])
    check = scene.check()
    references.edit(scene.lab, "W100", {"value": "99.6"}, "Mistyped")
    assert scene.status().state == "unfit" and "Check CHK-000001 failed" in scene.reasons()
    assert [each.code for each in checks.outcome(scene.lab, check).notices][:2] == [
        "check-judged-anew",
        "reference-misstated",
    ]
    scene.check([("W10", "10.00"), ("W100", "99.60")])
    assert scene.status().state == "fit"


def test_a_renewal_leaves_the_mornings_work_with_the_old_certificate(scene):
    number = scene.calibrate()
    scene.check()
    scene.wait(hours=3)
    references.renew(scene.lab, "W10", RENEWAL)
    assert (scene.status().state, notices(scene, number)) == ("fit", "")
    amended = recording.amend(scene.lab, number, "Ambient", details={"ambient": "21 °C"})
    assert certificates.references_used(scene.lab, amended)[0].certificate == "C-W10"


def test_a_certificate_does_not_call_new_what_it_already_prints(scene):
    number = scene.calibrate()
    references.edit(scene.lab, "W10", {"value": "10.001"}, "Mistyped")
    assert certificates.certificate(scene.lab, number, ".xml").caution == ""
    references.edit(scene.lab, "W50", {"value": "50.001"}, "Mistyped")
    caution = certificates.certificate(scene.lab, number, ".xml").caution
    assert "W50" in caution and "W10" not in caution


def test_retiring_the_oxygen_analyser_does_not_make_the_cone_fit(scene):
    scene.calibrate()
    equipment.edit_apparatus(scene.lab, "RIG", {"kind": "cone"}, "For the test")
    equipment.add_instrument(scene.lab, "O2", {"name": "Analyser", "apparatus": "RIG", "role": "o2"})
    equipment.edit_instrument(scene.lab, "O2", {"state": "retired"}, "Broken")
    assert status.status(scene.lab, "RIG").state == "unfit"
    assert "Nothing serves as o2" in notices(scene, burn(scene).number)


def test_a_test_dated_by_its_day_alone_learns_of_that_days_check(scene):
    scene.wait(days=3)
    scene.calibrate(using=[], at="2026-01-06")
    scene.check(at="2026-01-06")
    test = burn(scene, at="2026-01-06").number
    references.edit(scene.lab, "W100", {"value": "99.6"}, "Mistyped")
    assert "BAL was unfit at that time" in notices(scene, test)


def test_a_failure_entered_late_is_not_blamed_on_a_check_that_came_after_the_test(scene):
    scene.calibrate()
    scene.wait(hours=3)
    test = burn(scene).number
    scene.wait(days=1)
    scene.check(BAD)
    late = scene.check(BAD, at="2026-01-05 09:00")
    assert notices(scene, test).endswith(f"Check {late.number} failed.")


def test_a_calibration_redated_to_after_a_test_is_flagged_on_it(scene):
    number = scene.calibrate()
    scene.wait(hours=1)
    test = burn(scene).number
    scene.wait(days=5)
    scene.approve(recording.amend(scene.lab, number, "Wrong day", at="2026-01-08").number)
    assert "dates after this work" in notices(scene, test)


def test_damage_entered_late_reaches_the_c_factor_in_force(scene):
    scene.calibrate()
    equipment.edit_instrument(scene.lab, "BAL", {"role": "o2"}, "It stands in for an analyser")
    equipment.add_instrument(scene.lab, "FLOW", {"name": "Orifice", "apparatus": "RIG", "role": "flow"})
    scene.wait(hours=2)
    methane = Source("methane.csv", c_factor(np.random.default_rng(1)))
    job = recording.Job(equipment="FLOW", method="c-factor", source=methane, options={"previous": "0.0425"})
    recording.record(scene.lab, job)
    board = Board()
    assert board.status(scene.lab).state == "fit"
    logbook.add(scene.lab, "BAL", "damage", "Flooded", at="2026-01-05 09:00")
    assert "BAL was unfit at that time. Damage was logged" in scene.reasons(key="FLOW")
    assert board.status(scene.lab) == status.status(scene.lab)


def test_work_entered_late_says_that_the_tolerance_was_another(scene):
    scene.edit(tolerance="0.2")
    scene.wait(days=2)
    scene.edit(tolerance="5")
    assert 'was "0.2" at the time' in notices(scene, scene.calibrate(0.5, options={}, at="2026-01-06"))


def test_a_check_learns_that_its_calibration_was_withdrawn(scene):
    number, check = scene.calibrate(), scene.check()
    decisions.withdraw(scene.as_("approver"), number, "Dirty weights")
    assert "has since been withdrawn" in checks.outcome(scene.lab, check).warnings[0]


def test_nobody_sets_their_own_failure_aside_by_another_route(scene, refused):
    for name in ("metrologist", "approver"):
        users.add(scene.lab, name, {"role": ["admin", "metrologist", "approver"]})
    draft = scene.calibrate(approve=False)
    recording.amend(scene.lab, draft, "The right file", source=weighings(0.5))
    with refused("another person"):
        decisions.reject(scene.lab, draft, "And its amendment with it")
    failed = scene.calibrate(0.5)
    with refused("another person"):
        decisions.withdraw(scene.lab, failed, "Never mind")


def codes(scene, number):
    return [
        each.code
        for each in informed(scene.lab, records.get(scene.lab, number)).shown_outcome.notices
        if each.about
    ]


@pytest.mark.parametrize(("value", "told"), [("99.4", True), ("100.002", False)])
def test_a_renewed_reference_checks_its_earlier_value(scene, value, told):
    number = scene.calibrate()
    test = burn(scene).number
    scene.wait(days=30)
    references.renew(scene.lab, "W100", RENEWAL | {"value": value})
    assert [codes(scene, each) for each in (number, test)] == [["reference-changed"] * told] * 2
    assert scene.codes() == ["reference-changed"] * told


def test_an_error_as_found_reaches_back_past_a_check_on_lighter_weights(scene):
    scene.edit(tolerance="0.3")
    scene.calibrate()
    scene.wait(days=1)
    test = burn(scene).number
    scene.wait(days=1)
    scene.check([("W10", "10.00"), ("W50", "50.00")])
    scene.wait(days=1)
    rows = "".join(f"{x},{x * 1.004 + shift}\n" for x in (10, 50, 100) for shift in (-0.01, 0, 0.01))
    scene.calibrate(
        source=Source("found.csv", f"reference (g),reading (g)\n{rows}".encode()), options={"tolerance": "1"}
    )
    assert (numbers(impact(scene.lab, "BAL"), "test"), codes(scene, test)) == (
        [test],
        ["instrument-failed-later"],
    )


def test_impact_lists_every_test_that_show_calls_unfit(scene):
    scene.calibrate()
    scene.wait(days=25)
    scene.check(at="2026-01-10 09:00")
    test = burn(scene, at="2026-01-15 09:00").number
    scene.check(at="2026-01-18 09:00")
    for day in (22, 13):
        scene.log("damage", at=f"2026-01-{day} 09:00")
    assert (numbers(impact(scene.lab, "BAL"), "test"), codes(scene, test)) == ([test], ["instrument-unfit"])


def test_impact_walks_first_and_then_keeps_the_dates_asked_for(scene):
    scene.calibrate()
    burn(scene)
    scene.wait(days=30)
    test = burn(scene).number
    found = impact(scene.lab, "W50", "2026-02-01")
    assert (numbers(found, "test"), numbers(found, "calibration")) == ([test], [])
