import pytest

from calibration import methods
from calibration.acceptance.standard_limits import STANDARD_LIMITS


def test_every_limit_is_applied_by_some_method():
    applied = {name for method in methods.calibrations() for name in method.limited}
    assert {limit.name for limits in STANDARD_LIMITS.values() for limit in limits.limits} <= applied


def test_no_limit_from_a_standard_that_was_not_seen_is_confirmed():
    for limits in STANDARD_LIMITS.values():
        for limit in limits.limits:
            assert limit.confirmed != limit.source.startswith(("ISO", "EN ", "NT FIRE")), limit


def test_no_place_has_two_defaults():
    places = [place for limits in STANDARD_LIMITS.values() for place in limits.default_for]
    assert len(places) == len(set(places))


@pytest.mark.parametrize(("name", "passed"), [("cone-o2", False), ("sbi-o2", True)])
def test_a_response_of_exactly_twelve_seconds(name, passed):
    """The cone's must be less than 12 s; the SBI's may equal it."""
    (criterion,) = STANDARD_LIMITS[name].get("response_time").judge(12, "s")
    assert criterion.passed is passed


def test_the_manual_lists_every_set(examples):
    manual = (examples.parent / "docs/methods/limits.md").read_text(encoding="utf-8")
    assert [name for name in STANDARD_LIMITS if f"`{name}`" not in manual] == []
