"""A column as a measurement: its values, and the errors of calibration, noise and drift that go with them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from calibration.calorimetry.type_b import largest
from calibration.channels import calibrated, noise, screen
from calibration.channels.calibrated import Calibrated, ErrorModel
from calibration.channels.findings import Finding
from calibration.channels.noise import NoiseLevel
from calibration.channels.on_record import OnRecord, noise_and_drift
from calibration.channels.stability import PERIOD
from calibration.core import units
from calibration.core.context import EarlierCalibration
from calibration.core.curve import Curve
from calibration.core.data import Channel, Floats, name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, Particulars, Severity, caution, note
from calibration.methods.reduce.findings import OF_HEAT, OF_MASS, OF_SMOKE
from calibration.methods.reduce.sources import RECORD, TEST
from calibration.methods.reduce.state import FireTest
from calibration.methods.reduce.timeline import FEWEST_SAMPLES
from calibration.uncertainty import Uncertain, as_uncertain

Rows = NDArray[np.intp]

_SHOWN_IN = {"mol/mol": "%", "kg": "g"}
# The channels that would show a real jump of each, the best first.
_WITNESSES = {
    "o2": ("co2", "stack_temperature"),
    "co2": ("o2",),
    "co": ("o2",),
    "h2o": ("o2",),
    "stack_temperature": ("o2",),
    "dp": ("stack_temperature",),
}
_LONGEST_DELAY = 30.0  # s


@dataclass(frozen=True)
class Quantity:
    """What a column measures. `key` names its type B uncertainty, and `role` its instrument.

    Values outside `possible` are faults. Jumps below `spike` plus `spike_share` of the usual value are too small to
    matter. Only changes of a `differential` quantity count, so its span and drift matter but not its zero.
    """

    key: str
    label: str
    unit: str
    role: str = ""
    possible: tuple[float, float] = (-math.inf, math.inf)
    spike: float = math.inf
    spike_share: float = 0.0
    differential: bool = True


@dataclass(frozen=True, eq=False)
class Sensor:
    """`values` are NaN where a sample is missing or false. `drift` is per second from the time `origin`."""

    test: FireTest
    quantity: Quantity
    header: str
    values: Floats
    convert: Callable[[Floats], Floats]
    error: ErrorModel
    noise: NoiseLevel
    drift: Uncertain | None
    origin: float
    findings: tuple[Finding, ...]  # at the times at which they were logged

    def notice(self, finding: Finding, severity: Severity, **particulars: Unpack[Particulars]) -> Notice:
        unit = _SHOWN_IN.get(self.quantity.unit, self.quantity.unit)
        scale, origin = units.scale(self.quantity.unit, unit), self.test.timeline.start
        particulars["channels"] = (self.quantity.key,)
        return finding.notice(severity, self.header, unit, scale=scale, origin=origin, **particulars)

    @cached_property
    def _scatter(self) -> Uncertain:
        name = f"{self.quantity.label} noise"
        return self.noise.series(self.values.size, self.test.timeline.step, name, self.quantity.unit)

    def at(self, rows: Rows) -> Uncertain:
        values = self.values[rows]
        measured = self.error(values) + (self._scatter[rows] + values)
        return self._drifted(measured, self.test.timeline.time[rows])

    def level(self, value: float, count: int, time: float, name: str) -> Uncertain:
        """A mean of `count` samples about this time. It shares the calibration's errors with `at`."""
        mean = self.noise.mean(
            value, count, self.test.timeline.step, f"{self.quantity.label} {name}", self.quantity.unit
        )
        return self._drifted(mean + self.error(np.asarray(value)), time)

    def _drifted(self, measured: Uncertain, time: float | Floats) -> Uncertain:
        return measured if self.drift is None else measured + self.drift * (time - self.origin)


