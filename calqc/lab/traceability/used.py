"""What has been entered since about a reference or a calibration that a piece of work used."""

import math
from collections.abc import Iterator
from datetime import date

from calibration.core import units
from calibration.core.notices import Notice, caution
from calqc.lab.items import RegisteredReference
from calqc.lab.laboratory import Lab
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.registers import references
from calqc.lab.versioned import REFERENCES
from db import queries
from db.rows import ReferenceRow
from qc import scope


def of_reference(history: History, key: str, version: int, day: date, entry: int) -> tuple[Notice, ...]:
    """`entry` is the audit entry of the work."""
    latest = history.latest_references.get(key)
    if latest is None or latest.entry < entry:
        return ()
    if (key, version, day) not in history.said_of_references:
        history.said_of_references[key, version, day] = tuple(_of_reference(history, latest, version, day))
    return history.said_of_references[key, version, day]


def _of_reference(history: History, latest: ReferenceRow, version: int, day: date) -> Iterator[Notice]:
    lab, known, key = history.lab, history.known, latest.key
    then = REFERENCES.version(lab.store, key, version)
    now, about = references.as_corrected(lab, then, day, known), (key,)
    if now.withdrawn == day:
        said = f"The reference {key} was withdrawn on the day of its use."
        yield caution("reference-invalid", said, "Check that it was sound then.", about=about)
    elif fault := references.fault_on(now, day):
        said = f"By a later entry, the reference {key} {fault}, so it was not valid when it was used."
        yield caution("reference-invalid", said, about=about)
    if (references.for_method(then), then.certificate) != (references.for_method(now), now.certificate):
        said = f"The reference {key} has since been corrected to {references.describe(now)}."
        misstated = not abs(scope.in_unit(then.value, then.unit, now.unit) - now.value) <= now.expanded
        about_it = (key, references.describe(now))
        if misstated:
            yield caution("reference-misstated", said, about=about_it)
        else:
            yield caution("reference-corrected", said, about=about_it)
    following = references.issues(lab, REFERENCES.item(latest))[now.issue : now.issue + 1]
    if following and (score := normalised_error(now, following[0])) > 1:
        said = (
            f"The reference {key} came back as {references.describe(following[0])}, where it was {now.value:.10g}. "
            f"That is more than both uncertainties allow (E_n = {score:.3g}), and nobody knows when it changed."
        )
        yield caution("reference-changed", said, about=(key, str(now.issue)))


def normalised_error(old: RegisteredReference, new: RegisteredReference) -> float:
    """E_n of a renewal. A gas that comes with a new certificate is a new bottle, and says nothing of the old."""
    if units.dimension(new.unit) == "fraction":
        return 0.0
    scale = scope.in_unit(1.0, old.unit, new.unit) - scope.in_unit(0.0, old.unit, new.unit)
    change = abs(new.value - scope.in_unit(old.value, old.unit, new.unit))
    allowed = math.hypot(old.expanded * scale, new.expanded)
    return change / allowed if allowed else math.inf if change > 1e-12 * abs(new.value) else 0.0


def of_renewal(lab: Lab, new: RegisteredReference) -> str:
    """What to tell whoever has just entered a new certificate, if anything."""
    old = references.issues(lab, new)[-2]
    if (score := normalised_error(old, new)) > 1:
        return (
            f"{new.id} has changed by more than both uncertainties allow (E_n = {score:.3g}), so all work that used it "
            f"now has a notice. ⟦`calqc impact {new.id}`|Impact⟧ lists that work."
        )
    if units.dimension(new.unit) == "fraction" and old.value != new.value:
        return (
            "A gas with another value is taken to be a new bottle. Give each bottle an ID of its own, to "
            "trace it alone."
        )
    return ""


def of_calibration(history: History, number: str, performed: str) -> Iterator[Notice]:
    """`performed` is the time of the work that used it."""
    if said := _fate(history, history.record(number), performed):
        yield caution("calibration-ended", said, about=(number,))


def _fate(history: History, used: Record, performed: str) -> str:
    last, decision = used, None
    while decided := [each for each in last.decisions if each.entry.id <= history.known]:
        decision = decided[-1]
        if decision.action != "supersede":
            break
        amendments = (
            history.record(head.number) for head in queries.amendments(history.lab.store, last.number)
        )
        last = next(each for each in amendments if each.decision("approve"))
    if decision and decision.action in ("reject", "withdraw"):
        fate = "rejected" if decision.action == "reject" else "withdrawn"
        whose = "which" if last is used else f"whose amendment {last.number}"
        return f"It used {used.number}, {whose} has since been {fate}: {decision.reason.rstrip('.')}."
    if last is not used and last.head.performed > performed:
        return f"It used {used.number}, which its amendment {last.number} dates after this work."
    # An amendment that only corrects a detail changes nothing for those who used the original.
    if any(
        getattr(last.outcome, name) != getattr(used.outcome, name) for name in ("verdict", "results", "curve")
    ):
        return f"It used {used.number}, which has since been replaced by {last.number}, with other results."
    return ""
