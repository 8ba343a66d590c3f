import numpy as np
import pytest

from calibration.core.data import Channel, Data


def with_blanks(blank, size=600, timed=True):
    values = np.ones(size)
    values[blank] = np.nan
    channels = {"signal": (Channel("O2", values),)}
    if timed:
        channels["time"] = (Channel("Time", np.arange(float(size))),)
    return Data(channels, np.arange(size) + 2)


@pytest.mark.parametrize(
    ("blank", "severity"),
    [
        (slice(-15, None), "note"),
        (slice(0, 15), "note"),
        (slice(50, None, 50), "note"),
        (slice(-140, None), "caution"),
        (slice(200, 230), "caution"),
        (slice(1, None, 5), "caution"),
    ],
)
def test_rows_left_out_of_a_trace_are_a_note_only_where_few_or_at_its_ends(blank, severity):
    _, (notice,) = with_blanks(blank).complete("time", "signal")
    assert (notice.code, notice.severity, notice.channels) == ("rows-left-out", severity, ("signal",))


def test_a_gap_is_shaded_from_the_row_before_to_the_row_after():
    data, (notice,) = with_blanks(slice(200, 230)).complete("signal")
    assert (data.rows.size, notice.during) == (570, ((199.0, 230.0),))


def test_the_last_row_of_a_short_table_counts_like_any_other():
    assert with_blanks([-1], size=8, timed=False).complete("signal")[1][0].severity == "caution"
