"""The daily check: judge readings of references by the calibration in force, and keep every attempt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from calibration.core import codec
from calibration.core.context import Reference
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, uncoded, warnings_of
from calibration.core.options import OptionTexts
from calibration.core.outcome import Outcome
from calqc.lab.checks import check_readings, check_references
from calqc.lab.checks.check_readings import Reading
from calqc.lab.items import Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.check_inputs import CheckInputs, curve_of, inputs_for, judge
from calqc.lab.records.history import Dated, History, View, check_number, event_time
from calqc.lab.records.records import Record
from calqc.lab.stored import decode, require_intact
from calqc.lab.traceability import walk as doubts
from calqc.lab.versioned import INSTRUMENTS
from calqc.readers.source import Source
from db import hashing, queries
from db.rows import CheckRow, ControlRow
from qc import control
from qc.control import ControlValue
from qc.repeat import Control, after_check, covers

_MOST_REFERENCES = 100


@dataclass(frozen=True)
class Check:
    row: CheckRow
    values: Sequence[ControlRow]

    @property
    def number(self) -> str:
        return check_number(self.row.id)

    @cached_property
    def inputs(self) -> CheckInputs:
        return decode(self.row.inputs, CheckInputs, f"The check {self.number}")

    @property
    def judged(self) -> list[ControlValue]:
        return [
            ControlValue(
                row.reference,
                row.nominal,
                row.reading,
                row.converted,
                row.value,
                row.control_limit,
                bool(row.passed),
                rule,
            )
            for row, rule in zip(self.values, self.inputs.rules, strict=False)
        ]


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"CHK-[0-9]{1,15}", text.strip().upper()))


def get(lab: Lab, number: str) -> Check:
    row = queries.check(lab.store, int(number.strip()[4:])) if is_number(number) else None
    if row is None:
        raise Refusal(f'There is no check "{number}".⟦ `calqc instrument show ID` lists the latest.|⟧')
    require_intact(lab.store, row, f"The check {number}")
    return with_values(lab, [row])[0]


def source(lab: Lab, check: Check) -> Source:
    if not check.inputs.source:
        raise Refusal(f"The readings of {check.number} were typed, so it has no file.")
    return Source(check.inputs.source_name, lab.store.file(check.inputs.source))


def with_values(lab: Lab, rows: Sequence[CheckRow]) -> list[Check]:
    values = queries.control_values(lab.store, rows)
    return [Check(row, values[row.id]) for row in rows]


def latest(lab: Lab, instrument: str, *, last: int = 20, skip: int = 0) -> list[Check]:
    """Oldest first."""
    return with_values(lab, queries.checks(lab.store, instrument, last=last, skip=skip))


def count(lab: Lab, instrument: str) -> int:
    return queries.count_checks(lab.store, instrument)


def outcome(lab: Lab, check: Check) -> Outcome:
    inputs = check.inputs
    curve = curve_of(
        records.get(lab, check.row.calibration), inputs.unit, [row.nominal for row in check.values]
    )
    found = control.outcome(curve, check.judged)
    later = [each.text for each in doubts.of_check(lab, check.row)]
    later += doubts.of_calibrations(lab, [check.row.calibration], check.row.performed)
    return found.with_notices((*uncoded(later), *(inputs.coded or uncoded(inputs.warnings)), *found.notices))


def calibration_for(history: History, instrument: Instrument) -> Record:
    """The calibration that a check would be judged by, or a refusal that says why there is none."""
    if instrument.retired:
        raise Refusal(f"{instrument.id} is retired, so it is no longer checked.")
    if history.converting is None:
        waiting = [force.waiting.number for force in history.forces.values() if force.waiting]
        cure = (
            f"Have {waiting[0]} approved."
            if waiting
            else f"See ⟦`calqc status {instrument.id}`|its page⟧, and calibrate it."
        )
        raise Refusal(
            f"No calibration of {instrument.id} that converts readings is in force at that time. {cure}"
        )
    calibration = history.converting[1]
    if calibration.outcome.curve is None and not instrument.tolerance:
        raise Refusal(
            f"{instrument.id} was calibrated elsewhere, so only its tolerance can judge a check. Give it one"
            f"⟦: calqc instrument edit {instrument.id} --tolerance 0.5 --reason TEXT| with Edit on its page.⟧"
        )
    return calibration


def usual_references(history: History, instrument: Instrument) -> list[str]:
    """What a form asks for: those of a failed check, the instrument's own, the last check's, or the calibration's."""
    if failure := history.control[1]:
        return list(history.tried_in(failure))
    if not instrument.check_reference and (last := history.newest_check()):
        return [row.reference for row in with_values(history.lab, [last])[0].values]
    used = history.converting[1].linked("reference") if history.converting else []
    return list(instrument.check_reference) or [link.target for link in used]


