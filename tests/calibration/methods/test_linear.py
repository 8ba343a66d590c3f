import math

import GTC
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from calibration.core.context import Context, Reference
from calibration.core.errors import Refusal
from calqc.demo.simulated.linear import linear as simulated
from reports.formatting import table_text
from tests.support import evaluate

NIST_LEVELS = ["0=40:79", "200=140:179", "0=340:365", "50=373:380", "200=390:404"]


def table(*rows, header="reference,reading"):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def pairs(errors, half_gap=0.01, header="reference (g),reading (g)"):
    """Two readings of each reference, whose mean has the given error."""
    rows = ((x, round(x + error + sign * half_gap, 9)) for x, error in errors.items() for sign in (-1, 1))
    return table(*rows, header=header)


def values(outcome):
    return {name: result.value for name, result in outcome.results.items()}


def rows(outcome, name, key):
    return {row[key]: row for row in outcome.tables[name].rows}


def warned(outcome, text):
    return any(text in warning for warning in outcome.warnings)


@pytest.fixture(scope="module")
def spacing(examples):
    return examples / "line-spacing.csv"


@pytest.fixture(scope="module")
def spacing_xy(spacing):
    return np.loadtxt(spacing, delimiter=",", skiprows=2, unpack=True, encoding="utf-8")


class TestPublished:
    def test_line_spacing(self, spacing):
        """NIST/SEMATECH e-Handbook 2.3.6."""
        outcome = evaluate("linear", spacing)
        intercept, slope = outcome.results["intercept"], outcome.results["slope"]
        assert (intercept.value, slope.value) == approx((0.2357623, 0.9870377), abs=5e-8)
        assert (intercept.u, slope.u) == approx((0.02430034, 0.00344058), abs=5e-9)
        assert (intercept.dof, slope.dof) == approx((38, 38))
        assert rows(outcome, "covariance", "coefficient")["intercept"]["slope"] == approx(
            -7.649453e-5, abs=5e-12
        )
        assert values(outcome)["residual_sd"] == approx(0.06203, abs=5e-6)

    def test_line_spacing_lack_of_fit(self, spacing):
        """Computed apart with numpy and scipy."""
        outcome = evaluate("linear", spacing)
        anova, found = rows(outcome, "anova", "source"), values(outcome)
        assert (anova["lack of fit"]["dof"], anova["pure error"]["dof"], anova["total"]["dof"]) == (8, 30, 39)
        assert (anova["lack of fit"]["ss"], anova["pure error"]["ss"]) == approx(
            (0.0227726, 0.12345), abs=5e-8
        )
        assert [found[name] for name in ("lack_of_fit_f", "lack_of_fit_p", "f_critical")] == approx(
            [0.691757, 0.695641, 2.266163], abs=5e-7
        )
        assert outcome.verdict == "pass"

    def test_line_spacing_with_proportional_spread(self, spacing):
        """Computed apart, as the regression of y/x on 1/x."""
        found = values(evaluate("linear", spacing, spread="proportional"))
        assert (found["intercept"], found["slope"]) == approx((0.2469189, 0.9851413), abs=5e-8)
        assert found["residual_sd"] ** 2 == approx(8.885899e-5, abs=5e-12)
        assert found["lack_of_fit_f"] == approx(0.734584, abs=5e-7)

    def test_quadratic_load_cell(self, examples):
        """NIST/SEMATECH e-Handbook 2.3.6.5, from a table with three columns of readings."""
        outcome = evaluate("linear", examples / "load-cell-quadratic.csv", degree="2")
        published = {
            "intercept": (-1.840e-5, 2.451e-5),
            "slope": (0.1001, 4.839e-6),
            "curvature": (7.032e-6, 2.014e-7),
        }
        for name, expected in published.items():
            assert (
                float(f"{outcome.results[name].value:.4g}"),
                float(f"{outcome.results[name].u:.4g}"),
            ) == expected
        found = values(outcome)
        assert found["residual_sd"] == approx(3.764e-5, abs=5e-9)
        assert (found["lack_of_fit_f"], found["lack_of_fit_p"]) == approx((0.3477, 0.9368), abs=5e-5)
        assert (outcome.verdict, outcome.criteria[0].label) == ("pass", "Lack of fit, F(8, 22)")

    def test_quadratic_load_cell_fails_as_a_line(self, examples):
        outcome = evaluate("linear", examples / "load-cell-quadratic.csv")
        assert values(outcome)["lack_of_fit_f"] == approx(112.24, abs=0.005)
        assert outcome.verdict == "fail" and warned(outcome, "--degree 2")

    def test_norris_to_eleven_digits(self, examples):
        """Certified values of the NIST Statistical Reference Datasets."""
        found = evaluate("linear", examples / "ozone-norris.csv").results
        got = [
            found["intercept"].value,
            found["intercept"].u,
            found["slope"].value,
            found["slope"].u,
            found["residual_sd"].value,
        ]
        certified = [
            -0.262323073774029,
            0.232818234301152,
            1.00211681802045,
            0.429796848199937e-3,
            0.884796396144373,
        ]
        assert got == approx(certified, rel=1e-11, abs=0)

    def test_real_load_cell(self, shared_data):
        """Computed apart from the five windows' means."""
        file = shared_data / "nist-cone" / "load-cell-steps.csv"
        given = {"column": "reading=Mass (g)", "level": NIST_LEVELS}
        outcome = evaluate("linear", file, **given)
        found = values(outcome)
        assert found["slope"] == approx(1.000201, abs=5e-7) and found["intercept"] == approx(
            -0.04202, abs=5e-6
        )
        assert found["lack_of_fit_f"] == approx(1935, abs=0.5) and found["f_critical"] == approx(
            18.51, abs=0.005
        )
        assert rows(outcome, "errors", "reference")[50]["error"] == approx(-0.14, abs=0.005)
        assert outcome.verdict == "fail"
        tolerated = evaluate("linear", file, tolerance="0.5", **given)
        assert tolerated.verdict == "pass" and warned(tolerated, "depart measurably")

    @pytest.mark.parametrize(("count", "critical"), [(6, 4.53), (3, 10.13)])
    def test_blocks_have_zhaos_critical_values(self, count, critical):
        """Zhao (2005), appendix A: two blocks of each placing."""
        levels = range(0, 50 * count, 50)
        trace = simulated(np.random.default_rng(1), levels=levels).decode()
        level = [f"{x}={30 * i + 6}:{30 * i + 29}" for i, x in enumerate(levels)]
        whole, blocks = (
            evaluate("linear", trace, level=level),
            evaluate("linear", trace, level=level, blocks="2"),
        )
        assert values(blocks)["f_critical"] == approx(critical, abs=0.005) and warned(blocks, "overstates")
        assert blocks.curve == whole.curve
        assert whole.verdict == "none" and warned(whole, "--blocks")


