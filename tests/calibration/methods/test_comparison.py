import pytest

from calibration.core.errors import Refusal
from calqc.readers.source import Source
from tests.support import evaluate

HEAD = "value (g),expanded (mg),assigned (kg),assigned_expanded (mg)\n"


def test_units_are_converted_and_exactly_one_passes():
    outcome = evaluate("comparison", f"{HEAD}10.005,3,0.01,4\n9.9975,3,0.01,4\n")
    assert [row["en"] for row in outcome.tables["comparison"].rows] == pytest.approx([1, -0.5])
    assert outcome.verdict == "pass"
    assert evaluate("comparison", f"{HEAD}10,3,0.01,4\n9.9949,3,0.01,4\n").verdict == "fail"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD}10,3,0.01,4\n12,,0.01,4\n", "row 3"),
        (f"{HEAD}10,-3,0.01,4\n", "negative in row 2"),
        (f"{HEAD}10,0,0.01,0\n", "zero in row 2"),
        (HEAD.replace("expanded (mg)", "expanded (%)", 1) + "10,3,0.01,4\n", "is in %"),
    ],
)
def test_what_could_hide_a_failure_is_refused(text, words):
    with pytest.raises(Refusal, match=words):
        evaluate("comparison", text)


def compare(scene, value):
    scene.wait(hours=1)
    source = Source("c.csv", f"# {scene.now}\n{HEAD}{value},3,0.01,4\n".encode())
    return scene.calibrate(method="comparison", source=source, using=[], options={}, approve=value == 10)


def test_a_pass_is_no_calibration_and_a_failure_asks_for_attention(scene):
    compare(scene, 10)
    assert scene.status().state == "unfit"
    scene.calibrate()
    compare(scene, 11)
    assert (scene.status().state, scene.codes()) == ("attention", ["side-test-failed"])
    compare(scene, 10)
    assert scene.codes() == []
    scene.log("damage")
    compare(scene, 10)
    assert scene.status().state == "unfit"
