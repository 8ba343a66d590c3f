"""A test through the screen: each channel by itself, then one against another, each finding with its effect."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calibration.calorimetry import agreement
from calibration.calorimetry.fire import CLEAR_FIRE, Fire, Mask, Suspicion, bridged, shifts
from calibration.channels import screen
from calibration.channels.findings import Finding
from calibration.core.data import Floats
from calibration.core.notices import EVERY_RESULT, caution, fault
from calibration.methods.reduce.exhaust import Exhaust
from calibration.methods.reduce.findings import OF_FLOW, SERIES_OF_HEAT
from calibration.methods.reduce.gases import Gas
from calibration.methods.reduce.heat import Heat
from calibration.methods.reduce.sensors import Sensor
from calibration.methods.reduce.state import FireTest
from calibration.methods.reduce.timeline import FEWEST_SAMPLES

# How far one channel's word for another may be out: most where a coating burns, in the first minute.
_MARGIN, _EARLY_MARGIN, _EARLY = 1.2, 1.7, 60.0
_LOGGERS_SHIFT = 30.0  # s that a logger which shifts the gases itself leaves blank at the end
_LEAST_DRIFT = 60e-6  # mol/mol within the baseline; the cone's limit is 50 ppm in half an hour
_FIELDS = {"o2": "used", "co2": "co2", "co": "co"}


@dataclass(frozen=True, eq=False)
class _Channel:
    """`delay` is by how much its findings' times, which are as logged, lie after the fire's."""

    sensor: Sensor
    delay: float = 0.0
    share: float = 1.0  # of several probes


def screen_heat(test: FireTest, exhaust: Exhaust, gases: dict[str, Gas], heat: Heat) -> Fire:
    fire, during = _fire(test, exhaust, gases), test.timeline.during
    rate = np.full(during.size, np.nan)
    rate[heat.rows] = heat.rate.value / (test.area.value if test.is_cone else 1.0)
    channels = [_Channel(gas.logged, gas.delay.value) for name, gas in gases.items() if name in _FIELDS]
    channels += [
        _Channel(one, share=1 / len(group))
        for group in (exhaust.drops, exhaust.temperatures)
        for one in group
    ]
    own = [found for one in channels for found in _of_channel(test, fire, one, one.sensor.findings)]
    # A gas that is late stays level while the other moves, as a frozen one does. The simpler cause comes first.
    apart = [] if own else list(agreement.gases_apart(fire))
    if not apart:
        own += [
            found for one in channels for found in _of_channel(test, fire, one, _unmoved(test, fire, one))
        ]
    explained = np.zeros(fire.time.size, dtype=bool)
    lasting = (found.notice for found in own if found.notice.code != "channel-stepped")
    for start, end in (span for notice in lasting for span in notice.during):
        explained |= (fire.time >= start) & (fire.time <= end)
    explained |= bool(apart)
    between = agreement.disagreements(fire, explained, test.timeline.ignition, is_cone=test.is_cone)
    for found in (*own, *apart, *_of_baseline(test, fire, gases["o2"]), *between):
        moved = shifts(fire, rate[during], test.timeline.ignition, found.instead)
        of_flow = {"dp", "stack_temperature"}.intersection(found.notice.channels)
        if of_flow:
            moved |= test.findings.in_proportion(OF_FLOW, "thr", moved["thr"])
        columns = (*SERIES_OF_HEAT, *(("mass_flow", "spr") if of_flow else ()))
        test.findings.add(replace(found.notice, shifts=moved, columns=columns))
    _of_clock(test, fire.time, bridged(fire.time, rate[during]))
    return fire


def _fire(test: FireTest, exhaust: Exhaust, gases: dict[str, Gas]) -> Fire:
    timeline, during = test.timeline, test.timeline.during
    time = timeline.elapsed[during]
    changes = {name: gas.aligned.values[during] - gas.baseline.value for name, gas in gases.items()}
    dp, hot = (
        np.mean([one.values for one in group], axis=0) for group in (exhaust.drops, exhaust.temperatures)
    )
    ambient = float(bridged(timeline.time, hot)[timeline.before].mean())
    dp, hot, used = bridged(timeline.time, dp), bridged(timeline.time, hot), -changes["o2"]
    # The start of the baseline, since a hose may come off while the specimen is put in.
    volume = screen.rank(
        np.sqrt(dp * hot)[timeline.before][: max(np.count_nonzero(timeline.before) // 3, FEWEST_SAMPLES)]
    )
    co2 = changes["co2"] if "co2" in changes else _witness(test, gases["o2"], used)
    flow = np.sqrt(dp / hot)[during]
    return Fire(
        time, used, co2, changes.get("co"), hot[during] - ambient, ambient, flow, volume, tuple(gases)
    )


def _witness(test: FireTest, o2: Gas, used: Floats) -> Floats | None:
    """CO2 that was logged but is not counted, if it follows the fire at all."""
    if "co2" not in test.data or test.data.channel("co2").unit != "mol/mol":
        return None
    timeline, delay = test.timeline, test.settings.find("co2_delay") or o2.delay
    logged = bridged(timeline.time, test.data["co2"])
    moved = np.interp(timeline.time + delay.value, timeline.time, logged)[timeline.during]
    made = moved - logged[timeline.before].mean()
    top = screen.rank(made, 0.98)
    return made if top > CLEAR_FIRE / 2 and made.min() > -top / 4 else None


def _of_channel(
    test: FireTest, fire: Fire, channel: _Channel, findings: Iterable[Finding]
) -> Iterator[Suspicion]:
    one, timeline = channel.sensor, test.timeline
    origin = timeline.start + channel.delay
    for finding in findings:
        start, end = finding.start - origin, finding.end - origin
        rows = (fire.time >= start - timeline.step / 2) & (fire.time <= end + timeline.step / 2)
        if finding.kind == "stepped":
            # A step before the test is the baseline's matter.
            rows, end = (fire.time >= end) & (start > 0), float(fire.time[-1])
        at_the_end = finding.last == one.values.size - 1 and finding.size <= _LOGGERS_SHIFT
        if rows.any() and not (finding.kind == "blank" and at_the_end):
            notice = one.notice(finding, "fault", during=((max(start, 0.0), end),))
            yield Suspicion(notice, _instead(fire, channel, finding, rows))


def _unmoved(test: FireTest, fire: Fire, channel: _Channel) -> Iterator[Finding]:
    """The logger's noise can hide a frozen analyser from its own screen, but not from the other gas."""
    one, origin = channel.sensor, test.timeline.start + channel.delay
    if fire.co2 is None or one.quantity.key not in ("o2", "co2"):
        return
    pair = (fire.used, fire.co2) if one.quantity.key == "o2" else (fire.co2, fire.used)
    for start, end in agreement.unmoved(fire, *pair):
        start, end = round(start + origin), round(end + origin)
        if not any(
            found.overlaps(start, end) for found in one.findings if found.kind in ("frozen", "clipped")
        ):
            yield Finding("frozen", 0, 0, start, end, 0.0)


