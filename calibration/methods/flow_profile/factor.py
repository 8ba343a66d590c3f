"""k_t and its uncertainty. The scatter of one placing of the probe is estimated first; runs and radii then
add only what that scatter does not explain, so that no noise is counted twice."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from calibration import uncertainty as un
from calibration.core.data import Floats
from calibration.methods.flow_profile import rules
from calibration.methods.flow_profile.survey import Radius, Survey

ASSUMED_SCATTER = 0.01
_POINTS, _CENTRE = "scatter of the points", "centre reading"


@dataclass(frozen=True)
class Scatter:
    """The relative standard deviation of one point, and what showed it."""

    sd: float
    dof: float
    source: str


@dataclass(frozen=True, eq=False)
class Estimate:
    """One rule applied to every radius. Radii count alike, however often each was run."""

    survey: Survey
    weights: tuple[Floats, ...]

    @property
    def each(self) -> list[float]:
        return [float(w @ radius.values) for w, radius in zip(self.weights, self.survey.radii, strict=True)]

    @property
    def shares(self) -> Floats:
        counts = Counter(radius.name for radius in self.survey.radii)
        return np.array([1 / (len(counts) * counts[radius.name]) for radius in self.survey.radii])

    @property
    def value(self) -> float:
        return float(self.shares @ self.each)

    def by(self, key: Callable[[Radius], str]) -> dict[str, float]:
        groups = defaultdict(list)
        for radius, value in zip(self.survey.radii, self.each, strict=True):
            groups[key(radius)].append(value)
        return {name: float(np.mean(values)) for name, values in groups.items()}


def estimate(survey: Survey, weights: Callable[[Floats], Floats]) -> Estimate:
    return Estimate(survey, tuple(weights(radius.depths) for radius in survey.radii))


def scatter_of(survey: Survey) -> Scatter:
    """From the best evidence that the survey holds, and never less than its repeated readings show."""
    radii = survey.radii
    floor = float(np.concatenate([radius.variances for radius in radii]).mean())
    about_fit = [(float(np.sum((r.residuals / r.values) ** 2)), max(r.depths.size - 3, 0)) for r in radii]
    for source, squares in (
        ("the repeated runs", _interactions(radii, lambda radius: radius.name)),
        ("the residuals of the fit", about_fit),
        ("the differences between radii", _interactions(radii, lambda radius: None)),
    ):
        if (dof := sum(dof for _, dof in squares)) and not survey.frozen:
            variance = sum(total for total, own in squares if own) / dof
            return Scatter(math.sqrt(max(variance, floor)), dof, source)
    return Scatter(max(ASSUMED_SCATTER, math.sqrt(floor)), math.inf, "")


def _interactions(radii: Iterable[Radius], key: Callable[[Radius], Hashable]) -> list[tuple[float, int]]:
    """Sums of squares and their dof, once each position's mean and each radius's level are taken out."""
    groups = defaultdict(list)
    for radius in radii:
        groups[key(radius), *radius.depths.round(3)].append(np.log(radius.values))
    found = []
    for table in map(np.array, groups.values()):
        left = table - table.mean(axis=0) - table.mean(axis=1, keepdims=True) + table.mean()
        found.append((float(np.sum(left**2)), (table.shape[0] - 1) * (table.shape[1] - 1)))
    return found


def misfit(fit: Estimate) -> float:
    """What the fitted profiles miss of the area mean, going by their residuals and the centre's."""
    missed = [
        rules.area_mean(
            np.append(radius.depths, 0.5),
            np.append(radius.residuals, 1 - un.value_of(rules.profile(radius.coefficients, 0.5))),
        )
        for radius in fit.survey.radii
    ]
    return float(fit.shares @ missed)


def factor(found: Estimate, scatter: Scatter, *, tolerance: float, gap: float | None) -> un.Uncertain:
    """`tolerance` is the half-width of the error in depth, as y/D, that all points of a radius share."""
    noise = _noise(found, scatter)
    errors = [
        *un.correlated([0, 0], np.diag(noise), names=(_POINTS, _CENTRE), dof=scatter.dof),
        *_excess("repeats", list(found.by(lambda radius: radius.run).values()), sum(noise)),
        *_excess("spread between radii", list(found.by(lambda radius: radius.name).values()), noise[0]),
        un.uncertain(0, _misplaced(found, tolerance), name="position tolerance", distribution="rectangular"),
        un.uncertain(0, _shape_error(found), name="shape of the profile"),
    ]
    if gap is not None:
        u = abs(gap) / math.sqrt(3)
        errors.append(un.uncertain(0, u, name="gap between the estimates", distribution="rectangular"))
    return sum(errors, un.as_uncertain(found.value))


def _noise(found: Estimate, scatter: Scatter) -> tuple[float, float]:
    """The variance of k_t from the scatter of the points, and from that of the centre readings."""
    survey = found.survey
    terms = [
        share * weights * radius.values
        for share, weights, radius in zip(found.shares, found.weights, survey.radii, strict=True)
    ]
    points = (un.noisy(np.ones(sum(map(len, terms))), scatter.sd, name=_POINTS) * np.concatenate(terms)).sum()
    if not survey.centres:
        return points.variance, 0.0
    sd = max(scatter.sd, math.sqrt(np.mean([centre.variance for centre in survey.centres])))
    centres = [un.uncertain(1, sd, name=_CENTRE) for _ in survey.centres]
    divided = sum(
        float(term.sum()) * len(radius.centres) / sum(centres[index] for index in radius.centres)
        for term, radius in zip(terms, survey.radii, strict=True)
    )
    return points.variance, un.as_uncertain(divided).variance


def _excess(name: str, values: Sequence[float], explained: float) -> list[un.Uncertain]:
    if len(values) < 2:
        return []
    mean = un.mean_of(values, name=name)
    u = math.sqrt(max(mean.variance - explained, 0.0))
    return [un.uncertain(0, u, name=name, dof=len(values) - 1, distribution="t")]


def _misplaced(found: Estimate, tolerance: float) -> float:
    radii = found.survey.radii
    shift = {radius.name: un.uncertain(0, tolerance / math.sqrt(3), name="depth") for radius in radii}
    moved = (
        un.as_uncertain(rules.profile(radius.coefficients, radius.depths + shift[radius.name]) * (share * w))
        for share, w, radius in zip(found.shares, found.weights, radii, strict=True)
    )
    return float(sum((one.sum() for one in moved), un.as_uncertain(0.0)).u)


def _shape_error(found: Estimate) -> float:
    errors = [
        rules.power_law_error(radius.depths, radius.values, weights)
        for weights, radius in zip(found.weights, found.survey.radii, strict=True)
    ]
    return abs(found.value * float(found.shares @ errors))
