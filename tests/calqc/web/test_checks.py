from concurrent.futures import ThreadPoolExecutor

import pytest

from calqc.lab.checks import checks
from tests.calqc.web.visitor import BAD, GOOD, Visitor, entries, open_lab

FORM = "/instruments/MASS-1/check"


def stored(demo):
    return len(entries(demo, action="check"))


def test_a_decimal_comma_and_another_unit(signed_in, demo_lab):
    typed = GOOD | {"reading:W50": "50,03", "reading:W500": "0.50012 kg"}
    page = signed_in("operator").open(FORM).press("Save check", typed)
    assert "MASS-1 is fit for use" in page.text
    with open_lab(demo_lab) as lab:
        check = checks.get(lab, page.path.rpartition("/")[2])
    assert [value.reading for value in check.values] == pytest.approx([50.03, 200.06, 500.12])
    assert check.row.performer == "operator"


@pytest.mark.parametrize(
    ("field", "text"),
    [("reading:W200", "two hundred"), ("reading:W200", "nan"), ("at", "2999-01-01"), ("readings", "W100")],
)
def test_a_slip_is_shown_beside_its_field_and_nothing_typed_is_lost(field, text, signed_in, demo_lab):
    before = stored(demo_lab)
    page = signed_in("operator").open(FORM).press("Save check", GOOD | {field: text})
    assert page.status == 422 and text in page.error(field) and "--" not in page.error(field)
    assert (page.value("reading:W50"), page.value(field).strip()) == ("50.03", text)
    assert stored(demo_lab) == before


def test_a_double_click_stores_one_check(app, signed_in, demo_lab):
    visitor, before, name = signed_in("operator"), stored(demo_lab), app.config["SESSION_COOKIE_NAME"]
    request = visitor.open(FORM).filled("Save check", GOOD)
    clicks = [Visitor(app) for _ in range(4)]
    for click in clicks:
        click.client.set_cookie(name, visitor.client.get_cookie(name).value)
    with ThreadPoolExecutor(4) as pool:
        pages = list(pool.map(lambda click: click.post(*request), clicks))
    assert stored(demo_lab) == before + 1
    assert len({page.path for page in pages}) == 1
    assert sum("already saved" in page.text for page in pages) == 3


def test_new_readings_in_an_old_form_are_never_dropped(signed_in, demo_lab):
    form, before = signed_in("operator").open(FORM), stored(demo_lab)
    assert "Repeat the check" in form.press("Save check", BAD).text
    assert "is fit for use" in form.press("Save check", GOOD).text
    assert stored(demo_lab) == before + 2


def test_a_pass_that_leaves_the_instrument_unfit_does_not_look_like_fitness(signed_in):
    failed = signed_in("operator").open(FORM).press("Save check", BAD)
    page = failed.press("Save with readings left empty", GOOD | {"reading:W200": ""})
    assert "Pass MASS-1 is unfit for use" in page.text
    assert page.html.xpath("//div[@class='verdict unfit']")


def test_readings_from_a_file(signed_in):
    visitor, content = signed_in("operator"), b"reference;reading\nW50;50,03\nW200;200,06\n"
    page = visitor.open(FORM).press("Save check", {"file": ("../logs/morning.csv", content)})
    assert "morning.csv" in page.text and "logs" not in page.text
    assert visitor.open(f"{page.path}/raw").response.data == content


def yes_to(page):
    return {"sure": page.html.xpath("//input[@name='sure']/@value")[0]}


def test_a_likely_slip_is_asked_about_and_can_be_voided_under_review(signed_in, demo_lab):
    visitor, slip = signed_in("operator"), GOOD | {"reading:W50": "500.1"}
    asked = visitor.open(FORM).press("Save check", slip)
    assert asked.path == FORM and "500.1 is far from what W50 should give" in asked.text
    assert asked.press("Save check", yes_to(asked) | {"reading:W50": "5001"}).path == FORM
    saved = asked.press("Save check", yes_to(asked))
    visitor.open(f"/void/{saved.path.rpartition('/')[2]}").press("Void", {"reason": "Typed 500.1"})
    assert "is unfit" in visitor.open(saved.path).text
    review = signed_in("approver").open("/review/daily/MASS-1")
    assert 'Signing off voids it. Reason: "Typed 500.1"' in review.text
    review.press("Sign off", {"password": demo_lab.passwords["approver"]})
    assert "MASS-1 is fit for use" in visitor.open(saved.path).text


def test_an_instrument_that_cannot_be_checked_says_why(signed_in):
    visitor = signed_in("operator")
    asked = visitor.open("/log/MASS-1").press("Save", {"kind": "repair", "text": "New strain gauge"})
    assert (
        "Every calibration of this instrument ends" in asked.text and "Save check" in visitor.open(FORM).text
    )
    asked.press("Save", yes_to(asked))
    page = visitor.open(FORM)
    assert "voided" in page.text and "Save check" not in page.text and "calqc status" not in page.text
