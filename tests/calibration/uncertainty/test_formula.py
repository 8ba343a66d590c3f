import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.core.errors import Refusal
from calibration.uncertainty.formula import parse

VALUES = {name: np.float64(value) for name, value in {"x": 3, "lambda": 2, "ρ": 5, "exp": 7, "T": 1}.items()}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^3**2", 512),
        ("2^-1 * x", 1.5),
        ("1 + 2 * x^2", 19),
        ("12 / x / 2 - 1 - 1", 0),
        ("lambda × ρ − x", 7),
        ("exp * exp(0)", 7),
        ("1,5e1 + .5 + 2.", 17.5),
        ("ln(x) - log(x) + log10(100)\n + pi", 2 + math.pi),
        ("9^9^9", math.inf),
        ("1 / 0", math.inf),
        ("+".join(["x"] * 2000), 6000),
        ("(" * 50 + "x" + ")" * 50, 3),
    ],
    ids=lambda value: str(value)[:20],
)
def test_formulas_read_as_on_paper(text, value):
    assert parse(text, VALUES)(VALUES) == pytest.approx(value)


def test_the_root_of_a_negative_number_is_never_complex():
    assert np.isnan(parse("(-8)^0.5", ())({}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", '"__import__" is not a function'),
        ("x.real", 'has "." after "x"'),
        ("x[0]", "needs an operator"),
        ("x if x else 1", 'has "if"'),
        ("x < 1", 'has "<"'),
        ("'x'", "at its start"),
        ("x # note", 'has "#"'),
        ("2 x", "needs an operator"),
        ("x(2)", "To multiply"),
        ("t", 'Did you mean "T"'),
        ("speed", "Declare it"),
        ("sqrt(x, 2)", "one argument"),
        ("log(8,2)", "one argument"),
        ("(x", "closing"),
        ("x)", r'has "\)"'),
        ("x +", "ends"),
        ("", "ends"),
        ("1e999", "not a number"),
        ("(" * 51 + "x" + ")" * 51, "over 50 levels"),
        ("-" * 4000 + "x", "over 50 levels"),
        ("x^" * 2000 + "x", "over 50 levels"),
        ("x+" * 2500 + "x", "over 5,000"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_else_is_refused(text, message):
    with pytest.raises(Refusal, match=message):
        parse(text, VALUES)


@given(st.lists(st.sampled_from([*"x1()+-*/^,. ²_", "log", "sqrt(", "1e3", "**"]), max_size=9).map("".join))
def test_any_text_gives_a_number_or_a_refusal(text):
    try:
        found = parse(text, VALUES)(VALUES)
    except Refusal as refusal:
        assert str(refusal).endswith((".", "?"))
    else:
        assert isinstance(found, float)
