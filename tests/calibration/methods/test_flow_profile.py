import numpy as np
import pytest
from scipy import integrate, stats

from calibration.core.context import Context, EarlierCalibration
from calibration.core.errors import Refusal
from calibration.core.limits import Limit, LimitSet
from calibration.core.outcome import Result
from calibration.methods.flow_profile.rules import RULES
from tests.support import evaluate

FIVE = RULES["log-linear"][5]


def across(depths):
    return np.array([*depths, 0.5, *(1 - np.array(depths)[::-1])])


def seventh(position):
    return 10 * (2 * np.minimum(position, 1 - position)) ** (1 / 7)


def csv(header, *columns):
    rows = zip(*np.broadcast_arrays(*columns), strict=True)
    return "\n".join([header, *(",".join(map(str, row)) for row in rows), ""])


def profile(header, *columns, context=None, **options):
    return evaluate("flow-profile", csv(header, *columns), context, **options)


def k_t(header, *columns, **options):
    return profile(header, *columns, **options).results["k_t"].value


def contributions(outcome):
    return {row["input"]: row["contribution"] for row in outcome.tables["budget"].rows}


Y = across(FIVE)
V = seventh(Y)
BY_POINTS = 0.815463  # the mean of (2y/D)^(1/7) at the five positions


@pytest.mark.parametrize("depths", [FIVE, (0.03, 0.2, 0.4), (0.01, 0.05, 0.1, 0.2, 0.3, 0.45)])
def test_a_logarithmic_profile_is_exact_by_the_fit_at_any_positions(depths):
    """The truth is the numerical integral over the cross-section."""

    def velocity(y):
        return 10 + np.log(y) + 2 * y

    true = integrate.quad(lambda y: velocity(y) * 4 * (1 - 2 * y), 0, 0.5)[0] / velocity(0.5)
    y = across(depths)
    found = profile("position,velocity", y, velocity(np.minimum(y, 1 - y))).results["k_t_fit"].value
    assert found == pytest.approx(true, rel=1e-8)
    assert found == pytest.approx(0.789784, abs=5e-7)


def test_the_seventh_power_profile():
    """Its true factor is 49/60."""
    results = profile("position,velocity", Y, V).results
    assert results["k_t_points"].value == pytest.approx(BY_POINTS, abs=5e-7)
    assert results["k_t_fit"].value == pytest.approx(0.815651, abs=5e-7)
    assert results["k_t"].value == results["k_t_points"].value
    assert abs(results["k_t"].value - 49 / 60) < results["k_t"].U < 0.01
    assert results["asymmetry"].value == pytest.approx(0, abs=1e-9)


def test_even_steps_are_fitted_and_not_averaged():
    """Enright's steps of 50 mm in a 580 mm duct, where a plain mean would give 0.8838."""
    mm = np.array([25, 75, 125, 175, 225, 275, 290])
    outcome = profile("position (mm),velocity", mm, seventh(mm / 580), diameter="580mm")
    found = outcome.results["k_t"]
    assert found.value == pytest.approx(0.814081, abs=5e-7)
    assert abs(found.value - 49 / 60) < found.U
    assert "k_t_points" not in outcome.results
    assert any("one radius" in warning for warning in outcome.warnings)


@pytest.mark.parametrize("depths", [row for rule in RULES.values() for row in rule.values()])
def test_every_tabulated_row_comes_close_to_the_truth_and_covers_it(depths):
    results = profile("position,velocity", across(depths), seventh(across(depths))).results
    assert abs(results["k_t_points"].value - 49 / 60) < min(0.004, results["k_t"].U)
    assert ("k_t_fit" in results) == (len(depths) > 2)


@pytest.mark.parametrize(("offset", "matched"), [(0.005, True), (0.0051, False)])
def test_positions_match_a_row_to_five_thousandths(offset, matched):
    y = Y + offset * (Y == 0.153)
    assert ("k_t_points" in profile("position,velocity", y, seventh(y)).results) == matched


@pytest.mark.parametrize(
    ("header", "scale", "options"),
    [
        ("y/D", 1, {}),
        ("position (y/D)", 1, {"diameter": "315mm"}),
        ("position", 1, {"diameter": "315mm"}),
        ("position", 1, {"diameter": "0.315m"}),
        ("position (%)", 100, {}),
        ("position", 315, {"diameter": "315mm"}),
        ("position", 315, {"diameter": "315"}),
        ("position (mm)", 315, {"diameter": "315"}),
        ("position (m)", 0.315, {"diameter": "31,5 cm"}),
        ("position", 0.315, {"diameter": "315mm", "unit": "position=m"}),
    ],
)
def test_ways_to_give_positions(header, scale, options):
    assert k_t(f"{header},velocity", Y * scale, V, **options) == pytest.approx(BY_POINTS, abs=1e-6)


