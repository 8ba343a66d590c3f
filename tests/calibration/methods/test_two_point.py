import math

import GTC
import numpy as np
import pytest
from pytest import approx

from calibration.channels.conversion import conversion_by
from calibration.core.context import Context, EarlierCalibration, Reference
from calibration.core.errors import Refusal
from calibration.core.outcome import Result
from calqc.demo.simulated.two_point import two_point as simulated
from tests.support import evaluate

LEVELS = ["0+-0=60:175", "0.2095+-0.00005=240:355"]
TYPED = "reference,reference_u,reading (V),reading_u\n"
ZHAO_AIR = TYPED + "0,0,0,0\n0.209,0.0003,8.36,3.8e-4\n"
ZHAO_NARROW = TYPED + "0.15,0.0003,6,4.9e-5\n0.25,0.0003,10,4.9e-5\n"


def trace(**truth):
    return simulated(np.random.default_rng(3), **truth).decode()


def run(text=None, context=None, **options):
    return evaluate("two-point", text or trace(), context, **{"level": LEVELS} | options)


def warned(outcome, text):
    return any(text in warning for warning in outcome.warnings)


def digits(value, count):
    return float(f"{value:.{count}g}")


def test_zhao_with_nitrogen_and_air():
    """Zhao (2005), appendix F, worked again from its inputs."""
    found = evaluate("two-point", ZHAO_AIR, convert="8").results
    assert (found["slope"].value, found["converted"].value) == approx((0.025, 0.2))
    assert (digits(found["slope"].u, 4), found["intercept"].u) == (3.590e-5, 0) and "correlation" not in found
    assert digits(found["converted"].u, 4) == digits(found["converted_bound"].value, 4) == 2.872e-4


def test_zhao_with_two_near_gases():
    """The sum that Zhao reports is eight times the uncertainty, since slope and intercept are correlated."""
    found = evaluate("two-point", ZHAO_NARROW, convert="8").results
    assert (digits(found["slope"].u, 5), digits(found["intercept"].u, 5)) == (1.0607e-4, 8.7465e-4)
    assert digits(found["correlation"].value, 4) == -0.9701
    assert (digits(found["converted"].u, 4), digits(found["converted_bound"].value, 4)) == (
        2.121e-4,
        1.723e-3,
    )


def test_the_stored_curve_converts_as_gtc_does():
    curve = evaluate("two-point", TYPED + "0.02,0.0001,1,0.003\n0.21,0.0003,9,0.008\n").curve
    x0, x1, v0, v1 = (GTC.ureal(*pair) for pair in ((0.02, 1e-4), (0.21, 3e-4), (1, 0.003), (9, 0.008)))
    convert = conversion_by(curve)
    first, second = (x0 + (x1 - x0) * (v - v0) / (v1 - v0) for v in (8.5, 7.0))
    for ours, theirs in ((convert(8.5), first), (convert(8.5) - convert(7.0), first - second)):
        assert (ours.value, ours.u) == approx((theirs.x, theirs.u), rel=1e-9)


