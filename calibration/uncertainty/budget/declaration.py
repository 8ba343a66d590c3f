"""A budget as it was declared, checked and ready to evaluate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calibration.core.errors import Refusal
from calibration.uncertainty import formula
from calibration.uncertainty.budget import entries, quantities
from calibration.uncertainty.budget.entries import Entry, within
from calibration.uncertainty.formula import Formula
from calibration.uncertainty.number import Number, Uncertain, as_uncertain
from calibration.uncertainty.report import COVERAGE

MAX_INPUTS = 500
MAX_STEPS = 100
_KEYS = ("model", "unit", "title", "source", "coverage", "inputs", "steps", "correlations")


@dataclass(frozen=True)
class Budget:
    """`unstated` names the inputs that were written as a table, but with no uncertainty in it."""

    model: Formula
    steps: dict[str, Formula]
    inputs: dict[str, Uncertain]
    descriptions: dict[str, str]
    unstated: tuple[str, ...]
    unit: str
    title: str
    source: str
    coverage: float

    def __call__(self, inputs: Mapping[str, Number]) -> Number:
        return self.model(self.with_steps(inputs))

    def with_steps(self, inputs: Mapping[str, Number]) -> dict[str, Number]:
        values = dict(inputs)
        for name, step in self.steps.items():
            values[name] = step(values)
        return values

    @property
    def used(self) -> set[str]:
        """The inputs and steps that the model depends on."""
        names = set(self.model.names)
        for name in reversed(self.steps):
            names |= self.steps[name].names if name in names else set()
        return names


def read_budget(declaration: Entry) -> Budget:
    entries.table(declaration, 'model = "a * b"', _KEYS)
    if not (model := entries.text(declaration, "model")):
        raise Refusal('There is no model. Write one like model = "a * b" at the top, above [inputs].')
    with within("inputs"):
        declared = entries.table(declaration.get("inputs", {}), "[inputs] with a = { value = 1, u = 0.1 }")
    inputs = _inputs(declared)
    tables = {name: entry for name, entry in declared.items() if isinstance(entry, Mapping)}
    stated = {name: entries.text(tables.get(name, {}), "unit") for name in inputs}
    steps = _steps(declaration, stated)
    with within("model"):
        parsed = formula.parse(
            model, [*inputs, *steps], stated | {name: one.unit for name, one in steps.items()}
        )
        formula.require_same_unit(
            parsed.unit, entries.text(declaration, "unit"), "The inputs and the result are in"
        )
    with within("coverage"):
        coverage = entries.coverage(str(declaration.get("coverage", COVERAGE)))
    return Budget(
        parsed,
        steps,
        quantities.correlate(inputs, quantities.read_correlations(declaration, inputs)),
        {name: entries.text(entry, "description") for name, entry in tables.items()},
        tuple(name for name in tables if not inputs[name].shared),
        unit=entries.text(declaration, "unit"),
        title=entries.text(declaration, "title"),
        source=entries.text(declaration, "source"),
        coverage=coverage,
    )


def _inputs(declared: Entry) -> dict[str, Uncertain]:
    if not declared:
        raise Refusal("There are no inputs. List them under [inputs], like a = { value = 1, u = 0.1 }.")
    lists = (entry.get("components") if isinstance(entry, Mapping) else None for entry in declared.values())
    if sum(max(1, len(found)) if isinstance(found, list) else 1 for found in lists) > MAX_INPUTS:
        raise Refusal(f"There are over {MAX_INPUTS} inputs and components. Combine the small ones.")
    inputs = {}
    for name, entry in declared.items():
        with within(f'input "{name[:40]}"'), np.errstate(all="ignore"):
            _check_name(name)
            inputs[name] = quantities.read_input(name, entry)
    return inputs


def _steps(declaration: Entry, inputs: dict[str, str]) -> dict[str, Formula]:
    """`inputs` has the unit of each."""
    with within("steps"):
        declared = entries.table(declaration.get("steps", {}), '[steps] with area = "pi * d^2 / 4"')
    if len(declared) > MAX_STEPS:
        raise Refusal(f"There are over {MAX_STEPS} steps. Join some of them.")
    steps: dict[str, Formula] = {}
    for name in declared:
        with within(f'step "{name[:40]}"'):
            _check_name(name)
            if name in inputs:
                raise Refusal("An input has the same name. Rename one of them.")
            stated = inputs | {earlier: step.unit for earlier, step in steps.items()}
            steps[name] = formula.parse(entries.text(declared, name), stated, stated)
    return steps


def _check_name(name: str) -> None:
    if name in ("model", "unit", "title", "coverage"):
        raise Refusal(f"{name} belongs at the top of the file, above every [heading].")
    if not formula.NAME.fullmatch(name):
        raise Refusal("A name is letters, digits and _, and does not start with a digit. Rename it.")


def finite(number: Number, place: str) -> Uncertain:
    found = as_uncertain(number)
    if not math.isfinite(found.value):
        raise Refusal(
            f"{place} has no finite value at these inputs. Look for a division by zero, or the root or "
            "logarithm of a negative number."
        )
    if not math.isfinite(found.u):
        raise Refusal(
            f"{place} has no finite slope at these inputs, so no uncertainty. Look for the root of zero, or "
            "numbers too large to square."
        )
    return found
