"""Ways in which the pages could lose what was typed, store what was not shown, or lead nowhere."""

from datetime import timedelta

import pytest

from calqc.lab import logbook
from calqc.lab.certificates import certificate
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.registers import equipment, references
from calqc.lab.signing import decisions
from calqc.lab.versioned import REFERENCES
from tests.calqc.readers.helpers import with_header
from tests.calqc.web.test_runs import job_for, saved, upload
from tests.calqc.web.visitor import GOOD, Visitor, entries, open_lab

GAS = {
    "id": "GAS",
    "value": "0.2",
    "unit": "mol/mol",
    "expanded": "2 ppm",
    "certificate": "G-1",
    "expires": "2099-01-01",
}


def a_new_c(lab, clock):
    recording.record(lab, job_for("c-factor"))


def a_wider_tolerance(lab, clock):
    equipment.edit_instrument(lab, "MASS-1", {"tolerance": "2"}, "Wider")


def a_corrected_weight(lab, clock):
    references.edit(lab, "W500", {"value": "500.01"}, "A slip")


def midnight(lab, clock):
    clock.ahead += timedelta(days=1)


@pytest.mark.parametrize(
    ("method", "change"),
    [
        ("reduce", a_new_c),
        ("linear", a_wider_tolerance),
        ("linear", a_corrected_weight),
        ("linear", midnight),
    ],
)
def test_save_stores_only_what_was_shown(method, change, app, signed_in, demo_lab, clock, monkeypatch):
    monkeypatch.setattr("calqc.web.uploads.KEPT", timedelta(days=2))
    monkeypatch.setattr(app.extensions["calqc"].sign_ins, "_idle", timedelta(days=2))
    form = upload(signed_in("metrologist"), job_for(method))
    form = form.press("Update result", {"area": "100cm2"}) if method == "reduce" else form
    with open_lab(demo_lab, "approver") as lab:
        change(lab, clock)
    before = len(entries(demo_lab, action="record"))
    page = form.press("Save")
    assert "Not saved yet" in page.text and len(entries(demo_lab, action="record")) == before
    assert page.press("Save").path.startswith("/records/")


def test_nothing_is_remembered_from_a_rejected_record(signed_in, demo_lab):
    visitor, job = signed_in("operator"), job_for("reduce")
    record = saved(
        demo_lab,
        upload(visitor, job).press("Update result", {"light_path": "0.5", "area": "100cm2"}).press("Save"),
    )
    assert upload(visitor, job).value("light_path") == "0.5"
    with open_lab(demo_lab, "approver") as lab:
        decisions.reject(lab, record.number, "Wrong path")
    assert upload(visitor, job).value("light_path") != "0.5"


def test_an_amendment_with_another_file_takes_that_files_date(signed_in, demo_lab):
    visitor, content = signed_in("metrologist"), job_for("reduce").source.data
    with open_lab(demo_lab) as lab:
        days = [lab.calendar().today - timedelta(days=ago) for ago in (3, 2)]
    usual = {
        "Surface area": 100,
        "Test start time": 0,
        "Barometric pressure": 101325,
        "Relative humidity": 50,
    }
    first, second = (
        ("t.csv", with_header(content, usual | {"Date of test": day, "Ambient temperature": warmth}))
        for day, warmth in zip(days, (20, 24), strict=True)
    )
    page = visitor.upload("CONE-1", "reduce", first, "test").press("Save")
    page = (
        page.press("Amend")
        .press("Update result", {"file": second})
        .press("Save", {"reason": "The wrong file"})
    )
    assert (
        saved(demo_lab, page).head.day == str(days[1])
        and "24.0 °C" in page.text
        and "20.0 °C" not in page.text
    )
    assert not page.html.xpath("//button[normalize-space()='Amend']"), "a draft amendment cannot be amended"


def test_a_password_typed_as_a_name_is_not_stored(app, demo_lab):
    Visitor(app).sign_in("correct horse battery", "")
    assert entries(demo_lab)[-1].action == "sign-in.fail" and "horse" not in repr(entries(demo_lab)[-1])


def test_what_was_typed_is_kept_through_an_expired_sign_in(signed_in, demo_lab, clock):
    page, before = (
        signed_in("operator").open("/instruments/MASS-1/check"),
        len(entries(demo_lab, action="check")),
    )
    clock.ahead = timedelta(hours=1)
    page = page.press("Save check", GOOD)
    assert page.path == "/sign-in" and "What you typed is kept" in page.text
    page = page.press("Sign in", {"name": "operator", "password": demo_lab.passwords["operator"]})
    assert {name: page.value(name) for name in GOOD} == GOOD
    assert len(entries(demo_lab, action="check")) == before
    assert page.press("Save check").path.startswith("/checks/")


def test_a_second_tab_keeps_its_form_after_a_new_sign_in(signed_in, demo_lab, clock):
    visitor = signed_in("operator")
    tab = visitor.open("/log/MASS-1")
    clock.ahead = timedelta(hours=1)
    visitor.sign_in("operator", demo_lab.passwords["operator"])
    assert tab.press("Save", {"text": "A long story"}).value("text").strip() == "A long story"


def test_the_log_book_asks_which_instrument_and_says_what_follows(signed_in, demo_lab):
    page = (
        signed_in("operator")
        .open("/log/CONE-1")
        .press("Save", {"kind": "adjustment", "text": "Levelled the pan"})
    )
    assert page.error("instrument")
    page = page.press("Save", {"instrument": "MASS-1"})
    assert "unfit until it is calibrated again" in page.text
    with open_lab(demo_lab) as lab:
        assert all(row.kind != "adjustment" for row in logbook.read(lab, "MASS-1"))


