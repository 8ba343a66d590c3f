"""Formulas as people type them. The grammar below is all that one can hold; nothing reaches `eval`.

sum      = product (("+" | "-") product)*
product  = signed (("*" | "/") signed)*
signed   = ("+" | "-") signed | operand (("^" | "**") signed)?
operand  = number | name | function "(" sum ")" | "(" sum ")"
"""

import math
import operator
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np

from calibration.core import typed, units
from calibration.core.errors import Refusal
from calibration.uncertainty import functions
from calibration.uncertainty.number import Number

MAX_LENGTH = 5000
MAX_LEVELS = 50
NAME = re.compile(r"[^\W\d]\w*")

_ELEMENTARY = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan")
FUNCTIONS: dict[str, Callable[[Any], Any]] = {name: getattr(functions, name) for name in _ELEMENTARY}
FUNCTIONS |= {"ln": functions.log, "abs": abs}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_NUMBER = re.compile(r"(?:[0-9]+(?:\.[0-9]*|,[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
_DEGREES = ("deg", "degree", "degrees", "°", "º")
_SYMBOLS = str.maketrans("−–×·⋅÷", "--***/")

_Node = Callable[[Mapping[str, Number]], Any]


@dataclass(frozen=True)
class Formula:
    """Call it with a value for each of `names`: plain numbers, arrays or uncertain numbers."""

    text: str
    names: frozenset[str]
    _root: _Node
    unit: str = ""  # known only where it is a sum of quantities in one unit

    def __call__(self, values: Mapping[str, Number]) -> Number:
        with np.errstate(all="ignore"):
            found: Number = self._root(values)
        return found


def parse(text: str, known: Collection[str], stated: Mapping[str, str] | None = None) -> Formula:
    """A formula in the `known` names and pi. Their `stated` units are checked, and never converted."""
    if len(text) > MAX_LENGTH:
        raise Refusal(f"The formula has {len(text):,} characters, over {MAX_LENGTH:,}. Split it into steps.")
    parser = _Parser(_TOKEN.findall(text.translate(_SYMBOLS)), known, stated or {})
    root = parser.sum()
    parser.expect("")
    return Formula(" ".join(text.split()), frozenset(parser.used), root, parser.units.get(root, ""))


class _Parser:
    def __init__(self, tokens: list[str], known: Collection[str], stated: Mapping[str, str]) -> None:
        self.tokens, self.known = [*tokens, ""], known
        self.at, self.level = 0, -1
        self.used: set[str] = set()
        self.stated, self.units = stated, dict[_Node, str]()

    def take(self, *wanted: str) -> str:
        token = self.tokens[self.at]
        self.at += token in wanted
        return token if token in wanted else ""

    def expect(self, closing: str) -> None:
        if self.tokens[self.at] != closing:
            raise self.unexpected("an operator such as *" + (' or a closing ")"' if closing else ""))
        self.at += 1

    def unexpected(self, wanted: str) -> Refusal:
        token, before = self.tokens[self.at], " ".join(self.tokens[max(0, self.at - 5) : self.at])
        found = f'has "{token[:40]}"' if token else "ends"
        place = f'after "{before[-60:]}"' if before else "at its start"
        return Refusal(
            f"The formula {found} {place}, where it needs {wanted}. It may hold numbers, names, + - * / ^, "
            "brackets and functions of one argument."
        )

    def sum(self) -> _Node:
        return self.chain(lambda: self.chain(self.signed, "*", "/"), "+", "-")

    def chain(self, part: Callable[[], _Node], *signs: str) -> _Node:
        """A loop and not a tree, so that a sum of hundreds of inputs is one level deep."""
        first, rest = part(), []
        while sign := self.take(*signs):
            rest.append((_OPERATORS[sign], part()))

        def evaluate(values: Mapping[str, Number]) -> Any:
            total = first(values)
            for combine, node in rest:
                total = combine(total, node(values))
            return total

        nodes = [first, *(node for _, node in rest)]
        named = [self.units[node] for node in nodes if self.units.get(node)]
        if rest and "+" in signs:
            for unit in named:
                require_same_unit(named[0], unit, "It adds")
            self.units[evaluate] = named[0] if len(named) == len(nodes) else ""
        return evaluate if rest else first

    def signed(self) -> _Node:
        self.level += 1
        if self.level > MAX_LEVELS:
            raise Refusal(f"The formula is nested over {MAX_LEVELS} levels deep. Split it into steps.")
        if sign := self.take("+", "-"):
            node = _apply(operator.neg, self.signed()) if sign == "-" else self.signed()
        else:
            node = self.operand()
            node = _apply(operator.pow, node, self.signed()) if self.take("^", "**") else node
        self.level -= 1
        return node

    def operand(self) -> _Node:
        token = self.tokens[self.at]
        if not (token == "(" or _NUMBER.fullmatch(token) or NAME.fullmatch(token)):
            raise self.unexpected('a number, a name or "("')
        self.at += 1
        if token == "(":
            node = self.sum()
            self.expect(")")
            return node
        if _NUMBER.fullmatch(token):
            return _constant(typed.number(token))
        return self.call(token) if self.tokens[self.at] == "(" else self.name(token)

    def call(self, name: str) -> _Node:
        if name not in FUNCTIONS:
            raise Refusal(
                f'"{name[:40]}" is not a function. To multiply, write *. The functions are '
                f"{', '.join(sorted(FUNCTIONS))}."
            )
        argument = self.operand()
        if name in ("sin", "cos", "tan") and self.units.get(argument, "").lower() in _DEGREES:
            raise Refusal(
                f"{name} takes radians, but its angle is in degrees. Write it like {name}(angle * pi / 180)."
            )
        node = _apply(FUNCTIONS[name], argument)
        # Spreadsheets give these two a second argument, which must not pass for decimals.
        if name in ("log", "atan") and "," in (last := self.tokens[self.at - 2]):
            raise Refusal(f'{name} takes one argument. If "{last}" is one number, write it with a point.')
        return node

    def name(self, name: str) -> _Node:
        if name in self.known:
            self.used.add(name)
            node = operator.itemgetter(name)
            self.units[node] = self.stated.get(name, "")
            return node
        if name == "pi":
            return _constant(math.pi)
        alike = [known for known in self.known if known.lower() == name.lower()]
        alike = alike or get_close_matches(name, list(self.known), 1)
        cure = f'Did you mean "{alike[0]}"?' if alike else "Declare it under [inputs], or as an earlier step."
        raise Refusal(f'The formula uses "{name[:40]}", which is unknown. {cure}')


def require_same_unit(one: str, other: str, what: str) -> None:
    """Two sizes of one unit. Units that calqc does not know are taken at the user's word."""
    if units.convertible(one, other) and units.dimension(one) and units.scale(one, other) != 1:
        raise Refusal(
            f"{what} {one} and {other}, and units are not converted. Use one unit, or write the factor in the formula."
        )


def _constant(value: float) -> _Node:
    # numpy's floats give inf or NaN where Python's raise an error or turn complex.
    number = np.float64(value)
    return lambda _: number


def _apply(function: Callable[..., Any], *arguments: _Node) -> _Node:
    return lambda values: function(*(argument(values) for argument in arguments))
