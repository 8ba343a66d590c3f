"""The morning when something goes wrong, the inbox, the first-run page and the editor of procedures."""

import os
import time

import pytest

from calqc.demo.bench import Bench
from calqc.demo.story import MORNING
from calqc.lab.items import Step
from calqc.lab.morning import procedures
from calqc.lab.registers import equipment
from calqc.lab.signing import decisions
from calqc.lab.versioned import PROCEDURES
from calqc.web.app import create_app
from tests.calqc.web.visitor import BAD, GOOD, Visitor, entries, open_lab

RUN = f"/procedures/{MORNING}/run"
ROOM = {"temperature": "20", "humidity": "50", "pressure": "101,3"}
FIRST = {"name": "Laboratory", "id": "admin", "password": "a long enough one", "again": "a long enough one"}


def skipped(page, count):
    for _ in range(count):
        page = page.press("Skip", {"skip": "For the test"})
    return page


def test_a_refused_step_keeps_what_was_typed_and_a_reload_answers_once(signed_in, demo_lab):
    visitor, before = signed_in("operator"), len(entries(demo_lab, action="run"))
    page = visitor.open(RUN).press("Next", ROOM | {"pressure": "1013"})
    assert page.error("pressure") and page.value("humidity") == "50"
    other = signed_in("metrologist").open(RUN)
    page.press("Next", ROOM), page.press("Next", ROOM)
    assert "someone else has gone on" in other.press("Next", ROOM).text
    assert len(entries(demo_lab, action="run")) == before + 1
    assert "Go on with the morning" in visitor.open("/").text


def test_a_failed_step_says_what_to_do_next(signed_in):
    visitor = signed_in("operator")
    page = skipped(visitor.open(RUN), 4).press("Next", BAD)
    assert "Step 5 of 6" in page.text and "Repeat the check" in page.text
    assert "Log the corrective action" in page.press("Next", BAD).text
    visitor.open("/instruments/MASS-1/check").press(
        "Log corrective action", {"text": "A clip lay on the pan."}
    )
    page = visitor.open(RUN).press("Next", GOOD)
    assert "Step 6 of 6" in page.text and "these steps were skipped: 1, 2, 3, 4" in page.press("Next").text


def test_a_file_is_recorded_once_and_only_as_it_was_shown(signed_in, demo_lab):
    visitor = signed_in("operator")
    visitor.open(RUN).press("Next", ROOM)
    page = visitor.open("/apparatus/CONE-1/test")
    assert "from this morning" in page.text and "area" in page.error("area") + page.error()
    page = page.press("Update result", {"area": "88.4 cm2"}).press("Save", {"area": "100 cm2"})
    assert "Not saved yet" in page.text
    saved = page.press("Save")
    assert "20.0 °C, 50.0 % RH, 101.3 kPa" in saved.text
    assert page.press("Save").path in (saved.path, "/apparatus/CONE-1/inbox")
    assert saved.path.rpartition("/")[2] in visitor.open("/apparatus/CONE-1/inbox").text
    assert visitor.open("/apparatus/CONE-1/inbox/file?file=../calqc.db").status == 404


def test_the_editor_orders_drops_and_keeps_steps(signed_in, demo_lab):
    page = signed_in("metrologist").open(f"/procedures/{MORNING}/edit")
    _, sent = page.filled("Save")
    texts, order = sent.getlist("step:text"), sent.getlist("step:order")
    typed = {
        "step:text": ["", *texts[1:6], "<b>Open the door</b>", "", ""],
        "step:order": [*order[:6], "1", "", ""],
    }
    page = page.press("Save", typed)
    assert page.error("reason") and "<b>Open the door</b>" in page.press("Save", {"reason": "A door"}).text
    with open_lab(demo_lab) as lab:
        old, new = sorted(
            (each.item for each in PROCEDURES.history(lab.store, MORNING)), key=lambda each: each.version
        )
    assert new.steps[1:] == old.steps[1:] and new.steps[0].text == "<b>Open the door</b>"


