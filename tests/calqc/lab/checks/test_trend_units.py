import pytest
from pytest import approx

from calibration.core import units
from calqc.charting import Choices
from calqc.lab.checks import charts
from calqc.readers.source import Source


@pytest.mark.parametrize(
    ("source", "target", "scale"),
    [
        ("mV/g", "V/g", 1e-3),
        ("(mol/mol)/V", "%/V", 100),
        ("V/kg", "mV/g", 1),
        ("", "kg/g", 1e-3),
        ("ppm", "%", 1e-4),
        ("V/g", "", None),
        ("V/g", "V/Pa", None),
    ],
)
def test_units_of_slopes_convert(source, target, scale):
    assert units.ratio_scale(source, target) == (scale and approx(scale))


def log(slope, unit):
    rows = "".join(f"{x},{slope * (x + shift)}\n" for x in (10, 50, 100) for shift in (-0.01, 0, 0.01))
    return Source("log.csv", f"reference (g),reading ({unit})\n{rows}".encode())


def test_a_frozen_chart_survives_a_change_of_unit(scene):
    for slope in (2.001, 1.999, 2.002, 1.998, 2.0):
        scene.calibrate(source=log(slope, "mV"))
    charts.set_limits(scene.lab, "BAL", "linear", Choices(("1:5",)))
    for count, centre, unit in ((1, 2.0, "mV/g"), (5, 0.002, "V/g")):
        for again in range(count):
            scene.calibrate(source=log(0.002 + 1e-9 * (-1) ** again * (count + again), "V"))
        found = charts.chart(scene.lab, "BAL", "linear")
        assert (found.results["centre"].value, found.results["centre"].unit) == (approx(centre), unit)
        assert (found.verdict, scene.status().state) == ("pass", "fit")
