"""One channel of a noise and drift test: its figures, and how they compare with the limits."""

from dataclasses import dataclass, replace

import numpy as np

from calibration.channels import screen, stability
from calibration.channels.stability import PERIOD, SHORTEST, Trend
from calibration.core import units
from calibration.core.context import Context
from calibration.core.data import Channel, Floats
from calibration.core.errors import Refusal
from calibration.core.limits import Limit, LimitSet
from calibration.core.notices import EVERY_RESULT, Notice, caution, fault, note
from calibration.core.outcome import Criterion, Result, undecided
from calibration.uncertainty import correlation_time, result

ABSOLUTE = {"drift": "Drift in 30 minutes", "noise": "Noise (RMS)", "drift_plus_noise": "Drift plus noise"}
RELATIVE = {"relative_drift": "Drift, of the start", "relative_noise": "Noise, of the start"}
_FEWEST_SAMPLES = 30
_SLOWEST = 5.0


@dataclass(frozen=True, eq=False)
class Stability:
    """`time` and `values` are the whole record, in `unit`; `trend` is the part that was judged."""

    header: str
    unit: str
    time: Floats
    values: Floats
    trend: Trend
    results: dict[str, Result]
    worst: dict[str, Trend]
    criteria: tuple[Criterion, ...]
    notices: tuple[Notice, ...]


def in_reported_unit(channel: Channel, subject: str, context: Context) -> tuple[Channel, tuple[str, ...]]:
    """Gases in ppm, and raw readings through the instrument's own curve, with a note of what was assumed."""
    values, unit, notes = channel.values, channel.unit, []
    typical = float(np.nanmedian(values))
    # Asking for a calibration links the record to it, and a concentration needs none.
    own = (
        None
        if units.dimension(unit) == "fraction"
        else context.calibration(context.role, "two-point", "linear")
    )
    if not unit and subject == "o2" and (0.2 <= typical <= 0.22 or 20 <= typical <= 22):
        unit = "mol/mol" if typical < 1 else "%"
        notes.append(f'"{channel.header}" has no unit. It reads like air, so was taken to be in {unit}.')
    elif own and own.curve and subject != "light" and _is_raw(unit, own.curve.reading_unit, own.curve.unit):
        values = own.curve.convert(units.convert(values, unit, own.curve.reading_unit or unit))
        unit = own.curve.unit
        notes.append(f'"{channel.header}" was converted to {unit} by calibration {own.record}.')
    if units.dimension(unit) == "fraction" and subject != "light":
        values, unit = units.convert(values, unit, "ppm"), "ppm"
    return replace(channel, values=values, unit=unit), tuple(notes)


def _is_raw(unit: str, reading_unit: str, calibrated_unit: str) -> bool:
    read_alike = units.convertible(unit, reading_unit) or (unit == "V" and not reading_unit)
    return read_alike and not units.convertible(unit, calibrated_unit)


def assess(
    time: Floats, channel: Channel, subject: str, start: float | None, limits: LimitSet | None
) -> Stability:
    """Judge the 30 minutes from `start`, or from the first reading. No value may be missing."""
    first = float(time[0]) if start is None else start
    within = (time >= first) & (time <= first + PERIOD)
    if np.unique(time[within]).size < 3:
        raise Refusal(
            f'"{channel.header}" has fewer than three readings in the 30 minutes from {first:g} s. '
            f"The record runs from {time[0]:g} to {time[-1]:g} s. Log 30 minutes, at most 5 s apart.",
            field=None if start is None else "start",
        )
    values = channel.values[within]
    trend = stability.fit_trend(time[within], values)
    results = _figures(trend, channel.unit) | _description(trend, channel.unit)
    applied = _applicable(limits, subject)
    faults = _faults(trend, values) + _unusable(applied, results, channel)
    faults += _not_air(trend.level) if subject == "o2" and channel.unit == "ppm" else []
    criteria = _judge(applied, results)
    still = [
        one.notice("fault", channel.header, channel.unit, affects=EVERY_RESULT)
        for one in screen.still(trend.time, values)
    ]
    worst = stability.worst_periods(time, channel.values) if np.ptp(time) > PERIOD + 60 else {}
    if coarse := _too_coarse(trend, values, channel.unit, applied):
        criteria = tuple(replace(item, passed=None) if item.passed else item for item in criteria)
    cautions = coarse + _cautions(trend, channel.unit) + _worse(worst, applied, criteria, channel.unit)
    for name, period in worst.items():
        figure = _figures(period, channel.unit)[name]
        results[f"worst_{name}"] = replace(figure, label=f"{figure.label}, at its worst")
    return Stability(
        channel.header,
        channel.unit,
        time,
        channel.values,
        trend,
        results,
        worst,
        undecided(criteria) if faults or still else criteria,
        tuple(replace(each, message=f'"{channel.header}": {each.message}') for each in faults + cautions)
        + tuple(still[:3]),
    )


