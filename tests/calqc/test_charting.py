import numpy as np
import pytest

from calibration.core.errors import Refusal
from calqc.charting import Choices, chart_file
from calqc.readers.source import Source
from qc.chart_rules import stray

OLDEST_FIRST = [(f"2026-01-{day:02d}", 10 + 0.1 * (-1) ** day) for day in range(1, 22)] + [("2026-01-21", 15)]


def charted(header, rows):
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    return chart_file(Source("values.csv", text.encode()), {}, Choices(("1:20",)))


@pytest.mark.parametrize("header", ["date,value", "Calibration date,value"])
@pytest.mark.parametrize("order", [1, -1])
def test_the_newest_value_is_judged_whichever_way_the_file_runs(header, order):
    assert charted(header, OLDEST_FIRST[::order]).verdict == "fail"


def test_a_file_without_dates_says_how_it_was_ordered():
    assert (
        "first row was taken as the oldest" in charted("value", [row[1:] for row in OLDEST_FIRST]).warnings[0]
    )


def test_two_columns_of_dates_are_not_chosen_between():
    with pytest.raises(Refusal, match="--column date="):
        charted("Done,Checked,value", [(day, day, value) for day, value in OLDEST_FIRST])


def values_file(values):
    rows = "".join(f"2026-03-{day + 1:02},{value}\n" for day, value in enumerate(values))
    return Source("values.csv", f"date,value\n{rows}".encode())


STEADY = [0.043, 0.0432] * 10


def test_a_slip_in_the_baseline_is_named_and_can_be_excluded():
    file = values_file([*STEADY[:9], 0.432, *STEADY[10:], 0.047])
    spoiled, mended = (chart_file(file, {}, Choices(("1:20",), exclude)) for exclude in ((), ("2026-03-10",)))
    assert (spoiled.verdict, mended.verdict) == ("pass", "fail")
    assert "Row 10" in spoiled.warnings[0] and "--exclude 10" in spoiled.warnings[0]


def test_a_sound_baseline_is_seldom_called_stray():
    rng = np.random.default_rng(1)
    assert sum(stray(rng.normal(size=20)) is not None for _ in range(2000)) <= 6  # 2 are expected


def test_a_blank_row_keeps_its_number():
    found = chart_file(
        values_file([*STEADY[:4], "", *STEADY[5:], 0.0442]), {"skip_missing": "yes"}, Choices(("1:20",))
    )
    assert found.results["centre"].value == pytest.approx((9 * 0.043 + 10 * 0.0432) / 19)
    assert (found.verdict, found.tables["values"].rows[-1]["row"]) == ("fail", 21)


def test_values_on_the_centre_lie_on_neither_side():
    found = chart_file(values_file([0.042, 0.044] * 10 + [0.043] * 8), {}, Choices(("1:20",)))
    assert found.tables["signals"].rows == ()


def test_limits_from_two_stretches_or_from_given_values():
    file = values_file([1, 2, 1, 9, 9, 2, 1, 2])
    assert chart_file(file, {}, Choices(("1:3", "6:8"))).results["centre"].value == 1.5
    assert chart_file(file, {}, Choices(centre=1.0, sigma=0.25)).results["upper_limit"].value == 1.75
