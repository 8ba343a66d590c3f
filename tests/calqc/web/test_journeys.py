"""The three users' work in Chromium, on the demo laboratory, with JavaScript off."""

import re
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from playwright.sync_api import expect

from calqc.demo.bench import Bench
from calqc.lab import certificates
from calqc.lab.audit import audit
from calqc.lab.records import records
from reports.pdf import can_write_pdf
from tests.calqc.web.browser import follow, press
from tests.calqc.web.visitor import entries, open_lab


@pytest.fixture
def open_as(serve, app, demo_lab):
    served = serve(app)
    return lambda role, width=1366: served.sign_in(role, demo_lab.passwords[role], width=width)


def download(page, act, name):
    with page.expect_download() as started:
        act(page, name)
    return started.value.path()


def type_readings(page, *readings):
    page.get_by_role("textbox", name="W50", exact=True).focus()
    for reading, key in zip(readings, ("Enter", "Tab", "Enter"), strict=True):  # an early Enter must not save
        page.keyboard.type(reading)
        page.keyboard.press(key)


def choose_file(page, source):
    page.get_by_role("button", name="File").set_input_files(
        {"name": source.name, "mimeType": "text/csv", "buffer": source.data}
    )
    press(page, "Upload")


def assert_drawn(page, title):
    page.wait_for_load_state()
    assert page.get_by_alt_text(title).evaluate("image => image.naturalWidth") > 0


def test_the_operators_morning_on_a_tablet(open_as, demo_lab):
    page, before = open_as("operator", width=800), len(entries(demo_lab, action="check"))
    verdict = page.locator(".verdict")
    follow(page, "Check: MASS-1")
    expect(page.get_by_role("textbox", name="W50", exact=True)).to_be_focused()
    type_readings(page, "50,03", "200,6", "500,12")
    expect(verdict).to_contain_text("Repeat the check on the same references")
    assert_drawn(page, "Daily checks of MASS-1")
    type_readings(page, "50.03", "200.6", "500.12")
    expect(verdict).to_contain_text("Out of use")
    page.get_by_label("What was wrong").fill("A clip lay on the pan.")
    press(page, "Log corrective action")
    for reference, reading in {"W50": "50.03", "W200": "200.06", "W500": "500.12"}.items():
        page.get_by_role("textbox", name=reference, exact=True).fill(reading)
    page.get_by_role("button", name="Save check").dblclick()
    expect(verdict).to_contain_text("MASS-1 is fit for use")
    page.go_back()
    page.get_by_text("Other references, a time").click()
    press(page, "Save with readings left empty")  # either the same form again, or a fresh and empty one
    expect(page.locator("main")).to_contain_text(re.compile("already saved|Type at least one reading"))
    assert len(entries(demo_lab, action="check")) == before + 3

    follow(page, "Today")
    follow(page, "FLOW-1")
    follow(page, "Record the C factor: FLOW-1")
    choose_file(page, Bench(np.random.default_rng(7)).methane().source)
    expect(verdict).to_contain_text("Pass")
    assert page.evaluate("document.documentElement.scrollWidth") <= 800
    press(page, "Save")
    expect(page.locator("main")).to_contain_text("A routine calibration counts at once")


def test_the_metrologists_calibration_and_its_approval(open_as, demo_lab):
    page, source = open_as("metrologist"), Bench(np.random.default_rng(7)).load_cell().source
    renamed = type(source)(source.name, source.data.replace(b"reading (g)", b"Ch 7 (g)"))
    follow(page, "MASS-1")
    follow(page, "New calibration")
    page.get_by_label("Linear calibration").check()
    choose_file(page, renamed)
    expect(page.locator(".verdict")).to_contain_text("no column holds the reading")
    expect(page.get_by_label("Levels")).to_have_value(re.compile("^W0 W50"))
    page.get_by_label("Column: Reading", exact=True).select_option("Ch 7 (g)")
    page.get_by_label("Customer").fill("In-house")
    page.get_by_label("Tolerance").fill("a little")
    page.keyboard.press("Enter")
    expect(page.locator("#tolerance-error")).to_contain_text("a little")
    page.get_by_label("Tolerance").fill("0,25")
    press(page, "Update result")
    expect(page.locator(".verdict")).to_contain_text("Pass")
    assert_drawn(page, "Trace, with the windows")
    press(page, "Save")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Draft")
    number = page.url.rpartition("/")[2]
    assert download(page, follow, "Raw file").read_bytes() == renamed.data

    page = open_as("approver")
    follow(page, "Review")
    for chosen in (number, demo_lab.records["waiting"]):
        page.get_by_label(f"Approve {chosen}").check()
    page.get_by_label("Your password").fill(demo_lab.passwords["approver"])
    press(page, "Approve the ticked records")
    expect(page.locator("main")).to_contain_text("No record is waiting")
    with open_lab(demo_lab) as lab:
        record = records.get(lab, number)
    slope = record.outcome.results["slope"]
    assert abs(slope.value - 1.0002) < slope.U, "the simulated load cell's true slope"
    assert (record.status, record.inputs.details.customer) == ("approved", "In-house")


def test_the_auditors_visit(open_as, demo_lab):
    page, number = open_as("auditor"), demo_lab.records["amendment"]
    with open_lab(demo_lab, "approver") as lab:
        certificates.certificate(lab, number)
    page.get_by_label("Find", exact=True).fill(number.lower())
    page.keyboard.press("Enter")
    expect(page.locator("main")).to_contain_text("This amends")
    expect(page.locator("main form")).to_have_count(0)
    certificate = download(page, follow, "Certificate")

    follow(page, "References")
    follow(page, "W200")
    follow(page, "Impact")
    expect(page.locator("main")).to_contain_text(re.compile(r"1 test, 2 calibrations, \d+ checks"))

    follow(page, "Audit")
    page.get_by_label("Subject").fill(number)
    press(page, "Filter")
    expect(page.locator("tbody td:nth-child(4)")).to_have_text(
        ["certificate.issue", "record.approve", "record.amend"]
    )
    follow(page, "Verify")
    if can_write_pdf():
        page.get_by_label("Compare with a document").set_input_files(certificate)
    press(page, "Verify")
    said = ["the one that was issued"] * can_write_pdf()
    expect(page.locator(".verdict")).to_contain_text([*said, "Intact"])

    follow(page, "Pack")
    with open_lab(demo_lab) as lab:
        page.get_by_label("Since").fill(str(lab.calendar().today - timedelta(days=1)))
    with zipfile.ZipFile(download(page, press, "Download the pack")) as pack:
        assert pack.testzip() is None
        assert {"index.html", "checks.csv", f"{number}.json"} <= {
            name.rpartition("/")[2] for name in pack.namelist()
        }
    with open_lab(demo_lab) as lab:
        done = {entry.action for entry in audit.entries(lab, audit.Filter(user="auditor"))}
    assert done == {"sign-in.succeed"}
