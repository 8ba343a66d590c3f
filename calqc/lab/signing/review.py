"""The review of daily work. It covers named entries, and never the reviewer's own."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calibration.core.errors import Refusal
from calibration.core.messages import for_command_line
from calibration.core.notices import Notice
from calqc.lab import logbook
from calqc.lab.checks import checks
from calqc.lab.items import Apparatus
from calqc.lab.laboratory import Lab
from calqc.lab.records import records, runs
from calqc.lab.records.check_inputs import check_number, log_number
from calqc.lab.records.history import History
from calqc.lab.records.records import Listed
from calqc.lab.records.runs import Run
from calqc.lab.registers import equipment, users
from calqc.lab.signing import decisions, voids
from calqc.lab.traceability.walk import informed
from db import queries
from db.rows import CheckRow, LogRow, Reviewable, ReviewedRow, VoidRow


@dataclass(frozen=True)
class Unreviewed:
    """What nobody has signed off on one instrument or apparatus. `voids` are those that wait for an answer."""

    instrument: str
    checks: list[CheckRow]
    calibrations: list[Listed]
    log: list[LogRow]
    voids: list[VoidRow]
    runs: Sequence[Run] = ()

    def __bool__(self) -> bool:
        return bool(self.checks or self.calibrations or self.log or self.voids or self.runs)

    @property
    def failed(self) -> int:
        failed = sum(item.head.verdict != "pass" for item in self.calibrations)
        failed += sum(any(row.outcome != "pass" for row in run.answers) for run in self.runs)
        return failed + sum(not check.passed for check in self.checks)


@dataclass(frozen=True)
class Remark:
    """One entry that a reviewer must see. `text` may hold marks for a front end to word."""

    number: str
    time: str
    day: str | None
    by: str
    text: str

    def as_json(self) -> dict[str, Any]:
        return {
            "id": self.number,
            "performed": self.day or self.time,
            "by": self.by,
            "text": for_command_line(self.text),
        }


def unreviewed(lab: Lab, instrument: str, until: str = queries.NEVER) -> Unreviewed:
    store = lab.store
    heads = [head for head in queries.records(store, instrument, until=until) if head.routine]
    drafts = [item for item in records.listed(lab, heads) if item.status == "draft"]
    log = [
        row
        for row in queries.logbook(store, instrument)
        if row.kind not in logbook.PLAIN_KINDS and row.happened <= until
    ]
    named, by_date = (
        queries.reviewed(store, "log", [row.id for row in log]),
        queries.reviews(store, instrument)[-1:],
    )
    log = [
        row
        for row in log
        if row.id not in named
        and not any(old.entry > row.entry and old.through >= row.happened for old in by_date)
    ]
    answers = {(row.kind, row.target): row for row in queries.voids(store, instrument)}
    asked = [row for row in answers.values() if row.action == "ask"]
    gone_through = runs.with_answers(lab, queries.unreviewed_runs(store, instrument, until))
    return Unreviewed(
        instrument, queries.unreviewed_checks(store, instrument, until), drafts, log, asked, gone_through
    )


def waiting(lab: Lab, key: str, until: str = queries.NEVER) -> list[Unreviewed]:
    """On an instrument, or on each of an apparatus."""
    item = equipment.get(lab, key)
    members = equipment.members(lab, item.id) if isinstance(item, Apparatus) else []
    return list(filter(None, (unreviewed(lab, each.id, until) for each in (item, *members))))


def remarks(lab: Lab, work: Unreviewed) -> list[Remark]:
    """Every comment, failure, caution, late entry and request to void, oldest first."""
    return sorted((each for each in _remarks(lab, work) if each.text), key=lambda each: each.time)


def _remarks(lab: Lab, work: Unreviewed) -> Iterator[Remark]:
    history, store = History(lab), lab.store
    late = {(row.kind, row.target) for row in queries.late(store, work.instrument)}

    def text(kind: str, row: int, number: str, verdict: str, notices: Sequence[Notice], *more: str) -> str:
        parts = [
            {"fail": "Failed.", "none": "No verdict."}.get(verdict, ""),
            "Entered late." * ((kind, row) in late),
        ]
        parts += [
            notice.message for notice in notices if notice.severity != "note" and notice.code != "check-void"
        ]
        parts += [
            *more,
            *(f'Note by {note.author}: "{note.text}"' for note in queries.logbook(store, number)),
        ]
        return " ".join(filter(None, parts))

    for check in checks.with_values(lab, work.checks):
        row, comment = check.row, check.inputs.comment and f'Comment: "{check.inputs.comment}"'
        said = text(
            "check", row.id, check.number, check.verdict, checks.outcome(lab, check, history).notices, comment
        )
        yield Remark(check.number, row.performed, row.day, row.performer, said)
    for item in work.calibrations:
        head, notices = (
            item.head,
            informed(lab, history.record(item.head.number), history).shown_outcome.notices,
        )
        verdict = history.of(work.instrument).numbered[head.number].verdict
        yield Remark(
            head.number,
            head.performed,
            head.day,
            head.performer,
            text("record", head.id, head.number, verdict, notices),
        )
    for entry in work.log:
        said = text(
            "log",
            entry.id,
            log_number(entry.id),
            "",
            (),
            f'{entry.kind.replace("-", " ").capitalize()}: "{entry.text}"',
        )
        yield Remark(log_number(entry.id), entry.happened, entry.day, entry.author, said)
    for run in work.runs:
        odd = [
            f'Step {row.step + 1}, "{run.procedure.steps[row.step].text}", '
            f"{'failed' if row.outcome == 'fail' else 'was skipped'}: {row.text}"
            for row in run.answers
            if row.outcome != "pass"
        ]
        said = text("run", 0, run.number, "", (), *odd, "It was not finished." * bool(run.step))
        yield Remark(run.number, run.answers[0].happened, None, run.answers[0].author, said)
    for void in work.voids:
        asked = queries.entry(store, void.entry)
        yield Remark(
            voids.number_of(void),
            asked.time,
            None,
            asked.user,
            f'Signing off voids it. Reason: "{void.reason}"',
        )


def review(
    lab: Lab,
    key: str,
    through: str | None = None,
    *,
    only: Collection[str] = (),
    keep: Collection[str] = (),
    password: str | None = None,
    seen: int = queries.ALL,
) -> list[tuple[Unreviewed, list[Remark]]]:
    """Sign off what was done up to `through`, or `only` those entries, and approve the routine calibrations among them.

    Requests to void are granted, except those to `keep`. `seen` is the last audit entry that the reviewer was shown.
    """
    lab.require("approve")
    users.confirm_password(lab, password)
    with lab.transaction("approve"):
        until = lab.calendar().end(through, field="through") if through else queries.NEVER
        found = waiting(lab, key, until)
        only, keep = ({records.full_number(lab, number) for number in numbers} for numbers in (only, keep))
        _require_waiting(key, found, only, keep)
        chosen = [part for each in found if (part := _chosen(lab, each, only | keep if only else only, seen))]
        if not chosen:
            if any(_chosen(lab, each, only, seen, own=True) for each in found):
                decisions.require_second_person(
                    lab, f"all the work on {key} that is waiting", [lab.actor.user]
                )
            raise Refusal(
                f"Nothing on {key}{f' up to {through}' if through else ''} is waiting for review.",
                field="through",
            )
        done = [(part, remarks(lab, part)) for part in chosen]
        for part in chosen:
            _sign(lab, part, keep)
        return done


def _require_waiting(key: str, found: Sequence[Unreviewed], only: set[str], keep: set[str]) -> None:
    asked = {voids.number_of(row) for part in found for row in part.voids}
    if unknown := sorted(keep - asked):
        raise Refusal(f"Nobody has asked to void {unknown[0]} of {key}.", field="keep")
    if unknown := sorted(only - asked - {number for part in found for number, _, _ in _named(part)}):
        raise Refusal(f"{unknown[0]} is not waiting for review on {key}.", field="only")


def _named(work: Unreviewed) -> list[tuple[str, Reviewable, int]]:
    return [
        *((check_number(row.id), "check", row.id) for row in work.checks),
        *((item.head.number, "record", item.head.id) for item in work.calibrations),
        *((log_number(row.id), "log", row.id) for row in work.log),
        *((run.number, "run", run.answers[0].run) for run in work.runs),
    ]


def _chosen(lab: Lab, work: Unreviewed, only: set[str], seen: int, *, own: bool = False) -> Unreviewed:
    mine = decisions.is_own(lab, [lab.actor.user]) and not own

    def takes(number: str, entry: int, by: str) -> bool:
        return (
            entry <= seen
            and (not only or number in only)
            and not (mine and by.casefold() == lab.actor.user.casefold())
        )

    def others(row: VoidRow) -> bool:
        people = (queries.entry(lab.store, row.entry).user, voids.target(lab, voids.number_of(row))[2])
        return all(takes(voids.number_of(row), row.entry, person) for person in people)

    return Unreviewed(
        work.instrument,
        [row for row in work.checks if takes(check_number(row.id), row.entry, row.performer)],
        [item for item in work.calibrations if takes(item.head.number, item.head.entry, item.head.performer)],
        [row for row in work.log if takes(log_number(row.id), row.entry, row.author)],
        list(filter(others, work.voids)),
        [run for run in work.runs if all(takes(run.number, row.entry, row.author) for row in run.answers)],
    )


def _sign(lab: Lab, work: Unreviewed, keep: set[str]) -> None:
    if named := _named(work):
        numbers = [number for number, _, _ in named]
        summary = (
            f"Reviewed {', '.join(numbers) if len(numbers) < 6 else f'{len(numbers)} entries'}. Checks: "
            f"{len(work.checks)}; "
            f"routine calibrations: {len(work.calibrations)}; not passed: {work.failed}"
        )
        rows = [ReviewedRow(subject=work.instrument, kind=kind, target=target) for _, kind, target in named]
        lab.write("review.add", work.instrument, summary, rows)
    for item in work.calibrations:
        decisions.sign(lab, records.get(lab, item.head.number), None)
    for row in work.voids:
        voids.write(lab, replace(row, id=0, action="keep" if voids.number_of(row) in keep else "void"))


def reviewers(lab: Lab, found: Sequence[CheckRow]) -> list[str]:
    """Who signed off each of one instrument's checks, or ""."""
    named = queries.reviewed(lab.store, "check", [check.id for check in found])
    by_date = queries.reviews(lab.store, found[0].instrument) if found else []
    entries = [
        named.get(check.id)
        or next(
            (row.entry for row in by_date if row.entry > check.entry and row.through >= check.performed), 0
        )
        for check in found
    ]
    names = {entry: queries.entry(lab.store, entry).user for entry in set(entries) if entry}
    return [names.get(entry, "") for entry in entries]


def reviewer_of(lab: Lab, run: Run) -> str:
    last = run.answers[-1]
    entry = queries.reviewed(lab.store, "run", [last.run]).get(last.run, 0)
    return queries.entry(lab.store, entry).user if entry > last.entry else ""
