import pytest

from calibration.core import units
from calibration.core.errors import Refusal


@pytest.mark.parametrize(
    ("value", "source", "target", "expected"),
    [
        (20.95, "vol%", "fraction", 0.2095),
        (400, "ppm", "%", 0.04),
        (25, "degC", "K", 298.15),
        (212, "°F", "°C", 100),
        (-40, "C", "F", -40),
        (1, "torr", "Pa", 133.3224),
        (1, "inH2O", "Pa", 249.0889),
        (1, "inHg", "Pa", 3386.389),
        (1, "psi", "kPa", 6.894757),
        (1, "atm", "mbar", 1013.25),
        (1, "lb", "g", 453.5924),
        (315, "mm", "m", 0.315),
        (88.4, "cm2", "m^2", 0.00884),
        (1, "d", "min", 1440),
        (3.6, "kg/h", "g/s", 1),
    ],
)
def test_conversions(value, source, target, expected):
    """Definitions, and the factors of NIST SP 811, appendix B, to its seven digits."""
    assert units.convert(value, source, target) == pytest.approx(expected, rel=5e-7)
    assert units.convert(expected, target, source) == pytest.approx(value, rel=5e-7)


def test_a_difference_takes_no_offset():
    assert units.scale("°F", "K") == pytest.approx(5 / 9)


@pytest.mark.parametrize(
    ("source", "target"), [("mW", "kW"), ("pA", "Pa"), ("Mg", "g"), ("V", "%"), ("g", "")]
)
def test_other_units_are_refused_even_where_only_case_differs(source, target):
    with pytest.raises(Refusal, match="cannot be converted"):
        units.convert(1.0, source, target)
