"""References as users name them in a method's options, and what the register adds to them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from calibration.core import typed, units
from calibration.core.context import Context, Reference
from calibration.core.corrections import Correction
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, note
from calibration.core.options import Kind, number
from calibration.core.typed import Window

LARGEST = 1e30  # loggers write 9.9E+37 for an open channel
_NOMINAL = 1e-3  # the coarsest weights in laboratories lie within 0.1 % of their nominal values
_FORMER = 0.05  # a value further off was a slip for another reference
_PLUS_MINUS = re.compile(r"\s*(?:\+/?-|±)\s*")


@dataclass(frozen=True)
class ReferenceValue:
    """A reference value. `u` is None where nobody stated one; `ids` are its entries in the register."""

    value: float
    u: float | None = None
    ids: tuple[str, ...] = ()

    def __str__(self) -> str:
        return ", ".join(self.ids) or f"{self.value:.10g}"


@dataclass(frozen=True)
class Level:
    """`value` stays text until the register is at hand, since it may be an ID."""

    value: str
    window: Window


def measurable(value: float, name: str = "number") -> float:
    """The value, unless its square would leave the range of the arithmetic."""
    if abs(value) > LARGEST or 0 < abs(value) < 1 / LARGEST:
        raise Refusal(f"A {name} of {value:g} is beyond what can be measured. Check it and its unit.")
    return value


def split_level(text: str) -> tuple[str, str]:
    value, _, where = text.rpartition("=")
    if not value.strip() or not where.strip():
        raise Refusal(f'"{text}" is not a level. Write VALUE=START:END, like 200=140:179.')
    return value.strip(), where


def _level(text: str) -> Level:
    value, where = split_level(text)
    return Level(value, typed.window(where))


def _levels(text: str) -> tuple[str, ...]:
    values = tuple(re.sub(r"\s+%", "%", _PLUS_MINUS.sub("+-", text)).split())
    if len(values) < 2 or any(value.endswith((",", ";")) for value in values):
        raise Refusal(f'"{text}" is not a list of levels. Separate them by spaces alone, like "0 200 50".')
    return values


LEVEL = Kind("VALUE=START:END", _level)
LEVELS = Kind('"VALUE VALUE ..."', _levels)
READING = Kind("NUMBER", lambda text: measurable(typed.number(text)))
POSITIVE = Kind("NUMBER", lambda text: measurable(number(above=0).parse(text)))
UNIT = Kind("UNIT", units.canonical)


def stated_unit(given: str | None, texts: Iterable[str], context: Context) -> str:
    """The references' unit, if known: as given, else the instrument's, a typed value's or the register's."""
    if given:
        return given
    known = {reference.id for reference in context.references}
    others = [_typed(text)[2] for text in texts if text not in known]
    others = [unit for unit in others + [reference.unit for reference in context.references] if unit]
    # An instrument that is registered in volts is not calibrated with references in volts.
    if context.unit and (not others or any(units.convertible(unit, context.unit) for unit in others)):
        return units.canonical(context.unit)
    return units.canonical(others[0]) if others else ""


def _typed(text: str) -> tuple[float, float | None, str]:
    """Value, standard uncertainty and unit. A unit on either number serves both."""
    try:
        (value, unit), *rest = map(typed.number_and_unit, _PLUS_MINUS.split(text, maxsplit=1))
        if any(named and units.dimension(named) is None for named in (unit, *(name for _, name in rest))):
            raise Refusal(text)
    except Refusal:
        raise Refusal(
            f'"{text}" is neither a number nor the ID of a registered reference. Write it like 200, 200g or '
            "200+-0.01, or give ⟦instrument⟧ to use the register."
        ) from None
    for part in (value, *(u for u, _ in rest)):
        measurable(part)
    if not rest:
        return value, None, unit
    u, u_unit = rest[0]
    if u < 0:
        raise Refusal(f'The uncertainty in "{text}" is negative. Write it like 200+-0.01.')
    if u_unit == "%" and unit != "%":
        raise Refusal(f'The % in "{text}" could be relative or a unit. Give both numbers in one unit.')
    return value, u * units.scale(u_unit, unit) if unit and u_unit else u, unit or u_unit


class Register:
    """Turns names and numbers into standards in one unit, and remembers which entries have served."""

    def __init__(
        self, references: Sequence[Reference], unit: str, former: Mapping[str, Sequence[float]] | None = None
    ) -> None:
        self.unit = unit
        self._references = {reference.id: reference for reference in references}
        self._usable = {
            reference.id: self._converted(reference.value, reference.u, reference.unit, reference.id)
            for reference in references
            if not reference.unit or units.convertible(reference.unit, unit)
        }
        # A sheet keeps the old value of a reference that was corrected or renewed.
        self._former = {
            key: [
                old
                for value in (former or {}).get(key, ())
                if math.isclose(
                    old := self._converted(value, None, self._references[key].unit).value,
                    now.value,
                    rel_tol=_FORMER,
                )
            ]
            for key, now in self._usable.items()
        }
        self._served: set[str] = set()
        self._nominal: dict[str, float] = {}

    def _converted(self, value: float, u: float | None, unit: str, *ids: str) -> ReferenceValue:
        unit = unit or self.unit
        scaled = None if u is None else u * units.scale(unit, self.unit)
        return ReferenceValue(units.convert(value, unit, self.unit), scaled, ids)

    def named(self, text: str, field: str) -> ReferenceValue:
        """The standard that the text of this option names."""
        try:
            return self._named(text)
        except Refusal as refusal:
            raise refusal.within(f"⟦{field}⟧", field=field) from None

    def _named(self, text: str) -> ReferenceValue:
        if text not in self._references:
            standard = self._converted(*_typed(text))
            return self.valued(standard.value, standard.u)
        if text not in self._usable:
            raise Refusal(
                f"{text} is in {self._references[text].unit}, but this calibration is in {self.unit}. "
                "Name a reference of the same quantity."
            )
        self._served.add(text)
        return self._usable[text]

    def valued(self, value: float, u: float | None = None) -> ReferenceValue:
        """A number, with the identity and uncertainty of any registered reference that has this value."""
        same = [entry for entry in self._usable.values() if math.isclose(entry.value, value, rel_tol=1e-9)]
        standard = merged([ReferenceValue(value, u), *same])
        near = [
            entry for entry in self._usable.values() if math.isclose(entry.value, value, rel_tol=_NOMINAL)
        ]
        near = near or [
            self._usable[key]
            for key, values in self._former.items()
            if any(math.isclose(old, value, rel_tol=_NOMINAL) for old in values)
        ]
        if not same and len(near) == 1:  # the file has the nominal value, and the certificate the true one
            standard = merged([near[0], ReferenceValue(value, u)])
            self._nominal[near[0].ids[0]] = value
        self._served.update(standard.ids)
        return standard

    def notices(self) -> list[Notice]:
        certified = [
            note(
                "certified-value-used",
                f"The data give {value:.10g} for {key}. Its certified value, {self._usable[key].value:.10g}, was used.",
            )
            for key, value in self._nominal.items()
        ]
        return certified + [
            caution(
                "reference-not-matched",
                f"{reference.id} ({f'{reference.value:.10g} {reference.unit}'.strip()}) is listed as used, but "
                "no reference in these data has its value, so its uncertainty is not in the results.",
                "Give its certified value or its ID as the level, or leave it out of ⟦using⟧.",
            )
            for reference in self._references.values()
            if reference.id not in self._served
        ]


def merged(standards: Sequence[ReferenceValue]) -> ReferenceValue:
    """Standards of one value count as one, with the largest of their uncertainties."""
    stated = [standard.u for standard in standards if standard.u is not None]
    ids = dict.fromkeys(name for standard in standards for name in standard.ids)
    return ReferenceValue(standards[0].value, max(stated, default=None), tuple(ids))


CERTIFIED_VALUES = Correction(
    2,
    "A reference's certified value is now used where the data give its nominal one.",
    ("*",),
    ("*",),
    True,
    ("certified-value-used",),
)
