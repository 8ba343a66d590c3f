import pytest

from calibration.core.errors import Refusal
from calqc.charting import chart_file
from calqc.readers.source import Source

OLDEST_FIRST = [(f"2026-01-{day:02d}", 10 + 0.1 * (-1) ** day) for day in range(1, 22)] + [("2026-01-21", 15)]


def charted(header, rows):
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    return chart_file(Source("values.csv", text.encode()), {}, "1:20")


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