def _instead(fire: Fire, channel: _Channel, finding: Finding, rows: Mask) -> tuple[Fire, ...]:
    """What the fire may have been, had the channel been sound in these rows."""
    key, jump = channel.sensor.quantity.key, finding.kind in ("stepped", "jolted", "spiked")
    error = finding.size * rows * channel.share
    if key == "stack_temperature":
        top = float(np.fmax.reduce(fire.used))
        by_oxygen = fire.used * np.max(fire.warming[~rows], initial=0.0) / max(top, CLEAR_FIRE)
        guesses = (
            [fire.warming - error]
            if jump
            else [np.where(rows, by_oxygen * times, fire.warming) for times in (1, 2)]
        )
        return tuple(fire.with_temperature(guess) for guess in guesses)
    if key == "dp":
        # The fan keeps its volume flow, as far as anything can be said.
        hot = fire.ambient + fire.warming
        steady = np.median((fire.flow * hot)[~rows if not rows.all() else rows]) / hot
        return (replace(fire, flow=np.where(rows, steady, fire.flow)),)
    name, values = _FIELDS[key], getattr(fire, _FIELDS[key])
    if jump:
        guesses = [values + error if key == "o2" else values - error]
    else:
        guess = _witnessed(fire, key, values, rows)
        guess = np.fmax(guess, values) if finding.kind == "clipped" else guess
        lit = fire.time[np.argmax(guess > np.fmax.reduce(guess) / 5)]
        margin = np.where(fire.time < lit + _EARLY, _EARLY_MARGIN, _MARGIN)
        brief = finding.kind == "blank" and finding.size <= FEWEST_SAMPLES
        factors = (1.0,) if brief else (margin, 1 / _MARGIN)
        guesses = [np.where(rows, guess * factor, values) for factor in factors]
    changes: list[dict[str, Any]] = [{name: guess} for guess in guesses]
    return tuple(replace(fire, **change) for change in changes)


