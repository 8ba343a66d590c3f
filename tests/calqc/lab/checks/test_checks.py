"""The repeat and out-of-use rules, and what a check accepts."""

import pytest

from calqc.charting import Choices
from calqc.lab import logbook
from calqc.lab.checks import charts, checks
from calqc.lab.registers import equipment, references
from calqc.readers.source import Source
from tests.scene import BAD, GOOD


@pytest.fixture(autouse=True)
def calibrated(scene):
    return scene.calibrate()


def correct(scene, **more):
    return logbook.add(scene.lab, "BAL", "corrective-action", "Removed some dirt", **more)


def test_a_passing_repeat_restores_it(scene):
    scene.check(BAD)
    assert "Repeat the check on the same references: W10, W100" in scene.reasons()
    assert scene.check().row.attempt == "repeat"
    assert scene.status().state == "fit"


def test_a_repeat_that_leaves_out_a_reference_restores_nothing(scene):
    scene.check(BAD)
    assert scene.check(GOOD[:1]).row.passed
    assert scene.status().state == "unfit"


def test_after_two_failures_no_number_of_passes_is_enough(scene):
    for readings in (BAD, BAD, GOOD, GOOD):
        scene.check(readings)
    scene.calibrate()
    assert "Out of use" in scene.reasons()
    assert checks.count(scene.lab, "BAL") == 4


@pytest.mark.parametrize("then", ["check", "calibrate"])
def test_a_corrective_action_and_a_pass_put_it_back(scene, then):
    first = scene.check(BAD)
    scene.check(BAD)
    assert correct(scene).explains == first.row.id
    assert "nothing has passed over its range since" in scene.reasons()
    getattr(scene, then)()
    assert scene.status().state == "fit"


def test_a_failure_after_the_corrective_action_needs_another(scene):
    scene.check(BAD)
    scene.check(BAD)
    correct(scene)
    scene.check(BAD)
    scene.check()
    assert "Out of use" in scene.reasons()


def test_an_earlier_corrective_action_cures_nothing(scene):
    correct(scene)
    scene.wait(days=2)
    scene.check(BAD)
    scene.check(BAD)
    correct(scene, at="2026-01-06")
    scene.check()
    assert "Out of use" in scene.reasons()


def test_a_pass_dated_before_the_failure_restores_nothing(scene):
    scene.wait(days=2)
    scene.check(BAD)
    scene.check(at="2026-01-06")
    assert scene.status().state == "unfit"


def test_an_overdue_check_makes_it_unfit(scene):
    scene.edit(check_interval="1d")
    states = []
    for _ in range(3):
        states.append(scene.status().state)
        scene.wait(days=1)
    scene.check()
    assert [*states, scene.status().state] == ["fit", "attention", "unfit", "fit"]


def test_a_check_keeps_the_calibration_of_its_own_day(scene, calibrated):
    scene.wait(days=5)
    newer = scene.calibrate(0.1)
    assert [scene.check(at="2026-01-07").row.calibration, scene.check().row.calibration] == [
        calibrated,
        newer,
    ]


def test_a_typed_value_is_the_registered_reference_with_its_expiry(scene, refused):
    assert [row.reference for row in scene.check([("10", "10"), ("100,0", "100")]).values] == ["W10", "W100"]
    scene.wait(days=400)
    with refused("W10 expired on 2026-12-31"):
        scene.check([("10", "10")])


def test_an_unregistered_value_is_taken_with_a_warning(scene):
    assert "not traceable" in checks.outcome(scene.lab, scene.check([("20", "20")])).warnings[0]


def test_units_are_converted(scene):
    references.add(
        scene.lab,
        "KG",
        {"value": "0.1", "unit": "kg", "expanded": "0", "certificate": "C", "expires": "2030-01-01"},
    )
    row = scene.check([("KG", "0.10001 kg")]).values[0]
    assert (row.nominal, row.reading) == pytest.approx((100, 100.01))


@pytest.mark.parametrize(
    ("readings", "words"),
    [
        ([], "needs 1 to"),
        ([("W11", "10")], "Did you mean W10"),
        ([("W10", "ten")], "not a number"),
        ([("W10", "nan")], "not a number"),
        ([("W10", "10 V")], "cannot be converted"),
        ([("W10", "10"), ("w10", "10")], "has 2 readings"),
    ],
)
def test_bad_readings_store_nothing(scene, refused, readings, words):
    with refused(words):
        scene.check(readings)


@pytest.mark.parametrize(
    ("at", "words"),
    [("2026-01-06", "in the future"), ("2026-01-04", "No calibration"), ("05/01/2026", "not a date")],
)
def test_bad_times_store_nothing(scene, refused, at, words):
    with refused(words):
        scene.check(at=at)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Reference;Reading (g)\nW10;10,01\nW100;100,02\n", {}),
        ("time,reading\n0,10\n1,10.02\n2,55\n3,100.01\n4,100.03\n", {"level": ["W10=0:1", "W100=3:4"]}),
    ],
)
def test_readings_come_from_a_file_that_is_kept(scene, content, options):
    file = Source("check.csv", content.encode())
    check = scene.check([], file=file, options=options)
    assert [row.reading for row in check.values] == pytest.approx([10.01, 100.02])
    assert checks.source(scene.lab, checks.get(scene.lab, check.number)) == file


