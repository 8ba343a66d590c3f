"""The one walk over the links, to any depth: upwards for a record's notices and the reasons in `status`, and
downwards for `impact`."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

from calibration.core.notices import Notice, caution, note
from calqc.lab.laboratory import Lab
from calqc.lab.records import corrected
from calqc.lab.records.check_inputs import check_number, id_in
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from calqc.lab.traceability import used
from db import queries
from qc import fitness
from qc.affected import Trouble, Troubles
from qc.events import When
from qc.fitness import Finding

Link = tuple[str, str, int | None]  # kind, target, version

_FOUND_LATER = {
    "check": "the check {} failed",
    "calibration": "the calibration {} failed",
    "as-found": "the calibration {} found it beyond its tolerance",
}


@dataclass(frozen=True)
class Work:
    """A record or a check, stored or about to be. `entry` is its audit entry."""

    number: str
    equipment: str
    when: When
    links: Sequence[Link]
    entry: int = queries.ALL


class Walk:
    """`reached` gathers the IDs of all the equipment that its answers depend on."""

    def __init__(self, history: History) -> None:
        self.history = history
        self.reached: set[str] = set()
        self.work = cache(self._work)
        self.troubles = cache(self._troubles)
        self.own = cache(self._own)

    def _troubles(self, instrument: str) -> Troubles:
        return Troubles(self.history.of(instrument))

    def _work(self, number: str) -> Work:
        history, store = self.history, self.history.lab.store
        if not number.startswith("CHK"):
            record = history.record(number)
            links: list[Link] = [(link.kind, link.target, link.version) for link in record.links]
            return Work(number, record.head.equipment, history.when_of(record.head), links, record.entry.id)
        (row,) = queries.checks_numbered(store, [id_in(number)])
        values = queries.control_values(store, [row])[row.id]
        links = [("reference", each.reference, each.version) for each in values if each.version]
        when = history.order.when(row.performed, row.day, row.entry)
        return Work(number, row.instrument, when, [*links, ("record", row.calibration, None)], row.entry)

    # Upwards

    def notices(self, work: Work) -> list[Notice]:
        """All that speaks against what it used, and against what that used in turn. The nearest come first."""
        found = {(each.code, each.about): each for each in self._direct(work)}
        queue, seen = _used_by(work), {work.number}
        for number in queue:
            if number not in seen:
                seen.add(number)
                queue += _used_by(self.work(number))
                for each in self.own(number):
                    through = replace(each, message=f"Through {number}: {each.message}")
                    found.setdefault((each.code, each.about), each if each.about[0] == number else through)
        return [replace(each, affects=()) for each in found.values()]

    def _own(self, number: str) -> tuple[Notice, ...]:
        """Of one record or check, without those that it inherits."""
        correction = (
            None
            if number.startswith("CHK")
            else corrected.notice(self.history.lab, self.history.record(number))
        )
        return (
            *([replace(correction, about=(number,))] if correction else ()),
            *self._direct(self.work(number)),
        )

    def _direct(self, work: Work) -> Iterator[Notice]:
        history = self.history
        self.reached.add(work.equipment)
        day = history.calendar.day(work.when.earliest[0])
        ended = set()
        for kind, key, version in work.links:
            if kind == "reference":
                yield from used.of_reference(history, key, version or 1, day, work.entry)
            elif kind == "record" and work.entry != queries.ALL:
                for each in used.of_calibration(history, key, work.when.latest[0]):
                    ended.add(key)
                    yield each
        for kind, key, _ in work.links:
            if kind == "instrument" and key != work.equipment:
                yield from (
                    each for each in self.of_instrument(key, work.when) if each.about[-1] not in ended
                )

    def of_instrument(self, key: str, when: When) -> Iterator[Notice]:
        """What whoever used it at that time must be told."""
        self.reached.add(key)
        replay = self.history.of(key)
        found: dict[tuple[str, ...], Finding] = {}
        # Work without a time of day may have been done at the day's worst moment.
        for moment in dict.fromkeys((when.latest, when.earliest, *replay.upsets(when.earliest, when.latest))):
            for each in fitness.findings(replay, moment, replay.events.day(when)):
                found.setdefault((key, each.code, each.method, each.record), each)
        for about, each in found.items():
            if each.state == "unfit":
                yield caution("instrument-unfit", f"{key} was unfit at that time. {each.reason}", about=about)
            elif each.code == "concession":
                yield caution("instrument-conceded", f"{key}: {each.reason}", about=about)
        told = {each.record for each in found.values() if each.state == "unfit"}
        yield from (
            self._found_later(key, each) for each in self.troubles(key).after(when) if each.number not in told
        )

    def _found_later(self, key: str, trouble: Trouble) -> Notice:
        what, day = (
            _FOUND_LATER[trouble.cause].format(trouble.number),
            self.history.of(key).events.day(trouble.when),
        )
        said = f"{key} may already have been wrong: on {day} {what}, and no pass in between reached as far."
        return caution("instrument-failed-later", said, about=(key, trouble.number))

    # Downwards

    def users(self, first: dict[str, str]) -> dict[str, str]:
        """These records and checks and all that used them, each with what it used."""
        store, through, new = self.history.lab.store, dict(first), list(first)
        while new:
            links = [*queries.links_to(store, "record", new), *queries.links_to(store, "check", new)]
            reached = {link.record: link.target for link in reversed(links)}
            reached |= {check_number(row.id): row.calibration for row in queries.checks_under(store, new)}
            new = [number for number in reached if number not in through]
            through = reached | through
        return through


def _used_by(work: Work) -> list[str]:
    return [key for kind, key, _ in work.links if kind in ("record", "check")]


def since_recorded(found: Iterable[Notice], recorded: Sequence[Notice]) -> list[Notice]:
    """Those that a record or a check does not already carry, and a note for each of its own that no longer holds."""
    now = {(each.code, each.about): each for each in found}
    said = {(each.code, each.about): each for each in recorded if each.about}
    lifted = (each for key, each in said.items() if key not in now)
    return [
        *(each for key, each in now.items() if key not in said),
        *(
            note("notice-lifted", f"By later entries, this no longer holds: {each.message}")
            for each in lifted
        ),
    ]


def informed(lab: Lab, record: Record, history: History | None = None) -> Record:
    """With what has come to light since. A repair or a failure that was entered late reaches a test this way."""
    with lab.store.snapshot():
        walk = Walk(history or History(lab))
        correction = corrected.notice(lab, record)
        found = [*([correction] if correction else []), *walk.notices(walk.work(record.number))]
    return replace(record, later=tuple(since_recorded(found, record.inputs.coded)))
