"""The `calqc` command. A command's module loads only when it runs, so that help and checks start quickly."""

import atexit
import contextlib
import difflib
import errno
import gc
import importlib
import os
import sys
import warnings
from pathlib import Path
from typing import Any

import click

from calibration.core.errors import Refusal
from calqc.cli import streams

# section: {command: (module[:attribute], summary)}
SECTIONS = {
    "Try it": {
        "start": ("serve:start", "Open the pages in the browser, and set up a new laboratory."),
        "demo": ("demo", "Build a simulated laboratory with its documents."),
        "inspect": ("inspect", "Show how a file is read."),
        "serve": ("serve", "Open the laboratory's web pages."),
    },
    "Every day": {
        "status": ("status", "Say whether equipment is fit for use, and what to do."),
        "check": ("check", "Judge today's readings of references."),
        "procedure": ("procedures", "Go through the morning, or another list of steps."),
        "due": ("planning:due", "List what falls due, or was missed."),
        "remind": ("planning:remind", "Mail each user what is due, unfit or waiting."),
        "log": ("log", "Write in the log book, or read it."),
        "reduce": ("reduce", "Turn fire tests into heat release, with uncertainty."),
    },
    "Calibrate": {
        "calibrate": ("calibrate", "Evaluate a calibration file, and record it."),
        "chart": ("chart", "Control charts of an instrument or a file."),
        "interval": ("interval", "Advise on a calibration interval, from the drift."),
        "budget": ("budget", "Work out an uncertainty budget."),
        "traverse": ("traverse", "Print a worksheet for a duct traverse."),
    },
    "Records": {
        "find": ("planning:find", "Find anything by a part of its ID, name or number."),
        "show": ("show", "Show a record or a check, or list records."),
        "approve": ("decide:approve", "Approve records."),
        "reject": ("decide:reject", "Reject a draft."),
        "withdraw": ("decide:withdraw", "Withdraw an approved record."),
        "amend": ("amend", "Correct a record, keeping both versions."),
        "review": ("review", "Sign off daily checks and routine calibrations."),
        "void": ("review:void", "Void a mistyped check or log book entry."),
        "certificate": ("certificate", "Write a record's certificate as PDF or XML."),
        "label": ("label", "Print labels with due dates and a QR code."),
    },
    "Audit": {
        "audit": ("audit", "Read, verify or export the audit log."),
        "seal": ("seal", "Seal certificates, and verify a sealed one."),
        "impact": ("impact", "List all work that used a reference or an instrument."),
        "validate": ("validate", "Run the published cases on this installation."),
        "backup": ("backup", "Copy the laboratory, and verify the copy."),
    },
    "Set up": {
        "init": ("settings:init", "Create a laboratory."),
        "settings": ("settings", "The laboratory's name, logo, wording and rules."),
        "user": ("users", "People and their roles."),
        "apparatus": ("equipment:apparatus", "Calorimeters and other rigs."),
        "instrument": ("equipment:instrument", "The equipment record."),
        "reference": ("references", "Reference standards and their certificates."),
        "criteria": ("criteria", "Acceptance limits."),
        "import": ("importing", "Move in from spreadsheets."),
        "export": ("importing:export", "Write a register as a spreadsheet."),
    },
}
COMMANDS = {name: entry for section in SECTIONS.values() for name, entry in section.items()}


class Refused(click.ClickException):
    exit_code = 2


def _not_written(ctx: click.Context, error: OSError) -> str:
    """The disk may fill after a record was stored. That is no failed calibration, and must not be entered twice."""
    with contextlib.suppress(OSError, ValueError):  # or Python tries the output again as it ends
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    stored = dict.fromkeys(entry.subject for lab in ctx.meta.get("labs", ()) for entry in lab.stored)
    said = (
        f"The entry for {', '.join(stored)} was stored: do not repeat it."
        if stored
        else "Nothing was stored."
    )
    return f"The output could not be written: {error.strerror or error}. {said}"


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            if near := difflib.get_close_matches(cmd_name, COMMANDS, 1):
                raise click.UsageError(f"No such command {cmd_name!r}. Did you mean {near[0]}?", ctx)
            return None
        module, _, attribute = COMMANDS[cmd_name][0].partition(":")
        command: click.Command = getattr(
            importlib.import_module(f"calqc.cli.{module}"), attribute or "command"
        )
        command.name = cmd_name
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, section in SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:11}", summary) for name, (_, summary) in section.items()])

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except Refusal as refusal:
                # In a log, an error stays on the one line that a script looks for.
                lines = streams.wrapped(str(refusal), indent=7)
                raise Refused(("\n  " if sys.stderr.isatty() else " ").join(lines)) from None
            except OSError as error:
                if error.errno == errno.EPIPE:
                    raise
                raise Refused(_not_written(ctx, error)) from None
            except click.NoSuchOption as error:
                if error.option_name not in ("--db", "--user"):
                    raise
                raise Refused(
                    f"{error.option_name} goes first: calqc {error.option_name} ... COMMAND"
                ) from None


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 judged and failed, 2 refused. For more, run calqc COMMAND --help.",
)
@click.option(
    "--db",
    type=click.Path(path_type=Path),
    envvar="CALQC_DB",
    default="calqc.db",
    help="The laboratory's file. Or set CALQC_DB.  [default: calqc.db]",
)
@click.option("--user", envvar="CALQC_USER", help="Who you are. Or set CALQC_USER.  [default: your login]")
@click.version_option(package_name="calqc", message="calqc %(version)s")
def cli(db: Path, user: str | None) -> None:
    """Instrument calibration and quality control.

    \b
    Example:
      calqc start
    """


def main() -> None:
    # Typesetting makes millions of short-lived objects: collecting less often saves a quarter of its time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    streams.tolerate_any_code_page()
    # On Windows click would expand every argument: the reason "~5 g low" would be kept as "C:\Users\5 g low".
    cli(prog_name="calqc", windows_expand_args=False)
