"""The one step after every method: each notice gets its severity by its effect, and a fault withholds."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from calibration.core.notices import Notice, Severity, note
from calibration.core.outcome import Outcome, Result, ResultTable, verdict_of, without_pass
from calibration.core.plots import Plot, Span

# In units of U. A shift of U/3 adds less to the error than chance does; one of 3 U leaves U meaningless.
_NEGLIGIBLE = 1 / 3
_RUINOUS = 3.0
_ORDER = ("fault", "caution", "note")


def graded(outcome: Outcome, main: str, accepted: Mapping[str, str], *, as_one: bool = False) -> Outcome:
    """`main` is the method's main result, and `accepted` holds a reason for each code that was accepted.

    `as_one`: the other results follow from the main one, as in a calibration, and are withheld with it.
    """
    notices = [part for notice in outcome.notices for part in _by_effect(notice, outcome.results)]
    notices = [
        replace(notice, affects=tuple(outcome.results))
        if as_one and notice.severity == "fault" and main in notice.affects
        else notice
        for notice in notices
    ]
    unused = accepted.keys() - {notice.code for notice in notices if notice.severity == "fault"}
    notices = [
        replace(notice, severity="caution", cure="", accepted=accepted[notice.code])
        if notice.severity == "fault" and notice.code in accepted
        else notice
        for notice in notices
    ]
    notices += [note("nothing-to-accept", f"There is no fault {code} to accept.") for code in sorted(unused)]
    notices.sort(key=lambda notice: _ORDER.index(notice.severity))
    outcome = replace(
        outcome.with_notices(notices), plots=tuple(_shaded(one, notices) for one in outcome.plots)
    )
    return _withholding(outcome, main) if outcome.faults else outcome


def matches(name: str, patterns: Iterable[str]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _by_effect(notice: Notice, results: Mapping[str, Result]) -> list[Notice]:
    """One notice for each severity, since a fault for one result may be a mere caution for another."""
    found: dict[Severity, list[str]] = {}
    for name, result in results.items():
        if matches(name, (*notice.affects, *notice.shifts)):
            found.setdefault(_severity(notice, name, result), []).append(name)
    if found.keys() - {"note"}:
        found.pop("note", None)
    parts = [replace(notice, severity=severity, affects=tuple(each)) for severity, each in found.items()]
    return parts or [replace(notice, affects=())]


def _severity(notice: Notice, name: str, result: Result) -> Severity:
    """A notice is never graded above the severity that it was raised with."""
    shift = notice.shifts.get(name, None if notice.shift is None else notice.shift * result.value)
    if shift is None or not result.U or notice.severity == "note":
        return notice.severity
    if abs(shift) < _NEGLIGIBLE * result.U:
        return "note"
    return "caution" if abs(shift) < _RUINOUS * result.U else notice.severity


def _shaded(plot: Plot, notices: Iterable[Notice]) -> Plot:
    if not plot.timed:
        return plot
    worst: dict[tuple[float, float], Span] = {}
    for notice in notices:
        for start, end in notice.during if notice.severity != "note" else ():
            worst.setdefault((start, end), Span(start, end, notice.code.replace("-", " "), faulty=True))
    return replace(plot, spans=(*plot.spans, *worst.values()))


def _withholding(outcome: Outcome, main: str) -> Outcome:
    names = {name for notice in outcome.faults for name in notice.affects}
    # A comparison that fails keeps its number, since it says why the instrument is out of use.
    criteria = tuple(
        replace(item, value=None, passed=None)
        if item.name in names or (main in names and item.passed is None)
        else item
        for item in without_pass(outcome.criteria)
    )
    return replace(
        outcome,
        verdict="fail" if verdict_of(criteria) == "fail" else "none",
        results={name: result for name, result in outcome.results.items() if name not in names},
        withheld={name: result.label for name, result in outcome.results.items() if name in names},
        criteria=criteria,
        tables={key: _without(table, names, main) for key, table in outcome.tables.items()},
        curve=None if main in names else outcome.curve,
        series=_blanked(outcome.series, outcome.faults),
        levels={},
    )


def _without(table: ResultTable, names: set[str], main: str) -> ResultTable:
    """A row that names a result goes with that result, and so does a column."""
    if any("result" in row for row in table.rows):
        return replace(table, rows=tuple(row for row in table.rows if row.get("result") not in names))
    if any(matches(name, (main,) if table.reveals is None else table.reveals) for name in names):
        return replace(table, rows=())
    rows = tuple({key: None if key in names else cell for key, cell in row.items()} for row in table.rows)
    return replace(table, rows=rows)


def _blanked(series: dict[str, Any], faults: Iterable[Notice]) -> dict[str, Any]:
    """A fault with no stretch lasts throughout."""
    series = dict(series)
    for notice in faults:
        for name in [name for name in series if matches(name.removesuffix("_u"), notice.columns)]:
            time = series["time"]
            # A series that adds up to a withheld result stays wrong from there on.
            lasting = np.inf if name.removesuffix("_u") in notice.affects else -np.inf
            stretches = notice.during or [(-np.inf, np.inf)]
            wrong = [(start <= time) & (time <= max(end, lasting)) for start, end in stretches]
            series[name] = (
                series[name] if name == "time" else np.where(np.any(wrong, axis=0), np.nan, series[name])
            )
    return series