class TestRealAnalyser:
    @pytest.fixture
    def nist(self, shared_data):
        file = shared_data / "nist-cone" / "o2-zero-span-check-gas.csv"
        given = {"column": "reading=O2 (Vol fr)", "level": ["0=700:760", "0.2095=1200:1260"]}
        return lambda **options: evaluate("two-point", file, **given | options)

    def test_check_gas_agrees(self, nist):
        """Computed apart from the windows' means."""
        outcome = nist(check_gas="0.1918+-0.0003=1460:1520")
        assert outcome.results["slope"].value == approx(1.000213, abs=5e-7)
        assert outcome.results["check_gas"].value == approx(0.192006, abs=5e-7)
        assert (outcome.verdict, outcome.criteria[-1].passed) == ("pass", True)

    def test_a_check_gas_without_uncertainty_is_not_judged(self, nist):
        outcome = nist(check_gas="0.1918=1460:1520")
        assert (outcome.verdict, outcome.criteria[-1].passed) == ("pass", None) and warned(
            outcome, "not judged"
        )

    def test_a_zero_that_creeps_fails(self, nist):
        outcome = nist(level=["0=900:1040", "0.2095=1200:1260"])
        assert outcome.verdict == "fail" and warned(outcome, "still drifting")

    def test_levels_keeps_clear_of_the_creep(self, nist):
        """Nitrogen has settled by 450 s and creeps up from 870 s; air flows from 1065 to 1287 s."""
        outcome = nist(level=None, levels="0 0.2095")
        zero, span = outcome.tables["levels"].rows
        assert 450 < zero["start"] < zero["end"] < 880 and 1100 < span["start"] < span["end"] < 1287
        assert outcome.verdict == "pass" and warned(outcome, "passed over")

    def test_percent_as_a_fraction(self, nist):
        with pytest.raises(Refusal, match="percentage"):
            nist(level=["0=700:760", "20.95=1200:1260"])
        typed = nist(level=["0=700:760", "20.95%=1200:1260"])
        assert typed.curve.unit == "%" and typed.results["slope"].value == approx(100.0213, abs=5e-5)


def test_scatter_sd_takes_the_scans_deviation():
    text = "reference,reading (V)\n0,0\n0,0\n0.2,7.9\n0.2,8\n0.2,8.1\n"
    assert evaluate("two-point", text, scatter="sd").results["slope"].u == approx(0.025 * 0.1 / 8)
    assert evaluate("two-point", text).results["slope"].u == approx(0.025 * 0.1 / 8 / math.sqrt(3))


@pytest.mark.parametrize(
    ("gas", "options", "verdict"),
    [
        ("0.18+-0.0001", {}, "pass"),
        ("0.1804+-0.0001", {}, "fail"),
        ("0.1804", {"tolerance": "0.05vol%"}, "pass"),
        ("0.1804+-0.001", {"tolerance": "0.1%"}, "fail"),
    ],
)
def test_check_gas(gas, options, verdict):
    assert run(check_gas=f"{gas}=420:535", **options).verdict == verdict


def test_noise_and_drift_on_record_widen_the_check_gas_limit():
    record = EarlierCalibration(
        "CAL-1", "noise-drift", "", {"noise": Result(100, "ppm"), "drift": Result(300, "ppm")}, role="o2"
    )
    bare, known = (
        run(context=context, check_gas="0.18+-0.0001=420:535").results["check_gas_error"].u
        for context in (None, Context(role="o2", in_force=(record,)))
    )
    assert known**2 - bare**2 == approx(100e-6**2 + 300e-6**2 / 3)


def test_a_level_read_too_soon_fails():
    outcome = run(level=[LEVELS[0], "0.2095=190:355"])
    assert outcome.verdict == "fail" and warned(outcome, "0.2095 at 190:355 s was still drifting")


def test_typed_readings_pass_only_by_a_check_gas():
    alone = evaluate("two-point", ZHAO_AIR)
    assert alone.verdict == "none" and warned(alone, "steady")
    verdicts = [
        evaluate("two-point", ZHAO_AIR, check_gas=gas).verdict
        for gas in ("0.1+-0.0002=4.01", "0.1+-0.0002=4.1", "0.1=4")
    ]
    assert verdicts == ["pass", "fail", "none"]


def test_gases_come_from_the_register():
    gases = (
        Reference("N2", 0, 2, "ppm"),
        Reference("AIR", 20.95, 0.005, "%"),
        Reference("CHK", 0.18, 1e-4, "mol/mol"),
    )
    outcome = run(
        context=Context(references=gases, unit="%"),
        level=["N2=60:175", "20.95=240:355"],
        check_gas="CHK=420:535",
    )
    assert (outcome.verdict, outcome.warnings, outcome.curve.references) == ("pass", (), ("N2", "AIR"))
    assert outcome.results["slope"].value == approx(2.5, rel=1e-4)
    assert outcome.results["slope"].u == approx(2.5 * 0.005 / 20.95, rel=0.01)


