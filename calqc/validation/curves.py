"""Calibration curves: NIST's published fits, and Zhao's two-point calibration."""

from collections.abc import Mapping

import numpy as np

from calibration.core.outcome import Outcome
from calqc.validation.case import Case, computed, csv_text, on_file, published, result, verdict_is

HANDBOOK = "NIST/SEMATECH e-Handbook of Statistical Methods"
ZHAO = "L. Zhao, MSc thesis, Worcester Polytechnic Institute, 2005"

_LINE_SPACING = {
    6.19: (6.31, 6.27, 6.31, 6.28),
    9.17: (9.27, 9.21, 9.34, 9.23),
    1.99: (2.21, 2.19, 2.22, 2.20),
    7.77: (8.00, 7.81, 7.95, 7.84),
    4.00: (4.27, 4.15, 4.15, 4.15),
    10.77: (10.93, 10.73, 10.92, 10.89),
    4.78: (4.95, 4.87, 5.00, 5.00),
    2.99: (3.24, 3.17, 3.21, 3.21),
    6.98: (7.14, 7.07, 7.18, 7.20),
    9.98: (10.23, 10.02, 10.07, 10.17),
}
_LOAD_CELL = {
    2.0: (0.20024, 0.20016, 0.20024),
    4.0: (0.40056, 0.40045, 0.40054),
    6.0: (0.60087, 0.60075, 0.60086),
    8.0: (0.80130, 0.80122, 0.80127),
    10.0: (1.00173, 1.00164, 1.00173),
    12.0: (1.20227, 1.20218, 1.20227),
    14.0: (1.40282, 1.40278, 1.40279),
    16.0: (1.60344, 1.60339, 1.60341),
    18.0: (1.80412, 1.80409, 1.80411),
    20.0: (2.00485, 2.00481, 2.00483),
    21.0: (2.10526, 2.10524, 2.10524),
}
_NORRIS = """reference,reading
    0.2,0.1 337.4,338.8 118.2,118.1 884.6,888.0 10.1,9.2 226.5,228.1 666.3,668.5 996.3,998.5 448.6,449.1
    777.0,778.9 558.2,559.2 0.4,0.3 0.6,0.1 775.5,778.1 666.9,668.8 338.0,339.3 447.5,448.9 11.6,10.8
    556.0,557.7 228.1,228.3 995.8,998.0 887.6,888.8 120.2,119.6 0.3,0.3 0.3,0.6 556.8,557.6 339.1,339.3
    887.2,888.0 999.0,998.5 779.0,778.9 11.1,10.2 118.3,117.6 229.2,228.9 669.1,668.4 448.9,449.2 0.5,0.2"""


def _fit(readings: Mapping[float, tuple[float, ...]], **options: str) -> Outcome:
    rows = [(reference, reading) for reference, group in readings.items() for reading in group]
    return on_file("linear", csv_text(("reference", "reading"), rows), **options)


def line_spacing(**options: str) -> Outcome:
    return _fit(_LINE_SPACING, **options)


def _two_point() -> Outcome:
    # Two readings u either side of a level have a mean whose standard uncertainty is u.
    rows = np.array([(x, 3e-4, volts + d) for x, volts in ((0.15, 6), (0.25, 10)) for d in (-4.9e-5, 4.9e-5)])
    return on_file("two-point", csv_text(("reference", "reference_u", "reading"), rows), convert=["8"])


CASES = (
    Case(
        calculation="linear",
        title="Line spacing, constant spread",
        source=f"Croarkin and Varner, NBS Technical Note 1164; {HANDBOOK}, 2.3.6.",
        run=line_spacing,
        answers=(
            published("Intercept", result("intercept"), "0.2357623"),
            published("Intercept, u", result("intercept", "u"), "0.02430034"),
            published("Slope", result("slope"), "0.9870377"),
            published("Slope, u", result("slope", "u"), "0.00344058"),
            published("Residual standard deviation", result("residual_sd"), "0.06203"),
            computed("Lack of fit, F", result("lack_of_fit_f"), "0.691757"),
            computed("Lack of fit, p", result("lack_of_fit_p"), "0.695641"),
            computed("Critical F", result("f_critical"), "2.266163"),
            computed("Passes as a line (1 is yes)", verdict_is("pass"), "1", 0),
        ),
    ),
    Case(
        calculation="linear",
        title="Line spacing, proportional spread",
        source="The same readings, weighted by 1/x².",
        run=lambda: line_spacing(spread="proportional"),
        answers=(
            computed("Intercept", result("intercept"), "0.2469189"),
            computed("Slope", result("slope"), "0.9851413"),
            computed("Lack of fit, F", result("lack_of_fit_f"), "0.734584"),
        ),
    ),
    Case(
        calculation="linear",
        title="A load cell, as a quadratic",
        source=f"{HANDBOOK}, 2.3.6.5.",
        run=lambda: _fit(_LOAD_CELL, degree="2"),
        answers=(
            published("Intercept", result("intercept"), "-1.840e-5"),
            published("Intercept, u", result("intercept", "u"), "2.451e-5"),
            published("Slope", result("slope"), "0.1001"),
            published("Slope, u", result("slope", "u"), "4.839e-6"),
            published("Curvature", result("curvature"), "7.032e-6"),
            published("Curvature, u", result("curvature", "u"), "2.014e-7"),
            published("Residual standard deviation", result("residual_sd"), "3.764e-5"),
            published("Lack of fit, F", result("lack_of_fit_f"), "0.3477"),
            published("Lack of fit, p", result("lack_of_fit_p"), "0.9368"),
        ),
    ),
    Case(
        calculation="linear",
        title="The load cell, as a straight line",
        source="The same readings, which a line does not fit.",
        run=lambda: _fit(_LOAD_CELL),
        answers=(
            computed("Lack of fit, F", result("lack_of_fit_f"), "112.24"),
            computed("Fails as a line (1 is yes)", verdict_is("fail"), "1", 0),
        ),
    ),
    Case(
        calculation="linear",
        title="Ozone monitors, to eleven digits",
        source="NIST Statistical Reference Datasets, linear regression, “Norris”: certified values.",
        run=lambda: on_file("linear", "\n".join(_NORRIS.split())),
        answers=(
            published("Intercept", result("intercept"), "-0.262323073774029", 2e-12),
            published("Intercept, u", result("intercept", "u"), "0.232818234301152", 2e-12),
            published("Slope", result("slope"), "1.00211681802045", 1e-11),
            published("Slope, u", result("slope", "u"), "0.429796848199937e-3", 4e-15),
            published("Residual standard deviation", result("residual_sd"), "0.884796396144373", 8e-12),
        ),
    ),
    Case(
        calculation="two-point",
        title="An oxygen analyser on 15 and 25 % oxygen",
        source=f"{ZHAO}, appendix F, with readings of 6 and 10 V.",
        run=_two_point,
        answers=(
            computed("Slope", result("slope"), "0.025000000"),
            published("Slope, u", result("slope", "u"), "0.000106"),
            published("Intercept, u", result("intercept", "u"), "0.000875"),
            computed("Correlation of slope and intercept", result("correlation"), "-0.9701"),
            computed("Oxygen at 8 V", result("converted"), "0.20000000"),
            computed("Oxygen at 8 V, u", result("converted", "u"), "2.121e-4"),
        ),
    ),
)