@pytest.mark.parametrize(
    "where", [{"environ_base": {"REMOTE_ADDR": "192.0.2.7"}}, {"base_url": "http://192.0.2.1"}]
)
def test_only_this_computer_reaches_the_first_run_page(where, tmp_path):
    """The test client opens no socket: these addresses are only what the request claims."""
    assert (
        create_app(tmp_path / "calqc.db", first_run=True).test_client().get("/first-run", **where).status_code
        == 403
    )


def test_the_first_run_stores_all_or_nothing_and_happens_once(tmp_path):
    app = create_app(tmp_path / "calqc.db", first_run=True)
    page, late = Visitor(app).open("/"), Visitor(app).open("/")
    page = page.press("Set up", FIRST | {"inbox": str(tmp_path / "none")})
    assert page.error("inbox") and page.value("name") == "Laboratory" and not list(tmp_path.iterdir())
    assert page.press("Set up", FIRST | {"inbox": ""}).path == "/apparatus/CONE-1/to-do"
    assert late.press("Set up", FIRST | {"id": "another"}).status == 404
    assert Visitor(create_app(tmp_path / "other.db")).open("/first-run").status == 503


def test_the_procedures_gases_beat_the_habit(signed_in, demo_lab):
    with open_lab(demo_lab, "metrologist") as lab:
        step = Step(
            "record", "Zero and span.", role="o2", method="two-point", options={"levels": "N2 O2-CHECK"}
        )
        procedures.edit(lab, MORNING, {}, [step], "Another span gas")
    assert signed_in("operator").open(RUN).value("levels") == "N2 O2-CHECK"


def test_a_file_can_be_taken_for_something_else(signed_in):
    visitor = signed_in("operator")
    links = visitor.open("/apparatus/CONE-1/inbox").html.xpath("//details//a/@href")
    assert {visitor.open(link).status for link in links} == {200}
    (link,) = (each for each in links if "methane" in each and "as=reduce" in each)
    assert "Heat release of a fire test" in visitor.open(link).text


def test_typed_readings_count_though_a_colleague_has_checked_meanwhile(signed_in):
    page = skipped(signed_in("operator").open(RUN), 4)
    signed_in("metrologist").open("/instruments/MASS-1/check").press("Save check", GOOD)
    assert "Repeat the check" in page.press("Next", BAD).text


def test_a_rejected_file_is_not_offered_again_and_its_run_says_so(signed_in, demo_lab):
    visitor = signed_in("operator")
    run = skipped(skipped(visitor.open(RUN), 2).press("Next"), 3)
    (number,) = run.html.xpath("//td/a[starts-with(., 'CAL')]/text()")
    with open_lab(demo_lab, "approver") as lab:
        decisions.reject(lab, number, "The wrong cylinder")
    assert f"{number} Rejected" in visitor.open(run.path).text
    assert "No new file" in skipped(visitor.open(RUN), 2).text


def test_a_file_that_names_no_gas_is_asked_about_and_a_lost_folder_leaves_the_upload(
    signed_in, demo_lab, tmp_path
):
    (file := tmp_path / "logger" / "0001.csv").parent.mkdir()
    file.write_bytes(Bench().zero_and_span("CO2-1").source.data)
    os.utime(file, (time.time() - 20,) * 2)
    with open_lab(demo_lab, "admin") as lab:
        equipment.edit_apparatus(lab, "CONE-1", {"inbox": str(file.parent)}, "Another")
    visitor = signed_in("operator")
    page = skipped(visitor.open(RUN), 2)
    assert "do not name their gas" in page.text and "Next" not in page.text
    file.parent.rename(tmp_path / "gone")
    for path in (RUN, "/apparatus/CONE-1/test"):
        assert "cannot be read" in visitor.open(path).text and "Upload a" in visitor.open(path).text
