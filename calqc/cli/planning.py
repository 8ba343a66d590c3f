"""`calqc due`, `remind` and `find`."""

from pathlib import Path

import click

from calibration.core.errors import Refusal
from calqc.cli import output, session
from calqc.cli.parameters import PATH, details_flag, json_flag, wants_details
from calqc.files import check_output
from calqc.lab import search

_ROWS = 36


def _rest(count: int) -> None:
    if count > _ROWS and not wants_details():
        output.say(f"These are the first {_ROWS} of {count}. --details gives them all.")


@click.command()
@click.argument("id", required=False)
@click.option(
    "--since", metavar="DATE", help="The first day. One in the past also shows what was done or missed."
)
@click.option("--through", metavar="DATE", help="The last day.  [default: in 30 days]")
@click.option(
    "-o", "--output", "out", type=PATH, metavar="OUT", help="Write it as .csv, .pdf or .ics (a calendar)."
)
@json_flag
@details_flag
def due(id: str | None, since: str | None, through: str | None, out: Path | None, as_json: bool) -> None:
    """List the calibrations, checks, procedures and references that fall due, and all that is overdue.

    \b
    Example:
      calqc due CONE-1 --through 2027-06-30 -o schedule.ics
    """
    from calqc.documents import write_document
    from calqc.lab.planning import schedule

    if out:
        check_output(out, *schedule.FORMATS)
    lab = session.open_lab()
    found = schedule.due(lab, id, since, through)
    out = out and write_document(out, schedule.document(lab, found, out.suffix.lower()))
    if as_json:
        output.print_json(found)
        return
    output.say(f"From {found.since} to {found.through}" + (":" if found.items else ", nothing falls due."))
    if found.items:
        rows = [(str(item.due), item.state, item.id, item.what) for item in found.items]
        output.print_table("", ("Due", "State", "ID", "What"), rows if wants_details() else rows[:_ROWS])
    _rest(len(found.items))
    output.wrote(out)


@click.command()
@click.option("--dry-run", is_flag=True, help="Show what would be sent, and send nothing.")
@json_flag
def remind(dry_run: bool, as_json: bool) -> None:
    """Mail each user one digest of what is due, unfit or waiting. Nobody gets a mail without news.

    \b
    Example:
      calqc remind --dry-run
    """
    from calqc.lab.planning import remind as reminders

    lab = session.open_lab()
    found = reminders.digests(lab) if dry_run else reminders.send(lab)
    sent = [each for each in found if not each.refused]
    if as_json:
        shown = [
            {"user": each.user, "email": each.email, "items": [line.text for line in each.lines]}
            for each in sent
        ]
        output.print_json({"would_send" if dry_run else "sent": shown})
    else:
        for each in sent:
            output.say(
                f"{'To send' if dry_run else 'Sent'} to {each.user} ({each.email}): {len(each.lines)} lines."
            )
            for line in each.lines if dry_run else ():
                output.say(f"{line.heading}: {line.text}", indent="  ")
        if not found:
            output.say("Nobody has news, so nothing was sent.")
    if refused := [f"{each.email} ({each.refused})" for each in found if each.refused]:
        raise Refusal(
            f"The mail server refused {'; '.join(refused)}. Check the address. The next run tries again."
        )


@click.command()
@click.argument("text")
@json_flag
@details_flag
def find(text: str, as_json: bool) -> None:
    """Find any part of an ID, a name, a serial, a specimen, a customer, or a record's or certificate's number.

    \b
    Example:
      calqc find oxygen
    """
    matches = search.find(session.open_lab(), text)
    if as_json:
        output.print_json({"matches": matches})
    elif matches:
        rows = [(each.kind, each.id, each.text) for each in matches]
        output.print_table("", ("Kind", "ID", "What"), rows if wants_details() else rows[:_ROWS])
        _rest(len(rows))
    else:
        output.say(f'Nothing matches "{text}".')