def test_each_pressure_becomes_a_velocity_at_its_own_temperature_before_averaging():
    kelvin = 300 + 400 * np.minimum(Y, 1 - Y)
    header, dp = "position,dp (Pa),temperature (degC)", 200 * V**2 / kelvin
    assert k_t(header, Y, dp, kelvin - 273.15) == pytest.approx(BY_POINTS, abs=1e-6)
    off = Y != 0.5
    with_fixed = k_t(f"{header},centre", Y, dp, kelvin - 273.15, dp[~off])
    assert with_fixed == pytest.approx(BY_POINTS, abs=1e-6)


def test_a_fixed_probe_cancels_the_fan_and_a_centre_reading_cancels_its_gain():
    fan, off = 1 + 0.1 * np.cos(9 * Y), Y != 0.5
    assert abs(k_t("position,velocity", Y, V * fan) - BY_POINTS) > 0.01
    assert k_t("position,velocity,centre", Y, V * fan, 10.8 * fan) == pytest.approx(BY_POINTS, abs=1e-6)
    assert k_t("position,velocity,centre (Pa)", Y, V * fan, 60 * fan**2) == pytest.approx(BY_POINTS, abs=1e-6)
    alone = profile("position,dp,centre", Y[off], (V * fan)[off] ** 2, (10 * fan[off]) ** 2)
    assert alone.results["k_t"].value == pytest.approx(BY_POINTS, abs=1e-6)
    assert any("never read at the centre" in warning for warning in alone.warnings)


def test_runs_at_different_fan_speeds_have_their_own_centres_and_the_order_of_rows_is_free():
    order = np.random.default_rng(0).permutation(2 * Y.size)
    columns = np.repeat([1, 2], Y.size), np.tile(Y, 2), np.r_[V, 2 * V]
    found = profile("run,position,velocity", *(column[order] for column in columns)).results["k_t"]
    assert found.value == pytest.approx(BY_POINTS, abs=1e-6)
    assert found.U < 0.01


def test_scatter_between_runs_enters_as_the_mean_of_repeats_with_students_t():
    """SP Report 2001:04, 5.1.5. Only the centre reading differs between these runs."""
    centres = np.array([9.5, 10.0, 10.6])
    velocity = np.concatenate([np.where(Y == 0.5, centre, V) for centre in centres])
    outcome = profile("run,position,velocity", np.repeat([1, 2, 3], Y.size), np.tile(Y, 3), velocity)
    each = 10 * BY_POINTS / centres
    assert [row["k_t_points"] for row in outcome.tables["runs"].rows] == pytest.approx(each, abs=1e-6)
    assert contributions(outcome)["repeats"] == pytest.approx(stats.sem(each), rel=1e-5)
    assert outcome.results["k_t"].k == pytest.approx(stats.t.ppf(0.97725, 2))


def test_asymmetry_is_reported_and_widens_the_uncertainty():
    outcome = profile("position,velocity", Y, V * (1 + 0.02 * np.sign(Y - 0.5)), max_asymmetry="3%")
    assert outcome.results["asymmetry"].value == pytest.approx(4)
    assert contributions(outcome)["spread between radii"] == pytest.approx(0.02 * BY_POINTS, rel=0.01)
    assert outcome.verdict == "fail"


def test_position_tolerance_against_moving_the_probe():
    """A finite difference of the true profile; the two radii err independently."""
    outcome = profile("position (mm),velocity", 400 * Y, V, diameter="0.4m", position_tolerance="2mm")
    slope = np.mean(seventh(np.array(FIVE) + 1e-6) - seventh(np.array(FIVE))) / 1e-5
    assert contributions(outcome)["position tolerance"] == pytest.approx(slope * 0.005 / 6**0.5, rel=0.05)


def test_logging_a_placing_for_longer_does_not_shrink_its_error():
    noisy = V * (1 + np.random.default_rng(1).normal(0, 0.01, Y.size))
    once = profile("position,velocity", Y, noisy).results["k_t"]
    logged = profile("position,velocity", np.repeat(Y, 50), np.repeat(noisy, 50)).results["k_t"]
    assert (logged.value, logged.U) == pytest.approx((once.value, once.U))


def test_a_centre_that_differs_between_visits_counts():
    outcome = profile("position,velocity", np.r_[0.5, Y[Y != 0.5], 0.5], np.r_[9.8, V[Y != 0.5], 10.2])
    assert contributions(outcome)["centre reading"] == pytest.approx(0.02 * BY_POINTS, rel=1e-5)