def test_a_gas_without_uncertainty_draws_a_warning():
    assert warned(run(level=[LEVELS[0], "0.2095=240:355"]), "span gas has no stated uncertainty")


def test_as_found_shift():
    """The analyser has lost 3 % of its response, and its zero has not moved."""
    previous = EarlierCalibration("CAL-7", "two-point", "", {}, run(trace(intercept=0)).curve)
    outcome = run(trace(intercept=0, slope=0.025 / 0.97), Context(previous=previous))
    assert outcome.results["span_shift"].value == approx(-0.03 * 0.2095, abs=1e-5)
    assert outcome.results["zero_shift"].value == approx(0, abs=1e-5)
    assert warned(outcome, "tests made since CAL-7")


def test_cell_pressure_corrects_to_that_of_the_zero():
    text = "reference,reading (V),cell_pressure (kPa)\n0,0,100\n0.2,8.16,102\n"
    outcome = evaluate("two-point", text)
    assert (outcome.results["slope"].value, outcome.curve.pressure) == approx((0.025, 1e5))


def test_only_analysers_other_than_oxygen_get_the_ndir_note():
    noted = [any("NDIR" in note for note in run(context=Context(role=role)).notes) for role in ("o2", "co2")]
    assert noted == [False, True]


@pytest.mark.parametrize(
    ("text", "context", "options", "message"),
    [
        (None, None, {"level": ["0=60:175", "0=240:355"]}, "two different gases"),
        (None, None, {"level": [*LEVELS, "0.18=420:535"]}, "--check-gas"),
        (None, None, {"level": ["0=240:290", "0.2095=300:355"]}, "much the same"),
        (None, None, {"level": ["0=60:100", "0.2095=110:175"]}, "much the same"),
        (None, None, {"level": ["0.2095=60:175", "0=240:355"]}, "swapped"),
        (None, None, {"level": [LEVELS[0], "20.95=240:355"]}, "percentage"),
        (None, None, {"level": [LEVELS[0], "0.2095+-0.1=240:355"]}, "too uncertain"),
        (None, None, {"check_gas": "18=420:535"}, "percentage"),
        (None, None, {"check_gas": "0.18=300:400"}, "overlap"),
        (None, None, {"check_gas": "CYL-9=420:535"}, "--check-gas.*registered"),
        (None, Context(unit="%", role="o2"), {}, "too lean"),
        (trace(unit="%", slope=0.01), Context(unit="mol/mol"), {"reference_unit": "%"}, "as a fraction"),
        (
            trace().replace("reading (V)", "CO2 (V)"),
            Context(role="o2"),
            {"column": "reading=CO2 (V)"},
            "holds CO2",
        ),
        (ZHAO_AIR, None, {"level": None, "check_gas": "0.1=1:5"}, "needs a trace"),
        (
            "reference,reading,cell_pressure (Pa)\n0,0,1e5\n0,0,1e5\n0.2,8,-3\n",
            None,
            {"level": None},
            "row 4",
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_refusals(text, context, options, message):
    with pytest.raises(Refusal, match=message):
        run(text, context, **options)


def test_gases_admitted_twice_have_one_degree_of_freedom_each():
    """The span's placings, 8.0 and 8.2, give its mean a u of 0.1. The zero's agree, which proves little."""
    rows = "0,-0.001,a\n0,0.001,a\n0.2,8,a\n0,-0.001,b\n0,0.001,b\n0.2,8.2,b\n"
    found = evaluate("two-point", "reference,reading (V),placing\n" + rows).results
    assert (found["slope"].value, found["slope"].u) == approx((0.2 / 8.1, 0.2 / 8.1**2 * 0.1), rel=1e-4)
    assert (found["intercept"].u, found["intercept"].dof) == approx((0.2 / 8.1 * 0.001 / math.sqrt(2), 1))


def test_a_cones_log_needs_no_column_for_oxygen(shared_data):
    """NIST's cone; the slope was computed independently."""
    file = shared_data / "nist-cone/o2-zero-span-check-gas.csv"
    outcome = evaluate("two-point", file, level=["0=700:760", "0.2095=1200:1260"])
    assert outcome.results["slope"].value == approx(1.000213, abs=5e-7)
    assert '"O2 (Vol fr)"' in " ".join(outcome.notes)


def test_ftts_pressure_is_not_applied_to_oxygen_that_it_already_compensates(shared_data):
    """In this file APT wanders by 0.11 % in a minute of air, and O2 by only 0.016 %."""
    file, levels = shared_data / "ftt/24010002.CSV", ["20.05=210:265", "20.95=30:120"]
    plain = evaluate("two-point", file, level=levels)
    forced = evaluate("two-point", file, level=levels, column=["cell_pressure=APT"])
    assert plain.curve.pressure is None
    assert '"APT (kPa)"' in " ".join(forced.notes)


def test_a_pressure_correction_that_adds_scatter_is_warned_of():
    def outcome(response):
        swings = (-0.002, 0.002) * 4
        rows = [
            f"{x},{40 * x * (1 + response * s) + s / 100},{100 * (1 + s)}" for x in (0, 0.2) for s in swings
        ]
        return evaluate("two-point", "\n".join(["reference,reading (V),cell_pressure (kPa)", *rows]))

    assert warned(outcome(0), "scatter more") and not warned(outcome(1), "scatter more")


def test_an_analyser_that_is_far_out_is_warned_of_without_an_earlier_record():
    text = "reference (%),reading (%)\n0,0.01\n20.95,{}\n"
    assert warned(evaluate("two-point", text.format(15)), "span gas of 20.95 % reads 15 %")
    assert not warned(evaluate("two-point", text.format(20.9)), "out by more")


def test_a_check_gas_is_held_to_the_instruments_tolerance_in_the_instruments_unit():
    """0.05 on an analyser registered in percent is 500 ppm, and this gas reads 5,000 ppm high."""
    text = "reference (mol/mol),reading (V)\n0,0\n0.2,8\n"
    outcome = evaluate("two-point", text, Context(unit="%", tolerance="0.05"), check_gas="0.1=4.2")
    assert (outcome.verdict, outcome.criteria[-1].limit) == ("fail", approx(0.0005))


def test_the_oxygen_column_is_doubted_for_gases_that_look_like_co2():
    text = "reference (%),O2 (V),CO2 (V)\n0,0,1\n8,7.7,5\n"
    assert warned(evaluate("two-point", text), "lean for an O2 analyser")
    assert not warned(evaluate("two-point", text, column=["reading=CO2"]), "lean")


def admissions(*spans):
    rows = [(0, 0.0, "z1"), (0, 0.0, "z2"), *((0.2095, volts, f"s{n}") for n, volts in enumerate(spans))]
    scans = (f"{gas},{volts + 1e-4 * (-1) ** n},{name}\n" for gas, volts, name in rows for n in range(12))
    return "reference,reading (V),placing\n" + "".join(scans)


@pytest.mark.parametrize(("second", "verdict"), [(8.37, "pass"), (7.98, "none")])
def test_admissions_that_contradict_each_other_do_not_pass(second, verdict):
    assert evaluate("two-point", admissions(8.38, second)).verdict == verdict


@pytest.mark.parametrize(("gas", "verdict"), [("0.1802", "pass"), ("0.178", "none")])
def test_a_check_gas_does_not_pass_by_the_k_of_two_admissions(gas, verdict):
    found = evaluate("two-point", admissions(8.38, 8.36), check_gas=f"{gas}+-0.00002=7.2")
    assert abs(found.results["check_gas_error"].value) < found.results["check_gas_error"].U
    assert found.verdict == verdict
