"""Read the audit log, and verify the laboratory against it."""

import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from calibration.core.errors import Refusal
from calqc.lab import times
from calqc.lab.laboratory import Lab
from calqc.lab.records.corrected import Corrected
from calqc.readers.source import Source
from db import database, hashing, queries, rows
from db.rows import Entry
from db.verify import Damage, find_damage
from reports import models

Progress = Callable[[int, int], None]

MOST_PROBLEMS = 1000


def no_progress(_done: int, _total: int) -> None:
    pass


@dataclass(frozen=True, kw_only=True)
class Filter:
    """As typed. `action` may be the first part of one: "record" matches "record.approve".

    An instrument or an apparatus as the `subject` includes its records and checks.
    """

    since: str | None = None
    until: str | None = None
    user: str | None = None
    action: str | None = None
    subject: str | None = None

    def terms(self, lab: Lab) -> dict[str, Any]:
        calendar = lab.despite_damage().calendar()
        since, until = calendar.start(self.since), calendar.end(self.until) if self.until else ""
        if since and until and until < since:
            raise Refusal("The period ends before it starts. Check ⟦since⟧ and ⟦until⟧.", field="until")
        texts = {name: (getattr(self, name) or "").strip() for name in ("user", "action", "subject")}
        if item := queries.latest(lab.store, rows.InstrumentRow, texts["subject"]) or queries.latest(
            lab.store, rows.ApparatusRow, texts["subject"]
        ):
            texts["equipment"], texts["subject"] = item.key, ""
        return {"since": since, "until": until} | texts

    def in_words(self) -> str:
        named = {name: getattr(self, name) for name in ("user", "action", "subject")}
        return "; ".join(f"{name} {text}" for name, text in named.items() if text)


def entries(lab: Lab, chosen: Filter, *, last: int = -1, skip: int = 0) -> list[Entry]:
    """The `last` that match, oldest first, leaving out the newest `skip`."""
    return queries.entries(lab.store, last=last, skip=skip, **chosen.terms(lab))


def count(lab: Lab, chosen: Filter) -> int:
    return queries.count_entries(lab.store, **chosen.terms(lab))


@dataclass(frozen=True)
class Verification:
    entries: int
    head: str
    problems: tuple[Damage, ...]
    notes: tuple[str, ...] = ()
    corrected: tuple[Corrected, ...] = ()
    document: str | None = None  # of one that was compared: "stands", "ended", "noticed" or "not-stored"

    @property
    def intact(self) -> bool:
        return not self.problems

    @property
    def in_words(self) -> tuple[str, ...]:
        return tuple(
            f"{item.subject}{f' (entry {item.entry})' if item.entry else ''}: {item.problem}"
            for item in self.problems
        )

    def as_json(self) -> dict[str, Any]:
        corrected = [item.as_json() for item in self.corrected]
        return {"verdict": "pass" if self.intact else "fail", **vars(self), "corrected": corrected}

    def as_model(self) -> models.Verification:
        return models.Verification(entries=self.entries, problems=self.in_words)


def verify(
    lab: Lab,
    *,
    recompute: bool = False,
    against: Source | str | None = None,
    progress: Progress = no_progress,
) -> Verification:
    """`against` is a document that calqc issued, or a chain head that was noted down."""
    expected = None if against is None else _head_in(against)
    with lab.store.snapshot():
        problems = list(itertools.islice(find_damage(lab.store, progress), MOST_PROBLEMS))
        notes: list[str] = []
        corrected: list[Corrected] = []
        document = None
        try:
            head = lab.store.head()
            if expected:
                problems += _compare(lab, expected, against, notes)
                document = _standing(lab, against) if isinstance(against, Source) else None
            if recompute:
                from calqc.lab.audit.recompute import differences

                problems += itertools.islice(differences(lab, progress, notes, corrected), MOST_PROBLEMS)
        except Refusal as refusal:
            head = None
            problems.append(Damage(None, "database", str(refusal)))
    if len(problems) >= MOST_PROBLEMS:
        notes.append("The search stopped early: there may be more problems.")
    return Verification(
        head.id if head else 0,
        head.hash if head else "",
        tuple(problems),
        tuple(notes),
        tuple(corrected),
        document,
    )


