"""Every route, as every role and as nobody. Who is let in is written out here, apart from the application."""

from pathlib import Path

import pytest

from calqc.lab.items import ROLES
from calqc.web.app import create_app
from tests.calqc.web.visitor import Visitor, entries

EVERYONE = set(ROLES)
BENCH = {"operator", "metrologist", "approver"}
METROLOGY = {"metrologist", "approver"}
REGISTRARS = {"metrologist", "approver", "admin"}
PUBLIC = {"/sign-in", "/first-run", "/static/<path:filename>"}

# rule: who may use it, an address of it, and what opening that gives them if not 200
ROUTES = {
    "/": (EVERYONE, "/"),
    "/find": (EVERYONE, "/find?q=mass-1", 302),
    "/plots/<key>.svg": (EVERYONE, "/plots/0.svg", 404),
    "/password": (EVERYONE, "/password"),
    "/equipment": (EVERYONE, "/equipment?q=oxygen"),
    "/instruments/<key>": (EVERYONE, "/instruments/MASS-1?checks=2"),
    "/instruments/<key>/chart": (EVERYONE, "/instruments/MASS-1/chart?series=checks:W50"),
    "/apparatus/<key>": (EVERYONE, "/apparatus/CONE-1"),
    "/checks/<number>": (EVERYONE, "/checks/CHK-000001"),
    "/checks/<number>/raw": (EVERYONE, "/checks/CHK-000001/raw", 400),
    "/records": (EVERYONE, "/records?page=2"),
    "/records/<number>": (EVERYONE, "/records/{waiting}"),
    "/records/<number>/certificate.<any(pdf, xml):suffix>": (
        EVERYONE,
        "/records/{amendment}/certificate.xml",
    ),
    "/records/<number>/<any(raw, companion):part>": (EVERYONE, "/records/{waiting}/raw"),
    "/records/<number>/record.json": (EVERYONE, "/records/{waiting}/record.json"),
    "/records/<number>/series.csv": (EVERYONE, "/records/{test}/series.csv"),
    "/references": (EVERYONE, "/references"),
    "/references/<key>": (EVERYONE, "/references/W200"),
    "/references/<key>/certificate/<int:version>": (EVERYONE, "/references/W200/certificate/1", 404),
    "/impact/<key>": (EVERYONE, "/impact/W200"),
    "/limits": (EVERYONE, "/limits"),
    "/users": (EVERYONE, "/users"),
    "/instruments/<key>/interval": (EVERYONE, "/instruments/O2-1/interval?tolerance=0.001"),
    "/labels/<key>": (EVERYONE, "/labels/BARO-1"),
    "/seal": (EVERYONE, "/seal"),
    "/new/seal": ({"admin"}, "/new/seal"),
    "/plots/<key>.json": (EVERYONE, "/plots/0.json", 404),
    "/schedule": (EVERYONE, "/schedule?through=2030-01-01"),
    "/export/<any(instruments, references):what>.csv": (EVERYONE, "/export/references.csv"),
    "/procedures/<key>": (EVERYONE, "/procedures/CONE-1-MORNING"),
    "/runs/<number>": (EVERYONE, "/runs/RUN-000001"),
    "/apparatus/<key>/to-do": (EVERYONE, "/apparatus/CONE-1/to-do"),
    "/procedures/<key>/run": (BENCH, "/procedures/CONE-1-MORNING/run"),
    "/apparatus/<key>/inbox": (BENCH, "/apparatus/CONE-1/inbox"),
    "/apparatus/<key>/inbox/file": (BENCH, "/apparatus/CONE-1/inbox/file?file=simulated-test.csv"),
    "/apparatus/<key>/test": (BENCH, "/apparatus/CONE-1/test", 303),
    "/uploads/<token>/trace": (BENCH, "/uploads/0/trace", 404),
    "/uploads/<token>/trace.json": (BENCH, "/uploads/0/trace.json", 404),
    "/grid/<any(linear, 'flow-profile'):method>": (METROLOGY, "/grid/linear?equipment=MASS-1"),
    "/new/from-template": (REGISTRARS, "/new/from-template"),
    "/new/procedure": (REGISTRARS, "/new/procedure?template=yearly"),
    "/procedures/<key>/edit": (REGISTRARS, "/procedures/CONE-1-MORNING/edit"),
    "/references/<key>/withdraw": (REGISTRARS, "/references/W50/withdraw"),
    "/import/<any(instruments, references):what>": (REGISTRARS, "/import/references"),
    "/audit": (EVERYONE, "/audit?action=record&page=2"),
    "/audit/log.<any(csv, pdf):suffix>": (EVERYONE, "/audit/log.csv"),
    "/audit/verify": (EVERYONE, "/audit/verify"),
    "/audit/pack": (EVERYONE, "/audit/pack"),
    "/instruments/<key>/check": (BENCH, "/instruments/MASS-1/check"),
    "/void/<number>": (BENCH, "/void/CHK-000001"),
    "/log/<key>": (BENCH, "/log/MASS-1"),
    "/new/<any(calibration, test):purpose>": (BENCH, "/new/calibration"),
    "/uploads/<token>": (BENCH, "/uploads/0", 404),
    "/uploads/<token>/discard": (BENCH, "/uploads/0/discard"),
    "/instruments/<key>/baseline": (METROLOGY, "/instruments/FLOW-1/baseline"),
    "/instruments/<key>/outside": (METROLOGY, "/instruments/BARO-1/outside"),
    "/records/<number>/amend": (METROLOGY, "/records/{waiting}/amend"),
    "/new/instrument": (REGISTRARS, "/new/instrument"),
    "/new/apparatus": (REGISTRARS, "/new/apparatus"),
    "/new/reference": (REGISTRARS, "/new/reference"),
    "/new/limits": (REGISTRARS, "/new/limits"),
    "/instruments/<key>/edit": (REGISTRARS, "/instruments/O2-1/edit"),
    "/apparatus/<key>/edit": (REGISTRARS, "/apparatus/CONE-1/edit"),
    "/references/<key>/edit": (REGISTRARS, "/references/W50/edit"),
    "/references/<key>/renew": (REGISTRARS, "/references/W50/renew"),
    "/limits/<key>/confirm": (REGISTRARS, "/limits/cone-o2/confirm"),
    "/review": ({"approver"}, "/review"),
    "/review/daily": ({"approver"}, "/review/daily"),
    "/review/daily/<key>": ({"approver"}, "/review/daily/HOOD-1"),
    "/records/<number>/approve": ({"approver"}, "/records/{waiting}/approve"),
    "/records/<number>/<any(reject, withdraw):action>": ({"approver"}, "/records/{waiting}/reject"),
    "/new/user": ({"admin"}, "/new/user"),
    "/users/<key>/edit": ({"admin"}, "/users/operator/edit"),
    "/users/<key>/password": ({"admin"}, "/users/operator/password"),
    "/settings": ({"admin"}, "/settings"),
    "/sign-out": (EVERYONE, "/sign-out"),  # last, for it ends the walk
}


