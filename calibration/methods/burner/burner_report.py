"""The tables and plots of a burner check."""

import numpy as np

from calibration.core.data import Floats
from calibration.core.outcome import Cell, Heading, ResultTable
from calibration.core.plots import Plot, Rule, Span, series
from calibration.methods.burner.burner_levels import Level, Point
from calibration.uncertainty import Uncertain, result, uncertain

_MEANS = (Heading("burner", "Burner", "kW", digits=4), Heading("hrr", "Calorimeter", "kW", digits=4))


def level_table(levels: list[Level], scale: Uncertain, hrr_u: float | None) -> ResultTable:
    """`scale` carries the burner's uncertainty, and `hrr_u` is the calorimeter's own in percent."""
    headings = [
        *_MEANS,
        Heading("burns", "Burns"),
        Heading("ratio", "Ratio", rounded_by="U"),
        Heading("U", "U", rounded_by="U"),
    ]
    if any(level.count > 1 for level in levels):
        headings.append(Heading("repeatability", "Repeatability", "%", digits=2))
        headings.append(Heading("ratio_sd", "Scatter of the ratio", "%", digits=2))
        if hrr_u is not None:
            headings.append(Heading("hrr_U", "U of heat release", "%", digits=3))
    rows: tuple[dict[str, Cell], ...] = tuple(
        {
            "burner": level.burner,
            "hrr": level.hrr,
            "burns": level.count,
            "ratio": level.ratio.value,
            "U": result(level.ratio / scale).U,
            "repeatability": level.repeatability,
            "ratio_sd": level.ratio_sd,
            "hrr_U": _with_repeatability(level, hrr_u),
        }
        for level in levels
    )
    return ResultTable("Levels", tuple(headings), rows)


def _with_repeatability(level: Level, hrr_u: float | None) -> float | None:
    """U of one measurement at this level, in percent (NISTIR 7052, equation 41)."""
    if hrr_u is None or level.repeatability is None:
        return None
    repeat = uncertain(0.0, level.repeatability, name="repeatability", dof=level.count - 1)
    return result(uncertain(0.0, hrr_u, name="calorimeter") + repeat).U


def window_table(points: list[Point]) -> ResultTable:
    headings = (Heading("window", "Window", "s"), *_MEANS, Heading("ratio", "Ratio", digits=4))
    rows: tuple[dict[str, Cell], ...] = tuple(
        {"window": str(point.window), "burner": point.burner, "hrr": point.hrr, "ratio": point.ratio.value}
        for point in points
    )
    return ResultTable("Windows averaged", headings, rows)


def trace_plot(time: Floats, hrr: Floats, burner: Floats | None, spans: list[Span]) -> Plot:
    drawn = [series("Calorimeter", time, hrr)]
    if burner is not None:
        drawn.append(series("Burner", time, burner, "dashed"))
    return Plot(
        "trace", "Heat release", "Time (s)", "Heat release (kW)", tuple(drawn), spans=tuple(spans), timed=True
    )


def line_plot(points: list[Point], slope: float, intercept: float) -> Plot:
    burner = [point.burner for point in points]
    ends = np.array([0.0, max(burner)])
    drawn = (
        series("Burns", burner, [point.hrr for point in points], "points"),
        series("Fitted line", ends, intercept + slope * ends),
        series("Equal", ends, ends, "dashed"),
    )
    return Plot("line", "Calorimeter against burner", "Burner (kW)", "Calorimeter (kW)", drawn)


def ratio_plot(levels: list[Level], scale: Uncertain, limit: float | None) -> Plot:
    ratios = [result(level.ratio / scale) for level in levels]
    burner, spread = [level.burner for level in levels], [ratio.U or 0.0 for ratio in ratios]
    drawn = series("Ratio ± U", burner, [ratio.value for ratio in ratios], "points", spread)
    bounds = () if limit is None else (Rule(1 + side / 100, f"{side:+g} %") for side in (limit, -limit))
    rules = (Rule(1.0, "", "centre"), *bounds)
    return Plot("ratio", "Ratio at each level", "Burner (kW)", "Calorimeter / burner", (drawn,), rules)
