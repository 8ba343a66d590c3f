"""A story typed into a simulated laboratory, days afterwards and in a random order."""

import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from calibration.core.errors import Refusal
from calqc.demo.simulated.c_factor import c_factor
from calqc.demo.simulated.fire_test import fire_test
from calqc.lab import logbook
from calqc.lab.checks import checks
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.recording import recording
from calqc.lab.records import records
from calqc.lab.records.check_inputs import log_number
from calqc.lab.registers import equipment, references, settings
from calqc.lab.signing import decisions, voids
from calqc.readers.source import Source
from trials.histories.story import (
    CHECK_EVERY,
    DAYS,
    FIRST_DAY,
    SET_UP,
    TOLERANCE,
    WEIGHTS,
    ZONE,
    Event,
    Story,
    beginning,
)

NOW = datetime.combine(FIRST_DAY + timedelta(days=DAYS), datetime.min.time(), UTC) + timedelta(hours=12)
_AIR = {"relative_humidity": "50", "ambient_temperature": "20degC", "ambient_pressure": "101325"}


def set_up(path: Path) -> list[Event]:
    """Returns the first calibrations."""
    texts = {"name": "Simulated laboratory", "timezone": ZONE.key}
    settings.create(
        path, Actor("metrologist"), texts, simulated=True, clock=lambda: SET_UP - timedelta(days=1)
    )
    with Lab.open(path, Actor("metrologist"), lambda: SET_UP - timedelta(days=1)) as lab:
        for name, value in WEIGHTS.items():
            stated = {
                "value": str(value),
                "unit": "g",
                "expanded": "0.002",
                "certificate": "C",
                "expires": "2030-01-01",
            }
            references.add(lab, name, stated)
        for name in ("ONE", "TWO"):
            equipment.add_apparatus(lab, name, {"kind": "other"})
        balance = {"name": "Balance", "unit": "g", "apparatus": "ONE", "tolerance": str(TOLERANCE)}
        equipment.add_instrument(lab, "A", balance | {"role": "o2"})
        equipment.add_instrument(lab, "B", balance | {"role": "spare", "check_interval": f"{CHECK_EVERY}d"})
        equipment.add_instrument(lab, "F", {"name": "Orifice", "apparatus": "ONE", "role": "flow"})
        lab.clock, events = lambda: SET_UP + timedelta(hours=2), beginning()
        for event in events:
            _enter(lab, event)
            _decide(lab, event)
    return events


def enter(lab: Lab, story: Story, rng: random.Random) -> None:
    """Afterwards the story holds what calqc took: a check is refused while no calibration is in force."""
    if story.working_days:
        settings.edit(lab, {"working_days": "mon-fri"}, "For the trial")
    steps, begun, refused = rng.sample(story.events * 2, 2 * len(story.events)), set(), []
    for event in steps:
        try:
            (_decide if event in begun else _enter)(lab, event)
        except Refusal:
            if event.kind != "check":
                raise
            refused.append(event)
        else:
            begun.add(event)
    for event in dict.fromkeys(refused):
        with suppress(Refusal):
            if not event.number:
                _enter(lab, event)
            _decide(lab, event)
    story.events = [event for event in story.events if event.number or event.kind != "check"]
    for name, day in story.withdrawn.items():
        references.edit(lab, name, {"withdrawn": str(day)}, "For the trial")
    for name, value in story.corrected.items():
        references.edit(lab, name, {"value": str(value)}, "For the trial")


@cache
def _fire() -> Source:
    return Source("simulated.csv", fire_test(np.random.default_rng(1), duration=120, step=4))


def _job(event: Event) -> dict[str, object]:
    if event.kind == "test":
        options = {"kind": "cone", "area": "100cm2", "c_factor": "0.043", "o2_delay": "12", "gases": "o2-co2"}
        return {"method": "reduce", "source": _fire(), "options": options}
    if event.kind == "burn":
        source = Source("simulated.csv", c_factor(np.random.default_rng(1), c=event.value))
        return {"method": "c-factor", "source": source, "options": _AIR | {"previous": str(event.value)}}
    # The scatter is so wide that the tolerance, and not the control limit, judges each check.
    loads = [WEIGHTS[name] for name in event.weights] or [1, 2, 3]
    rows = "".join(
        f"{load},{load * (1 + event.value / 100) + shift}\n" for load in loads for shift in (-0.4, 0, 0.4)
    )
    source = Source("simulated.csv", f"reference (g),reading (g)\n{rows}".encode())
    return {
        "method": "linear",
        "source": source,
        "options": {"tolerance": str(TOLERANCE)},
        "using": event.weights,
    }


def _enter(lab: Lab, event: Event) -> None:
    at = event.time.astimezone(ZONE).isoformat(" ", "minutes") if event.time else str(event.day)
    if event.kind == "check":
        readings = [(name, repr(WEIGHTS[name] + error)) for name, error in event.errors.items()]
        event.number = checks.record(lab, event.on, readings, at=at).number
    elif event.kind in ("calibration", "burn", "test"):
        event.number = recording.record(lab, recording.Job(equipment=event.on, at=at, **_job(event)))[
            0
        ].number
    elif event.kind in ("tolerance", "move"):
        change = {"apparatus": "TWO"} if event.kind == "move" else {"tolerance": str(event.value)}
        equipment.edit_instrument(lab, event.on, change, "For the trial", at)
    else:
        event.number = log_number(logbook.add(lab, event.on, event.kind, "For the trial", at).id)


def _decide(lab: Lab, event: Event) -> None:
    approver = lab.acting_as(Actor("approver"))
    if event.fate == "conceded" and not decisions.takes_concession(lab, records.get(lab, event.number)):
        event.fate = "approved"
    if event.fate == "void":
        voids.void(approver, event.number, "For the trial")
    elif event.fate == "rejected":
        decisions.reject(approver, event.number, "For the trial")
    elif event.fate:
        decisions.approve(approver, [event.number], concession="For the trial" * (event.fate == "conceded"))
        if event.fate == "withdrawn":
            decisions.withdraw(approver, event.number, "For the trial")