def _witnessed(fire: Fire, key: str, values: Floats, rows: Mask) -> Floats:
    """A line across the rows, with the ups and downs that another channel shows there."""
    witness = fire.used if key != "o2" else fire.warming if fire.carbon is None else fire.carbon
    witness, unknown = bridged(fire.time, witness), np.where(rows, np.nan, 0.0)
    if rows.all() or not np.isfinite(values[~rows]).any():
        return np.asarray(values * _EARLY_MARGIN)
    gain = np.fmax.reduce(values[~rows]) / max(float(witness[~rows].max()), 1e-12)
    if key == "o2":
        gain = min(gain, 2.0) if fire.carbon is not None else min(2 * gain, 1e-3)
    line = bridged(fire.time, values + unknown)
    return np.where(rows, line + gain * (witness - bridged(fire.time, witness + unknown)), values)


def _of_baseline(test: FireTest, fire: Fire, o2: Gas) -> Iterator[Suspicion]:
    """Every heat release is a difference from the baseline, so it has to be one level."""
    values = o2.logged.values[test.timeline.before]
    values = values[np.isfinite(values)]
    if test.timeline.baseline is None or values.size < 2 * FEWEST_SAMPLES:
        return
    size = max(values.size // 6, FEWEST_SAMPLES)
    offs = [part.mean() - o2.baseline.value for part in (values[:size], values[-size:])]
    offs.append(screen.rank(values) - o2.baseline.value)
    if (off := max(offs, key=abs)) and abs(off) > _LEAST_DRIFT:
        window, start = test.timeline.baseline, test.timeline.start
        notice = fault(
            "baseline-not-steady",
            f"O2 strays by {1e6 * abs(off):.0f} ppm from its mean in the baseline, {window} s.",
            "If the fire had begun, check ⟦start⟧, or choose another ⟦baseline⟧.",
            channels=("o2",),
            during=((window.start - start, window.end - start),) if window.end > start else (),
        )
        yield Suspicion(notice, (replace(fire, used=fire.used + off),))


def _of_clock(test: FireTest, time: Floats, rate: Floats) -> None:
    """Time that is missing may hold anything. Time that the clock made up adds to every total."""
    timeline = test.timeline
    for jump in screen.clock_jumps(timeline.time):
        if jump.overlaps(timeline.start, timeline.end) and jump.end > timeline.start:
            notice = jump.notice("caution", "", origin=timeline.start, affects=EVERY_RESULT)
            heat = jump.size * float(np.interp(jump.start - timeline.start, time, rate)) / 1000
            test.findings.add(notice, replace(notice, severity="fault", affects=(), shifts={"thr": heat}))
    if (late := time[0]) > max(1.5 * timeline.step, 2.0):
        said = f"Nothing was logged until {late:.4g} s after the start. Totals leave out what came before."
        test.findings.add(caution("record-starts-late", said, "Check ⟦start⟧.", affects=EVERY_RESULT))
