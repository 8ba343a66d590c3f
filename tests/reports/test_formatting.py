import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calibration.core.outcome import Criterion, Heading, Result, ResultTable
from reports.formatting import criterion_cells, result_cells, table_text


@pytest.mark.parametrize(
    ("result", "cells"),
    [
        (Result(100.02147, U=0.00079, k=2.26, dof=9), ("100.02147", "0.00079", "2.26", "9")),
        (Result(10.05762, U=0.027, k=2), ("10.058", "0.027", "2.00", "∞")),
        (Result(1.23456, U=0.0996, k=2.17, dof=16.7), ("1.23", "0.10", "2.17", "16")),
        (Result(1.0, U=0.5, k=2.07, dof=37.99999999999), ("1.00", "0.50", "2.07", "38")),
        (Result(1935.4321), ("1935.4", "", "", "")),
    ],
)
def test_value_ends_at_the_second_digit_of_its_uncertainty(result, cells):
    """The first two follow the examples of GUM 7.2.4 and 7.2.6; the rest are worked by hand."""
    assert result_cells(result) == cells


@given(st.floats(1e-5, 1e8), st.floats(1e-15, 1))
def test_a_value_never_reads_as_the_limit_that_it_breaks(limit, excess):
    value = limit * (1 + excess)
    cells = criterion_cells(Criterion("drift", value, limit, False, "a standard"))
    assert float(cells.value) > float(cells.limit.removeprefix("≤ "))


def test_a_criterion_says_what_it_is_worth():
    criterion = Criterion("drift", 40.8, 50, True, "a standard", "ppm", confirmed=False, decisive=False)
    assert criterion_cells(criterion) == (
        "40.8 ppm",
        "≤ 50 ppm",
        "pass (not in verdict)",
        "a standard (unconfirmed)",
    )
    assert criterion_cells(Criterion("f", None, None, None, "F test")) == ("–", "–", "not judged", "F test")


def test_each_row_is_rounded_by_its_own_uncertainty():
    headings = (Heading("x", "Error", "g", "U"), Heading("U", "U", "g"), Heading("ok", "Within"))
    rows = (
        {"x": -0.31234, "U": 0.0996, "ok": True, "hidden": 1},
        {"x": 0.312345, "U": None, "ok": False},
        {"x": float("nan"), "U": float("inf"), "ok": "conditional"},
    )
    assert table_text(ResultTable("", headings, rows)) == (
        ["Error (g)", "U (g)", "Within"],
        [["-0.31", "0.10", "yes"], ["0.31235", "–", "no"], ["–", "∞", "conditional"]],
    )


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (14.001, "14.0"),
        (14, "14"),
        (0.1 + 0.2, "0.3"),
        (-0.020001, "-0.0200"),
        (9.9996, "10.0"),
        (1200.4, "1200"),
    ],
)
def test_a_rounded_number_keeps_its_significant_zeros(value, text):
    assert table_text(ResultTable("", (Heading("x", "x", digits=3),), ({"x": value},)))[1] == [[text]]


def test_a_budget_shows_infinite_degrees_of_freedom():
    rows = ({"u": 0.1, "dof": None}, {"u": None, "dof": None})
    assert table_text(ResultTable("", (Heading("dof", "dof"),), rows))[1] == [["∞"], ["–"]]


def test_heavy_libraries_wait_until_a_document_is_made():
    code = (
        "import sys, reports.documents, reports.dcc, reports.pack, reports.spreadsheet;"
        "print(*{'matplotlib', 'weasyprint', 'pypdf', 'scipy', 'PIL'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