def sensor(
    test: FireTest,
    quantity: Quantity,
    channel: Channel,
    *,
    error: ErrorModel | None = None,
    steady: bool = True,
) -> Sensor:
    """`error` stands in for the type B one. Say whether the signal is `steady` during the baseline."""
    in_force = curve_in_force(test, quantity)
    found = _calibrated(test, quantity, channel, in_force)
    values, findings = _screened(test, quantity, channel.header, found.convert(channel.values))
    if in_force:
        error = _recorded_error(test, quantity, in_force, values, found.error, error)
    window, nowhere = test.timeline.baseline, np.zeros(values.size, dtype=bool)
    before = test.timeline.within(window) & np.isfinite(values) if window else nowhere
    recorded = noise_and_drift(test.context, quantity.role, quantity.unit)
    test.findings.add(*recorded.notices)
    return Sensor(
        test=test,
        quantity=quantity,
        header=channel.header,
        values=values,
        convert=found.convert,
        error=error or type_b_error(test, quantity, values),
        noise=_noise(test, quantity, values, before if steady else nowhere, recorded),
        drift=_drift(test, quantity, values, recorded) / PERIOD if quantity.differential else None,
        origin=float(test.timeline.time[before].mean()) if before.any() else test.timeline.start,
        findings=findings,
    )


def curve_in_force(test: FireTest, quantity: Quantity) -> tuple[EarlierCalibration, Curve] | None:
    return calibrated.curve_in_force(test.context, quantity.role, quantity.unit)


def in_its_unit(test: FireTest, quantity: Quantity, channel: Channel) -> Floats:
    """The column before any screening: volts converted, and all else as logged."""
    if not calibrated.is_raw(channel):
        return channel.values
    return _calibrated(test, quantity, channel, curve_in_force(test, quantity)).convert(channel.values)


def type_b_error(test: FireTest, quantity: Quantity, values: Floats) -> ErrorModel:
    return test.sources.stated(quantity.key).errors(values, differential=quantity.differential)


def no_error(values: Floats) -> Uncertain:
    return as_uncertain(0.0)


def _calibrated(
    test: FireTest, quantity: Quantity, channel: Channel, in_force: tuple[EarlierCalibration, Curve] | None
) -> Calibrated:
    if in_force is None:
        if calibrated.is_raw(channel):
            raise Refusal(
                f'Column "{channel.header}" is in volts, and no calibration in force converts it to '
                f"{quantity.unit}. Name an ⟦apparatus⟧ whose {quantity.role} instrument has one, or use a "
                "column in engineering units.",
                field="column",
            )
        return Calibrated(calibrated.as_logged, no_error, "as logged")
    record, curve = in_force
    apply = test.options.apply_calibrations
    found = calibrated.calibrate(channel, quantity.unit, quantity.label, record, curve, apply=apply)
    test.settings.state(f"{quantity.key}_values", f"{quantity.label} values", found.treatment, record.record)
    test.findings.add(*found.notices)
    return found


def _recorded_error(
    test: FireTest,
    quantity: Quantity,
    in_force: tuple[EarlierCalibration, Curve],
    values: Floats,
    of_curve: ErrorModel,
    type_b: ErrorModel | None,
) -> ErrorModel:
    record, curve = in_force
    test.sources.state(
        f"{quantity.label} calibration", None, "", RECORD, f"{record.record}, with its covariance"
    )
    if calibrated.beyond(curve, values[test.timeline.during], quantity.unit):
        said = (
            f"The {quantity.label} goes beyond the range that {record.record} calibrated, {curve.low:g} to "
            f"{curve.high:g} {curve.unit}. The curve was extended, and its uncertainty may be too small there."
        )
        affects = {"mass": OF_MASS, "light": OF_SMOKE}.get(quantity.key, OF_HEAT)
        test.findings.add(caution("outside-range", said, affects=affects))
    return calibrated.whole_error(
        curve,
        of_curve,
        lambda: type_b or type_b_error(test, quantity, values),
        values=values,
        label=quantity.label,
        unit=quantity.unit,
        differential=quantity.differential,
    )


