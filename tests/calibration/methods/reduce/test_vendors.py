"""Real tests against the reductions that their instruments' own software made."""

import csv

import numpy as np
import pytest

from calibration.core.errors import Refusal
from tests.calibration.methods.reduce.logs import calibrated, in_force, record, rows_by, warned
from tests.support import evaluate


def vendors(path):
    with path.open(encoding="cp1252", newline="") as file:
        _, head, *rows = (row[2:] for row in csv.reader(file) if any(row))
    return dict(zip(head, np.array([row for row in rows if any(row)], dtype=float).T, strict=True))


@pytest.fixture(scope="module")
def reduced(shared_data):
    return {name: evaluate("reduce", shared_data / f"ftt/{name}.CSV") for name in ("24060003", "18060031")}


@pytest.mark.parametrize("name", ["24060003", "18060031"])
def test_ftt_heat_release_at_every_sample(shared_data, reduced, name):
    theirs, ours = vendors(shared_data / f"ftt/{name}_red.CSV"), reduced[name].series
    count = theirs["Time (s)"].size
    assert ours["time"][:count] == pytest.approx(theirs["Time (s)"])
    assert ours["hrr"][:count] == pytest.approx(theirs["HRR (kW/m²)"], abs=0.01)
    assert ours["thr"][:count] == pytest.approx(theirs["THR (MJ/m²)"], abs=0.001)
    assert 1000 * ours["mass_flow"][:count] == pytest.approx(theirs["MFR (g/s)"])
    assert ours["mlr"][10 : count - 2] == pytest.approx(theirs["Specific MLR (g/s·m²)"][10:-2], abs=1e-6)
    assert (ours["hrr_u"][:count] > 0).all()
    assert np.isnan(ours["hrr"][count:]).all()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("24060003", (926.008, 613, 522.601, 513.051, 629.134, 670.494, 721.238)),
        ("18060031", (127.477, 569, 48.378, 38.237, 41.559, 41.681, 60.602)),
    ],
)
def test_ftt_summary_values(reduced, name, expected):
    """As the _red files print them."""
    names = ("peak_hrr", "time_to_peak", "thr", "mean_hrr_60", "mean_hrr_180", "mean_hrr_300", "marhe")
    assert [reduced[name].results[one].value for one in names] == pytest.approx(expected, abs=0.001)


def test_ftt_mass_and_heat_of_combustion(reduced):
    """FTT has 209.288 g and 24.965 MJ/kg, over a slightly shorter time."""
    results = reduced["24060003"].results
    assert results["mass_lost"].value == pytest.approx(209.288, abs=0.1)
    assert results["effective_heat_of_combustion"].value == pytest.approx(24.965, abs=0.02)


def test_mass_lost_counts_from_where_the_load_cell_settled(reduced):
    """The specimen weighed 46.96 g and ends at 8.60 g, but the cell read 43.93 g at the start."""
    assert reduced["18060031"].results["mass_lost"].value == pytest.approx(46.96 - 8.60, abs=0.3)
    assert any("had not settled" in note for note in reduced["18060031"].notes)


def test_ftt_extinction_at_every_sample(shared_data, reduced):
    theirs = vendors(shared_data / "ftt/18060031_red.CSV")
    assert reduced["18060031"].series["extinction"] == pytest.approx(theirs["k (1/m)"], abs=0.001)
    assert reduced["18060031"].series["spr"] == pytest.approx(theirs["SPR (m²/s)"], abs=5e-5)


def test_a_dead_smoke_meter_gives_no_number(reduced):
    """FTT's software made 416 m²/m² of smoke from this noise."""
    outcome = reduced["24060003"]
    assert warned(outcome, "smoke meter looks dead")
    assert not {"total_smoke", "specific_extinction_area", "spr"} & {*outcome.results, *outcome.series}


def test_negative_pressure_drops_are_refused(shared_data):
    with pytest.raises(Refusal, match=r"DPT.*negative.*fan"):
        evaluate("reduce", shared_data / "ftt/17100001.CSV")


def test_a_header_with_no_scans_is_refused(shared_data):
    with pytest.raises(Refusal, match="19020021"):
        evaluate("reduce", shared_data / "ftt/19020021.CSV")


def test_the_c_in_force_wins_over_the_header_with_a_warning(shared_data):
    context = in_force(record("flow", "c-factor", c_factor=(0.0430, "", 0.0005)))
    outcome = evaluate("reduce", shared_data / "ftt/24060003.CSV", context)
    assert outcome.results["peak_hrr"].value == pytest.approx(926.008 * 0.0430 / 0.041851)
    assert warned(outcome, "header has a C factor of 0.041851")
    settings = rows_by(outcome, "settings", "name")
    assert (settings["c_factor"]["source"], settings["area"]["source"]) == (
        "CAL-flow-c-factor",
        "file header",
    )


def test_deatak_needs_no_options_and_is_not_shifted_again(shared_data):
    """221.2 kW/m² by the cone standard's formula from the file's Baseline row."""
    context = in_force(record("o2", "step-response", delay=(11.0, "s", 0.2)))
    outcome = evaluate("reduce", shared_data / "deatak/asphalt-shingle.xlsx", context)
    assert outcome.results["peak_hrr"].value == pytest.approx(221.2, abs=0.05)
    assert rows_by(outcome, "settings", "name")["o2_delay"]["value"] == 0
    assert warned(outcome, "only if CO2 was scrubbed")
    assert {"mass_lost", "total_smoke"} <= set(outcome.results)
    assert evaluate("reduce", shared_data / "deatak/asphalt-shingle.xlsx", gases="o2").warnings == ()


def test_a_stated_baseline_is_corrected_along_with_its_column(shared_data):
    """An analyser that reads 0.05 % high throughout has the same depletion, and so nearly the same peak."""
    offset = calibrated("o2", "two-point", "reference (%),reading (%)\n" + "0,0.05\n20.95,21.0\n" * 2)
    file = shared_data / "deatak/asphalt-shingle.xlsx"
    outcome = evaluate("reduce", file, in_force(offset), apply_calibrations="yes")
    assert outcome.results["peak_hrr"].value == pytest.approx(221.2, rel=0.002)
