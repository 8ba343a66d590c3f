"""Expected values are worked out with the standard library's datetime, or by counting seconds."""

from datetime import UTC, datetime

import pytest

from calibration.core.data import Role
from calibration.core.errors import Refusal
from tests.calqc.readers.helpers import TIME, read, values

DATE = Role("date", "")


def column(header, cells):
    return f"{header};x\n" + "".join(f"{cell};1\n" for cell in cells.split("|"))


def posix(*fields):
    return datetime(*fields, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("time", "5|6|7", [5, 6, 7]),
        ("Time (min)", "0|0,5|1", [0, 30, 60]),
        ("time", "23:59:58|00:00:01|00:00:02,5", [0, 3, 4.5]),
        ("time", "11:59:59 PM|12:00:01 AM|1:00:00 am", [0, 2, 3601]),
        ("time", "23:00:00|25:00:00", [0, 7200]),
        ("time", "59:59.5|00:00.5", [0, 1]),
        ("time (mm:ss)", "0:30|1:00", [0, 30]),
        ("time (hh:mm)", "23:59|00:01", [0, 120]),
        ("Timestamp", "2024-02-28 23:59:59|2024-03-01 00:00:00.25", [0, 86401.25]),
        ("time", "2024-03-31T01:59:59+01:00|2024-03-31T03:00:00+02:00", [0, 1]),
        ("time", "4/03/2023 13:46:59:123|4/03/2023 13:47:00:003", [0, 0.88]),
        ("time", "12/03/2023 23:59:59|13/03/2023 00:00:00", [0, 1]),
        ("Date;Time", "30.01.2024;10:00:00|31.01.2024;10:00:01", [0, 86401]),
        ("time", "45000,5|45000,500011574|45000,500023148", [0, 1, 2]),
        ("time", "45000|45001", [45000, 45001]),
        ("time", "1565111480,5|1565111482", [0, 1.5]),
    ],
)
def test_time(header, cells, seconds):
    assert values(column(header, cells), [TIME]) == [pytest.approx(seconds)]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("0|2|1", "row 4.*runs backwards, from 2 to 1 s"),
        ("02:59:59|02:00:00", "runs backwards"),
        ("10:49|10:50", "--unit time=hh:mm or --unit time=mm:ss"),
        ("0,5|0,500011574", "--unit time=d"),
        ("4/03/2023 23:59:59|5/03/2023 00:00:00", "--date-order dmy for 2023-03-04"),
        ("10:00:00|10:61:00", 'row 3.*"10:61:00" is not a date or time'),
        ("2024-02-29 10:00:00|2024-02-30 10:00:00", "row 3.*not a date"),
    ],
)
def test_time_that_is_refused(cells, message):
    with pytest.raises(Refusal, match=message):
        read(column("time", cells), [TIME])


def test_rows_without_a_time_are_counted():
    data, warnings = read(column("time", "10:00:00||10:00:02"), [TIME])
    assert data["time"].tolist() == [0, 2]
    assert "1 of 3 rows left out" in warnings[0]


@pytest.mark.parametrize(
    "cells",
    [
        "2024-02-01|2024-02-13",
        "01/02/2024|13/02/2024",
        "2/1/2024|2/13/2024",
        "1.2.2024|13.2.2024",
        "2024/02/01|2024/02/13",
        "1 Feb 2024|13-FEB-2024",
        "February 1, 2024|Feb 13 2024",
        "45323|45335",
        "20240201|20240213",
    ],
)
def test_dates(cells):
    assert values(column("date", cells), [DATE]) == [[posix(2024, 2, 1), posix(2024, 2, 13)]]


def test_a_date_takes_the_time_beside_it():
    assert values("Date,Time\n2024-02-01,2:30 PM\n", [DATE]) == [[posix(2024, 2, 1, 14, 30)]]


def test_day_and_month_are_never_guessed():
    content = column("date", "01/02/2024|03/04/2024")
    with pytest.raises(Refusal, match="--date-order dmy for 2024-02-01 or --date-order mdy for 2024-01-02"):
        read(content, [DATE])
    assert values(content, [DATE], date_order="mdy")[0][0] == posix(2024, 1, 2)
    assert values(content.replace("date", "date (dd/mm/yyyy)"), [DATE])[0][0] == posix(2024, 2, 1)
    with pytest.raises(Refusal, match="--date-order ymd for 2024-01-31"):
        read(column("date", "24/01/31"), [DATE])


@pytest.mark.parametrize(
    ("cells", "order"), [("13/01/2024|01/13/2024", None), ("13/01/2024", "mdy"), ("12|13", None)]
)
def test_impossible_dates(cells, order):
    with pytest.raises(Refusal, match="is not a date"):
        read(column("date", cells), [DATE], date_order=order)
