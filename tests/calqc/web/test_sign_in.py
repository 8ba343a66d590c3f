from datetime import timedelta

import pytest

from calibration.core.errors import Refusal
from calqc.lab.registers import users
from calqc.web.app import create_app
from tests.calqc.web.visitor import GOOD, Page, Visitor, entries, open_lab


def test_sign_ins_and_failures_are_logged_without_the_password(app, demo_lab):
    visitor = Visitor(app)
    wrong, unknown = visitor.sign_in("operator", "guess-one"), visitor.sign_in("nobody", "guess-one")
    assert wrong.status == 422 and wrong.error("password") == unknown.error("password") != ""
    assert "guess-one" not in wrong.response.text
    assert visitor.sign_in("Operator", demo_lab.passwords["operator"]).path == "/"
    logged = entries(demo_lab, action="sign-in")
    assert [(entry.action, entry.user, entry.channel) for entry in logged] == [
        ("sign-in.fail", "operator", "web"),
        ("sign-in.fail", "unknown name", "web"),
        ("sign-in.succeed", "operator", "web"),
    ]
    assert "guess-one" not in repr(logged)


def test_five_failures_lock_one_name_for_a_minute(app, demo_lab, clock):
    visitor, password = Visitor(app), demo_lab.passwords["operator"]
    for _ in range(5):
        assert "wrong" in visitor.sign_in("operator", "not-this").error("password")
    assert "Wait a minute" in visitor.sign_in("operator", password).error("password")
    assert Visitor(app).sign_in("auditor", demo_lab.passwords["auditor"]).path == "/"
    clock.ahead = timedelta(seconds=62)
    assert visitor.sign_in("operator", password).path == "/"


def test_only_idle_time_counts_towards_the_time_out(signed_in, demo_lab, clock):
    visitor = signed_in("operator")
    for minutes in (25, 50):
        clock.ahead = timedelta(minutes=minutes)
        form = visitor.open("/instruments/MASS-1/check")
        assert form.path == "/instruments/MASS-1/check"
    clock.ahead, before = timedelta(minutes=81), len(entries(demo_lab))
    page = form.press("Save check", GOOD)
    assert page.path == "/sign-in" and "was not saved" in page.text
    assert len(entries(demo_lab)) == before
    again = page.press("Sign in", {"name": "operator", "password": demo_lab.passwords["operator"]})
    assert again.path == "/instruments/MASS-1/check"


def test_a_copied_cookie_is_worthless_after_signing_out(app, signed_in):
    visitor, copy, name = signed_in("operator"), Visitor(app), app.config["SESSION_COOKIE_NAME"]
    copy.client.set_cookie(name, visitor.client.get_cookie(name).value)
    assert copy.open("/").path == "/"
    visitor.open("/").press("Sign out")
    assert copy.open("/").path == visitor.open("/").path == "/sign-in"


def test_changes_to_a_user_take_hold_at_once(signed_in):
    admin, operator, auditor, metrologist = map(signed_in, ("admin", "operator", "auditor", "metrologist"))
    admin.open("/users/operator/password").press(
        "Set password", {"password": "a new one", "again": "a new one"}
    )
    admin.open("/users/auditor/edit").press("Save", {"disabled": "yes", "reason": "Left"})
    admin.open("/users/metrologist/edit").press("Save", {"role": ["auditor"], "reason": "Moved"})
    assert operator.open("/").path == auditor.open("/").path == "/sign-in"
    assert metrologist.open("/new/instrument").status == 403
    assert operator.sign_in("operator", "a new one").path == "/"


def test_changing_ones_own_password(signed_in, demo_lab):
    visitor, new = signed_in("auditor"), {"password": "a new one", "again": "a new one"}
    current = {"current": demo_lab.passwords["auditor"]}
    form = visitor.open("/password")
    assert form.press("Change password", new | {"current": "no"}).error("current")
    assert "differ" in form.press("Change password", new | current | {"again": "a new 1"}).error("again")
    assert form.press("Change password", new | current).path == "/sign-in"
    assert visitor.sign_in("auditor", "a new one").path == "/"


@pytest.mark.parametrize(
    "elsewhere", ["//other.test", "https://other.test/", "/%5Cother.test", "/%09/other.test"]
)
def test_signing_in_leads_only_to_our_pages(elsewhere, signed_in):
    assert signed_in("auditor").client.get(f"/sign-in?next={elsewhere}").location == "/"


def test_only_known_names_and_plain_addresses_are_answered(demo_lab):
    client = create_app(demo_lab.database, names=["Lab.Test"]).test_client()
    expected = dict.fromkeys(["localhost:8000", "127.0.0.1", "[::1]:8000", "lab.test"], 200)
    expected |= dict.fromkeys(["other.test", "lab.test.other.test", "127.0.0.1.other.test"], 400)
    assert {host: client.get("/sign-in", headers={"Host": host}).status_code for host in expected} == expected


@pytest.mark.parametrize("https", [False, True])
def test_cookies_and_headers(https, demo_lab):
    headers = create_app(demo_lab.database, https=https).test_client().get("/sign-in").headers
    cookie = headers["Set-Cookie"].split("; ")
    assert {"HttpOnly", "SameSite=Lax"} <= set(cookie) and ("Secure" in cookie) == https
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "script-src 'self';" in headers["Content-Security-Policy"]
    assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")


def test_behind_tls_a_form_must_come_from_our_own_page(demo_lab):
    client = create_app(demo_lab.database, names=["lab.test"], https=True).test_client()
    token = Page(None, client.get("https://lab.test/sign-in")).value("csrf_token")
    typed = {"csrf_token": token, "name": "auditor", "password": demo_lab.passwords["auditor"]}
    for origin, destination in (("https://other.test/", "/sign-in"), ("https://lab.test/sign-in", "/")):
        response = client.post("https://lab.test/sign-in", data=typed, headers={"Referer": origin})
        assert response.location == destination


def test_a_stranger_cannot_send_much(app):
    assert Visitor(app).post("/sign-in", {"file": ("big", bytes(200_000))}).status == 413


def test_a_laboratory_that_has_gone_is_explained(signed_in, demo_lab):
    visitor = signed_in("auditor")
    demo_lab.database.rename(demo_lab.database.with_suffix(".moved"))
    page = visitor.open("/")
    assert page.status == 503 and "There is no laboratory" in page.text


def test_being_disabled_ends_a_sign_in_for_good(signed_in, demo_lab):
    visitor = signed_in("operator")
    with open_lab(demo_lab, "admin") as lab:
        for disabled in ("yes", "no"):
            users.edit(lab, "operator", {"disabled": disabled}, "On leave")
    assert visitor.open("/").path == "/sign-in"


def test_the_last_administrator_who_can_sign_in_stays_one(demo_lab):
    with open_lab(demo_lab, "admin") as lab:
        users.add(lab, "deputy", {"role": "admin"})
        with pytest.raises(Refusal, match="who can sign in"):
            users.edit(lab, "admin", {"disabled": "yes"}, "Leaving")
        users.set_password(lab, "deputy", "long enough")
        assert users.edit(lab, "admin", {"disabled": "yes"}, "Leaving").disabled


def test_a_password_typed_as_the_name_is_not_stored(app, demo_lab):
    Visitor(app).sign_in("my secret words", "x")
    (failure,) = entries(demo_lab, action="sign-in.fail")
    assert "secret" not in repr(failure)
