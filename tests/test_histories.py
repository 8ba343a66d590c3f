"""A seeded part of the histories of `make trials`. Each rule is then broken in turn, to see that they notice."""

from pathlib import Path

from trials.histories import naive
from trials.histories.compare import answers

# A rule of the naive judge, and the same rule broken.
BROKEN = {
    "no order is not an order": ("return start(one) > end(other)", "return start(one) >= start(other)"),
    "the worse counts as later": ("return start(event) if good else end(event)", "return start(event)"),
    "a pass has a range": ("0.95 * value <= max(tried)", "True"),
    "a void counts for nothing": ('and each.fate != "void"', ""),
    "C against the one before": ("burn.value / before.value - 1", "burn.value / 0.043 - 1"),
    "only an accepted C comes before": ("burn if self.accepted(burn) else before", "burn"),
    "C does not move": ('self.of("repair", "move", by=moment)', 'self.of("repair", by=moment)'),
    "a repair voids": ('self.of("repair", "move", by=moment)', 'self.of("move", by=moment)'),
    "a withdrawal revives nothing": ('if each.fate == "withdrawn":', "if False:"),
    "a rejection revives": (' and each.fate != "rejected":', ":"),
    "a concession lifts a failure": (' or calibration.fate == "conceded")', ")"),
    "a draft is not in force": ('("approved", "conceded")', '("approved", "conceded", "")'),
    "a routine one is": ("released = routine or", "released ="),
    "checks are judged anew": ("slope = 1 + self.curve(end(check)).value / 100", "slope = 1"),
    "by corrected references": ("/ slope - self.worth(name))", "/ slope - WEIGHTS[name])"),
    "a second failure": ('"repeat" if state == "in control" else "out of use"', '"repeat"'),
    "a corrective action is needed": ('elif state != "out of use" and', "elif"),
    "and is not enough": ('state = "corrected"', 'state = "in control"'),
    "a repeat has the same references": ("event.errors.keys() >= each.errors.keys()", "True"),
    "damage": (" or self.damaged(moment)", ""),
    "a failed range stays open": (
        "if not any(reaches(loads(other)",
        "if False and not any(reaches(loads(other)",
    ),
    "a tighter tolerance": ("self.beyond(used, tolerance)", "False"),
    "checks fall due": ('self.key == "B" and day > due', "False"),
    "working days": ("while self.story.working_days and", "while False and"),
    "a misstated reference": ("abs(self.worth(name) - WEIGHTS[name]) > 0.002", "False"),
    "work without a time": ("(start(work), end(work), *inside)", "(end(work),)"),
    "as found": ("wrong = self.as_found(each) + ", "wrong = "),
    "a later failure": (" or judges[name].failed_later(work)", ""),
    "a withdrawn reference": ("story.withdrawn.get(name, date.max) <= work.day", "False"),
    "any depth": ("names |= against(name) | ", "names |= "),
}


def judge_with(old, new):
    source, names = Path(naive.__file__).read_text(encoding="utf-8"), {}
    assert old in source
    exec(source.replace(old, new), names)
    return names["expected"]


def test_calqc_agrees_with_the_naive_judge_and_with_no_broken_one():
    found = [answers(seed) for seed in range(300)]
    assert {seed: odd for seed, each in enumerate(found) if (odd := each.against() + each.at_odds)} == {}
    judges = {rule: judge_with(*change) for rule, change in BROKEN.items()}
    assert [rule for rule, judge in judges.items() if not any(each.against(judge) for each in found)] == []
