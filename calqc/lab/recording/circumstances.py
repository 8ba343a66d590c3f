"""What the laboratory knew about a piece of equipment at a moment: a method's context, and its links."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from calibration.core.context import Context, EarlierCalibration
from calibration.core.method import Method
from calibration.core.notices import Notice, caution
from calqc.analysis import Prepared, all_options, choose_limits
from calqc.lab.fitness import trends
from calqc.lab.fitness.findings import apparatus_findings
from calqc.lab.items import Apparatus, Instrument, RegisteredReference
from calqc.lab.laboratory import Lab
from calqc.lab.records import records
from calqc.lab.records.dating import Dated
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.registers import equipment, limits, references
from calqc.lab.traceability.walk import Link, Walk, Work
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, REFERENCES
from qc.events import Moment, When

_HISTORY, _ALIKE = 30, 10


@dataclass(frozen=True)
class Circumstances:
    """`notices` are what a signer must see, such as that the apparatus was unfit."""

    context: Context
    links: tuple[Link, ...]
    notices: tuple[Notice, ...]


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
    dated: Dated,
    standards: Sequence[RegisteredReference],
    criteria: str | None,
    amending: Record | None = None,
) -> Circumstances:
    history, performed = History(lab), dated.time
    same_time = amending and dated == (amending.head.performed, amending.head.day)
    when = history.when_of(amending.head) if amending and same_time else history.order.of_new(dated)
    if isinstance(item, Instrument):
        apparatus = APPARATUS.get(lab.store, item.apparatus) if item.apparatus else None
        own = _of_instrument(history, item, method, when, amending.number if amending else "")
        links: list[Link] = [("instrument", item.id, item.version)]
    else:
        apparatus, own, links = item, Context(), [("apparatus", item.id, item.version)]
    links += [("reference", standard.id, standard.version) for standard in standards]
    in_force, notices = list(own.in_force), list[Notice]()
    if isinstance(item, Instrument) and not amending:
        notices += _changed_since(lab, item, performed)
    if amending and same_time:
        used = amending.linked("instrument")
        members = [INSTRUMENTS.version(lab.store, link.target, link.version or 1) for link in used]
    else:
        members = equipment.members_at(lab, apparatus.id, when.latest[0]) if apparatus else []
    for member in members:
        # A test uses the whole apparatus, and a calibration only the channels that its method names.
        if member.id != item.id and (member.role in method.uses or method.purpose == "test"):
            in_force += _in_force(history, member, when.latest)
            links += _links_to(history, member, when.latest)
    notices += Walk(history).notices(Work("", item.id, when, links))
    if isinstance(item, Apparatus):
        notices += [
            caution("apparatus-unfit", f"The apparatus {item.id} was unfit at that time. {each.reason}")
            for each in apparatus_findings(item, members)
        ]
    kind = apparatus.kind if apparatus and apparatus.kind != "other" else ""
    known = limits.known(lab)
    usual = known.get(item.criteria) if isinstance(item, Instrument) else None
    name = criteria or (usual.name if usual and any(map(usual.get, method.limited)) else None)
    context = replace(
        own,
        references=tuple(map(references.for_method, standards)),
        former={each.id: values for each in standards if (values := references.other_values(lab, each))},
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


def _changed_since(lab: Lab, item: Instrument, performed: str) -> list[Notice]:
    """For work entered late. An edit may be a correction or a change, and only the signer can tell which."""
    then = INSTRUMENTS.at(lab.store, item.id, performed) or item
    return [
        caution(
            "register-changed",
            f'The {name} of {item.id} was "{before}" at the time of this work. It has since been changed to '
            f'"{getattr(item, name)}", which was used.',
        )
        for name in ("tolerance", "apparatus", "role")
        if (before := getattr(then, name)) and before != getattr(item, name)
    ]


def _of_instrument(history: History, item: Instrument, method: Method, when: When, amending: str) -> Context:
    replay, moment = history.of(item.id), when.latest
    earlier = [each for each in replay.calibrations if each.when.earliest <= moment]
    numbers = [each.number for each in earlier]
    if amending in numbers:
        earlier = earlier[: numbers.index(amending)]
    move = replay.last_move(moment) if method.of_apparatus else None
    accepted = [
        each.number
        for each in earlier
        if each.method == method.name and each.accepted and not (move and move.follows(each.when))
    ]
    points, counted = trends.of_method(history, item.id, method.name, moment[0]), {*accepted, ""}
    in_force = [each.number for each in replay.current(when.just_before if amending else moment)]
    return Context(
        unit=item.unit,
        tolerance=item.tolerance,
        role=item.role,
        previous=history.record(accepted[-1]).as_earlier(item.role) if accepted else None,
        previous_in_force=bool(accepted) and accepted[-1] in in_force,
        history=tuple(point.value for point in points if point.record in counted)[-_HISTORY:],
        in_force=tuple(each for each in _in_force(history, item, moment) if each.method != method.name),
    )


def _in_force(history: History, item: Instrument, moment: Moment) -> list[EarlierCalibration]:
    return [history.record(each.number).as_earlier(item.role) for each in history.of(item.id).current(moment)]


def _links_to(history: History, member: Instrument, moment: Moment) -> list[Link]:
    replay = history.of(member.id)
    checks = (next(replay.checks(end=moment, backwards=True), None), replay.last_good_check(moment))
    return [
        ("instrument", member.id, member.version),
        *(("record", each.number, None) for each in replay.current(moment)),
        *(("check", number, None) for number in sorted({each.number for each in checks if each})),
    ]
