"""Calibrations in force, and a laboratory's type B file, reaching the test."""

from dataclasses import replace

import numpy as np
import pytest

from calibration.core.errors import Refusal
from calqc.demo.simulated.linear import linear
from calqc.demo.simulated.noise_drift import noise_drift
from calqc.demo.simulated.two_point import two_point
from tests.calibration.methods.reduce.logs import (
    budget,
    calibrated,
    in_force,
    log,
    record,
    reduce,
    rows_by,
    warned,
)

WEIGHTS = "0 50 100 200 500 0 200 50 500 100 0 500 100 50 200"


def zero_and_span(**truth):
    file = two_point(np.random.default_rng(3), **truth)
    return calibrated(
        "o2", "two-point", file, level=["0+-0=60:175", "0.2095+-0.0003=240:355"], reference_unit="mol/mol"
    )


def line(role, references, readings, unit, reading_unit):
    """Three readings at each level, scattered by a ten-thousandth of their range."""
    scatter = 1e-4 * np.ptp(readings)
    rows = [
        f"{x},{y + side * scatter}" for side in (-1, 0, 1) for x, y in zip(references, readings, strict=True)
    ]
    return calibrated(role, "linear", "\n".join([f"reference ({unit}),reading ({reading_unit})", *rows]))


@pytest.fixture(scope="module")
def plain():
    return reduce(log())


def test_volts_are_converted_by_the_calibrations_in_force(plain):
    volts = {"O2": (0.008, 0.4), "Mass": (0.02, 0.01), "dp": (1.0, 0.02), "Light": (0.3, 0.05)}
    context = in_force(
        zero_and_span(),
        line("mass", [0, 50, 100], [0.02, 0.52, 1.02], "g", "V"),
        line("flow", [0, 100, 200], [1, 3, 5], "Pa", "V"),
        line("light", [0, 50, 100], [0.3, 2.8, 5.3], "%", "V"),
    )
    outcome = reduce(log(volts=volts), context)
    assert {name: result.value for name, result in outcome.results.items()} == pytest.approx(
        {name: result.value for name, result in plain.results.items()}, rel=5e-4
    )
    assert rows_by(outcome, "settings", "name")["o2_values"] == {
        "name": "o2_values",
        "label": "O2 values",
        "value": "converted from volts",
        "unit": "",
        "source": "CAL-o2-two-point",
    }
    assert rows_by(outcome, "sources", "input")["O2 calibration"]["origin"] == "record"
    assert "O2 span (default)" not in budget(outcome)
    assert outcome.warnings == ()


def test_volts_without_a_calibration_are_refused():
    with pytest.raises(Refusal, match=r"O2 \(V\).*volts.*--apparatus"):
        reduce(log(volts={"O2": (0, 0.4)}))


def test_volts_are_not_put_through_a_calibration_of_another_reading():
    context = in_force(zero_and_span(unit="mol/mol", slope=1.0, intercept=0.0, noise=2e-5))
    with pytest.raises(Refusal, match="calibrated readings in mol/mol"):
        reduce(log(volts={"O2": (0, 0.4)}), context)


def test_a_column_that_the_logger_converted_is_not_converted_again(plain):
    outcome = reduce(log(), in_force(zero_and_span()))
    assert outcome.results["peak_hrr"].value == pytest.approx(plain.results["peak_hrr"].value, rel=1e-12)


def test_a_known_error_is_either_corrected_or_counted(plain):
    context = in_force(
        calibrated("mass", "linear", linear(np.random.default_rng(4), slope=1.02), levels=WEIGHTS)
    )
    columns, truth = log(), plain.results["mass_lost"].value
    columns["Mass (g)"] *= 1.02
    left, applied = (reduce(columns, context, apply_calibrations=answer) for answer in ("no", "yes"))
    assert left.results["mass_lost"].value == pytest.approx(1.02 * truth)
    assert left.results["mass_lost"].u == pytest.approx(0.02 * truth, rel=0.02)
    assert warned(left, "2.0% high")
    assert applied.results["mass_lost"].value == pytest.approx(truth, abs=0.02)
    assert applied.results["mass_lost"].u < 0.1


def test_readings_beyond_a_calibration_are_warned_of():
    context = in_force(line("flow", [0, 25, 50], [1, 1.5, 2], "Pa", "V"))
    assert warned(reduce(log(volts={"dp": (1.0, 0.02)}), context), "beyond the range")


def test_a_filter_check_in_density_sets_the_uncertainty_of_smoke():
    outcome = reduce(log(), in_force(line("light", [0.1, 0.3, 0.8], [0.103, 0.309, 0.824], "OD", "OD")))
    share = budget(outcome, "total_smoke")["optical density scale"] / outcome.results["total_smoke"].value
    assert share == pytest.approx(0.03, rel=0.01)


def test_noise_and_drift_come_from_their_record():
    stability = calibrated(
        "o2", "noise-drift", noise_drift(np.random.default_rng(5), drift=0.004, noise=0.003)
    )
    sources = rows_by(reduce(log(), in_force(stability)), "sources", "input")
    assert sources["O2 noise"]["source"] == sources["O2 drift"]["source"] == "CAL-o2-noise-drift"
    assert sources["O2 noise"]["u"] == pytest.approx(30, rel=0.1)
    assert sources["O2 drift"]["u"] == pytest.approx(stability.results["drift"].value / 3**0.5)


