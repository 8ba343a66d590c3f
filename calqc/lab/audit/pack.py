"""Gather a period's records into one ZIP that reads without calqc."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO

from calibration.core import codec
from calibration.core.errors import Refusal
from calibration.core.notices import warnings_of
from calqc.lab import certificates, logbook
from calqc.lab.audit import audit
from calqc.lab.audit.audit import Filter, Progress, Verification, no_progress
from calqc.lab.checks import charts, checks
from calqc.lab.checks.check_chart import control_chart
from calqc.lab.fitness import trends
from calqc.lab.items import EXTERNAL, Instrument
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.check_inputs import id_in, log_number
from calqc.lab.records.history import History
from calqc.lab.records.records import Listed
from calqc.lab.registers import references
from calqc.lab.signing import review
from calqc.lab.traceability.walk import informed
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, REFERENCES, USERS, as_text, as_texts
from db import queries
from db.rows import LogRow
from reports import documents, spreadsheet
from reports.models import AuditLog, PackCover, PackEntry, PackFile
from reports.pack import write_pack


def write(
    lab: Lab,
    file: IO[bytes],
    since: str | None = None,
    until: str | None = None,
    progress: Progress = no_progress,
) -> Verification:
    """Damage does not stop it: the index says what verification found."""
    chosen = Filter(since=since, until=until)
    terms = chosen.terms(lab)
    period = (terms["since"], terms["until"] or queries.NEVER)
    verification = audit.verify(lab)
    copies = {}
    listed = _records_of(lab, period)
    for done, item in enumerate(listed):
        progress(done, len(listed))
        head = item.head
        # A day's routine record needs no certificate.
        wanted = (
            item.status == "approved" and not head.routine and head.method != EXTERNAL and verification.intact
        )
        if wanted and not certificates.stored_documents(lab, head.number).keys() - {".xml"}:
            copy = certificates.certificate(lab, head.number, issue=False).document
            copies[head.number] = PackFile(
                f"{head.number}-NOT-ISSUED{copy.suffix}", copy.data, "copy, not issued"
            )
    with lab.store.snapshot():
        if verification.intact:
            verification = audit.verify(lab)
        log = audit.log_model(lab, chosen, verification)
        shared = ("letterhead", "since", "until", "verification", "chain_head", "issued", "issued_by")
        entries = (
            replace(each, files=(copies[each.title], *each.files))
            if each.section == "Records" and each.title in copies
            else each
            for each in _entries(lab, log, period)
        )
        write_pack(file, PackCover(**{name: getattr(log, name) for name in shared}), entries)
    return verification


def _records_of(lab: Lab, period: tuple[str, str]) -> list[Listed]:
    """Those that were done or decided on in the period, and all that they and its checks used, to any depth."""
    store = lab.store
    numbers = {head.number for head in queries.records(store, "", *period)}
    numbers |= {
        entry.subject for entry in queries.entries(store, since=period[0], until=period[1], action="record")
    }
    numbers |= set(queries.calibrations_checked(store, *period))
    new = numbers
    while new:
        links = queries.links_from(store, new)
        checked = queries.checks_numbered(
            store, (id_in(link.target) for link in links if link.kind == "check")
        )
        new = (
            {link.target for link in links if link.kind == "record"} | {row.calibration for row in checked}
        ) - numbers
        numbers = numbers | new
    return records.listed(lab, queries.records_numbered(store, numbers))


def _json(name: str, value: object, label: str) -> PackFile:
    return PackFile(name, codec.as_file(value), label)


def _entries(lab: Lab, log: AuditLog, period: tuple[str, str]) -> Iterator[PackEntry]:
    files = [PackFile("audit-log.csv", spreadsheet.audit_csv(log.entries), "CSV")]
    for document in map(documents.audit_log, documents.volumes(log)):
        files.append(PackFile(f"audit-log{document.suffix}", document.data, document.suffix[1:].upper()))
    yield PackEntry(section="Audit log", title=f"{len(log.entries)} entries", files=tuple(files))
    listed = _records_of(lab, period)
    if notes := _notes(lab, period, {item.head.number for item in listed}):
        title = "Notes on records, checks, references and apparatus"
        yield PackEntry(section="Audit log", title=title, files=(_log_book(lab, "notes.csv", notes),))
    parts: list[tuple[str, Callable[[], PackEntry]]] = [
        ("Users", partial(_users, lab)),
        *((item.id, partial(_apparatus, lab, item.id)) for item in APPARATUS.all(lab.store)),
        *((item.id, partial(_instrument, lab, item, period)) for item in INSTRUMENTS.all(lab.store)),
        *((item.id, partial(_reference, lab, item.id)) for item in REFERENCES.all(lab.store)),
        *((item.head.number, partial(_record, lab, item)) for item in listed),
    ]
    for title, make in parts:
        try:
            yield make()
        except Refusal as refusal:
            yield PackEntry(section="Could not be read", title=title, facts={"Problem": str(refusal)})


def _notes(lab: Lab, period: tuple[str, str], numbers: set[str]) -> list[LogRow]:
    """What is in no instrument's log book: of the period, or written later about its records and checks."""
    instruments = {item.id for item in INSTRUMENTS.all(lab.store)}

    def belongs(row: LogRow) -> bool:
        if checks.is_number(row.subject):
            return period[0] <= checks.get(lab, row.subject).row.performed <= period[1]
        return row.subject in numbers or (row.happened <= period[1] and row.subject not in instruments)

    return list(filter(belongs, queries.log_since(lab.store, period[0])))


