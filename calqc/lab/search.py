"""Find anything by a part of its ID, name or number."""

from collections.abc import Iterator
from dataclasses import dataclass

from calibration.core.errors import Refusal
from calqc.lab.laboratory import Lab
from calqc.lab.records.check_inputs import check_number
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, PROCEDURES, REFERENCES, Register, T
from db import queries

MOST = 200  # records, and as many checks
_OF_ITEMS = ("name", "description", "serial", "maker", "model", "location", "certificate", "issuer")
_OF_RECORDS = ("specimen", "details.customer", "options.certificate", "options.issuer", "source_name")


@dataclass(frozen=True)
class Match:
    kind: str
    id: str
    text: str


def find(lab: Lab, text: str) -> list[Match]:
    if not (wanted := text.strip()):
        raise Refusal("Type something to find.", field="q")
    with lab.store.snapshot():
        found = [
            *_items(lab, APPARATUS, wanted),
            *_items(lab, INSTRUMENTS, wanted),
            *_items(lab, REFERENCES, wanted),
            *_items(lab, PROCEDURES, wanted),
        ]
        calendar, texts = lab.calendar(), dict(queries.records_with(lab.store, wanted, _OF_RECORDS, MOST))
        for head in queries.records_numbered(lab.store, texts)[::-1]:
            about = (
                head.method,
                head.equipment,
                calendar.shown(head.performed, head.day),
                *texts[head.number].split("\n"),
            )
            found.append(
                Match(
                    "test" if head.number.startswith("TEST") else "calibration",
                    head.number,
                    ", ".join(filter(None, about)),
                )
            )
        if wanted.upper().startswith("CHK") or (wanted.isdecimal() and len(wanted) > 4):
            found += (
                Match(
                    "check",
                    check_number(row.id),
                    f"{row.instrument}, {calendar.shown(row.performed, row.day)}",
                )
                for row in queries.checks_like(lab.store, wanted, MOST)
            )
    return sorted(found, key=lambda match: match.id.casefold() != wanted.casefold())


def _items(lab: Lab, register: Register[T], wanted: str) -> Iterator[Match]:
    """Earlier versions count too, since an old certificate may name an old serial or certificate number."""
    found: dict[str, Match] = {}
    for row in queries.every_version(lab.store, register.row):
        item = register.item(row)
        texts = [text for name in _OF_ITEMS if (text := getattr(item, name, ""))]
        if any(wanted.casefold() in text.casefold() for text in (item.id, *texts)):
            found[item.id] = Match(register.noun, item.id, ", ".join(texts))
    yield from found.values()
