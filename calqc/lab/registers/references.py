"""Reference standards: their certificates, and which one held on a given day."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from calibration.core import typed, units
from calibration.core.context import Reference
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calqc.lab.items import RegisteredReference
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.versioned import REFERENCES, as_text, differences, new_id
from calqc.readers.source import Source
from db import hashing, queries
from db.rows import LinkRow

NOTICE_DAYS = 30  # how long before it expires a reference asks for attention


def _store(
    lab: Lab, action: str, item: RegisteredReference, summary: str, file: Source | None, reason: str = ""
) -> None:
    if item.valid_from and item.expires and item.expires < item.valid_from:
        raise Refusal(
            f"The certificate would expire on {item.expires}, before it starts on {item.valid_from}. "
            "Check ⟦valid_from⟧ and ⟦expires⟧.",
            field="expires",
        )
    rows = [REFERENCES.to_row(item, reason or None)]
    lab.write(f"reference.{action}", item.id, summary, rows, [file.data] if file else [])


def _with_file(item: RegisteredReference, file: Source | None) -> RegisteredReference:
    if file is None:
        return item
    if not file.data:
        raise Refusal(f"{file.name} is empty. Attach the certificate itself.", field="file")
    return replace(item, file=hashing.digest(file.data), file_name=file.name)


def _in_its_unit(texts: OptionTexts, unit: str) -> OptionTexts:
    """A certificate may give the value in % and its uncertainty in ppm. A bare % of a mass is relative."""
    unit, found = units.canonical(str(texts.get("unit") or unit)), dict(texts)
    for name in ("value", "expanded"):
        try:
            size, own = typed.number_and_unit(str(texts.get(name) or "0"))
            if own and not unit and name == "value":
                found["unit"] = unit = own
            if (
                own
                and name == "expanded"
                and not units.convertible(own, unit)
                and units.dimension(own) == "fraction"
                and found.get("value")
            ):
                found[name] = (
                    f"{abs(units.convert(size, own, 'mol/mol') * typed.number(str(found['value']))):.12g}"
                )
            elif own:
                found[name] = (
                    f"{units.convert(size, own, unit) if name == 'value' else size * units.scale(own, unit):.12g}"
                )
        except Refusal as refusal:
            raise refusal.within(f"⟦{name}⟧", field=name) from None
    return found


def doubtful(texts: OptionTexts, old: RegisteredReference | None = None) -> str:
    """What a page should ask about before it stores these. `old` is the certificate that they renew."""
    if found := re.fullmatch(r"([1-9][0-9]{0,2}),([0-9]{3})\s*\D*", str(texts.get("value") or "").strip()):
        return f"{found[0]} is read as {found[1]}.{found[2]}, and not as {found[1]}{found[2]}."
    if old and old.valid_from and texts.get("valid_from") == str(old.valid_from):
        return f"{old.valid_from} is when the old certificate began, so the new one will hold from today."
    return ""


def describe(item: RegisteredReference) -> str:
    amount = f"{as_text(item.value)} ± {as_text(item.expanded)} {item.unit}".strip()
    return f"{amount} (k = {as_text(item.k)}), certificate {item.certificate}, expires {item.expires}"


def add(lab: Lab, key: str, texts: OptionTexts, file: Source | None = None) -> RegisteredReference:
    try:
        typed.number(key.partition("+-")[0])
    except Refusal:
        pass
    else:
        raise Refusal(
            f'The ID "{key}" would be read as a value. Put a letter in it, like W{key}.', field="id"
        )
    with lab.transaction("register"):
        item = _with_file(REFERENCES.new(new_id(lab.store, key), _in_its_unit(texts, "")), file)
        _store(lab, "add", item, f"Added: {describe(item)}", file)
    return item


def edit(
    lab: Lab,
    key: str,
    texts: OptionTexts,
    reason: str | None,
    file: Source | None = None,
    issue: int | None = None,
) -> RegisteredReference:
    """Correct what was entered from a certificate: the latest, or that of an earlier `issue`."""
    with lab.transaction("register"):
        latest = REFERENCES.get(lab.store, key)
        known = issues(lab, latest)
        if issue is not None and not 1 <= issue <= len(known):
            raise Refusal(
                f"{latest.id} has the issues 1 to {len(known)}. See ⟦`calqc reference show {latest.id}`|its page⟧."
            )
        old = replace(known[(issue or latest.issue) - 1], version=latest.version)
        new = _with_file(REFERENCES.changed(old, _in_its_unit(texts, old.unit)), file)
        summary = f"Changed {differences(old, new)}. Reason: {(reason := required_text(reason))}"
        if new.issue == latest.issue:
            _store(lab, "edit", new, summary, file, reason)
            return new
        _store(lab, "edit", new, f"Issue {new.issue}: {summary}", file, reason)
        # The last version of an item is the one that the register shows.
        latest = replace(latest, version=new.version + 1)
        _store(lab, "edit", latest, f"Issue {latest.issue} remains the latest", None, reason)
    return latest


def renew(
    lab: Lab, key: str, texts: OptionTexts, file: Source | None = None, reason: str | None = None
) -> RegisteredReference:
    """A new certificate. Work done before it starts stays with the old one."""
    with lab.transaction("register"):
        old = REFERENCES.get(lab.store, key)
        needed = {name: texts.get(name) or "" for name in ("certificate", "expires")}
        fresh = replace(old, issue=old.issue + 1, file="", file_name="", withdrawn=None)
        new = _with_file(REFERENCES.changed(fresh, {**_in_its_unit(texts, old.unit), **needed}), file)
        if not texts.get("valid_from") or new.valid_from == old.valid_from:
            new = replace(new, valid_from=lab.calendar().today)
        if old.valid_from and new.valid_from and new.valid_from < old.valid_from:
            raise Refusal(
                f"The certificate before this one starts on {old.valid_from}. A renewal cannot start earlier.",
                field="valid_from",
            )
        _store(
            lab, "renew", new, f"Renewed from {new.valid_from}: {describe(new)}", file, reason or "Renewed"
        )
    return new


def issue_on(lab: Lab, key: str, day: date, known: int = queries.ALL) -> RegisteredReference:
    """The certificate that governs a day, as last corrected. It may not be valid then."""
    latest = REFERENCES.find(lab.store, key, known) or REFERENCES.get(lab.store, key, field="using")
    if latest.valid_from is None or latest.valid_from <= day:
        return latest
    every = issues(lab, latest)
    begun = [item for item in every if not item.valid_from or item.valid_from <= day]
    governing = begun[-1] if begun else every[0]
    # A withdrawal is entered on the latest issue, which may not have begun.
    withdrawals = [item.withdrawn for item in every[governing.issue - 1 :] if item.withdrawn]
    return replace(governing, withdrawn=min(withdrawals, default=None))


def issues(lab: Lab, latest: RegisteredReference) -> list[RegisteredReference]:
    """Each certificate as last corrected, oldest first."""
    history = [version.item for version in REFERENCES.history(lab.store, latest.id)]
    return list({item.issue: item for item in history if item.version <= latest.version}.values())


def other_values(lab: Lab, item: RegisteredReference) -> tuple[float, ...]:
    versions = (each.item for each in REFERENCES.history(lab.store, item.id))
    return tuple(sorted({each.value for each in versions if each.unit == item.unit} - {item.value}))


def as_used(lab: Lab, link: LinkRow) -> RegisteredReference:
    return REFERENCES.version(lab.store, link.target, link.version or 1)


def as_corrected(
    lab: Lab, used: RegisteredReference, day: date, known: int = queries.ALL
) -> RegisteredReference:
    """The certificate that governs work already on record. A renewal from its own day came after it."""
    governing = issue_on(lab, used.id, day, known)
    if governing.issue > used.issue and governing.valid_from == day:
        return issues(lab, REFERENCES.find(lab.store, used.id, known) or governing)[used.issue - 1]
    return governing


def fault_on(item: RegisteredReference, day: date) -> str:
    """Why a reference may not be used on a day, or "" if it may."""
    if item.withdrawn and item.withdrawn <= day:
        return f"was withdrawn on {item.withdrawn}"
    if item.valid_from and day < item.valid_from:
        return f"has no certificate before {item.valid_from}"
    return f"expired on {item.expires}" if item.expires and item.expires < day else ""


def fault_today(lab: Lab, key: str) -> str:
    today = lab.calendar().today
    return fault_on(issue_on(lab, key, today), today)


def valid_on(
    lab: Lab, key: str, day: date, earlier: Iterable[RegisteredReference] = ()
) -> RegisteredReference:
    """`earlier` are those that a record used before it was amended."""
    item = issue_on(lab, key, day)
    item = next((as_corrected(lab, used, day) for used in earlier if used.id == item.id), item)
    if fault := fault_on(item, day):
        raise Refusal(
            f"The reference {item.id} {fault}, so it cannot be used on {day}. Use another, or enter its new "
            f"certificate ⟦with `calqc reference renew {item.id}`|under References⟧.",
            field="using",
        )
    return item


def for_method(item: RegisteredReference) -> Reference:
    return Reference(item.id, item.value, item.expanded / item.k, item.unit)


def certificate_file(lab: Lab, item: RegisteredReference) -> Source:
    if not item.file:
        raise Refusal(
            f"No certificate is stored for {item.id}. "
            f"Attach it⟦: calqc reference edit {item.id} --file PDF| with Edit.⟧"
        )
    return Source(item.file_name, lab.store.file(item.file))