class TestUncertainty:
    def test_conversion_agrees_with_gtc(self, spacing, spacing_xy):
        expected = GTC.type_a.line_fit(*spacing_xy).x_from_y([9.0, 9.1])
        found = evaluate("linear", spacing, convert=["9.0", "9.1"]).results["converted"]
        assert (found.value, found.u, found.dof) == approx((expected.x, expected.u, expected.df), rel=1e-9)
        assert approx(stats.t.ppf(0.97725, 38) * expected.u) == found.U

    def test_conversion_under_proportional_spread(self, spacing, spacing_xy):
        """The textbook formula, with numpy's weighted fit."""
        x, y = spacing_xy
        (b1, b0), cov = np.polyfit(x, y, 1, w=1 / x, cov=True)
        value = (9.0 - b0) / b1
        variance = 8.885899e-5 * value**2 + np.array([value, 1]) @ cov @ [value, 1]
        found = evaluate("linear", spacing, spread="proportional", convert="9").results["converted"]
        assert (found.value, found.u) == approx((value, math.sqrt(variance) / b1), rel=1e-6)

    def test_conversion_by_a_parabola(self, examples):
        """The root and the delta method, from numpy's fit."""
        file = examples / "load-cell-quadratic.csv"
        grid = np.loadtxt(file, delimiter=",", skiprows=2)
        x, y = np.repeat(grid[:, 0], 3), grid[:, 1:].ravel()
        poly, cov = np.polyfit(x, y, 2, cov=True)
        root = max(np.roots(poly - [0, 0, 1.5]))
        powers, s2 = root ** np.array([2, 1, 0]), np.sum((y - np.polyval(poly, x)) ** 2) / 30
        u = math.sqrt(s2 + powers @ cov @ powers) / np.polyval(np.polyder(poly), root)
        found = evaluate("linear", file, degree="2", convert="1.5").results["converted"]
        assert (found.value, found.u) == approx((root, u), rel=1e-7)

    def test_a_references_error_does_not_average_out(self):
        """References 10 apart, each with u = 0.1, give the slope 0.1/√200 however often placed."""
        for repeats in (1, 20):
            text = table(
                *[(x, x, 0.1) for x in (0, 10, 20)] * repeats, header="reference,reading,reference_u"
            )
            assert evaluate("linear", text).results["slope"].u == approx(0.1 / math.sqrt(200))

    def test_large_references_lose_no_digits(self, spacing_xy):
        x, y = spacing_xy
        found = values(evaluate("linear", table(*zip(np.round(x + 1e7, 2), y, strict=True))))
        assert (found["slope"], found["lack_of_fit_f"]) == approx((0.9870377, 0.691757), abs=1e-6)

    def test_error_has_repeatability_reference_and_resolution(self):
        context = Context(references=(Reference("W10", 0.010, 3e-5, "kg"),))
        outcome = evaluate("linear", pairs({0: 0, 10: 0.2, 20: 0}), context, resolution="0.1")
        row = rows(outcome, "errors", "reference")[10]
        assert (row["id"], row["error"]) == ("W10", approx(0.2))
        assert row["u"] == approx(math.sqrt(0.01**2 + 0.03**2 + 0.1**2 / 12))

    def test_noise_of_the_means_is_a_floor_under_s(self):
        """Each placing's mean is exact, but its two scans differ by 0.2: its u is 0.1."""
        text = table(
            *[(x, x + d, "a") for x in (1, 2, 3, 4) for d in (-0.1, 0.1)], header="reference,reading,placing"
        )
        outcome = evaluate("linear", text)
        assert (outcome.curve.residual_sd, outcome.curve.dof) == (approx(0.1), 2)
        every = evaluate("linear", text, every_scan="yes")
        assert every.curve.dof == 6 and warned(every, "Every scan")

    def test_resolution_is_a_floor_under_s(self):
        text = pairs({0: 0, 10: 0, 20: 0}, half_gap=0)
        assert warned(evaluate("linear", text), "no scatter at all")
        assert evaluate("linear", text, resolution="0.1").curve.residual_sd == approx(0.1 / math.sqrt(12))


