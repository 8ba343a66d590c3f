import io
import shutil
import subprocess
from dataclasses import replace

import pytest
from lxml import html
from pypdf import PdfReader

from calibration.core.outcome import Heading, Result, ResultTable
from reports import tables
from reports.documents import certificate, plots_page, read_chain_head
from reports.html import notation
from reports.models import Attachment, Certificate, Item
from tests.reports import samples
from tests.reports.samples import AWKWARD, HEAD, OUTCOME, approved, pages, shown, with_text_everywhere


def test_it_carries_all_that_a_certificate_must(as_html):
    text = shown(certificate(approved()))
    for expected in (
        "Example Fire Laboratory 1 Example Road",
        "CAL-2026-0007 Calibration certificate Linear calibration",
        "LC-1, Load cell Maker Example Scales Model X2 Serial number SN-4471",
        "Customer Cone group Place Room 12 Ambient conditions 21.5 °C, 45 % RH",
        "Performed 2026-03-02 12:00 CET Issued 2026-03-03 12:00 CET",
        "Intercept −0.236 0.050 g 2.07 38",
        "coverage probability is 95.45 %",
        "Largest error 0.31 g ≤ 0.5 g pass the maker's data sheet (unconfirmed)",
        "Decision rule Simple acceptance.",
        "The weights were placed only once.",
        "Departures Two weights only.",
        "off-centre loading",
        "W4 200.0012 0.002 g 2 MASS-004 2027-01-31",
        "W50 −0.31 0.10",
        "Performed by metrologist",
        "Approved by approver-1",
        "only the item calibrated",
        "0=40:79, 200=140:179",
        "ab" * 32,
        f"entry 412 {HEAD.hash}",
        "calqc 1.0.0, numpy 2.3.1",
    ):
        assert expected in text
    assert text.endswith("End of calibration certificate CAL-2026-0007")
    assert not any(word in text.lower() for word in ("due", "draft", "accredit", "simulated", "not recorded"))


def test_what_was_not_recorded_is_left_out_but_missing_traceability_is_said(as_html):
    text = shown(certificate(approved(item=Item(id="LC-1"), customer="", ambient="", references=())))
    assert not any(word in text for word in ("Maker", "Serial number", "Customer", "Ambient", "not recorded"))
    assert "shows no traceability" in text


def test_all_that_qualifies_a_verdict_comes_before_the_signatures(as_html):
    first, rest = shown(certificate(with_text_everywhere("typed"))).split("Performed by")
    for expected in (
        "Fail 0 of 1 criterion met. Not met: typed (0.7 g; required ≤ 0.5 g).",
        "no longer in force",
        "This replaces CAL-2026-0005. Reason: typed",
        "Notice typed Concession typed Self-approval",
        "are simulated",
        "Next due 2026-09-02",
    ):
        assert expected in first
    assert "As found As left Record CAL-2026-0006 CAL-2026-0007" in rest
    assert "Verdict Pass Fail" in rest


def test_an_analysis_does_not_pose_as_a_certificate(as_html):
    document = certificate(Certificate(title="Linear calibration", outcome=OUTCOME))
    text = shown(document)
    assert "Analysis Linear calibration" in text
    assert "is not a certificate" in text
    assert not any(
        word in text for word in ("Calibration certificate", "Approved by", "DRAFT", "not recorded")
    )
    assert read_chain_head(document.data) is None


def test_users_text_adds_no_markup(as_html):
    def tags(text):
        return [node.tag for node in html.fromstring(certificate(with_text_everywhere(text)).data).iter()]

    assert tags(AWKWARD) == tags("x" * len(AWKWARD))
    assert '<b>$x^2$ & {{ 7*7 }} {% raw %} </style> "q"' in shown(certificate(with_text_everywhere(AWKWARD)))


def test_a_symbol_gets_its_subscript_and_a_name_does_not():
    assert notation("(k_t) <k_p, k_p.") == "(<i>k</i><sub>t</sub>) &lt;k_p, <i>k</i><sub>p</sub>."
    assert "<sub>" not in notation('k_t.csv k_t_fit tank_t "k_t" "old k_t" k_t-2')


