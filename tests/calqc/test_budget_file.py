import math

import GTC
import pytest

from calibration.core.errors import Refusal
from calqc.budget_file import evaluate_budget, parse_budget


@pytest.fixture
def example(examples):
    def run(name, **options):
        return evaluate_budget((examples / "budgets" / f"{name}.toml").read_text(encoding="utf-8"), options)

    return run


def budget(model, *inputs, rest="", **options):
    return evaluate_budget("\n".join([f'model = "{model}"', "[inputs]", *inputs, rest]), options)


def correlation(a, b, r):
    return f'[[correlations]]\nbetween = ["{a}", "{b}"]\nr = {r}\n'


def test_every_example_credits_its_source(examples):
    files = list((examples / "budgets").iterdir())
    assert len(files) == 14
    assert all(parse_budget(file.read_text(encoding="utf-8")).source for file in files)


def test_zhaos_cone(example):
    """Zhao prints 4.98 kW and U 0.51 kW. His shares of 36, 32 and 32 % are 34, 32 and 32 from his inputs."""
    outcome = example("cone-hrr")
    y = outcome.results["y"]
    assert (round(y.value, 2), round(y.U, 2), round(2 * y.u, 3), y.unit) == (4.98, 0.51, 0.506, "kW")
    assert [round(row["share"]) for row in outcome.tables["budget"].rows[:3]] == [34, 32, 32]
    assert not outcome.warnings


@pytest.mark.parametrize(
    ("name", "published", "from_inputs"),
    [
        ("duct-flow-room", 3.2, "3.25"),
        ("duct-flow-sbi", 3.3, "3.34"),
        ("hrr-room-150kw", 10.6, "10.5"),
        ("hrr-room-1mw", 7.1, "7.1"),
        ("hrr-sbi-35kw", 13.5, "13.7"),
        ("hrr-sbi-50kw", 10.0, "10.1"),
        ("smoke-production", 21.5, "21.5"),
        ("gas-burner", 2 * 1.2, "2.41"),
        ("methane-burner", 100 * 0.14 / 5, "2.76"),
    ],
)
def test_published_relative_uncertainties(example, name, published, from_inputs):
    """Each file names its table. The last figure is the root sum of squares of that table's own rows."""
    found = example(name).results["relative_uncertainty"].value
    assert found == pytest.approx(published, rel=0.02)
    assert f"{found:.{len(from_inputs.partition('.')[2])}f}" == from_inputs


def test_a_shared_span_cancels_in_a_difference(example):
    """NISTIR 7052, appendix F: 298 times the noise."""
    y = example("analyser-difference").results["y"]
    assert y.u / y.value / 1e-5 == pytest.approx(298.4, abs=0.05)


def test_gum_h1(example):
    outcome = example("gum-h1-end-gauge")
    y = outcome.results["y"]
    assert (y.value, round(y.u, 3), round(y.k, 2)) == (50000838, 31.664, 2.92)
    assert y.dof == pytest.approx(16.7, abs=0.1)
    assert "no effect of theta, delta, alpha_s" in outcome.warnings[0]
    assert example("gum-h1-end-gauge", coverage="95").results["y"].k == pytest.approx(2.12, abs=0.005)


def test_jcgm_101_sum_of_rectangular_inputs(example):
    outcome = example("jcgm101-sum", monte_carlo="1e6")
    found = {name: result.value for name, result in outcome.results.items()}
    assert (round(outcome.results["y"].u, 2), round(outcome.results["y"].U, 1)) == (10.15, 19.9)
    assert (found["mc_low"], found["mc_high"], found["mc_u"]) == pytest.approx((-17.0, 17.0, 10.15), abs=0.05)
    assert found["mc_coverage"] > 0.99
    assert (found["mc_validated"], outcome.criteria[0].passed) == (0, False)


def test_jcgm_101_mass(example):
    outcome = example("jcgm101-mass", monte_carlo="1e6", digits="1")
    assert outcome.results["y"].u == pytest.approx(0.0539, abs=5e-5)
    assert outcome.results["mc_u"].value == pytest.approx(0.0755, abs=2e-4)
    assert outcome.results["mc_mean"].value == pytest.approx(1.234, abs=3e-4)
    assert outcome.criteria[0].limit == pytest.approx(0.005)
    assert "not validated" in outcome.warnings[0]


