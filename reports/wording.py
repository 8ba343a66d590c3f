"""What a certificate says in words, the same on paper and in its digital form."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime

from calibration.core.messages import flag_of
from calibration.core.notices import Notice
from calibration.core.outcome import Outcome
from reports.formatting import NOT_RECORDED, criterion_cells, label_of
from reports.labels import for_document, label, option_label
from reports.models import Certificate

HEADINGS = {"certificate": "Calibration certificate", "analysis": "Analysis", "test report": "Test report"}
SIMULATED = "The laboratory, its instruments and these data are simulated."
SELF_APPROVED = "The person who performed this work also approved it, as the laboratory's settings allow."
_STATUS = {
    "draft": "This has not been approved and may change.",
    "rejected": "This was not approved and must not be relied on.",
    "withdrawn": "This is no longer in force and must not be relied on.",
    "superseded": "This has been replaced by an amendment and is no longer in force.",
}
_NAMED = 3


def moment(time: datetime | None) -> str:
    """Work that was dated without a time of day is held at midnight, and printed without one."""
    if time is None:
        return NOT_RECORDED
    return f"{time:%Y-%m-%d}" if time.time() == datetime.min.time() else f"{time:%Y-%m-%d %H:%M %Z}".strip()


def period(since: date | None, until: date | None) -> str:
    if since and until:
        return f"{since:%Y-%m-%d} to {until:%Y-%m-%d}"
    return f"from {since:%Y-%m-%d}" if since else f"up to {until:%Y-%m-%d}" if until else "all dates"


def count(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def told(outcome: Outcome) -> list[Notice]:
    """Faults and cautions, each said once: one that is a fault for some results is told as that."""
    found: dict[tuple[str, str], Notice] = {}
    for notice in (*outcome.faults, *(item for item in outcome.notices if item.severity == "caution")):
        found.setdefault((notice.code, notice.message), notice)
    return list(found.values())


def reach(notice: Notice, outcome: Outcome) -> str:
    """Which results a fault withholds or a caution marks."""
    labels = {name: result.label for name, result in outcome.results.items()} | outcome.withheld
    names = [label_of(name, labels[name]) for name in notice.affects if name in labels]
    if not names:
        return ""
    named = names if len(names) <= _NAMED else [*names[:2], f"{len(names) - 2} more"]
    which = "every result" if 1 < len(names) == len(labels) else "; ".join(named)
    return f"{'Withheld' if notice.severity == 'fault' else 'Affects'}: {which}."


def cautions(outcome: Outcome) -> list[tuple[str, str]]:
    """For a document, each with a heading. It says what was found, and leaves the cure to the laboratory."""
    return [
        (
            "Departure" if notice.accepted else notice.severity.capitalize(),
            f"{for_document(replace(notice, cure='').in_full)} {reach(notice, outcome)}".rstrip(),
        )
        for notice in told(outcome)
    ]


def notes(outcome: Outcome) -> list[str]:
    return [for_document(notice.message) for notice in outcome.notices if notice.severity == "note"]


def stamp(model: Certificate) -> str:
    """The word on every page of a document that is not in force."""
    if model.copy:
        return "NOT ISSUED"
    return "" if model.kind == "analysis" or model.status == "approved" else model.status.upper()


def scope(model: Certificate) -> str:
    if model.kind == "analysis":
        return "This analysis is not a certificate. It has not been recorded or approved."
    done = "calibrated" if model.kind == "certificate" else "tested"
    return f"The results concern only the item {done}, at the time and under the conditions stated."


def notices(model: Certificate) -> list[tuple[str, str]]:
    """What qualifies the verdict, each with a heading."""
    said = []
    if model.copy:
        said.append(
            ("Not issued", "The record is approved, but this is only a copy of it. It is not sealed.")
        )
    elif stamp(model):
        said.append((model.status.capitalize(), f"{_STATUS[model.status]} {model.status_note}".strip()))
    if model.amendment:
        said.append(
            ("Amendment", f"This replaces {model.amendment.replaces}. Reason: {model.amendment.reason}")
        )
    said += [("Notice", for_document(notice)) for notice in model.notices]
    if model.concession:
        said.append(("Concession", model.concession))
    if model.self_approved:
        said.append(("Self-approval", SELF_APPROVED))
    if model.letterhead and model.letterhead.simulated:
        said.append(("Simulated", SIMULATED))
    return said


def grounds(outcome: Outcome) -> str:
    """Why the verdict is what it is, in a line or two."""
    decisive = [item for item in outcome.criteria if item.decisive]
    if not decisive:
        return "No acceptance limit was applied."
    met = sum(bool(item.passed) for item in decisive)
    said = [f"{met} of {count(len(decisive), 'criterion', 'criteria')} met."]
    failed = []
    for item in decisive:
        if item.passed is not None and not item.passed:
            value, limit, _, _ = criterion_cells(item)
            numbers = "" if item.value is None or item.limit is None else f" ({value}; required {limit})"
            failed.append(label_of(item.name, item.label) + numbers)
    unjudged = [label_of(item.name, item.label) for item in decisive if item.passed is None]
    for heading, names in (("Not met", failed), ("Not judged", unjudged)):
        if names:
            more = f"; and {len(names) - _NAMED} more" if len(names) > _NAMED else ""
            said.append(f"{heading}: {'; '.join(names[:_NAMED])}{more}.")
    if not all(item.confirmed for item in decisive):
        said.append("A limit that was applied is unconfirmed.")
    return " ".join(said)


def settings(model: Certificate) -> list[tuple[str, str]]:
    """The options by their labels. An accepted fault is printed with its notice."""
    return [
        (option_label(name), ", ".join([value] if isinstance(value, str) else value))
        for name, value in model.options.items()
        if value and value != "no" and name != "accept"
    ]


def as_typed(options: dict[str, str | list[str] | None]) -> list[tuple[str, str]]:
    """Each flag that has a value, with that value as it is typed."""
    return [
        (flag_of(name), f'"{text}"' if " " in text else text)
        for name, value in options.items()
        for text in ([value] if isinstance(value, str) else value or ())
    ]


def columns(model: Certificate) -> list[str]:
    return [
        f"{label(item['role'])}: “{item['header']}”" + (f" in {item['unit']}" if item.get("unit") else "")
        for item in model.columns
    ]