def test_results_of_different_coverage_each_state_theirs(as_html):
    results = {"a": Result(1, U=0.2, k=2, coverage=0.9545), "b": Result(1, U=0.26, k=2.58, coverage=0.99)}
    text = shown(certificate(approved(outcome=replace(OUTCOME, results=results))))
    assert "a 1.00 0.20 2.00 ∞ 95.45 % b 1.00 0.26 2.58 ∞ 99 %" in text
    assert "coverage probability is" not in text


def test_a_table_that_is_cut_short_says_so(as_html, monkeypatch):
    monkeypatch.setattr(tables, "MAX_ROWS", 1)
    text = shown(certificate(approved()))
    assert "Only the first 1 of 2 rows" in text
    assert "W200" not in text


@pytest.mark.parametrize("status", ["draft", "rejected", "withdrawn", "superseded"])
def test_every_page_has_its_number_count_and_status(pango, status):
    printed = pages(certificate(approved(status=status)))
    assert len(printed) > 1
    for number, page in enumerate(printed, 1):
        assert f"Page {number} of {len(printed)}" in page
        assert "CAL-2026-0007" in page
        assert status.upper() in page.replace(" ", "")


@pytest.mark.parametrize(("results", "warnings"), [(1, 0), (12, 3), (40, 30)])
def test_the_first_page_is_signed_however_much_there_is_to_say(pango, results, warnings):
    outcome = replace(
        OUTCOME,
        results={f"result_{n}": Result(n, U=0.1, k=2) for n in range(results)},
        warnings=tuple(f"Warning {n}. " + "The readings had not settled. " * 4 for n in range(warnings)),
    )
    printed = pages(certificate(approved(outcome=outcome)))
    assert [text for text in ("LC-1", "Pass", "Result 0", "Approved by") if text not in printed[0]] == []
    assert f"Result {results - 1} " in " ".join(printed)
    assert " ".join(printed).count("Warning 2.") == bool(warnings)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs Poppler's pdftotext")
def test_long_names_thirty_references_and_wide_tables_stay_within_the_margins(pango):
    model = with_text_everywhere("Baustoffprüfung <i> " + "W" * 90, references=30)
    headings = tuple(Heading(f"c{n}", f"Column {n}") for n in range(20))
    wide = ResultTable("Wide", headings, ({heading.key: -1234.5 - n for n, heading in enumerate(headings)},))
    outcome = replace(model.outcome, tables=model.outcome.tables | {"wide": wide})
    document = certificate(replace(model, outcome=outcome))
    boxes = subprocess.run(
        ["pdftotext", "-bbox", "-", "-"], input=document.data, capture_output=True, check=True
    )
    words = html.fromstring(boxes.stdout.decode()).findall(".//word")
    assert max(float(word.get("xmax")) for word in words) < 190.5 / 25.4 * 72
    assert {"MASS-030", "−1234.5", "−1253.5", "0.0071"} <= {word.text for word in words}


def test_it_declares_pdf_a_3_and_holds_its_attachments(pango):
    files = [Attachment("../run 7.csv", b"\xff1,2\r\n"), Attachment("RUN_7.csv", b"{}", relationship="Data")]
    document = certificate(approved(), files)
    reader = PdfReader(io.BytesIO(document.data))
    assert dict(reader.attachments) == {"run_7.csv": [b"\xff1,2\r\n"], "RUN_7-2.csv": [b"{}"]}
    assert {file.associated_file_relationship for file in reader.attachment_list} == {"/Source", "/Data"}
    assert len(reader.root_object["/AF"]) == 2
    assert (reader.xmp_metadata.pdfaid_part, reader.xmp_metadata.pdfaid_conformance) == ("3", "B")
    fonts = {font["/BaseFont"] for page in reader.pages for font in page["/Resources"]["/Font"].values()}
    assert all("calqc" in font for font in fonts)
    assert certificate(approved(), files) == document


def test_a_page_of_plots_has_each_caption(pango):
    (page,) = pages(plots_page(samples.every_style()[2:4], "Charts of LC-1"))
    assert all(text in page for text in ("Charts of LC-1", "Figure 1. Control chart", "Figure 2. Budget"))
