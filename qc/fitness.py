"""Fitness for use: fit, attention or unfit, with each reason and what to do about it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from calibration.acceptance.decision import within
from qc import scope
from qc.events import Calibration, Moment, Setup, When
from qc.intervals import Interval, parse_interval
from qc.repeat import Control
from qc.replay import Replay
from qc.validity import Validity

State = Literal["fit", "attention", "unfit"]
Step = Literal[
    "calibrate", "approve", "check", "corrective-action", "register", "investigate", "review", "procedure"
]

_CONCESSION = "have a concession given"


@dataclass(frozen=True)
class Finding:
    """Code decides by `code`. `step` names the kind of action, so that a front end can offer the way to it."""

    code: str
    state: State
    reason: str
    action: str
    step: Step
    method: str = ""
    record: str = ""


def worst(states: Iterable[State]) -> State:
    order: tuple[State, ...] = ("fit", "attention", "unfit")
    return max(states, key=order.index, default="fit")


def interval_of(intervals: dict[str, str], method: str) -> Interval | None:
    text = intervals.get(method) or intervals.get("", "never")
    return None if text in ("never", "off") else parse_interval(text)


def findings(replay: Replay, moment: Moment, today: date) -> list[Finding]:
    """Every reason in an instrument's own events for which it is unfit or needs attention at a moment."""
    at = _At(replay, moment, today, replay.setup(moment))
    found = [*at.register(), *at.calibrations(), *at.scope(), *at.checks(), *at.damage()]
    found += [*at.unordered(found), *at.late()]
    return sorted(found, key=lambda finding: finding.state != "unfit")


