"""`calqc audit`."""

from pathlib import Path
from typing import Any

import click

from calqc.cli import output, session
from calqc.cli.parameters import PATH, json_flag, reason_option
from calqc.files import check_output, write_file, writing
from calqc.lab.audit import audit
from calqc.lab.audit.audit import Verification
from calqc.lab.registers import settings
from calqc.readers.source import load

_since = click.option("--since", metavar="DATE", help="From this day on.")
_until = click.option("--until", metavar="DATE", help="Up to and including this day.")


def report(found: Verification, as_json: bool, **more: str) -> None:
    if as_json:
        output.print_json(found.as_json() | more)
    else:
        if found.intact:
            output.say(
                f"Intact: all {found.entries} entries, and every row and file that they vouch for.",
                state="pass",
            )
            output.say(f"Chain head: {found.entries}:{found.head}")
        else:
            output.say(f"NOT INTACT. Problems found: {len(found.problems)}.", state="fail")
            output.say("Keep this file as evidence, and compare it with the latest backup.")
        for line in (*found.in_words, *found.notes):
            output.say(line)
        if found.corrected:
            output.say("Corrected by a later release. This is no damage; amend those that are beyond U:")
        for item in sorted(found.corrected, key=lambda item: not item.beyond_u):
            output.say(
                f"{item.record}, {'beyond' if item.beyond_u else 'within'} U: {item.in_words}", indent="  "
            )
    output.finish(failed=not found.intact)


@click.group()
def command() -> None:
    """Read, verify or export the audit log.

    \b
    Example:
      calqc audit verify --recompute
    """


@command.command()
@_since
@_until
@click.option(
    "--subject",
    metavar="ID",
    help="Only entries about this record, reference or user, or this equipment and its work.",
)
@click.option("--by", "user", metavar="USER", help="Only this user's entries.")
@click.option("--action", help="Only this action, like record.approve, or its kind, like record.")
@click.option(
    "--last", type=click.IntRange(0, 10**9), default=50, help="How many to print; 0 for all.  [default: 50]"
)
@click.option(
    "-o", "--output", "out", type=PATH, metavar="OUT", help="Write every match to OUT.pdf or OUT.csv."
)
@json_flag
def log(last: int, out: Path | None, as_json: bool, **texts: Any) -> None:
    """Show who did what, and when. --json and -o give every entry that matches.

    \b
    Example:
      calqc audit log --since 2026-01-01 -o audit-log.pdf
    """
    lab, chosen = session.open_lab().despite_damage(), audit.Filter(**texts)
    if out:
        check_output(out, ".pdf", ".csv")
    if out and out.suffix.lower() == ".csv":
        from reports.spreadsheet import audit_csv

        write_file(out, audit_csv(audit.log_model(lab, chosen).entries))
    elif out:
        from calqc.documents import write_document
        from reports.documents import audit_log

        with output.progress("Verifying") as show:
            model = audit.verified_log_model(lab, chosen, show)
        out = write_document(out, audit_log(model))
    if as_json:
        output.print_json({"entries": audit.entries(lab, chosen)})
    elif out:
        output.wrote(out)
    else:
        calendar, entries = lab.calendar(), audit.entries(lab, chosen, last=last or -1)
        rows = ((str(e.id), calendar.shown(e.time), e.user, e.action, e.subject, e.summary) for e in entries)
        output.print_table("", ("Entry", "Time", "User", "Action", "Subject", "What"), rows)
        if (total := audit.count(lab, chosen)) > len(entries):
            output.say(f"These are the last {len(entries)} of {total}. --last 0 prints all.")


@command.command()
@click.option(
    "--recompute", is_flag=True, help="Also compute every record and check again, from what was stored."
)
@click.option("--against", metavar="DOCUMENT|HASH", help="An issued document, or a chain head noted earlier.")
@json_flag
def verify(recompute: bool, against: str | None, as_json: bool) -> None:
    """Find any edit, deletion, insertion or reordering. The exit status is 1 if there is one.

    Whoever can write the file could rebuild the whole chain or cut its tail. Only --against shows that.

    \b
    Example:
      calqc audit verify --recompute --against certificate.pdf
    """
    lab = session.open_lab()
    document = load(against) if against and "." in against else against
    with output.progress("Verifying") as show:
        found = audit.verify(lab, recompute=recompute, against=document, progress=show)
    report(found, as_json)


@command.command()
@_since
@_until
@click.option("-o", "--output", "out", type=PATH, metavar="OUT.zip", required=True, help="Where to write it.")
@json_flag
def pack(since: str | None, until: str | None, out: Path, as_json: bool) -> None:
    """Write a ZIP of a period's certificates, raw files, charts and log, with an index. It reads without calqc.

    \b
    Example:
      calqc audit pack --since 2026-01-01 --until 2026-12-31 -o audit-2026.zip
    """
    from calqc.lab.audit.pack import write

    lab = session.open_lab()
    check_output(out, ".zip")
    with output.progress("Packing") as show, writing(out) as file:
        found = write(lab, file, since, until, show)
    if not as_json:
        output.say(f"Wrote {out}. Unpack it and open index.html.")
    report(found, as_json, file=str(out))


@command.command()
@reason_option
def clock(reason: str) -> None:
    """Go on working after entries were made with a clock that ran ahead. This is logged.

    \b
    Example:
      calqc audit clock --reason "The PC's year was set to 2062"
    """
    settings.correct_clock(session.open_lab(), reason)
    output.say("Logged. Amend the records that carry a wrong date with `calqc amend RECORD --at DATE`.")
