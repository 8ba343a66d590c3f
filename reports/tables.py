"""The tables of a certificate, ready for the page."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from calibration.core.outcome import Criterion, Outcome, Result, ResultTable
from calibration.uncertainty.rounding import significant
from reports import trade_units
from reports.formatting import (
    ABSENT,
    NOT_RECORDED,
    VERDICT_WORDS,
    criterion_cells,
    is_numeric,
    label_of,
    result_cells,
    result_rows,
    table_text,
    with_unit,
)
from reports.grid import Column, Grid, grids
from reports.models import Certificate, Paired, ReferenceUsed, Reliance
from reports.text import sentence

MAX_ROWS = 500


def _without_empty_columns(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> list[Grid]:
    kept = [index for index in range(len(columns)) if any(row[index] for row in rows)]
    return grids([columns[i] for i in kept], [[row[i] for i in kept] for row in rows])


def coverages(results: Mapping[str, Result]) -> set[str]:
    return {_coverage(result) for result in results.values() if result.U is not None}


def _coverage(result: Result) -> str:
    return "" if result.coverage is None else f"{significant(100 * result.coverage)} %"


def results(outcome: Outcome, names: Sequence[str] | None = None) -> list[Grid]:
    """Coverage has a column only where results differ in it; otherwise a sentence gives it."""
    names = [*outcome.withheld, *outcome.results] if names is None else names
    shown = {name: outcome.results[name] for name in names if name in outcome.results}
    mixed = len(coverages(shown)) > 1
    rows = [
        (sentence(row.label), *row[1:6], _coverage(shown[name]) if mixed and name in shown else "", row.mark)
        for name, row in zip(names, result_rows(outcome, names), strict=True)
    ]
    columns = (
        Column("Quantity"),
        Column("Value", True),
        Column("U", True),
        Column("Unit"),
        Column("k", True),
        Column("dof", True),
        Column("Coverage", True),
        Column("Mark"),
    )
    return _without_empty_columns(columns, rows)


def criteria(shown: Sequence[Criterion]) -> list[Grid]:
    rows = []
    for item in shown:
        value, limit, outcome, source = criterion_cells(item)
        label = sentence(label_of(item.name, item.label))
        rows.append((label, _signed(value), _signed(limit), outcome.replace("fail", "FAIL"), source))
    columns = (Column("Criterion"), Column("Value", True), Column("Limit", True), Column("Outcome"))
    return grids((*columns, Column("Source of the limit")), rows)


def _signed(text: str) -> str:
    return " ".join(f"−{word[1:]}" if word.startswith("-") else word for word in text.split())


def table(shown: ResultTable) -> list[Grid]:
    shown = trade_units.table(shown)
    columns = [Column(item.label, is_numeric(shown, item), item.unit) for item in shown.headings]
    return grids(columns, table_text(replace(shown, rows=shown.rows[:MAX_ROWS]))[1])


def references(used: Sequence[ReferenceUsed]) -> list[Grid]:
    """Values are as the laboratory entered them from each certificate, not rounded again."""
    rows = [
        (
            item.id,
            item.description,
            significant(item.value, 12),
            ABSENT if item.expanded is None else significant(item.expanded, 6),
            item.unit,
            ABSENT if item.k is None else significant(item.k, 3),
            item.certificate or NOT_RECORDED,
            item.expires.isoformat() if item.expires else NOT_RECORDED,
        )
        for item in used
    ]
    columns = (
        Column("Reference"),
        Column("Description"),
        Column("Value", True),
        Column("U", True),
        Column("Unit"),
        Column("k", True),
        Column("Certificate"),
        Column("Valid until"),
    )
    return _without_empty_columns(columns, rows)


def reliances(used: Sequence[Reliance]) -> list[Grid]:
    rows = [
        (
            item.record,
            item.instrument,
            item.role,
            item.method,
            f"{item.performed:%Y-%m-%d}" if item.performed else "",
        )
        for item in used
    ]
    labels = ("Calibration relied on", "Instrument", "Channel", "Method", "Performed")
    return _without_empty_columns([Column(label) for label in labels], rows)


def before_and_after(model: Certificate, other: Paired) -> list[Grid]:
    """The two records side by side, as-found first."""
    own = Paired(
        number=model.number, condition=model.condition, outcome=model.outcome, performed=model.performed
    )
    pair = (other, own) if other.condition == "as-found" else (own, other)
    rows = [
        ["Record", *(side.number for side in pair)],
        [
            "Performed",
            *(f"{side.performed:%Y-%m-%d %H:%M}" if side.performed else NOT_RECORDED for side in pair),
        ],
        ["Verdict", *(VERDICT_WORDS[side.outcome.verdict] for side in pair)],
    ]
    for name, result in (pair[0].outcome.results | pair[1].outcome.results).items():
        rows.append(
            [sentence(label_of(name, result.label)), *(_in_full(side.outcome, name) for side in pair)]
        )
    return grids([Column(""), *(Column(sentence(side.condition.replace("-", " "))) for side in pair)], rows)


def _in_full(outcome: Outcome, name: str) -> str:
    if name not in outcome.results:
        return "withheld" if name in outcome.withheld else ABSENT
    return _with_k(trade_units.result(outcome.results[name])) + (
        " (caution)" if name in outcome.marked else ""
    )


def _with_k(result: Result) -> str:
    value, expanded, k, _ = result_cells(result)
    if not expanded:
        return with_unit(_signed(value), result.unit)
    both = f"{_signed(value)} ± {expanded}"
    return (f"({both}) {result.unit}" if result.unit else both) + (f", k = {k}" if k else "")


def large_terms(budget: ResultTable) -> list[tuple[str, float]]:
    """The few inputs that make up most of the variance, each with its share in per cent."""
    shares = [(str(row.get("input")), row.get("share")) for row in budget.rows]
    large = [(name, float(share)) for name, share in shares if isinstance(share, float) and share >= 1]
    return sorted(large, key=lambda each: -each[1])[:5]