@dataclass(frozen=True)
class _At:
    replay: Replay
    moment: Moment
    today: date
    setup: Setup

    def register(self) -> Iterator[Finding]:
        if (state := self.setup.state) != "in-service":
            action = "Do not use it." if state == "retired" else "Put it back in service when it is ready."
            yield Finding("not-in-service", "unfit", f"It is {state.replace('-', ' ')}.", action, "register")

    def calibrations(self) -> Iterator[Finding]:
        wanted = {method: text != "off" for method, text in self.setup.intervals.items() if method}
        validity = self.replay.validity(self.moment)
        current = [each for each in self.replay.current(self.moment) if each.kind.bears_on_fitness]
        found: list[Finding] = []
        for method in sorted(wanted.keys() | validity.keys()):
            valid = validity.get(method, Validity())
            own = valid.current or valid.last or valid.waiting
            if own and not own.kind.bears_on_fitness:
                latest = valid.waiting or own
                if latest.stands and latest.verdict == "fail":
                    reason = f"The {method} {latest.number} failed."
                    action = "Find the cause, and repeat it."
                    yield Finding(
                        "side-test-failed", "attention", reason, action, "investigate", record=latest.number
                    )
                continue
            # Switching a method off is no way round a failure: that takes an approver.
            if wanted.get(method) is False and valid.ended != "failed":
                continue
            if stand_in := _stand_in(valid, current):
                valid = Validity(current=stand_in, waiting=valid.waiting)
            needed = wanted.get(method, False) or (valid.waiting is not None and not current)
            found += _of_validity(method, valid, needed=needed)
            if valid.current and (interval := interval_of(self.setup.intervals, method)):
                found += self._due("calibrate", method, interval, self.replay.events.day(valid.current.when))
        if worst(each.state for each in found) != "unfit" and not any(
            wanted.get(each.method, True) for each in current
        ):
            found += _of_validity("", Validity(), needed=True)
        yield from found

    def _due(self, step: Step, method: str, interval: Interval, done: date) -> Iterator[Finding]:
        what, action = (
            ("check", "Do the check.") if step == "check" else (f"{method} calibration", "Calibrate.")
        )
        due = interval.due_for_work_on(self.today, done, self.replay.events.working_days)
        if self.today > due:
            yield Finding(
                "overdue", "unfit", f"The {what} is overdue: it was due on {due}.", action, step, method
            )
        elif self.today >= due - interval.notice:
            when = "today" if self.today == due else f"on {due}"
            yield Finding("due", "attention", f"The {what} is due {when}.", action, step, method)

    def scope(self) -> Iterator[Finding]:
        """A pass says nothing of values that it did not reach, or of a tolerance that it did not meet."""
        replay, moment = self.replay, self.moment
        for failed, cured in replay.failed_ranges:
            still = replay.validity(moment).get(failed.method, Validity()).last == failed
            if failed.when.earliest <= moment and (cured is None or cured > moment) and not still:
                curve = failed.measured().curve
                where = _amount(max(scope.failed_at(failed), key=abs), curve.unit if curve else "")
                reason = f"The {failed.method} calibration {failed.number} failed, and none since has reached {where}."
                action = "Calibrate over the whole range."
                yield Finding(
                    "range-not-covered", "unfit", reason, action, "calibrate", failed.method, failed.number
                )
        if not self.setup.tolerance or (used := replay.converting(moment)) is None:
            return
        if not used.concession and (reason := self._beyond_tolerance(used)):
            action = f"Adjust it and calibrate again, or {_CONCESSION}."
            yield Finding("tolerance-not-met", "unfit", reason, action, "calibrate", used.method, used.number)
        if not any(scope.tighter(self.setup, earlier) for _, earlier in replay.events.setups):
            return
        for check in replay.last_good_checks(moment):
            limits = (
                (each, scope.allowed(self.setup, each.nominal, check.basis.unit)) for each in check.values
            )
            beyond = any(limit and not within(each.converted - each.nominal, limit) for each, limit in limits)
            if beyond and check.place > used.place:
                reason = f"The last check, {check.number}, does not meet today's tolerance, {self.setup.tolerance}."
                yield Finding(
                    "tolerance-not-met", "unfit", reason, "Do the check again.", "check", record=check.number
                )

    def _beyond_tolerance(self, used: Calibration) -> str:
        curve, tolerance = used.measured().curve, self.setup.tolerance
        if curve and (point := scope.beyond_tolerance(used, self.setup)):
            error, where = (
                _amount(float(f"{point.error:.3g}"), curve.unit),
                _amount(point.reference, curve.unit),
            )
            return (
                f"{used.number} found an error of {error} at {where}, beyond the instrument's tolerance, "
                f"{tolerance}."
            )
        if used.kind.outside and scope.tighter(self.setup, self.replay.setup(used.when.latest)):
            check = self.replay.last_good_check(self.moment)
            if check is None or scope.tighter(self.setup, self.replay.setup(check.when.latest)):
                return f"The tolerance was cut to {tolerance} after {used.number}, and no check has met it since."
        return ""

    def checks(self) -> Iterator[Finding]:
        replay, moment = self.replay, self.moment
        if stage := replay.control(moment):
            yield _of_control(stage.state, stage.failures[0].number, ", ".join(stage.tried))
        elif self.setup.check_interval and (
            current := [each for each in replay.current(moment) if each.kind.bears_on_fitness]
        ):
            # A calibration is as good as a check on the day that it is done.
            passes = [replay.last_good_check(moment), replay.converting(moment) or current[0]]
            done = max(replay.events.day(each.when) for each in passes if each)
            yield from self._due("check", "", parse_interval(self.setup.check_interval), done)

    def damage(self) -> Iterator[Finding]:
        if when := self.replay.damage(self.moment):
            reason = (
                f"Damage was logged on {self.replay.events.day(when)}, and nothing has passed over its "
                "range since."
            )
            if self.replay.converting(self.moment):
                yield Finding(
                    "damaged",
                    "unfit",
                    reason,
                    "Examine it, then do its usual check or calibrate it.",
                    "check",
                )
            else:
                method = next((each.method for each in self.replay.current(self.moment)), "")
                yield Finding(
                    "damaged", "unfit", reason, "Examine it, then calibrate it.", "calibrate", method
                )

    def unordered(self, found: list[Finding]) -> Iterator[Finding]:
        if worst(each.state for each in found) != "unfit":
            return
        replay, stage = self.replay, self.replay.control(self.moment)
        causes: list[When | None] = [each.by for each in replay.validity(self.moment).values()]
        causes += [replay.damage(self.moment), *((stage.when, stage.failures[-1].when) if stage else ())]
        for day in sorted(
            {replay.events.day(when) for when in causes if when and replay.may_precede_a_cure(when)}
        ):
            reason = f"The order of the entries of {day} is not known, so the worst is assumed."
            action = (
                "Give each its time: amend a calibration, or void a check or log entry and enter it again."
            )
            yield Finding("time-needed", "attention", reason, action, "register")

    def late(self) -> Iterator[Finding]:
        if names := [name for when, name in self.replay.events.late if when.earliest <= self.moment]:
            listed = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
            reason = f"Entered after later events, and not yet reviewed: {listed}."
            yield Finding(
                "late-entry", "attention", reason, "Have an approver review the daily work.", "review"
            )


