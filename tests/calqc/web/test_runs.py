"""Calibrations and tests: upload, correct, save."""

import dataclasses
import sys
import textwrap
from datetime import timedelta

import numpy as np
import pytest

from calibration import methods
from calibration.core.options import FILE_CONTENT, declared
from calqc.demo.bench import Bench
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.readers import limits
from calqc.web import uploads
from calqc.web.app import create_app
from tests.calqc.web.visitor import Visitor, entries, open_lab

JOBS = {
    "burner": Bench.gas_burner,
    "c-factor": Bench.methane,
    "comparison": Bench.comparison,
    "flow-profile": Bench.traverse,
    "linear": Bench.load_cell,
    "noise-drift": Bench.baseline,
    "reduce": Bench.specimen,
    "step-response": Bench.steps,
    "two-point": lambda bench: bench.zero_and_span("O2-1"),
}


def job_for(method):
    return JOBS[method](Bench(np.random.default_rng(7)))


def upload(visitor, job):
    purpose = methods.get(job.method).purpose
    return visitor.upload(job.equipment, job.method, (job.source.name, job.source.data), purpose)


def saved(demo, page):
    with open_lab(demo) as lab:
        return records.get(lab, page.path.rpartition("/")[2])


@pytest.mark.parametrize("method", JOBS)
def test_the_form_saves_what_the_use_case_works_out(method, signed_in, demo_lab):
    job, visitor = job_for(method), signed_in("metrologist")
    with open_lab(demo_lab) as lab:
        expected = recording.work_out(lab, job).outcome
    form = upload(visitor, job)
    assert {option.name for option in declared(methods.get(method).options)} <= set(
        form.html.xpath("//@name")
    )
    typed = {
        name: text if isinstance(text, str) else "\r\n".join(text)
        for name, text in job.options.items()
        if name != "column"
    }
    shown = form.press("Update result", typed)  # the stimulus column of step-response is remembered
    record = saved(demo_lab, shown.press("Save", {"ambient": "21 °C"}))
    assert (record.outcome.results, record.outcome.verdict) == (expected.results, expected.verdict)
    assert (record.inputs.details.ambient, record.entry.channel) == ("21 °C", "web")


def test_a_new_method_module_appears_with_no_other_change(demo_lab, tmp_path, monkeypatch):
    source = """
        from dataclasses import dataclass
        from calibration.core.data import Role
        from calibration.core.method import Method
        from calibration.core.options import number, option
        from calibration.core.outcome import Outcome, Result

        @dataclass(frozen=True)
        class Options:
            tare: float = option(number("g"), "What the pan weighs.", default="0")

        def evaluate(data, options, context):
            return Outcome("mean-mass", "none", {"mean": Result(float(data["load"].mean()) - options.tare, "g")})

        roles = (Role("load", "What was read."),)
        METHOD = Method("mean-mass", "Mean mass", "A mean", "", "", (), roles, Options, evaluate, "mean")
    """
    (tmp_path / "mean_mass.py").write_text(textwrap.dedent(source), encoding="utf-8")
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path)])
    visitor = Visitor(create_app(demo_lab.database))
    del sys.modules["calibration.methods.mean_mass"]
    try:
        visitor.sign_in("metrologist", demo_lab.passwords["metrologist"])
        assert "Mean mass" in visitor.open("/new/calibration").text
        form = visitor.upload("MASS-1", "mean-mass", ("a.csv", b"load\n11\n13\n"))
        page = form.press("Update result", {"tare": "0,002 kg"}).press("Save")
        assert saved(demo_lab, page).outcome.results["mean"].value == pytest.approx(10)
    finally:
        sys.modules.pop("calibration.methods.mean_mass", None)


def test_a_mistake_keeps_the_upload_and_all_that_was_typed(signed_in):
    form = upload(signed_in("metrologist"), job_for("linear"))
    page = form.press("Update result", {"alpha": "five", "customer": "A & B", "unit:reading": "g"})
    assert page.error("alpha").startswith('"five" is not a number')
    assert [page.value(name) for name in ("alpha", "customer", "unit:reading")] == ["five", "A & B", "g"]
    assert not page.html.xpath("//button[@value='save']")
    assert page.html.xpath("//details[@open]//img"), "the trace is shown, to choose windows by"
    assert "Slope" in page.press("Update result", {"alpha": "0,05"}).text


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7\n\0\xff\xfe", b"PK\x03\x04broken", b"name,town\nA,B\n"])
def test_a_wrong_file_is_explained_and_can_be_replaced(content, signed_in):
    job = job_for("linear")
    page = signed_in("metrologist").upload("MASS-1", "linear", ("wrong.csv", content))
    assert "No result" in page.text and "wrong.csv" in page.html.xpath("string(//*[@role='alert'])")
    page = page.press("Update result", {"customer": "Kept", "file": (job.source.name, job.source.data)})
    assert "Slope" in page.text and page.value("customer") == "Kept"


