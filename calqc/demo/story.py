"""Three months in the simulated laboratory, up to yesterday. Today's checks are left for the visitor."""

import os
from datetime import datetime, time, timedelta
from pathlib import Path

from calqc.charting import Choices
from calqc.demo import inventory
from calqc.demo.bench import Bench
from calqc.files import write_file
from calqc.lab import logbook, times
from calqc.lab.audit.audit import Progress
from calqc.lab.checks import charts, checks
from calqc.lab.items import Step
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.morning import procedures, running
from calqc.lab.recording import recording
from calqc.lab.recording.recording import Job
from calqc.lab.registers import equipment, importing, references, settings
from calqc.lab.signing import decisions, review
from calqc.readers.source import Source
from qc.repeat import Control

DAYS = 90
MORNING = "CONE-1-MORNING"
_ROOM = {"temperature": "20", "humidity": "50", "pressure": "101.3"}
_LABORATORY = {
    "name": "Demonstration Fire Laboratory",
    "address": "A simulated laboratory, which has no address",
    "statement": "A laboratory puts its own statement here, such as that of its accreditation.",
}


class Story:
    def __init__(self, database: Path) -> None:
        self.database = database
        self.bench = Bench()
        self.notable: dict[str, str] = {}
        self.time = times.utc_now() - timedelta(days=DAYS + 2)

    def open(self) -> Lab:
        actor = Actor("admin", "demo")
        settings.create(self.database, actor, _LABORATORY, simulated=True, clock=lambda: self.time)
        self.lab = Lab.open(self.database, actor, lambda: self.time)
        return self.lab

    def tell(self, progress: Progress) -> None:
        zone = self.lab.calendar().zone
        today = times.utc_now().astimezone(zone).date()
        inventory.register(self.lab, today)
        for ago in range(DAYS, 0, -1):
            progress(DAYS - ago, DAYS)
            self.time = datetime.combine(today - timedelta(days=ago), time(7, 30), zone)
            with self.lab.transaction(None):  # one flush to disk a day, not one an entry
                self._commission() if ago == DAYS else self._day(ago)

    def files_to_try(self) -> dict[str, bytes]:
        jobs = (self.bench.load_cell(), self.bench.methane(), self.bench.specimen())
        return {job.source.name: job.source.data for job in jobs}

    def _as(self, role: str) -> Lab:
        """Each step takes a few minutes."""
        self.time += timedelta(minutes=int(self.bench.rng.integers(3, 12)))
        return self.lab.acting_as(Actor(role, "demo"))

    def _record(self, job: Job, role: str = "operator") -> str:
        return recording.record(self._as(role), job)[0].number

    def _approved(self, job: Job, role: str = "metrologist") -> str:
        number = self._record(job, role)
        decisions.approve(self._as("approver"), [number])
        return number

    def _commission(self) -> None:
        bench, today = self.bench, self.lab.calendar().today
        self.notable["amended"] = self._approved(bench.load_cell())
        for job in (bench.baseline(), bench.steps(), bench.traverse()):
            self._approved(job)
        for key in ("O2-1", "CO2-1", "O2-2"):
            self._record(bench.zero_and_span(key))
        importing.history(
            self._as("metrologist"),
            bench.earlier_c_factors(today),
            {},
            instrument="FLOW-1",
            method="c-factor",
        )
        charts.set_limits(self._as("metrologist"), "FLOW-1", "c-factor", Choices(("1:24",)))
        self._record(bench.methane(first=True))
        self._approved(bench.gas_burner())
        outside = recording.attach_certificate(
            self._as("metrologist"),
            "BARO-1",
            Source(
                "simulated-barometer-certificate.txt", b"Simulated certificate: the error is within 20 Pa.\n"
            ),
            certificate="SIM-5207",
            issuer="A simulated calibration laboratory",
            verdict="pass",
            at=str(today - timedelta(days=40)),
        )
        decisions.approve(self._as("approver"), [outside.number])

    def _day(self, ago: int) -> None:
        bench = self.bench
        for key, every in (("O2-1", 7), ("O2-2", 21), ("CO2-1", 35)):
            if ago % every == 3:
                self._record(bench.zero_and_span(key))
        bench.debris = 0.35 if ago == 12 else 0.0
        for key in ("O2-1", "MASS-1", "O2-2"):
            self._check(key)
        if ago % 7 in (1, 4):
            self._record(bench.methane())
        if ago in (60, 30):
            self._approved(bench.gas_burner())
            self._approved(bench.baseline())
        if ago == 45:
            self._approved(bench.steps())
            self._approved(bench.traverse())
        if ago == 86:
            self._correct_a_slip()
        if ago == 40:
            logbook.add(
                self._as("operator"), "O2-1", "maintenance", "Replaced the desiccant and the soot filter."
            )
        if ago == 13:
            # The next morning's check fails, which affects this test: see `calqc impact MASS-1`.
            self.notable["test"] = self._approved(bench.specimen(), "operator")
        if ago % 14 == 6:
            for key in ("CONE-1", "HOOD-1"):
                review.review(self._as("approver"), key, "today")
        if ago == 1:
            self.notable["waiting"] = self._record(bench.gas_burner(), "metrologist")
            self._first_morning()
            self._approved(bench.comparison())

    def _first_morning(self) -> None:
        """The laboratory takes up a written procedure. The day's checks and its burn already answer their steps."""
        fields, steps = procedures.template("cone-morning")
        check = Step("check", "Give the O2 analyser its two check gases, and type what it shows.", role="o2")
        steps = tuple(check if step.role == "co2" else step for step in steps)
        procedures.add(self._as("metrologist"), MORNING, fields | {"apparatus": "CONE-1"}, steps)
        self._record(self.bench.zero_and_span("O2-1"))
        self._check("O2-1")
        for _ in steps:
            running.answer(self._as("operator"), MORNING, _ROOM)

    def fill_inbox(self, folder: Path) -> None:
        """The files are dated a minute ago, since newer ones count as still being written."""
        folder.mkdir(exist_ok=True)
        for name, content in self.bench.logger_files().items():
            write_file(folder / name, content)
            os.utime(folder / name, (times.utc_now().timestamp() - 60,) * 2)
        reason = "The logger writes here."
        equipment.edit_apparatus(self._as("admin"), "CONE-1", {"inbox": str(folder)}, reason)

    def _check(self, key: str) -> None:
        """As an operator would: repeat a failure, and look for the cause of a second."""
        while not checks.record(self._as("operator"), key, self.bench.readings(key)).row.passed:
            if checks.control_state(self.lab, key) is Control.OUT_OF_USE:
                cause = "Char from the last specimen lay under the holder. Removed it."
                found = cause if self.bench.debris else "Cleaned it and tightened its connections."
                logbook.add(self._as("operator"), key, "corrective-action", found)
                self.bench.debris = 0.0

    def _correct_a_slip(self) -> None:
        value = str(inventory.REFERENCES["W200"][0])
        reason = f"W200 was entered as {inventory.MISTYPED_W200} g, but its certificate says {value} g."
        references.edit(self._as("metrologist"), "W200", {"value": value}, reason)
        self.notable["amendment"] = recording.amend(
            self._as("metrologist"), self.notable["amended"], reason
        ).number
        decisions.approve(self._as("approver"), [self.notable["amendment"]])
