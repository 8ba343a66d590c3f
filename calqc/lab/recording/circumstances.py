"""What the laboratory knew about a piece of equipment at a moment: a method's context, and its links."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from calibration.core.context import Context, EarlierCalibration
from calibration.core.method import Method
from calqc.analysis import Prepared, all_options, choose_limits
from calqc.lab.fitness import trends
from calqc.lab.fitness.findings import apparatus_findings
from calqc.lab.items import Apparatus, Instrument, RegisteredReference
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.history import History, View, check_number
from calqc.lab.records.records import Record
from calqc.lab.registers import equipment, limits, references
from calqc.lab.traceability.hindsight import cautions
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, REFERENCES
from db import queries

_HISTORY, _ALIKE = 30, 10

Link = tuple[str, str, int | None]  # kind, target, version


@dataclass(frozen=True)
class Circumstances:
    """`notices` are what a signer must see, such as that the apparatus was unfit."""

    context: Context
    links: tuple[Link, ...]
    notices: tuple[str, ...]


def named_references(
    lab: Lab, prepared: Prepared, using: Iterable[str], performed: str, amending: Record | None
) -> list[RegisteredReference]:
    """Those given as used, and those whose ID stands in an option or a column that names references."""
    words: list[str] = []
    for option in all_options(prepared.method):
        texts = prepared.options[option.name] if option.names_references else None
        for text in [texts] if isinstance(texts, str) else texts or ():
            words += re.split(r"[\s=;]+", text)
    words += [label for channel in prepared.data.channels.get("reference", ()) for label in channel.labels]
    registered = {item.id.casefold() for item in REFERENCES.all(lab.store)}
    day = lab.calendar().day(performed)
    named = [*using, *(word for word in words if word.casefold() in registered)]
    earlier = [references.as_used(lab, link) for link in amending.linked("reference")] if amending else []
    valid = (references.valid_on(lab, key, day, earlier) for key in named)
    return list({item.id: item for item in valid}.values())


def gather(
    lab: Lab,
    item: Instrument | Apparatus,
    method: Method,
    performed: str,
    standards: Sequence[RegisteredReference],
    criteria: str | None,
    amending: Record | None = None,
) -> Circumstances:
    if isinstance(item, Instrument):
        apparatus = APPARATUS.get(lab.store, item.apparatus) if item.apparatus else None
        own = _of_instrument(lab, item, method, performed, amending.number if amending else "")
        links: list[Link] = [("instrument", item.id, item.version)]
    else:
        apparatus, own, links = item, Context(), [("apparatus", item.id, item.version)]
    links += [("reference", standard.id, standard.version) for standard in standards]
    in_force, notices = list(own.in_force), []
    if isinstance(item, Instrument) and not amending:
        notices += _changed_since(lab, item, performed)
    if amending and amending.head.performed == performed:
        used = amending.linked("instrument")
        members = [INSTRUMENTS.version(lab.store, link.target, link.version or 1) for link in used]
    else:
        members = equipment.members_at(lab, apparatus.id, performed) if apparatus else []
    for member in members:
        # A test rests on the whole apparatus; a calibration only on the channels that its method names.
        if member.id != item.id and (member.role in method.uses or method.purpose == "test"):
            history = History(lab, member.id, View(performed))
            in_force += _priors(history, member.role)
            links += _links_to(history, member)
            notices += _notices(history, member, item)
    if isinstance(item, Apparatus):
        lacking = apparatus_findings(lab, item, members, queries.entry_at(lab.store, performed))
        notices += [f"The apparatus {item.id} was unfit at this time. {each.reason}" for each in lacking]
    kind = apparatus.kind if apparatus and apparatus.kind != "other" else ""
    known = limits.known(lab)
    usual = known.get(item.criteria) if isinstance(item, Instrument) else None
    name = criteria or (usual.name if usual and any(map(usual.get, method.limited)) else None)
    context = replace(
        own,
        references=tuple(map(references.for_method, standards)),
        limits=choose_limits(method, name, known, f"{kind}:{own.role}"),
        apparatus_kind=kind,
        gases=(apparatus.gases or "") if apparatus else "",
        usual=_usual(lab, item.id, method, performed, amending),
        in_force=tuple(in_force),
    )
    return Circumstances(context, tuple(links), tuple(notices))


def _usual(
    lab: Lab, key: str, method: Method, performed: str, amending: Record | None
) -> dict[str, tuple[float, ...]]:
    """The levels of the equipment's latest records by this method, oldest first."""
    found: dict[str, tuple[float, ...]] = {}
    for record in records.standing_before(lab, key, method.name, performed, _ALIKE):
        for name, value in (
            record.outcome.levels.items() if not amending or record.number != amending.number else ()
        ):
            found[name] = (value, *found.get(name, ()))
    return found


def _changed_since(lab: Lab, item: Instrument, performed: str) -> list[str]:
    """For work entered late. An edit may be a correction or a change, and only the signer can tell which."""
    then = INSTRUMENTS.find(lab.store, item.id, queries.entry_at(lab.store, performed)) or item
    return [
        f'The {name} of {item.id} was "{before}" at the time of this work. It has since been changed to '
        f'"{getattr(item, name)}", which was used.'
        for name in ("tolerance", "apparatus", "role")
        if (before := getattr(then, name)) and before != getattr(item, name)
    ]


def _of_instrument(lab: Lab, item: Instrument, method: Method, performed: str, amending: str) -> Context:
    history = History(lab, item.id, View(performed))
    earlier = history.calibrations
    numbers = [calibration.number for calibration in earlier]
    if amending in numbers:
        earlier = earlier[: numbers.index(amending)]
    accepted = [each.number for each in earlier if each.method == method.name and each.accepted]
    values = [
        point.value for point in trends.of_method(history, method.name) if point.record in (*accepted, "")
    ]
    return Context(
        unit=item.unit,
        tolerance=item.tolerance,
        role=item.role,
        previous=records.get(lab, accepted[-1]).as_earlier(item.role) if accepted else None,
        previous_in_force=bool(accepted)
        and (bool(amending) or accepted[-1] in [each.number for each in history.current]),
        history=tuple(values[-_HISTORY:]),
        in_force=tuple(prior for prior in _priors(history, item.role) if prior.method != method.name),
    )


def _priors(history: History, role: str) -> list[EarlierCalibration]:
    return [records.get(history.lab, calibration.number).as_earlier(role) for calibration in history.current]


def _links_to(history: History, member: Instrument) -> list[Link]:
    links: list[Link] = [("instrument", member.id, member.version)]
    links += [("record", calibration.number, None) for calibration in history.current]
    checks = {row.id for row in (history.newest_check(), history.newest_check("good")) if row}
    links += [("check", check_number(check_id), None) for check_id in sorted(checks)]
    return links


def _notices(history: History, member: Instrument, item: Instrument | Apparatus) -> list[str]:
    found = cautions(history, member)
    reasons = [each.reason for each in found if each.state == "unfit"]
    what = f"The apparatus {item.id}" if isinstance(item, Apparatus) else "An instrument that this rests on"
    unfit = [f"{what} was unfit at this time. {member.id}: {' '.join(reasons)}"] if reasons else []
    return unfit + [f"{member.id}: {each.reason}" for each in found if each.state != "unfit"]
