import csv
import io
import sqlite3
from contextlib import closing

from pypdf import PdfReader

from tests.calqc.web.visitor import entries


def test_the_export_holds_what_the_filter_chose(signed_in, demo_lab):
    visitor, query = signed_in("auditor"), "user=operator&action=check"
    expected = [entry.id for entry in entries(demo_lab, user="operator", action="check")]
    rows = csv.DictReader(
        io.StringIO(visitor.open(f"/audit/log.csv?{query}").response.data.decode("utf-8-sig"))
    )
    assert [int(row["number"]) for row in rows] == expected
    following = visitor.open(
        "/audit" + visitor.open(f"/audit?{query}").html.xpath("//a[@rel='next']/@href")[0]
    )
    assert list(map(int, following.html.xpath("//tbody/tr/td[1]/text()"))) == expected[::-1][50:100]


def alter_a_reading(demo_lab):
    with closing(sqlite3.connect(demo_lab.database, isolation_level=None)) as file:
        triggers = "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = 'control_values'"
        for (name,) in file.execute(triggers).fetchall():
            file.execute(f"DROP TRIGGER {name}")
        file.execute("UPDATE control_values SET reading = reading + 1 WHERE check_id = 5")


def test_the_printed_log_says_whether_the_chain_is_intact(signed_in, demo_lab, pango):
    def first_page():
        pdf = visitor.open("/audit/log.pdf?action=laboratory").response.data
        return PdfReader(io.BytesIO(pdf)).pages[0].extract_text()

    visitor = signed_in("auditor")
    assert "Intact" in first_page()
    alter_a_reading(demo_lab)
    assert "DAMAGED" in (text := first_page()) and "CHK-000005" in text


def test_verification_reports_an_altered_reading(signed_in, demo_lab):
    form = signed_in("auditor").open("/audit/verify")
    assert "Intact" in form.press("Verify", {"against": entries(demo_lab)[9].hash}).text
    assert "does not hold the head" in form.press("Verify", {"against": "0" * 64}).text
    alter_a_reading(demo_lab)
    page = form.press("Verify")
    assert "Intact" not in page.text and "CHK-000005" in page.text


def test_the_seal_page_judges_a_document(signed_in, demo_lab):
    form = signed_in("admin").open("/new/seal")
    assert form.press("Make it").error("confirmed")
    assert "In use" in form.press("Make it", {"confirmed": "yes"}).text
    number = demo_lab.records["amendment"]
    data = signed_in("approver").open(f"/records/{number}/certificate.xml").response.data
    form = signed_in("auditor").open("/seal")
    assert f"{number} stands" in form.press("Verify", {"file": ("a.xml", data)}).text
    assert "was altered" in form.press("Verify", {"file": ("a.xml", data.replace(b"Load", b"Toad"))}).text
