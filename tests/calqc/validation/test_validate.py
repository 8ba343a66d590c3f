import io
from dataclasses import replace

import pytest
from pypdf import PdfReader

from calibration import methods
from calibration.core.outcome import Outcome, Result
from calqc import validation
from calqc.validation import CASES
from calqc.validation.case import Case, examine, published, result
from calqc.versions import versions
from qc import chart_rules
from tests.support import run, run_json


@pytest.fixture
def charts_only(monkeypatch):
    monkeypatch.setattr(validation, "CASES", [case for case in CASES if case.calculation == "chart"])


def giving(value):
    outcome = Outcome("", "none", {"y": Result(value)})
    answer = published("y", result("y"), "1.20e-3")
    return Case(calculation="test", title="", source="", run=lambda: outcome, answers=(answer,))


def test_every_calculation_has_a_case_and_all_pass_from_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = run_json("validate")
    assert (report["verdict"], report["versions"]) == ("pass", versions())
    assert {case["calculation"] for case in report["cases"]} == {
        *methods.names(),
        "budget",
        "check",
        "chart",
        "interval",
    }
    assert report["cases"][0]["comparisons"][0] == {
        "quantity": "Intercept",
        "expected": 0.2357623,
        "obtained": pytest.approx(0.2357623, abs=5e-8),
        "tolerance": 5e-8,
        "basis": "published",
        "passed": True,
    }
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", methods.names())
def test_a_method_that_is_two_percent_out_fails(name, monkeypatch):
    sound = methods.get(name)

    def evaluate(*arguments):
        outcome = sound.evaluate(*arguments)
        results = {key: replace(item, value=1.02 * item.value) for key, item in outcome.results.items()}
        return replace(outcome, results=results)

    monkeypatch.setattr(methods, "get", lambda _: replace(sound, evaluate=evaluate))
    findings = [examine(case) for case in CASES if case.calculation == name]
    assert {(finding.passed, finding.error) for finding in findings} == {(False, None)}


def test_a_slip_in_one_constant_ends_with_status_1_and_is_named(charts_only, monkeypatch):
    monkeypatch.setattr(chart_rules, "D2", 1.13)
    text = run("validate", status=1).output
    assert [line.split()[0] for line in text.splitlines() if line.endswith("FAIL")] == ["Lower", "Upper"]
    assert "Do not rely on: chart." in text
    assert run_json("validate", status=1)["verdict"] == "fail"


def test_a_calculation_that_crashes_fails_and_the_others_still_run(charts_only, monkeypatch):
    monkeypatch.delattr(chart_rules, "cusum")
    crashed, sound, _ = run_json("validate", status=1)["cases"]
    assert (crashed["passed"], sound["passed"]) == (False, True)
    assert "cusum" in crashed["error"]
    assert {item["obtained"] for item in crashed["comparisons"]} == {None}


@pytest.mark.parametrize(
    ("value", "passed"),
    [
        (1.204e-3, True),
        (1.196e-3, True),
        (1.206e-3, False),
        (1.194e-3, False),
        (float("nan"), False),
        (None, False),
    ],
)
def test_a_published_value_is_held_to_its_last_printed_digit(value, passed):
    assert examine(giving(value)).passed is passed


@pytest.mark.usefixtures("pango")
@pytest.mark.parametrize(("d2", "status"), [(1.128, 0), (1.13, 1)])
def test_the_pdf_holds_values_sources_and_versions(charts_only, monkeypatch, tmp_path, d2, status):
    monkeypatch.setattr(chart_rules, "D2", d2)
    run("validate", "-o", tmp_path / "out.pdf", status=status)
    pages = [page.extract_text() for page in PdfReader(io.BytesIO((tmp_path / "out.pdf").read_bytes())).pages]
    text = " ".join(" ".join(pages).split())
    for expected in ("Lower limit 45.8159", "0.00005 published", "6.3.2.2", f"numpy {versions()['numpy']}"):
        assert expected in text
    assert {"FAILED" in page.replace(" ", "") for page in pages} == {bool(status)}


def test_an_output_that_cannot_be_written_is_refused(tmp_path):
    assert ".pdf" in run("validate", "-o", tmp_path / "out.txt", status=2).output
