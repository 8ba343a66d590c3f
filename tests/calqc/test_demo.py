"""The demo holds what its documentation promises."""

import pytest
from pypdf import PdfReader

from calibration import methods
from calqc import demo
from calqc.documents import NoPango
from calqc.lab import logbook
from calqc.lab.audit import audit
from calqc.lab.fitness import status
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.records import records
from calqc.lab.traceability.impact import impact


def test_it_shows_every_method_and_each_kind_of_event(demo_lab):
    with Lab.open(demo_lab.database, Actor("auditor")) as lab:
        assert lab.settings.simulated
        assert {item.head.method for item in records.latest(lab, last=-1)} == {*methods.names(), "external"}
        assert records.get(lab, demo_lab.records["amended"]).status == "superseded"
        assert any(row.explains for row in logbook.read(lab, "MASS-1"))
        assert [item.number for item in impact(lab, "MASS-1").of_kind("test")] == [demo_lab.records["test"]]
        assert [(group.apparatus.kind, group.state) for group in status.status(lab).apparatus] == [
            ("cone", "attention"),
            ("hood", "attention"),
        ]
        assert audit.verify(lab, recompute=True).problems == ()


def test_its_documents_are_marked_as_simulated(demo_lab, monkeypatch):
    monkeypatch.setattr("reports.pdf._has_pango", lambda: False)
    with pytest.warns(NoPango):
        written = demo.write_documents(demo_lab)
    assert all("simulated" in path.read_text(encoding="utf-8").lower() for path in written.values())


def test_the_first_page_of_each_document_holds_its_answer(demo_folder, pango):
    certificate, report = (
        " ".join(PdfReader(demo_folder / f"{name}.pdf").pages[0].extract_text().split())
        for name in ("certificate", "test-report")
    )
    for words in ("Errors at the references", "W500", "Decision rule", "Approved by"):
        assert words in certificate
    for words in ("Peak heat release rate", "with a band", "Approved by"):
        assert words in report
    assert "not recorded" not in certificate + report and "Slope" not in certificate
