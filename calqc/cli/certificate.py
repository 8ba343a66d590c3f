"""`calqc certificate`."""

from pathlib import Path

import click

from calqc.cli import output, recorded, session
from calqc.cli.parameters import PATH, json_flag
from calqc.files import check_output
from calqc.lab.records import records


@click.command()
@click.argument("record")
@click.option(
    "-o", "--output", "out", type=PATH, metavar="OUT", help="OUT.pdf, or OUT.xml.  [default: RECORD.pdf]"
)
@json_flag
def command(record: str, out: Path | None, as_json: bool) -> None:
    """Write a record's certificate or test report as PDF/A-3, or its Digital Calibration Certificate as XML.

    Before approval it is marked DRAFT. Afterwards it is stored, and asking again gives the same bytes.

    \b
    Example:
      calqc certificate CAL-2026-0001 -o certificate.pdf
    """
    lab = session.open_lab()
    found = records.get(lab, record)
    out = out or Path(f"{found.number}.pdf")
    check_output(out, ".pdf", ".xml")
    out = recorded.write_certificate(lab, found.number, out)
    if as_json:
        output.print_json({"record": found.number, "status": found.status, "file": str(out)})
    else:
        output.say(
            f"Wrote {out}" + (", marked DRAFT until it is approved." if found.status == "draft" else ".")
        )
