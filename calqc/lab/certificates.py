"""A record's certificate. Once issued its bytes are stored, and asking again returns the same bytes."""

from dataclasses import dataclass, replace
from datetime import datetime

from calibration import methods
from calibration.core import codec
from calibration.core.errors import Refusal
from calibration.core.notices import warnings_of
from calqc.lab import times
from calqc.lab.checks import charts
from calqc.lab.fitness import status
from calqc.lab.items import EXTERNAL
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.registers import references, settings
from calqc.lab.signing import decisions, seals
from calqc.lab.stored import require_intact
from calqc.lab.traceability.walk import informed
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, USERS
from db import hashing, queries
from db.rows import DocumentRow, Entry
from reports import documents, models
from reports.dcc import dcc
from reports.pdf import Document, can_write_pdf, install_line


@dataclass(frozen=True)
class Issued:
    """`caution` says what has been decided or learnt since the bytes were issued."""

    document: Document
    caution: str = ""


def letterhead(lab: Lab) -> models.Letterhead:
    now = lab.settings
    return models.Letterhead(
        name=now.name,
        address=now.address,
        logo=settings.logo(lab),
        statement=now.statement,
        footer=now.footer,
        country=now.country,
        simulated=now.simulated,
    )


def chain_head(lab: Lab) -> models.ChainHead | None:
    head = lab.store.head()
    return models.ChainHead(head.id, head.hash) if head else None


def stored_documents(lab: Lab, number: str) -> dict[str, DocumentRow]:
    return {row.format: row for row in queries.documents(lab.store, [number])}


def certificate(lab: Lab, number: str, suffix: str = ".pdf", *, issue: bool = True) -> Issued:
    """`suffix` is ".pdf", or ".xml" for the Digital Calibration Certificate alone.

    One that was never issued is issued now. Without `issue`, or for an auditor, it is a copy that says that it was not.
    """
    record = records.get(lab, number)
    if record.head.method == EXTERNAL:
        raise Refusal(
            f"{record.number} was calibrated elsewhere. Get its file "
            f"⟦with: calqc show {record.number} --raw OUT|from its page⟧."
        )
    if suffix == ".xml" and record.inputs.purpose == "test":
        raise Refusal(
            f"{record.number} is a test, and only a calibration has a digital certificate. Ask for a PDF."
        )
    stored = stored_documents(lab, record.number)
    if suffix == ".pdf" and ".pdf" not in stored and not can_write_pdf():
        suffix = ".html"
    if suffix not in stored:
        user = USERS.find(lab.store, lab.actor.user)
        issue = issue and record.status == "approved" and not (user and set(user.role) == {"auditor"})
        issued_xml = lab.store.file(stored[".xml"].file) if ".xml" in stored else None
        made = _make(lab, record, suffix, issued_xml, issue=issue)
        if not issue:
            return Issued(_document(made[suffix], suffix))
        _keep(lab, record, made)
        stored = stored_documents(lab, record.number)
    require_intact(lab.store, stored[suffix], f"The certificate of {record.number}")
    later = [item for item in record.decisions if item.entry.id > stored[suffix].entry]
    learnt = learnt_since(lab, stored[suffix])
    caution = " ".join([*(f"{item.entry.summary.rstrip('.')}." for item in later), *learnt])
    caution = caution and f"This is {record.number} as it was issued. Since then: {caution}"
    return Issued(_document(lab.store.file(stored[suffix].file), suffix), caution)


def learnt_since(lab: Lab, issued: DocumentRow) -> list[str]:
    """What has come to light about a record, and its issued document does not print."""
    record = records.get(lab, issued.record)
    printed = {(each.code, each.about) for each in informed(lab, record, History(lab, issued.entry)).later}
    new = (
        each
        for each in informed(lab, record).later
        if (each.code, each.about) not in printed or each.code == "result-corrected"
    )
    return list(warnings_of(new))


def _document(data: bytes, suffix: str) -> Document:
    return Document(data, suffix, install_line() if suffix == ".html" else "")


