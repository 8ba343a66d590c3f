"""Record a calibration, a fire test, an outside certificate, or an amendment of one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from calibration import methods
from calibration.core import codec, options, units
from calibration.core.errors import Refusal
from calibration.core.method import Method
from calibration.core.notices import Notice, caution, note, warnings_of
from calibration.core.options import OptionTexts
from calibration.core.outcome import Outcome, Result, Verdict
from calqc.analysis import Analysis, Prepared, evaluate, prepare
from calqc.lab.items import EXTERNAL, Apparatus, Instrument
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.permissions import Permission
from calqc.lab.recording import circumstances
from calqc.lab.records import dating, records
from calqc.lab.records.dating import Dated, event_time
from calqc.lab.records.records import Details, Inputs, Record
from calqc.lab.traceability.walk import Link
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, as_text
from calqc.readers.source import Source
from calqc.versions import versions
from db import hashing, queries
from db.rows import LateRow, LinkRow, RecordRow

_FROM_HEADER = " (from the file's header)"
_AMBIENT = {
    "ambient_temperature": (1, -273.15, "°C"),
    "relative_humidity": (1, 0, "% RH"),
    "ambient_pressure": (1e-3, 0, "kPa"),
}


class Changed(Refusal):
    """The result differs from the one that was shown."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """A file to be evaluated for an instrument, or a test for an apparatus. Options are as they were typed.

    Without `at`, the time is the one in the file's header, or else now.
    """

    equipment: str
    method: str
    source: Source
    options: OptionTexts = field(default_factory=dict)
    details: OptionTexts = field(default_factory=dict)
    using: Sequence[str] = ()
    criteria: str | None = None
    at: str | None = None


@dataclass(frozen=True)
class Worked:
    """A job's result, ready to be stored."""

    equipment: str
    dated: Dated
    prepared: Prepared
    analysis: Analysis
    inputs: Inputs
    links: tuple[Link, ...]
    day: str

    @property
    def performed(self) -> str:
        return self.dated.time

    @property
    def digest(self) -> str:
        """Of all that a person reads before saving: the file, the day, the numbers, the verdict and the notices."""
        outcome = self.outcome
        read = (self.day, outcome.verdict, outcome.results, outcome.criteria, outcome.warnings)
        return hashing.digest(self.analysis.source.data + codec.dumps(read).encode())[:32]

    @property
    def outcome(self) -> Outcome:
        outcome = self.analysis.outcome
        return outcome.with_notices((*self.inputs.coded, *outcome.notices))


def permission_for(lab: Lab, method: Method) -> Permission:
    return "operate" if method.purpose == "test" or method.name in lab.settings.routine else "calibrate"


def suits(method: Method, item: Instrument) -> bool:
    """A C factor is no calibration of a balance, whether or not that has a role."""
    return (
        not method.serves
        or item.role == method.serves
        or not (item.role or units.dimension(item.unit) == "mass")
    )


def _equipment(lab: Lab, key: str, purpose: str) -> Instrument | Apparatus:
    item: Instrument | Apparatus
    if purpose == "test":
        item = APPARATUS.get(lab.store, key, field="apparatus")
    else:
        item = INSTRUMENTS.get(lab.store, key, field="instrument")
    if item.retired:
        raise Refusal(f"{item.id} is retired, so nothing more is recorded for it. Edit it to bring it back.")
    return item


