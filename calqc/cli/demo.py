"""`calqc demo`."""

import shutil
import sys
from pathlib import Path

import click

from calqc import demo
from calqc.cli import output
from calqc.cli.parameters import PATH, json_flag


@click.command()
@click.argument("folder", type=PATH, default="demo-lab", metavar="[DIR]")
@json_flag
def command(folder: Path, as_json: bool) -> None:
    """Build a simulated laboratory with months of history, and its documents, in DIR (default: demo-lab).

    An earlier demo in that folder is replaced. A real laboratory never is.

    \b
    Example:
      calqc demo
    """
    with output.progress("Simulating a laboratory") as show:
        made = demo.build(folder, show)
        documents = demo.write_documents(made)
    if as_json:
        paths = {name: str(path) for name, path in documents.items()}
        output.print_json({"database": str(made.database), "documents": paths, "passwords": made.passwords})
        return
    output.say("A simulated laboratory is ready. Its instruments, people and data are not real.")
    output.say()
    output.print_facts(
        [("Laboratory", str(made.database)), *((name, str(path)) for name, path in documents.items())]
    )
    output.print_table("Sign in as", ("User", "Password"), made.passwords.items())
    calqc = f"{_program()} --db {_quoted(made.database)}"
    output.say()
    click.echo(f"Is it fit for use?  {calqc} status")
    click.echo(f"Open its web pages: {calqc} start")


def _quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)


def _program() -> str:
    """After `make demo` the command is in .venv, and not on PATH."""
    script, found = Path(sys.argv[0]), shutil.which("calqc")
    if script.stem != "calqc" or (found and Path(found).resolve() == script.resolve()):
        return "calqc"
    return _quoted(script.relative_to(Path.cwd()) if script.is_relative_to(Path.cwd()) else script)
