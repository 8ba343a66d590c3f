"""Unit symbols as D-SI strings, such as kW/m² as \\kilo\\watt\\metre\\tothe{-2}."""

import re
from fractions import Fraction

from calibration.core import units

_PREFIXES = {"G": "giga", "M": "mega", "k": "kilo", "h": "hecto", "d": "deci", "c": "centi", "m": "milli"}
_PREFIXES |= {"µ": "micro", "μ": "micro", "n": "nano", "p": "pico"}
_PREFIXABLE = {"m": "metre", "g": "gram", "s": "second", "A": "ampere", "K": "kelvin", "mol": "mole"}
_PREFIXABLE |= {"Pa": "pascal", "W": "watt", "J": "joule", "V": "volt", "N": "newton", "Hz": "hertz"}
_PREFIXABLE |= {"Ω": "ohm", "l": "litre", "L": "litre", "rad": "radian", "lx": "lux", "bar": "bar"}
_NAMES = {
    prefix + symbol: f"\\{prefix_name}\\{name}"
    for symbol, name in _PREFIXABLE.items()
    for prefix, prefix_name in _PREFIXES.items()
}
_NAMES |= {symbol: f"\\{name}" for symbol, name in _PREFIXABLE.items()}
_NAMES |= {"kg": r"\kilogram", "°C": r"\degreecelsius", "°": r"\degree", "%": r"\percent", "ppm": r"\ppm"}
_NAMES |= {"min": r"\minute", "h": r"\hour", "d": r"\day", "mmHg": r"\mmHg", "1": ""}

_TOKEN = re.compile(
    r"""\^-?\d+(?:\.\d+)? | \^\(-?\d+(?:/[1-9])?\) | ⁻?[¹²³⁴]  # a power
    | [^\s·⋅*()/√^⁻¹²³⁴½]+  # a symbol
    | [^\s·⋅*]  # a bracket, solidus, root or half""",
    re.VERBOSE,
)
_POWERS = {"¹": 1, "²": 2, "³": 3, "⁴": 4}

_Factors = list[tuple[str, Fraction]]


def dsi(unit: str) -> str:
    """A unit that D-SI has no name for keeps its own text after a "|", D-SI's mark for such units."""
    if unit.startswith("% of "):
        return _NAMES["%"]
    tokens = _TOKEN.findall(units.canonical(unit))[::-1]
    try:
        factors = _product(tokens)
        if tokens:
            raise ValueError(unit)
    except (KeyError, IndexError, ValueError):
        return "|" + "_".join(unit.split())
    powers = (
        name + ("" if power == 1 else f"\\tothe{{{float(power):g}}}") for name, power in factors if name
    )
    return "".join(powers) or r"\one"


def _product(tokens: list[str]) -> _Factors:
    """As is usual for units, all that follows a solidus is below the line."""
    factors: _Factors = []
    sign = 1
    while tokens and tokens[-1] != ")":
        if tokens[-1] == "/":
            tokens.pop()
            sign = -1
        factors += _raised(_factor(tokens), sign)
    return factors


def _factor(tokens: list[str]) -> _Factors:
    token = tokens.pop()
    if token == "√":
        return _raised(_factor(tokens), Fraction(1, 2))
    if token == "(":
        factors = _product(tokens)
        tokens.pop()
    else:
        factors = [(_NAMES[token], Fraction(1))]
    if tokens and (power := _power(tokens[-1])) is not None:
        tokens.pop()
        return _raised(factors, power)
    return factors


def _power(token: str) -> Fraction | None:
    if token.startswith("^"):
        return Fraction(token.strip("^()"))
    if token[-1] in _POWERS:
        return Fraction(_POWERS[token[-1]] * (-1 if token[0] == "⁻" else 1))
    return Fraction(1, 2) if token == "½" else None


def _raised(factors: _Factors, power: Fraction | int) -> _Factors:
    return [(name, own * power) for name, own in factors]