def _head_in(against: Source | str) -> tuple[int | None, str]:
    if isinstance(against, str):
        if found := re.fullmatch(r"(?:([0-9]{1,18}):)?([0-9a-f]{64})", "".join(against.lower().split())):
            return int(found[1]) if found[1] else None, found[2]
        raise Refusal(
            f'"{against}" is neither a file nor a chain head of 64 hexadecimal digits.', field="against"
        )
    from reports.chain_head import read_chain_head

    if head := read_chain_head(against.data):
        return head
    raise Refusal(
        f"{against.name} carries no chain head. Use a certificate or an audit log as calqc wrote it, or type "
        "the head that is printed at its end.",
        field="against",
    )


def _compare(
    lab: Lab, expected: tuple[int | None, str], against: Source | str | None, notes: list[str]
) -> Iterator[Damage]:
    number, digest = expected
    entry = queries.entry_with(lab.store, hash=digest)
    if entry is None or number not in (None, entry.id):
        head = lab.store.head()
        cause = "was cut short" if number and head and head.id < number else "was rebuilt or cut short"
        problem = f"it does not hold the head {digest[:16]}…, so it {cause}, or this is another laboratory's"
        yield Damage(number, "audit log", problem)
        return
    notes.append(f"The log holds that chain head, as entry {entry.id} of {entry.time}.")
    if isinstance(against, Source):
        notes += _about_document(lab, against)


def _standing(lab: Lab, document: Source) -> str:
    from calqc.lab.certificates import learnt_since

    if (issued := queries.document_with(lab.store, hashing.digest(document.data))) is None:
        return "not-stored"
    if any(row.action in ("withdraw", "supersede") for row in queries.decisions(lab.store, [issued.record])):
        return "ended"
    return "noticed" if learnt_since(lab, issued) else "stands"


def _about_document(lab: Lab, document: Source) -> Iterator[str]:
    from calqc.lab.certificates import learnt_since

    issued = queries.document_with(lab.store, hashing.digest(document.data))
    if issued is None:
        yield f"{document.name} is no stored certificate, byte for byte. Only its chain head was compared."
        return
    yield f"{document.name} is, byte for byte, the issued document of {issued.record}."
    yield from (f"Warning, since its issue: {text}" for text in learnt_since(lab, issued))
    for row in queries.decisions(lab.store, [issued.record]):
        if row.action in ("withdraw", "supersede"):
            yield f"Warning: {row.record} no longer stands. {queries.entry(lab.store, row.entry).summary}"


def _entry_model(calendar: times.Calendar, entry: Entry) -> models.AuditEntry:
    if not times.is_readable(entry.time):
        summary = f"{entry.summary} [This entry has the {calendar.shown(entry.time)}.]"
        entry = replace(entry, time="1970-01-01T12:00:00Z", summary=summary)
    shown = ("user", "channel", "login", "action", "subject", "summary", "hash")
    return models.AuditEntry(
        number=entry.id, time=calendar.local(entry.time), **{name: getattr(entry, name) for name in shown}
    )


def log_model(lab: Lab, chosen: Filter, verification: Verification | None = None) -> models.AuditLog:
    from calqc.lab.certificates import chain_head, letterhead

    lab = lab.despite_damage()
    with lab.store.snapshot():
        calendar, terms = lab.calendar(), chosen.terms(lab)
        return models.AuditLog(
            letterhead=letterhead(lab),
            entries=[_entry_model(calendar, entry) for entry in entries(lab, chosen)],
            since=calendar.day(terms["since"]) if terms["since"] else None,
            until=calendar.day(terms["until"]) if terms["until"] else None,
            filter=chosen.in_words(),
            verification=verification.as_model() if verification else None,
            chain_head=chain_head(lab),
            issued=calendar.local(times.stored(calendar.now)),
            issued_by=lab.actor.user,
        )


def verified_log_model(lab: Lab, chosen: Filter, progress: Progress = no_progress) -> models.AuditLog:
    """For a document, which says whether the chain that it prints was intact."""
    chosen.terms(lab)  # a mistyped date is refused before the long part
    with lab.store.snapshot():
        return log_model(lab, chosen, verify(lab, progress=progress))


def backup(lab: Lab, path: Path, progress: Progress = no_progress) -> Verification:
    """Copy the laboratory and verify the copy. It needs no write access, so it is not logged.

    A copy that does not verify is kept only where the original does not either.
    """
    head, found = lab.store.head(), []

    def inspect(draft: Path) -> None:
        with Lab.open(draft, lab.actor) as copy:
            found.append(verify(copy, against=head.hash if head else None, progress=progress))
        if not found[0].intact and verify(lab).intact:
            raise Refusal(
                f"The copy differs from the laboratory, which is intact, so {path} was not kept. Check that disk, "
                "and try again."
            )

    database.copy(lab.store, path, inspect)
    return replace(found[0], notes=())