def _amount(value: float, unit: str) -> str:
    return f"{value:g} {unit}".strip()


def is_replaced(replay: Replay, moment: Moment, method: str) -> bool:
    return _stand_in(replay.validity(moment).get(method, Validity()), replay.current(moment)) is not None


def _stand_in(valid: Validity, current: list[Calibration]) -> Calibration | None:
    """An outside certificate and the laboratory's own curve replace each other. A routine one replaces neither."""
    own = valid.current or valid.last
    if own is None or own.routine or not own.converts:
        return None
    others = (each for each in current if each.kind.outside != own.kind.outside and not each.routine)
    return next((each for each in others if each.when.follows(own.when) and each.converts), None)


def _of_validity(method: str, valid: Validity, *, needed: bool) -> Iterator[Finding]:
    """`needed`: the instrument may not be used without a calibration by this method."""
    title = f"{method} calibration".strip()
    if valid.current is None and (needed or valid.ended):
        last = valid.last.number if valid.last else ""
        code, reason = {
            None: ("not-calibrated", f"No {title} is in force."),
            "failed": ("calibration-failed", f"The {title} {last} failed."),
            "withdrawn": ("calibration-withdrawn", f"The {title} {last} was withdrawn."),
            "amended": ("calibration-amended", f"The {title} was replaced by the amendment {last}."),
            "voided": ("calibration-voided", f"A repair or adjustment voided the {title} {last}."),
            "moved": ("instrument-moved", f"The {title} {last} was made on another apparatus."),
        }[valid.ended]
        finding = Finding(code, "unfit", reason, "Calibrate the instrument.", "calibrate", method, last)
        if valid.waiting:
            yield _releasing(finding, valid.waiting)
        elif valid.ended == "failed" and valid.last:
            ways = ["have the record rejected"] if valid.last.status == "draft" else []
            ways += [] if valid.last.measured().faulty else [_CONCESSION]
            yield replace(finding, action=", or ".join(["Find the cause and calibrate again", *ways]) + ".")
        else:
            yield finding
        return
    if waiting := valid.waiting:
        reason = f"The {title} {waiting.number} is not in force."
        yield _releasing(Finding("calibration-waiting", "attention", reason, "", "approve", method), waiting)
    if valid.current and valid.current.concession and valid.current.method == method:
        number = valid.current.number
        reason = (
            f"The {title} {number} is in force only by concession: {valid.current.concession.rstrip('.')}."
        )
        yield Finding(
            "concession",
            "attention",
            reason,
            "Keep to the concession's terms.",
            "investigate",
            method,
            number,
        )


def _releasing(finding: Finding, waiting: Calibration) -> Finding:
    """The finding, with the way to put a record into force."""
    number = waiting.number
    if waiting.verdict == "pass":
        return replace(finding, action=f"Have {number} approved.", step="approve", record=number)
    if waiting.measured().faulty:
        action = f"{number} has a fault, so it cannot come into force. Calibrate again."
        return replace(finding, action=action, step="calibrate", record=number)
    action = f"{number} has no verdict: have it approved with a concession, or calibrate again."
    return replace(finding, action=action, step="approve", record=number)


def _of_control(state: Control, failed: str, references: str) -> Finding:
    if state is Control.REPEAT:
        action = f"Repeat the check on the same references: {references}."
        return Finding("check-failed", "unfit", f"Check {failed} failed.", action, "check", record=failed)
    if state is Control.OUT_OF_USE:
        reason = f"Out of use: {failed} and a further check failed."
        action = "Find the cause and log a corrective action. Then check or calibrate."
        return Finding("out-of-use", "unfit", reason, action, "corrective-action", record=failed)
    reason = f"A corrective action followed {failed}, but nothing has passed over its range since."
    action = f"Do a check on {references}, or calibrate."
    return Finding("awaiting-check", "unfit", reason, action, "check", record=failed)
