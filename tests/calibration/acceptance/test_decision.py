import pytest
from pytest import approx

from calibration.acceptance.decision import decide, parse_tolerance, restated
from calibration.core.errors import Refusal


@pytest.mark.parametrize(
    ("text", "at", "unit", "allowed"),
    [
        ("0,5", 10, "g", 0.5),
        ("±0.5 g", 10, "kg", 0.0005),
        ("2%", -50, "Pa", 1),
        ("2%", 0, "Pa", None),
        ("2 % + 1e-2", 50, "", 1.01),
        ("1e+1+2%", 50, "", 11),
        ("1%", 20, "%", 0.2),
        ("0.05vol%", 0.2, "mol/mol", 0.0005),
    ],
)
def test_tolerances(text, at, unit, allowed):
    assert parse_tolerance(text).at(at, unit) == approx(allowed)


@pytest.mark.parametrize("text", ["", "0", "-1", "nan", "2%+3%", "1+2", "2%-1", "two"])
def test_what_is_no_tolerance(text):
    with pytest.raises(Refusal, match="not a tolerance"):
        parse_tolerance(text)


def test_an_error_on_the_limit_passes_despite_binary_arithmetic():
    assert 10.3 - 10 > 0.3
    assert [decide(error, 0, 0.3, "simple") for error in (10.3 - 10, 0.300001)] == ["pass", "fail"]


def test_a_guard_band_wider_than_the_tolerance_passes_nothing():
    assert decide(0.0, 0.6, 0.5, "guard-band") == "fail"


@pytest.mark.parametrize(
    ("text", "own_unit", "at_one_kilogram"),
    [
        ("0.5", "g", 0.0005),
        ("2%+0.5", "g", 0.0205),
        ("0.5mg", "g", 5e-7),
        ("0.5", "", 0.5),
        ("0.5", "V", 0.5),
    ],
)
def test_an_instruments_tolerance_is_restated_in_the_references_unit(text, own_unit, at_one_kilogram):
    assert parse_tolerance(restated(text, own_unit, "kg")).at(1, "kg") == pytest.approx(at_one_kilogram)
