"""What truly happened, with nothing of calqc in it.

The balances A and B and the orifice F start on the apparatus ONE. A has the role of the oxygen analyser, so F's methane
burns use it. The two weeks hold the night in which Sweden's clocks go back.
"""

import random
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Stockholm")
FIRST_DAY, DAYS = date(2026, 10, 21), 8
SET_UP = datetime(2026, 10, 19, 6, tzinfo=UTC)
WEIGHTS = {"W10": 10.0, "W50": 50.0, "W100": 100.0}
TOLERANCE, CHECK_EVERY = 0.3, 3  # g, and days for B
FIRST_C = 0.043


@dataclass(eq=False)
class Event:
    """`time` is None where only the day is known. `errors` are those of a check's readings, by reference."""

    kind: str
    on: str
    day: date
    time: datetime | None
    errors: dict[str, float] = field(default_factory=dict)
    weights: tuple[str, ...] = ()
    value: float = 0.0  # a calibration's error at 100 g, a C factor, or a new tolerance
    fate: str = ""  # approved, conceded, rejected, withdrawn or void; else a draft, or as it was entered
    number: str = ""  # as calqc gave it


@dataclass
class Story:
    """`withdrawn` has the day from which a weight was not valid, and `corrected` its true value."""

    events: list[Event]
    withdrawn: dict[str, date]
    corrected: dict[str, float]
    working_days: bool


def beginning() -> list[Event]:
    day = SET_UP.date()
    made = [Event("calibration", key, day, SET_UP, weights=tuple(WEIGHTS), fate="approved") for key in "AB"]
    return [*made, Event("burn", "F", day, SET_UP + timedelta(hours=1), value=FIRST_C)]


def story(seed: int) -> Story:
    rng = random.Random(seed)
    days = [FIRST_DAY + timedelta(days=offset) for offset in rng.sample(range(DAYS), rng.randint(1, 5))]
    kinds = {
        "check": 10,
        "calibration": 4,
        "corrective-action": 2.5,
        "damage": 1,
        "repair": 0.6,
        "burn": 1.2,
        "test": 3,
    }
    events = [
        _event(rng, kind, rng.choice(days))
        for kind in rng.choices(list(kinds), list(kinds.values()), k=rng.randint(3, 14))
    ]
    for kind, on in (("tolerance", "A"), ("move", "F")):
        if rng.random() < 0.2:
            day = rng.choice(days)
            events.append(Event(kind, on, day, _time(rng, day), value=rng.choice([0.11, 0.62])))
    weight = rng.choice(list(WEIGHTS))
    withdrawn = {weight: rng.choice(days)} if rng.random() < 0.1 else {}
    corrected = {weight: WEIGHTS[weight] + rng.choice([0.001, 0.17, 0.33])} if rng.random() < 0.2 else {}
    return Story(events, withdrawn, corrected, rng.random() < 0.3)


def _time(rng: random.Random, day: date) -> datetime:
    """Few enough for equal times. The first two are both 02:30 on the night that the clocks go back."""
    return datetime(day.year, day.month, day.day, rng.choice([0, 1, 7, 9, 11, 13, 15]), 30, tzinfo=UTC)


def _event(rng: random.Random, kind: str, day: date) -> Event:
    event = Event(kind, rng.choice("AAAB"), day, _time(rng, day) if rng.random() < 0.85 else None)
    if kind == "check":
        used = rng.choice(
            [("W10", "W100"), ("W10", "W100"), ("W10", "W50", "W100"), ("W10",), ("W100",), ("W50",)]
        )
        off = rng.choice([0.0, 0.0, 0.0, 0.2, 0.45])
        event.errors = {name: off * WEIGHTS[name] / 100 * (name == used[-1] or off < 0.3) for name in used}
    elif kind == "calibration":
        event.weights = tuple(WEIGHTS) if rng.random() < 0.75 else ()
        event.value = rng.choice([0.0, -0.25, 0.2, 0.25, 0.45, 0.9]) + rng.uniform(
            0, 0.004
        )  # never two alike
        event.fate = rng.choice(["approved"] * 5 + ["", "conceded", "rejected", "withdrawn"])
    elif kind == "burn":
        event.on, event.value = "F", FIRST_C * rng.choice([0.96, 1.0, 1.037, 1.11]) * rng.uniform(1, 1.002)
        event.fate = rng.choice(["", "", "", "approved", "conceded", "rejected"])
    elif kind == "test":
        event.on = "ONE"
    elif kind in ("damage", "repair") and rng.random() < 0.2:
        event.on = "F"
    if kind in ("check", "damage", "repair", "corrective-action") and rng.random() < 0.1:
        event.fate = "void"
    return event
