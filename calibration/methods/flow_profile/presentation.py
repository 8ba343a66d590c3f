"""The tables and plots of a traverse."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from calibration import uncertainty as un
from calibration.core.outcome import Cell, Heading, ResultTable
from calibration.core.plots import Plot, Rule, Series, series
from calibration.methods.flow_profile import rules
from calibration.methods.flow_profile.factor import Estimate
from calibration.methods.flow_profile.survey import Radius, Survey

_LABELS = {"k_t_points": "k_t by points", "k_t_fit": "k_t by fit"}
_MAX_PLOTS = 4


def radii_table(estimates: dict[str, Estimate]) -> ResultTable:
    return _table("Each radius", Heading("radius", "Radius"), estimates, lambda radius: radius.name)


def runs_table(estimates: dict[str, Estimate]) -> ResultTable:
    return _table("Each run", Heading("run", "Run"), estimates, lambda radius: radius.run)


def budget_table(k_t: un.Uncertain) -> ResultTable:
    """Every term is an error added to k_t, so values and sensitivities would say nothing."""
    table = un.budget_table(k_t)
    shown = ("input", "distribution", "dof", "contribution", "share")
    return replace(table, headings=tuple(heading for heading in table.headings if heading.key in shown))


def _table(
    title: str, first: Heading, estimates: dict[str, Estimate], key: Callable[[Radius], str]
) -> ResultTable:
    rows: dict[str, dict[str, Cell]] = {}
    for name, estimate in estimates.items():
        for group, value in estimate.by(key).items():
            rows.setdefault(group, {first.key: group})[name] = value
    headings = (first, *(Heading(name, _LABELS[name], digits=4) for name in estimates))
    return ResultTable(title, headings, tuple(rows.values()))


def profile_plots(survey: Survey, k_t: float) -> list[Plot]:
    """One for each traverse, or one for all where they are many."""
    traverses = defaultdict(list)
    for radius in survey.radii:
        traverses[radius.traverse].append(radius)
    groups = traverses if len(traverses) <= _MAX_PLOTS else {"": list(survey.radii)}
    return [
        Plot(
            f"profile-{index}" if index > 1 else "profile",
            f"Velocity along traverse {name}" if name else "Velocity across the duct",
            "Position (y/D)",
            "Velocity / centre velocity",
            (_points(radii), *_fits(radii)),
            (Rule(k_t, "k_t", "centre"),),
        )
        for index, (name, radii) in enumerate(groups.items(), 1)
    ]


def _points(radii: list[Radius]) -> Series:
    positions = np.concatenate([1 - radius.depths if radius.far else radius.depths for radius in radii])
    values = np.concatenate([radius.values for radius in radii])
    return series("Readings", np.append(positions, 0.5), np.append(values, 1.0), "points")


def _fits(radii: list[Radius]) -> list[Series]:
    """The mean fit of each side, with a gap at the centre."""
    x, y = [], []
    for far in (False, True):
        if side := [radius for radius in radii if radius.far == far and radius.depths.size > 2]:
            depths = np.geomspace(min(radius.depths[0] for radius in side) / 2, 0.5, 60)
            fitted = rules.profile(np.mean([radius.coefficients for radius in side], axis=0), depths)
            x.append(np.append(1 - depths if far else depths, 0.5))
            y.append(np.append(np.asarray(fitted), np.nan))
    return [series("Fitted profile", np.concatenate(x), np.concatenate(y))] if x else []
