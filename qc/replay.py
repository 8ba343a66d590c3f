"""One instrument's events in the order in which they happened, with their readings judged anew.

Nothing here depends on the order of entry. Where two events have no order, the one that leaves the instrument
unfit counts as later. `qc.fitness` puts the result into words, and docs/auditors.md states the rules.
"""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import groupby, pairwise

from qc import judging, repeat, scope, validity
from qc.events import BEGINNING, END, Basis, Calibration, Check, Events, Logged, Moment, Setup, Timeline, When
from qc.repeat import Control, Stage
from qc.validity import Validity

_VOIDING = ("repair", "adjustment")
_NOISE_AND_DRIFT = "noise-drift"


class Replay:
    def __init__(self, events: Events) -> None:
        self.events = events
        self._setups = Timeline((when.earliest, setup) for when, setup in events.setups[1:])
        self._moves = [
            when
            for (_, old), (when, new) in pairwise(events.setups)
            if old.apparatus and new.apparatus != old.apparatus
        ]
        self._validity: dict[Moment, dict[str, Validity]] = {}
        self._last_good: dict[Moment, Check | None] = {}
        self._cleared: dict[When, Moment | None] = {}

    # The register and the log book

    def setup(self, moment: Moment) -> Setup:
        return self._setups.last(moment) or self.events.setups[0][1]

    def logged(self, *kinds: str) -> list[Logged]:
        return sorted(
            (each for each in self.events.log if each.kind in kinds), key=lambda each: each.when[::-1]
        )

    @cached_property
    def repairs(self) -> Timeline[When]:
        return Timeline((each.when.earliest, each.when) for each in self.logged(*_VOIDING))

    def last_move(self, moment: Moment) -> When | None:
        return next((when for when in reversed(self._moves) if when.earliest <= moment), None)

    # Calibrations

    @cached_property
    def calibrations(self) -> list[Calibration]:
        """Oldest first, each with the verdict that it has among its true neighbours."""
        found = [each for each in self.events.calibrations if each.kind.least_change is None]
        compared = [each for each in self.events.calibrations if each.kind.least_change is not None]
        for method in {each.method for each in compared}:
            found += validity.judged_anew([each for each in compared if each.method == method], self._moves)
        return validity.in_order(found)

    @cached_property
    def numbered(self) -> dict[str, Calibration]:
        return {each.number: each for each in self.calibrations}

    @cached_property
    def timeline(self) -> Timeline[Calibration]:
        return Timeline((each.when.earliest, each) for each in self.calibrations)

    @cached_property
    def _by_method(self) -> dict[str, Timeline[Calibration]]:
        return {
            method: Timeline(
                (each.when.earliest, each) for each in self.calibrations if each.method == method
            )
            for method in sorted({each.method for each in self.calibrations})
        }

    def validity(self, moment: Moment) -> dict[str, Validity]:
        """By method, for each method that has a record."""
        if moment not in self._validity:
            repair, move = self.repairs.last(moment), self.last_move(moment)
            self._validity[moment] = {
                method: validity.in_force(line.back_from(moment), repair, move)
                for method, line in self._by_method.items()
                if line.last(moment)
            }
        return self._validity[moment]

    def current(self, moment: Moment) -> list[Calibration]:
        """The calibrations in force, newest first."""
        return validity.in_order(each.current for each in self.validity(moment).values() if each.current)[
            ::-1
        ]

    def converting(self, moment: Moment) -> Calibration | None:
        """The calibration that checks are judged by: the newest with a curve, else an outside certificate."""
        usable = [each for each in self.current(moment) if each.converts]
        return min(usable, key=lambda each: each.kind.outside, default=None)

    def last_converting(self, moment: Moment) -> Calibration | None:
        """The same, or where none is in force, the last that was."""
        once = (
            each for each in self.timeline.back_from(moment) if each.accepted or each.status == "withdrawn"
        )
        return self.converting(moment) or next((each for each in once if each.converts), None)

    def basis(self, calibration: Calibration, when: When) -> Basis:
        """A check that has no order with a change of the tolerance must meet the tighter."""
        noise = self.validity(when.latest).get(_NOISE_AND_DRIFT, Validity()).current
        before, after = self.setup(when.just_before), self.setup(when.latest)
        return judging.basis_of(calibration, noise, before if scope.tighter(before, after) else after)

    @cached_property
    def failed_ranges(self) -> list[tuple[Calibration, Moment | None]]:
        """Each failed calibration with a curve, and when one that reached as far was accepted."""
        found: list[tuple[Calibration, Moment | None]] = []
        for index, each in enumerate(self.calibrations):
            failed = each.stands and each.verdict == "fail" and not each.accepted and each.converts
            if failed and (curve := each.measured().curve):
                wanted = scope.failed_at(each)
                later = (
                    other for other in self.calibrations[index + 1 :] if other.accepted and other.converts
                )
                cures = (
                    other.place for other in later if scope.calibration_reaches(other, wanted, curve.unit)
                )
                found.append((each, next(cures, None)))
        return found

    def needs_concession(self, number: str, moment: Moment) -> bool:
        """Whether approval alone would leave the instrument unfit."""
        if (found := self.numbered.get(number)) is None or found.measured().faulty:
            return False
        setup = self.setup(moment)
        cut = found.kind.outside and scope.tighter(setup, self.setup(found.when.latest))
        return found.verdict != "pass" or cut or scope.beyond_tolerance(found, setup) is not None

    # Checks

    def judged(self, check: Check) -> Check:
        moment = check.when.latest
        then, now = self.numbered.get(check.basis.calibration), self.last_converting(moment)
        return judging.judged_anew(check, then, now, self.basis(now, check.when)) if then and now else check

    @cached_property
    def _listed(self) -> list[Check]:
        return sorted(map(self.judged, self.events.checks), key=lambda each: each.place)

    def checks(
        self, start: Moment = BEGINNING, end: Moment = END, *, backwards: bool = False
    ) -> Iterator[Check]:
        first = bisect_left(self._listed, start, key=lambda each: each.place)
        listed = self._listed[first : bisect_right(self._listed, end, key=lambda each: each.place)]
        plain = map(self.judged, self.events.plain_passes(start, end, backwards))
        ordered = reversed(listed) if backwards else listed
        return iter(heapq.merge(ordered, plain, key=lambda each: each.place, reverse=backwards))

    def passes(self, start: Moment, end: Moment, *, backwards: bool = False) -> Iterator[Check]:
        return (each for each in self.checks(start, end, backwards=backwards) if each.verdict == "pass")

    @cached_property
    def stages(self) -> list[Stage]:
        failures = [each for each in self._listed if each.verdict == "fail"]
        if not failures:
            return []
        passed = (each for each in self.calibrations if each.passed)
        return list(repeat.stages(failures, self.logged("corrective-action"), passed, self.passes))

    @cached_property
    def _stages(self) -> Timeline[Stage]:
        return Timeline((stage.when.earliest, stage) for stage in self.stages)

    def control(self, moment: Moment) -> Stage | None:
        """Where it stands under the repeat rules; None while it is in control."""
        stage = self._stages.last(moment)
        return None if stage is None or stage.state is Control.IN_CONTROL else stage

    def good_checks(self, start: Moment, end: Moment, *, backwards: bool = False) -> Iterator[Check]:
        """Those that passed on all the instrument's check references, and left it in control."""
        for check in self.passes(start, end, backwards=backwards):
            complete = check.tried.keys() >= set(self.setup(check.when.latest).check_references)
            if complete and not self.control(check.place):
                yield check

    def last_good_check(self, moment: Moment) -> Check | None:
        if moment not in self._last_good:
            self._last_good[moment] = next(self.good_checks(BEGINNING, moment, backwards=True), None)
        return self._last_good[moment]

    def last_good_checks(self, moment: Moment) -> list[Check]:
        """The last, and any of the same time."""
        return list(
            next(
                groupby(self.good_checks(BEGINNING, moment, backwards=True), lambda each: each.place),
                ((), ()),
            )[1]
        )

    # Damage

    def damage(self, moment: Moment) -> When | None:
        """The last damage, unless a pass has since vouched for the instrument."""
        when = self._damage.last(moment)
        if when is None:
            return None
        if when not in self._cleared:
            self._cleared[when] = self._clearing(when)
        cleared = self._cleared[when]
        return when if cleared is None or cleared > moment else None

    @cached_property
    def _damage(self) -> Timeline[When]:
        return Timeline((each.when.earliest, each.when) for each in self.logged("damage"))

    def _clearing(self, damage: When) -> Moment | None:
        used = self.last_converting(damage.latest)
        curve = used.measured().curve if used else None
        wanted, unit = scope.middle(curve), curve.unit if curve else ""
        # A quiet signal says nothing about a slope, unless noise is all that the instrument is ever tested for.
        measures = used or any(each.kind.of_apparatus for each in self.calibrations)
        calibration = next(
            (
                each.place
                for each in self.calibrations
                if each.when.follows(damage)
                and each.passed
                and (not measures or each.kind.of_apparatus or scope.calibration_reaches(each, wanted, unit))
            ),
            None,
        )
        usual = {name for each in self.last_good_checks(damage.just_before) for name in each.tried}
        for check in self.good_checks(damage.latest, calibration or END):
            own = self.setup(check.when.latest).check_references
            loaded = any(value.nominal for value in check.values if value.judged)
            reached = scope.check_reaches(check, [scope.in_unit(x, unit, check.basis.unit) for x in wanted])
            as_usual = usual and check.tried.keys() >= usual
            if check.when.follows(damage) and loaded and (own or reached or as_usual):
                return check.place
        return calibration

    # What bears on a stretch of time

    def upsets(self, start: Moment, end: Moment) -> list[Moment]:
        """The moments in a stretch at which something may have made the instrument unfit."""
        return self._upsets[bisect_left(self._upsets, start) : bisect_right(self._upsets, end)]

    @cached_property
    def _upsets(self) -> list[Moment]:
        found = [
            *(stage.when for stage in self.stages if stage.state is not Control.IN_CONTROL),
            *(each.when for each in self.logged("damage", *_VOIDING)),
            *(each.when for each in self.calibrations),
            *(when for when, _ in self.events.setups[1:]),
        ]
        return sorted({when.latest for when in found})

    def may_precede_a_cure(self, when: When) -> bool:
        """Whether a pass or a corrective action has no order with this event."""
        others = [
            *(each.when for each in self.calibrations if each.accepted),
            *(each.when for each in self.logged("corrective-action")),
            *(each.when for each in self._listed if each.verdict == "pass"),
        ]
        others += [each.when for each in self.passes(when.earliest, when.latest)]
        return any(when.overlaps(other) for other in others if other is not when)
