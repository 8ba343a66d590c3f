import pytest

from calibration.core import typed
from calibration.core.errors import Refusal


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 12,5 ", 12.5),
        ("1,234", 1.234),
        ("\u22121.5e-3", -0.0015),
        (",5", 0.5),
        ("1 234,5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1'234.5", 1234.5),
    ],
)
def test_numbers(text, value):
    assert typed.number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_000", "1,2,3", "1.2.3", "12 5", "0x10", "5%"])
def test_what_is_not_a_number(text):
    with pytest.raises(Refusal, match="not a number"):
        typed.number(text)


def test_quantities():
    assert typed.quantity("315mm", "m") == typed.quantity("0,315", "m") == 0.315
    assert typed.quantity("20 °C", "K") == 293.15
    with pytest.raises(Refusal, match="cannot be converted to m"):
        typed.quantity("315 g", "m")


def test_windows():
    assert typed.window("30:1,5min") == typed.Window(30, 90)
    for text in ("40", "79:40", "1:2:3"):
        with pytest.raises(Refusal, match="START:END"):
            typed.window(text)