def work_out(lab: Lab, job: Job, amending: Record | None = None, prepared: Prepared | None = None) -> Worked:
    """Everything but storing: a page shows this before it asks to save. `prepared` is the job's file, if read."""
    method = methods.get(job.method)
    item = _equipment(lab, job.equipment, method.purpose)
    if amending and isinstance(item, Instrument):
        item = records.as_it_stood(lab, amending, item)
    if isinstance(item, Instrument) and not suits(method, item):
        raise Refusal(
            f"{item.id} serves as {item.role or 'a balance'}, but {method.name} calibrates the instrument "
            "with the role "
            f"{method.serves}. Record it for that one.",
            field="instrument",
        )
    details = options.parse(Details, job.details)
    prepared = prepared or prepare(method, job.source, job.options)
    facts = prepared.data.facts
    at, repeats = job.at or str(facts.get("performed", "")), tuple[Notice, ...]()
    other_file = amending is not None and amending.head.source != hashing.digest(job.source.data)
    if other_file and details.ambient.endswith(_FROM_HEADER):
        details = replace(details, ambient="")
    if amending and not (at if other_file else job.at):
        dated, at = Dated(amending.head.performed, amending.head.day), ""
    elif amending:
        dated = event_time(lab, at)
    else:
        dated, repeats = _first_seen(lab, item.id, method.name, job.source, at)
    late = not amending and method.name in lab.settings.routine and dating.is_late(lab, item.id, dated)
    with lab.store.snapshot():
        standards = circumstances.named_references(lab, prepared, job.using, dated.time, amending)
        found = circumstances.gather(lab, item, method, dated, standards, job.criteria, amending)
    context = replace(found.context, condition=details.condition or "")
    if amending and not job.criteria:
        context = replace(context, limits=amending.inputs.context.limits)
    analysis = evaluate(prepared, context)
    companion = job.source.companion
    if isinstance(item, Instrument):
        _require_its_quantity(item, analysis.outcome)
    also = _new_verdict(amending, analysis.outcome) if amending else repeats
    notices = (*found.notices, *also, *dating.notices(lab, at, late=late))
    inputs = Inputs(
        title=method.title,
        purpose=method.purpose,
        procedure=method.procedure,
        not_covered=method.not_covered,
        source_name=job.source.name,
        companion=hashing.digest(companion.data) if companion else "",
        companion_name=companion.name if companion else "",
        options=analysis.options,
        columns=tuple(analysis.columns),
        using=tuple(job.using),
        context=context,
        details=replace(details, ambient=details.ambient or _ambient(prepared)),
        specimen=str(facts.get("specimen", "")),
        notices=warnings_of(notices),
        coded=notices,
        revisions=analysis.revisions,
        versions=versions(),
    )
    links = (*found.links, *(("record", number, None) for number in sorted(analysis.consulted)))
    return Worked(
        item.id,
        dated,
        prepared,
        analysis,
        inputs,
        tuple(dict.fromkeys(links)),
        str(lab.calendar().day(*dated)),
    )


def _require_as_shown(worked: Worked, shown: str | None) -> None:
    if shown not in (None, worked.digest):
        raise Changed(
            "Not saved yet: the result is no longer the one that you saw. Look at it again, then save."
        )


def record(lab: Lab, job: Job, shown: str | None = None) -> tuple[Record, Analysis]:
    """`shown` is the digest of the result that the person saw. Any other is not stored."""
    permission = "calibrate" if job.options.get("accept") else permission_for(lab, methods.get(job.method))
    lab.require(permission)
    head = lab.store.head()
    worked = work_out(lab, job)  # outside the lock: others need not wait for a slow file
    with lab.transaction(permission):
        if lab.store.head() != head:
            worked = work_out(lab, job, prepared=worked.prepared)
        _require_as_shown(worked, shown)
        # An accepted fault is a departure, which an approver sees before the calibration counts.
        routine = job.method in lab.settings.routine and not worked.outcome.departures
        return _store_worked(lab, worked, routine=routine), worked.analysis