def test_a_nearly_linear_budget_is_validated(example):
    outcome = example("methane-burner", monte_carlo="1e6")
    assert outcome.results["mc_validated"].value == 1
    assert outcome.results["mc_coverage"].value == pytest.approx(0.9545, abs=0.001)
    assert not outcome.warnings


@pytest.mark.parametrize(
    ("entry", "u", "dof"),
    [
        ("value = -50, u = '2 %'", 1, None),
        ("value = '1,5', u = '0,25', dof = 9", 0.25, 9),
        ("value = 1, expanded = 0.3, k = 3, dof = inf", 0.1, None),
        ("value = 1, half_width = 1, distribution = 'rectangular'", 3**-0.5, None),
        ("value = 1, half_width = 1, distribution = 'Triangular'", 6**-0.5, None),
        ("value = 1, half_width = 1, distribution = 'arcsine'", 2**-0.5, None),
        ("readings = [1.1, 1.2, 1.0]", 0.1 / 3**0.5, 2),
        ("readings = [9,11], components = [{ u = '10%' }]", 2**0.5, 4),
        ("value = 1, components = [{ u = 3 }, { name = 'drift', expanded = 8, k = 2 }]", 5, None),
        ("value = 1, u = 0", 0, None),
    ],
)
def test_ways_to_state_an_uncertainty(entry, u, dof):
    """GUM 4.2 and 4.3."""
    y = budget("x", f"x = {{ {entry} }}").results["y"]
    assert (y.u, y.dof) == pytest.approx((u, dof))


def test_correlations_against_gtc():
    """The inputs are those of GUM H.2, the resistance from a voltage, a current and a phase."""
    declared = {"V": (4.999, 3.2e-3), "I": (19.661e-3, 9.5e-6), "phi": (1.04446, 7.5e-4)}
    pairs = [("V", "I", -0.36), ("V", "phi", 0.86), ("I", "phi", -0.65)]
    inputs = [f"{name} = {{ value = {x}, u = {u}, dof = 4 }}" for name, (x, u) in declared.items()]
    outcome = budget("V * cos(phi) / I", *inputs, rest="".join(correlation(*pair) for pair in pairs))
    x = dict(zip(declared, GTC.multiple_ureal(*zip(*declared.values(), strict=True), 4), strict=True))
    for a, b, r in pairs:
        GTC.set_correlation(r, x[a], x[b])
    expected, y = x["V"] * GTC.cos(x["phi"]) / x["I"], outcome.results["y"]
    assert (y.value, y.u, y.dof) == pytest.approx((expected.x, expected.u, expected.df), rel=1e-9)
    assert sum(row["share"] for row in outcome.tables["budget"].rows) == pytest.approx(100)


def test_correlated_rectangular_inputs_keep_their_u_and_r_in_monte_carlo():
    inputs = [f"{name} = {{ value = 1, u = 1, distribution = 'rectangular' }}" for name in "ab"]
    outcome = budget("a - b", *inputs, rest=correlation("a", "b", 0.9), monte_carlo="1e5")
    assert outcome.results["mc_u"].value == pytest.approx(math.sqrt(0.2), rel=0.01)
    assert any("drawn as normal" in warning for warning in outcome.warnings)


def test_five_hundred_inputs_and_no_more():
    def total(count):
        names = [f"x{index}" for index in range(count)]
        return budget("+".join(names), *(f"{name} = {{ value = 1, u = 1 }}" for name in names))

    assert total(500).results["y"].u == pytest.approx(math.sqrt(500))
    with pytest.raises(Refusal, match="over 500 inputs"):
        total(501)


def test_an_exact_budget_can_be_simulated():
    results = budget("2 * x", "x = 3", monte_carlo="1000").results
    assert (results["y"].U, results["mc_low"].value, results["mc_u"].value) == (0, 6, 0)


