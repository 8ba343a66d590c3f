import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from calibration.acceptance.standard_limits import STANDARD_LIMITS
from calibration.core.context import Context, EarlierCalibration
from calibration.core.curve import Curve
from calibration.core.errors import Refusal
from calibration.core.outcome import Result
from calqc.demo.simulated.c_factor import c_factor
from tests.support import evaluate

C = 0.0425
AIR = {"relative_humidity": "50", "ambient_temperature": "20degC", "ambient_pressure": "101325"}
O2, CO2, DP, FUEL = "O2 (%)", "CO2 (%)", "dp (Pa)", "Fuel flow (slpm)"


def burn(seed=1, **truth):
    """Lit from 90 to 270 s; a row's index is its time."""
    return pd.read_csv(io.BytesIO(c_factor(np.random.default_rng(seed), **truth)), comment="#")


def changed(column, value, first=0, last=None):
    table = burn()
    table.loc[first:last, column] = value
    return table


def judge(table, context=None, **options):
    return evaluate("c-factor", table.to_csv(index=False), context, **AIR | {"previous": str(C)} | options)


def laboratory(**known):
    return Context(limits=STANDARD_LIMITS["cone-c"], **known)


def value(outcome, name="c_factor"):
    return outcome.results[name].value


def warned(outcome, words):
    return any(words in warning for warning in outcome.warnings)


def test_a_real_cone(shared_data):
    """NIST's methane burn; the expected values were computed independently."""
    outcome = evaluate("c-factor", shared_data / "ftt/24010002.CSV", baseline="30:120", burn=["210:265"])
    assert value(outcome, "power") == approx(5.007, abs=5e-4)
    assert (value(outcome), value(outcome, "c_factor_co2")) == approx((0.04227, 0.04728), abs=5e-6)
    assert (value(outcome, "previous"), outcome.verdict) == (0.042692, "pass")
    assert warned(outcome, "CO2 measurement is suspect")


def test_an_ftt_file_needs_no_options(shared_data):
    outcome = evaluate("c-factor", shared_data / "ftt/24010002.CSV")
    assert [row["c_factor"] for row in outcome.tables["burns"].rows] == approx([0.04227] * 4, rel=0.005)
    assert (outcome.verdict, len(outcome.warnings)) == ("pass", 1)


@pytest.mark.parametrize("name", ["17100001", "19020021", "24060003"])
def test_a_fire_test_is_no_calibration(shared_data, name):
    with pytest.raises(Refusal):
        evaluate("c-factor", shared_data / f"ftt/{name}.CSV")


def test_a_balance_of_moles_gives_back_its_c():
    """The equations round the molar masses differently, by 0.4 %."""
    outcome = judge(burn(noise=0))
    assert value(outcome) == approx(C, rel=0.001)
    assert value(outcome, "c_factor_co2") == approx(C, rel=0.005)
    assert (outcome.verdict, outcome.warnings) == ("pass", ())


def test_scrubbed_gas():
    """The cone standards leave the air's 1.2 % of water and CO2 out of the equation, so C takes it up."""
    table = burn(noise=0, scrubbed=True).drop(columns=CO2)
    assert value(judge(table, gases="o2")) == approx(C * (1 - 0.0118), rel=0.002)
    assert value(judge(table, laboratory(apparatus_kind="hood"), gases="o2")) == approx(C, rel=0.002)


@pytest.mark.parametrize(
    ("fault", "verdict", "suspect"),
    [
        ({"o2_span": 1.2}, "fail", "oxygen measurement is suspect"),
        ({"co2_span": 0.9}, "pass", "CO2 measurement is suspect"),
        ({"dp_span": 0.85}, "fail", "what both share"),
        ({"fuel_span": 0.92}, "fail", "what both share"),
    ],
)
def test_the_diagnosis_names_the_fault(fault, verdict, suspect):
    """The cases of Enright (1999), 5.4.2, whose own is a wrong oxygen span."""
    outcome = judge(burn(**fault))
    assert outcome.verdict == verdict
    assert suspect in outcome.warnings[0]


@pytest.mark.parametrize(
    ("ratio", "verdict"), [(1.048, "pass"), (1.052, "fail"), (0.952, "pass"), (0.948, "fail")]
)
def test_five_percent_of_the_previous_value(ratio, verdict):
    assert judge(burn(noise=0), previous=str(C / ratio)).verdict == verdict


def test_the_previous_value_is_the_option_then_the_record_then_the_header(shared_data):
    file = shared_data / "ftt/24010002.CSV"
    context = laboratory(previous=EarlierCalibration("CAL-1", "c-factor", "", {"c_factor": Result(0.046)}))
    assert evaluate("c-factor", file, context).verdict == "fail"
    assert value(evaluate("c-factor", file, context, previous="0.043"), "previous") == 0.043


