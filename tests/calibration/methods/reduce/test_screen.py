"""Ordinary faults in a simulated cone test: each is named, and takes only the results that it can move."""

import numpy as np
import pytest

from calibration.core.context import Context
from calibration.core.errors import Refusal
from tests.calibration.methods.reduce.logs import CONE, found, in_force, log, record, reduce, text_of, without
from tests.support import evaluate, run, run_json

O2, CO2, CO, DP, STACK, MASS, LIGHT = list(log())[1:]
TIME = log()["Time (s)"]
FLAGS = [part for name, text in CONE.items() for part in (f"--{name.replace('_', '-')}", text)]


def noise(size):
    return np.random.default_rng(9).normal(0, size, TIME.size)


def between(start, end):
    return (start <= TIME) & (end >= TIME)


def held(header, start, end, scatter=0.0):
    columns = log()
    columns[header] = np.where(
        between(start, end), columns[header][60 + start] + noise(scatter), columns[header]
    )
    return columns


def changed(header, change):
    columns = log()
    return columns | {header: change(columns[header])}


def flagged(outcome):
    return outcome.marked | set(outcome.withheld)


@pytest.mark.parametrize(
    ("columns", "code", "moved"),
    [
        (held(O2, 120, 300), "channel-frozen", "peak_hrr"),
        (held(O2, 120, 300, 0.002), "channel-frozen", "peak_hrr"),
        (
            changed(O2, lambda o2: np.where(between(150, 280), 20.95 + noise(0.002), o2)),
            "gases-disagree",
            "thr",
        ),
        (
            changed(O2, lambda o2: o2 * (1 - 0.015 * np.clip((TIME - 100) / 200, 0, 1))),
            "gases-disagree",
            "thr",
        ),
        (changed(O2, lambda o2: np.interp(TIME - 40, TIME, o2)), "gases-out-of-step", "time_to_peak"),
        (changed(DP, lambda dp: np.where(TIME > 120, dp / 2, dp)), "exhaust-flow-changed", "peak_hrr"),
        (changed(STACK, lambda hot: hot[0] + noise(0.1)), "stack-temperature-disagrees", "peak_hrr"),
        (changed(STACK, lambda hot: hot + 273.15), "stack-temperature-disagrees", "peak_hrr"),
        (log() | {CO: log()[CO2] - 0.04, CO2: log()[CO] + 0.04}, "gases-disagree", "thr"),
        (changed("Time (s)", lambda time: time + 600 * (time > 200)), "clock-jumped", "thr"),
    ],
)
def test_a_fault_of_the_heat_is_named(columns, code, moved):
    outcome = reduce(columns)
    assert found(outcome).get(code) in ("caution", "fault") and moved in flagged(outcome)


def test_a_stopped_pump_shows_in_the_stack():
    columns = log()
    for header in (O2, CO2, CO):
        lost = np.exp(-(TIME - 180).clip(0) / 4)
        columns[header] = columns[header][0] + lost * (columns[header] - columns[header][0]) + noise(0.001)
    assert found(reduce(columns))["analyser-not-sampling"] == "fault"


def test_a_specimen_that_lit_and_lost_mass_with_flat_oxygen_was_not_sampled():
    outcome = reduce(without(changed(O2, lambda o2: 20.95 + noise(0.002)), CO2, CO), gases="o2")
    assert found(outcome)["analyser-not-sampling"] == "fault" and "no-fire" not in found(outcome)


@pytest.mark.parametrize(
    ("options", "code", "moved"),
    [
        ({"area": "10cm2"}, "area-unusual", "peak_hrr"),
        ({"area": "0.1"}, "area-unusual", "thr"),
        ({"ignition": "340"}, "ignition-disagrees", "mean_hrr_60"),
        ({"gases": None}, "gases-assumed", "peak_hrr"),
        ({"o2_delay": None}, "delay-wrong", "time_to_peak"),
    ],
)
def test_a_doubtful_setting_marks_what_it_moves(options, code, moved):
    outcome = reduce(log(), **options)
    assert found(outcome)[code] == "caution" and moved in outcome.marked and "mass_lost" not in outcome.marked


def test_the_apparatus_says_which_gases_count_and_what_its_flow_usually_is():
    context = Context(gases="o2-co2-co", usual={"mass_flow": (0.028, 0.0285, 0.0275)})
    assert reduce(log(), context, gases=None).warnings == ()
    assert found(reduce(log(), context, c_factor="0.034"))["exhaust-flow-unusual"] == "caution"