@pytest.mark.parametrize(
    ("inputs", "warning"),
    [
        (["x = { value = 1, u = 1 }", "z = { value = 1, u = 1 }"], "does not use z"),
        (["x = { value = 1 }"], "No uncertainty is stated for x"),
        (["x = { readings = [2, 2, 2] }"], "resolution"),
    ],
)
def test_likely_oversights_are_pointed_out(inputs, warning):
    assert warning in budget("x", *inputs).warnings[0]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (
            "{ value = 1, halfwidth = 2 }",
            'input "x": "halfwidth" is not a known key. Did you mean "half_width"',
        ),
        ("{ value = 1, U = 2 }", 'Did you mean "expanded"'),
        ("{ value = 1, u = -1 }", "negative"),
        ("{ value = nan, u = 1 }", "finite number"),
        ("{ value = 1, u = true }", "finite number"),
        ("{ value = 1, u = 1e200 }", "too large"),
        ("{ value = 0, u = '2%' }", "percentage of a value of zero"),
        ("{ value = 1, expanded = 2 }", "go together"),
        ("{ value = 1, u = 2, k = 2 }", "go together"),
        ("{ value = 1, expanded = 2, k = 0 }", "above zero"),
        ("{ value = 1, half_width = 2 }", "give distribution"),
        ("{ value = 1, u = 2, distribution = 'cauchy' }", "give distribution"),
        ("{ value = 1, u = 1, half_width = 2 }", "one of u, expanded or half_width"),
        ("{ value = 1, u = 1, dof = 0 }", "1 or more"),
        ("{ u = 1 }", "either a value or readings"),
        ("{ readings = [1] }", "at least two"),
        ("{ readings = 1 }", "must be a list"),
        ("{ readings = [1, 2], u = 1 }", "Move it into a component"),
        ("{ readings = [1,5, 2,5] }", "decimal commas"),
        ("{ value = 1, components = [3] }", "component 1: This must be a table"),
        ("{ value = 1, u = 1, description = 3 }", "must be text"),
        ("[1, 2]", "must be a table"),
        ("{ value = 1,5, u = 1 }", "line 3.*decimal comma"),
        ("{ value = 1, u = 2% }", "percentage needs quotes"),
        ("1\nx = 2", "given once"),
        ("1\nunit = 'kW'", "belongs at the top"),
        ("1\n'a b' = 2", "A name is letters"),
        ("{ value = -1, u = 1 }", "no finite value"),
        ("{ value = 0, u = 1 }", "no finite slope"),
        ("1\n[steps]\nx = '2'", "same name"),
        ("1\n[steps]\na = 'b'\nb = 'a'", 'step "a".*earlier step'),
        ("1\n[steps]\na = '1 / (x - 1)'", 'step "a" has no finite value'),
        ("1\n[correlation]", 'Did you mean "correlations"'),
        ("[" * 5000, "too deep"),
        ("9" * 5000, "too long"),
    ],
    ids=lambda value: value[:30],
)
def test_refused_inputs(entry, message):
    with pytest.raises(Refusal, match=message):
        budget("sqrt(x)", f"x = {entry}")


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("a", "b", 0.9), ("b", "c", 0.9), ("a", "c", -0.9)], "contradict"),
        ([("a", "b", 0.9), ("b", "c", 0.9)], "contradict"),
        ([("a", "b", 1.1)], "between -1 and 1"),
        ([("a", "a", 0.5)], "two different inputs"),
        ([("a", "z", 0.5)], '"z" is not an input'),
        ([("a", "b", 0.5), ("b", "a", 0.4)], "given twice"),
    ],
)
def test_refused_correlations(pairs, message):
    inputs = [f"{name} = {{ value = 1, u = 1 }}" for name in "abc"]
    with pytest.raises(Refusal, match=message):
        budget("a + b + c", *inputs, rest="".join(correlation(*pair) for pair in pairs))


@pytest.mark.parametrize(("text", "message"), [("", "no model"), ('model = "1"', "no inputs")])
def test_an_empty_budget_is_refused(text, message):
    with pytest.raises(Refusal, match=message):
        evaluate_budget(text)