def _make(
    lab: Lab, record: Record, suffix: str, issued_xml: bytes | None, *, issue: bool
) -> dict[str, bytes]:
    with lab.store.snapshot():
        record = informed(lab, record)
        model, source = build_model(lab, record), records.source(lab, record)
    seal = seals.sealer(lab) if issue else lambda _, data: data
    model = replace(model, copy=record.status == "approved" and not issue)
    made = {".xml": issued_xml or seal(".xml", dcc(model))} if model.kind == "certificate" else {}
    if suffix == ".xml":
        return made
    as_json = codec.as_file(record.as_json())
    attached = [
        models.Attachment(part.name, part.data, "The raw file") for part in (source, source.companion) if part
    ]
    attached.append(models.Attachment(f"{record.number}.json", as_json, "The record", "Data"))
    if made:
        description = "The Digital Calibration Certificate"
        attached.append(models.Attachment(f"{record.number}.xml", made[".xml"], description, "Alternative"))
    return made | {suffix: seal(suffix, documents.certificate(model, attached).data)}


def _keep(lab: Lab, record: Record, made: dict[str, bytes]) -> None:
    """Typesetting is slow, so it is done outside the lock. Of two people issuing at once, the first counts."""
    with lab.transaction(None):
        if records.get(lab, record.number).decisions != record.decisions:
            raise Refusal(f"{record.number} changed while its certificate was being made. Ask again.")
        stored = stored_documents(lab, record.number)
        new = {suffix: data for suffix, data in made.items() if suffix not in stored}
        rows = [
            DocumentRow(record=record.number, format=suffix, file=hashing.digest(data))
            for suffix, data in new.items()
        ]
        if rows:
            summary = "Issued " + ", ".join(f"{row.format[1:].upper()} {row.file[:16]}" for row in rows)
            lab.write("certificate.issue", record.number, summary, rows, list(new.values()))


def _performed(lab: Lab, record: Record) -> datetime:
    """Midnight where only the day is known, which documents print without a time."""
    calendar, head = lab.calendar(), record.head
    return calendar.parse(head.day, field="at")[0] if head.day else calendar.local(head.performed)


def _signature(lab: Lab, name: str, time: str, entry: Entry) -> models.Signature:
    """With the full name that the person had then."""
    user = USERS.find(lab.store, name, entry.id) or USERS.find(lab.store, name)
    return models.Signature(user.full_name or name if user else name, lab.calendar().local(time))


def build_model(lab: Lab, record: Record) -> models.Certificate:
    head, inputs, details, calendar = record.head, record.inputs, record.inputs.details, lab.calendar()
    approval, concession = record.decision("approve"), record.decision("concede")
    approver: Entry | None = approval.entry if approval else None
    last = record.decisions[-1] if record.decisions else None
    workers = set(map(str.casefold, decisions.workers(lab, record)))
    is_test = inputs.purpose == "test"
    outcome, (paired, unpaired) = records.with_plots(lab, record), _paired(lab, record)
    return models.Certificate(
        title=inputs.title,
        outcome=outcome,
        kind="test report" if is_test else "certificate",
        number=record.number,
        status=record.status,
        status_note=last.reason if last and record.status != "approved" else "",
        letterhead=letterhead(lab),
        item=_item(lab, record),
        customer=details.customer,
        place=details.place,
        performed=_performed(lab, record),
        issued=calendar.local(times.stored(calendar.now)),
        due=status.due_date(
            INSTRUMENTS.get(lab.store, head.equipment), head.method, calendar.day(head.performed, head.day)
        )
        if details.show_due and not is_test and (head.verdict == "pass" or concession)
        else None,
        headline=methods.get(head.method).headline,
        answer_table=methods.get(head.method).answer_table,
        answer_plot=methods.get(head.method).answer_plot,
        procedure=inputs.procedure,
        departures=details.departures,
        not_covered=inputs.not_covered,
        options=inputs.options,
        columns=inputs.columns,
        ambient=details.ambient,
        references=references_used(lab, record),
        relied_on=relied_on(lab, record),
        condition=details.condition or "",
        paired=paired,
        concession=concession.reason if concession else "",
        notices=(*record.notices, *unpaired),
        amendment=_amendment(lab, record),
        performer=replace(
            _signature(lab, head.performer, head.performed, record.entry), at=_performed(lab, record)
        ),
        approver=_signature(lab, approver.user, approver.time, approver) if approver else None,
        self_approved=bool(approver and approver.user.casefold() in workers),
        source_name=inputs.source_name,
        source_hash=head.source,
        chain_head=chain_head(lab),
        versions=inputs.versions,
        extra_plots=() if is_test else charts.background(History(lab), record),
    )