def test_without_a_previous_value_there_is_no_verdict():
    outcome = judge(burn(co2_span=1.1), previous=None)
    assert outcome.verdict == "none"
    assert warned(outcome, "--previous")
    assert warned(outcome, "both analysers")


def test_linearity():
    table = burn(powers=(1, 3, 5), noise=0.2)
    assert judge(table).verdict == "pass"
    table.loc[90:270, FUEL] *= 1.08
    outcome = judge(table)
    assert [row["difference"] for row in outcome.tables["levels"].rows] == approx([8, 0, 0], abs=0.5)
    assert {item.name: item.passed for item in outcome.criteria} == {"change": True, "linearity": False}


def test_other_ways_to_state_the_fuel():
    """A standard litre is 0.7157 g at 0 °C, and less by 273.15/298.15 at 25 °C."""
    table = burn(noise=0)
    usual = value(judge(table))
    assert value(judge(table, meter_temperature="25")) == approx(usual * 273.15 / 298.15)
    unmetered = table.drop(columns=FUEL)
    weighed = unmetered.assign(**{"fuel_flow (g/s)": table[FUEL] * 0.7157 / 60})
    assert value(judge(weighed)) == approx(usual, rel=1e-4)
    assert value(judge(unmetered, power="5", baseline="0:80", burn=["180:260"])) == approx(usual, rel=1e-3)


def test_volts_and_the_analysers_records():
    """1 % in the slope of the calibration is a little over 1 % in C, since the baseline shares it."""
    table = burn(noise=0)
    curve = Curve("%", "V", (0.0, 0.4), 0.0, 0.0, 21.0, ((0, 0), (0, 0.004**2)), ((0, 0), (0, 0)))
    records = (
        EarlierCalibration("CAL-1", "two-point", "", {}, curve, role="o2"),
        EarlierCalibration("CAL-2", "noise-drift", "", {"drift": Result(30, "ppm")}, role="o2"),
    )
    raw = table.drop(columns=O2).assign(**{"O2 (V)": 0.4 * table[O2]})
    outcome = judge(raw, laboratory(in_force=records))
    budget = {row["input"]: row for row in outcome.tables["budget"].rows}
    assert value(outcome) == approx(value(judge(table)))
    moved = value(judge(burn(noise=0, o2_span=1.01))) - value(outcome)
    assert budget["O2 calibration: slope (readings)"]["contribution"] == approx(abs(moved), rel=0.03)
    assert budget["O2 drift"]["u"] == approx(30e-6 / 3**0.5)
    with pytest.raises(Refusal, match="in volts"):
        judge(raw)


def test_intervals_cover_the_truth():
    """A true 95 % gives 35 or more of 40 in 99 runs of 100. The benchmark holds many more to 93 %."""
    rng, errors, widths = np.random.default_rng(2), [], []
    for seed in range(40):
        spans = {"fuel_span": rng.normal(1, 0.005), "o2_span": 1 + rng.uniform(-0.0024, 0.0024)}
        found = judge(burn(seed, **spans), burner_u="0.5").results["c_factor"]
        errors.append(found.value - C)
        widths.append(found.U)
    assert np.mean(np.abs(errors) <= widths) >= 0.87
    assert np.mean(widths) < 3.2 * np.std(errors)


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        (changed(DP, -3.0, 200, 202), {}, "zero or negative in rows 202 to 204"),
        (changed(O2, 0.0, 255), {"burn": ["160:265"]}, "zeros"),
        (changed(CO2, 0.0, 255), {"burn": ["160:265"]}, "zeros"),
        (burn(hold=240)[92:], {}, "no baseline before"),
        (burn(), {"relative_humidity": None}, "were assumed"),
        (burn().rename(columns={FUEL: "fuel_flow"}), {}, "taken as slpm"),
    ],
)
def test_flaws_that_leave_c_as_it_was(table, options, words):
    outcome = judge(table, **options)
    assert value(outcome) == approx(C, rel=0.01)
    assert any(words in notice.text for notice in outcome.notices)


def test_a_dead_co2_analyser_beside_scrubbed_gas():
    outcome = judge(burn(scrubbed=True, co2_span=0), gases="o2")
    assert ("c_factor_co2" in outcome.results, outcome.verdict) == (False, "pass")
    assert warned(outcome, "CO2 does not rise")


