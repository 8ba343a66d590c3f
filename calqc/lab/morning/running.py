"""Go through a procedure, one step at a time."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal
from unicodedata import normalize

from calibration import methods
from calibration.core import options, typed, units
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calqc.lab.checks import checks
from calqc.lab.fitness import trends
from calqc.lab.items import Instrument, Step
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.morning.procedures import limits_of
from calqc.lab.recording.recording import ambient_in_words
from calqc.lab.records import records, runs
from calqc.lab.records.check_inputs import id_in
from calqc.lab.records.history import History
from calqc.lab.records.runs import Run
from calqc.lab.registers import equipment
from calqc.lab.versioned import APPARATUS, PROCEDURES
from db import queries
from db.rows import AnswerRow, RunRow
from qc.events import FIRST


@dataclass(frozen=True)
class Ambient:
    temperature: float | None = options.option(options.number("°C", between=(-20, 50)), "")
    humidity: float | None = options.option(options.number("%", between=(0, 100)), "")
    pressure: float | None = options.option(options.number("kPa", between=(60, 110)), "")


@dataclass(frozen=True)
class Answer:
    outcome: Literal["pass", "fail", "skip"]
    text: str
    record: str | None = None
    data: str | None = None


def current(lab: Lab, key: str) -> Run:
    procedure = PROCEDURES.get(lab.store, key)
    if procedure.retired:
        raise Refusal(f"{procedure.id} is retired. Edit it to bring it back.")
    return runs.current(lab, procedure)


def instrument_of(lab: Lab, run: Run, step: Step) -> Instrument:
    rig = run.procedure.apparatus
    for item in equipment.members(lab, rig):
        if step.role.casefold() in (item.role, item.id.casefold()):
            return item
    raise Refusal(
        f"No instrument of {rig} has the role or the ID {step.role}. Register one, or skip this step."
    )


def on_record(lab: Lab, run: Run, step: Step) -> str:
    """The check or calibration that answers a step: the latest, if it passed and is of this run's day or later."""
    history = History(lab)
    key = instrument_of(lab, run, step).id
    began = history.calendar.day(run.row.started) if run.row else history.calendar.today
    start = history.calendar.start(str(began)), FIRST
    if step.kind == "record" and not queries.records(lab.store, key, start[0]):
        return ""  # which spares replaying years of calibrations
    replay = history.of(key)
    if step.kind == "check":
        check = (
            None
            if replay.control(history.now) or replay.damage(history.now)
            else replay.last_good_check(history.now)
        )
        counts = (
            check and check.when.earliest >= start and id_in(check.number) not in trends.slips(history, key)
        )
        return check.number if check and counts else ""
    valid = replay.validity(history.now).get(step.method)
    found = valid and (
        (valid.waiting if valid.waiting and valid.waiting.verdict == "pass" else None) or valid.current
    )
    return found.number if found and found.when.earliest >= start else ""


def since_then(lab: Lab, number: str) -> str:
    """What a reader must know today of a check or a calibration that answered a step, in a few words."""
    if number.startswith("CHK"):
        key = checks.get(lab, number).row.instrument
        return "void, or waiting to be" if id_in(number) in trends.slips(History(lab), key) else ""
    record = records.get(lab, number)
    if record.status not in ("draft", "approved"):
        return record.status
    return "with a caution" if any(each.severity != "note" for each in record.outcome.notices) else ""


def ambient_today(lab: Lab, apparatus: str) -> dict[str, float]:
    """As the methods name them, in K, % and Pa. Apparatus with one location share them."""
    rig, start = APPARATUS.get(lab.store, apparatus), lab.calendar().start("today")
    near = [
        each.id
        for each in APPARATUS.all(lab.store)
        if each.id == rig.id or (rig.location and each.location == rig.location)
    ]
    begun = [row.id for key in near for row in queries.runs_on(lab.store, key, start)]
    found = [row.data for row in queries.answers(lab.store, begun) if row.data]
    return dict(json.loads(found[-1])) if found else {}


