"""A simulated cone after 20 years of mornings."""

import os
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from benchmarks.large_lab import repeat_check
from calqc.demo.bench import TRUE_C, Bench
from calqc.demo.inventory import REFERENCES
from calqc.lab import times
from calqc.lab.checks import checks
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.morning import first_run, running
from calqc.lab.recording import recording
from calqc.lab.registers import references, settings
from calqc.lab.signing import decisions
from calqc.readers.source import Source
from db.rows import DecisionRow, LinkRow, RecordRow, RunRow

DAYS = 20 * 365
MORNING = "CONE-1-MORNING"
ROOM = {"temperature": "20", "humidity": "50", "pressure": "101.3"}
_AIR = {"relative_humidity": "50", "ambient_temperature": "20degC", "ambient_pressure": "101325"}


def build(folder: Path) -> Path:
    """One real morning, then copies of its rows for each working day. Today's files wait in the inbox."""
    path, logger, bench, rng = folder / "calqc.db", folder / "logger", Bench(), np.random.default_rng(1)
    logger.mkdir()
    now, actor = times.utc_now() - timedelta(days=DAYS), Actor("operator", "benchmark")
    texts = {"name": "Simulated laboratory", "self_approval": "yes", "timezone": "UTC"}
    settings.create(path, actor, texts, simulated=True, clock=lambda: now)
    with Lab.open(path, actor, lambda: now) as lab, lab.transaction(None):
        for key, (value, expanded, unit, _) in REFERENCES.items():
            stated = {"value": str(value), "expanded": str(expanded), "unit": unit}
            references.add(lab, key, stated | {"certificate": "SIM", "expires": "2999-01-01"})
        first_run.add_apparatus(lab, {"kind": "cone", "gases": "o2-co2", "inbox": str(logger)})
        load_cell = recording.record(lab, bench.load_cell())[0].number
        decisions.approve(lab, [load_cell])
        daily, check = _calibrations(lab, bench), checks.record(lab, "MASS-1", bench.readings("MASS-1"))
        run = [running.answer(lab, MORNING, ROOM) for _ in running.current(lab, MORNING).procedure.steps][-1]
        assert run.row
        for day in range(1, DAYS):
            now += timedelta(days=1)
            if now.weekday() < 5 or day == DAYS - 1:
                stamp, number = times.stored(now), lab.store.next_id(RunRow)
                for each in daily + [load_cell] * (day % 140 < 3):
                    _repeat(lab, each, stamp)
                repeat_check(lab, check, stamp, rng)
                answers = [replace(row, id=0, run=number, happened=stamp) for row in run.answers]
                lab.write(
                    "run.finish",
                    f"RUN-{number:06d}",
                    "",
                    [replace(run.row, id=number, started=stamp), *answers],
                )
    for name, content in bench.logger_files().items():
        (logger / name).write_bytes(content)
        os.utime(logger / name, (times.utc_now().timestamp() - 20,) * 2)
    return path


def _calibrations(lab: Lab, bench: Bench) -> list[str]:
    files = [Source(*each) for each in bench.logger_files().items()]
    wanted = [
        ("O2-1", "two-point", {"levels": "N2 O2-SPAN"}),
        ("CO2-1", "two-point", {"levels": "N2 CO2-SPAN", "column": "reading=CO2"}),
        ("ORIFICE-1", "c-factor", _AIR | {"previous": str(TRUE_C)}),
    ]
    jobs = (
        recording.Job(equipment=key, method=method, source=source, options=options)
        for (key, method, options), source in zip(wanted, files, strict=False)
    )
    return [recording.record(lab, job)[0].number for job in jobs]


def _repeat(lab: Lab, first: str, performed: str) -> None:
    (row,), own = lab.store.select(RecordRow, "WHERE number = ?", first), lab.store.next_id(RecordRow)
    number = f"CAL-{int(performed[:4]) - 100}-{own:04d}"  # a year of its own leaves the real numbers free
    links = [
        replace(link, id=0, record=number) for link in lab.store.select(LinkRow, "WHERE record = ?", first)
    ]
    lab.write("record.add", number, "", [replace(row, id=own, number=number, performed=performed), *links])
    lab.write("record.approve", number, "", [DecisionRow(record=number, action="approve")])
