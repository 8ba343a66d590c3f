"""What goes on a certificate's first page, so that the signatures stay on it."""

import math
from dataclasses import dataclass

from reports import wording
from reports.formatting import NOT_RECORDED, headline, result_rows
from reports.models import Certificate

_LINES = 29  # between the title and the signatures, less the results' heading and note
_FEWEST_RESULTS, _MOST_RESULTS = 4, 12


@dataclass(frozen=True)
class FirstPage:
    """The facts, the leading results, and whether the warnings and the criteria fit too."""

    facts: list[tuple[str, str]]
    results: list[str]
    warnings: bool
    criteria: bool
    name_lines: int = 1  # of the longer signature


def first_page(model: Certificate) -> FirstPage:
    """Lengths are estimates. If they fall short the page runs on, and nothing is lost."""
    facts, outcome = _facts(model), model.outcome
    if model.kind == "analysis":
        return FirstPage(facts, [*outcome.withheld, *outcome.results], warnings=True, criteria=False)
    said = [text for _, text in (*facts, *wording.notices(model))]
    room: float = _LINES - sum(map(_lines, (*said, wording.grounds(outcome), model.title)))
    if head := model.letterhead:
        letterhead = 1.2 * _lines(head.name, 45) + 0.8 * _lines(head.address, 75)
        room -= _lines(head.statement, 130) + max(0.0, letterhead - 3)
    signers = filter(None, (model.performer, model.approver))
    name_lines = max((_lines(person.name, 32) for person in signers), default=1)
    room -= 1.2 * (name_lines - 1)
    warnings = sum(_lines(text) for _, text in wording.cautions(outcome))
    warnings_fit = room - warnings >= min(len(outcome.results), _FEWEST_RESULTS)
    room -= warnings if warnings_fit else bool(warnings)
    results: list[str] = []
    names = headline(outcome, (*model.headline, "*"))
    for name, row in zip(names, result_rows(outcome, names), strict=True):
        room -= 1.15 * _lines(row.label, 55)
        if room >= 0 and len(results) < _MOST_RESULTS:
            results.append(name)
    room -= 5 + _lines(outcome.decision_rule)
    room -= 1.15 * sum(max(1, _lines(item.label, 32), _lines(item.source, 32)) for item in outcome.criteria)
    criteria_fit = bool(outcome.criteria) and warnings_fit and room >= 0
    return FirstPage(facts, results, warnings_fit, criteria_fit, name_lines)


def _lines(text: str, letters: int = 88) -> int:
    return sum(max(1, math.ceil(len(line) / letters)) for line in text.splitlines())


def _facts(model: Certificate) -> list[tuple[str, str]]:
    """The head of the first page. A fact with no text is left out."""
    if model.kind == "analysis":
        return [("Data", model.source_name)] if model.source_name else []
    item = model.item
    named = ", ".join(filter(None, (item.id, item.name))) if item else ""
    facts = [("Item", named or NOT_RECORDED)]
    if item:
        made = {"Maker": item.maker, "Model": item.model, "Serial number": item.serial}
        if model.kind == "certificate" or any(made.values()):
            facts += [(label, text or NOT_RECORDED) for label, text in made.items()]
        facts += [("Firmware", item.firmware), ("Apparatus", item.apparatus), ("Location", item.location)]
    facts += [
        ("Customer", model.customer or NOT_RECORDED),
        ("Place", model.place or NOT_RECORDED),
        ("Ambient conditions", model.ambient or NOT_RECORDED),
        ("Condition", model.condition.replace("-", " ")),
        ("Performed", wording.moment(model.performed)),
        ("Issued", wording.moment(model.issued) if model.issued else "not issued"),
        ("Next due", f"{model.due:%Y-%m-%d}" if model.due else ""),
    ]
    return [(label, text) for label, text in facts if text]
