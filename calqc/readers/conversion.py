"""Units are converted here, once, and values that cannot be right for their role are refused."""

import numpy as np

from calibration.core import units
from calibration.core.data import Channel, Floats, Role
from calibration.core.errors import Refusal
from calqc.readers.cells import quoted

# Spellings that any keyboard and shell can manage.
_TYPED = {"°C": "degC", "°F": "degF", "mol/mol": "fraction", "µm": "um"}


def converted(header: str, values: Floats, stated: str, role: Role) -> Channel:
    """The column in the first of the role's units that it converts to."""
    if not role.units:
        channel = Channel(header, values, stated, stated)
    elif not stated:
        channel = Channel(header, values, role.units[0])
    else:
        target = next((unit for unit in role.units if units.convertible(stated, unit)), None)
        if target is None and "" in role.units and not units.dimension(stated):
            return Channel(header, values, "", stated)
        if target is None:
            usable = ", ".join(other for unit in role.units for other in units.alternatives(unit) if other)
            raise Refusal(
                f"column {quoted(header)} is in {quoted(stated)}, but the {role.name} must be in {usable}. "
                f"Name another column with ⟦column {role.name}=HEADER⟧, or its true unit with "
                f"⟦unit {role.name}=UNIT⟧.",
                field="unit",
            )
        channel = Channel(header, units.convert(values, stated, target), target, stated)
    _check_plausible(channel, values, role)
    return channel


def _check_plausible(channel: Channel, written: Floats, role: Role) -> None:
    first = role.units[0] if role.units else channel.unit
    present = written[np.isfinite(written)] if role.plausible else written[:0]
    if not role.plausible or not present.size or not units.convertible(channel.unit, first):
        return
    low, high = role.plausible
    median, taken = float(np.median(present)), channel.stated_unit or first

    def fits(unit: str) -> bool:
        return low <= units.convert(median, unit, first) <= high

    if fits(taken):
        return
    side = "low" if units.convert(median, taken, first) < low else "high"
    usual = " to ".join(f"{units.convert(limit, first, taken):.4g}" for limit in (low, high))
    likely = [unit for unit in units.alternatives(first) if fits(unit)][:2]
    if not channel.stated_unit:
        likely += [unit for unit in role.units[1:] if unit and not units.convertible(unit, first)]
    cures = [f"If it is in {unit}, add ⟦unit {role.name}={_TYPED.get(unit, unit)}⟧." for unit in likely]
    cure = " ".join(cures) or f"Check the sensor, or name another column with ⟦column {role.name}=HEADER⟧."
    raise Refusal(
        f"column {quoted(channel.header)} is typically {median:.4g}, too {side} for the {role.name}"
        f"{f' in {taken}' if taken else ''} ({usual}). {cure}",
        field="unit" if cures else "column",
    )
