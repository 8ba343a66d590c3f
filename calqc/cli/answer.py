"""An outcome on the terminal. The answer comes first and fits one screen; --details prints the rest."""

from collections.abc import Sequence
from dataclasses import replace

import click

from calibration import methods
from calibration.core.grading import matches
from calibration.core.notices import Notice
from calibration.core.outcome import Criterion, Outcome, ResultTable
from calqc.cli import output
from calqc.cli.parameters import wants_details
from reports import formatting, wording

_LINES = 40  # of 45: a command adds what it stored or wrote
_MOST_RESULTS = 12
_FEWEST_ROWS = 3
_MOST_ROWS_IN_DETAIL = 60
_HEAD_OF_TABLE = 4  # a blank line, the title, the headers and a rule


def report(outcome: Outcome, as_json: bool, record: str | None = None) -> None:
    if as_json:
        output.print_json(outcome.as_json(record))
    else:
        show(outcome)


def show(outcome: Outcome, *, tabular: bool = False, reserved: int = 0) -> None:
    """`tabular`: its tables already hold its results and criteria. `reserved` lines are the command's own."""
    lines = _verdict(outcome)
    if wants_details():
        lines += _in_detail(outcome, tabular)
    else:
        lines += _in_short(outcome, tabular, _LINES - reserved - len(lines))
    click.echo("\n".join(lines).strip("\n"))


def _verdict(outcome: Outcome) -> list[str]:
    if outcome.verdict == "none" and not outcome.criteria:
        return []
    grounds = wording.grounds(outcome) if outcome.criteria else ""
    return output.lines_of(
        f"Verdict: {formatting.VERDICT_WORDS[outcome.verdict]}. {grounds}", state=outcome.verdict
    )


def _in_detail(outcome: Outcome, tabular: bool) -> list[str]:
    lines = [] if tabular else _results(outcome, [*outcome.withheld, *outcome.results])
    lines += _spaced(
        [line for item in outcome.notices if item.severity != "note" for line in _notice(item, outcome)]
    )
    lines += [] if tabular else _criteria(outcome.criteria, sources=True)
    for table in outcome.tables.values():
        lines += _table(table, _MOST_ROWS_IN_DETAIL, "--json", latest=True)
    return lines + _spaced([line for note in outcome.notes for line in output.lines_of(f"Note: {note}")])


def _in_short(outcome: Outcome, tabular: bool, room: int) -> list[str]:
    """In order of need: results, faults and cautions, then what there is still room for."""
    wanted = methods.get(outcome.method).headline if outcome.method in methods.names() else ()
    names = [] if tabular else formatting.headline(outcome, wanted)[:_MOST_RESULTS]
    results = _results(outcome, names)
    notices = _cautions(outcome, room - len(results) - 3)
    room -= len(results) + len(notices) + 2
    tables = {key: table for key, table in outcome.tables.items() if table.headings and table.rows}
    leading = [key for key in tables if matches(key, wanted) or outcome.method not in methods.names()]
    more: list[str] = []
    left = [] if tabular or not outcome.criteria else ["the criteria"]
    if left and len(criteria := _criteria(outcome.criteria, sources=False)) <= room:
        more, left = criteria, []
    for key in leading:
        if fitted := _fitted(tables[key], room - len(more), latest=tabular):
            more += fitted
            del tables[key]
    unlisted = 0 if tabular else len(outcome.results) + len(outcome.withheld) - len(names)
    counts = ((unlisted, "more result"), (len(tables), "table"), (len(outcome.notes), "note"))
    left += [wording.count(number, noun) for number, noun in counts if number]
    footer = _spaced(output.lines_of(f"--details adds {wording.listed(left)}.")) if left else []
    return [*results, *notices, *more, *footer]


def _spaced(lines: list[str]) -> list[str]:
    return ["", *lines] if lines else []


def _results(outcome: Outcome, names: Sequence[str]) -> list[str]:
    rows = [
        (row.label, row.value, row.U, row.unit, row.k, row.dof, row.mark)
        for row in formatting.result_rows(outcome, names)
    ]
    headers = ("Result", "Value", "U", "Unit", "k", "dof", "")
    filled = [
        i
        for i, name in enumerate(headers)
        if any(row[i] for row in rows) and (name != "dof" or wants_details())
    ]
    return (
        _spaced(
            output.table_lines("", [headers[i] for i in filled], ([row[i] for i in filled] for row in rows))
        )
        if rows
        else []
    )


def _notice(notice: Notice, outcome: Outcome, *, cure: bool = True) -> list[str]:
    code = "" if notice.code == "uncoded" else f" ({notice.code})"
    text = notice.in_full if cure else replace(notice, cure="").in_full
    return output.lines_of(f"{notice.severity.capitalize()}{code}: {text} {wording.reach(notice, outcome)}")


def _cautions(outcome: Outcome, room: int) -> list[str]:
    """Where they are too many, the cures go first. None goes unnamed."""
    found = sorted(wording.told(outcome), key=lambda notice: notice.severity != "fault")
    for cure in (True, False):
        blocks = [_notice(notice, outcome, cure=cure) for notice in found]
        if sum(map(len, blocks)) <= room:
            return _spaced([line for block in blocks for line in block])
    while len(blocks) > 1 and sum(map(len, blocks)) > room - 2:
        blocks.pop()
    rest = found[len(blocks) :]
    codes = ", ".join(dict.fromkeys(notice.code for notice in rest))
    others = output.lines_of(f"And {len(rest)} more, which --details gives: {codes}.") if rest else []
    return _spaced([line for block in blocks for line in block] + others)


def _criteria(criteria: Sequence[Criterion], *, sources: bool) -> list[str]:
    size = 5 if sources else 4
    rows = [
        (formatting.label_of(item.name, item.label), *formatting.criterion_cells(item))[:size]
        for item in criteria
    ]
    headers = ("Criterion", "Value", "Limit", "Outcome", "Source")[:size]
    return _spaced(output.table_lines("", headers, rows)) if rows else []


def _fitted(table: ResultTable, room: int, *, latest: bool) -> list[str]:
    """As many rows as there is room for, or none."""
    for size in range(
        min(len(table.rows), room - _HEAD_OF_TABLE), min(len(table.rows), _FEWEST_ROWS) - 1, -1
    ):
        if len(lines := _table(table, size, "--details", latest=latest)) <= room:
            return lines
    return []


def _table(table: ResultTable, size: int, flag: str, *, latest: bool) -> list[str]:
    if not (table.headings and table.rows):
        return []
    headers, rows = formatting.table_text(table)
    lines = output.table_lines(table.title, headers, rows[-size:] if latest else rows[:size])
    cut = f"These are the {'last' if latest else 'first'} {size} of {len(rows)} rows. {flag} gives more."
    return lines + [cut] * (len(rows) > size)
