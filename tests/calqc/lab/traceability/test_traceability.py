"""References valid on the day, status in the past, and impact."""

from dataclasses import replace

import numpy as np
import pytest

from calqc.demo.simulated.fire_test import fire_test
from calqc.lab import certificates, logbook
from calqc.lab.audit import audit
from calqc.lab.fitness import status
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.registers import equipment, references
from calqc.lab.signing import decisions
from calqc.lab.traceability.impact import impact
from calqc.lab.traceability.walk import informed
from calqc.readers.source import Source
from tests.scene import BAD, GOOD, weighings

RENEWAL = {"value": "10.001", "certificate": "C-new", "expires": "2027-12-31"}


def burn(scene, at=None):
    options = {
        "kind": "cone",
        "gases": "o2-co2-co",
        "area": "100cm2",
        "c_factor": "0.043",
        "o2_delay": "12",
        "ignition": "30",
    }
    source = Source("burn.csv", fire_test(np.random.default_rng(scene.lab.store.head().id), duration=120))
    return recording.record(
        scene.lab, recording.Job(equipment="RIG", method="reduce", source=source, options=options, at=at)
    )[0]


def numbers(found, kind):
    return [item.number for item in found.of_kind(kind)]


def test_a_reference_must_be_valid_on_the_day_that_it_is_used(scene, refused):
    scene.wait(days=400)
    with refused("W10 expired on 2026-12-31"):
        scene.calibrate()
    assert scene.calibrate(at="2026-12-31")


def test_a_renewal_does_not_cover_the_gap_before_it(scene, refused):
    scene.wait(days=400)
    references.renew(scene.lab, "W10", RENEWAL)
    with refused("W10 expired"):
        scene.calibrate(at="2027-01-15", using=["W10"])


def test_records_keep_the_certificate_that_they_used(scene):
    number = scene.calibrate()
    scene.wait(days=9)
    references.renew(scene.lab, "W10", RENEWAL)
    assert certificates.references_used(scene.lab, records.get(scene.lab, number))[0].certificate == "C-W10"
    assert [scene.check(GOOD, at=at).values[0].nominal for at in ("2026-01-10", None)] == [10, 10.001]


def test_a_withdrawn_reference_is_refused_from_that_day(scene, refused):
    scene.wait(days=5)
    references.edit(scene.lab, "W10", {"withdrawn": "2026-01-08"}, "Dented")
    with refused("was withdrawn on 2026-01-08"):
        scene.calibrate(at="2026-01-08")
    assert scene.calibrate(at="2026-01-07")


def test_status_in_the_past_is_as_known_then_with_what_came_to_light(scene):
    number = scene.calibrate()
    scene.wait(days=5)
    scene.check(BAD)
    decisions.withdraw(scene.as_("approver"), number, "The weights were dirty")
    then = scene.status(at="2026-01-07")
    assert (then.state, scene.status().state) == ("fit", "unfit")
    since = " ".join(then.learnt_since)
    assert f"{number} was withdrawn on 2026-01-10. The weights were dirty" in since
    assert "The next check, CHK-000001 on 2026-01-10, failed" in since


def test_an_approval_does_not_reach_back(scene):
    number = scene.calibrate(approve=False)
    scene.wait(days=5)
    scene.approve(number)
    assert [scene.status(at=at).state for at in ("2026-01-07", "2026-01-10")] == ["unfit", "fit"]


def test_a_late_entry_shows_only_as_known_since(scene):
    scene.calibrate()
    scene.wait(days=5)
    logbook.add(scene.lab, "BAL", "repair", "New cell", at="2026-01-06")
    then = scene.status(at="2026-01-07")
    assert (then.state, "its state then was: unfit" in then.learnt_since[0]) == ("fit", True)


