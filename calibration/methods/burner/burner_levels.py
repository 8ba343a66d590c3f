"""A calorimeter against its burner, level by level (NISTIR 7052, 4.4 and 5.7)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibration.calorimetry import burns
from calibration.channels.screen import runs
from calibration.core.data import Floats
from calibration.core.errors import Refusal
from calibration.core.notices import EVERY_RESULT, Notice, caution
from calibration.core.typed import Window
from calibration.uncertainty import Uncertain, as_uncertain, correlated


@dataclass(frozen=True, eq=False)
class Point:
    """The means of one steady burn in kW. `ratio` carries the scatter within it, where a trace shows that."""

    burner: float
    hrr: float
    ratio: Uncertain
    window: Window | None = None
    unsteady: Notice | None = None


@dataclass(frozen=True, eq=False)
class Level:
    """Repeats of one setting. `repeatability` and `ratio_sd` are relative standard deviations, in percent.

    `worst` is the largest deviation of one repeat from the burner, in percent too.
    """

    count: int
    burner: float
    hrr: float
    ratio: Uncertain
    repeatability: float | None
    ratio_sd: float | None
    worst: float


def given_point(burner: float, hrr: float) -> Point:
    return Point(burner, hrr, as_uncertain(hrr / burner))


def averaged_point(time: Floats, burner: Floats, hrr: Floats, window: Window) -> Point:
    rows = burns.rows_of(time, window, "window")
    supplied, measured = burner[rows], hrr[rows]
    power, heat = float(supplied.mean()), float(measured.mean())
    if power <= burns.OFF * float(np.quantile(burner, 0.99)) or power <= 0:
        raise Refusal(
            f"The burner is off in the window {window} s. Give only burns as ⟦window⟧.", field="window"
        )
    ratio = burns.mean_within(measured / power, f"scatter in {window} s")
    # A large flame puffs, and its thirds differ by chance. Only a calorimeter's lag goes well beyond that.
    moved = max(burns.wander(supplied), burns.wander(measured) / 2) / power
    unsteady = caution(
        "level-not-steady",
        f"The window {window} s is not steady, so cannot be judged.",
        "Choose one in which the burner holds still and the calorimeter has settled.",
        affects=EVERY_RESULT,
    )
    return Point(power, heat, ratio, window, unsteady if moved > burns.UNSTEADY else None)


def unsteady_error(
    time: Floats, burner: Floats, hrr: Floats, window: Window, lag: float
) -> tuple[float, float]:
    """The calorimeter's mean error in a window, and the most that a `lag` in s could explain, in percent."""
    rows = burns.inside(time, window)
    if not rows.any():
        return 0.0, math.inf
    power = float(burner[rows].mean())
    swing = float(np.ptp(burner[burns.inside(time, Window(window.start - lag, window.end))]))
    by_lag = 100 * lag * swing / (power * (window.end - window.start))
    return 100 * (float(hrr[rows].mean()) / power - 1), by_lag


def unmeasured(time: Floats, burner: Floats, hrr: Floats, chosen: Sequence[Window]) -> list[Notice]:
    """A burn that the calorimeter did not record may be the one that it would have failed."""
    wanted = np.any([burns.inside(time, one) for one in chosen], axis=0) if chosen else np.isfinite(time)
    blank = wanted & np.isnan(hrr) & (burner > 5 * burns.OFF * np.nanquantile(burner, 0.99))
    long = [
        (float(time[a]), float(time[b])) for a, b in runs(blank) if time[b] - time[a] > 2 * burns.SHORTEST
    ]
    if not long:
        return []
    said = (
        f"The burner is lit from {long[0][0]:g} to {long[0][1]:g} s, but the calorimeter has no readings, "
        "so the check cannot pass."
    )
    return [
        caution("level-not-measured", said, "Repeat that level.", affects=EVERY_RESULT, during=tuple(long))
    ]


def offset(
    time: Floats, hrr: Floats, off: Sequence[Window], points: Sequence[Point], limit: float | None
) -> tuple[Notice, bool] | None:
    """What the calorimeter shows with the burner off, and whether a level passes only with its help."""
    if not off:
        return None
    zero = min((float(np.median(hrr[burns.inside(time, window)])) for window in off), key=abs)
    share = abs(zero) * float(np.mean([1 / point.burner for point in points]))
    if share < burns.OFF:
        return None
    worst = max(100 * abs((point.hrr - zero) / point.burner - 1) for point in points)
    hides = limit is not None and worst > limit
    said = f"The calorimeter shows {zero:.3g} kW with the burner off."
    said += f" Without that it is {worst:.1f} % from the burner, so the check cannot pass." * hides
    cure = "Zero the calorimeter, or give that stretch as a ⟦baseline⟧."
    return caution("zero-offset", said, cure, affects=("ratio",), shift=None if hides else share), hides


def level_of(points: list[Point]) -> Level:
    """The ratio is that of the level's means, so each repeat counts in proportion to its power."""
    burner, hrr = np.array([(point.burner, point.hrr) for point in points]).T
    mean = burns.pooled(
        [point.ratio for point in points], f"scatter between repeats at {burner.mean():.4g} kW"
    )
    ratio = mean + float(hrr.mean() / burner.mean() - mean.value)
    spreads, worst = (_spread(hrr), _spread(hrr / burner)), float(100 * np.abs(hrr / burner - 1).max())
    return Level(len(points), float(burner.mean()), float(hrr.mean()), ratio, *spreads, worst)


def _spread(values: Floats) -> float | None:
    return float(100 * values.std(ddof=1) / values.mean()) if values.size > 1 and values.mean() > 0 else None


def fit_line(points: list[Point]) -> tuple[Uncertain, Uncertain]:
    """Slope and intercept of hrr against burner by least squares. Two points leave them without scatter."""
    burner, hrr = np.array([(point.burner, point.hrr) for point in points]).T
    coefficients, unscaled = np.polyfit(burner, hrr, 1, cov="unscaled")
    if (dof := len(points) - 2) == 0:
        return as_uncertain(float(coefficients[0])), as_uncertain(float(coefficients[1]))
    variance = np.sum((hrr - np.polyval(coefficients, burner)) ** 2) / dof
    slope, intercept = correlated(coefficients, unscaled * variance, names=("slope", "intercept"), dof=dof)
    return slope, intercept


def without_baseline(
    time: Floats, hrr: Floats, burner: Floats | None, windows: tuple[Window, ...]
) -> tuple[Floats, str]:
    """Heat release less a line through its baselines, or the mean of a single one (NISTIR 7052, 3.5)."""
    each = [burns.rows_of(time, window, "baseline") for window in windows]
    lit = hrr if burner is None else burner
    for window, rows in zip(windows, each, strict=True):
        # Taking a burn for a baseline would hide the very error that this check is meant to find.
        if lit[rows].mean() > (0.1 if burner is None else burns.OFF) * np.quantile(lit, 0.99):
            raise Refusal(
                f"The burner is lit in the baseline {window} s. Choose a ⟦baseline⟧ with it off.",
                field="baseline",
            )
    rows = np.any(each, axis=0)
    elapsed = time - time[0]
    line = np.polyval(np.polyfit(elapsed[rows], hrr[rows], min(len(windows) - 1, 1)), elapsed)
    size = f"{line[0]:.3g} kW" + (f" at first and {line[-1]:.3g} kW at the end" if len(windows) > 1 else "")
    return hrr - line, f"A baseline of {size}, from {' and '.join(map(str, windows))} s, was removed."