class TestVerdict:
    @pytest.mark.parametrize(
        ("text", "options", "cause"),
        [
            (table((1, 1.1), (2, 2.0), (3, 3.1)), {}, "placed twice"),
            (pairs({0.1: 0, 0.2: 0.01, 0.3: 0}, half_gap=0), {}, "identical"),
            (pairs({1: 0, 2: 0.1, 3: 0}), {"degree": "2"}, "Add a fourth"),
        ],
    )
    def test_an_impossible_test_is_no_pass(self, text, options, cause):
        outcome = evaluate("linear", text, **options)
        assert outcome.verdict == "none" and warned(outcome, cause) and "lack_of_fit_f" not in outcome.results

    @pytest.mark.parametrize(
        ("error", "rule", "decision", "verdict"),
        [
            (0.5, "simple", "pass", "pass"),
            (-0.51, "simple", "fail", "fail"),
            (0.48, "guard-band", "fail", "fail"),
            (0.46, "guard-band", "pass", "pass"),
            (0.46, "four-way", "pass", "pass"),
            (0.48, "four-way", "conditional pass", "pass"),
            (0.52, "four-way", "conditional fail", "fail"),
            (0.54, "four-way", "fail", "fail"),
        ],
    )
    def test_decision_rules(self, error, rule, decision, verdict):
        """U is t(3 dof)·0.01 = 0.033."""
        outcome = evaluate("linear", pairs({0: 0, 10: error, 20: 0}), tolerance="0.5", decision=rule)
        assert (rows(outcome, "errors", "reference")[10]["decision"], outcome.verdict) == (decision, verdict)
        assert warned(outcome, "conditional") == ("conditional" in decision)

    def test_a_bare_percentage_skips_zero(self):
        text = pairs({0: 0.1, 10: 0.1, 20: 0.1})
        assert evaluate("linear", text, tolerance="2%").verdict == "pass"
        assert evaluate("linear", text, tolerance="2%+0.01").verdict == "fail"

    def test_the_instruments_tolerance_is_the_default(self):
        text, context = pairs({0: 0.3, 10: 0.3, 20: 0.3}), Context(tolerance="0.2")
        assert evaluate("linear", text, context).verdict == "fail"
        assert evaluate("linear", text, context, tolerance="400mg").verdict == "pass"

    @pytest.mark.parametrize(
        ("header", "gain", "verdict"),
        [
            ("reference,reading", 1.1, "fail"),
            ("reference (g),reading", 1.1, "fail"),
            ("reference (g),reading (g)", 3, "fail"),
            ("reference (kg),reading (g)", 1100, "fail"),
            ("reference (kg),reading (g)", 1001, "pass"),
            ("reference (g),reading (V)", 1.1, "pass"),
            ("reference (g),reading (V)", -0.02, "pass"),
        ],
    )
    def test_a_scale_error_counts_where_the_instrument_reads_in_the_references_unit(
        self, header, gain, verdict
    ):
        text = table(
            *[(x, round(gain * (x + d), 9)) for x in (10, 20, 30) for d in (-0.01, 0.01)], header=header
        )
        assert evaluate("linear", text, tolerance="2%").verdict == verdict

    def test_a_guess_that_the_units_differ_is_a_warning(self, examples):
        assert warned(
            evaluate("linear", examples / "load-cell-quadratic.csv", tolerance="1%"), "different units"
        )

    def test_zero_is_left_out_of_a_proportional_fit_but_still_judged(self):
        outcome = evaluate(
            "linear", pairs({0: 5, 10: 0, 20: 0, 30: 0}), spread="proportional", tolerance="0.5"
        )
        assert (
            values(outcome)["slope"] == approx(1)
            and warned(outcome, "left out")
            and outcome.verdict == "fail"
        )