def _figures(trend: Trend, unit: str) -> dict[str, Result]:
    drift, noise = stability.with_uncertainty(trend)
    sizes = (drift, noise, drift + noise)
    results = {
        name: result(size, unit, label) for (name, label), size in zip(ABSOLUTE.items(), sizes, strict=True)
    }
    # A percentage of a level that cannot be told from zero means nothing.
    if abs(trend.level) > 3 * trend.noise:
        for (name, label), size in zip(RELATIVE.items(), sizes, strict=False):
            results[name] = result(100 * size / abs(trend.level), "%", label)
    return results


def _description(trend: Trend, unit: str) -> dict[str, Result]:
    memory = correlation_time(trend.residuals, stability.interval(trend.time))
    return {
        "duration": Result(float(np.ptp(trend.time)), "s", "Duration"),
        "level": Result(trend.level, unit, "Level at the start of the line"),
        "correlation_time": Result(memory, "s", "Correlation time of the noise"),
    }


def _applicable(limits: LimitSet | None, subject: str) -> dict[str, Limit]:
    """Limits by the result that they bound. One named for this gas, like co2_drift, comes first."""
    if limits is None:
        return {}
    found = {name: limits.get(f"{subject}_{name}") or limits.get(name) for name in (*ABSOLUTE, *RELATIVE)}
    return {name: limit for name, limit in found.items() if limit}


def _judge(applied: dict[str, Limit], results: dict[str, Result]) -> tuple[Criterion, ...]:
    criteria: tuple[Criterion, ...] = ()
    for name, limit in applied.items():
        figure = results.get(name)
        value = (
            figure.value * units.scale(figure.unit, limit.unit) if figure and _fits(figure, limit) else None
        )
        criteria += limit.judge(value, limit.unit, (ABSOLUTE | RELATIVE)[name])
    return criteria


def _fits(figure: Result, limit: Limit) -> bool:
    return figure.unit == limit.unit or units.convertible(figure.unit, limit.unit)


def _unusable(applied: dict[str, Limit], results: dict[str, Result], channel: Channel) -> list[Notice]:
    for name, limit in applied.items():
        if name not in results:
            said = "the signal starts at about zero, so a limit in percent of its start cannot be applied."
            return [caution("not-judged", said)]
        if not _fits(results[name], limit):
            if not channel.unit:
                return [
                    caution(
                        "not-judged",
                        f"it has no unit, and the limit is in {limit.unit}.",
                        "Add ⟦unit signal=UNIT⟧.",
                    )
                ]
            cure = "Choose other ⟦criteria⟧; for raw readings, name an ⟦instrument⟧ that has a calibration in force."
            return [caution("not-judged", f"it is in {channel.unit}, and the limit in {limit.unit}.", cure)]
    return []


