"""Every reason for which an instrument or an apparatus is unfit or needs attention.

`qc.fitness` gives those in the instrument's own events. These are the ones that need more of the laboratory.
"""

from collections.abc import Iterator, Sequence
from datetime import date

from calqc.lab.fitness import trends
from calqc.lab.items import Apparatus, Instrument, Procedure
from calqc.lab.records import runs
from calqc.lab.records.check_inputs import check_number, log_number
from calqc.lab.records.history import History
from calqc.lab.registers import references
from calqc.lab.traceability.walk import Walk
from db import queries
from qc import fitness
from qc.chart_rules import signals
from qc.events import Moment
from qc.fitness import Finding, State

_SIGNAL_WINDOW = 200
_VITAL_ROLES = {"o2", "flow"}  # a calorimeter measures no heat without these


def findings(walk: Walk, key: str, moment: Moment) -> list[Finding]:
    history = walk.history
    replay, today = history.of(key), history.calendar.day(moment[0])
    found = [
        *fitness.findings(replay, moment, today),
        *_of_what_it_used(walk, key, moment),
        *_signals(history, key, moment),
        *_check_references(history, replay.setup(moment).check_references, today),
        *_voids_asked(history, key),
    ]
    return sorted(found, key=lambda finding: finding.state != "unfit")


def _of_what_it_used(walk: Walk, key: str, moment: Moment) -> Iterator[Finding]:
    replay = walk.history.of(key)
    for each in replay.current(moment):
        number, own = each.number, walk.own(each.number)
        corrections = [notice for notice in own if notice.code == "result-corrected"]
        for notice in (*corrections, *walk.notices(walk.work(number))):
            state: State = "unfit" if notice.code == "reference-misstated" and notice in own else "attention"
            reason = notice.message if notice in corrections else f"{number}: {notice.message}"
            yield Finding(
                notice.code, state, reason, f"Amend or withdraw {number}.", "investigate", each.method, number
            )
    check, used = replay.last_good_check(moment), replay.converting(moment)
    # A later calibration stands in for the check, and a corrected value has already judged it anew.
    if check and used and check.place > used.place and walk.history.changed_since(check):
        for notice in walk.own(check.number):
            if notice.code in ("reference-invalid", "reference-changed"):
                reason = f"{check.number}: {notice.message}"
                yield Finding(
                    notice.code, "attention", reason, "Do the check again.", "check", record=check.number
                )


def _signals(history: History, key: str, moment: Moment) -> Iterator[Finding]:
    for series, row in queries.baselines(history.lab.store, key, history.known).items():
        found = trends.trend(history, key, series, moment[0], _SIGNAL_WINDOW)
        values = [point.value for point in found.points[-_SIGNAL_WINDOW:] if not point.excluded]
        base = found.baseline(row)
        latest = [item for item in signals(values, base) if item.index == len(values) - 1] if base else []
        if latest:
            reason, action = (
                f"The {series} chart signals: {latest[0].text}.",
                "Look at the chart, and for a cause.",
            )
            yield Finding("chart-signal", "attention", reason, action, "investigate", series)


def _check_references(history: History, keys: Sequence[str], today: date) -> Iterator[Finding]:
    for key in keys:
        item = references.issue_on(history.lab, key, today, history.known)
        fault = references.fault_on(item, today)
        if not fault and item.expires and (item.expires - today).days <= references.NOTICE_DAYS:
            fault = f"expires on {item.expires}"
        if fault:
            reason = f"Its check reference {key} {fault}."
            yield Finding("reference-due", "attention", reason, "Renew or replace it.", "register")


def _voids_asked(history: History, key: str) -> Iterator[Finding]:
    for row in history.voids(key).values():
        if row.action == "ask":
            number = check_number(row.target) if row.kind == "check" else log_number(row.target)
            reason = f"{number} is to be voided, and counts until that is reviewed."
            yield Finding(
                "void-asked", "attention", reason, "Have an approver review the daily work.", "review"
            )


def apparatus_findings(apparatus: Apparatus, members: Sequence[Instrument]) -> tuple[Finding, ...]:
    """Its own, apart from those of its instruments."""
    if apparatus.retired:
        return (Finding("not-in-service", "unfit", "It is retired.", "Do not use it.", "register"),)
    if not members:
        cure = f"Add them, each with its role on {apparatus.id}."
        return (Finding("role-vacant", "unfit", "It has no instruments on record.", cure, "register"),)
    vacant = set() if apparatus.kind == "other" else _VITAL_ROLES - {item.role for item in members}
    return tuple(
        Finding(
            "role-vacant",
            "unfit",
            f"Nothing serves as {role} on it.",
            f"Register an instrument with the role {role}.",
            "register",
        )
        for role in sorted(vacant)
    )


def procedure_findings(
    history: History, procedures: Sequence[Procedure], moment: Moment
) -> Iterator[Finding]:
    """They ask for attention, and stop no work: what a procedure checks has its own rules."""
    lab, today = history.lab, history.calendar.day(moment[0])
    for item in procedures:
        done = runs.latest(lab, item.id, history.known)
        if (due := runs.due(lab, item, done, today)) and due <= today:
            when = "is due today" if due == today else f"is overdue: it was due on {due}"
            reason = f'The procedure "{item.name}" {when}.'
            yield Finding("procedure-due", "attention", reason, "Go through it.", "procedure", record=item.id)
        for run in done[:1]:
            skipped = [row for row in run.answers if row.outcome == "skip"]
            if skipped and history.calendar.day(skipped[-1].happened) == today:
                steps = ", ".join(str(row.step + 1) for row in skipped)
                reason = f'In the procedure "{item.name}", these steps were skipped: {steps}.'
                yield Finding(
                    "step-skipped", "attention", reason, "See why.", "investigate", record=run.number
                )
