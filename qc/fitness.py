"""Fitness for use: fit, attention or unfit, with each reason and what to do about it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal

from qc.intervals import Interval
from qc.repeat import Control
from qc.validity import Calibration, Validity

State = Literal["fit", "attention", "unfit"]
Step = Literal["calibrate", "approve", "check", "corrective-action", "register", "investigate"]


@dataclass(frozen=True)
class Finding:
    """`step` names the kind of action, so that a front end can offer the way to it."""

    state: State
    reason: str
    action: str
    step: Step
    method: str = ""
    record: str = ""


def worst(states: Iterable[State]) -> State:
    order: tuple[State, ...] = ("fit", "attention", "unfit")
    return max(states, key=order.index, default="fit")


def calibration_findings(method: str, force: Validity, *, needed: bool, terms: str = "") -> Iterator[Finding]:
    """`needed`: the instrument may not be used without a calibration by this method. `terms`: of a concession."""
    title = f"{method} calibration".strip()
    if force.current is None and (needed or force.ended):
        last = force.last.number if force.last else ""
        reason = {
            None: f"No {title} is in force.",
            "failed": f"The {title} {last} failed.",
            "withdrawn": f"The {title} {last} was withdrawn.",
            "amended": f"The {title} was replaced by the amendment {last}.",
            "voided": f"A repair or adjustment voided the {title} {last}.",
        }[force.ended]
        if force.waiting:
            yield Finding("unfit", reason, _release(force.waiting), "approve", method, force.waiting.number)
        else:
            action = "Calibrate the instrument."
            if force.ended == "failed":
                rejected = "the record rejected or " if force.last and force.last.status == "draft" else ""
                action = f"Find the cause and calibrate again, or have {rejected}a concession given."
            yield Finding("unfit", reason, action, "calibrate", method, last)
        return
    if waiting := force.waiting:
        reason = f"The {title} {waiting.number} is not in force."
        yield Finding("attention", reason, _release(waiting), "approve", method, waiting.number)
    if force.current and force.current.concession:
        number = force.current.number
        reason = f"The {title} {number} is in force only by concession{terms and ': '}{terms.rstrip('.')}."
        yield Finding("attention", reason, "Keep to the concession's terms.", "investigate", method, number)


def _release(waiting: Calibration) -> str:
    if waiting.verdict == "pass":
        return f"Have {waiting.number} approved."
    return f"{waiting.number} has no verdict: have it approved with a concession, or calibrate again."


def due_findings(step: Step, method: str, interval: Interval, done: date, today: date) -> Iterator[Finding]:
    what, action = ("check", "Do the check.") if step == "check" else (f"{method} calibration", "Calibrate.")
    due = interval.due(done)
    if today > due:
        yield Finding("unfit", f"The {what} is overdue: it was due on {due}.", action, step, method)
    elif today >= due - interval.notice:
        when = "today" if today == due else f"on {due}"
        yield Finding("attention", f"The {what} is due {when}.", action, step, method)


def control_findings(state: Control, failed_check: str, references: Iterable[str]) -> Iterator[Finding]:
    if state is Control.REPEAT:
        action = f"Repeat the check on the same references: {', '.join(references)}."
        yield Finding("unfit", f"Check {failed_check} failed.", action, "check", record=failed_check)
    elif state is Control.OUT_OF_USE:
        reason = f"Out of use: {failed_check} and a further check failed."
        action = "Find the cause and log a corrective action. Then check or calibrate."
        yield Finding("unfit", reason, action, "corrective-action", record=failed_check)
    elif state is Control.CORRECTED:
        reason = f"A corrective action followed {failed_check}, but nothing has passed since."
        action = f"Do a check on {', '.join(references)}, or calibrate."
        yield Finding("unfit", reason, action, "check", record=failed_check)