def test_u_control_counts_failed_first_attempts_unless_a_cause_is_logged(scene):
    """The line is exact, so the control values are the errors: √((0 + 0.5² + 0.01² + 0.01²)/4), then 0.01."""
    scene.check(BAD)
    scene.check()
    scene.check([("W10", "10.01"), ("W100", "99.99")])
    expected = (0.2502 / 4) ** 0.5
    assert charts.chart(scene.lab, "BAL").results["u_control"].value == pytest.approx(expected)
    scene.check([("W10", "19"), ("W100", "109")])
    correct(scene)
    assert charts.chart(scene.lab, "BAL").results["u_control"].value == pytest.approx(expected)


def test_a_frozen_baseline_is_watched_and_replaced_only_with_a_reason(scene, refused):
    for reading in ("10.001", "9.999") * 5:
        scene.check([("W10", reading)])
    charts.set_limits(scene.lab, "BAL", "checks:W10", Choices(("1:10",)))
    assert scene.status().state == "fit"
    assert scene.check([("W10", "10.01")]).row.passed
    assert (scene.status().state, "outside the control limits" in scene.reasons()) == ("attention", True)
    assert charts.chart(scene.lab, "BAL", "checks:W10").results["sigma"].value == pytest.approx(0.002 / 1.128)
    with refused("give --reason"):
        charts.set_limits(scene.lab, "BAL", "checks:W10", Choices(("2:11",)))


def test_entering_an_old_pass_never_clears_todays_failure(scene):
    scene.wait(days=5)
    scene.calibrate()
    scene.wait(days=5)
    scene.check(BAD)
    scene.check(at="2026-01-07")
    assert scene.status().state == "unfit"


def test_a_pass_from_before_the_corrective_action_restores_nothing(scene):
    scene.check(BAD)
    scene.check(BAD)
    scene.wait(days=5)
    correct(scene)
    scene.check(at="2026-01-06")
    assert (scene.status().state, scene.status(at="2026-01-07").state) == ("unfit", "unfit")
    scene.check()
    assert [finding.code for finding in scene.status().findings] == ["late-entry"]


@pytest.mark.parametrize(
    ("readings", "state"), [([("10", "10")], "unfit"), ([("10", "10"), ("99", "99")], "fit")]
)
def test_after_a_corrective_action_the_failed_values_must_be_tried_again(scene, readings, state):
    scene.check(BAD)
    scene.check(BAD)
    correct(scene)
    assert scene.check(readings).row.passed
    assert scene.status().state == state


def test_a_partial_check_is_not_the_check_that_is_due(scene):
    scene.edit(check_interval="1d", check_reference=["W10", "W100"])
    scene.wait(days=2)
    assert "leaves out W100" in checks.outcome(scene.lab, scene.check(GOOD[:1])).warnings[0]
    assert "overdue" in scene.reasons()


def test_a_row_without_its_reference_is_never_dropped(scene, refused):
    with refused("needs every row"):
        scene.check([], file=Source("check.csv", b"reference,reading\nW10,10\n,100.5\nW50,50\n"))


def test_a_bare_tolerance_is_in_the_instruments_own_unit(scene):
    equipment.add_instrument(scene.lab, "O2", {"name": "Analyser", "unit": "%", "tolerance": "0.05"})
    rows = "".join(f"{gas},{gas + scan * 1e-6}\n" for gas in (0, 0.2095) for scan in (0, 1, -1) * 4)
    source = Source("gases.csv", f"reference (mol/mol),reading (mol/mol)\n{rows}".encode())
    scene.calibrate(equipment="O2", method="two-point", source=source, using=[], options={})
    found = [
        checks.record(scene.lab, "O2", [("0.1", reading)]).row.passed for reading in ("0.1004", "0.1006")
    ]
    assert found == [True, False]


def test_a_corrective_action_must_follow_every_failure(scene):
    scene.wait(days=5)
    scene.check(BAD)
    scene.check(BAD, at="2026-01-06")
    correct(scene, at="2026-01-07")
    scene.check()
    assert "Out of use" in scene.reasons()


@pytest.mark.parametrize("at", ["2026-01-05 09:00", "2026-01-05 11:00"])
def test_one_of_two_failures_entered_late_still_takes_it_out_of_use(scene, at):
    scene.wait(hours=2)
    scene.check(BAD)
    scene.wait(days=1)
    scene.calibrate()
    scene.check(BAD, at=at)
    assert "Out of use" in scene.reasons()


def test_the_references_of_every_failure_must_be_tried_again(scene):
    scene.check([("W10", "10.5")])
    scene.check(BAD)
    correct(scene)
    scene.check(GOOD[:1])
    assert "Do a check on W10, W100" in scene.reasons()


def test_a_calibration_that_cured_a_failure_stays_a_cure(scene):
    scene.check(BAD)
    scene.check(BAD)
    correct(scene)
    cure = scene.calibrate(approve=False)
    scene.check(GOOD[:1])
    scene.approve(cure)
    assert scene.status().state == "fit"
    scene.approve(scene.calibrate(0.5, approve=False), concession="Only for screening")
    assert scene.status().state == "attention"


def test_a_control_limit_is_never_wider_than_the_tolerance(scene):
    """The calibration alone gives ±0.03 g."""
    scene.calibrate()
    slightly_high = [("W10", "10.00"), ("W100", "100.02")]
    assert scene.check(slightly_high).row.passed
    scene.edit(tolerance="0.015")
    assert [(row.control_limit, bool(row.passed)) for row in scene.check(slightly_high).values] == [
        (0.015, True),
        (0.015, False),
    ]
