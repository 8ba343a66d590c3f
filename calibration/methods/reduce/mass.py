"""Mass lost, its rate, and the heat released for each kilogram."""

import numpy as np

from calibration.calorimetry.mass_loss import POINTS, mass_loss_rate
from calibration.channels import calibrated, screening
from calibration.core.data import Floats, name_rows
from calibration.methods.reduce.heat import Heat
from calibration.methods.reduce.sensors import Quantity, Rows, Sensor, curve_in_force, sensor
from calibration.methods.reduce.state import FireTest
from calibration.uncertainty import Uncertain, as_uncertain, interpolate

MASS = Quantity("mass", "mass", "kg", "mass")
_SETTLING = 20.0  # s
_TAIL = 30.0  # s for which an analyser still shows a fire that is out
_MOST_IN_A_CONE = 2.0  # kg
_UNWEIGHED = 0.05  # the most of the heat that may be released while the mass is unknown
_MOST_HEAT = 60.0  # MJ/kg; methane has 50


def summarise_mass(test: FireTest, heat: Heat, total_heat: Uncertain) -> Uncertain | None:
    """Adds the results and series of mass. Returns the kg lost, if it is clear enough to divide by."""
    if "mass" not in test.data:
        return None
    findings, measured = test.findings, _measured(test, heat)
    if isinstance(measured, str):
        findings.warn(f'There are no results of mass: "{test.data.channel("mass").header}" {measured}.')
        return None
    rows, mass = measured
    lost = mass[0] - mass[-1]
    unit, scale = ("g", 1000.0) if test.is_cone else ("kg", 1.0)
    rate = _rate(mass, test.timeline.time[rows]) * 1000
    findings.summary("mass_lost", "Mass lost", unit, lost * scale)
    findings.trace("mass_lost", "Mass lost", unit, rows, (mass[0] - mass) * scale)
    findings.trace("mlr", "Mass loss rate", "g/(s·m²)" if test.is_cone else "g/s", rows, test.per_area(rate))
    if lost.value <= 5 * lost.u:
        findings.warn(
            "Too little mass was lost to stand clear of its uncertainty, so there are no results per kg."
        )
        return None
    if (unweighed := 1 - _share_of_heat(test, heat, *test.timeline.time[rows[[0, -1]]])) > _UNWEIGHED:
        findings.warn(
            f"The mass is not known while {unweighed:.0%} of the heat was released, so mass lost is too low, "
            "and there are no results per kg."
        )
        return None
    if total_heat.value / lost.value > _MOST_HEAT:
        findings.warn(
            f"The heat released is {total_heat.value / lost.value:.0f} MJ for each kg lost, more than any "
            "fuel gives, so there are no results per kg. A burner may have added heat, or the load cell "
            "stuck."
        )
        return None
    findings.summary(
        "effective_heat_of_combustion", "Effective heat of combustion", "MJ/kg", total_heat / lost
    )
    return lost


def _share_of_heat(test: FireTest, heat: Heat, start: float, end: float) -> float:
    time = test.timeline.time[heat.rows]
    each = heat.rate.value.clip(0) * np.gradient(time)
    return float(each[(time >= start) & (time <= end)].sum() / (each.sum() or 1.0))


