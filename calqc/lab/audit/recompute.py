"""Compute every record again from its raw bytes, and every check from its readings."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from calibration.core.context import Reference
from calibration.core.differences import OF_UNCERTAINTY, Difference, same
from calibration.core.errors import Refusal
from calqc.lab.checks import checks
from calqc.lab.checks.checks import Check
from calqc.lab.items import EXTERNAL
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.corrected import Corrected, recompute
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.versioned import INSTRUMENTS
from calqc.versions import versions
from db import queries
from db.verify import Damage
from qc import judging
from qc.repeat import Control
from reports.wording import count


def differences(
    lab: Lab, progress: Callable[[int, int], None], notes: list[str], corrected: list[Corrected]
) -> Iterator[Damage]:
    """What no correction explains. What one does explain is added to `corrected`."""
    heads = queries.records(lab.store)
    computed = checked = 0
    for done, head in enumerate(heads):
        progress(done, len(heads))
        try:
            record = records.get(lab, head.number)
            if head.method != EXTERNAL:
                computed += 1
                again = recompute(lab, record)
                corrected += [again.corrected] if again.corrected else []
                yield from (
                    Damage(head.entry, head.number, f"{item}{_software(record)}")
                    for item in again.unexplained
                )
            for check in checks.with_values(lab, queries.checks_under(lab.store, [head.number])):
                checked += 1
                yield from (
                    Damage(check.row.entry, check.number, problem) for problem in _of_check(record, check)
                )
        except (ValueError, TypeError) as error:  # a refusal, or text where a number was stored
            yield Damage(head.entry, head.number, f"it or its checks cannot be computed again: {error}")
    for item in INSTRUMENTS.readable(lab.store)[0]:
        with suppress(Refusal):  # the damage has been named above
            corrected += list(_judged_anew(History(lab), item.id))
    notes.append(
        f"Computed again from what was stored: {count(computed, 'record')} and {count(checked, 'check')}."
    )


def _judged_anew(history: History, key: str) -> Iterator[Corrected]:
    """Where the replay differs from what a check or a calibration said when it was entered."""
    store, replay = history.lab.store, history.of(key)
    why = ("The events are judged in the order in which they happened, by all that is on record today.",)
    for head in queries.records(store, key):
        if (now := replay.numbered[head.number]).stands and now.verdict != head.verdict:
            yield Corrected(head.number, why, (Difference("verdict", "verdict", head.verdict, now.verdict),))
    stored = {each.number: each for each in checks.with_values(history.lab, queries.checks(store, key))}
    for check in replay.checks():
        then, stage = stored[check.number], replay.control(check.when.latest)
        state = (stage.state if stage else Control.IN_CONTROL).value
        pairs = (("verdict", then.verdict, check.verdict), ("control state", then.row.state or state, state))
        if changes := tuple(Difference("verdict", name, old, new) for name, old, new in pairs if old != new):
            yield Corrected(check.number, why, changes)


def _software(record: Record) -> str:
    changed = [f"{name} {old}" for name, old in record.inputs.versions.items() if versions().get(name) != old]
    return f" (recorded with {', '.join(changed)})" if changed else ""


def _of_check(calibration: Record, check: Check) -> Iterator[str]:
    inputs = check.inputs
    readings = [
        (Reference(row.reference, row.nominal, row.nominal_u, inputs.unit), row.reading)
        for row in check.values
    ]
    for row, again in zip(
        check.values,
        judging.judge(calibration.outcome.curve, inputs.basis(calibration.number), readings),
        strict=True,
    ):
        if not again.judged:  # release 1.0.0 gave such a value a limit of zero
            continue
        slack = OF_UNCERTAINTY * again.limit
        if not (same(row.value, again.value, slack) and same(row.control_limit, again.limit, slack)):
            yield (
                f"at {row.reference} it was {row.value:.6g} against {row.control_limit:.6g}, "
                f"and is now {again.value:.6g} against {again.limit:.6g}"
            )
        elif bool(row.passed) != again.passed:
            yield f"at {row.reference} it is now judged differently"
