"""An instrument's drift from each of its calibrations to the next."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from calibration.acceptance import as_found
from calibration.core import options, units
from calibration.core.errors import Refusal
from calibration.core.notices import note
from calibration.core.options import OptionTexts
from calibration.core.outcome import Cell, Heading, Outcome, ResultTable
from calibration.core.plots import Plot, Rule, axis, series
from calqc.lab import times
from calqc.lab.laboratory import Lab
from calqc.lab.records.history import History
from calqc.lab.versioned import INSTRUMENTS
from qc import drift, scope

MOST = 40  # of the latest calibrations
_SHORTEST = 0.5  # days; sooner it is a repeat


@dataclass(frozen=True)
class Drift:
    """By how much the calibration before `record` misread each end of the range, when `record` was made."""

    record: str
    time: float
    days: float
    at_ends: tuple[float, ...]


@dataclass(frozen=True)
class Drifts:
    unit: str = ""
    ends: tuple[float, ...] = ()
    found: tuple[Drift, ...] = ()


def drifts(history: History, key: str) -> Drifts:
    """Failed calibrations count. None is taken across a repair or an adjustment, or beyond a curve's range."""
    replay = history.of(key)
    made = [each for each in replay.calibrations[-10 * MOST :] if each.stands and not each.kind.outside]
    last = next((each for each in reversed(made) if each.converts), None)
    if last is None or (now := last.measured().curve) is None:
        return Drifts()
    amended = {each.replaces for each in made}
    alike = [each for each in made if each.method == last.method and each.number not in amended][-MOST:]
    ends, found = (now.low, now.high), []
    for before, after in pairwise(alike):
        old, new = before.measured().curve, after.measured().curve
        start, end = (times.restored(each.when.latest[0]).timestamp() for each in (before, after))
        repair = replay.repairs.last(after.when.latest)
        adjusted = after.measured().as_left or (repair is not None and not before.when.follows(repair))
        if not (old and new) or adjusted or end - start < _SHORTEST * 86400:
            continue
        if not all(_spans(each.low, each.high, each.unit, ends, now.unit) for each in (old, new)):
            continue
        points = [units.convert(x, now.unit, new.unit) for x in ends]
        if read := as_found.converted(old, new, [new.reading_at(x) for x in points]):
            errors = ((y - x) * units.scale(new.unit, now.unit) for x, y in zip(points, read, strict=True))
            found.append(Drift(after.number, end, (end - start) / 86400, tuple(map(float, errors))))
    return Drifts(now.unit, ends, tuple(found))


def _spans(low: float, high: float, unit: str, ends: tuple[float, float], their_unit: str) -> bool:
    if unit != their_unit and not units.convertible(unit, their_unit):
        return False
    slack = 0.1 * (ends[1] - ends[0])
    return (
        units.convert(low, unit, their_unit) <= ends[0] + slack
        and units.convert(high, unit, their_unit) >= ends[1] - slack
    )


def plots(lab: Lab, key: str) -> tuple[Plot, ...]:
    own = drifts(History(lab), key)
    if not own.found:
        return ()
    when, names = [each.time for each in own.found], [each.record for each in own.found]
    drawn = tuple(
        series(
            f"At {end:.6g} {own.unit}".strip(),
            when,
            [each.at_ends[at] for each in own.found],
            "line+points",
            names=names,
        )
        for at, end in enumerate(own.ends)
    )
    title = "Drift since the calibration before"
    return (
        Plot("drifts", title, "Date", axis("Drift", own.unit), drawn, (Rule(0, "", "centre"),), dates=True),
    )


def advise(lab: Lab, key: str, texts: OptionTexts) -> Outcome:
    """For the end of the range that allows the shorter interval."""
    chosen, item = options.parse(drift.Options, texts), INSTRUMENTS.get(lab.store, key)
    with lab.store.snapshot():
        history = History(lab)
        own, setup = drifts(history, item.id), history.of(item.id).setup(history.now)
    if not own.found:
        raise Refusal(
            f"{item.id} has no drift on record. That takes two calibrations with a curve over one range, "
            "on different days and with no adjustment between them."
        )
    # The options are in the instrument's unit, as its tolerance is.
    unit = item.unit if units.convertible(own.unit, item.unit) else own.unit
    days, scale = np.array([each.days for each in own.found]), units.scale(own.unit, unit)
    advice: list[tuple[Outcome, float, list[float]]] = []
    for at, end in enumerate(own.ends):
        allowed = scope.allowed(setup, end, own.unit)
        tolerance = chosen.tolerance or (allowed * scale if allowed else None)
        if tolerance or (at and not advice):  # a bare percentage sets no limit at zero
            values = scale * np.array([each.at_ends[at] for each in own.found])
            outcome = drift.advise(days, values, unit, replace(chosen, tolerance=tolerance))
            advice.append((outcome, end, values.tolist()))
    outcome, end, errors = min(
        advice, key=lambda each: getattr(each[0].results.get("interval"), "value", np.inf)
    )
    rows: tuple[dict[str, Cell], ...] = tuple(
        {"record": each.record, "days": each.days, "drift": error}
        for each, error in zip(own.found, errors, strict=True)
    )
    headings = (
        Heading("record", "Found by"),
        Heading("days", "Days", digits=4),
        Heading("drift", "Drift", unit, digits=3),
    )
    where = f"{end:.6g} {own.unit}".strip()
    said = note(
        "how-computed",
        f"The drifts are those at {where}, the end of the range that allows the shorter interval.",
    )
    outcome = replace(outcome, tables={"drifts": ResultTable(f"Drifts at {where}", headings, rows)})
    return outcome.with_notices((*outcome.notices, said))
