"""`calqc criteria`."""

from collections.abc import Iterable

import click

from calibration.core.limits import LimitSet
from calqc.cli import output, session
from calqc.cli.parameters import json_flag
from calqc.lab.registers import limits


def _report(sets: Iterable[LimitSet], as_json: bool) -> None:
    if as_json:
        output.print_json({"criteria": list(sets)})
        return
    rows = (
        (
            each.name,
            limit.name,
            limits.bounds(limit),
            "confirmed" if limit.confirmed else "unconfirmed",
            limit.source,
        )
        for each in sets
        for limit in each.limits
    )
    output.print_table("", ("Name", "Limit", "Bounds", "State", "Source"), rows)


@click.group()
def command() -> None:
    """Acceptance limits, which --criteria picks by name. Each record keeps a copy of those that judged it.

    \b
    Example:
      calqc criteria list
    """


@command.command("list")
@json_flag
def list_all(as_json: bool) -> None:
    """List every limit with its source, and whether that source has been seen.

    \b
    Example:
      calqc criteria list
    """
    _report(limits.known(session.open_lab() if session.database().is_file() else None).values(), as_json)


@command.command()
@click.argument("name")
@click.option(
    "--limit", "texts", multiple=True, required=True, help='Like "drift<=50ppm". Repeat it for more.'
)
@click.option("--source", required=True, help="Where the limits are written down.")
@click.option("--reason", help="Needed to replace a set of that name.")
@json_flag
def add(name: str, texts: tuple[str, ...], source: str, reason: str | None, as_json: bool) -> None:
    """Add the laboratory's own set of limits.

    \b
    Example:
      calqc criteria add our-o2 --limit "drift<=30ppm" --limit "noise<=30ppm" --source "Procedure 7, revision 3"
    """
    _report([limits.add(session.open_lab(), name, texts, source, reason)], as_json)


@command.command()
@click.argument("name")
@click.option("--source", required=True, help="The edition and clause that you compared them with.")
@click.option(
    "--limit", "only", multiple=True, help="Confirm only this limit, like drift. Repeat it for more."
)
@json_flag
def confirm(name: str, source: str, only: tuple[str, ...], as_json: bool) -> None:
    """State that you have compared a set of limits with your copy of the standard, and that they agree.

    \b
    Example:
      calqc criteria confirm cone-o2 --source "ISO 5660-1:2015, our copy"
    """
    _report([limits.confirm(session.open_lab(), name, source, only)], as_json)
