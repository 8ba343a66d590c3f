"""calqc's answers about one history, beside the naive judge's and beside each other."""

import random
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from pathlib import Path

from calqc.lab.fitness import status
from calqc.lab.fitness.board import Board
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.records import ledger
from calqc.lab.records.history import History
from calqc.lab.traceability.impact import impact
from calqc.lab.traceability.walk import Walk, informed
from calqc.lab.versioned import INSTRUMENTS
from qc.events import LAST
from trials.histories import naive
from trials.histories.enter import NOW, enter, set_up
from trials.histories.story import DAYS, FIRST_DAY, Event, Story, story

DAYS_ASKED = [FIRST_DAY + timedelta(days=offset) for offset in range(DAYS + 1)]


@dataclass
class Answers:
    """`at_odds` is where calqc contradicts itself."""

    story: Story
    found: dict[tuple[str, str], object]
    links: dict[str, list[str]]
    at_odds: list[str]

    def against(self, judge: Callable = naive.expected) -> list[str]:
        wanted = judge(self.story, DAYS_ASKED, self.links)
        return [
            f"{key}: calqc says {found}, the judge {wanted[key]}"
            for key, found in self.found.items()
            if found != wanted[key]
        ]


@cache
def _template() -> tuple[bytes, list[Event]]:
    with tempfile.TemporaryDirectory() as folder:
        events = set_up(path := Path(folder) / "lab.db")
        return path.read_bytes(), events


def answers(seed: int, order: int = 0) -> Answers:
    told, (file, first) = story(seed), _template()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "lab.db").write_bytes(file)
        with Lab.open(path, Actor("metrologist"), lambda: NOW) as lab:
            lab.store.execute("PRAGMA synchronous = OFF")
            board = Board()
            board.status(lab)
            enter(lab, told, random.Random(f"{seed} {order}"))
            told.events += first
            found = Answers(told, {}, {}, [])
            _ask(lab, found)
            cached = board.status(lab), status.status(lab)
            ledger.forget()
            if cached != (status.status(lab),) * 2:
                found.at_odds.append("a cache differs from a fresh status")
    return found


def _ask(lab: Lab, answers: Answers) -> None:
    history = History(lab)
    for item in INSTRUMENTS.all(lab.store):
        for day in DAYS_ASKED:
            then = status.assess(history, item, (history.calendar.end(str(day)), LAST))
            answers.found[item.id, str(day)] = (
                next((each.record for each in then.in_force), None),
                then.state == "unfit",
            )
    walk, events = (
        Walk(history),
        {each.number: each for each in answers.story.events if each.number[:3] in ("CAL", "TES", "CHK")},
    )
    answers.links = {number: [target for _, target, _ in walk.work(number).links] for number in events}
    listed = cache(lambda key: {each.number for each in impact(lab, key).affected})
    for number in (number for number, each in events.items() if each.kind in ("test", "burn")):
        notices = [each for each in walk.notices(walk.work(number)) if each.code != "instrument-conceded"]
        causes = {each.about[0] for each in notices}
        answers.found[number, "notices"] = {events[key].on if key in events else key for key in causes}
        answers.at_odds += (f"impact {key} lacks {number}" for key in causes if number not in listed(key))
        answers.at_odds += _not_shown(lab, history, number, {each.about for each in notices})


def _not_shown(lab: Lab, history: History, number: str, wanted: set[tuple[str, ...]]) -> Iterator[str]:
    shown = informed(lab, history.record(number), history).shown_outcome.notices
    if lacking := wanted - {each.about for each in shown}:
        yield f"show {number} lacks {lacking}"
    flow = status.assess(history, INSTRUMENTS.get(lab.store, "F"), history.now)
    if (
        wanted
        and number in [each.record for each in flow.in_force]
        and number not in [each.record for each in flow.findings]
    ):
        yield f"status F says nothing of {number}"


def disagreements(seed: int) -> list[str]:
    found = answers(seed)
    return found.against() + found.at_odds
