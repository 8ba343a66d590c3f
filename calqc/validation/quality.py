"""Daily checks and control charts, from the NIST/SEMATECH e-Handbook."""

import numpy as np

from calibration.core.context import Reference
from calibration.core.outcome import Outcome, Result
from calqc.validation.case import Case, computed, published, result, truth
from calqc.validation.curves import HANDBOOK, line_spacing
from qc import chart_rules, charts, control

_LINES = [Reference(str(width), width, 0.0, "") for width in (0.76, 3.29, 8.89)]
_DAYS = (
    (1.12, 3.49, 9.11),
    (0.99, 3.53, 8.89),
    (1.05, 3.46, 9.02),
    (0.76, 3.75, 9.30),
    (0.96, 3.53, 9.05),
    (1.03, 3.52, 9.02),
)
_FLOW_RATES = (49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1)
_AVERAGES = ("50.60", "49.52", "50.56", "50.18", "50.16")


def _found(values: dict[str, float]) -> Outcome:
    return Outcome("", "none", {name: Result(value) for name, value in values.items()})


def _six_days() -> Outcome:
    curve = line_spacing().curve
    assert curve
    days = [control.judge(curve, list(zip(_LINES, readings, strict=True))) for readings in _DAYS]
    outside = [sum(not value.passed for value in day) for day in days]
    failed = [control.outcome(curve, day).verdict == "fail" for day in days]
    t = control.control_t(len(_LINES), curve.dof)
    return _found({"t": t, "limit": days[0][0].limit, "day 4": outside[3], "failed": sum(failed)})


def _ewma() -> Outcome:
    values = np.array([52.0, 47.0, 53.0, 49.3, 50.1])
    averages, half_width = chart_rules.ewma(values, charts.Baseline(50, 2.0539, 20), 0.3)
    return _found({"limit": 50 + half_width} | {str(n): value for n, value in enumerate(averages, 1)})


def _cusum() -> Outcome:
    found = charts.signals([11.5] * 8, charts.Baseline(10, 1, 20))
    return _found({"first": 1 + min(signal.index for signal in found if signal.rule == "cusum")})


CASES = (
    Case(
        calculation="check",
        title="Six days of line widths",
        source=f"{HANDBOOK}, 2.3.7, with the calibration of 2.3.6.",
        run=_six_days,
        answers=(
            published("Critical t", result("t"), "2.497575"),
            computed("Control limit, µm", result("limit"), "0.15696"),
            published("References out of control on day 4", result("day 4"), "3", 0),
            published("Days that fail", result("failed"), "1", 0),
        ),
    ),
    Case(
        calculation="chart",
        title="Individual values",
        source=f"{HANDBOOK}, 6.3.2.2.",
        run=lambda: charts.chart(_FLOW_RATES, charts.baseline(_FLOW_RATES)),
        answers=(
            published("Centre", result("centre"), "50.81"),
            published("Lower limit", result("lower_limit"), "45.8159"),
            published("Upper limit", result("upper_limit"), "55.8041"),
        ),
    ),
    Case(
        calculation="chart",
        title="Exponentially weighted moving average",
        source=f"{HANDBOOK}, 6.3.2.4, with its weight of 0.3.",
        run=_ewma,
        answers=(
            *(published(f"Average {n}", result(str(n)), printed) for n, printed in enumerate(_AVERAGES, 1)),
            published("Upper limit", result("limit"), "52.5884"),
        ),
    ),
    Case(
        calculation="chart",
        title="Cumulative sum",
        source="Simulated: a shift of 1.5 sigma. Less the slack of 0.5, the sum passes 5 at the sixth value.",
        run=_cusum,
        answers=(truth("First signal", result("first"), 6, 0),),
    ),
)
