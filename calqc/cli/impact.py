"""`calqc impact`."""

import click

from calqc.cli import output, session
from calqc.cli.parameters import json_flag
from calqc.lab.times import Calendar
from calqc.lab.traceability.impact import Affected, impact

_CHECKS_LISTED = 30


@click.command()
@click.argument("id")
@click.option("--since", metavar="DATE", help="From this day on. By default an instrument's last good check.")
@json_flag
def command(id: str, since: str | None, as_json: bool) -> None:
    """List every calibration, check, certificate and test that used a reference, an instrument or a record.

    \b
    Example:
      calqc impact SPAN-GAS --since 2026-03-01
    """
    lab = session.open_lab()
    found, calendar = impact(lab, id, since), lab.calendar()
    if as_json:
        output.print_json(found.as_json())
        return
    output.say(f"{found.id}: {found.basis}")
    for title, kind in (("Calibrations", "calibration"), ("Tests", "test")):
        rows = [
            (*_cells(item, calendar), item.method, "issued" if item.certificate else "–")
            for item in found.of_kind(kind)
        ]
        if rows:
            headers = ("Record", "Equipment", "Performed", "Status", "Through", "Method", "Certificate")
            output.print_table(title, headers, rows)
    if checks := found.of_kind("check"):
        columns = ("Check", "Instrument", "Performed", "Outcome", "Through")
        output.print_table("Checks", columns, (_cells(item, calendar) for item in checks[-_CHECKS_LISTED:]))
        if len(checks) > _CHECKS_LISTED:
            output.say(f"These are the last {_CHECKS_LISTED} of {len(checks)} checks. --json gives them all.")
    counts = {name: len(items) for name, items in found.as_json().items() if isinstance(items, list)}
    output.say()
    output.say("In all: " + ", ".join(f"{name} {count}" for name, count in counts.items()) + ".")


def _cells(item: Affected, calendar: Calendar) -> tuple[str, ...]:
    return (
        item.number,
        item.equipment,
        calendar.shown(item.performed, item.day),
        item.status or item.verdict,
        item.through,
    )
