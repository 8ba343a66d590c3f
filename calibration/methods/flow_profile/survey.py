"""From rows of readings to velocities along each radius, as fractions of that at the centre."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from calibration.core.data import Data, Floats, name_rows
from calibration.core.errors import Refusal
from calibration.methods.flow_profile import rules
from calibration.uncertainty import mean_of

MOST_REPLICATES = 5000
MAX_RADII = 200

Pass = tuple[str, str]  # a run and a traverse


@dataclass(frozen=True)
class Point:
    """All readings at one position in one pass. `variance` is that of their mean, relative to it."""

    value: float
    variance: float


@dataclass(frozen=True, eq=False)
class Radius:
    """One radius in one run. `depths` rise from the nearer wall; `centres` index the survey's."""

    run: str
    traverse: str
    far: bool
    depths: Floats
    values: Floats
    variances: Floats
    centres: tuple[int, ...]

    @property
    def name(self) -> str:
        side = "far side" if self.far else "near side"
        return f"{self.traverse}, {side}" if self.traverse else side

    @cached_property
    def coefficients(self) -> Floats:
        return rules.least_squares(self.depths) @ self.values

    @cached_property
    def residuals(self) -> Floats:
        return np.asarray(self.values - rules.profile(self.coefficients, self.depths))


@dataclass(frozen=True)
class Survey:
    """`centres` is empty where a fixed probe is the only reading at the centre."""

    radii: tuple[Radius, ...]
    centres: tuple[Point, ...]

    @property
    def frozen(self) -> bool:
        """Whether the probe read the same at every position, which no real flow does."""
        return all(np.ptp(radius.values) < 1e-9 for radius in self.radii)


def reading_role(data: Data) -> str:
    for role in ("velocity", "dp"):
        if role in data:
            return role
    raise Refusal(
        "No column holds velocities or pressure differences. Fill one in, or name it with "
        "⟦column velocity=HEADER⟧ or ⟦column dp=HEADER⟧.",
        field="column",
    )


def read_survey(data: Data, position: Floats) -> Survey:
    passes = _points(data, position)
    measured = {key: points.pop(0.5) for key, points in passes.items() if 0.5 in points}
    centres = tuple(measured.values())
    radii = []
    for (run, traverse), points in passes.items():
        used = _centres_for((run, traverse), list(measured), fixed_probe="centre" in data)
        divisor = np.mean([centres[index].value for index in used]) if used else 1.0
        for far in (False, True):
            side = {min(y, 1 - y): point for y, point in points.items() if (y > 0.5) == far}
            if depths := sorted(side):
                values = np.array([side[depth].value for depth in depths]) / divisor
                variances = np.array([side[depth].variance for depth in depths])
                radii.append(Radius(run, traverse, far, np.array(depths), values, variances, used))
    if not radii:
        raise Refusal("Every reading is at the centre. A profile needs readings along a radius as well.")
    if len(radii) > MAX_RADII:
        raise Refusal(
            f"The runs and traverses make {len(radii)} radii, and calqc takes {MAX_RADII}. Check that those "
            "columns name whole traverses, not single readings.",
            field="column",
        )
    return Survey(tuple(radii), centres)


def _centres_for(own: Pass, measured: list[Pass], *, fixed_probe: bool) -> tuple[int, ...]:
    """The pass's own centre, else its run's. Another run's will do only if the fan's speed cancels."""
    if own in measured:
        return (measured.index(own),)
    if in_run := tuple(index for index, (run, _) in enumerate(measured) if run == own[0]):
        return in_run
    if fixed_probe:
        return tuple(range(len(measured)))
    where = f' in run "{own[0]}"' if own[0] else ""
    raise Refusal(
        f"There is no reading at the centre{where}, and k_t is relative to it. Add a row at half the "
        f"diameter (within {rules.MATCH:g} D), or name a fixed probe with ⟦column centre=HEADER⟧."
    )


def _points(data: Data, position: Floats) -> dict[Pass, dict[float, Point]]:
    """Consecutive rows at one position are one placing of the probe: they share its error."""
    position = np.where(abs(position - 0.5) <= rules.MATCH * (1 + 1e-9), 0.5, position)
    moving, fixed = _velocities(data, position)
    codes = [data[role] for role in ("run", "traverse") if role in data]
    starts = np.flatnonzero(np.diff([position, *codes], prepend=-1).any(axis=0))
    if starts.size > MOST_REPLICATES:
        raise Refusal(
            f"The probe moves {starts.size:,} times, and calqc takes {MOST_REPLICATES:,}. Give all the readings "
            "of one replicate the same position."
        )
    replicates: dict[Pass, dict[float, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for start, stop in pairwise([*starts.tolist(), position.size]):
        mean, scale = moving[start:stop].mean(), fixed[start:stop].mean()
        relative = moving[start:stop] / mean - fixed[start:stop] / scale
        variance = mean_of(relative, name="reading", autocorrelated=True).variance if stop > start + 1 else 0
        key = _label(data, "run", start), _label(data, "traverse", start)
        replicates[key][float(position[start])].append(Point(float(mean / scale), variance))
    return {key: {y: _merged(visits) for y, visits in at.items()} for key, at in replicates.items()}


def _merged(visits: list[Point]) -> Point:
    if len(visits) == 1:
        return visits[0]
    mean = mean_of([visit.value for visit in visits], name="reading")
    return Point(mean.value, (mean.u / mean.value) ** 2)


def _label(data: Data, role: str, row: int) -> str:
    return data.channel(role).labels[int(data[role][row])] if role in data else ""


def _velocities(data: Data, position: Floats) -> tuple[Floats, Floats]:
    """The moving probe's and the fixed one's, up to a factor that cancels in k_t."""
    role = reading_role(data)
    temperature = _positive(data, "temperature") if "temperature" in data else np.ones(position.size)
    moving = _positive(data, role)
    moving = np.sqrt(moving * temperature) if role == "dp" else moving
    if "centre" not in data:
        return moving, np.ones(position.size)
    fixed, column, own = _positive(data, "centre"), data.channel("centre"), data.channel(role)
    same_kind = not column.stated_unit or column.unit == own.unit
    if not (position == 0.5).any() and not (same_kind and _same_scale(data, role)):
        raise Refusal(
            f'"{column.header}" cannot be compared with "{own.header}". Give both in the same kind of unit '
            "with ⟦unit⟧, or add a row with the moving probe at the centre.",
            field="unit",
        )
    if (role == "dp") != same_kind:
        return moving, fixed
    # The fixed probe has no thermometer, so it takes the temperature read nearest the centre in its run.
    run, distance = data["run"] if "run" in data else np.zeros(position.size), abs(position - 0.5)
    at_centre = np.empty(position.size)
    for rows in (run == code for code in np.unique(run)):
        at_centre[rows] = temperature[rows & (distance <= distance[rows].min() + rules.MATCH)].mean()
    return moving, np.sqrt(fixed * at_centre)


def _same_scale(data: Data, role: str) -> bool:
    """A column without a unit is taken to be in the other's, which fails if that one was converted."""
    pair = data.channel(role), data.channel("centre")
    return all(one.stated_unit for one in pair) or all(one.stated_unit in ("", one.unit) for one in pair)


def _positive(data: Data, role: str) -> Floats:
    column = data.channel(role)
    if (bad := column.values <= 0).any():
        cure = "its unit" if role == "temperature" else "the probe's direction, its hoses and its zero"
        raise Refusal(f'"{column.header}" is zero or negative in {name_rows(data.rows[bad])}. Check {cure}.')
    return column.values
