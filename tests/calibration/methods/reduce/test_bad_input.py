"""Faults give a refusal that names them, or a warning and the right answer. Never a false peak."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibration.core.errors import Refusal
from tests.calibration.methods.reduce.logs import DUCT, TRUE_THR, budget, found, log, reduce, warned, without

O2, CO2, CO, DP, STACK, MASS, LIGHT = list(log())[1:]
EVERY_ROW = slice(None)


def spoiled(header, rows, value):
    columns = log()
    columns[header][rows] = value
    return columns


def assert_heat_is_right(outcome):
    assert outcome.results["peak_hrr"].value == pytest.approx(600, rel=0.015)
    assert outcome.results["thr"].value == pytest.approx(TRUE_THR, rel=0.015)


@pytest.mark.parametrize(
    ("header", "rows", "value", "code", "severity"),
    [
        (O2, slice(-12, None), 0.0, "false-zeros", "note"),
        (CO2, slice(-12, None), 0.0, "false-zeros", "note"),
        (O2, 200, 0.0, "values-impossible", "note"),
        (O2, slice(200, 202), 12.0, "channel-spiked", "note"),
        (O2, 30, 12.0, "channel-spiked", "note"),
        (CO2, 200, 9.0, "channel-spiked", "note"),
        (DP, slice(200, 204), -0.05, "values-impossible", "note"),
        (DP, 200, 2000.0, "channel-spiked", "note"),
        (DP, 200, 1e-6, "channel-spiked", "note"),
        (STACK, 200, 9999.0, "values-impossible", "note"),
        (O2, slice(200, 215), np.nan, "channel-blank", "note"),
        (MASS, EVERY_ROW, 12.5, "no-mass", "caution"),
        (LIGHT, slice(0, 61), np.tile([80.0, 80.1], 31)[:61], "no-smoke", "caution"),
        (LIGHT, EVERY_ROW, 0.0, "no-smoke", "caution"),
        (LIGHT, slice(200, 210), 0.0, "channel-blank", "caution"),
    ],
)
def test_a_fault_is_left_out_with_a_notice(header, rows, value, code, severity):
    outcome = reduce(spoiled(header, rows, value))
    assert found(outcome)[code] == severity
    assert_heat_is_right(outcome)


@pytest.mark.parametrize(
    ("header", "rows", "value", "cause"),
    [
        (DP, EVERY_ROW, -0.05, "negative for most of the test"),
        (DP, EVERY_ROW, 0.01, "nearly zero"),
        (O2, EVERY_ROW, 20.95, "O2 analyser was not measuring"),
        (CO2, EVERY_ROW, 0.04, "CO2 analyser was not measuring"),
        (O2, slice(100, None), np.nan, r"samples can be used.*O2"),
        (O2, slice(0, 61), np.nan, "no baseline before the test"),
        (O2, slice(-30, None), np.linspace(20.9, 0.1, 30), "more than this apparatus can measure"),
    ],
)
def test_a_fault_that_spoils_the_test_is_refused(header, rows, value, cause):
    with pytest.raises(Refusal, match=cause):
        reduce(spoiled(header, rows, value))


@pytest.mark.parametrize(
    ("options", "cause", "field"),
    [
        ({"area": None, "kind": "cone"}, "specimen area is not known", "area"),
        ({"c_factor": None}, "C factor is not known", "c_factor"),
        ({"area": None}, "what apparatus", "kind"),
        ({"area": "100"}, "type that unit", "area"),
        ({"area": None, "c_factor": None, "duct_diameter": "0.4"}, "k_t is not known", "k_t"),
        ({"start": "-60"}, "no baseline before the test", "baseline"),
        ({"start": "900"}, "Fewer than 5 samples", "start"),
        ({"baseline": "230:260", "start": "0"}, "not ambient air", "baseline"),
        ({"o2_delay": "300", "start": "200", "baseline": "-60:0"}, "samples can be used", "column"),
        ({"post_baseline": "400:420"}, "serves only --drift-correction", "post_baseline"),
    ],
)
def test_a_missing_or_impossible_setting_is_refused(options, cause, field):
    with pytest.raises(Refusal, match=cause) as refused:
        reduce(log(), **options)
    assert refused.value.field == field


def test_a_log_that_does_not_say_when_the_test_started_is_refused():
    columns = log()
    columns["Time (s)"] += 60
    with pytest.raises(Refusal, match="--start"):
        reduce(columns)
    assert_heat_is_right(reduce(columns, start="60"))


def test_oxygen_alone_is_never_chosen_silently():
    with pytest.raises(Refusal, match=r"--gases o2.*overstates"):
        reduce(without(log(), CO2, CO), gases=None)


def test_a_baseline_taken_after_the_fire_began_is_warned_of():
    assert warned(reduce(log(), start="55"), "If the fire had begun")


def test_a_burner_that_never_lit_has_no_time_to_peak_and_no_heat_of_combustion():
    outcome = reduce(log(peak=0.0))
    assert warned(outcome, "may never have lit")
    assert outcome.results["peak_hrr"].value < 6
    assert not {"time_to_peak", "effective_heat_of_combustion"} & set(outcome.results)


def test_a_peak_that_comes_from_the_pressure_drop_is_withheld():
    assert "peak_hrr" in reduce(spoiled(DP, slice(200, 230), 900.0)).withheld


@pytest.mark.parametrize("falls_to", [0.1, 16.0])
def test_nitrogen_after_a_hood_test_is_not_taken_for_a_fire(falls_to):
    columns = log(duct_diameter=0.4, peak=300, mass_flow=2.5)
    columns[O2][-30:] = np.linspace(20.9, falls_to, 30)
    if falls_to < 8:
        with pytest.raises(Refusal, match="--end"):
            reduce(columns, settings=DUCT)
    else:
        assert {"peak_hrr", "thr"} <= set(reduce(columns, settings=DUCT).withheld)
    assert reduce(columns, settings=DUCT, end="370").results["peak_hrr"].value == pytest.approx(
        300, rel=0.015
    )


def test_a_co2_analyser_that_barely_moves_is_warned_of():
    columns = log()
    columns[CO2] = 0.04 + (columns[CO2] - 0.04) / 10
    assert found(reduce(columns))["gases-disagree"] == "fault"


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda mass: 1000 * mass, "--unit mass=g"),
        (lambda mass: -mass, "rises during the test"),
        (lambda mass: mass - 400 * (np.arange(mass.size) > 450), "jumps by -400 g"),
        (lambda mass: mass / 10, "more than any fuel gives"),
    ],
)
def test_an_impossible_mass_gives_no_heat_of_combustion(change, warning):
    columns = log()
    outcome = reduce(columns | {MASS: change(columns[MASS])})
    assert warned(outcome, warning), outcome.warnings
    assert "effective_heat_of_combustion" not in outcome.results


def test_a_repeated_row_is_left_out():
    outcome = reduce({name: np.insert(values, 200, values[200]) for name, values in log().items()})
    assert found(outcome)["rows-left-out"] == "note"
    assert_heat_is_right(outcome)


@settings(max_examples=30)
@given(
    st.sampled_from([O2, CO2, CO, DP, STACK, MASS, LIGHT]),
    st.integers(0, 480),
    st.sampled_from([1, 3, 20, 70, 481]),
    st.sampled_from([0.0, -1.0, np.nan, 1e-9, 1e9, -9999.0]),
)
def test_no_run_of_false_values_gives_a_crash_or_a_huge_peak(header, first, count, value):
    try:
        outcome = reduce(spoiled(header, slice(first, first + count), value))
    except Refusal:
        return
    assert outcome.results["peak_hrr"].value < 800
    for name in (name for name in outcome.series if f"{name}_u" in outcome.series):
        assert (np.isfinite(outcome.series[name]) == np.isfinite(outcome.series[f"{name}_u"])).all()


def test_a_flow_that_no_cone_draws_is_warned_of():
    """A pressure drop in mbar that is taken for Pa makes every result ten times too low."""
    columns = log()
    assert not warned(reduce(columns), "where a cone draws")
    columns["dp (Pa)"] /= 100
    assert warned(reduce(columns), "where a cone draws")


def test_a_channel_that_ends_early_is_named():
    assert warned(
        reduce(spoiled(DP, slice(300, None), np.nan)), f'"{DP}" has no usable value from 240 to 420 s'
    )


def test_the_loss_of_co_costs_no_part_of_the_test():
    outcome = reduce(spoiled(CO, slice(300, None), np.nan), gases=None)
    assert warned(outcome, "from O2 and CO2 alone")
    assert_heat_is_right(outcome)


@pytest.mark.parametrize(("header", "low", "high"), [(O2, 19.8, 99), (CO2, 0, 0.7)])
def test_an_analyser_at_the_end_of_its_range_is_named(header, low, high):
    columns = log()
    columns[header] = columns[header].clip(low, high)
    assert warned(reduce(columns), f'"{header}" stops at')


def test_a_thermocouple_that_burns_out_is_named():
    assert warned(reduce(spoiled(STACK, slice(300, None), 1372.0)), f'"{STACK}" jumps')


def test_coarse_or_held_readings_are_not_taken_for_stuck_ones():
    columns = log()
    columns[O2], columns[MASS] = columns[O2].round(2), columns[MASS].round(1)
    columns[CO2] = np.repeat(columns[CO2][::5], 5)[: columns[O2].size]
    outcome = reduce(columns)
    assert not outcome.warnings and "effective_heat_of_combustion" in outcome.results


def test_a_hose_that_comes_off_is_named():
    columns = log()
    columns[DP][300:] *= 0.01
    outcome = reduce(columns)
    assert "thr" in outcome.withheld and outcome.faults[0].text.startswith(
        '"dp (Pa)" jumps by -167 Pa at 240 s'
    )


def test_a_load_cell_that_sticks_gives_no_mass():
    columns = log()
    columns[MASS][200:] = columns[MASS][200]
    outcome = reduce(columns)
    assert found(outcome)["mass-not-weighed"] == "fault" and "mass_lost" in outcome.withheld


def test_a_knock_on_the_last_sample_is_not_mass():
    columns = log()
    columns[MASS][60 + 400] += 4
    knocked, sound = (reduce(each, end="400") for each in (columns, log()))
    assert found(knocked)["mass-disturbed"] == "note"
    assert knocked.results["mass_lost"].value == pytest.approx(sound.results["mass_lost"].value, abs=0.2)


def test_all_the_heat_is_not_divided_by_part_of_the_mass():
    outcome = reduce(spoiled(MASS, slice(0, 180), np.nan))
    assert warned(outcome, "has values only from 120") and "effective_heat_of_combustion" in outcome.withheld


def test_a_lamp_that_fails_is_not_smoke():
    columns = log()
    columns[LIGHT][400:] *= 0.001
    outcome = reduce(columns)
    assert warned(outcome, "still dark") and "total_smoke" not in outcome.results


def test_the_delay_moves_the_time_to_peak_one_for_one():
    assert budget(reduce(log(), type_b='delay = {u = "3s"}'), "time_to_peak")["O2 delay"] == pytest.approx(3)
