"""Every reason for which an instrument or an apparatus is unfit or needs attention."""

from collections.abc import Iterator, Sequence
from datetime import date

from calqc.lab import times
from calqc.lab.fitness import trends
from calqc.lab.items import Apparatus, Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.records.history import History, View, check_number
from calqc.lab.registers import references
from calqc.lab.traceability import walk as doubts
from db import queries
from qc import fitness
from qc.chart_rules import signals
from qc.fitness import Finding, State
from qc.intervals import Interval, parse_interval
from qc.validity import Validity

_SIGNAL_WINDOW = 200
_VITAL_ROLES = {"o2", "flow"}  # a calorimeter measures no heat without these


def interval_of(item: Instrument, method: str) -> Interval | None:
    text = item.intervals.get(method) or item.intervals.get("", "never")
    return None if text in ("never", "off") else parse_interval(text)


def findings(history: History, item: Instrument) -> Iterator[Finding]:
    calendar = history.lab.calendar()
    today = calendar.today if history.view.until == queries.NEVER else calendar.day(history.view.until)
    if item.state != "in-service":
        action = "Do not use it." if item.retired else "Put it back in service when it is ready."
        yield Finding("unfit", f"It is {item.state.replace('-', ' ')}.", action, "register")
    yield from _calibrations(history, item, calendar, today)
    yield from _checks(history, item, calendar, today)
    yield from _damage(history, calendar)
    yield from _signals(history)
    yield from _check_references(history, item, today)
    yield from _doubted_calibrations(history)
    yield from _doubted_check(history)


def _calibrations(
    history: History, item: Instrument, calendar: times.Calendar, today: date
) -> Iterator[Finding]:
    wanted = {method: text != "off" for method, text in item.intervals.items() if method}
    unfit = False
    for method in sorted(wanted.keys() | history.forces.keys()):
        force = history.forces.get(method) or Validity()
        # Switching a method off is no way round a failure: that takes an approver.
        if wanted.get(method) is False and force.ended != "failed":
            continue
        needed = wanted.get(method, False) or (force.waiting is not None and not history.current)
        terms = (
            _concession(history, force.current.number) if force.current and force.current.concession else ""
        )
        for finding in fitness.calibration_findings(method, force, needed=needed, terms=terms):
            unfit = unfit or finding.state == "unfit"
            yield finding
        if force.current and (interval := interval_of(item, method)):
            done = force.current.when.time.astimezone(calendar.zone).date()
            yield from fitness.due_findings("calibrate", method, interval, done, today)
    if not unfit and not any(wanted.get(each.method, True) for each in history.current):
        yield from fitness.calibration_findings("", Validity(), needed=True)


def _concession(history: History, number: str) -> str:
    decided = queries.decisions(history.lab.store, [number], history.view.known)
    return next((row.reason or "" for row in decided if row.action == "concede"), "")


def _checks(history: History, item: Instrument, calendar: times.Calendar, today: date) -> Iterator[Finding]:
    state, failure = history.control
    if failure:
        yield from fitness.control_findings(state, check_number(failure.id), history.tried_in(failure))
    elif item.check_interval and history.current:
        check = history.newest_check("good")
        done = calendar.day(check.performed) if check else date.min
        interval = parse_interval(item.check_interval)
        if not check or interval.due(done) - interval.notice <= today:
            # A calibration is as good as a check on the day that it is done.
            calibration = history.converting[0] if history.converting else history.current[0]
            done = max(done, calibration.when.time.astimezone(calendar.zone).date())
            yield from fitness.due_findings("check", "", interval, done, today)


def _damage(history: History, calendar: times.Calendar) -> Iterator[Finding]:
    for when, row in history.logged("damage")[-1:]:
        check = history.newest_check("good")
        passes = [each.when for each in history.current if each.verdict == "pass"] + (
            [history.when(check.performed, check.entry)] if check else []
        )
        if not any(passed > when for passed in passes):
            reason = f"Damage was logged on {calendar.day(row.happened)}, and nothing has passed since."
            yield Finding("unfit", reason, "Examine it, then check or calibrate.", "check")


def _signals(history: History) -> Iterator[Finding]:
    for series, row in queries.baselines(history.lab.store, history.instrument, history.view.known).items():
        found = trends.trend(history, series, _SIGNAL_WINDOW)
        values = [point.value for point in found.points[-_SIGNAL_WINDOW:]]
        base = found.baseline(row)
        latest = [item for item in signals(values, base) if item.index == len(values) - 1] if base else []
        if latest:
            reason = f"The {series} chart signals: {latest[0].text}."
            yield Finding("attention", reason, "Look at the chart, and for a cause.", "investigate", series)


def _check_references(history: History, item: Instrument, today: date) -> Iterator[Finding]:
    for key in item.check_reference:
        standard = references.issue_on(history.lab, key, today, history.view.known)
        fault = references.fault_on(standard, today)
        if not fault and standard.expires and (standard.expires - today).days <= references.NOTICE_DAYS:
            fault = f"expires on {standard.expires}"
        if fault:
            yield Finding(
                "attention", f"Its check reference {key} {fault}.", "Renew or replace it.", "register"
            )


def _doubted_calibrations(history: History) -> Iterator[Finding]:
    from calqc.lab.traceability.hindsight import about_others

    lab, known, reach = history.lab, history.view.known, history.view.reach
    for each in history.current:
        links, performed = queries.links_from(lab.store, [each.number]), times.stored(each.when.time)
        said = doubts.of_record(lab, links, performed, known)
        then = View(performed, known, reach=reach - 1)
        for doubt in (*said, *(about_others(lab, history.instrument, links, then, said) if reach else ())):
            action = f"Amend or withdraw {each.number}."
            yield Finding(
                "attention", f"{each.number}: {doubt}", action, "investigate", each.method, each.number
            )


def _doubted_check(history: History) -> Iterator[Finding]:
    check = history.newest_check("good")
    if check is None or not (found := doubts.of_check(history.lab, check, history.view.known)):
        return
    # A later calibration stands in for the check.
    if history.converting and history.converting[0].when < history.when(check.performed, check.entry):
        number = check_number(check.id)
        for text, misjudged in found:
            state: State = "unfit" if misjudged else "attention"
            yield Finding(state, f"{number}: {text}", "Do the check again.", "check", record=number)


def apparatus_findings(
    lab: Lab, apparatus: Apparatus, members: Sequence[Instrument], known: int
) -> tuple[Finding, ...]:
    """Its own, apart from those of its instruments."""
    if apparatus.retired:
        return (Finding("unfit", "It is retired.", "Do not use it.", "register"),)
    if not members:
        cure = f"Add them, each with its role on {apparatus.id}."
        return (Finding("unfit", "It has no instruments on record.", cure, "register"),)
    # Retiring a broken analyser must not make the calorimeter fit.
    empty = set() if apparatus.kind == "other" else _VITAL_ROLES - {item.role for item in members}
    vacant = empty and empty & queries.roles_served(lab.store, apparatus.id, known)
    return tuple(
        Finding("unfit", f"Nothing serves as {role} on it any more.", "Register the replacement.", "register")
        for role in sorted(vacant)
    )
