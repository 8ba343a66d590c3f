from datetime import date

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.core.errors import Refusal
from qc.intervals import parse_interval


@given(st.dates(date(1990, 1, 1), date(2100, 1, 1)), st.integers(1, 60))
def test_months_are_calendar_months(done, months):
    """pandas is the independent reckoning."""
    assert (
        parse_interval(f"{months}m").due(done) == (pd.Timestamp(done) + pd.DateOffset(months=months)).date()
    )


@pytest.mark.parametrize(
    ("text", "due"), [("1d", "2024-03-01"), ("2 Weeks", "2024-03-14"), ("1y", "2025-02-28")]
)
def test_from_a_leap_day(text, due):
    assert str(parse_interval(text).due(date(2024, 2, 29))) == due


@pytest.mark.parametrize("text", ["", "6", "0d", "-1m", "1.5y", "6min"])
def test_what_is_no_interval_is_refused(text):
    with pytest.raises(Refusal, match="not an interval"):
        parse_interval(text)
