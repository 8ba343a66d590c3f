"""Helpers shared by the tests."""

import json

import click
from click.testing import CliRunner

from calibration import methods
from calibration.core.context import Context

# NIST/SEMATECH e-Handbook 2.3.7: readings of three line spacings on six days.
LINE_SPACING_DAYS = (
    (1.12, 3.49, 9.11),
    (0.99, 3.53, 8.89),
    (1.05, 3.46, 9.02),
    (0.76, 3.75, 9.30),
    (0.96, 3.53, 9.05),
    (1.03, 3.52, 9.02),
)


def evaluate(method, file, context=None, *, criteria=None, **options):
    """Run a method on a path, or on CSV text, with options as a user would type them."""
    from calqc.analysis import analyse, choose_limits
    from calqc.readers.source import Source, load

    declared = methods.get(method)
    source = Source("test.csv", file.encode()) if isinstance(file, str) else load(file)
    context = context or Context(limits=choose_limits(declared, criteria))
    return analyse(declared, source, options, context).outcome


def run(*args, status=0, input=None):
    """Run the command line in this process, and check its exit status."""
    from calqc.cli.main import cli

    result = CliRunner().invoke(cli, [str(arg) for arg in args], input=input, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def run_json(*args, status=0):
    return json.loads(run(*args, "--json", status=status).stdout)


def all_commands():
    """Every command and group, by the words that name it."""
    from calqc.cli.main import cli

    found = {}

    def collect(group, words):
        context = click.Context(group)
        for name in group.list_commands(context):
            found[" ".join([*words, name])] = command = group.get_command(context, name)
            if isinstance(command, click.Group):
                collect(command, [*words, name])

    collect(cli, [])
    return found
