"""What every method returns. Records store these classes, so a field may be added but never renamed."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from calibration.core.curve import Curve
from calibration.core.notices import Notice, uncoded, warnings_of
from calibration.core.plots import Plot

Verdict = Literal["pass", "fail", "none"]
Cell = bool | int | float | str | None


@dataclass(frozen=True)
class Result:
    """A value with its standard (u) and expanded (U) uncertainty. `dof` is None when infinite."""

    value: float
    unit: str = ""
    label: str = ""
    u: float | None = None
    U: float | None = None
    k: float | None = None
    dof: float | None = None
    coverage: float | None = None

    def as_json(self) -> dict[str, Any]:
        if self.u is None:
            return {"value": self.value, "unit": self.unit}
        return {name: getattr(self, name) for name in ("value", "u", "U", "k", "dof", "unit")}


@dataclass(frozen=True)
class Criterion:
    """One comparison: `value` `comparison` `limit` should hold. `passed` is None if it could not be made.

    A criterion that is not `decisive` is shown but does not enter the verdict.
    """

    name: str
    value: float | None
    limit: float | None
    passed: bool | None
    source: str
    unit: str = ""
    label: str = ""
    comparison: Literal["≤", "<", "≥"] = "≤"
    confirmed: bool = True
    decisive: bool = True


@dataclass(frozen=True)
class Heading:
    """A table column. `rounded_by` names the column holding each row's expanded uncertainty."""

    key: str
    label: str
    unit: str = ""
    rounded_by: str | None = None
    digits: int = 5


@dataclass(frozen=True)
class ResultTable:
    """Rows may hold keys that have no heading: those reach JSON but not the page.

    It is emptied when a result that it `reveals` is withheld: unless others are named, the method's main result.
    """

    title: str
    headings: tuple[Heading, ...]
    rows: tuple[dict[str, Cell], ...]
    reveals: tuple[str, ...] | None = None


@dataclass(frozen=True)
class Outcome:
    """A method's finished results.

    A method gives `notices`. `warnings` are then the texts of the cautions and faults, and `notes` those of the
    rest. `withheld` has the name and label of each result that a fault took out of `results`. `curve` is set by
    methods whose calibration converts later readings. `series` holds full-length arrays for export; they
    are never stored, since the raw file gives them again. `levels` should be alike from one record of the equipment
    to the next, and come back to later ones as `Context.usual`.
    """

    method: str
    verdict: Verdict
    results: dict[str, Result]
    criteria: tuple[Criterion, ...] = ()
    tables: dict[str, ResultTable] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    decision_rule: str = ""
    plots: tuple[Plot, ...] = ()
    curve: Curve | None = None
    series: dict[str, Any] = field(default_factory=dict, compare=False, repr=False)
    notices: tuple[Notice, ...] = ()
    withheld: dict[str, str] = field(default_factory=dict)
    levels: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        # Records from before notices had codes hold only the texts.
        coded = {notice.text for notice in self.notices}
        notices = (
            *uncoded(text for text in self.warnings if text not in coded),
            *self.notices,
            *uncoded((text for text in self.notes if text not in coded), "note"),
        )
        object.__setattr__(self, "notices", notices)
        object.__setattr__(self, "warnings", tuple(dict.fromkeys(warnings_of(notices))))
        object.__setattr__(self, "notes", tuple(item.text for item in notices if item.severity == "note"))

    def with_notices(self, notices: Iterable[Notice]) -> "Outcome":
        """The same results with these notices in place of its own."""
        return replace(self, notices=tuple(notices), warnings=(), notes=())

    @property
    def faults(self) -> tuple[Notice, ...]:
        return tuple(notice for notice in self.notices if notice.severity == "fault")

    @property
    def departures(self) -> tuple[Notice, ...]:
        """The faults that a person has accepted."""
        return tuple(notice for notice in self.notices if notice.accepted)

    @property
    def marked(self) -> frozenset[str]:
        """The names of the results that a caution affects."""
        return frozenset(name for item in self.notices if item.severity == "caution" for name in item.affects)

    def without_arrays(self) -> "Outcome":
        return replace(self, plots=(), series={})

    def as_json(self, record: str | None = None) -> dict[str, Any]:
        """The object that `--json` prints."""
        shown = ("name", "value", "limit", "passed", "source", "unit", "confirmed", "decisive")
        return {
            "method": self.method,
            "record": record,
            "verdict": self.verdict,
            "results": {name: result.as_json() for name, result in self.results.items()},
            "criteria": [{name: getattr(item, name) for name in shown} for item in self.criteria],
            "tables": {name: list(table.rows) for name, table in self.tables.items()},
            "warnings": list(self.warnings),
            "notes": list(self.notes),
            "notices": [notice.as_json() for notice in self.notices],
            "withheld": list(self.withheld),
        }


def verdict_of(criteria: Iterable[Criterion]) -> Verdict:
    """One failure fails. A pass needs something to judge by, and every comparison made."""
    outcomes = [criterion.passed for criterion in criteria if criterion.decisive]
    if any(passed is not None and not passed for passed in outcomes):
        return "fail"
    return "pass" if outcomes and all(outcomes) else "none"


def undecided(criteria: Iterable[Criterion]) -> tuple[Criterion, ...]:
    """The same comparisons, shown but not made, because the data cannot carry a verdict."""
    return tuple(replace(criterion, passed=None) for criterion in criteria)


def without_pass(criteria: Iterable[Criterion], only: str = "") -> tuple[Criterion, ...]:
    """The same, where the data can show a failure but cannot carry a pass: of all, or of `only` that name."""
    return tuple(
        replace(item, passed=None) if item.passed and only in ("", item.name) else item for item in criteria
    )
