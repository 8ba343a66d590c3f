"""Runs of procedures, read back with their answers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import Any

from calibration.core.errors import Refusal
from calqc.lab.items import Procedure, Step
from calqc.lab.laboratory import Lab
from calqc.lab.records.check_inputs import id_in
from calqc.lab.versioned import PROCEDURES
from db import queries
from db.rows import AnswerRow, RunRow
from qc.intervals import parse_interval, parse_working_days

_LOOKED_AT = 20  # runs, to find the last that was finished


@dataclass(frozen=True)
class Run:
    """`row` is None until the first step has an answer."""

    procedure: Procedure
    row: RunRow | None = None
    answers: Sequence[AnswerRow] = ()

    @property
    def number(self) -> str:
        return f"RUN-{self.row.id:06d}" if self.row else ""

    @property
    def position(self) -> int:
        """The index of the step that is next. A step that failed stays open."""
        return sum(answer.outcome != "fail" for answer in self.answers)

    @property
    def step(self) -> Step | None:
        return next(iter(self.procedure.steps[self.position :]), None)

    @property
    def is_done(self) -> bool:
        return not self.step and all(answer.outcome != "skip" for answer in self.answers)

    def state_of(self, row: AnswerRow) -> str:
        """Only what was judged against something can be said to pass."""
        step = self.procedure.steps[row.step]
        judged = row.record or " " in step.limits  # a unit alone is one word
        return "done" if row.outcome == "pass" and not judged else row.outcome

    def as_json(self) -> dict[str, Any]:
        shown = ("outcome", "text", "record", "happened", "author")
        return {
            "run": self.number or None,
            "procedure": self.procedure.id,
            "version": self.procedure.version,
            "state": "open" if self.step else "finished",
            "answers": [
                {"step": row.step + 1} | {name: getattr(row, name) for name in shown} for row in self.answers
            ],
            "next": self.step and {"step": self.position + 1, **vars(self.step)},
        }


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"RUN-[0-9]{1,15}", text.strip().upper()))


def with_answers(lab: Lab, rows: Sequence[RunRow], known: int = queries.ALL) -> list[Run]:
    answers: dict[int, list[AnswerRow]] = {row.id: [] for row in rows}
    for answer in queries.answers(lab.store, answers, known) if rows else ():
        answers[answer.run].append(answer)
    version = cache(lambda key, number: PROCEDURES.version(lab.store, key, number))
    return [Run(version(row.procedure, row.version), row, answers[row.id]) for row in rows]


def get(lab: Lab, number: str) -> Run:
    if not (row := queries.run(lab.store, id_in(number)) if is_number(number) else None):
        raise Refusal(f'There is no run "{number}".')
    return with_answers(lab, [row])[0]


def latest(lab: Lab, key: str, known: int = queries.ALL, last: int = _LOOKED_AT) -> list[Run]:
    """Newest first."""
    return with_answers(lab, queries.runs_of(lab.store, key, known, last), known)


def current(lab: Lab, procedure: Procedure) -> Run:
    """The run to go on with, or a new one. An unfinished run lapses with its interval, or else with its day."""
    calendar = lab.calendar()
    for run in latest(lab, procedure.id, last=1):
        lapses = parse_interval(run.procedure.interval or "1d").due(calendar.day(run.answers[0].happened))
        if run.step and calendar.today < lapses:
            return run
    return Run(procedure)


def finished_on(lab: Lab, procedure: Procedure, runs: Sequence[Run]) -> list[date]:
    """Oldest first. A new procedure counts as done the day before it was added, so a daily one is due at once."""
    calendar = lab.calendar()
    added = calendar.day(PROCEDURES.history(lab.store, procedure.id)[0].entry.time) - timedelta(days=1)
    return sorted([added, *(calendar.day(run.answers[-1].happened) for run in runs if run.is_done)])


def due(lab: Lab, procedure: Procedure, runs: Sequence[Run], today: date) -> date | None:
    if not procedure.interval:
        return None
    days = parse_working_days(lab.settings.working_days)
    return parse_interval(procedure.interval).due_for_work_on(
        today, finished_on(lab, procedure, runs)[-1], days
    )


def of_apparatus(lab: Lab, key: str, known: int = queries.ALL) -> list[Procedure]:
    return [item for item in PROCEDURES.all(lab.store, known) if item.apparatus == key and not item.retired]
