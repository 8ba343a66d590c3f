"""Approve, reject and withdraw."""

from collections.abc import Iterable, Sequence

from calibration.core.errors import Refusal
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.records import records
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.registers import users
from calqc.lab.versioned import USERS
from db.rows import DecisionRow


def _decide(lab: Lab, number: str, summary: str, *actions: tuple[str, str | None]) -> None:
    rows = [DecisionRow(record=number, action=action, reason=reason) for action, reason in actions]
    lab.write(f"record.{actions[0][0]}", number, summary, rows)


def is_own(lab: Lab, people: Iterable[str]) -> bool:
    """Whether work by these people needs someone else's signature."""
    return lab.actor.user.casefold() in map(str.casefold, people) and not lab.settings.self_approval


def workers(lab: Lab, record: Record) -> list[str]:
    """Its performer, and everyone who amended it on the way to this record."""
    found = [record.head.performer, record.entry.user]
    return found + (workers(lab, records.get(lab, record.head.replaces)) if record.head.replaces else [])


def takes_concession(lab: Lab, record: Record) -> bool:
    """By what is on record today: a later entry or a tighter tolerance can turn a pass into a failure."""
    if record.inputs.purpose == "test" or record.is_withheld:
        return False
    history = History(lab)
    return record.head.verdict != "pass" or history.of(record.head.equipment).needs_concession(
        record.number, history.now
    )


def require_second_person(lab: Lab, what: str, people: Iterable[str]) -> None:
    if is_own(lab, people):
        raise Refusal(
            f"{lab.actor.user} did {what}, and the approver must be another person"
            "⟦: calqc --user NAME ...|.⟧ A laboratory of one can allow it "
            "⟦with `calqc settings edit --self-approval --reason TEXT`|under Settings⟧."
        )


def _guard_failure(lab: Lab, record: Record) -> None:
    """Setting a failure aside can make the instrument fit again, just as an approval would."""
    now = (
        History(lab).of(record.head.equipment).numbered.get(record.number)
        if record.inputs.purpose != "test"
        else None
    )
    if "fail" in (record.head.verdict, now and now.verdict) and USERS.all(lab.store):
        require_second_person(lab, record.number, workers(lab, record))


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
    numbers = list(dict.fromkeys(records.full_number(lab, number) for number in numbers))
    with lab.transaction("approve"):
        for number in numbers:
            sign(lab, records.get(lab, number), concession)
        return [records.get(lab, number) for number in numbers]


def sign(lab: Lab, record: Record, concession: str | None) -> None:
    number, verdict = record.number, record.head.verdict
    if concession and record.is_withheld:
        raise Refusal(
            f"{number} has no results, because of a fault in its data, so it takes no concession. Calibrate again, "
            "or amend it with ⟦accept CODE=REASON⟧.",
            field="concession",
        )
    if concession and not takes_concession(lab, record):
        raise Refusal(f"{number} needs no concession. Approve it without one.", field="concession")
    late_concession = concession and record.status == "approved" and not record.decision("concede")
    if record.status != "draft" and not late_concession:
        raise Refusal(f"{_standing(record)}. Only a draft can be approved.", field="record")
    require_second_person(lab, number, workers(lab, record))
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