@pytest.mark.parametrize("options", [{"burn": ["100:260"]}, {"baseline": "275:360"}])
def test_an_unsettled_window_gets_no_verdict(options):
    outcome = judge(burn(), **options)
    assert outcome.verdict == "none"
    assert warned(outcome, "not steady")


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (burn(powers=(0,)), {}, "never lit"),
        (changed(O2, 20.95), {}, "never lit"),
        (changed(DP, -100.0), {}, "zero or negative"),
        (changed(CO2, 0.04), {}, "CO2 does not rise"),
        (burn().drop(columns=CO2), {}, "--gases o2"),
        (burn().drop(columns=FUEL), {}, "methane flow"),
        (burn(), {"power": "5"}, "--baseline and --burn"),
        (burn(hold=60), {}, "too brief"),
        (burn()[95:265], {}, "no baseline"),
        (burn(), {"baseline": "160:260", "burn": ["10:80"]}, "No more methane"),
        (burn(powers=(3, 5)), {"baseline": "160:260", "burn": ["340:440"]}, "not zero in the baseline"),
        (burn(), {"burn": ["900:990"]}, "0 usable readings"),
        (burn(), {"burn": ["160:260", "200:265"]}, "overlap"),
        (burn().rename(columns={O2: "O2 (mol/mol)"}), {}, "O2"),
    ],
)
def test_refusals(table, options, cause):
    with pytest.raises(Refusal, match=cause):
        judge(table, **options)


def test_a_typed_previous_value_does_not_hide_a_jump_from_the_record():
    def outcome(recorded):
        earlier = EarlierCalibration(
            "CAL-7", "c-factor", "2026-01-05T08:00:00", {"c_factor": Result(recorded)}
        )
        return judge(burn(), laboratory(previous=earlier))

    assert any("CAL-7 found 0.05. From that it has changed by -1" in text for text in outcome(0.05).warnings)
    assert outcome(C).warnings == ()


def test_a_span_gas_without_a_stated_uncertainty_keeps_the_default():
    curve = evaluate("two-point", "reference (%),reading (V)\n0,1\n8,5\n").curve
    record = EarlierCalibration("CAL-8", "two-point", "2026-01-05T08:00:00", {}, curve, role="co2")
    with_record, without = judge(burn(), laboratory(in_force=(record,))), judge(burn())
    assert with_record.results["c_factor_co2"].u == approx(without.results["c_factor_co2"].u)


def shares_of_c(outcome):
    return {row["input"]: row["contribution"] / value(outcome) for row in outcome.tables["budget"].rows}


def test_a_type_b_file_replaces_the_defaults():
    """C goes as the fuel flow, 1/√Δp and √T. The O2 span's effect is the cone equation's derivative."""
    stated = 'fuel_flow = {u = "0.5%"}\ndp = {u = "3%"}\nstack_temperature = {u = "4K"}\no2 = {u = "2095ppm"}'
    outcome = judge(burn(), type_b=stated, gases="o2")
    shares, (row,) = shares_of_c(outcome), outcome.tables["burns"].rows
    assert shares["fuel flow"] == approx(0.005)
    assert shares["pressure drop"] == approx(0.015)
    assert shares["stack temperature"] == approx(2 / row["stack_temperature"])
    assert shares["O2 span"] == approx(0.01 * 1.105 / (1.105 - 1.5 * row["o2"] / 100), rel=1e-3)
    assert "E of the known fuel (default)" in shares
    assert value(outcome) == value(judge(burn(), gases="o2"))


def test_a_typed_burner_uncertainty_wins_over_the_file():
    shares = shares_of_c(judge(burn(), type_b='fuel_flow = {u = "0.5%"}', burner_u="3"))
    assert shares["burner output"] == approx(0.03) and "fuel flow" not in shares


def test_a_misspelt_type_b_input_is_refused():
    with pytest.raises(Refusal, match='"fuelflow" is not an input'):
        judge(burn(), type_b='fuelflow = {u = "0.5%"}')


def test_burns_that_contradict_each_other_do_not_pass_by_their_mean():
    first, second = burn(), burn(seed=2)
    first[DP], second[DP] = first[DP] * 1.2, second[DP] * 0.83
    second.iloc[:, 0] += len(first)
    outcome = judge(pd.concat([first, second]))
    assert abs(value(outcome, "change")) < 5 and outcome.verdict == "none"
    assert warned(outcome, "their mean cannot pass")


def test_two_values_that_moved_together_blame_neither_analyser():
    """C by CO2 lies a little from C by oxygen, so one of them crosses 5 % first."""
    found = judge(burn(noise=0))
    midway = (value(found) + value(found, "c_factor_co2")) / 2
    outcome = judge(burn(noise=0), previous=str(midway / 1.05))
    assert (value(outcome, "change") > 5) != (value(outcome, "change_co2") > 5)
    assert warned(outcome, "Suspect what both share")