def test_a_typed_c_is_held_against_the_one_in_force():
    context = in_force(record("flow", "c-factor", c_factor=(0.043, "", 0.0005)))
    far, near = (reduce(log(), context, c_factor=typed) for typed in ("0.0215", "0.0431"))
    assert any("CAL-flow-c-factor" in text for text in far.warnings) and "peak_hrr" in far.marked
    assert near.warnings == ()


def test_a_brief_fire_in_slow_scans_is_no_spike():
    outcome = reduce(
        log(step=5.0, delay=10.0, curve=lambda time, *_: 1.0 * (np.abs(time - 60) < 3)), o2_delay="10"
    )
    assert outcome.results["peak_hrr"].value == pytest.approx(600, rel=0.03)
    assert found(outcome)["peak-narrow"] == "caution" and "channel-spiked" not in found(outcome)


@pytest.mark.parametrize("start", [36 * between(2, 15), -70 * between(0, 0) - 30 * between(2, 2)])
def test_mass_lost_counts_from_after_an_overshoot_or_a_bounce(start):
    outcome, sound = reduce(changed(MASS, lambda mass: mass + start)), reduce(log())
    assert outcome.results["mass_lost"].value == pytest.approx(sound.results["mass_lost"].value, abs=0.1)
    assert outcome.warnings == ()


def test_a_dip_in_the_lights_baseline_costs_no_smoke():
    outcome, sound = (
        reduce(changed(LIGHT, lambda light: light * (1 - 0.8 * between(-30, -28)))),
        reduce(log()),
    )
    assert outcome.results["total_smoke"].value == pytest.approx(sound.results["total_smoke"].value, rel=0.01)


def test_a_beam_that_a_large_fire_leaves_clear_marks_the_smoke_alone():
    outcome = reduce(changed(LIGHT, lambda light: 100 + noise(0.03)))
    assert "total_smoke" in outcome.marked and not outcome.marked & {"peak_hrr", "thr", "mass_lost"}


def test_one_refusal_names_all_that_is_missing():
    columns = without(log(), CO2, CO) | {"Time (s)": TIME + 60}
    with pytest.raises(Refusal, match=r"--c-factor.*--area.*--start.*--gases o2"):
        evaluate("reduce", text_of(columns), kind="cone")


class TestWithholding:
    @pytest.fixture
    def file(self, tmp_path):
        path = tmp_path / "frozen.csv"
        path.write_text(text_of(held(O2, 100, 320)), encoding="utf-8")
        return path

    def test_the_result_is_nowhere_and_the_others_stand(self, file, tmp_path):
        printed = run_json("reduce", file, *FLAGS, "--csv", tmp_path / "out.csv", status=1)
        assert "peak_hrr" in printed["withheld"] and "peak_hrr" not in printed["results"]
        assert "mass_lost" in printed["results"] and printed["tables"]["budget"] == []
        series = np.genfromtxt(tmp_path / "out.csv", delimiter=",", names=True, encoding="utf-8-sig")
        assert np.isnan(series["hrr"][100:300]).all() and np.isfinite(series["hrr"][:80]).all()

    def test_the_plot_shades_the_stretch(self):
        (span,) = (one for one in reduce(held(O2, 100, 320)).plots[0].spans if one.label == "channel frozen")
        assert span.faulty and (span.start, span.end) == pytest.approx((88, 308), abs=2)

    def test_accepting_it_gives_the_result_with_a_departure(self, file):
        codes = {
            each["code"]
            for each in run_json("reduce", file, *FLAGS, status=1)["notices"]
            if each["severity"] == "fault"
        }
        printed = run_json("reduce", file, *FLAGS, *(f"--accept={code}=Seen on film" for code in codes))
        assert "peak_hrr" in printed["results"] and "Seen on film" in " ".join(printed["warnings"])

    def test_the_answer_fits_one_screen(self, file):
        lines = run("reduce", file, *FLAGS, status=1).stdout.splitlines()
        assert len(lines) <= 45 and max(map(len, lines)) <= 100 and "withheld" in lines[2]


def test_a_log_that_stops_in_a_second_peak_marks_the_totals():
    def two_peaks(time, *_):
        return np.exp(-(((time - 100) / 30) ** 2)) + 0.8 * np.exp(-(((time - 410) / 60) ** 2))

    outcome = reduce(log(curve=two_peaks))
    assert found(outcome)["fire-still-burning"] == "caution"
    assert {"thr", "mass_lost"} <= outcome.marked and "peak_hrr" not in outcome.marked
