"""The rules of docs/auditors.md a second time, as one would apply them with a pencil. It shares no code with calqc.

Times are minutes. Every event has a start and an end: those of its day, or a hair on either side of its time.
"""

from datetime import date, datetime, time, timedelta

from trials.histories.story import CHECK_EVERY, TOLERANCE, WEIGHTS, ZONE, Event, Story


def midnight(day: date) -> float:
    return datetime.combine(day, time(), ZONE).timestamp() / 60


def start(event: Event) -> float:
    return event.time.timestamp() / 60 - 0.1 if event.time else midnight(event.day)


def end(event: Event) -> float:
    return event.time.timestamp() / 60 + 0.1 if event.time else midnight(event.day + timedelta(days=1)) - 0.1


def follows(one: Event, other: Event) -> bool:
    return start(one) > end(other)


def reaches(tried: list[float], wanted: list[float]) -> bool:
    return all(0.95 * value <= max(tried) for value in wanted)


def loads(calibration: Event) -> list[float]:
    return [WEIGHTS[name] for name in calibration.weights] or [1.0, 2.0, 3.0]


class Judge:
    def __init__(self, story: Story, key: str) -> None:
        self.story, self.key = story, key
        self.events = [each for each in story.events if each.on == key and each.fate != "void"]
        self.failed = {each for each in self.of("calibration") if self.beyond(each, TOLERANCE)}
        before = None
        for burn in sorted(self.of("burn"), key=lambda each: (end(each), each.value)):
            moved = before and any(follows(move, before) and follows(burn, move) for move in self.of("move"))
            if before and not moved and abs(burn.value / before.value - 1) > 0.05:
                self.failed.add(burn)
            before = burn if self.accepted(burn) else before
        self.calibrations = sorted(
            self.of("calibration", "burn"),
            key=lambda each: (
                self.place(each),
                each.fate == "withdrawn",
                each in self.failed,
                not self.accepted(each),
                each.value,
            ),
        )
        self.failed |= {each for each in self.of("check") if self.failed_at(each, self.limit(each))}

    def of(self, *kinds: str, by: float = float("inf")) -> list[Event]:
        return [each for each in self.events if each.kind in kinds and start(each) <= by]

    def tolerance(self, moment: float) -> float:
        return next((each.value for each in self.of("tolerance", by=moment)), TOLERANCE)

    def limit(self, check: Event) -> float:
        return min(self.tolerance(start(check) - 0.01), self.tolerance(end(check)))

    def beyond(self, calibration: Event, tolerance: float) -> list[float]:
        return [load for load in loads(calibration) if abs(calibration.value) * load / 100 > tolerance]

    def accepted(self, calibration: Event) -> bool:
        routine = calibration.kind == "burn" and not calibration.fate
        released = routine or calibration.fate in ("approved", "conceded")
        return released and (calibration not in self.failed or calibration.fate == "conceded")

    def passed(self, event: Event) -> bool:
        return event not in self.failed and (event.kind == "check" or self.accepted(event))

    def place(self, event: Event) -> float:
        good = event not in self.failed if event.kind == "check" else self.accepted(event)
        return start(event) if good else end(event)

    def in_force(self, moment: float) -> Event | None:
        for each in reversed([each for each in self.calibrations if start(each) <= moment]):
            if each.fate == "withdrawn":
                return None
            if self.accepted(each):
                return (
                    each
                    if all(follows(each, other) for other in self.of("repair", "move", by=moment))
                    else None
                )
            if each in self.failed and each.fate != "rejected":
                return None
        return None

    def curve(self, moment: float) -> Event:
        once = [
            each
            for each in self.calibrations
            if start(each) <= moment and (self.accepted(each) or each.fate == "withdrawn")
        ]
        return once[-1]

    def worth(self, name: str) -> float:
        return self.story.corrected.get(name, WEIGHTS[name])

    def tried(self, event: Event) -> list[float]:
        return [self.worth(name) for name in event.errors] if event.kind == "check" else loads(event)

    def failed_at(self, check: Event, tolerance: float) -> list[float]:
        slope = 1 + self.curve(end(check)).value / 100
        return [
            self.worth(name)
            for name, error in check.errors.items()
            if abs((WEIGHTS[name] + error) / slope - self.worth(name)) > tolerance
        ]

    def wrong(self, failures: list[Event]) -> list[float]:
        return [value for check in failures for value in self.failed_at(check, self.limit(check))]

    def repeat_rules(self, moment: float) -> tuple[str, list[list[Event]]]:
        """The state, and the failed checks of each spell that was more than chance."""
        state, failures, spells = "in control", [], []
        order = [(self.place(each), 2, each) for each in self.of("check", "calibration", by=moment)]
        order += [(end(each), 1, each) for each in self.of("corrective-action", by=moment)]
        for _, _, event in sorted(order, key=lambda each: (each[0], each[2].kind == "check", each[1])):
            if event.kind == "check" and event in self.failed:
                failures = [] if state == "in control" else failures
                failures.append(event)
                state = "repeat" if state == "in control" else "out of use"
            elif state == "in control" or not follows(event, failures[-1]):
                continue
            elif event.kind == "corrective-action":
                state = "corrected"
            elif state != "out of use" and self.passed(event):
                if event.kind == "calibration" and reaches(loads(event), self.wrong(failures)):
                    state, spells = "in control", [*spells, failures]
                elif event.kind == "check" and all(
                    event.errors.keys() >= each.errors.keys() for each in failures
                ):
                    state = "in control"
            if state in ("out of use", "corrected"):
                spells.append(failures)
        return state, spells

    def good_checks(self, moment: float) -> list[Event]:
        passes = [each for each in self.of("check", by=moment) if self.passed(each)]
        return [each for each in passes if self.repeat_rules(start(each))[0] == "in control"]

    def last_good_checks(self, moment: float) -> list[Event]:
        good = self.good_checks(moment)
        return [each for each in good if start(each) == max(map(start, good))]

    def damaged(self, moment: float) -> bool:
        if not (damage := max(self.of("damage", by=moment), key=end, default=None)):
            return False
        later = [each for each in self.calibrations if self.passed(each) and start(each) <= moment]
        later = [each for each in later + self.good_checks(moment) if follows(each, damage)]
        if self.key == "F":
            return not later
        half = [max(loads(self.curve(end(damage)))) / 2]
        usual = {name for each in self.last_good_checks(start(damage) - 0.01) for name in each.errors}
        return not any(
            reaches(self.tried(each), half) or (usual and each.errors.keys() >= usual) for each in later
        )

    def overdue(self, moment: float, day: date, calibration: Event) -> bool:
        due = max(each.day for each in (calibration, *self.good_checks(moment))) + timedelta(days=CHECK_EVERY)
        while self.story.working_days and day.weekday() < 5 <= due.weekday():
            due += timedelta(days=1)
        return self.key == "B" and day > due

    def misstated(self, calibration: Event) -> bool:
        return any(abs(self.worth(name) - WEIGHTS[name]) > 0.002 for name in calibration.weights)

    def unfit(self, moment: float, day: date) -> bool:
        """By its own events."""
        if not (used := self.in_force(moment)) or self.damaged(moment):
            return True
        if self.key == "F":
            return False
        for index, each in enumerate(self.calibrations):
            if each in self.failed and each.fate in ("", "approved") and start(each) <= moment:
                since = [
                    other
                    for other in self.calibrations[index + 1 :]
                    if self.accepted(other) and start(other) <= moment
                ]
                if not any(reaches(loads(other), self.beyond(each, TOLERANCE)) for other in since):
                    return True
        tolerance = self.tolerance(moment)
        if used.fate != "conceded" and self.beyond(used, tolerance):
            return True
        last = [each for each in self.last_good_checks(moment) if start(each) > start(used)]
        if tolerance < TOLERANCE and any(self.failed_at(each, tolerance) for each in last):
            return True
        return self.repeat_rules(moment)[0] != "in control" or self.overdue(moment, day, used)

    def unfit_for(self, work: Event) -> bool:
        inside = [end(each) for each in self.events if start(work) <= end(each) <= end(work)]
        return any(self.unfit(moment, work.day) for moment in (start(work), end(work), *inside))

    def as_found(self, calibration: Event) -> list[float]:
        before = self.in_force(start(calibration) - 0.01)
        if calibration.kind == "burn" or not before:
            return []
        error = (1 + calibration.value / 100) / (1 + before.value / 100) - 1
        tolerance = self.tolerance(end(calibration))
        return [
            load
            for load in loads(calibration)
            if reaches(loads(before), [load]) and abs(error * load) > tolerance
        ]

    def failed_later(self, work: Event) -> bool:
        everything = float("inf")
        troubles = [(spell[0], self.wrong(spell)) for spell in self.repeat_rules(everything)[1]]
        for each in self.calibrations:
            wrong = self.as_found(each) + (self.beyond(each, TOLERANCE) if each.kind == "calibration" else [])
            if each.fate not in ("rejected", "withdrawn") and (wrong or each in self.failed):
                troubles.append((each, wrong))
        for trouble, wrong in troubles:
            passes = [each for each in self.calibrations if self.passed(each)] + self.good_checks(everything)
            stops = [each for each in passes if reaches(self.tried(each), wrong)] + self.of("repair")
            if not follows(work, trouble) and not any(
                follows(trouble, each) and follows(each, work) for each in stops
            ):
                return True
        return False