def test_an_apparatus_is_as_fit_as_its_worst_instrument(scene):
    scene.calibrate()
    assert status.status(scene.lab, "RIG").state == "fit"
    equipment.add_instrument(scene.lab, "O2", {"name": "Analyser", "apparatus": "RIG"})
    assert status.status(scene.lab, "RIG").state == "unfit"
    equipment.edit_instrument(scene.lab, "O2", {"state": "retired"}, "Sold")
    assert status.status(scene.lab, "RIG").state == "fit"


def test_an_apparatus_without_instruments_is_never_fit(scene):
    equipment.add_apparatus(scene.lab, "EMPTY", {"kind": "hood"})
    assert status.status(scene.lab, "EMPTY").state == "unfit"


def test_a_test_says_if_the_apparatus_was_unfit(scene):
    calibration = scene.calibrate()
    fit = burn(scene)
    assert (fit.inputs.notices, [link.target for link in fit.linked("record")]) == ((), [calibration])
    scene.wait(days=1)
    scene.check(BAD)
    assert "BAL was unfit at that time. Check CHK-000001 failed" in burn(scene).shown_outcome.warnings[0]


def test_impact_of_a_reference_reaches_tests_that_never_named_it(scene):
    calibration = scene.calibrate()
    check, test = scene.check(), burn(scene)  # the check does not use W50
    certificates.certificate(scene.lab, calibration, ".xml")
    scene.wait(days=1)
    other = scene.calibrate(using=["W10"])
    scene.check()
    found = impact(scene.lab, "W50")
    assert [numbers(found, kind) for kind in ("calibration", "check", "test")] == [
        [calibration],
        [check.number],
        [test.number],
    ]
    assert (found.as_json()["certificates"], found.of_kind("test")[0].through) == ([calibration], calibration)
    assert numbers(impact(scene.lab, "W10", "2026-01-06"), "calibration") == [other]


@pytest.mark.parametrize("afterwards", [[], [GOOD, BAD, GOOD]], ids=["at once", "after a chance failure"])
def test_impact_of_an_instrument_goes_back_to_its_last_good_check(scene, afterwards):
    scene.calibrate()
    tests = []
    for _ in range(2):
        scene.wait(days=1)
        good = scene.check()
        tests.append(burn(scene).number)
    scene.wait(days=1)
    scene.check(BAD)
    scene.check(BAD)
    logbook.add(scene.lab, "BAL", "corrective-action", "Cleaned")
    for readings in afterwards:
        scene.check(readings)
    found = impact(scene.lab, "BAL")
    assert (numbers(found, "test"), good.number in found.basis) == (tests[1:], True)


def test_a_failed_calibration_without_checks_goes_back_to_the_last_that_passed(scene):
    scene.calibrate()
    test = burn(scene)
    scene.wait(days=30)
    scene.calibrate(0.5)
    assert numbers(impact(scene.lab, "BAL"), "test") == [test.number]


def test_recording_the_same_file_twice_is_pointed_out(scene):
    first = scene.calibrate(source=(file := weighings()))
    assert first in records.get(scene.lab, scene.calibrate(source=file)).inputs.notices[0]


def test_a_files_own_time_dates_the_record(scene, shared_data):
    from calqc.readers.source import load

    job = recording.Job(equipment="RIG", method="reduce", source=load(shared_data / "ftt" / "24060003.CSV"))
    assert recording.record(scene.lab, job)[0].head.performed.startswith("2024-06-")
    assert recording.record(scene.lab, replace(job, at="2025-02-03"))[0].head.performed.startswith(
        "2025-02-03"
    )


def test_a_withdrawal_holds_while_a_renewal_has_not_begun(scene, refused):
    scene.calibrate()
    references.renew(scene.lab, "W10", RENEWAL | {"valid_from": "2026-06-01"})
    references.edit(scene.lab, "W10", {"withdrawn": "2026-01-05"}, "Dropped")
    with refused("was withdrawn"):
        scene.check()


