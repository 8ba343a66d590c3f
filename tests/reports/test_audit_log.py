from datetime import date

import pytest

from calibration.core.errors import Refusal
from reports import documents, ledger
from reports.documents import audit_log, volumes
from reports.models import Verification
from tests.reports.samples import AWKWARD, log, pages, shown


def test_every_entry_is_printed_under_a_heading_on_each_page(pango):
    model = log(80, since=date(2026, 3, 1), until=date(2026, 3, 31), filter="instrument LC-1")
    printed = pages(audit_log(model))
    text = " ".join(printed)
    assert all(
        f"{entry.number} {entry.time:%Y-%m-%d %H:%M:%S} CET operator" in text for entry in model.entries
    )
    assert all("No. Time User" in page and "2026-03-01 to 2026-03-31" in page for page in printed)
    assert "80 (instrument LC-1)" in printed[0]
    assert "Intact: 80 entries checked." in printed[0]
    assert "End of audit log" in printed[-1]


def test_damage_and_the_lack_of_a_check_are_both_stated(as_html):
    damaged = Verification(entries=3, problems=("Entry 2 was changed.",))
    assert "DAMAGED: 1 problem found. Entry 2 was changed." in shown(audit_log(log(3, verification=damaged)))
    assert "not verified" in shown(audit_log(log(0, verification=None)))


def test_a_long_summary_wraps_whole_and_cannot_pose_as_an_entry():
    (entry,) = ledger.lay_out(log(1, summary=f"{AWKWARD}\n2  2026-03-02 " + "ж" * 500).entries).entries
    first, *rest = entry.splitlines()
    assert entry.count("ж") == 500
    assert len(first) <= ledger.LINE
    assert all(line.startswith(" " * 40) and len(line) <= ledger.LINE for line in rest)


def test_a_log_too_long_for_one_document_comes_in_volumes(as_html, monkeypatch):
    monkeypatch.setattr(documents, "MAX_LOG_ENTRIES", 4)
    model = log(9)
    with pytest.raises(Refusal, match="CSV"):
        audit_log(model)
    parts = volumes(model)
    assert [entry for part in parts for entry in part.entries] == model.entries
    assert "volume 3 of 3" in shown(audit_log(parts[-1]))
    assert volumes(log(0)) == [log(0)]
