"""The daily check: judge readings of references by the calibration in force, and keep every attempt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from calibration.acceptance.decision import restated
from calibration.core import codec
from calibration.core.context import Reference
from calibration.core.curve import Curve
from calibration.core.errors import Question, Refusal
from calibration.core.notices import Notice, caution, note, uncoded, warnings_of
from calibration.core.options import OptionTexts
from calibration.core.outcome import Outcome
from calqc.lab.checks import check_readings, check_references
from calqc.lab.checks.check_readings import Reading
from calqc.lab.items import Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.records import dating
from calqc.lab.records.check_inputs import CheckInputs, check_number, id_in, inputs_of
from calqc.lab.records.dating import Dated
from calqc.lab.records.history import History
from calqc.lab.stored import require_intact
from calqc.lab.traceability.walk import Walk
from calqc.lab.versioned import INSTRUMENTS
from calqc.readers.source import Source
from db import hashing, queries
from db.rows import CheckRow, ControlRow, LateRow
from qc import control, events, judging
from qc.control import ControlValue
from qc.events import Calibration, Moment
from qc.repeat import Control
from qc.replay import Replay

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
        return inputs_of(self.row)

    @property
    def judged(self) -> tuple[ControlValue, ...]:
        return self.inputs.judged(self.values)

    @property
    def verdict(self) -> str:
        """As it was when it was entered."""
        return "pass" if self.row.passed else "none" if all(row.passed for row in self.values) else "fail"


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"CHK-[0-9]{1,15}", text.strip().upper()))


def get(lab: Lab, number: str) -> Check:
    row = queries.check(lab.store, id_in(number)) if is_number(number) else None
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


def voided(lab: Lab, instrument: str) -> set[str]:
    found = queries.voids(lab.store, instrument)
    return {check_number(row.target) for row in found if (row.kind, row.action) == ("check", "void")}


def count(lab: Lab, instrument: str) -> int:
    return queries.count_checks(lab.store, instrument)


def outcome(lab: Lab, check: Check, history: History | None = None) -> Outcome:
    """What it said when it was entered, with what has come to light since."""
    inputs, history = check.inputs, history or History(lab)
    nominals = [row.nominal for row in check.values]
    curve = judging.curve_or_direct(
        history.record(check.row.calibration).outcome.curve, inputs.unit, nominals
    )
    found = control.outcome(curve, check.judged)
    return found.with_notices(
        (*since(history, check), *(inputs.coded or uncoded(inputs.warnings)), *found.notices)
    )


def since(history: History, check: Check) -> list[Notice]:
    row, walk = check.row, Walk(history)
    found = []
    if void := history.voids(row.instrument).get(("check", row.id)):
        who = queries.entry(history.lab.store, void.entry).user
        found.append(
            {
                "void": caution("check-void", f'It is void and counts for nothing. {who}: "{void.reason}"'),
                "ask": caution(
                    "check-void", f'It is to be voided, once that is reviewed. {who}: "{void.reason}"'
                ),
                "keep": note("check-void", f"It was to be voided, but {who} kept it."),
            }[void.action]
        )
    now = history.of(row.instrument).judged(history.checks([row])[0])
    if now.verdict != check.verdict:
        said = f"By what is on record today, its verdict is {now.verdict}, and that counts. It was {check.verdict}."
        found.append(caution("check-judged-anew", said))
    return found + walk.notices(walk.work(check.number))


def calibration_for(replay: Replay, instrument: Instrument, moment: Moment) -> tuple[Calibration, Curve]:
    """The calibration that a check would be judged by, or a refusal that says why there is none."""
    if instrument.retired:
        raise Refusal(f"{instrument.id} is retired, so it is no longer checked.")
    if (calibration := replay.converting(moment)) is None:
        waiting = [each.waiting.number for each in replay.validity(moment).values() if each.waiting]
        cure = (
            f"Have {waiting[0]} approved."
            if waiting
            else f"See ⟦`calqc status {instrument.id}`|its page⟧, and calibrate it."
        )
        raise Refusal(
            f"No calibration of {instrument.id} that converts readings is in force at that time. {cure}"
        )
    if calibration.kind.outside and not instrument.tolerance:
        raise Refusal(
            f"{instrument.id} was calibrated elsewhere, so only its tolerance can judge a check. Give it one"
            f"⟦: calqc instrument edit {instrument.id} --tolerance 0.5 --reason TEXT| with Edit on its page.⟧"
        )
    return calibration, judging.curve_or_direct(
        calibration.measured().curve, replay.setup(moment).unit or instrument.unit
    )


def control_state(lab: Lab, key: str) -> Control:
    history = History(lab)
    stage = history.of(key).control(history.now)
    return stage.state if stage else Control.IN_CONTROL


def form_of(lab: Lab, instrument: Instrument) -> tuple[list[str], str]:
    """The references to ask for, and the readings' unit. They are those of a failed check, else the instrument's
    own, the last check's, or the calibration's."""
    history = History(lab)
    replay = history.of(instrument.id)
    calibration, curve = calibration_for(replay, instrument, history.now)
    stage, last = replay.control(history.now), next(replay.checks(end=history.now, backwards=True), None)
    used = [link.target for link in history.record(calibration.number).linked("reference")]
    names = (stage and stage.tried) or instrument.check_reference or (last and last.tried) or used
    return list(names), curve.reading_unit


def record(
    lab: Lab,
    key: str,
    readings: Sequence[Reading] = (),
    *,
    at: str | None = None,
    comment: str = "",
    file: Source | None = None,
    options: OptionTexts | None = None,
    sure: bool = True,
) -> Check:
    """Unless the performer is `sure`, a reading that looks like a slip raises a `Question`, and nothing is stored."""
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
        history, dated = History(lab), dating.event_time(lab, at)
        replay, when = history.of(instrument.id), history.order.of_new(dated)
        calibration, curve = calibration_for(replay, instrument, when.latest)
        usual = [
            *instrument.check_reference,
            *(link.target for link in history.record(calibration.number).linked("reference")),
        ]
        day = history.calendar.day(*dated)
        used = [check_references.resolve(lab, name, day, curve.unit, usual) for name, _ in readings]
        late = dating.is_late(lab, instrument.id, dated)
        notices += _cautions(instrument, used) + dating.notices(lab, at, late=late)
        basis = replay.basis(calibration, when)
        if not basis.tolerance:  # an instrument's first tolerance may have been set for this very check
            basis = replace(
                basis, unit=curve.unit, tolerance=restated(instrument.tolerance, instrument.unit, curve.unit)
            )
        pairs = [
            (reference, check_references.reading(reference, text, curve, instrument))
            for (reference, _), (_, text) in zip(used, readings, strict=True)
        ]
        values = judging.judge(calibration.measured().curve, basis, pairs)
        if not sure and (slips := list(control.slips(curve, values))):
            raise Question(" ".join(slips))
        limits = {name: value for name, value in vars(basis).items() if name != "calibration"}
        inputs = CheckInputs(
            **limits,
            rules=tuple(value.rule for value in values),
            warnings=warnings_of(notices),
            coded=notices,
            comment=comment.strip(),
        )
        if file:
            stated = check_readings.filled(options or {})
            inputs = replace(inputs, source=hashing.digest(file.data), source_name=file.name, options=stated)
        number = check_number(lab.store.next_id(CheckRow))
        event = events.Check(number, when, basis, tuple(reference for reference, _ in used), values)
        return _store(lab, _row(lab, replay, instrument, event, dated, inputs), used, values, file, late)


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
    lab: Lab, before: Replay, instrument: Instrument, event: events.Check, dated: Dated, inputs: CheckInputs
) -> CheckRow:
    stage = Replay(replace(before.events, checks=[*before.events.checks, event])).control(event.when.latest)
    return CheckRow(
        id=id_in(event.number),
        instrument=instrument.id,
        calibration=event.basis.calibration,
        performed=dated.time,
        day=dated.day,
        performer=lab.actor.user,
        passed=event.verdict == "pass",
        complete=set(instrument.check_reference) <= event.tried.keys(),
        attempt="repeat" if before.control(event.place) else "first",
        state=(stage.state if stage else Control.IN_CONTROL).value,
        failure=id_in(stage.failures[0].number) if stage else None,
        inputs=codec.dumps(inputs),
    )


def _store(
    lab: Lab,
    row: CheckRow,
    used: Sequence[tuple[Reference, int | None]],
    values: Sequence[ControlValue],
    file: Source | None,
    late: bool,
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
    when, verdict = lab.calendar().shown(row.performed, row.day), Check(row, rows).verdict
    summary = (
        f"{row.attempt.capitalize()} check of {row.instrument}, {when}: {verdict}{'. Entered late' * late}"
    )
    written = [row, *rows, *[LateRow(subject=row.instrument, kind="check", target=row.id)] * late]
    entry = lab.write("check.add", check_number(row.id), summary, written, [file.data] if file else [])
    return Check(replace(row, entry=entry.id), rows)