def _log_book(lab: Lab, name: str, log: list[LogRow]) -> PackFile:
    calendar, voided = lab.calendar(), logbook.voided(lab, log[0].subject)
    rows = (
        (
            calendar.shown(row.happened, row.day),
            row.subject,
            row.kind,
            row.author,
            row.text,
            log_number(row.id),
            voided.get(row.id, ""),
        )
        for row in log
    )
    return PackFile(
        name,
        spreadsheet.table_csv(("date", "subject", "kind", "author", "text", "entry", "void"), rows),
        "log book",
    )


def _users(lab: Lab) -> PackEntry:
    versions = [each for user in USERS.all(lab.store) for each in USERS.history(lab.store, user.id)]
    calendar, headers = (
        lab.calendar(),
        ("user", "full_name", "roles", "disabled", "from", "changed_by", "reason"),
    )
    rows = (
        (
            user.id,
            user.full_name,
            " ".join(user.role),
            as_text(user.disabled),
            calendar.shown(each.entry.time),
            each.entry.user,
            each.reason,
        )
        for each in versions
        for user in [each.item]
    )
    files = (PackFile("users.csv", spreadsheet.table_csv(headers, rows), "CSV"),)
    return PackEntry(section="Audit log", title="Users and their roles, with every change", files=files)


def _apparatus(lab: Lab, key: str) -> PackEntry:
    history = APPARATUS.history(lab.store, key)
    files = (_json("versions.json", [each.as_json() for each in history], "versions"),)
    facts = {"Kind": history[-1].item.kind, "Name": history[-1].item.name}
    return PackEntry(section="Apparatus", title=key, files=files, folder=("apparatus", key), facts=facts)


