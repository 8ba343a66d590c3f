"""Slips are put right without erasing them, and every entry is reviewed by someone else."""

import pytest

from calibration.core.errors import Question
from calqc.charting import Choices
from calqc.lab import certificates, logbook
from calqc.lab.audit import audit
from calqc.lab.checks import charts, checks
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.records.check_inputs import log_number
from calqc.lab.registers import references, users
from calqc.lab.signing import decisions, review, voids
from calqc.lab.traceability.walk import informed
from tests.calqc.lab.traceability.test_traceability import burn
from tests.scene import BAD, GOOD, weighings


@pytest.fixture(autouse=True)
def calibrated(scene):
    return scene.calibrate()


def remarks(scene):
    return {each.number: each.text for each in review.remarks(scene.lab, review.unreviewed(scene.lab, "BAL"))}


def test_a_void_check_counts_for_nothing_and_stays_on_record(scene):
    for reading in ("50.01", "49.99", "50.01", "49.99"):
        scene.check([("W50", reading)])
    slip = scene.check([("W50", "500.1")])
    test = burn(scene)
    assert (scene.status().state, charts.chart(scene.lab, "BAL").results["u_control"].value > 100) == (
        "unfit",
        True,
    )
    voids.void(scene.lab, slip.number, "Typed 500.1 for 50.01")
    assert (scene.status().state, checks.count(scene.lab, "BAL")) == ("fit", 5)
    assert charts.chart(scene.lab, "BAL").results["u_control"].value == pytest.approx(0.01)
    assert checks.outcome(scene.lab, slip).warnings[0].endswith('metrologist: "Typed 500.1 for 50.01"')
    assert [each.code for each in informed(scene.lab, test).later] == ["notice-lifted"]
    (entry,) = audit.entries(scene.lab, audit.Filter(action="check.void"))
    assert (entry.user, entry.summary) == (
        "metrologist",
        f"Voided {slip.number}. Reason: Typed 500.1 for 50.01",
    )


@pytest.mark.parametrize(("keep", "state"), [(False, "fit"), (True, "unfit")])
def test_the_performers_own_void_waits_for_review(scene, refused, keep, state):
    number = scene.check(BAD).number
    voids.void(scene.as_("operator"), number, "A slip")
    assert scene.codes() == ["check-failed", "void-asked"]
    with refused("another person"):
        review.review(scene.as_("operator"), "BAL", "today")
    review.review(scene.as_("approver"), "BAL", "today", keep=[number] * keep)
    assert (scene.status().state, bool(review.unreviewed(scene.lab, "BAL"))) == (state, False)


def test_an_operator_cannot_void_a_colleagues_failure_alone(scene):
    for name, role in (("metrologist", "admin"), ("operator", "operator"), ("colleague", "operator")):
        users.add(scene.lab, name, {"role": role})
    assert voids.void(scene.as_("colleague"), scene.check(BAD).number, "A slip").action == "ask"


def test_a_mistaken_adjustment_can_be_voided(scene, refused):
    number = log_number(scene.log("adjustment").id)
    voids.void(scene.as_("approver"), number, "The pan was only levelled")
    assert scene.status().state == "fit"
    for named, words in (
        (number, "already void"),
        (log_number(scene.log("note").id), "is a note"),
        ("CAL-2026-0001", "rejected or withdrawn"),
    ):
        with refused(words):
            voids.void(scene.lab, named, "Again")


@pytest.mark.parametrize(
    ("readings", "words"),
    [([("W50", "500.1")], "far from what W50"), ([("1000", "1000.9")], "outside the calibrated range")],
)
def test_a_likely_slip_is_asked_about_and_a_plain_failure_is_not(scene, readings, words):
    with pytest.raises(Question, match=words):
        scene.check(readings, sure=False)
    assert (checks.count(scene.lab, "BAL"), scene.check(BAD, sure=False).verdict) == (0, "fail")


