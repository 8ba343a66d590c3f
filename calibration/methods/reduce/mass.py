"""Mass lost, its rate, and the heat released for each kilogram."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.calorimetry import weighing
from calibration.calorimetry.mass_loss import POINTS, mass_loss_rate
from calibration.calorimetry.weighing import Disturbance
from calibration.channels import calibrated, screen
from calibration.core.data import Floats, name_rows
from calibration.core.notices import Notice, caution, fault, note
from calibration.methods.reduce.findings import OF_MASS
from calibration.methods.reduce.heat import Heat
from calibration.methods.reduce.sensors import Quantity, Rows, Sensor, curve_in_force, sensor
from calibration.methods.reduce.state import FireTest
from calibration.uncertainty import Uncertain, as_uncertain, interpolate

MASS = Quantity("mass", "mass", "kg", "mass")
_SETTLING = 20.0  # s
_TAIL = 30.0  # s that a logger which shifts the gases itself may leave blank at the end
_MOST_IN_A_CONE = 2.0  # kg
_HEAT_PER_KG = (3.5, 60.0)  # MJ/kg; sound tests give 6 to 34, and methane has 50
_FLAMING = 1.0  # kW, which is 100 kW/m² in a cone
_SERIES = ("mass_lost", "mlr")
_END_IT = "If the specimen was taken off, end the test before that with ⟦end⟧."


def summarise_mass(test: FireTest, heat: Heat, total_heat: Uncertain) -> Uncertain | None:
    """Adds the results and series of mass. Returns the kg lost, if it is clear enough to divide by."""
    if "mass" not in test.data:
        return None
    findings, channel, span = test.findings, test.data.channel("mass"), _span(test, heat)
    present = span[np.isfinite(channel.values[span])]
    unusable = {
        "is mostly empty or never changes": screen.is_dead(channel.values[span])
        or present.size < max(2 * POINTS, span.size / 2),
        "is in volts, and no calibration in force converts it": calibrated.is_raw(channel)
        and not curve_in_force(test, MASS),
    }
    if cause := next((cause for cause, applies in unusable.items() if applies), None):
        findings.add(caution("no-mass", f'There are no results of mass: "{channel.header}" {cause}.'))
        return None
    cell = sensor(test, MASS, channel, steady=False)
    power = np.interp(test.timeline.time[present], test.timeline.time[heat.rows], heat.rate.value)
    disturbed = weighing.disturbances(
        test.timeline.time[present], cell.values[present], cell.noise.size, power
    )
    first, last = _settled(test, cell, present, disturbed), _before_last_knock(test, cell, present, disturbed)
    rows = present[first : last + 1]
    mass = cell.at(rows)
    lost = mass[0] - mass[-1]
    unit, scale = ("g", 1000.0) if test.is_cone else ("kg", 1.0)
    rate = _rate(mass, test.timeline.time[rows]) * 1000
    findings.summary("mass_lost", "Mass lost", unit, lost * scale)
    findings.trace("mass_lost", "Mass lost", unit, rows, (mass[0] - mass) * scale)
    findings.trace("mlr", "Mass loss rate", "g/(s·m²)" if test.is_cone else "g/s", rows, test.per_area(rate))
    within = [each for each in disturbed if first < each.after and each.before < last]
    knocked = [row for each in within for row in present[max(each.before, first) + 1 : min(each.after, last)]]
    for notice in (
        *_of_jumps(test, cell, present, within),
        *_of_ends(test, heat, cell, np.setdiff1d(rows, knocked)),
        *_of_size(test, heat, mass.value[0], lost, total_heat),
    ):
        shifts = {name: scale * size for name, size in notice.shifts.items()}
        findings.add(replace(notice, shifts=shifts, channels=("mass",), columns=_SERIES))
    if lost.value <= 5 * lost.u:
        said = "Too little mass was lost to stand clear of its uncertainty, so there are no results per kg."
        findings.add(caution("no-mass", said))
        return None
    findings.summary(
        "effective_heat_of_combustion", "Effective heat of combustion", "MJ/kg", total_heat / lost
    )
    return lost


def _span(test: FireTest, heat: Heat) -> Rows:
    """The test's rows, less those at its end that the gases' delay takes from the heat release."""
    rows, time = test.timeline.during.nonzero()[0], test.timeline.time
    delay = max(heat.delay, _TAIL) + test.timeline.step
    return rows[rows <= heat.rows[-1]] if time[rows[-1]] - time[heat.rows[-1]] <= delay else rows


def _settled(test: FireTest, cell: Sensor, rows: Rows, disturbed: list[Disturbance]) -> int:
    """A load cell rises, and may overshoot, when the specimen is put on it. The loss counts from where it rests."""
    time, values = test.timeline.time[rows], cell.values[rows]
    count = min(int(np.searchsorted(time, time[0] + _SETTLING)), rows.size - 2 * POINTS)
    if count < POINTS:
        return 0
    first = max(
        (each.after for each in disturbed if each.before < count and each.after < 2 * count), default=0
    )
    first = first if first <= rows.size - 2 * POINTS else 0
    if first:  # what is left of an overshoot falls faster than anything in the seconds after it
        falls = -np.diff(values[first : first + 2 * count])
        ringing = falls[: count // 2] > 3 * max(screen.rank(falls), 0.0) + 3 * cell.noise.size
        ringing &= (
            time[first : first + ringing.size]
            < test.timeline.start + (test.timeline.ignition or _SETTLING) - 2
        )
        first = min(first + int(np.argmin(np.append(ringing, False))), rows.size - 2 * POINTS)
    early = values[first : max(count, first + POINTS)]
    level = np.median(np.lib.stride_tricks.sliding_window_view(early, POINTS), axis=1).max()
    noise, change = 5 * cell.noise.size, float(np.ptp(values[first:]))
    if abs(early[0] - level) > max(noise, (0.002 if first else 0.02) * change):
        first += int((np.abs(early - level) <= max(noise, 0.002 * change)).argmax())
    if not first:
        return 0
    # A specimen loses mass faster as it heats up, so far more slowly at first than just afterwards.
    soon = values[first : first + 2 * POINTS]
    missed = max(soon[0] - soon[-1] - 3 * cell.noise.size, 0.0) / (soon.size - 1) * first / 4
    said = (
        f'"{cell.header}" had not settled at the start, so mass lost counts from '
        f"{test.timeline.elapsed[rows[first]]:.3g} s, and any loss before then is missed."
    )
    test.findings.add(
        caution("mass-not-settled", said, shifts={"mass_lost": missed * (1000 if test.is_cone else 1)})
    )
    return first


def _before_last_knock(test: FireTest, cell: Sensor, rows: Rows, disturbed: list[Disturbance]) -> int:
    """Mass lost comes from the last sample, and a knock there has no time to pass."""
    last = rows.size - 1
    if not disturbed or disturbed[-1].before < last - 3 or rows.size < 3 * POINTS:
        return last
    lines = name_rows(test.data.rows[rows[disturbed[-1].before + 1 :]])
    test.findings.add(
        note("mass-disturbed", f'"{cell.header}" has a knock at the end, which was left out ({lines}).')
    )
    return disturbed[-1].before


def _of_jumps(test: FireTest, cell: Sensor, rows: Rows, disturbed: list[Disturbance]) -> Iterator[Notice]:
    if not disturbed:
        return
    time, worst = test.timeline.elapsed[rows], max(disturbed, key=lambda each: abs(each.largest))
    more = f", and {len(disturbed) - 1} more times" if disturbed[1:] else ""
    yield fault(
        "mass-disturbed",
        f'"{cell.header}" jumps by {1000 * worst.largest:.3g} g at {time[worst.before]:g} s after the start{more}, '
        "which is not burning.",
        f"Check whether a piece fell off or the holder was touched. {_END_IT}",
        shifts={"mass_lost": sum(each.left for each in disturbed)},
        during=tuple((float(time[each.before]), float(time[each.after])) for each in disturbed[:20]),
    )


def _of_ends(test: FireTest, heat: Heat, cell: Sensor, rows: Rows) -> Iterator[Notice]:
    """Mass lost is a difference of two samples, so the load cell has to follow the fire from first to last."""
    time, values, noise = test.timeline.elapsed[rows], cell.values[rows], cell.noise.size
    lost, end = float(abs(values[0] - values[-1])), float(test.timeline.elapsed[heat.rows[-1]])
    risen, lowest = weighing.gain(time, values, noise)
    if risen:
        yield fault(
            "mass-rises",
            f'"{cell.header}" rises during the test, by {1000 * risen:.3g} g after {lowest:g} s.',
            "Check the load cell for drift. If something was put on it, end the test before that with ⟦end⟧.",
            shifts={"mass_lost": risen},
            during=((lowest, end),),
        )
    seen = test.timeline.elapsed[heat.rows]
    each = np.where(heat.rate.value > 3 * heat.rate.u, heat.rate.value, 0.0) * np.gradient(seen)
    so_far = np.interp(time, seen, each.cumsum())
    if found := weighing.unweighed(time, values, noise, so_far - so_far[0]):
        stuck = np.ptp(values[(time >= found[0]) & (time <= found[1])]) < found[2] / 5
        yield (fault if stuck else caution)(
            "mass-not-weighed",
            f'"{cell.header}" is stuck, or falls too little for the heat released, from {found[0]:g} to '
            f"{found[1]:g} s after the start.",
            "Check the load cell. If a burner gave that heat, end the test there with ⟦end⟧.",
            shifts={"mass_lost": found[2]},
            during=(found[:2],),
        )
    span = test.timeline.elapsed[_span(test, heat)]
    known = span[np.isfinite(cell.values[_span(test, heat)])]
    if known[0] > span[0] or known[-1] < span[-1]:
        share = float(each[(seen < known[0]) | (seen > known[-1])].sum() / (each.sum() or 1.0))
        share = max(share, (1 - np.ptp(known) / np.ptp(span)) / 4)  # mass is lost without flames too
        yield fault(
            "mass-not-weighed",
            f'"{cell.header}" has values only from {known[0]:g} to {known[-1]:g} s after the start.',
            "Check the load cell.",
            shifts={"mass_lost": lost * share / max(1 - share, 0.01)},
        )


def _of_size(
    test: FireTest, heat: Heat, start: float, lost: Uncertain, total_heat: Uncertain
) -> Iterator[Notice]:
    initial, per_kg = test.settings.in_header("initial_mass"), total_heat.value / (lost.value or 1.0)
    said = f"The heat released is {per_kg:.3g} MJ for each kg lost"
    if test.is_cone and lost.value > _MOST_IN_A_CONE:
        said = f"The mass falls by {lost.value:.3g} kg, too much for a cone."
        yield fault("mass-disagrees", said, "If it is in grams, add ⟦unit mass=g⟧.", affects=OF_MASS)
    elif initial and lost.value > 1.05 * initial + 3 * lost.u:
        said = f"{1000 * lost.value:.4g} g were lost, but the file gives the specimen's mass as {1000 * initial:.4g} g."
        found = fault if lost.value > 1.5 * initial else caution
        yield found("mass-disagrees", said, f"Check that mass. {_END_IT}", affects=OF_MASS)
    elif initial and max(0.04 * initial, 0.002) < abs(start - initial) < initial / 2:  # else it was not tared
        said = (
            f"The load cell reads {1000 * start:.4g} g at the start, but the file gives the specimen's "
            f"mass as {1000 * initial:.4g} g."
        )
        yield caution("mass-disagrees", said, "Check that mass, and the load cell's span.", affects=OF_MASS)
    elif total_heat.value > 5 * total_heat.u and lost.value < total_heat.value / _HEAT_PER_KG[1] - 2 * lost.u:
        cure = "A burner may have added heat, or the load cell stuck. Check its unit too."
        said = (
            f"{said}, more than any fuel gives."
            if lost.value > 0
            else "Heat was released, but no mass was lost."
        )
        yield fault("mass-disagrees", said, cure, affects=OF_MASS[1:])
        yield caution("mass-disagrees", said, cure, affects=OF_MASS[:1])
    elif per_kg < _HEAT_PER_KG[0] and heat.rate.value.max() > _FLAMING and lost.value > 5 * lost.u:
        cure = "Check the load cell's unit, and whether pieces fell off."
        yield caution("mass-disagrees", f"{said}, less than flames give.", cure, affects=OF_MASS)


def _rate(mass: Uncertain, time: Floats) -> Uncertain:
    """The five-point formula needs even steps, so uneven samples are put on an even grid and back."""
    even, step = np.linspace(time[0], time[-1], time.size, retstep=True)
    if np.abs(time - even).max() <= 0.02 * step:
        return as_uncertain(mass_loss_rate(mass=mass, step=float(step)))
    return interpolate(
        time, even, as_uncertain(mass_loss_rate(mass=interpolate(even, time, mass), step=float(step)))
    )
