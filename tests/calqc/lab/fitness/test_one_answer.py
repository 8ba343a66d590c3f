"""Histories that once gave a false "fit". Expected states are the rules in docs/auditors.md."""

import itertools
import sqlite3
from contextlib import closing, suppress

import numpy as np
import pytest

from calqc.demo.simulated.c_factor import c_factor
from calqc.lab import logbook
from calqc.lab.audit import audit
from calqc.lab.checks import checks
from calqc.lab.fitness import status, trends
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.records.history import History
from calqc.lab.registers import equipment, references, settings
from calqc.lab.signing import review
from calqc.readers.source import Source
from tests.scene import BAD, Scene, weighings


def table(values, read=lambda value: value, unit="g"):
    rows = "".join(f"{value},{read(value + shift)}\n" for value in values for shift in (-0.01, 0, 0.01))
    return Source("table.csv", f"reference ({unit}),reading ({unit})\n{rows}".encode())


def outside(scene, at):
    file = Source("outside.pdf", b"%PDF-outside")
    texts = {"certificate": "X-1", "issuer": "NMI", "verdict": "pass", "at": at}
    scene.approve(recording.attach_certificate(scene.lab, "BAL", file, **texts).number)


def methane(scene, c, at=None, seed=1, **options):
    if not any(item.id == "FLOW" for item in equipment.members(scene.lab, "RIG")):
        equipment.add_instrument(scene.lab, "FLOW", {"name": "Orifice", "apparatus": "RIG", "role": "flow"})
    source = Source("methane.csv", c_factor(np.random.default_rng(seed), c=c, powers=(5.0,)))
    job = recording.Job(equipment="FLOW", method="c-factor", source=source, options=options, at=at)
    return recording.record(scene.lab, job)[0]


@pytest.mark.parametrize("order", list(itertools.permutations(range(4))))
def test_two_failures_a_cure_and_a_pass_in_any_order_of_entry(scene, order):
    scene.calibrate()
    scene.wait(days=1)
    events = [
        lambda at: scene.check(BAD, at=at),
        lambda at: scene.check(BAD, at=at),
        lambda at: scene.log("corrective-action", at=at),
        lambda at: scene.check(at=at),
    ]
    for index in order:
        events[index](f"2026-01-05 {10 + index}:00")
    assert scene.codes() == ["late-entry"] * (order != (0, 1, 2, 3))
    review.review(scene.as_("approver"), "BAL", "today")
    assert scene.status().state == "fit"


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_c_is_judged_against_the_one_that_truly_came_before(scene, order):
    scene.wait(days=5)
    methane(scene, 0.0430, "2026-01-06 09:00", previous="0.043")
    made = {at: methane(scene, (0.0415, 0.0446)[at], f"2026-01-0{7 + at} 09:00") for at in order}
    assert scene.codes(key="FLOW")[0] == "calibration-failed"
    corrected = audit.verify(scene.lab, recompute=True)
    assert (corrected.intact, [each.record for each in corrected.corrected]) == (
        True,
        [made[1].number] * order[0],
    )
    scene.approve(made[1].number, concession="The orifice was cleaned")
    assert scene.in_force("FLOW") == [made[1].number]


def test_a_typed_previous_c_passes_nothing_where_one_is_on_record(scene):
    methane(scene, 0.0430, previous="0.043")
    assert methane(scene, 0.0495, previous="0.0495").head.verdict == "fail"
    assert scene.status("FLOW").state == "unfit"


def test_a_c_does_not_move_to_another_cone(scene):
    methane(scene, 0.0430, previous="0.043")
    equipment.add_apparatus(scene.lab, "OTHER", {"kind": "other"})
    equipment.edit_instrument(scene.lab, "FLOW", {"apparatus": "OTHER"}, "Moved")
    assert (scene.codes(key="FLOW"), scene.in_force("FLOW")) == (["instrument-moved"], [])


@pytest.mark.parametrize("wait", [0, 3])
def test_the_same_file_again_keeps_its_time_and_charts_once(scene, wait):
    first = methane(scene, 0.0430, previous="0.043")
    scene.wait(hours=wait)
    logbook.add(scene.lab, "FLOW", "damage", "Dented")
    assert methane(scene, 0.0430).head.performed == first.head.performed
    assert "damaged" in scene.codes(key="FLOW")
    assert len(trends.of_method(History(scene.lab), "FLOW", "c-factor")) == 1


