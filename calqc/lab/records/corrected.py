"""A stored record computed again from its raw bytes, and what later corrections change in it."""

from dataclasses import dataclass
from typing import Any

from calibration import methods
from calibration.core.corrections import Correction
from calibration.core.differences import Difference, compare, reasons_for
from calibration.core.errors import Refusal
from calibration.core.messages import for_command_line
from calibration.core.notices import Notice, caution
from calibration.core.outcome import Outcome, Result
from calqc.lab.items import EXTERNAL
from calqc.lab.laboratory import Lab
from calqc.lab.records import cache, records
from calqc.lab.records.records import Record
from calqc.readers import corrections
from calqc.versions import calqc_version
from reports import formatting


@dataclass(frozen=True)
class Corrected:
    """What the laboratory needs in order to decide on an amendment. `refused`: the file gives no result now."""

    record: str
    reasons: tuple[str, ...]
    changes: tuple[Difference, ...] = ()
    refused: bool = False

    @property
    def beyond_u(self) -> bool:
        return self.refused or any(change.beyond_u for change in self.changes)

    @property
    def in_words(self) -> str:
        """The changes that matter come first, and a long list is cut short."""
        shown = sorted(self._of_results(), key=lambda change: not change.beyond_u)
        said = [_change_in_words(change) for change in shown[:3]]
        said += [f"and {len(shown) - 3} more"] if len(shown) > 3 else []
        changes = "its file is now refused" if self.refused else "; ".join(said) or "only its tables change"
        return f"{changes}. {' '.join(self.reasons)}"

    def _of_results(self) -> list[Difference]:
        return [change for change in self.changes if change.kind in ("verdict", "result")]

    def as_json(self) -> dict[str, Any]:
        def shown(value: Result | str | None) -> Any:
            return value.as_json() if isinstance(value, Result) else value

        return {
            "record": self.record,
            "reason": for_command_line(" ".join(self.reasons)),
            "beyond_U": self.beyond_u,
            "changes": [
                {"name": change.name, "old": shown(change.old), "new": shown(change.new)}
                for change in self._of_results()
            ],
        }


def _change_in_words(change: Difference) -> str:
    if not isinstance(change.old, Result):
        return str(change)
    new = formatting.result_text(change.new) if isinstance(change.new, Result) else "withheld"
    label = formatting.label_of(change.name, change.old.label)
    return f"{label} was {formatting.result_text(change.old)} and is now {new}"


@dataclass(frozen=True)
class Recomputed:
    """`outcome` is None where a correction now refuses the file."""

    outcome: Outcome | None
    corrected: Corrected | None
    unexplained: tuple[Difference, ...] = ()


def _later(record: Record, reader: str | None) -> list[Correction]:
    """Records from before revisions count as revision 1."""
    made = {"method": methods.get(record.head.method).corrections, "reader": corrections.of_reader(reader)}
    return [
        item
        for part, items in made.items()
        for item in items
        if item.revision > record.inputs.revisions.get(part, 1)
    ]


def recompute(lab: Lab, record: Record) -> Recomputed:
    from calqc.analysis import analyse

    inputs, source = record.inputs, records.source(lab, record)
    try:
        again = analyse(methods.get(record.head.method), source, inputs.options, inputs.context)
    except Refusal as refusal:
        if not any(item.refuses for item in _later(record, None)):
            raise
        return Recomputed(None, Corrected(record.number, (refusal.message,), refused=True))
    later = _later(record, again.reader)
    found = [
        (item, reasons_for(item, again.outcome, later)) for item in compare(record.outcome, again.outcome)
    ]
    explained = tuple(item for item, reasons in found if reasons)
    why = tuple(dict.fromkeys(reason for _, reasons in found for reason in reasons))
    corrected = Corrected(record.number, why, explained) if explained else None
    return Recomputed(again.outcome, corrected, tuple(item for item, reasons in found if not reasons))


def notice(lab: Lab, record: Record) -> Notice | None:
    """A caution if a correction moves one of its results by more than U. It is quick, but for the first time."""
    inputs = record.inputs
    if record.head.method == EXTERNAL or (inputs.revisions and inputs.versions["calqc"] == calqc_version()):
        return None
    return cache.remembered(lab.store, record.entry.hash, lambda: _notice(lab, record))


def _notice(lab: Lab, record: Record) -> Notice | None:
    try:
        found = recompute(lab, record).corrected if _later(record, None) else None
    except Refusal:  # unexplained, which is for `audit verify` to report
        return None
    if not (found and found.beyond_u):
        return None
    moved = {change.name for change in found.changes if change.beyond_u}
    return caution(
        "result-corrected",
        f"A later release of calqc corrects {record.number}: {found.in_words}",
        f"Amend {record.number}.",
        affects=tuple(name for name in record.outcome.results if found.refused or name in moved),
    )


def series(lab: Lab, record: Record) -> tuple[dict[str, Any], bool]:
    """A record's full-length series, and whether a correction has changed the record. They are not stored."""
    if record.head.method == EXTERNAL:
        return {}, False
    again = recompute(lab, record)
    if again.unexplained:
        raise Refusal(f"{record.number} no longer comes out as it was stored: {again.unexplained[0]}.")
    if again.outcome is None:
        raise Refusal(f"{record.number} has no series now: {again.corrected and again.corrected.in_words}")
    return again.outcome.series, again.corrected is not None
