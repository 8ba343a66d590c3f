"""`calqc review` and `void`."""

from collections.abc import Sequence

import click

from calqc.cli import output, session
from calqc.cli.parameters import json_flag, reason_option
from calqc.cli.status import print_instrument
from calqc.lab.fitness import status
from calqc.lab.laboratory import Lab
from calqc.lab.signing import review, voids
from calqc.lab.signing.review import Remark, Unreviewed


@click.command()
@click.argument("id")
@click.option("--through", metavar="DATE", help="Sign off all up to this day, or today.")
@click.option("--only", metavar="NUMBER", multiple=True, help="Sign off this entry. Repeat it for more.")
@click.option("--keep", metavar="NUMBER", multiple=True, help="Refuse the request to void this entry.")
@session.password_stdin
@json_flag
def command(
    id: str, through: str | None, only: tuple[str, ...], keep: tuple[str, ...], as_json: bool
) -> None:
    """Show the daily work that waits for review on an instrument or an apparatus, or sign it off.

    It shows every comment, failure, caution and late entry. Your own work is left for a colleague.

    \b
    Example:
      calqc review CONE-1 --through 2026-03-31
    """
    lab, done = session.open_lab(), list[tuple[Unreviewed, list[Remark]]]()
    if through or only or keep:
        lab.require("approve")
        chosen = only if through else (*only, *keep)
        done = review.review(lab, id, through, only=chosen, keep=keep, password=session.own_password(lab))
    left = review.waiting(lab, id)
    shown = done or [(part, review.remarks(lab, part)) for part in left]
    if as_json:
        rows = [_counts(part) | {"remarks": [each.as_json() for each in remarks]} for part, remarks in shown]
        output.print_json(
            {"reviewed": rows, "waiting": list(map(_counts, left))}
            if done
            else {"reviewed": [], "waiting": rows}
        )
        return
    if not shown:
        output.say(f"Nothing on {id} is waiting for review.")
        return
    _print(lab, "Reviewed" if done else "Waiting for review", shown)
    if left:
        output.say()
        output.say(
            f"More is waiting: calqc review {id}"
            if done
            else f"To sign it off: calqc review {id} --through today"
        )


def _counts(part: Unreviewed) -> dict[str, object]:
    counts = {"checks": len(part.checks), "calibrations": len(part.calibrations), "not_passed": part.failed}
    return {
        "instrument": part.instrument,
        **counts,
        "log": len(part.log),
        "voids": len(part.voids),
        "runs": len(part.runs),
    }


def _print(lab: Lab, title: str, shown: Sequence[tuple[Unreviewed, list[Remark]]]) -> None:
    headers = (
        "Instrument",
        "Checks",
        "Routine calibrations",
        "Not passed",
        "Log book",
        "To void",
        "Procedures",
    )
    output.print_table(title, headers, (list(map(str, _counts(part).values())) for part, _ in shown))
    calendar = lab.calendar()
    for part, remarks in (pair for pair in shown if pair[1]):
        output.say()
        output.say(f"{part.instrument}:")
        for each in remarks:
            output.say(
                f"{each.number}, {calendar.shown(each.time, each.day)}, {each.by}: {each.text}", indent="  "
            )


@click.command()
@click.argument("number", metavar="CHECK")
@reason_option
@json_flag
def void(number: str, reason: str, as_json: bool) -> None:
    """Void a mistyped check, or a log book entry such as LOG-000045. It stays on record, but counts for nothing.

    A metrologist or an approver voids another person's entry at once. Any other void waits for review.

    \b
    Example:
      calqc void CHK-000123 --reason "500.1 was typed for 50.01"
    """
    lab = session.open_lab()
    row = voids.void(lab, number, reason)
    now, number, waits = (
        status.status(lab, row.subject).instruments[0],
        voids.number_of(row),
        row.action == "ask",
    )
    if as_json:
        shown = {"record": number, "status": "waiting" if waits else "void", "instrument": row.subject}
        output.print_json(shown | {"state": now.state, "findings": now.findings})
        return
    output.say(
        f"{number} will be void once an approver has reviewed that." if waits else f"{number} is void."
    )
    print_instrument(now)
