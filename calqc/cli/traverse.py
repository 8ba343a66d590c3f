"""calqc traverse"""

from pathlib import Path

import click

from calibration.core import options
from calibration.core.errors import Refusal
from calibration.core.plots import axis
from calibration.methods.flow_profile.worksheet import Options, worksheet
from calqc.cli import answer, output
from calqc.cli.parameters import PATH, details_flag, json_flag, with_options
from calqc.files import check_output, write_file


@click.command()
@with_options(options.declared(Options))
@click.option("-o", "--output", "--csv", "path", type=PATH, help="Write the worksheet to this new CSV file.")
@json_flag
@details_flag
def command(path: Path | None, as_json: bool, **texts: str | None) -> None:
    """Print a worksheet of the positions at which to read a round duct.

    Fill in either the velocity or the dp column, and give the file to calqc calibrate flow-profile.
    Temperature and centre (a fixed probe) are optional.

    \b
    Example:
      calqc traverse --diameter 315mm --runs 3 -o traverse.csv
    """
    outcome = worksheet(options.parse(Options, texts))
    table = outcome.tables["positions"]
    lines = [f"# {note}" for note in outcome.notes]
    lines.append(",".join(axis(heading.label, heading.unit) for heading in table.headings))
    lines += [",".join(str(row.get(heading.key, "")) for heading in table.headings) for row in table.rows]
    text = "\n".join([*lines, ""])
    if path:
        check_output(path, ".csv")
        if path.exists():
            raise Refusal(f"{path} exists, and may hold readings. Choose another name, or delete it first.")
        write_file(path, text.encode("ascii"))
    if as_json:
        answer.report(outcome, as_json)
    elif path:
        output.say(f"Wrote {path}. Fill it in, then run: calqc calibrate flow-profile {path}")
    else:
        click.echo(text, nl=False)