def _screened(
    test: FireTest, quantity: Quantity, header: str, values: Floats
) -> tuple[Floats, tuple[Finding, ...]]:
    """Without what is impossible and without spikes, either of which would become the peak; and the findings."""
    (low, high), timeline = quantity.possible, test.timeline
    impossible = (values <= low) | (values >= high)
    if (used := impossible & (timeline.time <= timeline.end)).any():
        said = f'"{header}" is not between {low:g} and {high:g} {quantity.unit} in {name_rows(test.data.rows[used])}.'
        test.findings.add(
            note("values-impossible", f"{said} Those values are impossible, and were left out.")
        )
    values = np.where(impossible, np.nan, values)
    rest = values[timeline.before]
    usual = float(np.mean(rest[np.isfinite(rest)])) if np.isfinite(rest).any() else 0.0
    if quantity.spike == math.inf and not quantity.spike_share:
        return values, ()
    least = quantity.spike_share * usual if quantity.spike_share else quantity.spike
    found = screen.screen(timeline.time, values, rest=None if quantity.spike_share else usual, least=least)
    found = [
        one
        for one in found
        if one.kind not in ("spiked", "jolted", "stepped") or not _is_real(test, quantity, one)
    ]
    for spike in (one for one in found if one.kind == "spiked" and one.start <= timeline.end):
        values[spike.rows] = np.nan
        unit = _SHOWN_IN.get(quantity.unit, quantity.unit)
        scale = units.scale(quantity.unit, unit)
        test.findings.add(spike.notice("note", header, unit, scale=scale, more="It was left out."))
    return values, tuple(one for one in found if one.kind != "spiked")


def _is_real(test: FireTest, quantity: Quantity, jump: Finding) -> bool:
    """With slow scans a fire comes in one step, but then it does in the other channels too."""
    witness = next((role for role in _WITNESSES.get(quantity.key, ()) if role in test.data), None)
    if witness is None:
        return False
    values, time = test.data[witness], test.timeline.time[1:]
    reach, own = float(np.fmax.reduce(values) - np.fmin.reduce(values)), test.data[quantity.key]
    after = jump.last if jump.kind == "stepped" else jump.first
    share = abs(own[after] - own[after - 1]) / float(np.fmax.reduce(own) - np.fmin.reduce(own))
    delay = 0.0 if quantity.key == "dp" else _LONGEST_DELAY
    start, end = jump.start - delay, jump.end + delay
    theirs = screen.jumps(test.timeline.time, values)
    if any(one.overlaps(start, end) and abs(one.size) > share * reach / 3 for one in theirs):
        return True
    steps = np.nan_to_num(np.abs(np.diff(values)))
    near = steps[(time >= start) & (time <= end)]
    return bool(near.max(initial=0) > max(reach * max(share / 2, 0.15), 10 * screen.rank(steps)))


def _noise(
    test: FireTest, quantity: Quantity, values: Floats, before: NDArray[np.bool_], recorded: OnRecord
) -> NoiseLevel:
    if np.count_nonzero(before) >= FEWEST_SAMPLES:
        level = noise.of_steady(test.timeline.time[before], values[before], test.timeline.step)
        origin, source = TEST, "scatter in the baseline"
    else:
        level, origin, source = (
            noise.of_changing(values[test.timeline.during]),
            TEST,
            "scatter from sample to sample",
        )
    if recorded.noise and level.size > 2 * recorded.noise.size:
        said = (
            f"{quantity.label} noise in this test is {level.size:.2g} {quantity.unit}, against "
            f"{recorded.noise.size:.2g} in {recorded.record}. The larger was used."
        )
        test.findings.add(caution("noisier-than-recorded", said, "Repeat the noise and drift test."))
    elif recorded.noise:
        level, origin, source = recorded.noise, RECORD, recorded.record
    test.sources.state(f"{quantity.label} noise", level.size, quantity.unit, origin, source)
    return level


def _drift(test: FireTest, quantity: Quantity, values: Floats, recorded: OnRecord) -> Uncertain:
    """The change in 30 minutes."""
    drift = recorded.drift_error(quantity.label)
    if drift is None:
        return test.sources.stated(f"{quantity.key}_drift").error(largest(values))
    test.sources.state(f"{quantity.label} drift", float(drift.u), quantity.unit, RECORD, recorded.record)
    return drift