def test_too_large_a_file_is_refused_beside_its_field(signed_in, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    page = signed_in("metrologist").upload("MASS-1", "linear", ("big.csv", bytes(1_000_001)))
    assert page.status == 422 and "larger than 1 MB" in page.error("file")
    assert page.value("equipment") == "MASS-1"


def test_two_files_must_be_a_pair(signed_in):
    visitor = signed_in("operator")
    assert visitor.upload("CONE-1", "reduce", [("a.csv", b"1"), ("b.csv", b"2")], "test").error("file")
    pair = [("7 Scalar.csv", b"1"), ("7 Scan.csv", b"2")]
    assert visitor.upload("CONE-1", "reduce", pair, "test").path.startswith("/uploads/")


def test_save_never_stores_a_result_that_was_not_shown(signed_in, demo_lab):
    visitor, before = signed_in("metrologist"), len(entries(demo_lab, action="record"))
    form = upload(visitor, job_for("linear"))
    page = form.press("Save", {"tolerance": "0.01"})
    assert "Not saved yet" in page.text and "Fail" in page.text
    other = Bench(np.random.default_rng(8)).load_cell().source
    assert "Not saved yet" in page.press("Save", {"file": (other.name, other.data)}).text
    assert "Not saved yet" in page.press("Save").text, "an old tab still shows the first file's result"
    assert len(entries(demo_lab, action="record")) == before


def test_saving_twice_or_going_back_stores_one_record(signed_in, demo_lab):
    visitor, before = signed_in("metrologist"), len(entries(demo_lab, action="record"))
    form = upload(visitor, job_for("linear"))
    first, second, back = form.press("Save"), form.press("Save"), visitor.open(form.path)
    assert first.path == second.path == back.path and "already saved" in second.text
    assert len(entries(demo_lab, action="record")) == before + 1


def test_choices_are_remembered_but_not_the_facts_of_one_run(signed_in):
    visitor, job = signed_in("operator"), job_for("reduce")
    typed = {"area": "100cm2", "e": "14500", "o2_delay": "12", "light_path": "0.11", "column:light": "none"}
    upload(visitor, job).press("Update result", typed).press("Save")
    form = upload(visitor, job)
    assert [form.value(name) for name in typed] == ["", "", "", "0.11", "none"]
    assert "Taken over from the last run" in form.text


def test_limits_always_follow_the_register(signed_in):
    visitor, job = signed_in("metrologist"), job_for("noise-drift")
    upload(visitor, job).press("Update result", {"criteria": "furniture-o2"}).press("Save")
    assert upload(visitor, job).value("criteria") == ""


def test_a_settings_file_is_loaded_into_its_field(signed_in, examples):
    name = next(item.name for item in declared(methods.get("reduce").options) if item.kind is FILE_CONTENT)
    content = (examples / "type-b.toml").read_bytes()
    form = upload(signed_in("operator"), job_for("reduce"))
    page = form.press("Update result", {"area": "100cm2", f"{name}:file": ("b.toml", content)})
    assert page.value(name).strip() == content.decode().strip()
    assert page.press("Save").path.startswith("/records/TEST")


def test_an_operator_records_only_routine_methods(signed_in):
    visitor = signed_in("operator")
    assert set(visitor.open("/new/calibration").html.xpath("//*[@name='method']/@value")) == {
        "c-factor",
        "two-point",
    }
    assert upload(visitor, job_for("linear")).status == 403


def test_uploads_are_private_bounded_and_expire(app, signed_in, demo_lab, clock, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_UPLOADS", 2)
    monkeypatch.setattr(uploads, "KEPT", timedelta(minutes=10))
    visitor, other, folder = (
        signed_in("metrologist"),
        signed_in("approver"),
        app.extensions["calqc"].uploads.folder,
    )
    before = len(entries(demo_lab))
    paths = [visitor.upload("MASS-1", "linear", ("a.csv", b"x\n1\n")).path for _ in range(3)]
    assert [visitor.open(path).status for path in paths] == [404, 200, 200]
    assert other.open(paths[2]).status == 404
    assert len(list(folder.iterdir())) == 2 and len(entries(demo_lab)) == before
    clock.ahead = timedelta(minutes=11)
    assert "Upload the file again" in visitor.open(paths[2]).text
    assert not list(folder.iterdir())


def test_an_amendment_starts_from_the_record_and_needs_a_reason(signed_in, demo_lab):
    original = signed_in("metrologist").open(f"/records/{demo_lab.records['amendment']}")
    form = original.press("Amend")
    unexplained = form.press("Save", {"customer": "Another"})
    assert unexplained.error("reason")
    old, new = (
        saved(demo_lab, original),
        saved(demo_lab, unexplained.press("Save", {"reason": "Wrong customer"})),
    )
    assert (new.head.replaces, new.head.performed) == (old.number, old.head.performed)
    assert new.inputs.details == dataclasses.replace(old.inputs.details, customer="Another")
    assert new.outcome.results == old.outcome.results
