"""Procedures: their steps, their versions, and going through one."""

import pytest

from calqc.lab.audit import audit
from calqc.lab.fitness import status
from calqc.lab.items import Step
from calqc.lab.morning import first_run, procedures, running
from calqc.lab.records import runs
from calqc.lab.signing import review, voids
from tests.scene import BAD

STEPS = (
    Step("tick", "Level the pan."),
    Step("reading", "Read the flow.", "3 to 4 l/min"),
    Step("check", "Check the balance.", role="mass"),
)
ROOM = {"temperature": "21,5", "humidity": "45", "pressure": "101.3"}


@pytest.fixture
def go(scene):
    scene.calibrate()
    procedures.add(scene.lab, "P", {"name": "Morning", "apparatus": "RIG", "interval": "1d"}, STEPS)
    return lambda typed=None, **more: running.answer(scene.as_("operator"), "P", typed or {}, **more)


def codes(scene):
    return [each.code for each in status.status(scene.lab, "RIG").apparatus[0].findings]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("21 to 25 °C", (21, 25, "°C")),
        ("-0,5 to 0,5 g", (-0.5, 0.5, "g")),
        ("at least 3 l/min", (3, None, "l/min")),
        ("at most 2 %", (None, 2, "%")),
        ("Pa", (None, None, "Pa")),
    ],
)
def test_limits(text, expected):
    low, high, unit = procedures.limits_of(text)
    assert (low, high, unit.lower()) == (*expected[:2], expected[2].lower())


@pytest.mark.parametrize(
    ("step", "words"),
    [
        (Step("reading", "Read it.", "25 to 21"), "lower limit comes first"),
        (Step("reading", "Read it.", "about 5 or so"), "no limits"),
        (Step("reading", "Read it.", "at least 1,000 Pa"), "without the comma"),
        (Step("tick", " "), "instruction"),
        (Step("tick", "Read it.", "3 to 4 l/min"), "has no limits"),
        (Step("record", "Burn.", role="flow", method="c-factor", options={"previous": "abc"}), "abc"),
        (Step("check", "Check it."), "role"),
        (Step("record", "Burn.", role="flow", method="c-factor", options={"colour": "red"}), "no option"),
    ],
)
def test_a_bad_step_is_named(step, words, scene, refused):
    with refused(f"Step 2: .*{words}"):
        procedures.add(scene.lab, "P", {"name": "P", "apparatus": "RIG"}, [STEPS[0], step])


def test_every_template_can_be_used(scene):
    for kind in first_run.kinds():
        rig = first_run.add_apparatus(scene.lab, {"kind": kind, "gases": "o2"})
        run = running.current(scene.lab, f"{rig.id}-MORNING")
        found = {
            running.instrument_of(scene.lab, run, step).role for step in run.procedure.steps if step.role
        }
        assert "o2" in found and "co2" not in found
    assert all(procedures.template(name)[1] for name in procedures.shipped("procedures"))


def test_a_reading_outside_its_limits_stays_on_record_and_is_asked_again(go, refused):
    go()
    with refused("The reading"):
        go({"value": "3 kg"})
    assert go({"value": "4,01"}).position == 1
    assert [row.outcome for row in go({"value": "4"}).answers] == ["pass", "fail", "pass"]


def test_only_a_check_that_passed_today_answers_its_step(go, scene, refused):
    scene.check()
    scene.wait(days=1)
    go(), go({"value": "3.5"})
    with refused("no check that passed today"):
        go()
    scene.check()
    scene.wait(minutes=1)
    scene.check(BAD, sure=True)
    with refused("no check that passed today"):
        go()
    scene.wait(minutes=1)
    number = scene.check().number
    assert codes(scene) == ["procedure-due"]
    assert go().answers[-1].record == number
    assert codes(scene) == []
    scene.wait(days=1)
    assert codes(scene) == ["procedure-due"]


def test_a_run_keeps_its_version_and_two_people_cannot_answer_one_step(go, scene, refused):
    number = go(step=0).number
    with refused("answered meanwhile"):
        go(step=0)
    procedures.edit(scene.lab, "P", {}, [STEPS[0], Step("reading", "Read it.", "at least 9")], "Stricter")
    assert go({"value": "3.5"}).position == 2
    go(skip="The weights are away")
    assert runs.get(scene.lab, number).procedure.steps == procedures.checked(STEPS)
    assert len(running.current(scene.lab, "P").procedure.steps) == 2
    assert codes(scene) == ["procedure-due", "step-skipped"]


def test_yesterdays_unfinished_morning_is_not_resumed(go, scene):
    first = go().number
    scene.wait(days=1)
    assert (go().number != first, running.current(scene.lab, "P").position) == (True, 1)


def test_a_run_is_reviewed_and_audited(go, scene):
    go(), go({"value": "9"})
    run = go(skip="The meter is broken")
    assert review.unreviewed(scene.lab, "RIG").failed == 1
    scene.wait(minutes=1)
    review.review(scene.as_("approver"), "RIG", "today")
    assert review.reviewer_of(scene.lab, run) == "approver"
    assert audit.verify(scene.lab).problems == ()
    scene.wait(minutes=1)
    run = runs.get(scene.lab, go(skip="No weights").number)
    assert review.reviewer_of(scene.lab, run) == "", "a later answer is not covered"
    review.review(scene.as_("metrologist"), "RIG", "today")
    assert review.reviewer_of(scene.lab, run) == "metrologist"


def test_ambient_conditions_are_asked_once_a_day(scene, refused):
    for key in "AB":
        procedures.add(scene.lab, key, {"name": key, "apparatus": "RIG"}, [Step("ambient", "Read the room.")])
    with refused("1013"):
        running.answer(scene.lab, "A", ROOM | {"pressure": "1013"})
    running.answer(scene.lab, "A", ROOM)
    assert running.answer(scene.lab, "B", {}).answers[0].text == "21.5 °C, 45.0 % RH, 101.3 kPa"
    scene.wait(days=1)
    with refused("Type the temperature"):
        running.answer(scene.lab, "B", {})


def test_a_change_of_temperature_is_not_converted_as_a_temperature(scene, refused):
    procedures.add(
        scene.lab, "P", {"name": "P", "apparatus": "RIG"}, [Step("reading", "Read it.", "0 to 10 K")]
    )
    with refused("Type it in K"):
        running.answer(scene.lab, "P", {"value": "5 °C"})


def test_a_check_that_waits_to_be_void_answers_nothing(go, scene, refused):
    go(), go({"value": "3.5"})
    number = scene.check().number
    voids.void(scene.as_("operator"), number, "A slip")
    assert "void" in running.since_then(scene.lab, number)
    with refused("no check that passed"):
        go()
