"""People read a gas in % or ppm, never as 0.0000068832 mol/mol. JSON and the DCC keep the method's unit."""

from collections.abc import Iterable
from dataclasses import replace

from calibration.core import units
from calibration.core.outcome import Criterion, Result, ResultTable

_FRACTION = "mol/mol"
_LARGEST_IN_PPM = 1e-3


def _unit_for(values: Iterable[object]) -> tuple[str, float]:
    largest = max((abs(value) for value in values if isinstance(value, int | float)), default=0)
    unit = "ppm" if largest < _LARGEST_IN_PPM else "%"
    return unit, units.scale(_FRACTION, unit)


def _times(value: float | None, factor: float) -> float | None:
    """Rounded, so that 0.2095 gives 20.95 and not 20.949999999999999."""
    return None if value is None else float(f"{value * factor:.14g}")


def result(given: Result) -> Result:
    if given.unit != _FRACTION:
        return given
    unit, factor = _unit_for([given.value])
    value = _times(given.value, factor) or 0.0
    return replace(given, value=value, u=_times(given.u, factor), U=_times(given.U, factor), unit=unit)


def criterion(given: Criterion) -> Criterion:
    if given.unit != _FRACTION:
        return given
    unit, factor = _unit_for([given.value if given.limit is None else given.limit])
    return replace(given, value=_times(given.value, factor), limit=_times(given.limit, factor), unit=unit)


def table(given: ResultTable) -> ResultTable:
    """A column has the unit of the column that it rounds, so that a value and its U read alike."""
    rounds = {item.rounded_by: item.key for item in given.headings if item.unit == _FRACTION}
    chosen = {
        item.key: _unit_for(row.get(rounds.get(item.key, item.key)) for row in given.rows)
        for item in given.headings
        if item.unit == _FRACTION
    }
    if not chosen:
        return given
    # Several columns may be rounded by one U. Then they all take its unit.
    for item in given.headings:
        if item.key in chosen and item.rounded_by:
            chosen[item.key] = chosen.setdefault(item.rounded_by, chosen[item.key])
    rows = tuple(
        {
            key: _times(cell, chosen[key][1]) if key in chosen and isinstance(cell, int | float) else cell
            for key, cell in row.items()
        }
        for row in given.rows
    )
    headings = tuple(
        replace(item, unit=chosen[item.key][0]) if item.key in chosen else item for item in given.headings
    )
    return replace(given, headings=headings, rows=rows)