def methods_of(app):
    return {rule.rule: sorted(rule.methods & {"GET", "POST"}) for rule in app.url_map.iter_rules()}


def test_no_route_is_left_out_of_the_walk_or_the_manual():
    rules = set(methods_of(create_app(Path("unused.db"))))
    assert rules == set(ROUTES) | PUBLIC
    manual = (Path(__file__).parents[3] / "docs" / "web.md").read_text(encoding="utf-8")
    assert [rule for rule in rules if f"`/{rule.split('/')[1]}" not in manual] == []


@pytest.mark.parametrize("role", [*ROLES, None])
def test_every_route(role, app, demo_lab, signed_in):
    visitor = signed_in(role) if role else Visitor(app)
    # A true token and nothing else, so that only the role can stand in the way. A date stops the pack early.
    sent = {"csrf_token": visitor.open("/").value("csrf_token"), "since": "never"}
    before, methods, refused = len(entries(demo_lab)), methods_of(app), 0
    for rule, (allowed, address, *expected) in ROUTES.items():
        for method in methods[rule]:
            response = visitor.client.open(
                address.format(**demo_lab.records), method=method, data=sent if method == "POST" else None
            )
            where = (method, rule, response.status_code)
            if role is None:
                assert response.status_code == 303 and response.location.startswith("/sign-in"), where
            elif role not in allowed:
                assert response.status_code == 403, where
                refused += 1
            elif method == "GET":
                assert response.status_code == (expected or [200])[0], where
            else:
                assert response.status_code in (200, 303, 404, 422), where
    written = [entry.action for entry in entries(demo_lab)[before:]]
    assert written.count("access.refuse") == refused
    assert set(written) <= {"access.refuse", "sign-in.fail", "certificate.issue"}


def test_no_post_is_taken_without_its_token(app, demo_lab, signed_in):
    approver, admin, methods = signed_in("approver"), signed_in("admin"), methods_of(app)
    for rule, (allowed, address, *_) in ROUTES.items():
        if "POST" in methods[rule]:
            page = (approver if "approver" in allowed else admin).post(address.format(**demo_lab.records), {})
            assert (page.status, "out of date" in page.text) == (400, True), rule


def test_a_view_that_names_no_permission_is_refused(app, signed_in):
    app.add_url_rule("/forgotten", "forgotten", lambda: "secret")
    assert signed_in("approver").open("/forgotten").status == 403


@pytest.mark.parametrize("role", ["operator", "auditor", "admin"])
def test_pages_offer_nothing_that_the_role_is_refused(role, demo_lab, signed_in):
    visitor = signed_in(role)
    pages = ["/", "/instruments/BARO-1", "/apparatus/HOOD-1", "/references/N2", "/limits", "/users"]
    pages += [f"/records/{demo_lab.records['waiting']}", "/checks/CHK-000001"]
    links = {
        link
        for path in pages
        for link in visitor.open(path).html.xpath("//a[@class='button']/@href|//nav/a/@href")
    }
    links = {link for link in links if link.startswith("/")}
    assert len(links) > 8
    assert {link: visitor.open(link).status for link in links} == dict.fromkeys(links, 200)


def test_odd_addresses_never_give_a_fault(signed_in, demo_lab):
    visitor = signed_in("approver")
    odd = ["x", "%00", "9" * 30, "-1", "%F0%9F%94%A5", "{{7*7}}", "'%22[*", "9999-12-31", "1901-01-01 25:61"]
    templates = [
        *("/?at={}", "/?page={}", "/find?q={}", "/equipment?q={}", "/records?equipment={}&page={}"),
        *("/instruments/{}", "/instruments/O2-1/chart?series={}", "/checks/CHK-{}", "/records/{}", "/log/{}"),
        *("/impact/{}", "/impact/BARO-1?since={}", "/audit?since={}", "/audit?action={}&subject={}&user={}"),
        *("/schedule?since={}", "/schedule?through={}&format=ics", "/schedule?id={}", "/runs/RUN-{}"),
        *("/procedures/{}/run", "/new/procedure?template={}", "/apparatus/CONE-1/inbox/file?file={}"),
        *("/grid/linear?equipment=MASS-1&replicates={}", "/grid/flow-profile?equipment=PROBE-1&diameter={}"),
        *("/references/W0/certificate/{}", "/review/daily/{}", "/limits/{}/confirm", "/apparatus/{}"),
    ]
    for template in templates:
        for text in odd:
            assert visitor.open(template.replace("{}", text)).status in (200, 400, 404), (template, text)
