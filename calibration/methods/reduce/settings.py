"""Each setting of a test, and its origin: an option, a record in force, the file's header or a default."""

from dataclasses import dataclass, field

from calibration.core import typed
from calibration.core.context import Context, EarlierCalibration
from calibration.core.errors import Refusal
from calibration.core.outcome import Cell, Heading, ResultTable
from calibration.methods.reduce.options import QUANTITIES, ReduceOptions

OPTION, HEADER, DEFAULT = "option", "file header", "default"

# The role and method of the calibration that gives a setting, and the name of its result.
_RECORDED = {
    "c_factor": ("flow", "c-factor", "c_factor"),
    "k_t": ("flow", "flow-profile", "k_t"),
    **{f"{gas}_delay": (gas, "step-response", "delay") for gas in ("o2", "co2", "co")},
}
_CURES = {
    "area": ", such as 88.4cm2",
    "c_factor": ", or name an ⟦apparatus⟧ that has one in force",
    "duct_diameter": ", such as 315mm",
    "k_t": ", or name an ⟦apparatus⟧ that has a flow profile in force",
}
_FACT_NAMES = {"start": "test_start", "end": "test_end"}


@dataclass(frozen=True)
class Setting:
    value: float
    origin: str
    record: EarlierCalibration | None = None


@dataclass
class Settings:
    """Looks settings up, and remembers those that were used, for the report."""

    options: ReduceOptions
    context: Context
    facts: dict[str, float | str]
    _used: dict[str, tuple[str, float | str, str, str]] = field(default_factory=dict)

    def find(self, name: str, *, records: bool = True) -> Setting | None:
        if (given := getattr(self.options, name)) is not None:
            return Setting(given, OPTION)
        if records and (recorded := self.on_record(name)):
            return recorded
        if name == "duct_diameter" and (traversed := self._traversed_diameter()):
            return traversed
        stated = self.in_header(name)
        return None if stated is None else Setting(stated, HEADER)

    def on_record(self, name: str) -> Setting | None:
        role, method, result = _RECORDED.get(name, ("", "", ""))
        record = self.context.calibration(role, method) if role else None
        return (
            Setting(record.results[result].value, record.record, record)
            if record and result in record.results
            else None
        )

    def _traversed_diameter(self) -> Setting | None:
        """As it was typed for the flow profile in force, if it came with its unit."""
        record = self.context.calibration("flow", "flow-profile")
        text = record.options.get("diameter") if record else None
        if record is None or not isinstance(text, str) or not typed.number_and_unit(text)[1]:
            return None
        return Setting(typed.quantity(text, "m"), record.record)

    def in_header(self, name: str) -> float | None:
        stated = self.facts.get(_FACT_NAMES.get(name, name))
        return None if stated is None or isinstance(stated, str) else stated

    def use(self, name: str, setting: Setting) -> float:
        label, unit, low, high = QUANTITIES[name]
        if not low <= setting.value <= high:
            raise Refusal(
                f"The {label} ({setting.origin}) is {setting.value:g} {unit}".rstrip()
                + f", which cannot be right. Give it with ⟦{name}⟧.",
                field=name,
            )
        self.state(name, label, setting.value, setting.origin, unit)
        return setting.value

    def value(self, name: str, default: float) -> float:
        return self.use(name, self.find(name) or Setting(default, DEFAULT))

    def lacking(self, name: str) -> Refusal:
        cure = _CURES.get(name, "")
        return Refusal(f"The {QUANTITIES[name][0]} is not known. Give it with ⟦{name}⟧{cure}.", field=name)

    def require(self, name: str) -> Setting:
        found = self.find(name)
        if found is None:
            raise self.lacking(name)
        self.use(name, found)
        return found

    def state(self, name: str, label: str, value: float | str, origin: str, unit: str = "") -> None:
        self._used[name] = (label, value, unit, origin)

    def table(self) -> ResultTable:
        headings = (
            Heading("label", "Setting"),
            Heading("value", "Value", digits=6),
            Heading("unit", "Unit"),
            Heading("source", "From"),
        )
        keys = ("name", "label", "value", "unit", "source")
        rows = tuple(
            dict[str, Cell](zip(keys, (name, *row), strict=True)) for name, row in self._used.items()
        )
        return ResultTable("Settings", headings, rows, reveals=())
