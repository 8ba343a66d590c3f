"""Results as text for people. The terminal, the web pages and the documents all round here."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from calibration.core.grading import matches
from calibration.core.outcome import Cell, Criterion, Heading, Outcome, Result, ResultTable
from calibration.core.plots import axis
from calibration.uncertainty.rounding import against_limit, significant, with_uncertainty
from reports import trade_units

ABSENT = "–"
NOT_RECORDED = "not recorded"
VERDICT_WORDS = {"pass": "Pass", "fail": "Fail", "none": "No verdict"}


class ResultCells(NamedTuple):
    """All but `value` are empty for a result without uncertainty."""

    value: str
    U: str
    k: str
    dof: str


class ResultRow(NamedTuple):
    """`mark` says that a caution affects the result."""

    label: str
    value: str
    U: str = ""
    unit: str = ""
    k: str = ""
    dof: str = ""
    mark: str = ""


class CriterionCells(NamedTuple):
    value: str
    limit: str
    outcome: str
    source: str


def label_of(name: str, label: str) -> str:
    """What to call a result or a criterion."""
    return label or name.replace("_", " ")


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit else text


def result_cells(result: Result) -> ResultCells:
    """The numbers of a result, without its unit."""
    if result.U is None or not math.isfinite(result.U) or not math.isfinite(result.value):
        return ResultCells(
            _number(result.value, 3 if result.unit == "%" and abs(result.value) < 10 else 5), "", "", ""
        )
    value, expanded = with_uncertainty(result.value, result.U)
    k = "" if result.k is None else f"{result.k:.2f}"
    return ResultCells(value, expanded, k, _dof(result.dof))


def headline(outcome: Outcome, wanted: Sequence[str]) -> list[str]:
    """The names of the results that a method wants shown first, withheld or not. If it names none, all."""
    names = [*outcome.withheld, *outcome.results]
    return list(dict.fromkeys(name for one in wanted for name in names if matches(name, [one]))) or names


def result_rows(outcome: Outcome, names: Iterable[str]) -> list[ResultRow]:
    def row(name: str) -> ResultRow:
        if name in outcome.withheld:
            return ResultRow(label_of(name, outcome.withheld[name]), "withheld")
        result = trade_units.result(outcome.results[name])
        value, expanded, k, dof = result_cells(result)
        mark = "caution" if name in outcome.marked else ""
        return ResultRow(label_of(name, result.label), value, expanded, result.unit, k, dof, mark)

    return list(map(row, names))


def marked_text(outcome: Outcome, name: str) -> str:
    """One result of an outcome for a list, where no notice stands beside it."""
    if name not in outcome.results:
        return "withheld" if name in outcome.withheld else ABSENT
    return result_text(outcome.results[name]) + (" (caution)" if name in outcome.marked else "")


def result_text(result: Result) -> str:
    """Such as "926 ± 71 kW/m²"."""
    result = trade_units.result(result)
    value, expanded, _, _ = result_cells(result)
    return with_unit(f"{value} ± {expanded}" if expanded else value, result.unit)


def _dof(dof: float | None) -> str:
    # Truncated, as it is when k is looked up. The margin keeps 37.999999999 from reading 37.
    if dof is None or dof >= 1e4:
        return "∞"
    return str(math.floor(dof + 1e-6)) if dof >= 1 else significant(dof, 2)


def criterion_cells(criterion: Criterion) -> CriterionCells:
    """A value and a limit that differ never read the same. Both carry their unit."""
    criterion = trade_units.criterion(criterion)
    value, limit = criterion.value, criterion.limit
    if value is not None and limit is not None and math.isfinite(value) and math.isfinite(limit):
        value_text, limit_text = against_limit(value, limit, digits=4)
    else:
        value_text, limit_text = _number(value, 4), _number(limit, 4)
    outcome = "not judged" if criterion.passed is None else "pass" if criterion.passed else "fail"
    return CriterionCells(
        ABSENT if value is None else with_unit(value_text, criterion.unit),
        ABSENT if limit is None else with_unit(f"{criterion.comparison} {limit_text}", criterion.unit),
        outcome if criterion.decisive else f"{outcome} (not in verdict)",
        criterion.source if criterion.confirmed else f"{criterion.source} (unconfirmed)",
    )


def table_text(table: ResultTable) -> tuple[list[str], list[list[str]]]:
    """Headers with their units, and every cell as text."""
    table = trade_units.table(table)
    uncertainties = {heading.rounded_by for heading in table.headings}
    headers = [axis(heading.label, heading.unit) for heading in table.headings]
    rows = [
        [_cell(row, heading, heading.key in uncertainties) for heading in table.headings]
        for row in table.rows
    ]
    return headers, rows


def is_numeric(table: ResultTable, heading: Heading) -> bool:
    """Whether a column holds numbers, and so is aligned as numbers are."""
    return any(is_number(row.get(heading.key)) for row in table.rows)


def is_number(cell: Cell) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _cell(row: dict[str, Cell], heading: Heading, is_uncertainty: bool) -> str:
    cell = row.get(heading.key)
    if cell is None:
        # Beside an uncertainty, as in JSON, no degrees of freedom means infinitely many.
        return "∞" if heading.key == "dof" and row.get("u") is not None else ABSENT
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return cell
    if math.isfinite(cell):
        expanded = row.get(heading.rounded_by or "")
        if isinstance(expanded, int | float) and 0 < expanded < math.inf:
            return with_uncertainty(cell, expanded)[0]
        if is_uncertainty:
            return with_uncertainty(0, cell)[1]
    return _number(cell, heading.digits)


def _number(value: float | None, digits: int) -> str:
    if value is None or math.isnan(value):
        return ABSENT
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return _with_zeros(significant(value, digits), value, digits)


def _with_zeros(text: str, value: float, digits: int) -> str:
    """To three digits 14.001 reads 14.0, so that only an exact 14 reads 14."""
    if "×" in text or math.isclose(float(text), value, rel_tol=1e-12):
        return text
    missing = digits - len(text.replace(".", "").lstrip("-0"))
    return text + ("" if "." in text else ".") + "0" * missing if missing > 0 else text
