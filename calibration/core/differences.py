"""What a stored outcome says that no longer comes out, and which correction explains it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

from calibration.core.corrections import Correction
from calibration.core.grading import matches
from calibration.core.outcome import Outcome, Result

# Another processor or library may round the last digits differently.
_RELATIVE = 1e-9
OF_UNCERTAINTY = 1e-6


@dataclass(frozen=True)
class Difference:
    """`new` is None for a result that no longer comes out."""

    kind: Literal["verdict", "result", "criterion", "table"]
    name: str
    old: Result | str | None = None
    new: Result | str | None = None

    @property
    def beyond_u(self) -> bool:
        """Whether someone who relied on the record was misled. A wider or narrower U alone is not that."""
        if self.kind == "verdict":
            return self.old == "pass"
        if not isinstance(self.old, Result):
            return False
        if not isinstance(self.new, Result):
            return True
        return self.old.U is not None and abs(self.new.value - self.old.value) > self.old.U

    def __str__(self) -> str:
        if self.kind == "verdict":
            return f"the {self.name} was {self.old} and is now {self.new}"
        if not isinstance(self.old, Result):
            return f"the {self.kind} {self.name} differs"
        part = next(part for part in ("value", "u", "U") if not _same_part(self.old, self.new, part))
        return f"the {part} of {self.name} was {getattr(self.old, part)} and is now {getattr(self.new, part, None)}"


def compare(stored: Outcome, again: Outcome) -> Iterator[Difference]:
    """Wording, and results that a later version adds, do not count."""
    if stored.verdict != again.verdict:
        yield Difference("verdict", "verdict", stored.verdict, again.verdict)
    for name, old in stored.results.items():
        new = again.results.get(name)
        if not all(_same_part(old, new, part) for part in ("value", "u", "U")):
            yield Difference("result", name, old, new)
    if stored.criteria != again.criteria:
        judged = {(item.name, item.label, item.comparison): item.passed for item in again.criteria}
        for item in stored.criteria:
            if judged.get((item.name, item.label, item.comparison), item.passed) != item.passed:
                yield Difference("criterion", item.label or item.name)
    for name, table in stored.tables.items():
        rows = again.tables[name].rows if name in again.tables else ()
        if len(rows) != len(table.rows) or not all(
            _same_column(table.rows, rows, item.key) for item in table.headings
        ):
            yield Difference("table", name)


def reasons_for(difference: Difference, again: Outcome, later: Iterable[Correction]) -> list[str]:
    """Empty where none of the corrections made since the record explains the difference."""
    later, codes = list(later), {notice.code for notice in again.notices}
    # A fault that was not looked for then takes its results, the pass and their tables with it.
    faults = [item for item in again.faults if difference.kind != "result" or difference.name in item.affects]
    if later and faults:
        return [notice.message for notice in faults]
    return [
        correction.reason
        for correction in later
        if (not correction.codes or codes.intersection(correction.codes)) and _covers(correction, difference)
    ]


def _covers(correction: Correction, difference: Difference) -> bool:
    if difference.kind in ("verdict", "criterion"):
        return correction.verdict
    return matches(difference.name, correction.results if difference.kind == "result" else correction.tables)


def same(before: Any, after: Any, slack: float = 0.0) -> bool:
    if before is None or after is None:
        return before is after
    return math.isclose(before, after, rel_tol=_RELATIVE, abs_tol=max(slack, 1e-14))


def _same_part(old: Result, new: object, part: str) -> bool:
    return same(getattr(old, part), getattr(new, part, None), OF_UNCERTAINTY * (old.u or 0.0))


def _same_column(old: tuple[dict[str, Any], ...], new: tuple[dict[str, Any], ...], key: str) -> bool:
    pairs = [
        (a[key], b.get(key)) for a, b in zip(old, new, strict=True) if isinstance(a.get(key), int | float)
    ]
    slack = OF_UNCERTAINTY * max((abs(before) for before, _ in pairs), default=0.0)
    return all(isinstance(after, int | float) and same(before, after, slack) for before, after in pairs)
