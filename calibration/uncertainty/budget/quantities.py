"""The inputs of a budget: type A, type B, components and correlations (GUM 4 and 5.2)."""

import math
from typing import Any

import numpy as np

from calibration.core.errors import Refusal
from calibration.uncertainty.budget import entries
from calibration.uncertainty.budget.entries import Entry, within
from calibration.uncertainty.declare import correlated, uncertain
from calibration.uncertainty.distributions import HALF_WIDTHS
from calibration.uncertainty.number import Uncertain, as_uncertain
from calibration.uncertainty.type_a import mean_of

_SIZES = ("u", "expanded", "half_width")
_TYPE_B = (*_SIZES, "k", "distribution", "dof")
_INPUT_KEYS = ("value", "readings", *_TYPE_B, "components", "unit", "description")
_SPELLINGS = {"uniform": "rectangular", "u-shaped": "arcsine", "gaussian": "normal"}
_COMPONENT = '{ name = "drift", u = 0.1 }'
_CORRELATION = '[[correlations]] with between = ["a", "b"] and r = 0.9'


def read_input(name: str, declared: Any) -> Uncertain:
    """A bare number is an exact constant."""
    if isinstance(declared, int | float | str):
        return as_uncertain(entries.number(declared, "value"))
    entry = entries.table(declared, "{ value = 150, u = 1.25 }", _INPUT_KEYS)
    unit = entries.text(entry, "unit")
    if ("value" in entry) == ("readings" in entry):
        raise Refusal("Give either a value or readings, whose mean is then the value.")
    stated = [key for key in _TYPE_B if key in entry]
    if stated and ("readings" in entry or "components" in entry):
        raise Refusal(f"{stated[0]} cannot stand beside readings or components. Move it into a component.")
    if "readings" in entry:
        readings = [entries.number(one, "readings") for one in entries.items(entry, "readings", "[1.1, 1.2]")]
        total = mean_of(readings, name=name, unit=unit)
    else:
        value = entries.number(entry["value"], "value")
        total = _type_b(entry, name, value, unit) if stated else as_uncertain(value)
    for index, component in enumerate(entries.items(entry, "components", f"[{_COMPONENT}]"), 1):
        with within(f"component {index}"):
            part = entries.table(component, _COMPONENT, ("name", *_TYPE_B))
            label = f"{name}: {entries.text(part, 'name') or index}"
            total += _type_b(part, label, total.value, unit) - total.value
    if not math.isfinite(total.u):
        raise Refusal("Its uncertainty is too large to work with. Use a larger unit.")
    return total


def _type_b(entry: Entry, name: str, value: float, unit: str) -> Uncertain:
    sizes = [key for key in _SIZES if key in entry]
    if len(sizes) != 1:
        raise Refusal("Give one of u, expanded or half_width. Several belong in components.")
    if ("k" in entry) != ("expanded" in entry):
        raise Refusal("expanded and its coverage factor k go together, like expanded = 0.2, k = 2.")
    shape = entries.text(entry, "distribution").lower()
    shape = _SPELLINGS.get(shape, shape) or "normal"
    allowed = [*HALF_WIDTHS] if "half_width" in entry else ["normal", *HALF_WIDTHS]
    if shape not in allowed:
        raise Refusal(
            f'With {sizes[0]}, give distribution = "{allowed[0]}" or one of {", ".join(allowed[1:])}.'
        )
    u = _size(entry[sizes[0]], sizes[0], value)
    if "expanded" in entry:
        u /= entries.above_zero(entry, "k")
    elif "half_width" in entry:
        u /= HALF_WIDTHS[shape]
    return uncertain(
        value, u, name=name, dof=entries.degrees_of_freedom(entry), distribution=shape, unit=unit
    )


def _size(found: object, key: str, value: float) -> float:
    relative = isinstance(found, str) and found.strip().endswith("%")
    size = entries.number(str(found).strip()[:-1] if relative else found, key)
    if size < 0:
        raise Refusal(f"{key} is negative. Give its size, without a sign.")
    if relative and size and not value:
        raise Refusal(f"{key} is a percentage of a value of zero. Give it in the value's own unit.")
    return size * abs(value) / 100 if relative else size


def read_correlations(declaration: Entry, inputs: dict[str, Uncertain]) -> dict[frozenset[str], float]:
    pairs: dict[frozenset[str], float] = {}
    for index, declared in enumerate(entries.items(declaration, "correlations", _CORRELATION), 1):
        with within(f"correlation {index}"):
            entry = entries.table(declared, _CORRELATION, ("between", "r"))
            names = [str(name) for name in entries.items(entry, "between", '["a", "b"]')]
            if len(names) != 2 or names[0] == names[1] or "r" not in entry:
                raise Refusal(f"It needs two different inputs and a coefficient, like {_CORRELATION}.")
            if unknown := [name for name in names if name not in inputs]:
                raise Refusal(f'"{unknown[0][:40]}" is not an input. Check its spelling under [inputs].')
            if frozenset(names) in pairs:
                raise Refusal(f"That of {names[0]} and {names[1]} is given twice. Keep one.")
            if abs(r := entries.number(entry["r"], "r")) > 1:
                raise Refusal(f"r is {r:g}. It must lie between -1 and 1.")
            pairs[frozenset(names)] = r
    return pairs


def correlate(inputs: dict[str, Uncertain], pairs: dict[frozenset[str], float]) -> dict[str, Uncertain]:
    """Each linked set becomes one group, with the fewest degrees of freedom of its members."""
    linked: dict[str, frozenset[str]] = {}
    for pair, r in pairs.items():
        if r and all(inputs[name].u for name in pair):
            members = pair.union(*(linked.get(name, ()) for name in pair))
            linked |= dict.fromkeys(members, members)
    found = dict(inputs)
    for members in dict.fromkeys(linked.values()):
        names = [name for name in inputs if name in members]
        matrix = np.array([[pairs.get(frozenset((a, b)), float(a == b)) for a in names] for b in names])
        u = np.array([inputs[name].u for name in names])
        sources = [list(inputs[name].shared) for name in names]
        together = correlated(
            [inputs[name].value for name in names],
            matrix * np.outer(u, u),
            names=names,
            dof=min(inputs[name].dof for name in names),
            units=[own[0].unit for own in sources],
            distributions=[own[0].distribution if len(own) == 1 else "combined" for own in sources],
        )
        found.update(zip(names, together, strict=True))
    return found
