"""Tolerances, and the rules that decide whether an error with an uncertainty meets one (ILAC G8)."""

import math
import re
from dataclasses import dataclass, replace
from typing import Literal

from calibration.core import typed, units
from calibration.core.context import Context
from calibration.core.errors import Refusal
from calibration.core.options import Kind

Decision = Literal["pass", "conditional pass", "conditional fail", "fail"]

RULES = {
    "simple": "Simple acceptance: an error passes when it lies within the tolerance, whatever its "
    "uncertainty.",
    "guard-band": "Guard band: an error passes when it lies within the tolerance less its expanded "
    "uncertainty U.",
    "four-way": "Four-way statement (ILAC G8): an error within U of the tolerance is a conditional pass "
    "inside it and a conditional fail outside it. These count as pass and fail.",
}
_PLUS = re.compile(r"(?<![0-9.,][eE])\+")
_GREATER = re.compile(
    r"\s*max\s*\(\s*(\S+?(?: [^\d\s.,]\S*?)?)[;,]?\s+([\d.,][^()]*?)\s*\)\s*", re.IGNORECASE
)
_SIGN = re.compile(r"^\s*(±|\+/?-)")


@dataclass(frozen=True)
class Tolerance:
    """± (`percent` of the reference + `absolute`), or the `greater` of the two.

    Without a `unit`, `absolute` is in the reference's. `scale` is the instrument's own unit: a percentage
    of 20 °C is not one of 293 K.
    """

    percent: float = 0.0
    absolute: float = 0.0
    unit: str = ""
    scale: str = ""
    greater: bool = False

    def at(self, reference: float, unit: str) -> float | None:
        """The largest error allowed. A bare percentage says nothing about a reference of zero."""
        if self.unit and not units.convertible(self.unit, unit):
            raise Refusal(
                f"The tolerance is in {self.unit}, but the references are in {unit or 'no stated unit'}. "
                "Give the tolerance as a bare number in the references' unit.",
                field="tolerance",
            )
        absolute = self.absolute * units.scale(self.unit or unit, unit)
        zero = units.convert(0.0, self.scale, unit) if units.convertible(self.scale, unit) else 0.0
        relative = abs(reference - zero) * self.percent / 100
        return (max(relative, absolute) if self.greater else relative + absolute) or None

    def describe(self, unit: str) -> str:
        parts = [f"{self.percent:g} % of the reference"] if self.percent else []
        if self.absolute:
            parts.append(f"{self.absolute:g} {self.unit or unit}".strip())
        if self.greater and len(parts) > 1:
            return f"the greater of ±{parts[0]} and ±{parts[1]}"
        return f"±({' + '.join(parts)})" if len(parts) > 1 else f"±{parts[0]}"


def parse_tolerance(text: str) -> Tolerance:
    """Read 0.5, 0.5g, 2%, 2%+0.01 or max(2.2 0.75%). A plain % is always relative; write vol% for an amount of gas."""
    refusal = Refusal(
        f'"{text}" is not a tolerance. Write it like 0.5, 2%, 2%+0.01 or max(2.2 0.75%), above zero.'
    )
    terms: dict[bool, tuple[float, str]] = {}
    greater = _GREATER.fullmatch(text := _SIGN.sub("", text))
    for part in greater.groups() if greater else _PLUS.split(text):
        try:
            value, unit = typed.number_and_unit(part)
        except Refusal:
            raise refusal from None
        relative = unit == "%" and "v" not in part.lower()
        if value < 0 or relative in terms or (unit != "%" and re.search(r"%|^[-*:]|^[eE]$", unit)):
            raise refusal
        terms[relative] = (value, unit)
    if not any(value for value, _ in terms.values()):
        raise refusal
    return Tolerance(terms.get(True, (0.0, ""))[0], *terms.get(False, (0.0, "")), greater=bool(greater))


TOLERANCE = Kind("TOLERANCE", parse_tolerance)


def restated(text: str, own_unit: str, unit: str) -> str:
    """An instrument's tolerance for references in `unit`. Its bare number is in the instrument's own unit."""
    if not text or not units.convertible(own_unit, unit):
        return text
    stated, scale = parse_tolerance(text), units.scale(own_unit, unit)
    if stated.unit or scale == 1:
        return text
    if stated.greater:
        return f"max({stated.absolute * scale:.12g} {stated.percent:.12g}%)"
    return f"{stated.percent:.12g}%+{stated.absolute * scale:.12g}"


def chosen_tolerance(given: Tolerance | None, context: Context, unit: str) -> tuple[Tolerance | None, str]:
    """The tolerance given for this calibration, else the instrument's own, and whose it is."""
    if given or not context.tolerance:
        return given and replace(given, scale=context.unit), "the tolerance given for this calibration"
    own = parse_tolerance(restated(context.tolerance, context.unit, unit))
    return replace(own, scale=context.unit), "the instrument's own tolerance"


def within(error: float, limit: float) -> bool:
    """|error| ≤ limit, where 10.3 − 10 counts as 0.3 although binary arithmetic makes it a little more."""
    return bool(abs(error) <= limit * (1 + 1e-9))


def acceptance_limit(tolerance: float, expanded: float, rule: str) -> float:
    return tolerance - expanded if rule == "guard-band" else tolerance


def decide(error: float, expanded: float, tolerance: float, rule: str) -> Decision:
    passed = within(error, acceptance_limit(tolerance, expanded, rule))
    if rule == "four-way" and passed and not within(error, tolerance - expanded):
        return "conditional pass"
    if rule == "four-way" and not passed and within(error, tolerance + expanded):
        return "conditional fail"
    return "pass" if passed else "fail"


def probability_of_conformity(error: float, u: float, tolerance: float) -> float:
    """That the true error lies within ± the tolerance, for a normal distribution (JCGM 106)."""
    if not u:
        return float(within(error, tolerance))
    upper, lower = ((limit - abs(error)) / (u * math.sqrt(2)) for limit in (tolerance, -tolerance))
    return (math.erfc(-upper) - math.erfc(-lower)) / 2