def test_two_colleagues_can_always_review_each_other(scene):
    scene.wait(days=3)
    for at in (None, "2026-01-06 09:00"):
        made = [checks.record(scene.as_(name), "BAL", GOOD, at=at).row for name in ("first", "second")]
        for name in ("first", "second"):
            review.review(scene.as_(name), "BAL", "today")
        assert review.reviewers(scene.lab, made) == ["second", "first"]


def test_a_review_covers_only_what_was_named_or_shown(scene, refused):
    first, second = scene.check(), scene.check()
    seen, third = scene.lab.store.head().id, scene.check()
    review.review(scene.as_("approver"), "RIG", only=[second.number.lower()])
    review.review(scene.as_("colleague"), "RIG", "today", seen=seen)
    assert review.reviewers(scene.lab, [first.row, second.row, third.row]) == ["colleague", "approver", ""]
    with refused("not waiting"):
        review.review(scene.as_("approver"), "RIG", only=[second.number])


def test_the_reviewer_is_shown_every_comment_failure_caution_and_late_entry(scene):
    scene.wait(days=2)
    plain, frayed, failed = (
        scene.check(GOOD[1:]),
        scene.check(GOOD[1:], comment="Cable is frayed"),
        scene.check(BAD[1:]),
    )
    late, weight = scene.check(GOOD[1:], at="2026-01-06 09:00"), scene.check(GOOD[:1])
    logbook.add(scene.lab, failed.number, "note", "A draught")
    assert remarks(scene) == {
        late.number: "Entered late.",
        frayed.number: 'Comment: "Cable is frayed"',
        failed.number: 'Failed. Note by metrologist: "A draught"',
    }
    references.edit(scene.lab, "W10", {"withdrawn": "2026-01-06"}, "Dented")
    assert "W10 was withdrawn" in remarks(scene)[weight.number] and plain.number not in remarks(scene)


def test_nobody_approves_their_own_data_through_a_second_amendment(scene, refused, calibrated):
    own = recording.amend(scene.as_("approver"), calibrated, "Other data", source=weighings(0.1))
    decisions.approve(scene.as_("colleague"), [own.number])
    again = recording.amend(scene.lab, own.number, "Ambient", details={"ambient": "21 °C"})
    with refused("another person"):
        scene.approve(again.number)


def test_a_certificate_has_the_name_that_signed(scene):
    for name in ("metrologist", "approver"):
        users.add(scene.lab, name, {"role": ["admin", name], "full_name": f"The first {name}"})
    number = scene.calibrate()
    users.edit(scene.lab, "approver", {"full_name": "Someone else"}, "For the test")
    assert (
        certificates.build_model(scene.lab, records.get(scene.lab, number)).approver.name
        == "The first approver"
    )


def test_excluding_a_value_sets_the_frozen_limits_again(scene, refused):
    for reading in ("10.001", "9.999") * 2 + ("10.02",) + ("10.001", "9.999") * 3:
        scene.check([("W10", reading)])
    charts.set_limits(scene.lab, "BAL", "checks:W10", Choices(("1:11",)))
    assert "Row 5" in charts.chart(scene.lab, "BAL", "checks:W10").warnings[0]
    with refused("reason is empty"):
        charts.set_limits(scene.lab, "BAL", "checks:W10", Choices(exclude=("5",)))
    charts.set_limits(scene.lab, "BAL", "checks:W10", Choices(exclude=("5",)), "The door was open")
    found = charts.chart(scene.lab, "BAL", "checks:W10")
    assert found.results["sigma"].value == pytest.approx(0.002 / 1.128)
    assert [row["row"] for row in found.tables["values"].rows if row["excluded"]] == [5]
    charts.set_limits(
        scene.lab, "BAL", "checks:W10", Choices(centre=0.01, sigma=0.001), "From the old records"
    )
    assert scene.codes() == ["chart-signal"]
