"""From positions as a file gives them to fractions of the diameter."""

from dataclasses import dataclass

import numpy as np

from calibration.core import typed, units
from calibration.core.data import Data, Floats, name_rows
from calibration.core.errors import Refusal
from calibration.core.options import Kind

_FRACTIONS = {"y/d": 1.0, "d": 1.0, "%": 0.01, "%d": 0.01}


@dataclass(frozen=True)
class Length:
    """As it was typed: the unit may be absent."""

    value: float
    unit: str = ""

    def expressed_in(self, unit: str) -> float:
        return self.value * units.scale(self.unit, unit) if self.unit and unit else self.value

    def __str__(self) -> str:
        return f"{self.value:g} {self.unit}".strip()


def _diameter(text: str) -> Length:
    value, unit = typed.number_and_unit(text)
    if value <= 0 or (unit and units.dimension(unit) != "length"):
        raise Refusal(f'"{text}" is not a diameter. Write it like 315mm.')
    return Length(value, unit)


def _tolerance(text: str) -> Length:
    value, unit = typed.number_and_unit(text)
    if value < 0 or (value and unit != "%" and units.dimension(unit) != "length"):
        raise Refusal(f'"{text}" is not a tolerance. Write a length like 1mm, or 0.3% of the diameter.')
    return Length(value, unit or "%")


DIAMETER = Kind("LENGTH", _diameter)
TOLERANCE = Kind("LENGTH", _tolerance)


def diameter_of(data: Data, given: Length | None) -> Length | None:
    """The option's or the worksheet's. A bare number is in the unit of the positions."""
    unit = data.channel("position").unit
    unit = unit if units.dimension(unit) == "length" else ""
    given = given and Length(given.value, given.unit or unit)
    if "diameter" not in data:
        return given
    column = data.channel("diameter")
    written = Length(float(column.values[0]), column.unit or unit)
    others = np.append(column.values, given.expressed_in(written.unit) if given else [])
    if not (written.value > 0 and np.allclose(others, written.value, rtol=1e-3, atol=0)):
        found = " and ".join(f"{value:g}" for value in np.unique(others)[:4])
        raise Refusal(
            f'The diameter is given as {found} {written.unit}. Correct the column "{column.header}" or '
            "⟦diameter⟧, so that there is one diameter, above zero.",
            field="diameter",
        )
    return written


def tolerance_of(tolerance: Length, diameter: Length | None) -> float:
    if tolerance.unit == "%":
        fraction = tolerance.value / 100
    elif diameter and diameter.unit:
        fraction = tolerance.expressed_in(diameter.unit) / diameter.value
    else:
        raise Refusal(
            f"A position tolerance of {tolerance} needs the diameter with its unit, like ⟦diameter 315mm⟧.",
            field="position_tolerance",
        )
    if fraction > 0.05:
        raise Refusal(
            f"A position tolerance of {tolerance} is over 5 % of the diameter. Check its unit.",
            field="position_tolerance",
        )
    return fraction


def fractions(data: Data, diameter: Length | None) -> tuple[Floats, str]:
    """Each row's y/D, and a note on how it was read."""
    column = data.channel("position")
    values, unit = column.values, column.unit
    scale = _FRACTIONS.get((unit or column.header).lower().replace(" ", ""))
    if not unit and (diameter is None or _plainly_fractions(values, diameter)):
        scale = 1.0
    if scale:
        found, reading = values * scale, "as fractions of the diameter"
        cure = "If they are lengths, give ⟦diameter⟧ and, where the file has no unit, ⟦unit position=mm⟧."
    elif unit and units.dimension(unit) != "length":
        raise Refusal(f'"{column.header}" is in {unit}, but a position is a length or y/D.', field="unit")
    elif diameter is None:
        raise Refusal(
            f"The positions are in {unit}. Add the duct's, like ⟦diameter 315mm⟧.", field="diameter"
        )
    else:
        found = values / diameter.expressed_in(unit)
        reading = f"in {unit or diameter.unit or 'the unit of the diameter'}, in a duct of {diameter}"
        cure = "Check them and ⟦diameter⟧. If they are in another unit, add it like ⟦unit position=mm⟧."
    if (outside := (found <= 0) | (found >= 1)).any():
        raise Refusal(
            f"Position {values[outside][0]:g} is at the wall or outside the duct "
            f"({name_rows(data.rows[outside])}), with positions read {reading}. {cure}",
            field="diameter",
        )
    if found.max() < 0.2:
        raise Refusal(f"Read {reading}, every position is close to the wall. {cure}", field="diameter")
    return found, f"Positions were read {reading}."


def _plainly_fractions(values: Floats, diameter: Length) -> bool:
    """Bare positions that make no sense in the diameter's unit, but have their centre at 0.5."""
    return bool(values.max() < 1 and (values == 0.5).any() and not 0.2 <= values.max() / diameter.value < 1)
