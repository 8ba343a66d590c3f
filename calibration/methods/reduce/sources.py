"""Where each uncertainty of a test came from, kept for the report."""

from dataclasses import dataclass, field

from calibration.calorimetry.type_b import TypeB
from calibration.core import units
from calibration.core.outcome import Cell, Heading, ResultTable
from calibration.methods.reduce.settings import Setting
from calibration.uncertainty import Uncertain, uncertain

RECORD, STATED, DEFAULT, TEST = "record", "type B file", "default", "this test"
_READABLE = {"mol/mol": "ppm", "kg": "g"}


@dataclass
class Sources:
    """Hands out uncertain inputs, and remembers the origin of each."""

    type_b: dict[str, TypeB]
    _rows: dict[str, dict[str, Cell]] = field(default_factory=dict)

    def state(self, label: str, u: float | None, unit: str, origin: str, source: str) -> None:
        if u is not None and unit in _READABLE:
            u, unit = u * units.scale(unit, _READABLE[unit]), _READABLE[unit]
        self._rows[label] = {"input": label, "u": u, "unit": unit, "origin": origin, "source": source}

    def stated(self, key: str, label: str = "") -> TypeB:
        """A type B uncertainty, which the report will list as used."""
        item = self.type_b[key]
        u, unit = (100 * item.relative, "% of value") if item.relative else (item.absolute, item.unit)
        self.state(label or item.label, u, unit, DEFAULT if item.default else STATED, item.source)
        return item

    def about(self, key: str, value: float) -> Uncertain:
        return self.stated(key).about(value)

    def of_setting(self, key: str, setting: Setting, label: str = "") -> Uncertain:
        """A setting, with the uncertainty of the record that gave it, else the type B one."""
        item = self.type_b[key]
        result = setting.record.results[key] if setting.record else None
        if result is None or not result.u:
            item = self.stated(key, label)
            return item.relabelled(label or item.label).about(setting.value)
        self.state(label or item.label, result.u, item.unit, RECORD, setting.origin)
        dof = result.dof or float("inf")
        return uncertain(setting.value, result.u, name=label or item.label, dof=dof, unit=item.unit)

    def table(self) -> ResultTable:
        headings = (
            Heading("input", "Input"),
            Heading("u", "u", digits=2),
            Heading("unit", "Unit"),
            Heading("origin", "From"),
            Heading("source", "Source"),
        )
        return ResultTable("Where each uncertainty came from", headings, tuple(self._rows.values()), ())
