"""What goes on a certificate's first page, so that the signatures stay on it."""

import math
from dataclasses import dataclass

from reports import tables, wording
from reports.formatting import headline, result_rows
from reports.models import Certificate

_LINES = 33.5  # between the title and the signatures
_FEWEST_RESULTS, _MOST_RESULTS = 4, 12
_BESIDE_A_PLOT = 4  # results
_PLOT = 12.5  # lines
_SHORT = 27  # letters of a fact that takes half the width


@dataclass(frozen=True)
class FirstPage:
    """The facts, the answer as results, a table or a plot, and whether the warnings and the criteria fit too."""

    facts: list[tuple[str, str]]
    results: list[str]
    warnings: bool
    criteria: bool
    name_lines: int = 1  # of the longer signature
    table: str = ""
    plot: int | None = None

    @property
    def rows(self) -> list[list[tuple[str, str]]]:
        return _side_by_side(self.facts)


def _side_by_side(facts: list[tuple[str, str]]) -> list[list[tuple[str, str]]]:
    rows: list[list[tuple[str, str]]] = []
    for fact in facts:
        if rows and len(rows[-1]) == 1 and all(_lines(text, _SHORT) == 1 for _, text in (fact, *rows[-1])):
            rows[-1].append(fact)
        else:
            rows.append([fact])
    return rows


def first_page(model: Certificate) -> FirstPage:
    """Lengths are estimates. If they fall short the page runs on, and nothing is lost."""
    facts, outcome = _facts(model), model.outcome
    if model.kind == "analysis":
        return FirstPage(facts, [*outcome.withheld, *outcome.results], warnings=True, criteria=False)
    signers = filter(None, (model.performer, model.approver))
    name_lines = max((_lines(person.name, 32) for person in signers), default=1)
    room = _room(model, facts) - 1.2 * (name_lines - 1)
    warnings = sum(_lines(text) for _, text in wording.cautions(outcome))
    warnings_fit = room - 3 - warnings >= min(len(outcome.results), _FEWEST_RESULTS)
    room -= 3 + (warnings if warnings_fit else bool(warnings))
    answer = outcome.tables.get(model.answer_table)
    # A withheld result must be seen to be so, and a wide table takes two blocks.
    size = (
        2 + 1.15 * len(answer.rows) if answer and answer.rows and len(tables.table(answer)) == 1 else math.inf
    )
    table = model.answer_table if size <= room and not outcome.withheld else ""
    names = [] if table else headline(outcome, (*model.headline, "*"))
    room -= size if table else 0
    results: list[str] = []
    for name, row in zip(names, result_rows(outcome, names), strict=True):
        need = 1.15 * _lines(row.label, 55)
        for_the_plot = outcome.plots and len(results) >= _BESIDE_A_PLOT and room >= _PLOT > room - need
        if need > room or len(results) == _MOST_RESULTS or for_the_plot:
            break
        results.append(name)
        room -= need
    plots = [plot.name for plot in outcome.plots]
    plot = (
        (plots.index(model.answer_plot) if model.answer_plot in plots else 0)
        if plots and room >= _PLOT
        else None
    )
    room -= 3 + _PLOT * (plot is not None)
    room -= 1.15 * sum(max(1, _lines(item.label, 32), _lines(item.source, 32)) for item in outcome.criteria)
    criteria_fit = bool(outcome.criteria) and warnings_fit and room >= 0
    return FirstPage(facts, results, warnings_fit, criteria_fit, name_lines, table, plot)


def _room(model: Certificate, facts: list[tuple[str, str]]) -> float:
    said = [text for _, text in (*(row[0] for row in _side_by_side(facts)), *wording.notices(model))]
    said += [wording.grounds(model.outcome), model.title, model.outcome.decision_rule]
    room: float = _LINES - sum(map(_lines, said))
    if head := model.letterhead:
        letterhead = 1.2 * _lines(head.name, 45) + 0.8 * _lines(head.address, 75)
        room -= _lines(head.statement, 130) + max(0.0, letterhead - 3)
    return room


def _lines(text: str, letters: int = 88) -> int:
    return sum(max(1, math.ceil(len(line) / letters)) for line in text.splitlines())


def _facts(model: Certificate) -> list[tuple[str, str]]:
    """The head of the first page. A fact with no text is left out."""
    if model.kind == "analysis":
        return [("Data", model.source_name)] if model.source_name else []
    item = model.item
    named = ", ".join(filter(None, (item.id, item.name))) if item else ""
    facts = [("Item" if model.kind == "certificate" else "Specimen", named)]
    if item:
        facts += [("Maker", item.maker), ("Model", item.model), ("Serial number", item.serial)]
        facts += [("Firmware", item.firmware), ("Apparatus", item.apparatus), ("Location", item.location)]
    facts += [
        ("Customer", model.customer),
        ("Place", model.place),
        ("Ambient conditions", model.ambient),
        ("Condition", model.condition.replace("-", " ")),
        ("Performed", wording.moment(model.performed) if model.performed else ""),
        ("Issued", wording.moment(model.issued) if model.issued else "not issued"),
        ("Next due", f"{model.due:%Y-%m-%d}" if model.due else ""),
    ]
    return [(label, text) for label, text in facts if text]
