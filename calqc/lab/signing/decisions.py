"""Approve, reject, withdraw and review."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from calibration.core.errors import Refusal
from calqc.lab import times
from calqc.lab.items import Apparatus
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.records import records
from calqc.lab.records.records import Listed, Record
from calqc.lab.registers import equipment, users
from calqc.lab.versioned import USERS
from db import queries
from db.rows import CheckRow, DecisionRow, ReviewRow


def _decide(lab: Lab, number: str, summary: str, *actions: tuple[str, str | None]) -> None:
    rows = [DecisionRow(record=number, action=action, reason=reason) for action, reason in actions]
    lab.write(f"record.{actions[0][0]}", number, summary, rows)


def _require_second_person(lab: Lab, what: str, people: Iterable[str]) -> None:
    if lab.actor.user.casefold() in map(str.casefold, people) and not lab.settings.self_approval:
        raise Refusal(
            f"{lab.actor.user} did {what}, and the approver must be another person"
            "⟦: calqc --user NAME ...|.⟧ A laboratory of one can allow it "
            "⟦with `calqc settings edit --self-approval --reason TEXT`|under Settings⟧."
        )


def _guard_failure(lab: Lab, record: Record) -> None:
    """Setting a failure aside can make the instrument fit again, just as an approval would."""
    if record.head.verdict == "fail" and USERS.all(lab.store):
        _require_second_person(lab, record.number, (record.head.performer, record.entry.user))


def _standing(record: Record) -> str:
    last = record.decisions[-1].entry if record.decisions else None
    return f"{record.number} is " + (f"already {record.status}, by {last.user}" if last else "a draft")


def approve(
    lab: Lab, numbers: Sequence[str], *, concession: str | None = None, password: str | None = None
) -> list[Record]:
    """All of them or none. A concession can also be given to a record that was approved without one."""
    lab.require("approve")
    users.confirm_password(lab, password)
    concession = required_text(concession, "concession") if concession else None
    if not numbers:
        raise Refusal("No record was chosen. Choose at least one.", field="record")
    numbers = list(dict.fromkeys(number.strip().upper() for number in numbers))
    with lab.transaction("approve"):
        for number in numbers:
            _approve(lab, records.get(lab, number), concession)
        return [records.get(lab, number) for number in numbers]


def _approve(lab: Lab, record: Record, concession: str | None) -> None:
    number, verdict = record.number, record.head.verdict
    if concession and record.is_withheld:
        raise Refusal(
            f"{number} has no results, because of a fault in its data, so it takes no concession. Calibrate again, "
            "or amend it with ⟦accept CODE=REASON⟧.",
            field="concession",
        )
    if concession and not record.takes_concession:
        raise Refusal(f"{number} needs no concession. Approve it without one.", field="concession")
    late_concession = concession and record.status == "approved" and not record.decision("concede")
    if record.status != "draft" and not late_concession:
        raise Refusal(f"{_standing(record)}. Only a draft can be approved.", field="record")
    _require_second_person(lab, number, (record.head.performer, record.entry.user))
    if late_concession:
        _decide(lab, number, f"Concession: {concession}", ("concede", concession))
        return
    original = records.get(lab, record.head.replaces) if record.head.replaces else None
    if concession:
        summary = f"Approved with verdict {verdict}. Concession: {concession}"
        _decide(lab, number, summary, ("approve", None), ("concede", concession))
    else:
        _decide(lab, number, f"Approved with verdict {verdict}", ("approve", None))
    if original:
        reason = f"Replaced by {number}: {record.inputs.reason}"
        _decide(lab, original.number, reason, ("supersede", reason))


def _reject_amendments(lab: Lab, original: Record, status: str) -> None:
    """A draft amendment of what no longer stands could never be approved."""
    reason = f"It amends {original.number}, which was {status}."
    for number in records.draft_amendments(lab, original.number):
        _decide(lab, number, f"Rejected. {reason}", ("reject", reason))


def reject(lab: Lab, number: str, reason: str | None) -> Record:
    """The draft is not a true record: what was in force before it stands."""
    reason = required_text(reason)
    with lab.transaction("approve"):
        record = records.get(lab, number)
        if record.status != "draft":
            cure = " Withdraw or amend it instead." if record.status == "approved" else ""
            raise Refusal(f"{_standing(record)}. Only a draft can be rejected.{cure}", field="record")
        _guard_failure(lab, record)
        for amendment in records.draft_amendments(lab, record.number):
            _guard_failure(lab, records.get(lab, amendment))
        _decide(lab, record.number, f"Rejected. Reason: {reason}", ("reject", reason))
        _reject_amendments(lab, record, "rejected")
        return records.get(lab, number)


def withdraw(lab: Lab, number: str, reason: str | None) -> Record:
    """Nothing is in force afterwards: an older calibration never revives by itself."""
    reason = required_text(reason)
    with lab.transaction("approve"):
        record = records.get(lab, number)
        if not record.can_be_withdrawn:
            cure = " Reject it instead." if record.status == "draft" else ""
            raise Refusal(
                f"{_standing(record)}. Only an approved record can be withdrawn.{cure}", field="record"
            )
        _guard_failure(lab, record)
        _decide(lab, record.number, f"Withdrawn. Reason: {reason}", ("withdraw", reason))
        _reject_amendments(lab, record, "withdrawn")
        return records.get(lab, number)


@dataclass(frozen=True)
class Unreviewed:
    """The daily work on one instrument that nobody has signed off."""

    instrument: str
    checks: list[CheckRow]
    calibrations: list[Listed]

    def __bool__(self) -> bool:
        return bool(self.checks or self.calibrations)

    @property
    def last_entry(self) -> int:
        return max([*(row.entry for row in self.checks), *(item.head.entry for item in self.calibrations)])

    @property
    def failed(self) -> int:
        failed = sum(item.head.verdict != "pass" for item in self.calibrations)
        return failed + sum(not check.passed for check in self.checks)


def unreviewed(lab: Lab, instrument: str, until: str = queries.NEVER) -> Unreviewed:
    heads = [head for head in queries.records(lab.store, instrument, until=until) if head.routine]
    drafts = [item for item in records.listed(lab, heads) if item.status == "draft"]
    return Unreviewed(instrument, queries.unreviewed_checks(lab.store, instrument, until), drafts)


def review(
    lab: Lab, key: str, through: str, *, password: str | None = None, seen: int | None = None
) -> list[Unreviewed]:
    """Sign off an instrument's or an apparatus's checks, and approve its routine calibrations as they stand.

    `seen` is the last audit entry at the time that the approver was shown the work.
    """
    lab.require("approve")
    users.confirm_password(lab, password)
    with lab.transaction("approve"):
        item, calendar = equipment.get(lab, key), lab.calendar()
        until = min(calendar.end(through, field="through"), times.stored(calendar.now))
        instruments = equipment.members(lab, item.id) if isinstance(item, Apparatus) else [item]
        work = list(filter(None, (unreviewed(lab, instrument.id, until) for instrument in instruments)))
        if not work:
            raise Refusal(f"Nothing on {item.id} up to {through} is waiting for review.", field="through")
        if seen is not None and any(part.last_entry > seen for part in work):
            raise Refusal("More work was entered after you were shown this. Look at it, then sign off again.")
        for part in work:
            _review(lab, part, until)
        return work


def _review(lab: Lab, work: Unreviewed, until: str) -> None:
    calendar = lab.calendar()
    done = queries.reviews(lab.store, work.instrument)
    if done and until < done[-1].through:
        raise Refusal(
            f"{work.instrument} was already reviewed through {calendar.day(done[-1].through)}. To sign off "
            "what was entered late, review through that day or a later one.",
            field="through",
        )
    _require_second_person(lab, f"checks of {work.instrument}", (check.performer for check in work.checks))
    summary = (
        f"Reviewed through {calendar.day(until)}. Checks: {len(work.checks)}; "
        f"routine calibrations: {len(work.calibrations)}; not passed: {work.failed}"
    )
    lab.write("review.add", work.instrument, summary, [ReviewRow(instrument=work.instrument, through=until)])
    for item in work.calibrations:
        _approve(lab, records.get(lab, item.head.number), None)


def reviewers(lab: Lab, checks: Sequence[CheckRow]) -> list[str]:
    """Who signed off each of one instrument's checks, or ""."""
    reviews = queries.reviews(lab.store, checks[0].instrument) if checks else []
    names = {row.id: queries.entry(lab.store, row.entry).user for row in reviews}
    return [
        next(
            (names[row.id] for row in reviews if row.entry > check.entry and row.through >= check.performed),
            "",
        )
        for check in checks
    ]
