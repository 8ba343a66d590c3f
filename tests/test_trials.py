"""A small, seeded part of `make trials`. Its bounds are looser than the targets, since its counts are small."""

import pytest

from trials import calibrations, coverage, reduce
from trials.judge import falsely_marked, missed, put_in


def test_few_faults_in_a_simulated_test_stay_silent():
    *_, rate = missed(put_in(reduce.simulated(3)[2:], reduce.FAULTS, (*reduce.HEAT, *reduce.MASS)))
    assert rate.total > 20 and rate.share <= 0.1


def test_no_sound_simulated_test_is_marked():
    assert falsely_marked("", reduce.simulated(12), (*reduce.HEAT, *reduce.MASS), 0).count == 0


def test_few_real_tests_are_marked(shared_data):
    sounds = reduce.real(0)[::3]
    assert len(sounds) > 9 and falsely_marked("", sounds, reduce.HEAT, 0).count <= 1


@pytest.mark.parametrize("method", calibrations.SIMULATED)
def test_sound_calibrations_pass_with_no_caution(method):
    assert sum(map(calibrations.troubled, calibrations.sounds(method, 15))) <= 1


@pytest.mark.parametrize(
    "name", [name for name in coverage.CASES if "," in name or "0.97" in name or "15" in name]
)
def test_u_covers_where_it_is_hardest(name):
    assert coverage.covered(coverage.CASES[name], 30) >= 26