@pytest.mark.parametrize("repair_first", [False, True])
def test_a_date_alone_asks_for_a_time_and_an_amendment_gives_it(scene, repair_first):
    scene.wait(days=3)
    steps = [lambda: scene.calibrate(at="2026-01-06"), lambda: scene.log("repair", at="2026-01-06 09:00")]
    number = [step() for step in (steps[::-1] if repair_first else steps)][repair_first]
    assert scene.codes() == ["calibration-voided", "time-needed"]
    scene.approve(recording.amend(scene.lab, number, "Its time", at="2026-01-06 14:00").number)
    assert scene.status().state == "fit"


def test_a_check_dated_only_today_clears_no_damage_of_today(scene):
    scene.calibrate(at="2026-01-04 08:00")
    scene.log("damage")
    scene.check(at="today")
    assert scene.codes() == ["damaged", "time-needed"]


def test_neither_a_quiet_signal_nor_a_zero_clears_damage(scene):
    scene.calibrate()
    scene.log("damage")
    assert scene.check([("0", "0.00")]).verdict == "pass"
    rows = "".join(
        f"{time},{reading}\n" for time, reading in enumerate(np.random.default_rng(1).normal(0, 0.005, 1900))
    )
    quiet = Source("quiet.csv", f"time (s),reading (g)\n{rows}".encode())
    number = scene.calibrate(method="noise-drift", source=quiet, using=[], options={}, criteria="cone-mass")
    assert (records.get(scene.lab, number).head.verdict, scene.codes()) == ("pass", ["damaged"])


def test_a_calibration_on_small_weights_does_not_answer_a_failure_at_a_large_one(scene):
    scene.calibrate()
    scene.check(BAD), scene.check(BAD), scene.log("corrective-action")
    scene.calibrate(source=table((0, 1, 2)), using=[])
    assert scene.codes() == ["awaiting-check"]


def test_a_corrected_reference_reaches_the_amendment(scene):
    number = scene.calibrate()
    references.edit(scene.lab, "W100", {"value": "99.4"}, "Mistyped")
    assert (scene.status().state, scene.codes()) == ("unfit", ["reference-misstated"])
    amended = recording.amend(scene.lab, number, "The corrected weight")
    assert (amended.head.verdict, amended.outcome.curve.high) == ("fail", 99.4)


def test_a_looser_tolerance_for_one_run_takes_a_concession(scene):
    scene.edit(tolerance="0.3")
    number = scene.calibrate(5, options={"tolerance": "10"})
    assert scene.codes() == ["tolerance-not-met"]
    scene.approve(number, concession="Only for ballast")
    assert scene.codes() == ["concession"]


def test_a_tolerance_cut_below_the_known_error(scene):
    scene.edit(tolerance="0.3")
    scene.calibrate(0.15, options={})
    scene.wait(days=2)
    scene.edit(tolerance="0.1")
    assert (scene.codes(), scene.codes(at="2026-01-06")) == (["tolerance-not-met"], [])


def test_a_cone_needs_its_oxygen_and_its_flow(scene):
    scene.calibrate()
    equipment.edit_apparatus(scene.lab, "RIG", {"kind": "cone"}, "For the test")
    (rig,) = status.status(scene.lab, "RIG").apparatus
    assert (rig.state, [each.reason for each in rig.findings]) == (
        "unfit",
        ["Nothing serves as flow on it.", "Nothing serves as o2 on it."],
    )


def test_working_days(scene):
    scene.edit(check_interval="1d")
    scene.wait(days=4)
    scene.calibrate()  # on Friday the 9th
    settings.edit(scene.lab, {"working_days": "mon-fri"}, "We rest at the weekend")
    days = ["2026-01-10", "2026-01-11", "2026-01-12 07:00", "2026-01-13"]
    scene.wait(days=5)
    assert [scene.codes(at=at) for at in days] == [["due"], ["overdue"], ["due"], ["overdue"]]


def test_a_percentage_does_not_judge_zero(scene):
    scene.edit(tolerance="1%")
    outside(scene, "2026-01-02")
    assert (scene.check([("0", "0.01"), ("W50", "50.01")]).verdict, scene.status().state) == ("pass", "fit")
    scene.log("damage")
    assert (scene.check([("0", "0.01")]).verdict, scene.codes()) == ("none", ["damaged"])
    assert audit.verify(scene.lab, recompute=True).problems == ()


