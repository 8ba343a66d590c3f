"""`calqc status`."""

from collections.abc import Iterable

import click

from calqc.cli import output, session
from calqc.cli.parameters import json_flag
from calqc.lab.fitness import status
from calqc.lab.fitness.status import InstrumentStatus
from calqc.lab.times import Calendar
from qc.fitness import Finding

_WORDS = {"fit": "fit for use", "attention": "fit for use, needs attention", "unfit": "UNFIT"}


def _print_findings(findings: Iterable[Finding], indent: str) -> None:
    for finding in findings:
        output.say(f"{finding.reason} {finding.action}", indent=indent + "  ")


def print_instrument(found: InstrumentStatus, indent: str = "") -> None:
    item = found.instrument
    output.say(f"{item.id} ({item.name}): {_WORDS[found.state]}", state=found.state, indent=indent)
    _print_findings(found.findings, indent)
    for text in found.earlier_that_day:
        output.say(f"Earlier that day: {text}", indent=indent + "  ")
    for text in found.learnt_since:
        output.say(f"Known since: {text}", indent=indent + "  ")


def print_in_force(found: InstrumentStatus, calendar: Calendar) -> None:
    if found.in_force:
        rows = (
            (each.method, each.record, calendar.shown(each.performed), str(each.due or "–"))
            for each in found.in_force
        )
        output.print_table("In force", ("Method", "Record", "Performed", "Due"), rows)
    if found.last_check and found.last_check_at:
        output.say()
        output.say(f"Last check: {found.last_check}, {calendar.shown(found.last_check_at)}")


@click.command()
@click.argument("id", required=False)
@click.option("--at", metavar="DATE", help="As it was known at that time, or at the end of that day.")
@json_flag
def command(id: str | None, at: str | None, as_json: bool) -> None:
    """Say whether an instrument, an apparatus or everything is fit for use, why not, and what to do.

    The exit status is 1 when anything is unfit, so a logger's start-up script can ask.

    \b
    Example:
      calqc status CONE-1
    """
    lab = session.open_lab()
    found = status.status(lab, id, at)
    if as_json:
        output.print_json(found.as_json())
    else:
        if at:
            output.say(f"At {lab.calendar().shown(found.at)}:")
        for group in found.apparatus:
            rig = group.apparatus
            output.say(f"{rig.id} ({rig.name or rig.kind}): {_WORDS[group.state]}", state=group.state)
            _print_findings(group.findings, "")
            for member in group.instruments:
                print_instrument(member, "  ")
        for member in found.loose:
            print_instrument(member)
            if id:
                print_in_force(member, lab.calendar())
        if not (found.apparatus or found.loose):
            output.say("No instrument is registered. Add one with `calqc instrument add`.")
    output.finish(failed=found.state == "unfit")
