"""From an empty folder to a fit cone and a test report, in Chromium, counting the clicks."""

import os
import re
import time

import pytest
from playwright.sync_api import expect

from calqc.demo.bench import TRUE_C, Bench
from calqc.lab.audit import audit
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.records import records
from calqc.web.app import create_app
from tests.calqc.readers.helpers import with_header
from tests.calqc.web.browser import follow, press

PASSWORD = "a long enough password"
WEIGHINGS = "W50\t50,03\t50,02\t50,04\nW200\t200,06\t200,05\t200,07\nW500\t500,12\t500,11\t500,13"


def set_up(page, logger, examples):
    for label, text in {"Laboratory": "Fire laboratory", "Your user name": "metrologist"}.items():
        page.get_by_label(label).fill(text)
    for box in page.locator("input[type=password]").all():
        box.fill(PASSWORD)
    page.get_by_label("I work alone").check()
    page.get_by_label("Gases that it measures").select_option("o2-co2")
    page.get_by_label("The logger's folder").fill(str(logger))
    press(page, "Set up")
    expect(page.locator("main")).to_contain_text("7 of 9 are still to do")
    to_do = page.url

    follow(page, "import them all at once")
    page.locator("input[type=file]").set_input_files(examples / "references.csv")
    press(page, "Import")
    page.goto(to_do)
    page.get_by_role("link", name="Type readings").click()
    page.get_by_text("Paste from a spreadsheet", exact=True).click()
    page.get_by_label("Or paste from a spreadsheet").fill(WEIGHINGS)
    press(page, "See the result")
    expect(page.locator(".verdict")).to_contain_text("Pass")
    press(page, "Save")
    page.get_by_label("Your password").fill(PASSWORD)
    press(page, "Approve")
    page.goto(to_do)
    expect(page.locator("main")).to_contain_text("1 of 9 are still to do")


class Counted:
    """A hand that counts its clicks, and sends no form by a key."""

    def __init__(self, page):
        self.page, self.clicks = page, 0
        page.on("filechooser", lambda _: pytest.fail("a file dialog opened"))

    def on(self, name):
        self.page.locator("main").get_by_text(name, exact=True).locator("visible=true").last.click()
        self.clicks += 1

    def type(self, *texts):
        """Into the field that has the cursor, and then those that follow it."""
        expect(self.page.locator("main input:focus")).to_have_count(1)
        for text in texts:
            self.page.keyboard.type(text)
            self.page.keyboard.press("Tab")


@pytest.mark.parametrize("scripts", [False, True])
def test_the_morning_takes_8_clicks_at_most_and_a_test_3_more(serve, tmp_path, examples, scripts):
    logger, database = tmp_path / "logger", tmp_path / "calqc.db"
    logger.mkdir()
    files = Bench().logger_files()
    files["simulated-test.csv"] = with_header(
        files["simulated-test.csv"], {"Surface area": 100, "Test start time": 0}
    )
    for name, content in files.items():
        (logger / name).write_bytes(content)
        os.utime(logger / name, (time.time() - 20,) * 2)
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in logger.iterdir()}
    page = serve(create_app(database, first_run=True)).open(width=800, scripts=scripts)
    set_up(page, logger, examples)
    follow(page, "Today")

    hand, main = Counted(page), page.locator("main")
    hand.on("Start the morning")
    hand.type("20", "50", "101,3")
    hand.on("Next")
    hand.on("Done")
    for gas in ("o2", "co2"):
        expect(page.locator(".verdict")).to_contain_text(re.compile(f"Pass.*simulated-{gas}-zero", re.S))
        hand.on("Next")
    hand.type("50.03", "200.06", "500.12")
    hand.on("Next")
    hand.type("0.042")  # only a first morning has no earlier C to compare with
    hand.on("Update result")
    expect(page.locator(".verdict")).to_contain_text(re.compile("Pass.*simulated-methane", re.S))
    hand.on("Next")
    expect(main).to_contain_text("CONE-1 is now fit for use")
    assert hand.clicks <= 8

    hand.clicks = 0
    hand.on("Reduce a test")
    hand.on("Save")
    with page.expect_download() as started:
        hand.on("Report")
    assert hand.clicks <= 3
    assert started.value.path().stat().st_size > 10_000

    with Lab.open(database, Actor("metrologist")) as lab:
        made = {item.head.method: records.get(lab, item.head.number) for item in records.latest(lab)}
        typed = records.source(lab, made["linear"]).data
        assert audit.verify(lab, recompute=True).problems == ()
    c = made["c-factor"].outcome.results["c_factor"]
    assert abs(c.value - TRUE_C) < c.U
    assert b"200,06" in typed
    assert before == {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in logger.iterdir()}
