"""What a load cell may do under a burning specimen: fall, and no faster than the fire can take mass."""

from dataclasses import dataclass

import numpy as np

from calibration.calorimetry.fire import BLOCK, nearby
from calibration.channels.screen import jumps, rank
from calibration.core.data import Floats

_LEAST_HEAT = 4000.0  # kJ/kg; sound tests give 6 to 34 MJ/kg
_MOST_HEAT = 65_000.0  # kJ/kg: a polyolefin gives 43, and a warming load cell reads a little high
_LEAST_SHARE = 0.02  # of the heat; an analyser's drift gives less
_NOISE = 8.0  # standard deviations of one reading, for the step between two
_LEAST_JUMP = 0.02  # of the mass lost; a flame's draught moves the reading by less
_ONE_EVENT = 12.0  # s within which jumps belong to one disturbance
_GAS_LAG = 4  # blocks by which the gases may lag the mass


@dataclass(frozen=True)
class Disturbance:
    """Between the samples `before` and `after` the mass moved in a way that is not burning.

    `left` is what remains of that afterwards, in kg: nothing for a knock, a piece's mass if one fell off.
    """

    before: int
    after: int
    largest: float
    left: float


def disturbances(time: Floats, mass: Floats, noise: float, power: Floats) -> list[Disturbance]:
    """`power` is the heat release in kW at the same times."""
    steps, seconds = np.diff(mass), np.diff(time)
    usual = rank(np.abs(steps) / seconds, 0.75)
    grid = np.arange(time[0], time[-1] + BLOCK, BLOCK)
    near = np.interp(time[1:], grid, nearby(np.interp(grid, time, power), _GAS_LAG)[1]).clip(0)
    most_rise = _NOISE * noise + 2 * usual * seconds
    most_fall = most_rise + near / _LEAST_HEAT * seconds
    odd = (steps > most_rise) | (steps < -most_fall)
    for found in jumps(time, mass, least=_NOISE * noise):
        # With slow scans a flash takes its mass in one step.
        if found.kind == "stepped" and seconds[found.first] < BLOCK / 2:
            odd[found.first] = True
    large = np.abs(steps) > _LEAST_JUMP * abs(rank(mass, 0.95) - rank(mass, 0.05))
    at = (odd & (large | (time[1:] < time[0] + _ONE_EVENT / 2))).nonzero()[0]
    found_all = []
    for group in np.split(at, (np.diff(time[at]) > _ONE_EVENT).nonzero()[0] + 1) if at.size else ():
        before, after = int(group[0]), int(group[-1]) + 1
        largest = float(steps[group[np.abs(steps[group]).argmax()]])
        found_all.append(Disturbance(before, after, largest, _left(time, mass, noise, before, after)))
    return found_all


def _left(time: Floats, mass: Floats, noise: float, before: int, after: int) -> float:
    """A knock takes some seconds to die away, and the specimen burns meanwhile as it does on both sides."""
    found = []
    for wait in (0.0, _ONE_EVENT / 3, _ONE_EVENT):
        first = max(int(np.searchsorted(time, time[before] - wait / 3, "right")) - 1, 0)
        last = min(int(np.searchsorted(time, time[after] + wait)), time.size - 1)
        ends = ((max(first - 8, 0), first), (last, min(last + 8, time.size - 1)))
        rates = [min((mass[b] - mass[a]) / (time[b] - time[a]), 0.0) for a, b in ends if b > a] or [0.0]
        change, seconds = mass[last] - mass[first], time[last] - time[first]
        most, least = 1.5 * min(rates) * seconds - 3 * noise, 0.5 * max(rates) * seconds + 3 * noise
        found.append(float(change - np.clip(change, most, least)))
    return min(found, key=abs)


def gain(time: Floats, mass: Floats, noise: float) -> tuple[float, float]:
    """How far the mass ends above its lowest, beyond noise, and when it was lowest."""
    count = max(int(mass.size * BLOCK / (time[-1] - time[0])), 3)
    smooth = np.convolve(mass, np.full(count, 1 / count), "valid")
    lowest = int(smooth.argmin())
    return max(float(smooth[-1] - smooth[lowest]) - 3 * noise, 0.0), float(time[lowest])


def unweighed(time: Floats, mass: Floats, noise: float, heat: Floats) -> tuple[float, float, float] | None:
    """A stretch at either end in which more heat came than its loss of mass can give, and the kg that it lacks.

    `heat` is that released so far, in kJ. The gases lag the mass, so the last stretch gets that long to spare.
    """
    lost, spare = mass[0] - mass, _GAS_LAG * BLOCK * 1.5
    if lost[-1] <= 0 or heat[-1] <= 0:
        return None
    most = max(_MOST_HEAT, 2 * heat[-1] / lost[-1])
    late, early = heat[-1] - np.interp(time + spare, time, heat), np.interp(time - BLOCK, time, heat)
    for released, weighed, is_end in ((late, lost[-1] - lost, True), (early, lost, False)):
        lacking = released / most - weighed
        at = int(lacking.argmax())
        if lacking[at] > 5 * noise and released[at] > _LEAST_SHARE * heat[-1]:
            usual = (heat[-1] - released[at]) / max(lost[-1] - weighed[at], noise, 1e-12)
            start, end = (time[at], time[-1]) if is_end else (time[0], time[at])
            return (
                float(start),
                float(end),
                float(released[at] / np.clip(usual, _LEAST_HEAT, most) - weighed[at]),
            )
    return None
