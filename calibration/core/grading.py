"""The one step after every method: each notice gets its severity by its effect, and a fault withholds."""

from collections.abc import Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

from calibration.core.notices import Notice, Severity
from calibration.core.outcome import Outcome, Result, verdict_of, without_pass

# In units of U. A shift of U/3 adds less to the error than chance does; one of 3 U leaves U meaningless.
_NEGLIGIBLE = 1 / 3
_RUINOUS = 3.0


def graded(outcome: Outcome, main: str, accepted: Mapping[str, str]) -> Outcome:
    """`main` is the method's main result, and `accepted` holds a reason for each code that was accepted."""
    notices = [part for notice in outcome.notices for part in _by_effect(notice, outcome.results)]
    outcome = outcome.with_notices(
        replace(notice, severity="caution", accepted=accepted[notice.code])
        if notice.severity == "fault" and notice.code in accepted
        else notice
        for notice in notices
    )
    return _withholding(outcome, main) if outcome.faults else outcome


def _by_effect(notice: Notice, results: Mapping[str, Result]) -> list[Notice]:
    """One notice for each severity, since a fault for one result may be a mere caution for another."""
    patterns = (*notice.affects, *notice.shifts)
    names = [name for name in results if any(fnmatchcase(name, pattern) for pattern in patterns)]
    found: dict[Severity, list[str]] = {}
    for name in names:
        found.setdefault(_severity(notice, name, results[name]), []).append(name)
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


def _withholding(outcome: Outcome, main: str) -> Outcome:
    names = {name for notice in outcome.faults for name in notice.affects}
    criteria = tuple(
        replace(item, value=None, passed=None) if item.name in names else item
        for item in without_pass(outcome.criteria)
    )
    return replace(
        outcome,
        verdict="fail" if verdict_of(criteria) == "fail" else "none",
        results={name: result for name, result in outcome.results.items() if name not in names},
        withheld={name: result.label for name, result in outcome.results.items() if name in names},
        criteria=criteria,
        curve=None if main in names else outcome.curve,
    )