def _measured(test: FireTest, heat: Heat) -> tuple[Rows, Uncertain] | str:
    """The mass at those rows where it is known, or what is wrong with its column."""
    channel, span = test.data.channel("mass"), np.arange(heat.rows[0], heat.rows[-1] + 1)
    present = np.isfinite(channel.values[span])
    if screening.is_dead(channel.values[span]) or present.sum() < max(2 * POINTS, span.size / 2):
        return "is mostly empty or never changes"
    if calibrated.is_raw(channel) and not curve_in_force(test, MASS):
        return "is in volts, and no calibration in force converts it"
    if not present.all():
        test.findings.warn(f'"{channel.header}" has no value in {name_rows(test.data.rows[span[~present]])}.')
    cell = sensor(test, MASS, channel, steady=False)
    rows = _without_last_knock(test, cell, _settled(test, cell, span[present]))
    mass, time = cell.at(rows), test.timeline.time[rows]
    still = screening.stuck(time, mass.value)
    if (
        still
        and still.end == time[-1]
        and _share_of_heat(test, heat, still.start + _TAIL, still.end) > _UNWEIGHED
    ):
        return (
            f"is stuck from {still.start:g} s in the file, while heat is still released. If a burner gave "
            "that heat, end the test there with ⟦end⟧"
        )
    return _fault(test, mass.value, mass[0] - mass[-1]) or (rows, mass)


def _settled(test: FireTest, cell: Sensor, rows: Rows) -> Rows:
    """A load cell is still rising just after the specimen is put on it. The loss counts from the top."""
    time, values = test.timeline.time[rows], cell.values[rows]
    early = values[: min(np.searchsorted(time, time[0] + _SETTLING), rows.size - POINTS)]
    if early.size < POINTS:
        return rows
    level = np.median(np.lib.stride_tricks.sliding_window_view(early, POINTS), axis=1).max()
    noise, change = 5 * cell.noise.size, float(np.ptp(values))
    if abs(early[0] - level) <= max(noise, 0.02 * change):
        return rows
    first = int((np.abs(early - level) <= max(noise, 0.002 * change)).argmax())
    test.findings.warn(
        f'"{cell.header}" had not settled at the start, so mass lost counts from '
        f"{test.timeline.elapsed[rows[first]]:.3g} s, and any loss before then is missed."
    )
    return rows[first:]


def _without_last_knock(test: FireTest, cell: Sensor, rows: Rows) -> Rows:
    """Mass lost rests on the last sample, and a knock there has no time to show itself as a spike."""
    values = cell.values[rows]
    steps = np.abs(np.diff(values[-4 * POINTS :]))
    least = max(10 * cell.noise.size, 5 * float(np.median(steps)), 0.02 * float(np.ptp(values)))
    knocks = np.flatnonzero(steps[-3:] > least)
    if not knocks.size or rows.size < 2 * POINTS:
        return rows
    kept = rows.size - 3 + int(knocks[0])
    test.left_out(cell.header, np.isin(np.arange(cell.values.size), rows[kept:]), "a knock at the end")
    return rows[:kept]


def _fault(test: FireTest, mass: Floats, lost: Uncertain) -> str:
    if test.is_cone and lost.value > _MOST_IN_A_CONE:
        return f"falls by {lost.value:.3g} kg, too much for a cone. If it is in grams, add ⟦unit mass=g⟧"
    if lost.value < -5 * lost.u:
        return (
            "rises during the test. If something was put on the load cell, end the test before it with ⟦end⟧"
        )
    cure = "If the specimen was taken off, end the test before that with ⟦end⟧"
    initial = test.settings.in_header("initial_mass")
    if initial and lost.value > 1.05 * initial + 3 * lost.u:
        return f"falls by more than the specimen's initial mass. {cure}"
    jump = float(np.abs(np.diff(mass)).max())
    if mass.size > 50 and jump > max(abs(lost.value) / 4, 10 * lost.u):
        return f"jumps by {1000 * jump:.3g} g between two samples, which is not burning. {cure}"
    return ""


def _rate(mass: Uncertain, time: Floats) -> Uncertain:
    """The five-point formula needs even steps, so uneven samples are put on an even grid and back."""
    even, step = np.linspace(time[0], time[-1], time.size, retstep=True)
    if np.abs(time - even).max() <= 0.02 * step:
        return as_uncertain(mass_loss_rate(mass=mass, step=float(step)))
    return interpolate(
        time, even, as_uncertain(mass_loss_rate(mass=interpolate(even, time, mass), step=float(step)))
    )
