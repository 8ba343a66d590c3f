from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import numpy as np

from calqc.demo.bench import Bench
from calqc.lab.checks import checks
from calqc.lab.laboratory import Actor
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.signing import review
from calqc.lab.versioned import INSTRUMENTS
from tests.calqc.web.visitor import GOOD, entries, open_lab


def status_of(demo, number):
    with open_lab(demo) as lab:
        return records.get(lab, number).status


def draft(demo, by="metrologist", **options):
    job = Bench(np.random.default_rng(7)).load_cell()
    job.options.update(options)
    with open_lab(demo, by) as lab:
        return recording.record(lab, job)[0].number


def test_approving_asks_for_the_password_again(signed_in, demo_lab):
    number = demo_lab.records["waiting"]
    page = signed_in("approver").open(f"/records/{number}").press("Approve", {"password": "not it"})
    assert page.error("password") and status_of(demo_lab, number) == "draft"
    assert entries(demo_lab)[-1].action == "sign-in.fail"
    page.press("Approve", {"password": demo_lab.passwords["approver"]})
    assert status_of(demo_lab, number) == "approved"


def test_several_are_approved_together_or_not_at_all(signed_in, demo_lab):
    numbers, own = [demo_lab.records["waiting"], draft(demo_lab)], draft(demo_lab, "approver")
    signed = {"password": demo_lab.passwords["approver"]}
    form = signed_in("approver").open("/review")
    refused = form.press("Approve the ticked records", signed | {"record": [*numbers, own]})
    assert "must be another person" in refused.error() and "calqc " not in refused.error()
    assert {status_of(demo_lab, number) for number in numbers} == {"draft"}
    refused.press("Approve the ticked records", signed | {"record": numbers})
    assert {status_of(demo_lab, number) for number in numbers} == {"approved"}


def test_of_two_who_approve_at_once_the_second_is_told(signed_in, demo_lab):
    number, signed = demo_lab.records["waiting"], {"password": demo_lab.passwords["approver"]}
    forms = [signed_in("approver").open(f"/records/{number}") for _ in range(2)]
    with ThreadPoolExecutor(2) as pool:
        won, lost = sorted(
            pool.map(lambda form: form.press("Approve", signed), forms), key=lambda page: page.status
        )
    assert (won.status, lost.status) == (200, 422) and "already approved, by approver" in lost.error()
    assert len(entries(demo_lab, action="record.approve", subject=number)) == 1


def test_a_failure_takes_a_concession_and_can_be_withdrawn(signed_in, demo_lab):
    number, visitor = draft(demo_lab, tolerance="0.01"), signed_in("approver")
    assert f"{number} failed" in visitor.open("/").text
    typed = {"concession": "Only below 50 g", "password": demo_lab.passwords["approver"]}
    assert "Concession: Only below 50 g" in visitor.open(f"/records/{number}").press("Approve", typed).text
    assert "only by concession" in visitor.open("/").text
    page = visitor.open(f"/records/{number}/withdraw").press("Withdraw", {"reason": "Misjudged"})
    assert "withdrawn, and must not be relied on" in page.text
    download = visitor.open(f"/records/{number}/certificate.xml").response
    assert f"{number}-WITHDRAWN.xml" in download.headers["Content-Disposition"]


def test_rejecting_needs_a_reason(signed_in, demo_lab):
    number = demo_lab.records["waiting"]
    page = signed_in("approver").open(f"/records/{number}/reject").press("Reject", {"reason": " "})
    assert page.error("reason") == "The reason is empty. Say it in a few words."
    page.press("Reject", {"reason": "Wrong file"})
    assert status_of(demo_lab, number) == "rejected"


def test_a_sign_off_leaves_out_earlier_work_that_was_entered_meanwhile(signed_in, demo_lab):
    form, password = signed_in("approver").open("/review/daily/MASS-1"), demo_lab.passwords["approver"]
    with open_lab(demo_lab) as lab:
        readings = [(name, name[1:]) for name in INSTRUMENTS.get(lab.store, "MASS-1").check_reference]
        late = checks.record(lab.acting_as(Actor("operator")), "MASS-1", readings, at="yesterday")
        assert "still waits" in form.press("Sign off", {"password": password}).text
        assert [row.id for row in review.unreviewed(lab, "MASS-1").checks] == [late.row.id]


def test_a_sign_off_leaves_out_what_was_done_after_its_page_was_opened(signed_in, demo_lab, clock):
    form = signed_in("approver").open("/review/daily/MASS-1")
    clock.ahead = timedelta(seconds=5)
    late = signed_in("operator").open("/instruments/MASS-1/check").press("Save check", GOOD)
    assert "Signed off" in form.press("Sign off", {"password": demo_lab.passwords["approver"]}).text
    with open_lab(demo_lab) as lab:
        assert [row.id for row in review.unreviewed(lab, "MASS-1").checks] == [int(late.path[-6:])]


def test_a_draft_says_what_its_certificate_will_lack(signed_in, demo_lab):
    assert (
        "will not state the customer."
        in signed_in("approver").open(f"/records/{demo_lab.records['waiting']}").text
    )