class TestWarnings:
    x = np.tile(np.arange(10.0, 101, 10), 8)
    noise = np.random.default_rng(2).normal(size=x.size)

    def outcome(self, errors, **options):
        return evaluate("linear", table(*zip(self.x, self.x + errors, strict=True)), **options)

    def test_sound_data_draw_none(self):
        assert self.outcome(0.1 * self.noise).warnings == ()
        assert self.outcome(0.01 * self.x * self.noise, spread="proportional").warnings == ()

    def test_wrong_spread(self):
        assert warned(self.outcome(0.01 * self.x * self.noise), "Try --spread proportional")
        assert warned(self.outcome(0.1 * self.noise, spread="proportional"), "Try --spread constant")

    def test_drift(self):
        assert warned(self.outcome(0.1 * self.noise + np.linspace(0, 1, self.x.size)), "correlated")

    def test_a_slip_of_the_pen_is_named(self):
        errors = np.where(np.arange(self.x.size) == 3, 5, 0.1 * self.noise)
        assert warned(self.outcome(errors), "reading 45 of the reference 40")

    def test_conversion_outside_the_range(self):
        assert warned(self.outcome(0.1 * self.noise, convert="120"), "outside the calibrated range")

    def test_rows_that_look_like_scans(self):
        assert warned(
            evaluate("linear", table(*[(x, x + d / 100) for x in (1, 2, 3) for d in range(12)])),
            "new replicate",
        )

    def test_single_readings_beyond_the_tolerance(self):
        assert warned(
            evaluate("linear", pairs({0: 0, 50: 0, 99: 0}, half_gap=1), tolerance="0.5"), "single readings"
        )

    def test_coarse_references_and_unused_ones(self):
        context = Context(references=(Reference("W10", 10, 0.5, "g"), Reference("W20", 20.3, 0.001, "g")))
        outcome = evaluate("linear", pairs({0: 0, 10: 0, 20: 0}), context)
        assert any("not small beside the scatter" in note for note in outcome.notes)
        assert warned(outcome, "W20 (20.3 g) is listed")
        assert outcome.curve.references == ("W10",)


