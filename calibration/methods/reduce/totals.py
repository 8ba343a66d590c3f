"""The figures that sum up a curve of heat release: its peak, its total and its means."""

import math

import numpy as np
from numpy.typing import NDArray

from calibration.calorimetry.fire import PERIODS, SMOOTHED
from calibration.core.data import Floats
from calibration.core.notices import caution, note
from calibration.methods.reduce.heat import Heat
from calibration.methods.reduce.sources import TEST
from calibration.methods.reduce.state import FireTest
from calibration.uncertainty import Uncertain, running_integral, uncertain, where

_FLAMING = 50.0  # kW/m²
_NOTICEABLE = 0.8  # of u; a smaller bias leaves ± U its 93 %
_NARROW = 15.0  # s at half height (NISTIR 7052, 2.4.2)


def area_under(values: Uncertain, time: Floats, start: float = -math.inf, end: float = math.inf) -> Uncertain:
    """The integral by trapezoids between two times, which need not be those of samples."""
    left, right = np.clip(time[:-1], start, end), np.clip(time[1:], start, end)
    towards_next = ((left + right) / 2 - time[:-1]) / np.diff(time)
    weights = np.append((right - left) * (1 - towards_next), 0.0)
    weights[1:] += (right - left) * towards_next
    return (values * weights).sum()


def summarise_heat(test: FireTest, heat: Heat) -> Uncertain:
    """Adds the results and series of heat release, and returns the whole fire's total in MJ."""
    findings, time = test.findings, test.timeline.elapsed[heat.rows]
    rate, power, energy = test.per_area(heat.rate), test.unit("kW"), test.unit("MJ")
    total = running_integral(where(rate.value > 0, rate, 0.0), time) / 1000
    top = int(rate.value.argmax())
    findings.trace("hrr", "Heat release rate", power, heat.rows, rate)
    findings.trace("thr", "Total heat released", energy, heat.rows, total)
    findings.trace("mass_flow", "Exhaust mass flow", "kg/s", heat.rows, heat.mass_flow)
    findings.summary("peak_hrr", "Peak heat release rate", power, _peak(test, rate, time, top))
    # The largest of thousands of noisy samples is four standard deviations high.
    if rate.value[top] > 5 * rate.u[top]:
        peaked = _time_to_peak(test, rate, time, top) - heat.lateness
        findings.summary("time_to_peak", "Time to peak", "s", peaked)
        _check_shape(test, rate.value, time, top)
    findings.summary("thr", "Total heat released", energy, total[-1])
    _means(test, rate, time)
    later = np.flatnonzero(time > 0)
    best = later[(total.value[later] / time[later]).argmax()]
    findings.summary(
        "marhe", "Maximum average rate of heat emission", power, total[best] * (1000 / time[best])
    )
    if heat.from_co2 is not None:
        check = test.per_area(heat.from_co2)
        findings.trace("hrr_co2", "Heat release rate from CO2", power, heat.rows, check)
        findings.summary("thr_co2", "Total heat, from CO2 and CO", energy, area_under(check, time) / 1000)
    return total[-1] * test.area if test.is_cone else total[-1]


def _rivals(rate: Uncertain, top: int) -> tuple[NDArray[np.bool_], float]:
    """The samples that noise could have made the highest, and the noise of one."""
    noise = math.sqrt(sum(part.amount[top] for part in rate.parts if part.sources[0] in rate.noise))
    return rate.value >= rate.value[top] - 2 * math.sqrt(2) * noise, noise


def _peak(test: FireTest, rate: Uncertain, time: Floats, top: int) -> Uncertain:
    """The highest sample, as the standards define it. What noise adds to that counts in U (GUM F.2.4.5)."""
    peak, (rivals, noise) = rate[top], _rivals(rate, top)
    width = min(max(int(_NARROW / test.timeline.step), 3), time.size)
    smooth = float(np.convolve(rate.value, np.full(width, 1 / width), "valid").max())
    added = min(peak.value - smooth, noise * math.sqrt(2 * math.log(np.count_nonzero(rivals))))
    if added < _NOTICEABLE * peak.u:
        return peak
    said = f"Noise may have raised the highest sample by {added:.2g} {test.unit('kW')}. U holds that."
    test.findings.add(note("peak-in-noise", said))
    return peak + uncertain(0.0, added / math.sqrt(3), name="noise raising the peak", unit=test.unit("kW"))


def _time_to_peak(test: FireTest, rate: Uncertain, time: Floats, top: int) -> Uncertain:
    """On a plateau, noise decides which sample is highest, so every sample that could have been counts."""
    rivals = time[_rivals(rate, top)[0]]
    spread = math.sqrt(np.mean((rivals - time[top]) ** 2))
    test.sources.state("rival peaks", spread, "s", TEST, "samples within noise of the highest")
    half_step = test.timeline.step / 2
    sampled = uncertain(
        time[top], half_step / math.sqrt(3), name="sampling", distribution="rectangular", unit="s"
    )
    return sampled + uncertain(0.0, spread, name="rival peaks", unit="s")


def _check_shape(test: FireTest, rate: Floats, time: Floats, top: int) -> None:
    low = np.flatnonzero(rate < rate[top] / 2)
    before, after = low[low < top], low[low > top]
    if not after.size or rate[time > time[-1] - _NARROW].mean() > rate[top] / 2:
        said = "The test ends with the fire above half its peak, so the totals are incomplete."
        # A specimen that only smoulders has no end, so its test is stopped by the clock.
        found = note if test.is_cone and rate[top] < _FLAMING else caution
        test.findings.add(found("fire-still-burning", said, affects=("thr*", "total_smoke", "mass_lost")))
    if before.size and after.size:
        flanks = ([before[-1], before[-1] + 1], [after[0], after[0] - 1])
        rise, fall = (np.interp(rate[top] / 2, rate[pair], time[pair]) for pair in flanks)
        if fall - rise < _NARROW:
            said = (
                f"The peak is only {fall - rise:.1f} s wide at half its height. Below {_NARROW:g} s an "
                "analyser's response flattens it, so the true peak may be much higher than U allows "
                "(NISTIR 7052, 2.4.2)."
            )
            test.findings.add(caution("peak-narrow", said, affects=("peak_hrr",)))


def _means(test: FireTest, rate: Uncertain, time: Floats) -> None:
    findings, ignition, unit = test.findings, test.timeline.ignition, test.unit("kW")
    if (starts := time[time + SMOOTHED <= time[-1]]).size:
        so_far = np.append(0.0, np.cumsum((rate.value[1:] + rate.value[:-1]) * np.diff(time)))
        start = starts[(np.interp(starts + SMOOTHED, time, so_far) - so_far[: starts.size]).argmax()]
        mean = area_under(rate, time, start, start + SMOOTHED) / SMOOTHED
        findings.summary("peak_hrr_30", "Highest 30 s mean heat release rate", unit, mean)
    if ignition is None:
        said = "No time to ignition is known, so there are no means from ignition."
        findings.add(note("no-mean", said, "Give ⟦ignition⟧."))
        return
    for period in PERIODS:
        if ignition < time[0] - test.timeline.step or ignition + period > time[-1]:
            said = f"The record does not cover {period} s from ignition, so has no mean for that time."
            findings.add(note("no-mean", said))
        else:
            mean = area_under(rate, time, ignition, ignition + period) / period
            findings.summary(
                f"mean_hrr_{period}", f"Mean heat release rate, {period} s from ignition", unit, mean
            )
