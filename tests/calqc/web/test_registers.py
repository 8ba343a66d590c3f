import io

import pypdf
import pytest

from calqc.lab.records import records
from calqc.lab.registers import limits
from calqc.lab.versioned import INSTRUMENTS, REFERENCES
from reports.pdf import can_write_pdf
from tests.calqc.web.visitor import Visitor, entries, open_lab

REFERENCE = {
    "value": "1000,002",
    "unit": "g",
    "expanded": "0.005",
    "certificate": "C-1",
    "expires": "2999-01-01",
}
HOSTILE = "<script>alert(1)</script> {{7*7}} $x_1^$ \"'><b>"


def test_from_an_empty_register_to_a_fit_instrument(signed_in, demo_lab):
    visitor = signed_in("metrologist")
    visitor.open("/new/apparatus").press("Add apparatus", {"id": "SBI#1", "kind": "sbi"})
    page = visitor.open("/new/reference").press(
        "Add reference", {"id": "W1000", **REFERENCE, "file": ("c.html", b"<script>1</script>")}
    )
    stored = visitor.open(page.html.xpath("//a[.='c.html']/@href")[0]).response
    assert stored.data == b"<script>1</script>" and stored.mimetype == "application/octet-stream"
    typed = {
        "id": "B+1",
        "name": "Balance",
        "apparatus": "SBI#1",
        "check_reference": ["W1000"],
        "tolerance": "0,1",
    }
    refused = visitor.open("/new/instrument").press("Add instrument", typed | {"interval": "often"})
    assert "often" in refused.error("interval")
    page = refused.press("Add instrument", {"interval": "1y\r\nexternal=2y"})
    assert "Unfit" in page.text
    outside = {
        "certificate": "X-9",
        "issuer": "Elsewhere",
        "at": "yesterday",
        "verdict": "pass",
        "file": ("x", b"x"),
    }
    record = visitor.open(f"{page.path}/outside").press("Save", outside)
    approver = signed_in("approver")
    assert "Outside calibration" in approver.open("/review").text
    approver.open(record.path).press("Approve", {"password": demo_lab.passwords["approver"]})
    check = visitor.open(f"{page.path}/check").press("Save check", {"reading:W1000": "1000,05"})
    assert "B+1 is fit for use" in check.text
    assert "B+1" in visitor.open("/find?q=sbi%231").text


@pytest.mark.parametrize(
    "path", ["/instruments/O2-1/edit", "/apparatus/CONE-1/edit", "/references/N2/edit", "/settings"]
)
def test_a_form_sent_as_it_was_opened_changes_nothing(path, signed_in):
    assert "changes nothing" in signed_in("admin").open(path).press("Save", {"reason": "None"}).error()


def test_an_edit_does_not_undo_one_made_meanwhile(signed_in, demo_lab):
    first, second = (signed_in(role).open("/instruments/O2-1/edit") for role in ("admin", "metrologist"))
    change = {"serial": "S-1", "reason": "New cell"}
    first.press("Save", change)
    assert "already saved" in first.press("Save", change).text
    assert (
        "Someone else changed this" in second.press("Save", {"location": "Hall", "reason": "Moved"}).error()
    )
    with open_lab(demo_lab) as lab:
        assert INSTRUMENTS.get(lab.store, "O2-1").serial == "S-1"


def test_renewing_a_reference(signed_in, demo_lab):
    form = signed_in("metrologist").open("/references/W50/renew")
    assert form.value("value") == "", "the new certificate's value must be typed, never taken over"
    assert form.press("Save certificate", REFERENCE | {"value": ""}).error("value")
    form.press("Save certificate", REFERENCE)
    with open_lab(demo_lab) as lab:
        renewed = REFERENCES.get(lab.store, "W50")
    assert (renewed.issue, renewed.value) == (2, 1000.002)


def test_limits_and_baselines(signed_in, demo_lab):
    visitor = signed_in("metrologist")
    typed = {"name": "ours", "limit": "drift<=40ppm\r\nnoise<=30ppm", "source": "Our manual"}
    assert "≤ 40 ppm" in visitor.open("/new/limits").press("Save limits", typed).text
    visitor.open("/limits/cone-o2/confirm").press("Confirm", {"limit": ["noise"], "source": "Our copy"})
    with open_lab(demo_lab) as lab:
        assert [limit.name for limit in limits.get(lab, "cone-o2").limits if limit.confirmed] == ["noise"]
    page = visitor.open("/instruments/FLOW-1/baseline").press("Freeze baseline", {"baseline": "2:30"})
    assert "frozen" in page.error("reason")
    assert "rows 2:30" in page.press("Freeze baseline", {"reason": "More values"}).text


def test_a_new_user_signs_in(app, signed_in, demo_lab):
    typed = {"id": "second operator", "role": ["operator"], "password": "short", "again": "short"}
    page = signed_in("admin").open("/new/user").press("Add user", typed)
    assert page.error("password") and page.value("password") is None
    page.press("Add user", {"password": "long enough", "again": "long enough"})
    assert Visitor(app).sign_in("second operator", "long enough").path == "/"
    assert "long enough" not in repr(entries(demo_lab))


def test_users_text_stays_text_on_pages_plots_and_documents(signed_in, demo_lab):
    visitor = signed_in("metrologist")
    visitor.open("/instruments/BARO-1/edit").press("Save", {"name": HOSTILE, "reason": HOSTILE})
    visitor.open("/log/BARO-1").press("Save", {"text": HOSTILE})
    content = "reference,$x_1^$ <b>\n1,1.01\n2,2.03\n3,2.98\n4,4.01\n"
    form = visitor.upload("BARO-1", "linear", ("{{7*7}}<b>.csv", content.encode()))
    images = [visitor.open(source).response for source in form.html.xpath("//img/@src")]
    assert images and all(image.mimetype == "image/svg+xml" and b"<b>" not in image.data for image in images)
    shown = form.press("Update result", {"column:reading": "$x_1^$ <b>", "customer": HOSTILE})
    record = shown.press("Save")
    for page in (shown, record, *map(visitor.open, ("/", "/instruments/BARO-1", "/equipment", "/audit"))):
        assert HOSTILE in page.text and not page.html.xpath(
            "//script[not(starts-with(@src, '/static/'))]|//b"
        ), page.path
    with open_lab(demo_lab) as lab:
        assert records.latest(lab, "BARO-1")[0].head.method == "linear"
    if can_write_pdf():
        pdf = pypdf.PdfReader(io.BytesIO(visitor.open(f"{record.path}/certificate.pdf").response.data))
        assert "{{7*7}}" in pdf.pages[0].extract_text()
