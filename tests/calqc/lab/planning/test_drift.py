import numpy as np
import pytest
import statsmodels.api as sm

from calqc.lab.planning import drift
from qc.drift import Options, advise


def test_the_band_reaches_the_tolerance_where_statsmodels_predicts():
    days = np.array([30.0, 60, 90, 120, 200, 210])
    errors = -0.002 * days + np.random.default_rng(1).normal(0, 0.02, 6)
    interval = advise(days, errors, "g", Options(tolerance=0.5)).results["interval"].value
    band = sm.OLS(errors, days).fit().get_prediction([interval]).conf_int(obs=True, alpha=0.05)
    assert band[0][0] == pytest.approx(-0.5)


@pytest.mark.parametrize(
    ("errors", "interval", "code"),
    [
        ([1, -1, 1], 0, "interval-none"),
        ([0.01, 0.02, 0.03], 100, "interval-extrapolated"),
        ([0, 0, 0], None, "interval-extrapolated"),
    ],
)
def test_advice_that_the_data_cannot_carry_is_marked(errors, interval, code):
    outcome = advise(np.array([10.0, 20, 30]), np.array(errors, dtype=float), "", Options(tolerance=0.1))
    assert getattr(outcome.results.get("interval"), "value", None) == pytest.approx(interval)
    assert [each.code for each in outcome.notices if each.severity == "caution"] == [code]


def test_an_instrument_that_drifts_by_a_known_rate(scene, refused):
    scene.edit(tolerance="0.2")
    scene.calibrate()
    with refused("no drift on record"):
        drift.advise(scene.lab, "BAL", {})
    error = 0.0
    for days in (30, 60, 45):
        scene.wait(days=days)
        scene.calibrate(error := error + 0.002 * days, approve=False)  # the last one fails
    scene.wait(days=20)
    scene.log("adjustment")
    scene.wait(hours=1)
    scene.calibrate()
    outcome = drift.advise(scene.lab, "BAL", {})
    assert [row["drift"] for row in outcome.tables["drifts"].rows] == pytest.approx([0.06, 0.12, 0.09])
    assert outcome.results["interval"].value == pytest.approx(100)
    assert len(drift.plots(scene.lab, "BAL")[0].series[0].names) == 3