def _record(lab: Lab, item: Listed) -> PackEntry:
    record = informed(lab, records.get(lab, item.head.number))
    head, source, approval = record.head, records.source(lab, record), record.decision("approve")
    files = [
        PackFile(
            f"{head.number}{suffix}", lab.store.file(row.file), "DCC" if suffix == ".xml" else "certificate"
        )
        for suffix, row in certificates.stored_documents(lab, head.number).items()
    ]
    raw = "outside certificate" if head.method == EXTERNAL else "raw file"
    files += [PackFile(part.name, part.data, raw) for part in (source, source.companion) if part]
    files.append(_json(f"{head.number}.json", record.as_json(), "record"))
    facts = {
        "Equipment": head.equipment,
        "Method": head.method,
        "Performed": f"{lab.calendar().shown(head.performed, head.day)} by {head.performer}",
        "Verdict": head.verdict,
        "Status": record.status
        + (f" by {approval.entry.user}" if approval and record.status == "approved" else ""),
        "Learnt since": " ".join(warnings_of(record.later)),
    }
    return PackEntry(
        section="Records", title=head.number, files=tuple(files), folder=("records", head.number), facts=facts
    )


def _reference(lab: Lab, key: str) -> PackEntry:
    history = REFERENCES.history(lab.store, key)
    files = [_json("versions.json", [each.as_json() for each in history], "versions")]
    for item in {version.item.file: version.item for version in history if version.item.file}.values():
        files.append(PackFile(item.file_name, lab.store.file(item.file), f"certificate {item.certificate}"))
    latest = history[-1].item
    facts = {
        "Now": references.describe(latest),
        "Withdrawn": f"from {latest.withdrawn}" if latest.withdrawn else "",
    }
    return PackEntry(
        section="References", title=key, files=tuple(files), folder=("references", key), facts=facts
    )


def _instrument(lab: Lab, item: Instrument, period: tuple[str, str]) -> PackEntry:
    from reports.stack import stack_svg

    calendar = lab.calendar()
    files = [
        _json(
            "versions.json",
            [each.as_json() for each in INSTRUMENTS.history(lab.store, item.id)],
            "equipment record",
        )
    ]
    if log := [row for row in queries.logbook(lab.store, item.id) if period[0] <= row.happened <= period[1]]:
        files.append(_log_book(lab, "log-book.csv", log))
    drawn = {}
    if found := checks.with_values(lab, queries.checks(lab.store, item.id, *period)):
        files.append(PackFile("checks.csv", _checks_csv(lab, found), "checks"))
        sources = {check.number: checks.source(lab, check) for check in found if check.inputs.source}
        files += [
            PackFile(f"{number} {each.name}", each.data, f"file of {number}")
            for number, each in sources.items()
        ]
        drawn[trends.CHECKS] = control_chart(History(lab), item.id, found).plots
    for name in charts.series_names(lab, item.id):
        if not name.startswith(trends.CHECKS):
            drawn[name] = charts.chart(lab, item.id, name).plots[:1]
    files += [
        PackFile(f"chart-{name}.svg", stack_svg(plots, calendar.zone), f"{name} chart")
        for name, plots in drawn.items()
    ]
    texts = as_texts(item)
    facts = {name.capitalize(): str(texts[name]) for name in ("name", "serial", "apparatus", "state")}
    return PackEntry(
        section="Instruments", title=item.id, files=tuple(files), folder=("instruments", item.id), facts=facts
    )


def _checks_csv(lab: Lab, found: list[checks.Check]) -> bytes:
    calendar, reviewers = lab.calendar(), review.reviewers(lab, [check.row for check in found])
    history = History(lab)
    said = {check.number: " ".join(warnings_of(checks.since(history, check))) for check in found}
    of_value = ("reference", "nominal", "reading", "converted", "value", "control_limit")
    rows = (
        (
            *(
                check.number,
                calendar.shown(check.row.performed, check.row.day),
                check.row.performer,
                reviewer,
            ),
            *(check.row.calibration, check.row.attempt),
            *(getattr(row, name) for name in of_value),
            "pass" if row.passed else "fail",
            check.inputs.comment,
            said[check.number],
        )
        for check, reviewer in zip(found, reviewers, strict=True)
        for row in check.values
    )
    headers = (
        "check",
        "performed",
        "performer",
        "reviewer",
        "calibration",
        "attempt",
        *of_value,
        "outcome",
        "comment",
        "since",
    )
    return spreadsheet.table_csv(headers, rows)
