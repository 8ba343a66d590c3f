"""Acceptance limits as data: what is limited, by how much, and on whose word."""

from dataclasses import dataclass

from calibration.core import units
from calibration.core.notices import caution
from calibration.core.outcome import Criterion

NO_LIMITS = caution(
    "no-limits", "There are no limits to judge by.", "Choose them with ⟦criteria⟧, such as cone-o2."
)


@dataclass(frozen=True)
class Limit:
    """Bounds on the result called `name`. `confirmed` says whether the source itself was seen."""

    name: str
    unit: str
    source: str
    maximum: float | None = None
    minimum: float | None = None
    strict: bool = False
    confirmed: bool = False

    def judge(self, value: float | None, unit: str, label: str = "") -> tuple[Criterion, ...]:
        """One criterion for each bound, in the limit's unit. A value of None cannot pass."""
        scaled = None if value is None else float(value) * units.scale(unit, self.unit)
        common = (self.source, self.unit, label or self.name.replace("_", " "))
        criteria = []
        if self.minimum is not None:
            passed = None if scaled is None else scaled >= self.minimum
            criteria.append(Criterion(self.name, scaled, self.minimum, passed, *common, "≥", self.confirmed))
        if self.maximum is not None:
            passed = None
            if scaled is not None:
                passed = scaled < self.maximum if self.strict else scaled <= self.maximum
            criteria.append(
                Criterion(
                    self.name,
                    scaled,
                    self.maximum,
                    passed,
                    *common,
                    "<" if self.strict else "≤",
                    self.confirmed,
                )
            )
        return tuple(criteria)


@dataclass(frozen=True)
class LimitSet:
    """Acceptance limits under one name. It is the default for each "apparatus kind:role" in `default_for`."""

    name: str
    limits: tuple[Limit, ...]
    default_for: tuple[str, ...] = ()

    def get(self, name: str) -> Limit | None:
        return next((limit for limit in self.limits if limit.name == name), None)