@pytest.mark.parametrize(
    ("texts", "words"),
    [({"withdrawn": "2026-01-01"}, "not valid when it was used"), ({"value": "10.3"}, "corrected to 10.3")],
)
def test_what_is_learnt_of_a_reference_shows_on_its_records(scene, texts, words):
    number = scene.calibrate()
    scene.wait(days=9)
    references.renew(scene.lab, "W10", RENEWAL)
    assert scene.status().state == "fit"
    assert references.edit(scene.lab, "W10", texts, "Found out", issue=1).certificate == "C-new"
    record = informed(scene.lab, records.get(scene.lab, number))
    assert words in scene.reasons() and words in certificates.build_model(scene.lab, record).notices[0]
    assert scene.check(GOOD).values[0].nominal == 10.001


def test_a_test_without_a_time_may_have_been_done_at_the_days_worst_moment(scene):
    scene.calibrate()
    scene.wait(days=3)
    early = burn(scene, at="2026-01-07")
    scene.check(at="2026-01-07 08:00")
    logbook.add(scene.lab, "BAL", "damage", "Dropped", at="2026-01-07 09:00")
    late = burn(scene, at="2026-01-07")
    assert "Damage was logged" in late.notices[0]
    assert numbers(impact(scene.lab, "BAL"), "test") == [early.number, late.number]
    assert str(certificates.build_model(scene.lab, late).performed) == "2026-01-07 00:00:00+00:00"


def test_amended_and_back_dated_tests_keep_the_instruments_of_their_day(scene):
    calibration = scene.calibrate()
    test = burn(scene)
    scene.wait(days=3)
    scene.edit(apparatus="")
    equipment.add_instrument(scene.lab, "NEW", {"name": "Balance", "apparatus": "RIG", "role": "mass"})
    for record in (
        recording.amend(scene.lab, test.number, "A slip", details={"customer": "Us"}),
        burn(scene, at="2026-01-06"),
    ):
        assert ([link.target for link in record.linked("record")], record.notices) == ([calibration], ())


def test_impact_of_an_amendment_covers_its_original(scene):
    original, check = scene.calibrate(), scene.check()
    amendment = recording.amend(scene.lab, original, "A slip", details={"customer": "Us"}).number
    found = impact(scene.lab, amendment)
    assert (numbers(found, "calibration"), numbers(found, "check")) == ([original, amendment], [check.number])


def test_impact_starts_before_trouble_that_is_still_open(scene):
    scene.calibrate()
    test = burn(scene)
    scene.check(BAD)
    scene.check(BAD)
    scene.calibrate()
    scene.calibrate(0.5)
    assert numbers(impact(scene.lab, "BAL"), "test") == [test.number]


def test_a_partial_check_hides_nothing_from_impact(scene):
    scene.edit(check_reference=["W10", "W100"])
    scene.calibrate(using=["W50"])
    scene.check()
    scene.check(GOOD[:1])
    test = burn(scene)
    assert numbers(impact(scene.lab, "W100"), "test") == [test.number]
    scene.edit(check_reference=[])
    for readings in (GOOD[:1], BAD, BAD):
        scene.check(readings)
    assert numbers(impact(scene.lab, "BAL"), "test") == [test.number]


def test_later_changes_to_apparatus_leave_the_past_alone(scene):
    scene.calibrate()
    scene.wait(days=3)
    equipment.edit_apparatus(scene.lab, "RIG", {"retired": "yes"}, "Sold")
    equipment.add_apparatus(scene.lab, "NEW", {"kind": "hood"})
    assert [status.status(scene.lab, key, "2026-01-06").state for key in ("RIG", None)] == ["fit", "fit"]


def test_what_is_entered_while_a_file_is_read_counts_without_reading_it_again(scene, monkeypatch):
    scene.calibrate()
    prepare, read = recording.prepare, []

    def interrupted(*arguments):
        read.append(logbook.add(scene.lab, "BAL", "damage", "Dropped"))
        return prepare(*arguments)

    monkeypatch.setattr(recording, "prepare", interrupted)
    record = burn(scene)
    assert (len(read), "Damage was logged" in record.notices[0]) == (1, True)
    assert audit.verify(scene.lab, recompute=True).problems == ()