GOOD = pairs({0: 0, 10: 0, 20: 0})


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (pairs({0: 0, 10: 0}), {}, "at least three references"),
        (GOOD, {"spread": "proportional"}, "besides zero"),
        (table((0, 1), (0, 1.1)), {"spread": "proportional"}, "at least three references"),
        (table((1, 0.1), (2, 0.1), (3, 0.1), (3, 0.1)), {}, "flat"),
        (table((1, 5.1), (2, 4.9), (3, 5.0), (1, 4.9), (2, 5.1), (3, 5.05)), {}, "flat"),
        (table((1, 1), (2, 2), (3, 3.1)), {"degree": "2"}, "no scatter to judge"),
        (pairs({0: 0, 1: 6, 2: 10, 3: 12, 4: 12, 5: 10}), {"degree": "2"}, "turns within"),
        (pairs({0: 0, 1: -0.1, 2: -0.4, 3: -0.9}), {"degree": "2", "convert": "9"}, "turning point"),
        (table((1e-200, 1), (2e-200, 2), (3e-200, 3)), {}, "beyond what can be measured"),
        (GOOD, {"convert": "1e300"}, "beyond what can be measured"),
        (table((1, 1), (2, "nan"), (3, 3), (4, 4)), {}, "(row|line) 3"),
        (table((1, 1), (2, "two"), (3, 3), (4, 4)), {}, "(row|line) 3"),
        (table((1, 1), (2, 2), (3, 3), header="weight,reading"), {}, "--column reference"),
        (table((1, 1, -1), (2, 2, 0), (3, 3, 0), header="reference,reading,reference_u"), {}, "row 2"),
        (GOOD, {"blocks": "3"}, "too few scans"),
        (GOOD, {"level": "0=1:2"}, "needs a trace"),
        (GOOD, {"decision": "four-way"}, "needs a tolerance"),
        (GOOD, {"tolerance": "0.5V"}, "tolerance is in V"),
        (GOOD, {"alpha": "5"}, "between"),
        (GOOD, {"reference_unit": "Pa"}, "is in g"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(Refusal, match=message):
        evaluate("linear", text, **options)


def test_an_instruments_bare_tolerance_is_in_its_own_unit():
    """A balance registered in grams reads 2 g high, against weights listed in kilograms."""
    text = pairs({0: 0.002, 0.1: 0.002, 0.2: 0.002}, 1e-5, "reference (kg),reading (kg)")
    outcome = evaluate("linear", text, Context(unit="g", tolerance="0.5"))
    assert (outcome.verdict, outcome.criteria[-1].limit) == ("fail", approx(0.0005))


def test_a_parabola_through_three_references_cannot_pass_a_tolerance():
    """Its converted errors are zero by construction, however curved the response."""
    readings = [(0, 0), (0, 0.001), (50, 4), (50, 4.001), (100, 6), (100, 6.001)]
    text = table(*readings, header="reference (g),reading (V)")
    outcome = evaluate("linear", text, degree="2", tolerance="0.1")
    assert outcome.verdict == "none"
    assert {row["decision"] for row in outcome.tables["errors"].rows} == {None}


@pytest.mark.parametrize(
    ("header", "gain", "tolerance", "words"),
    [
        ("reference (N),reading (kN)", 0.0012, "1%", "no error of zero or span"),
        ("reference (kg),reading (g)", 1010, "0.5", "taken in the references' unit, kg"),
        ("reference (%),reading (%)", 100, None, "100 times as much"),
        ("reference (g),reading (V)", 100, "1%", None),
        ("reference (kg),reading (g)", 1000, "0.5g", None),
    ],
)
def test_a_pass_that_hangs_on_a_unit_says_so(header, gain, tolerance, words):
    readings = [(x, gain * (x + side * 1e-5)) for x in (1, 2, 3) for side in (-1, 1)]
    outcome = evaluate(
        "linear", table(*readings, header=header), **{"tolerance": tolerance} if tolerance else {}
    )
    assert outcome.verdict == "pass"
    assert [words in warning for warning in outcome.warnings] == ([True] if words else [])


def test_mean_readings_are_printed_to_the_digits_of_their_uncertainty(shared_data):
    file = shared_data / "nist-cone/load-cell-steps.csv"
    outcome = evaluate("linear", file, column=["reading=Mass (g)"], level=NIST_LEVELS)
    for name, uncertainty in (("levels", "u of the mean (g)"), ("errors", "U (g)")):
        headers, lines = table_text(outcome.tables[name])
        for line in lines:
            shown = dict(zip(headers, line, strict=True))
            assert len(shown["Mean reading (g)"].split(".")[1]) == len(shown[uncertainty].split(".")[1])


def test_a_pass_on_a_single_replicate_is_called_weak(examples):
    """Norris repeats one reference, so an F of 18 passes."""
    weak, sound = (evaluate("linear", examples / name) for name in ("ozone-norris.csv", "line-spacing.csv"))
    assert [any("test is weak" in text for text in one.warnings) for one in (weak, sound)] == [True, False]


def test_a_mistyped_replicate_does_not_hide_a_bowed_response():
    bowed = pairs({0: 0, 50: 1.5, 100: 2, 200: 0})
    assert evaluate("linear", bowed).verdict == "fail"
    mistyped = evaluate("linear", bowed.replace("101.99", "110.99"))
    assert mistyped.verdict == "none" and warned(mistyped, "reference 100 differ far more")


def test_readings_of_an_unknown_that_disagree_widen_its_uncertainty():
    """Two readings 1 g apart have a mean with u = 0.5 g, beside which s = 0.01 g is nothing."""
    straight = pairs(dict.fromkeys((0, 50, 100, 200), 0))
    assert evaluate("linear", straight, convert=["100", "101"]).results["converted"].u == approx(
        0.5, rel=1e-3
    )
    assert evaluate("linear", straight, convert=["100", "100.01"]).results["converted"].u < 0.01
