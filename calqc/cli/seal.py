"""`calqc seal`."""

import sys
from dataclasses import replace
from pathlib import Path

import click

from calibration.core.messages import for_command_line
from calqc.cli import output, session
from calqc.cli.parameters import PATH, json_flag
from calqc.lab.signing import seals
from calqc.readers.source import load


@click.group()
def command() -> None:
    """The laboratory's digital seal, which shows that a certificate is unaltered.

    \b
    Example:
      calqc seal create
    """


def _print(found: list[seals.Described], as_json: bool) -> None:
    found = [replace(each, problem=for_command_line(each.problem)) for each in found]
    if as_json:
        output.print_json({"seals": found})
        return
    if not found:
        output.say("The laboratory has no seal. Make one with: calqc seal create")
    for each in found:
        output.say(
            (each.problem or "Certificates are sealed with:")
            if each.in_use
            else "An earlier seal, still trusted:"
        )
        facts = [("Name", each.subject), ("Issuer", each.issuer), ("Expires", str(each.expires))]
        output.print_facts([*facts, ("SHA-256", each.fingerprint), *[("Key", each.key_file)] * each.in_use])


@command.command()
@json_flag
def create(as_json: bool) -> None:
    """Make a seal for the certificates that are issued from now on. No backup holds its key.

    \b
    Example:
      calqc seal create
    """
    _print([seals.create(session.open_lab())], as_json)


@command.command("import")
@click.argument("file", type=PATH)
@click.option("--password-stdin", is_flag=True, help="Read the file's password from standard input.")
@json_flag
def import_key(file: Path, password_stdin: bool, as_json: bool) -> None:
    """Seal from now on with a key from a certificate authority, in a PKCS #12 file.

    \b
    Example:
      calqc seal import seal.p12 --password-stdin
    """
    password = sys.stdin.readline().rstrip("\r\n") if password_stdin else ""
    _print([seals.import_key(session.open_lab(), load(file).data, password)], as_json)


@command.command()
@json_flag
def show(as_json: bool) -> None:
    """Show the seal in use, and the earlier ones. The exit status is 1 if it cannot seal.

    \b
    Example:
      calqc seal show
    """
    found = seals.described(session.open_lab())
    _print(found, as_json)
    output.finish(failed=any(each.problem for each in found))


@command.command()
@click.argument("document", type=PATH)
@json_flag
def verify(document: Path, as_json: bool) -> None:
    """Say whether a PDF or a DCC is unaltered and still stands. The exit status is 1 if not.

    \b
    Example:
      calqc seal verify certificate.pdf
    """
    from calqc.lab.audit import presented

    found = presented.judge(session.open_lab(), load(document))
    if as_json:
        output.print_json(found)
    else:
        for text in (found.text, *(f"Since its issue: {each}" for each in found.learnt)):
            output.say(text)
    output.finish(failed=found.verdict == "fail")