def expected(story: Story, days: list[date], links: dict[str, list[str]]) -> dict[tuple[str, str], object]:
    """`links` has what each record and check says that it used."""
    judges = {key: Judge(story, key) for key in "ABF"}
    numbered = {each.number: each for each in story.events if each.number}
    found: dict[tuple[str, str], object] = {}
    for key, judge in judges.items():
        for day in days:
            moment = midnight(day + timedelta(days=1)) - 0.05
            used = judge.in_force(moment)
            found[key, str(day)] = (
                used and used.number,
                judge.unfit(moment, day) or bool(used and judge.misstated(used)),
            )

    def against(number: str) -> set[str]:
        work, names = numbered[number], set()
        for name in links[number]:
            if name in WEIGHTS:
                if name in story.corrected or story.withdrawn.get(name, date.max) <= work.day:
                    names.add(name)
            elif name in numbered:
                names |= against(name) | (
                    {numbered[name].on} if numbered[name].fate in ("rejected", "withdrawn") else set()
                )
            elif (
                name in judges
                and name != work.on
                and (judges[name].unfit_for(work) or judges[name].failed_later(work))
            ):
                names.add(name)
        return names

    return found | {
        (each.number, "notices"): against(each.number)
        for each in story.events
        if each.kind in ("test", "burn")
    }
