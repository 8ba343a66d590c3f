"""A calculation with known answers, and the comparison of what it gives with them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import ArrayLike

from calibration import methods
from calibration.core.context import Context
from calibration.core.outcome import Cell, Outcome
from calqc.analysis import analyse, choose_limits
from calqc.readers.source import Source
from reports.validation import Basis, Comparison, Finding

Reader = Callable[[Outcome], Cell]


@dataclass(frozen=True)
class Answer:
    quantity: str
    read: Reader
    expected: float
    tolerance: float
    basis: Basis


@dataclass(frozen=True, kw_only=True)
class Case:
    """`calculation` is the name of the method or command that `run` exercises."""

    calculation: str
    title: str
    source: str
    run: Callable[[], Outcome]
    answers: tuple[Answer, ...]


def published(quantity: str, read: Reader, printed: str, within: float | None = None) -> Answer:
    """Without `within`, the obtained value must round to the digits printed."""
    return Answer(
        quantity, read, float(printed), _half_digit(printed) if within is None else within, "published"
    )


def computed(quantity: str, read: Reader, printed: str, within: float | None = None) -> Answer:
    return Answer(
        quantity, read, float(printed), _half_digit(printed) if within is None else within, "computed"
    )


def truth(quantity: str, read: Reader, value: float, within: float) -> Answer:
    return Answer(quantity, read, value, within, "known truth")


def _half_digit(printed: str) -> float:
    return float(Decimal("0.5").scaleb(int(Decimal(printed).as_tuple().exponent)))


def result(name: str, part: str = "value") -> Reader:
    """Reads a result's value, or its u, U, k or dof."""
    return lambda outcome: getattr(outcome.results[name], part)


def cell(table: str, row: int, key: str) -> Reader:
    return lambda outcome: outcome.tables[table].rows[row][key]


def verdict_is(verdict: str) -> Reader:
    return lambda outcome: outcome.verdict == verdict


def csv_text(headers: Iterable[str], rows: ArrayLike) -> str:
    lines = [headers, *(map(repr, row) for row in np.asarray(rows, dtype=float).tolist())]
    return "".join(",".join(line) + "\n" for line in lines)


def on_file(method: str, text: str, criteria: str | None = None, **options: str | Sequence[str]) -> Outcome:
    """The way that a user's file goes: from its bytes, with options as they are typed."""
    declared = methods.get(method)
    context = Context(limits=choose_limits(declared, criteria))
    return analyse(declared, Source("case.csv", text.encode()), options, context).outcome


def examine(case: Case) -> Finding:
    obtained: list[Cell] = [None] * len(case.answers)
    error = None
    try:
        outcome = case.run()
        for index, answer in enumerate(case.answers):
            obtained[index] = answer.read(outcome)
    except Exception as failure:  # a broken installation can fail in any way, and that is the finding
        error = f"{type(failure).__name__}: {failure}"
    comparisons = tuple(map(_compare, case.answers, obtained))
    return Finding(
        calculation=case.calculation,
        title=case.title,
        source=case.source,
        comparisons=comparisons,
        error=error,
    )


def _compare(answer: Answer, given: Cell) -> Comparison:
    obtained = float(given) if isinstance(given, int | float) and math.isfinite(given) else None
    return Comparison(
        quantity=answer.quantity,
        expected=answer.expected,
        obtained=obtained,
        tolerance=answer.tolerance,
        basis=answer.basis,
        passed=obtained is not None and abs(obtained - answer.expected) <= answer.tolerance,
    )