def answer(
    lab: Lab, key: str, typed_in: OptionTexts, *, skip: str | None = None, step: int | None = None
) -> Run:
    """Answers the next step. `step` is the index of the one that the person saw."""
    with lab.transaction("operate"):
        run = current(lab, key)
        if step not in (None, run.position) or run.step is None:
            raise Refusal(f"That step was answered meanwhile. The next is step {run.position + 1}.")
        given = (
            _judged(lab, run, run.step, typed_in)
            if skip is None
            else Answer("skip", required_text(skip, "skip"))
        )
        return _store(lab, run, given)


def fail(lab: Lab, key: str, number: str) -> Run:
    """Notes in the run that the check or calibration of its next step did not pass."""
    with lab.transaction("operate"):
        return _store(lab, current(lab, key), Answer("fail", number, number))


def _judged(lab: Lab, run: Run, step: Step, typed_in: OptionTexts) -> Answer:
    if step.kind == "tick":
        return Answer("pass", "Done")
    if step.kind == "ambient":
        facts = (
            _ambient(typed_in)
            if any(typed_in.values())
            else ambient_today(lab, run.procedure.apparatus) or _ambient({})
        )
        return Answer("pass", ambient_in_words(facts), data=json.dumps(facts))
    if step.kind == "reading":
        return _reading(step, str(typed_in.get("value") or ""))
    if number := on_record(lab, run, step):
        return Answer("pass", number, number)
    what = "check" if step.kind == "check" else f'"{methods.get(step.method).title}"'
    raise Refusal(
        f"{instrument_of(lab, run, step).id} has no {what} that passed today. Record one, or skip this step."
    )


def _ambient(texts: OptionTexts) -> dict[str, float]:
    found = options.parse(Ambient, texts)
    if lacking := [name for name, value in vars(found).items() if value is None]:
        raise Refusal(f"Type the {lacking[0]}.", field=lacking[0])
    return {
        "ambient_temperature": units.convert(found.temperature or 0.0, "°C", "K"),
        "relative_humidity": found.humidity or 0.0,
        "ambient_pressure": 1000 * (found.pressure or 0.0),
    }


def _reading(step: Step, text: str) -> Answer:
    low, high, unit = limits_of(step.limits)
    try:
        value, own = typed.number_and_unit(text)
        own = unit if normalize("NFKC", own) == normalize("NFKC", unit) else own  # m3 for m³
        if own != unit and units.dimension(own) == "temperature":
            raise Refusal(f"Type it in {unit}, since a temperature and a change of one convert differently.")
        value = units.convert(value, own, unit) if own and own != unit else value
    except Refusal as refusal:
        raise refusal.within("The reading", field="value") from None
    slack = 1e-9 * abs(value)
    passed = (low is None or value >= low - slack) and (high is None or value <= high + slack)
    said = f"{value:.10g} {unit}".strip()
    return Answer("pass", said) if passed else Answer("fail", f"{said}, where it must be {step.limits}")


def _store(lab: Lab, run: Run, given: Answer) -> Run:
    procedure, now = run.procedure, History(lab).now[0]
    row = run.row or RunRow(
        id=lab.store.next_id(RunRow),
        procedure=procedure.id,
        version=procedure.version,
        apparatus=procedure.apparatus,
        started=now,
    )
    stored = AnswerRow(run=row.id, step=run.position, happened=now, author=lab.actor.user, **vars(given))
    after = replace(run, row=row, answers=[*run.answers, stored])
    summary = (
        f"{procedure.name} of {procedure.apparatus}, step {run.position + 1}: {given.outcome}. {given.text}"
    )
    lab.write(
        "run.answer" if after.step else "run.finish",
        after.number,
        summary,
        [stored] if run.row else [row, stored],
    )
    return after


def as_options(facts: Mapping[str, float]) -> dict[str, str]:
    shown = {
        "ambient_temperature": ("K", "°C"),
        "relative_humidity": ("%", "%"),
        "ambient_pressure": ("Pa", "kPa"),
    }
    return {
        name: f"{units.convert(value, *shown[name]):.6g} {shown[name][1]}" for name, value in facts.items()
    }
