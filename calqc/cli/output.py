"""What commands print: JSON for scripts, and plain tables for people."""

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from calibration.core import codec
from calibration.core.messages import for_command_line
from calqc.cli import streams
from calqc.cli.streams import printable

_COLOURS = {"pass": "green", "fit": "green", "fail": "red", "unfit": "red"}
_NUMBER = re.compile(r"[-+−]?[0-9.]+(e[-+]?[0-9]+| × 10\S+)?|∞|–|withheld|")


def print_json(value: Any) -> None:
    click.echo(json.dumps(codec.plain(value), indent=2))


def lines_of(text: str, *, state: str = "", indent: str = "") -> list[str]:
    """`state` is a verdict or a state of fitness, which colours the lines on a terminal."""
    lines = streams.wrapped(for_command_line(text), indent=len(indent) + 2)
    lines = [f"{indent}{'  ' if number else ''}{line}" for number, line in enumerate(lines)]
    return (
        [click.style(line, fg=_COLOURS.get(state, "yellow"), bold=True) for line in lines] if state else lines
    )


def say(text: str = "", *, state: str = "", indent: str = "", err: bool = False) -> None:
    click.echo("\n".join(lines_of(text, state=state, indent=indent)), err=err)


def warn(text: str) -> None:
    say(f"Caution: {text}")


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    click.echo("\n".join(table_lines(title, headers, rows)))


def table_lines(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """A word or a number is never cut. A table too wide for that goes on below, repeating its first column."""
    columns = [[printable(cell) for cell in column] for column in zip(headers, *rows, strict=True)]
    lines = ["", *(click.style(line, bold=True) for line in streams.wrapped(title))] if title else []
    part = columns[:1]
    for column in columns[1:]:
        if len(part) > 1 and sum(_narrowest(each) + 2 for each in (*part, column)) - 2 > streams.width():
            lines += [*_side_by_side(part), ""]
            part = columns[:1]
        part.append(column)
    return lines + _side_by_side(part)


def _narrowest(column: Sequence[str]) -> int:
    """Prose needs some room, or it would run to a word a line."""
    if all(_NUMBER.fullmatch(cell) for cell in column[1:]):
        return max(1, *map(len, (*column[0].split(), *column[1:])))
    words = max((len(word) for cell in column for word in cell.split()), default=1)
    return max(words, min(max(map(len, column[1:]), default=0), 16))


def _side_by_side(columns: Sequence[Sequence[str]]) -> list[str]:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    widths = [max(1, *map(len, column)) for column in columns]
    spare = [width - _narrowest(column) for width, column in zip(widths, columns, strict=True)]
    for _ in range(min(sum(spare), sum(widths) + 2 * len(widths) - 2 - streams.width())):
        widest = spare.index(max(spare))
        widths[widest], spare[widest] = widths[widest] - 1, spare[widest] - 1
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for (header, *cells), width in zip(columns, widths, strict=True):
        numeric = all(_NUMBER.fullmatch(cell) for cell in cells)
        table.add_column(Text(header), justify="right" if numeric else "left", overflow="fold", width=width)
    for row in list(zip(*columns, strict=True))[1:]:
        table.add_row(*map(Text, row))
    console = Console(width=sum(widths) + 3 * len(widths), color_system=None)
    with console.capture() as captured:
        console.print(table)
    return [line.rstrip() for line in captured.get().splitlines()]


def print_facts(pairs: Iterable[tuple[str, str]]) -> int:
    """Names and values in two columns. Empty values are left out. Returns how many lines that took."""
    shown = [(printable(name), printable(for_command_line(value))) for name, value in pairs if value]
    width = max((len(name) for name, _ in shown), default=0) + 2
    count = 0
    for name, value in shown:
        lines = [line for part in value.splitlines() for line in streams.wrapped(part, indent=width)]
        click.echo(f"{name:{width}}" + f"\n{' ' * width}".join(lines))
        count += len(lines)
    return count


def wrote(*paths: Path | None, quiet: bool = False) -> None:
    for path in paths:
        if path and not quiet:
            say(f"Wrote {path}.")


def finish(*, failed: bool) -> None:
    """End with status 1 when something was judged and failed."""
    if failed:
        raise click.exceptions.Exit(1)


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total) that moves a bar on a terminal's standard error."""
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