def test_today_offers_the_one_action_that_makes_it_fit(signed_in, demo_lab):
    with open_lab(demo_lab, "operator") as lab:
        logbook.add(lab, "FLOW-1", "damage", "Dented")
    labels = signed_in("operator").open("/").html.xpath("//a[contains(@aria-label, 'FLOW-1')]/@aria-label")
    assert labels == ["Record the C factor: FLOW-1"]


def test_times_blanks_and_units(signed_in, demo_lab):
    visitor = signed_in("metrologist")
    check = visitor.open("/instruments/MASS-1/check")
    assert check.press("Save check", GOOD | {"reading:W200": " "}).error("reading:W200")
    with open_lab(demo_lab) as lab:
        now = lab.calendar().now.astimezone(lab.calendar().zone)
    assert f"{now:%Y-%m-%d %H:%M}" in check.press("Save check", GOOD | {"at": f"{now:%H:%M}"}).text
    assert visitor.open("/?at=2099-01-01").error("at")
    assert "c-factor" not in visitor.open("/new/calibration?equipment=MASS-1").html.xpath(
        "//*[@name='method']/@value"
    )
    assert "kW" in visitor.open(f"/records/{demo_lab.records['test']}/series.csv").response.text[:600]


def test_a_refused_reference_keeps_its_file_and_its_u_takes_a_unit(signed_in, demo_lab):
    page = signed_in("metrologist").open("/new/reference")
    page = page.press("Add reference", GAS | {"expires": "soon", "file": ("gas.pdf", b"%PDF gas")})
    assert page.error("expires") and "gas.pdf" in page.text
    page.press("Add reference", {"expires": "2099-01-01"})
    with open_lab(demo_lab) as lab:
        item = REFERENCES.get(lab.store, "GAS")
        assert (item.expanded, references.certificate_file(lab, item).data) == (
            pytest.approx(2e-6),
            b"%PDF gas",
        )


def test_a_renewal_asks_where_it_is_in_doubt_and_shows_todays_value(signed_in):
    visitor = signed_in("metrologist")
    visitor.open("/references/W200/edit").press(
        "Save", {"valid_from": "2020-01-01", "reason": "From its certificate"}
    )
    form = visitor.open("/references/W200/renew")
    new = {
        "value": "200.0011",
        "unit": "g",
        "expanded": "0.001",
        "certificate": "NEW",
        "expires": "2099-01-01",
    }
    for doubt in ({"value": "1,000", "valid_from": "2098-01-01"}, {"valid_from": "2020-01-01"}):
        assert form.press("Save certificate", new | doubt).html.xpath("//*[@name='sure']"), doubt
    page = form.press("Save certificate", new | {"valid_from": "2098-01-01"})
    assert page.text.index("200.0004") < page.text.index("200.0011")
    assert len(set(page.html.xpath("//a[contains(@href, 'edit?issue=')]/@href"))) == 2
    assert "200.0011" not in visitor.open("/instruments/MASS-1/check").text
    page = visitor.open("/references/W200/withdraw").press("Withdraw", {"reason": "Dropped"})
    assert "W200 is withdrawn" in page.text


def test_no_button_of_an_outside_calibration_leads_to_a_refusal(signed_in, demo_lab, clock):
    clock.ahead = timedelta(days=400)
    visitor = signed_in("metrologist")
    (address,) = visitor.open("/").html.xpath("//a[contains(@aria-label, 'BARO-1')]/@href")
    assert address == "/instruments/BARO-1/outside"


def test_verify_gives_the_documents_own_verdict_first(signed_in, demo_lab, pango):
    form, number = signed_in("auditor").open("/audit/verify"), demo_lab.records["test"]
    with open_lab(demo_lab, "approver") as lab:
        content = certificate(lab, number).document.data

    def verdict(data):
        name = form.html.xpath("//input[@type='file']/@name")[0]
        return form.press("Verify", {name: ("a.pdf", data)}).html.xpath(
            "//*[contains(@class, 'verdict')]/@class"
        )[0]

    assert (verdict(content), verdict(content + b" ")) == ("verdict pass", "verdict fail")
    with open_lab(demo_lab, "approver") as lab:
        decisions.withdraw(lab, number, "The wrong specimen")
    assert verdict(content) == "verdict fail"


def test_the_search_box_finds_a_certificates_number_and_records_link_their_references(signed_in, demo_lab):
    visitor = signed_in("auditor")
    assert (
        "BARO-1" in visitor.open("/find?q=SIM-5207").text and "W200" in visitor.open("/find?q=SIM-4103").text
    )
    assert visitor.open(f"/records/{demo_lab.records['amendment']}").html.xpath("//main//a[.='W200']")
    assert "record.reject" in visitor.open("/audit").html.xpath("//option/@value")


def test_review_offers_no_tick_on_ones_own_record(signed_in, demo_lab):
    with open_lab(demo_lab, "approver") as lab:
        own = recording.record(lab, job_for("linear"))[0].number
        assert records.get(lab, own).status == "draft"
    ticks = signed_in("approver").open("/review").html.xpath("//input[@type='checkbox']/@value")
    assert ticks == [demo_lab.records["waiting"]]