def test_a_test_much_noisier_than_its_record_is_believed():
    outcome = reduce(log(), in_force(record("o2", "noise-drift", noise=(3.0, "ppm"), drift=(5.0, "ppm"))))
    assert warned(outcome, "The larger was used")
    assert rows_by(outcome, "sources", "input")["O2 noise"]["u"] == pytest.approx(20, rel=0.25)


def test_an_option_wins_over_a_record_and_a_record_over_a_default(plain):
    context = in_force(record("o2", "step-response", delay=(12.0, "s", 0.1)))
    from_record, from_option = reduce(log(), context, o2_delay=None), reduce(log(), context, o2_delay="2")
    assert from_record.series["hrr"] == pytest.approx(plain.series["hrr"], nan_ok=True)
    assert rows_by(from_record, "sources", "input")["O2 delay"]["u"] == 0.1
    assert rows_by(from_record, "settings", "name")["co2_delay"]["source"] == "as for O2"
    assert rows_by(from_option, "settings", "name")["o2_delay"]["source"] == "option"


def test_k_t_and_the_diameter_come_from_the_flow_profile():
    profile = replace(record("flow", "flow-profile", k_t=(0.9, "", 0.018)), options={"diameter": "400mm"})
    outcome = reduce(
        log(duct_diameter=0.4, peak=300, mass_flow=2.5), in_force(profile, kind="hood"), {"o2_delay": "12"}
    )
    assert outcome.results["peak_hrr"].value == pytest.approx(300, rel=0.015)
    assert budget(outcome)["flow profile k_t"] == pytest.approx(0.02 * outcome.results["peak_hrr"].value)


def test_the_type_b_file_replaces_defaults_and_is_named_as_their_source(examples):
    outcome = reduce(log(), type_b=(examples / "type-b.toml").read_text("utf-8"))
    sources = rows_by(outcome, "sources", "input")
    expected = {
        "C factor": 1.5,
        "specimen area": 0.5e-4 / 6**0.5,
        "pressure drop": 0.3,
        "O2 drift": 30 / 3**0.5,
    }
    assert {name: sources[name]["u"] for name in expected} == pytest.approx(expected)
    assert {sources[name]["origin"] for name in expected} == {"type B file"}
    assert sources["expansion β"]["origin"] == "default"
    assert budget(outcome)["C factor"] == pytest.approx(0.015 * outcome.results["peak_hrr"].value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("e = ", "not valid TOML"),
        ("oxygen = { u = 1 }", '"oxygen" is not an input'),
        ("e = 5", "just one of u, expanded and half_width"),
        ('e = { u = "1%", half_width = "2%" }', "just one of"),
        ('e = { expanded = "2%" }', "needs k"),
        ('e = { u = "1%", k = 2 }', "only with expanded"),
        ('e = { u = "-1%" }', "cannot have an uncertainty of -1"),
        ("e = { u = nan }", "not a number"),
        ('dp = { u = "1 kg" }', "cannot be converted to Pa"),
        ('e = { half_width = "1%", distribution = "normal" }', "must be one of"),
        ('e = { u = "1%", dof = 0 }', "dof as a number above zero"),
    ],
)
def test_a_faulty_type_b_file_is_refused(text, cause):
    with pytest.raises(Refusal, match=cause) as refused:
        reduce(log(), type_b=text)
    assert refused.value.field == "type_b"


@pytest.mark.parametrize(("volts", "cause"), [(1.001, "nearly zero"), (0.9, "negative")])
def test_a_stopped_fan_is_refused_in_volts_too(volts, cause):
    columns = log(volts={"dp": (1.0, 0.02)})
    columns["dp (V)"] = volts + 1e-5 * columns["dp (V)"]
    with pytest.raises(Refusal, match=cause):
        reduce(columns, in_force(line("flow", [0, 100, 200], [1, 3, 5], "Pa", "V")))


def test_a_span_without_a_stated_uncertainty_keeps_the_default(plain):
    """Only the zero gas of the CO2 analyser has an uncertainty, and none of the weights."""
    gases = "reference (%),reference_u,reading (V)\n0,0.0005,1\n8,,5\n"
    context = in_force(calibrated("co2", "two-point", gases), line("mass", [0, 50, 100], [0, 1, 2], "g", "V"))
    outcome = reduce(log(), context)
    for result, name in (("peak_hrr", "CO2 span (default)"), ("mass_lost", "load cell span (default)")):
        assert budget(outcome, result)[name] == pytest.approx(budget(plain, result)[name])


def test_the_later_of_two_calibrations_converts_the_volts(plain):
    stale = zero_and_span(slope=0.03)
    fresh = line("o2", [0, 10, 21], [0.008, 4.008, 8.408], "%", "V")
    context = in_force(stale, replace(fresh, performed="2026-02-05T08:00:00"))
    outcome = reduce(log(volts={"O2": (0.008, 0.4)}), context)
    assert outcome.results["peak_hrr"].value == pytest.approx(plain.results["peak_hrr"].value, rel=5e-4)