def amend(
    lab: Lab,
    number: str,
    reason: str | None,
    *,
    source: Source | None = None,
    changes: OptionTexts | None = None,
    details: OptionTexts | None = None,
    using: Sequence[str] | None = None,
    criteria: str | None = None,
    at: str | None = None,
    shown: str | None = None,
) -> Record:
    """Compute a record again with corrections. The original stands until the amendment is approved."""
    reason = required_text(reason)
    with lab.transaction("calibrate"):
        original = amendable(lab, number)
        inputs = original.inputs
        job = Job(
            equipment=original.head.equipment,
            method=original.head.method,
            source=source or records.source(lab, original),
            options={**inputs.options, "accept": None, **(changes or {})},
            details={name: as_text(value) for name, value in vars(inputs.details).items()}
            | dict(details or {}),
            using=inputs.using if using is None else [key for key in using if key],
            criteria=criteria,
            at=at,
        )
        worked = work_out(lab, job, original)
        _require_as_shown(worked, shown)
        worked = replace(worked, inputs=replace(worked.inputs, reason=reason))
        return _store_worked(lab, worked, routine=False, original=original)


def amendable(lab: Lab, number: str) -> Record:
    original = records.get(lab, number)
    if original.head.method == EXTERNAL:
        raise Refusal(f"{original.number} is an outside certificate. Withdraw it, and attach the right one.")
    if original.status not in ("draft", "approved"):
        raise Refusal(f"{original.number} is {original.status}. Only a record that stands can be amended.")
    if original.head.replaces and original.status == "draft":
        raise Refusal(f"{original.number} is itself a draft amendment. Have it rejected, and amend again.")
    if pending := records.draft_amendments(lab, original.number):
        raise Refusal(f"{pending[0]} already amends {original.number}. Have it approved or rejected.")
    return original


def attach_certificate(
    lab: Lab,
    instrument: str,
    file: Source,
    *,
    certificate: str,
    issuer: str,
    verdict: Verdict,
    at: str | None,
) -> Record:
    """A calibration done elsewhere. Like any other, it comes into force when approved."""
    certificate, issuer = required_text(certificate, "certificate"), required_text(issuer, "issuer")
    if not file.data:
        raise Refusal(f"{file.name} is empty. Attach the certificate itself.", field="file")
    note = (
        f"Calibrated by {issuer}, certificate {certificate}. The verdict is the laboratory's reading of it."
    )
    inputs = Inputs(
        title="Outside calibration",
        source_name=file.name,
        options={"certificate": certificate, "issuer": issuer},
        versions=versions(),
    )
    with lab.transaction("calibrate"):
        item = _equipment(lab, instrument, "calibration")
        dated = event_time(lab, required_text(at, "at"))
        same = [
            caution(
                "same-file-again", f"The certificate {certificate} was already recorded, as {each.number}."
            )
            for each in records.standing_before(lab, item.id, EXTERNAL, queries.NEVER, 50)
            if each.inputs.options == inputs.options
        ]
        coded = (*same[:1], *dating.notices(lab, at, late=False))
        inputs = replace(inputs, coded=coded, notices=warnings_of(coded))
        outcome = Outcome(EXTERNAL, verdict, {}, notes=(note,))
        return _store(lab, item.id, dated, file, inputs, outcome, [("instrument", item.id, item.version)])


def ambient_in_words(facts: Mapping[str, float | str]) -> str:
    shown = (
        (float(facts[name]) * scale + offset, unit)
        for name, (scale, offset, unit) in _AMBIENT.items()
        if name in facts
    )
    return ", ".join(f"{value:.1f} {unit}" for value, unit in shown)


def _ambient(prepared: Prepared) -> str:
    """What the method was given, or else found in the header."""
    typed = {
        name: value for name in _AMBIENT if (value := getattr(prepared.settings, name, None)) is not None
    }
    said = ambient_in_words(prepared.data.facts | typed)
    return said + _FROM_HEADER * bool(said and not typed)


def _new_verdict(original: Record, outcome: Outcome) -> tuple[Notice, ...]:
    before = original.head.verdict
    changed = f"This amendment changes the verdict of {original.number} from {before} to {outcome.verdict}."
    return () if outcome.verdict == before else (caution("verdict-amended", changed),)