def test_verdicts():
    def verdict(y=Y, v=V, **options):
        return profile("position,velocity", y, v, **options).verdict

    assert verdict() == "none"
    assert verdict(max_uncertainty="2%") == "pass"
    assert verdict(max_uncertainty="0.1") == "fail"
    assert verdict(Y[:6], V[:6], max_asymmetry="5") == "none"
    assert verdict(v=7.0, max_uncertainty="50%") == "none"


@pytest.mark.parametrize(("previous", "verdict"), [(0.82, "pass"), (0.87, "fail"), (None, "none")])
def test_a_laboratory_can_limit_the_change(previous, verdict):
    prior = previous and EarlierCalibration("CAL-2026-0001", "flow-profile", "", {"k_t": Result(previous)})
    limits = LimitSet("own", (Limit("k_t_change", "%", "our procedure", 2),))
    outcome = profile("position,velocity", Y, V, context=Context(limits=limits, previous=prior))
    assert outcome.verdict == verdict


def test_rows_never_read_are_named_and_the_fit_takes_over():
    outcome = profile("position,velocity", Y, np.where(Y == 0.153, "", V))
    assert "row 4" in outcome.warnings[0]
    assert "k_t_points" not in outcome.results


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (csv("position (mm),velocity", 400 * Y, V), {"diameter": "315mm"}, "outside the duct"),
        (csv("position,velocity", np.r_[0, Y], np.r_[1, V]), {}, "at the wall"),
        (csv("position,velocity", Y - 0.02, V), {}, "outside the duct"),
        (csv("position,velocity", 315 * Y, V), {}, "give --diameter"),
        (csv("position (mm),velocity", 315 * Y, V), {}, "--diameter 315mm"),
        (csv("position,velocity", 0.315 * Y, V), {"diameter": "315mm"}, "close to the wall"),
        (csv("position (kg),velocity", Y, V), {}, "a length or y/D"),
        (csv("position,velocity", Y[:5], V[:5]), {}, "no reading at the centre"),
        (csv("run,position,velocity", [1] * 6 + [2] * 5, Y, V), {}, 'centre in run "2"'),
        (csv("position,velocity", [0.5, 0.5], [9, 10]), {}, "Every reading is at the centre"),
        (csv("position,velocity", [0.1, 0.3, 0.5], [8, 9, 10]), {}, "too few positions"),
        (csv("position,velocity", [0.1, 0.1001, 0.3, 0.5], [8, 8, 9, 10]), {}, "too few positions"),
        (csv("position,dp", Y, np.where(Y == 0.076, -3, V)), {}, "negative in row 3"),
        (csv("position,velocity,centre", Y, V, 0), {}, '"centre" is zero or negative'),
        (csv("position,velocity,centre (Pa)", Y[:5], V[:5], 60), {}, "cannot be compared"),
        (csv("position,dp (mbar),centre", Y[:5], V[:5], 10), {}, "cannot be compared"),
        (csv("position,dp,temperature", Y, V, 21), {}, "degC"),
        (csv("position,dp,temperature", Y, V, np.where(Y == 0.5, "295", "")), {}, "is blank in rows"),
        (csv("position,velocity", Y, np.where(Y == 0.5, 1, V)), {}, "which no duct has"),
        (csv("position,other", Y, V), {}, "velocities or pressure"),
        (csv("position (mm),velocity,diameter", 315 * Y, V, 315), {"diameter": "400mm"}, "315 and 400"),
        (csv("position,velocity", Y, V), {"diameter": "-3mm"}, "not a diameter"),
        (csv("position,velocity", Y, V), {"position_tolerance": "1mm"}, "needs the diameter"),
        (csv("position,velocity", Y, V), {"position_tolerance": "9%"}, "over 5 %"),
        (csv("position,velocity", np.linspace(0.01, 0.99, 6000), 5), {}, "The probe moves"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_refusals(text, options, message):
    with pytest.raises(Refusal, match=message):
        evaluate("flow-profile", text, **options)


@pytest.mark.parametrize(("centre", "verdict"), [(8.9, "none"), (11.2, "none"), (10.1, "pass")])
def test_a_centre_that_its_neighbours_contradict_does_not_pass(centre, verdict):
    outcome = profile("position,velocity", Y, np.where(Y == 0.5, centre, V), max_uncertainty="10%")
    assert outcome.verdict == verdict
    assert any("Read the centre again" in text for text in outcome.warnings) == (verdict == "none")
