"""A small laboratory with a clock that tests can move."""

import itertools
from datetime import UTC, datetime, timedelta

from calqc.lab import logbook
from calqc.lab.checks import checks
from calqc.lab.fitness import status
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.recording import recording
from calqc.lab.registers import equipment, references, settings
from calqc.lab.signing import decisions
from calqc.readers.source import Source

WEIGHTS = {"W10": 10, "W50": 50, "W100": 100}
# By construction the line is reading = reference, with s = 0.0107 g; two references give limits of ±0.03 g.
GOOD = [("W10", "10.00"), ("W100", "100.00")]
BAD = [("W10", "10.00"), ("W100", "100.50")]


_FILES = itertools.count()


def weighings(error=0.0):
    """Each is a new file, since the same file again keeps its first time."""
    rows = "".join(
        f"{value},{value + error + shift}\n" for value in WEIGHTS.values() for shift in (-0.01, 0, 0.01)
    )
    return Source("weighings.csv", f"# Sheet {next(_FILES)}\nreference (g),reading (g)\n{rows}".encode())


class Scene:
    """The balance BAL on the apparatus RIG, and three weights. It starts on 2026-01-05 at 08:00 UTC."""

    def __init__(self, path, **texts):
        self.path, self.now = path, datetime(2026, 1, 5, 8, tzinfo=UTC)
        texts = {"name": "Test laboratory", "timezone": "UTC", **texts}
        settings.create(path, Actor("metrologist"), texts, clock=lambda: self.now)
        self.lab = Lab.open(path, Actor("metrologist"), lambda: self.now)
        self.lab.store.execute("PRAGMA synchronous = OFF")
        for key, value in WEIGHTS.items():
            stated = {"value": str(value), "unit": "g", "expanded": "0.002", "certificate": f"C-{key}"}
            references.add(self.lab, key, stated | {"expires": "2026-12-31"})
        equipment.add_apparatus(self.lab, "RIG", {"kind": "other"})
        equipment.add_instrument(
            self.lab, "BAL", {"name": "Balance", "unit": "g", "apparatus": "RIG", "role": "mass"}
        )

    def as_(self, user):
        return self.lab.acting_as(Actor(user))

    def wait(self, **time):
        self.now += timedelta(**time)

    def edit(self, **texts):
        return equipment.edit_instrument(self.lab, "BAL", texts, "For the test")

    def calibrate(self, error=0.0, *, approve=True, options=None, **job):
        """An error beyond 0.2 g fails."""
        job = recording.Job(
            **{"equipment": "BAL", "method": "linear", "source": weighings(error), "using": list(WEIGHTS)}
            | job,
            options={"tolerance": "0.2"} if options is None else options,
        )
        number = recording.record(self.lab, job)[0].number
        if approve:
            self.approve(number)
        return number

    def approve(self, *numbers, **more):
        return decisions.approve(self.as_("approver"), numbers, **more)

    def check(self, readings=GOOD, **more):
        return checks.record(self.as_("operator"), "BAL", readings, **more)

    def status(self, key="BAL", at=None):
        return status.status(self.lab, key, at).instruments[0]

    def in_force(self, key="BAL"):
        return [each.record for each in self.status(key).in_force]

    def codes(self, **more):
        return [finding.code for finding in self.status(**more).findings]

    def log(self, kind, **more):
        return logbook.add(self.lab, "BAL", kind, "For the test", **more)

    def reasons(self, **more):
        return " ".join(f"{finding.reason} {finding.action}" for finding in self.status(**more).findings)

    def dump(self):
        return list(self.lab.store.connection.iterdump())
