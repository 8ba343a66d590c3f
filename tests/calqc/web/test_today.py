from dataclasses import replace
from datetime import timedelta

import numpy as np

from calqc.charting import Choices
from calqc.demo.bench import Bench
from calqc.lab import logbook
from calqc.lab.checks import charts, checks
from calqc.lab.fitness import status
from calqc.lab.fitness.board import Board
from calqc.lab.laboratory import Actor
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.registers import equipment, references
from calqc.lab.signing import decisions
from tests.calqc.web.visitor import open_lab


def test_the_board_agrees_with_a_fresh_status_after_every_kind_of_event(demo_lab, clock):
    board, bench = Board(), Bench(np.random.default_rng(7))
    failing = replace(job := bench.load_cell(), options={**job.options, "tolerance": "0.01"})
    with open_lab(demo_lab, "metrologist", clock=clock) as lab:
        approver, password = lab.acting_as(Actor("approver")), demo_lab.passwords["approver"]
        burn = records.get(lab, status.status(lab, "FLOW-1").loose[0].in_force[0].record)
        events = [
            lambda: checks.record(lab, "MASS-1", [("W50", "51")]),
            lambda: logbook.add(lab, "MASS-1", "corrective-action", "Cleaned"),
            lambda: logbook.add(lab, "O2-2", "damage", "Dropped"),
            lambda: recording.record(lab, failing),
            lambda: decisions.approve(approver, [demo_lab.records["waiting"]], password=password),
            lambda: decisions.withdraw(approver, burn.linked("record")[0].target, "The C rests on it"),
            lambda: references.edit(lab, "N2", {"withdrawn": "2020-01-01"}, "Empty"),
            lambda: equipment.edit_instrument(lab, "BARO-1", {"apparatus": "HOOD-1"}, "Moved"),
            lambda: setattr(clock, "ahead", timedelta(days=1)),
        ]
        seen = board.status(lab)
        for event in events:
            event()
            before, seen = seen, board.status(lab)
            assert seen == replace(status.status(lab), at=seen.at) != replace(before, at=seen.at)
        charts.set_limits(lab, "FLOW-1", "c-factor", Choices(("3:12",)), "Narrower")
        assert board.status(lab).instruments == status.status(lab).instruments


def test_the_board_notices_a_restored_backup(demo_lab, tmp_path):
    backup = replace(demo_lab, database=tmp_path / "backup.db")
    backup.database.write_bytes(demo_lab.database.read_bytes())
    board = Board()
    with open_lab(demo_lab, "operator") as lab:
        logbook.add(lab, "BARO-1", "note", "All well")
        assert board.status(lab).loose[0].state == "fit"
    with open_lab(backup, "operator") as lab:
        logbook.add(lab, "BARO-1", "damage", "Dropped")  # the log is as long as before, but is another
        assert board.status(lab).loose[0].state == "unfit"


def test_what_is_unfit_is_on_the_first_page_and_nothing_is_lost_between_pages(signed_in, demo_lab):
    with open_lab(demo_lab, "admin") as lab, lab.transaction(None):
        equipment.add_apparatus(lab, "Z-RIG", {"kind": "other"})
        for index in range(20):
            equipment.add_instrument(lab, f"Z-{index}", {"name": "Uncalibrated", "apparatus": "Z-RIG"})
        everything = sorted(item.instrument.id for item in status.status(lab).instruments)
    visitor = signed_in("auditor")
    first, second = (visitor.open(f"/?page={n}").html.xpath("//tbody//th/a/text()") for n in (1, 2))
    assert first[0] == "Z-0" and second
    assert sorted(first + second) == everything


def test_a_past_day_is_shown_as_it_stood_and_offers_no_actions(signed_in):
    visitor = signed_in("operator")
    visitor.open("/log/BARO-1").press("Save", {"kind": "damage", "text": "Dropped"})
    past = visitor.open("/?at=yesterday")
    assert "Damage was logged" in visitor.open("/").text and "Damage was logged" not in past.text
    assert not past.html.xpath("//table//a[contains(@class, 'button')]")
