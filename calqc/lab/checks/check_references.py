"""From what was typed in a check to references and readings in the calibration's units."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from calibration.core import typed, units
from calibration.core.context import Reference
from calibration.core.curve import Curve
from calibration.core.errors import Refusal
from calqc.lab.items import Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.registers import references
from calqc.lab.versioned import REFERENCES, as_text


def reading(reference: Reference, text: str, curve: Curve, instrument: Instrument) -> float:
    unit, own = curve.reading_unit, instrument.unit
    try:
        value, typed_unit = typed.number_and_unit(text)
        # A calibration whose file named no unit cannot tell a right unit from a wrong one.
        if typed_unit and unit:
            return units.convert(value, typed_unit, unit)
    except Refusal as refusal:
        raise refusal.within(f"The reading of {reference.id}", field=reference.id) from None
    if own != unit and units.convertible(own, unit):
        expected = curve.reading_at(reference.value)
        if abs(units.convert(value, own, unit) - expected) < 0.1 * abs(expected) < abs(value - expected):
            raise Refusal(
                f"Is the reading of {reference.id} in {own}? {instrument.id} was calibrated in {unit}, so "
                f"a bare {text} "
                f"is {text} {unit}. Write the unit after it, like {text}{own}.",
                field=reference.id,
            )
    return value


def resolve(lab: Lab, name: str, day: date, unit: str, usual: Sequence[str]) -> tuple[Reference, int | None]:
    """The reference, and its version in the register. A bare value has none, unless it is a `usual` one's."""
    if not REFERENCES.find(lab.store, name) and re.match(r"[-+−.,0-9]", name):
        amount, _, u = name.replace("±", "+-").partition("+-")
        value, stated = typed.number_and_unit(amount)
        loose = _in_unit(Reference(name, value, abs(typed.number(u)) if u else 0.0, stated), unit)
        # Typing a usual reference's value is using that reference, with its certificate and its expiry.
        known = [references.for_method(references.issue_on(lab, key, day)) for key in dict.fromkeys(usual)]
        same = [
            each.id
            for each in known
            if _fits(each, unit) and math.isclose(_in_unit(each, unit).value, loose.value, rel_tol=1e-9)
        ]
        if len(same) != 1 or u:
            return replace(loose, id=as_text(float(f"{loose.value:.12g}")), unit=unit), None
        name = same[0]
    standard = references.valid_on(lab, name, day)
    return _in_unit(references.for_method(standard), unit), standard.version


def _fits(reference: Reference, unit: str) -> bool:
    return not (unit and reference.unit) or units.convertible(reference.unit, unit)


def _in_unit(reference: Reference, unit: str) -> Reference:
    if not _fits(reference, unit):
        message = f"{reference.id} is in {reference.unit}, but the instrument is calibrated in {unit}."
        raise Refusal(f"{message} Use another reference.", field=reference.id)
    if not (unit and reference.unit):
        return reference
    value = units.convert(reference.value, reference.unit, unit)
    return Reference(reference.id, value, reference.u * units.scale(reference.unit, unit), unit)
