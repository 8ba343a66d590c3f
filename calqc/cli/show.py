"""`calqc show`: a record, a check, or a list of records."""

from collections.abc import Sequence
from pathlib import Path

import click

from calibration.core.errors import Refusal
from calqc.cli import answer, output, session
from calqc.cli.parameters import PATH, details_flag, json_flag, wants_details
from calqc.files import write_file
from calqc.lab.checks import checks
from calqc.lab.laboratory import Lab
from calqc.lab.records import records, runs
from calqc.lab.records.records import Listed
from calqc.lab.registers import equipment, references
from calqc.lab.signing import review
from calqc.lab.traceability.walk import informed
from calqc.lab.versioned import REFERENCES, as_text, identify
from reports.wording import as_typed

_DECIDED = {
    "approve": "Approved by",
    "concede": "Concession by",
    "reject": "Rejected by",
    "withdraw": "Withdrawn by",
    "supersede": "Superseded by",
}


def print_records(lab: Lab, title: str, listed: Sequence[Listed]) -> None:
    calendar = lab.calendar()
    rows = (
        (
            head.number,
            head.equipment,
            head.method,
            calendar.shown(head.performed, head.day),
            head.performer,
            head.verdict,
            item.status,
        )
        for item in listed
        for head in [item.head]
    )
    if listed:
        output.print_table(
            title, ("Record", "Equipment", "Method", "Performed", "By", "Verdict", "Status"), rows
        )


@click.command()
@click.argument("record", required=False)
@click.option("--raw", type=PATH, metavar="OUT", help="Write the record's raw file, byte for byte.")
@click.option("--waiting", is_flag=True, help="List only drafts, which wait for approval or review.")
@click.option(
    "--last", type=click.IntRange(1, 10**9), default=30, show_default=True, help="How many to list."
)
@json_flag
@details_flag
def command(record: str | None, raw: Path | None, waiting: bool, last: int, as_json: bool) -> None:
    """Show who did a calibration, a test or a check, with which standards, and what came of it.

    Given an instrument's or an apparatus's ID, or nothing, it lists the latest records.

    \b
    Example:
      calqc show CAL-2026-0001
    """
    lab = session.open_lab()
    if record and checks.is_number(record):
        _check(lab, checks.get(lab, record), raw, as_json)
    elif record and runs.is_number(record) and not identify(lab.store, record):
        from calqc.cli.procedures import print_run

        output.print_json(runs.get(lab, record).as_json()) if as_json else print_run(
            lab, runs.get(lab, record)
        )
    elif record and not identify(lab.store, record):
        _record(lab, informed(lab, records.get(lab, record)), raw, as_json)
    elif raw:
        raise Refusal("--raw needs a record's number, like CAL-2026-0001.")
    else:
        key = equipment.get(lab, record).id if record else ""
        if waiting:
            listed = [item for item in records.waiting(lab) if key in ("", item.head.equipment)]
        else:
            listed = records.latest(lab, key, last=last)[::-1]
        if as_json:
            output.print_json({"records": [item.as_json() for item in listed]})
        elif listed:
            print_records(lab, "", listed)
        else:
            output.say("No record is waiting." if waiting else "There are no records yet.")


def _record(lab: Lab, record: records.Record, raw: Path | None, as_json: bool) -> None:
    if raw:
        source = records.source(lab, record)
        write_file(raw, source.data)
        if source.companion:
            write_file(raw.with_name(Path(source.companion.name).name), source.companion.data)
    if as_json:
        output.print_json(record.as_json())
        return
    head, inputs, calendar = record.head, record.inputs, lab.calendar()
    used = [references.as_used(lab, link) for link in record.linked("reference")]
    typed = [f"{flag} {text}" for flag, text in as_typed(inputs.options) if "\n" not in text]
    facts = [
        ("Record", f"{record.number}, {record.status}"),
        ("Method", inputs.title),
        ("Equipment", head.equipment),
        ("Performed", f"{calendar.shown(head.performed, head.day)} by {head.performer}"),
        ("Replaces", (head.replaces and f"{head.replaces}: {inputs.reason}") or ""),
        (
            "Amended by",
            ", ".join(
                f"{item.head.number} ({item.status})" for item in records.amendments(lab, record.number)
            ),
        ),
        (
            "References",
            "\n".join(f"{item.id}: {references.describe(item)}" for item in used) or "none recorded",
        ),
        (
            "Used",
            ", ".join(link.target for link in (*record.linked("record"), *record.linked("check"))),
        ),
        *(
            (name.capitalize(), as_text(value))
            for name, value in vars(inputs.details).items()
            if name != "show_due"
        ),
        ("File", f"{inputs.source_name}, SHA-256 {head.source}" if wants_details() else inputs.source_name),
        *(
            (_DECIDED[each.action], f"{each.entry.user}, {calendar.shown(each.entry.time)}. {each.reason}")
            for each in record.decisions
        ),
    ]
    if wants_details():
        facts += [
            ("Options", " ".join(typed)),
            ("Software", ", ".join(map(" ".join, inputs.versions.items()))),
        ]
    used_lines = output.print_facts(facts)
    output.say()
    answer.show(record.shown_outcome, reserved=used_lines - 2)
    _trail(lab, record.number, raw)


def _check(lab: Lab, check: checks.Check, raw: Path | None, as_json: bool) -> None:
    row, inputs, outcome = check.row, check.inputs, checks.outcome(lab, check)
    if raw:
        write_file(raw, checks.source(lab, check).data)
    reviewer = review.reviewers(lab, [row])[0]
    if as_json:
        shown = ("instrument", "calibration", "performed", "performer", "attempt")
        more = {
            "reviewer": reviewer or None,
            "comment": inputs.comment,
            "void": check.number in checks.voided(lab, row.instrument),
        }
        output.print_json(outcome.as_json(check.number) | {name: getattr(row, name) for name in shown} | more)
        return
    used = [
        REFERENCES.version(lab.store, value.reference, value.version)
        for value in check.values
        if value.version
    ]
    output.print_facts(
        [
            ("Check", f"{check.number}, {row.attempt} attempt"),
            ("Instrument", row.instrument),
            ("Performed", f"{lab.calendar().shown(row.performed, row.day)} by {row.performer}"),
            ("Reviewed by", reviewer or "nobody yet"),
            ("Calibration", row.calibration),
            ("References", "\n".join(f"{item.id}: {references.describe(item)}" for item in used)),
            ("File", inputs.source_name),
            ("Comment", inputs.comment),
        ]
    )
    answer.show(outcome, tabular=True)
    _trail(lab, check.number, raw)


def _trail(lab: Lab, number: str, raw: Path | None) -> None:
    calendar = lab.calendar()
    rows = (
        (str(entry.id), calendar.shown(entry.time), entry.user, entry.summary)
        for entry in records.trail(lab, number)
    )
    if wants_details():
        output.print_table("Audit trail", ("Entry", "Time", "User", "What"), rows)
    output.wrote(raw)
