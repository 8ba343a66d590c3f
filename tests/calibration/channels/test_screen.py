"""Each fault is found where it was put, and sound signals of many kinds draw no finding."""

import numpy as np
import pytest
from scipy.signal import lfilter

from calibration.channels import screen

TIME = np.arange(600.0)
FIRE = 100 * np.exp(-(((TIME - 300) / 90) ** 2))


def noisy(seed=0, memory=0.0):
    white = np.random.default_rng(seed).normal(size=TIME.size)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


def kinds(values, **given):
    return [(one.kind, one.start, one.end) for one in screen.screen(TIME, values, **given)]


@pytest.mark.parametrize(
    "sound",
    [
        noisy,
        lambda seed: noisy(seed, 0.97),
        lambda seed: FIRE + noisy(seed),
        lambda seed: (FIRE + 0.1 * noisy(seed)).round(),
        lambda seed: (0.3 * noisy(seed, 0.9)).round(),
        lambda seed: np.repeat((FIRE + noisy(seed))[::5], 5),
        lambda seed: FIRE.clip(5, 80),
    ],
    ids=["white", "wandering", "fire", "coarse", "one digit", "slow instrument", "computed"],
)
def test_sound_signals_draw_no_finding(sound):
    assert sum(bool(kinds(sound(seed))) for seed in range(100)) <= 1


@pytest.mark.parametrize("logger", [0.0, 0.15])
@pytest.mark.parametrize("last", [160, 599])
def test_a_frozen_signal_is_found_with_or_without_the_loggers_noise(logger, last):
    values = noisy()
    values[100 : last + 1] = values[100] + logger * noisy(1)[100 : last + 1]
    (found,) = screen.still(TIME, values)
    assert (found.kind, found.start, found.end) == (
        "frozen",
        pytest.approx(100, abs=3),
        pytest.approx(last, abs=3),
    )


def test_noise_that_is_cut_off_is_clipped():
    (found,) = screen.screen(TIME, noisy().clip(None, 0.5))
    assert (found.kind, found.size) == ("clipped", 0.5)


def test_a_signal_may_lie_still_at_its_rest():
    values = np.where(FIRE > 5, FIRE + noisy(), 0.0)
    assert screen.still(TIME, values) and not screen.still(TIME, values, rest=0.0)


@pytest.mark.parametrize(
    ("rows", "change", "found"),
    [
        (slice(200, 202), 30, ("spiked", 200, 201)),
        (slice(200, 220), -30, ("jolted", 200, 219)),
        (slice(200, None), 30, ("stepped", 199, 200)),
        (slice(200, 220), np.nan, ("blank", 200, 219)),
    ],
)
def test_a_jump_or_a_gap_is_found_on_a_flank(rows, change, found):
    values = FIRE + noisy()
    values[rows] += change
    assert kinds(values) == [found]


def test_a_clock_that_jumps_is_found_but_a_lost_scan_is_not():
    (found,) = screen.clock_jumps(np.delete(TIME + 40 * (TIME > 300), 100))
    assert (found.start, found.size) == (300, 40)
    notice = found.notice("caution", "Time", origin=60)
    assert (notice.code, notice.during) == ("clock-jumped", ((240, 281),))