def record(
    lab: Lab,
    key: str,
    readings: Sequence[Reading] = (),
    *,
    at: str | None = None,
    comment: str = "",
    file: Source | None = None,
    options: OptionTexts | None = None,
) -> Check:
    notices: tuple[Notice, ...] = ()
    if file:
        if readings:
            raise Refusal("Readings were typed and a file was given. Use one or the other.", field="file")
        readings, notices = check_readings.from_file(file, options or {})
    if not 0 < len(readings) <= _MOST_REFERENCES:
        like = " ".join(
            f"{name}=..." for name in INSTRUMENTS.get(lab.store, key).check_reference or ["REFERENCE"]
        )
        raise Refusal(
            f"A check needs 1 to {_MOST_REFERENCES} readings. Give them as {like}", field="readings"
        )
    with lab.transaction("operate"):
        instrument = INSTRUMENTS.get(lab.store, key)
        dated = event_time(lab, instrument.id, at)
        then = History(lab, instrument.id, View(dated.time))
        calibration = calibration_for(then, instrument)
        curve = curve_of(calibration, instrument.unit)
        usual = [*instrument.check_reference, *(link.target for link in calibration.linked("reference"))]
        day = lab.calendar().day(dated.time)
        used = [check_references.resolve(lab, name, day, curve.unit, usual) for name, _ in readings]
        notices += _cautions(instrument, used)
        inputs = inputs_for(then, instrument, calibration)
        numbers = [check_references.reading(name, text, curve.reading_unit) for name, text in readings]
        values = judge(
            calibration, inputs, [(pair[0], number) for pair, number in zip(used, numbers, strict=True)]
        )
        rules = tuple(value.rule for value in values)
        inputs = replace(
            inputs, rules=rules, warnings=warnings_of(notices), coded=notices, comment=comment.strip()
        )
        if file:
            stated = check_readings.filled(options or {})
            inputs = replace(inputs, source=hashing.digest(file.data), source_name=file.name, options=stated)
        row = _row(then, instrument, calibration.number, dated, values, inputs)
        return _store(lab, row, used, values, file)


def _cautions(instrument: Instrument, used: Sequence[tuple[Reference, int | None]]) -> tuple[Notice, ...]:
    names = [reference.id for reference, _ in used]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise Refusal(
            f"{repeated[0]} has {names.count(repeated[0])} readings, but the limits hold for one reading of "
            "each reference. Enter a repeat as a check of its own.",
            field="readings",
        )
    cautions = []
    if loose := [reference.id for reference, version in used if version is None]:
        said = f"Not registered, so not traceable: the references {', '.join(loose)}."
        cautions.append(caution("reference-unregistered", said))
    if lacking := [key for key in instrument.check_reference if key not in names]:
        said = f"It leaves out {', '.join(lacking)}, so it does not count as the check that is due."
        cautions.append(caution("check-incomplete", said))
    return tuple(cautions)


def _row(
    then: History,
    instrument: Instrument,
    calibration: str,
    dated: Dated,
    values: Sequence[ControlValue],
    inputs: CheckInputs,
) -> CheckRow:
    """Applies the repeat rules. A late failure counts now; a late pass only as a fact of its own time."""
    lab, passed = then.lab, all(value.passed for value in values)
    now = History(lab, instrument.id)
    settles = not (passed and now.has_events_after(dated.time))
    # A failure that followed another is a second failure, whatever has passed since.
    history = then if not settles or (not passed and then.control[1]) else now
    before, failure = history.control
    following = None if passed or failure else queries.next_check(lab.store, instrument.id, dated.time)
    tried = {value.reference: value.nominal for value in values}
    covered = failure is None or covers(before, history.tried_in(failure), tried)
    state = after_check(before, passed=passed, covers_failure=covered)
    if following and not following.passed:
        state = Control.OUT_OF_USE  # entered late, it makes that one a second failure
    check_id = lab.store.next_id(CheckRow)
    return CheckRow(
        id=check_id,
        instrument=instrument.id,
        calibration=calibration,
        performed=dated.time,
        day=dated.day,
        performer=lab.actor.user,
        passed=passed,
        complete=set(instrument.check_reference) <= {value.reference for value in values},
        attempt="first" if before is Control.IN_CONTROL else "repeat",
        state=state.value if settles else None,
        failure=None if state is Control.IN_CONTROL else failure.id if failure else check_id,
        inputs=codec.dumps(inputs),
    )


def _store(
    lab: Lab,
    row: CheckRow,
    used: Sequence[tuple[Reference, int | None]],
    values: Sequence[ControlValue],
    file: Source | None,
) -> Check:
    rows = [
        ControlRow(
            check_id=row.id,
            reference=value.reference,
            version=version,
            nominal=value.nominal,
            nominal_u=reference.u,
            reading=value.reading,
            converted=value.converted,
            value=value.value,
            control_limit=value.limit,
            passed=value.passed,
        )
        for value, (reference, version) in zip(values, used, strict=True)
    ]
    when = lab.calendar().shown(row.performed, row.day)
    summary = (
        f"{row.attempt.capitalize()} check of {row.instrument}, {when}: {'pass' if row.passed else 'fail'}"
    )
    entry = lab.write("check.add", check_number(row.id), summary, [row, *rows], [file.data] if file else [])
    return Check(replace(row, entry=entry.id), rows)