def _not_air(ppm: float) -> list[Notice]:
    """A fraction that is headed as a percentage would make drift and noise look 100 times smaller."""
    if 100_000 <= ppm <= 300_000:
        return []
    said = f"it reads {ppm / 1e4:.3g} % oxygen, which is not air, so cannot be judged."
    cure = "If its unit is wrong, add ⟦unit signal=mol/mol⟧ or ⟦unit signal=%⟧."
    return [caution("baseline-not-air", said, cure, affects=EVERY_RESULT)]


def _faults(trend: Trend, values: Floats) -> list[Notice]:
    """Why this record can carry no verdict."""
    time, found = trend.time, []
    if np.ptp(time) < SHORTEST:
        said = (
            f"the record is too short to judge: {np.ptp(time):.5g} s of the {PERIOD:g} s needed. "
            "Its drift is extrapolated."
        )
        found.append(caution("record-too-short", said, "Log a full 30 minutes.", affects=("*drift*",)))
    elif time.size < _FEWEST_SAMPLES:
        cure = f"Log one at least every {_SLOWEST:g} s."
        found.append(caution("logged-slowly", f"{time.size} readings are too few to judge.", cure))
    if (breaks := stability.gaps(time)).size:
        more = f", and {breaks.size - 1} more" if breaks.size > 1 else ""
        said = f"the record has a gap from {time[breaks[0]]:g} to {time[breaks[0] + 1]:g} s{more}, so cannot be judged."
        found.append(caution("clock-jumped", said, "Log 30 unbroken minutes.", affects=EVERY_RESULT))
    if screen.is_dead(values):
        cure = "Check that the channel is live, and log more digits."
        found.append(fault("channel-dead", "the signal is frozen throughout.", cure, affects=EVERY_RESULT))
    return found


def _too_coarse(trend: Trend, values: Floats, unit: str, applied: dict[str, Limit]) -> list[Notice]:
    digit = stability.resolution(values)
    as_figures = {name: Result(digit, unit) for name in ABSOLUTE}
    if trend.level:
        as_figures |= {name: Result(100 * digit / abs(trend.level), "%") for name in RELATIVE}
    if not any(item.comparison != "≥" and item.passed is False for item in _judge(applied, as_figures)):
        return []
    size = f"{digit:.3g} {unit}".strip()
    said = f"it moves in steps of {size}, coarser than the limit, which can hide noise and drift, so it cannot pass."
    return [caution("signal-coarse", said, "Use a narrower range, or log more digits.", affects=EVERY_RESULT)]


def _cautions(trend: Trend, unit: str) -> list[Notice]:
    cautions = []
    if (step := stability.interval(trend.time)) > 1.01 * _SLOWEST:
        said = f"samples are {step:.3g} s apart. The test asks for at most {_SLOWEST:g} s."
        cautions.append(caution("logged-slowly", said))
    if stability.memory(trend) > stability.SLOW:
        cautions.append(
            note("noise-slow", "its noise wanders slowly, so half an hour says less about it. U holds that.")
        )
    if found := stability.cycle(trend):
        size = f"{found[1]:.2g} {unit}".strip()
        cure = "Look for a thermostat, a pump or a power supply that switches at that rate."
        cautions.append(
            caution("signal-cycles", f"a cycle of about {found[0]:.3g} s and ±{size} stands out.", cure)
        )
    return cautions


def _worse(
    worst: dict[str, Trend], applied: dict[str, Limit], judged: tuple[Criterion, ...], unit: str
) -> list[Notice]:
    """A period that would have failed, where the one that was judged does not."""
    if any(item.passed is False for item in judged):
        return []
    for period in worst.values():
        if failed := [item for item in _judge(applied, _figures(period, unit)) if item.passed is False]:
            item = failed[0]
            said = (
                f"the 30 minutes from {period.time[0]:g} s would fail: {item.label.lower()} is "
                f"{item.value:.3g} {item.unit} against {item.limit:g}."
            )
            return [caution("other-period-fails", said, f"Judge them with ⟦start {period.time[0]:g}⟧.")]
    return []