def _first_seen(
    lab: Lab, equipment: str, method: str, source: Source, at: str
) -> tuple[Dated, tuple[Notice, ...]]:
    """Data cannot be newer than the moment at which calqc first saw them."""
    dated = event_time(lab, at)
    earlier = records.listed(
        lab, queries.records_of_file(lab.store, equipment, method, hashing.digest(source.data))
    )
    if not earlier:
        return dated, ()
    standing = [item.head for item in earlier if item.status != "rejected"]
    first = min((item.head for item in earlier), key=lambda head: head.id)
    said = f"The same file was already recorded, as {(standing or [first])[-1].number}."
    if not at or dated.time >= queries.entry(lab.store, first.entry).time:
        kept = next((head for head in standing if head.replaces), (standing or [first])[0])
        dated = Dated(kept.performed, kept.day)
        said += f" It keeps the time that it had, {lab.calendar().shown(*dated)}."
    return dated, ((caution if standing else note)("same-file-again", said),)


def _require_its_quantity(item: Instrument, outcome: Outcome) -> None:
    """An instrument may be registered in the unit of what it measures, or in that of its signal."""
    curve, own = outcome.curve, units.dimension(item.unit)
    if (
        curve
        and own
        and units.dimension(curve.unit) not in (own, None, "")
        and units.dimension(curve.reading_unit) != own
    ):
        raise Refusal(
            f"This calibration is in {curve.unit}, but {item.id} measures in {item.unit}. Record it for the instrument "
            "that it belongs to, or correct that one's unit.",
            field="instrument",
        )


def _store_worked(lab: Lab, worked: Worked, *, routine: bool, original: Record | None = None) -> Record:
    analysis = worked.analysis
    trend = analysis.outcome.results.get(analysis.method.trend)
    return _store(
        lab,
        worked.equipment,
        worked.dated,
        analysis.source,
        worked.inputs,
        analysis.outcome,
        worked.links,
        routine=routine,
        trend=trend,
        original=original,
    )


def _store(
    lab: Lab,
    equipment: str,
    dated: Dated,
    source: Source,
    inputs: Inputs,
    outcome: Outcome,
    links: Iterable[Link],
    *,
    routine: bool = False,
    trend: Result | None = None,
    original: Record | None = None,
) -> Record:
    calendar = lab.calendar()
    prefix = f"{'TEST' if inputs.purpose == 'test' else 'CAL'}-{calendar.today.year}-"
    number = f"{prefix}{queries.last_serial(lab.store, prefix) + 1:04d}"
    late = routine and any(notice.code == "entered-late" for notice in inputs.coded)
    plots = codec.dumps(outcome.plots).encode()
    row = RecordRow(
        id=lab.store.next_id(RecordRow),
        number=number,
        equipment=equipment,
        method=outcome.method,
        performed=dated.time,
        day=dated.day,
        performer=original.head.performer if original else lab.actor.user,
        verdict=outcome.verdict,
        routine=routine,
        trend=trend.value if trend else None,
        trend_unit=trend.unit if trend else None,
        replaces=original.number if original else None,
        source=hashing.digest(source.data),
        plots=hashing.digest(plots),
        inputs=codec.dumps(inputs),
        outcome=codec.dumps(outcome.without_arrays()),
    )
    summary = f"{inputs.title} of {equipment}, {calendar.shown(*dated)}: verdict {outcome.verdict}"
    summary += f". Amends {original.number}. Reason: {inputs.reason}" if original else ""
    lab.write(
        "record.amend" if original else "record.add",
        number,
        summary,
        [
            row,
            *[LateRow(subject=equipment, kind="record", target=row.id)] * late,
            *(LinkRow(record=number, kind=kind, target=key, version=version) for kind, key, version in links),
        ],
        [source.data, plots, *([source.companion.data] if source.companion else [])],
    )
    return records.get(lab, number)