def test_a_past_day_shows_the_hours_in_which_it_was_out_of_use(scene):
    scene.calibrate()
    scene.wait(days=1)
    for step in (
        lambda: scene.check(BAD),
        lambda: scene.check(BAD),
        lambda: scene.log("corrective-action"),
        scene.check,
    ):
        scene.wait(hours=1)
        step()
    then = scene.status(at="2026-01-06")
    assert then.state == "fit" and then.earlier_that_day[1].startswith("Unfit from 10:00. Out of use")


def test_a_time_that_the_clocks_repeat_gets_a_notice(tmp_path):
    scene = Scene(tmp_path / "lab.db", timezone="Europe/Stockholm")
    with scene.lab:
        scene.calibrate()
        scene.wait(days=300)
        assert "came twice" in checks.outcome(scene.lab, scene.check(at="2026-10-25 02:30")).warnings[0]
        assert "did not exist" in records.get(scene.lab, scene.calibrate(at="2026-03-29 02:30")).notices[0]


@pytest.mark.parametrize("own_is_newer", [True, False])
def test_an_outside_certificate_and_an_own_calibration_replace_each_other(scene, own_is_newer):
    scene.edit(interval=["1y"], tolerance="0.3")
    outside(scene, "2024-12-01" if own_is_newer else "2026-01-04")
    scene.calibrate(at=None if own_is_newer else "2024-12-01", using=[])
    assert scene.codes() == []


def test_a_calibration_of_another_quantity_is_refused(scene, refused):
    equipment.add_instrument(scene.lab, "O2", {"name": "Analyser", "unit": "%"})
    equipment.add_instrument(scene.lab, "SPARE", {"name": "Balance", "unit": "g"})
    gases = Source("gases.csv", b"reference (%),reading (%)\n0,0.01\n0,0.02\n20.95,20.9\n20.95,20.91\n")
    with refused("SPARE measures in g"):
        scene.calibrate(equipment="SPARE", method="two-point", source=gases, using=[], options={})
    with refused("O2 measures in %"):
        scene.calibrate(equipment="O2", source=weighings(), using=[])


def test_a_new_unit_keeps_the_size_of_the_tolerance(scene, refused):
    scene.edit(tolerance="0.3")
    assert scene.edit(unit="kg").tolerance == "0.0003"
    with refused("Give the new --tolerance"):
        scene.edit(unit="V")


def test_a_bare_reading_that_fits_only_the_registers_unit_is_asked_about(scene, refused):
    scene.calibrate(source=table((0.01, 0.05, 0.1), unit="kg"), using=[], options={"tolerance": "0.1"})
    with refused("like 50.02g"):
        scene.check([("W50", "50.02")])
    assert scene.check([("W50", "50.02g")]).verdict == "pass"


def test_a_limit_is_converted_from_volts(scene):
    """0.01 g of scatter at 0.02 V/g: s = 0.01 × √(6/7) g, and t(7) = 2.365."""
    rows = "".join(f"{x},{0.02 * (x + shift)}\n" for x in (10, 50, 100) for shift in (-0.01, 0, 0.01))
    scene.calibrate(source=Source("volts.csv", f"reference (g),reading (V)\n{rows}".encode()))
    assert scene.check([("W50", "1.0")]).values[0].control_limit == pytest.approx(
        0.01 * (6 / 7) ** 0.5 * 2.365, rel=1e-3
    )


def test_what_a_process_remembers_of_the_records_follows_a_rollback_and_a_restored_file(scene, tmp_path):
    first = scene.calibrate()
    with closing(sqlite3.connect(tmp_path / "backup.db")) as backup:
        scene.lab.store.connection.backup(backup)
        scene.wait(hours=1)
        with suppress(KeyboardInterrupt), scene.lab.transaction(None):
            second = scene.calibrate()
            assert scene.in_force() == [second]
            raise KeyboardInterrupt
        for _ in range(3):  # so that the log is again as long as it was
            scene.log("note")
        assert scene.in_force() == [first]
        assert [scene.calibrate()] == scene.in_force()
        backup.backup(scene.lab.store.connection)
    assert scene.in_force() == [first]