def _amendment(lab: Lab, record: Record) -> models.Amendment | None:
    if record.head.replaces is None:
        return None
    by = _signature(lab, record.entry.user, record.entry.time, record.entry)
    return models.Amendment(
        record.head.replaces, f"{record.inputs.reason} (Amended by {by.name}, {by.at:%Y-%m-%d}.)"
    )


def _item(lab: Lab, record: Record) -> models.Item:
    """As it was registered when the record was made."""
    key, version = record.head.equipment, record.equipment_version
    if record.inputs.purpose == "test":
        rig = APPARATUS.version(lab.store, key, version)
        return models.Item(
            name=record.inputs.specimen, location=rig.location, apparatus=f"{key} {rig.name}".strip()
        )
    item = records.as_it_stood(lab, record, INSTRUMENTS.version(lab.store, key, version))
    shown = ("id", "name", "maker", "model", "serial", "firmware", "location", "apparatus")
    return models.Item(**{name: getattr(item, name) for name in shown})


def lacking(lab: Lab, record: Record) -> list[str]:
    """What a reader of its certificate will look for, and not find."""
    if record.head.routine or record.head.method == EXTERNAL:
        return []
    details, item, is_test = record.inputs.details, _item(lab, record), record.inputs.purpose == "test"
    wanted = {"the customer": details.customer, "the ambient conditions": details.ambient}
    wanted |= {} if is_test else {"the instrument's serial number": item.serial}
    if record.outcome.curve and not record.linked("reference"):
        wanted["the references used"] = ""
    return [name for name, text in wanted.items() if not text]


def references_used(lab: Lab, record: Record) -> tuple[models.ReferenceUsed, ...]:
    """Each as it stood on the day."""
    used = [references.as_used(lab, link) for link in record.linked("reference")]
    shown = ("id", "value", "unit", "expanded", "k", "certificate", "expires", "description")
    return tuple(models.ReferenceUsed(**{name: getattr(item, name) for name in shown}) for item in used)


def relied_on(lab: Lab, record: Record) -> tuple[models.Reliance, ...]:
    linked, calendar = {link.target for link in record.linked("record")}, lab.calendar()
    return tuple(
        models.Reliance(
            record=prior.record,
            method=prior.method,
            instrument=prior.instrument,
            role=prior.role,
            performed=calendar.day(prior.performed),
        )
        for prior in record.inputs.context.in_force
        if prior.record in linked
    )


def _paired(lab: Lab, record: Record) -> tuple[models.Paired | None, list[str]]:
    """The as-found record just before an as-left one, or the reverse; or a notice of why it is not shown."""
    condition = record.inputs.details.condition
    if condition is None or record.inputs.purpose == "test":
        return None, []
    related = (record.head.replaces, *(item.head.number for item in records.amendments(lab, record.number)))
    numbers = [
        each.number
        for each in History(lab).of(record.head.equipment).calibrations
        if each.number == record.number
        or (each.method == record.head.method and each.stands and each.number not in related)
    ]
    index = numbers.index(record.number) + (1 if condition == "as-found" else -1)
    other = records.get(lab, numbers[index]) if 0 <= index < len(numbers) else None
    if other is None or other.inputs.details.condition in (None, condition):
        return None, []
    if record.status == "approved" != other.status:  # a draft's results must not pass as signed
        return None, [
            f"The {other.inputs.details.condition} record {other.number}, with the verdict {other.head.verdict}, "
            "was not yet approved at issue, so its results are not given here."
        ]
    performed = _performed(lab, other)
    return models.Paired(
        number=other.number,
        condition=other.inputs.details.condition or "",
        outcome=other.outcome,
        performed=performed,
    ), []
