"""Smoke, from the light that crosses the duct."""

from dataclasses import replace

import numpy as np

from calibration.calorimetry.constants import STANDARD_PRESSURE
from calibration.calorimetry.smoke import compensated, extinction_coefficient, smoke_production_rate
from calibration.channels import calibrated, screen
from calibration.core import units
from calibration.core.data import Channel, Floats
from calibration.core.notices import caution, note
from calibration.methods.reduce.exhaust import STACK, Exhaust
from calibration.methods.reduce.findings import OF_SMOKE
from calibration.methods.reduce.heat import Heat
from calibration.methods.reduce.sensors import Quantity, Sensor, curve_in_force, no_error, sensor
from calibration.methods.reduce.settings import DEFAULT, Setting
from calibration.methods.reduce.sources import RECORD
from calibration.methods.reduce.state import FireTest
from calibration.methods.reduce.timeline import FEWEST_SAMPLES
from calibration.methods.reduce.totals import area_under
from calibration.uncertainty import Uncertain, as_uncertain, uncertain

# Light is taken as the percentage of its baseline that gets through.
LIGHT = Quantity("light", "light", "%", "light", (0.01, 150))
_TEMPERATURE = replace(STACK, key="smoke_temperature", label="smoke temperature", spike=100)
_CONE_DUCT = 0.114  # m, on FTT and Deatak cones alike
_FLAMING = 40.0  # kW per kg/s of exhaust, which is about 100 kW/m² in a cone
_CLEAR = 0.1  # percent
_DARK = 1.0  # percent
_UNSTEADIEST = 0.05  # scatter of a live meter in clean air, over its signal


def summarise_smoke(test: FireTest, exhaust: Exhaust, heat: Heat, mass_lost: Uncertain | None) -> None:
    found = _light(test) if "light" in test.data else None
    if found is None:
        return
    light, clean_samples = found
    path = test.settings.find("light_path") or _usual_path(test)
    if path is None:
        _none(test, "the beam's length is not known.", "Give ⟦light_path⟧.")
        return
    thermometer = _thermometer(test, exhaust)
    usable = np.isfinite(light.values + thermometer.values)[heat.rows]
    if np.count_nonzero(usable) < max(FEWEST_SAMPLES, usable.size / 2):
        _none(test, f'"{light.header}" is dark or missing for most of the test.')
        return
    if _stays_dark(light.values[heat.rows[usable]], heat.rate.value):
        cure = "If the lamp failed or the beam was blocked, end the test before that with ⟦end⟧."
        _none(test, f'"{light.header}" is still dark when the fire has died down.', cure)
        return
    if not usable.all():
        said = "Smoke is not known at every sample. If it blacked out the beam, its results are too low."
        test.findings.add(caution("channel-blank", said, affects=OF_SMOKE, channels=("light",)))
    _screen(test, light, heat)
    rows, findings = heat.rows[usable], test.findings
    extinction = _density_scale(test) * extinction_coefficient(
        light=light.at(rows),
        light_baseline=light.level(float(clean_samples.mean()), clean_samples.size, light.origin, "baseline"),
        path=test.settings.use("light_path", path),
    )
    rate = as_uncertain(
        smoke_production_rate(
            extinction=extinction,
            mass_flow=heat.mass_flow[usable],
            temperature=thermometer.at(rows),
            pressure=test.settings.value("ambient_pressure", STANDARD_PRESSURE),
        )
    )
    total = area_under(rate, test.timeline.time[rows])
    if total.value < -3 * total.u:
        cure = "Check that the air was clean then, and the meter for drift."
        _none(test, f'"{light.header}" is brighter in the test than in its baseline.', cure)
        return
    findings.trace("extinction", "Extinction coefficient", "1/m", rows, extinction)
    findings.trace("spr", "Smoke production rate", "m²/s", rows, rate)
    findings.summary("peak_spr", "Peak smoke production rate", "m²/s", rate[int(rate.value.argmax())])
    findings.summary("total_smoke", "Total smoke", test.unit("m²"), test.per_area(total))
    if mass_lost is not None:
        findings.summary("specific_extinction_area", "Specific extinction area", "m²/kg", total / mass_lost)


def _none(test: FireTest, cause: str, cure: str = "") -> None:
    test.findings.add(
        caution("no-smoke", f"There are no results of smoke: {cause}", cure, channels=("light",))
    )


def _screen(test: FireTest, light: Sensor, heat: Heat) -> None:
    """Smoke comes in puffs, so only a beam that holds still, or that ignores a large fire, tells of a fault."""
    time, values = test.timeline.time[heat.rows], light.values[heat.rows]
    for finding in screen.still(time, values, rest=100.0):
        test.findings.add(light.notice(finding, "caution", affects=OF_SMOKE))
    dimmed = 100 - np.mean(
        np.nan_to_num(values[heat.rate.value >= min(heat.rate.value.max(), heat.rate.value.max() / 2)])
    )
    if heat.rate.value.max() > _FLAMING * np.median(heat.mass_flow.value) and abs(dimmed) < _CLEAR:
        said = (
            f'"{light.header}" stays within {max(abs(dimmed), 0.01):.2f} % of a clear beam while the fire '
            "is at its height."
        )
        cure = "A clean flame looks the same. If this one smoked, check the smoke meter."
        test.findings.add(caution("no-smoke-seen", said, cure, affects=OF_SMOKE, channels=("light",)))


def _stays_dark(light: Floats, rate: Floats) -> bool:
    last = slice(-FEWEST_SAMPLES, None)
    return bool(np.median(light[last]) < _DARK and np.median(rate[last]) < rate.max() / 10)


def _usual_path(test: FireTest) -> Setting | None:
    if found := test.settings.find("duct_diameter"):
        return Setting(found.value, f"duct diameter ({found.origin})")
    return Setting(_CONE_DUCT, DEFAULT) if test.is_cone else None


def _light(test: FireTest) -> tuple[Sensor, Floats] | None:
    """The transmission, and its samples in clean air."""
    channel = test.data.channel("light")
    clean = _in_clean_air(test, "light")
    if clean is None or screen.is_dead(channel.values):
        said = f'"{channel.header}" shows no steady light before the test, or never changes.'
        _none(test, f"{said} The smoke meter looks dead.")
        return None
    in_force = curve_in_force(test, LIGHT)
    if in_force and calibrated.is_raw(channel) and units.convertible("V", in_force[1].reading_unit):
        light = sensor(test, LIGHT, channel, error=no_error)
        return replace(light, values=_with_steady_lamp(test, light.values)), light.convert(clean)
    scale = 100 / float(clean.mean())
    transmission = Channel(channel.header, _with_steady_lamp(test, channel.values * scale), "%")
    light = sensor(test, LIGHT, transmission, error=no_error)
    return light, light.convert(clean * scale)


def _in_clean_air(test: FireTest, role: str) -> Floats | None:
    """A photodiode's readings before the test, if it was alive."""
    values, window = test.data[role], test.timeline.baseline
    if window is None:
        stated = test.settings.in_header(f"baseline_{role}")
        first = values[np.isfinite(values)][: 2 * FEWEST_SAMPLES]
        alive = stated and first.size and abs(first / stated - 1).max() < 4 * _UNSTEADIEST
        return np.array([stated]) if alive else None
    clean = values[test.timeline.within(window) & np.isfinite(values)]
    if clean.size < FEWEST_SAMPLES:
        return None
    # A hand or a puff of dust in the beam is no clean air.
    usual = screen.rank(clean)
    steady = np.abs(clean - usual) <= _UNSTEADIEST * abs(usual)
    if not usual or np.mean(steady) < 0.8:
        return clean if clean.std() < _UNSTEADIEST * abs(clean.mean()) else None
    if not steady.all():
        said = (
            f'"{test.data.channel(role).header}" dips briefly in the baseline. Those samples were left out.'
        )
        test.findings.add(note("light-baseline-dips", said))
    return clean[steady]


def _with_steady_lamp(test: FireTest, light: Floats) -> Floats:
    """Compensated before its noise is measured, since the lamp's flicker is common to both photodiodes."""
    if "light_reference" not in test.data:
        return light
    channel, clean = test.data.channel("light_reference"), _in_clean_air(test, "light_reference")
    if clean is None:
        said = f'"{channel.header}" looks dead, so smoke is not compensated for changes of the lamp.'
        test.findings.add(caution("channel-dead", said, affects=OF_SMOKE))
        return light
    usual = float(clean.mean())
    reference = np.where(np.abs(channel.values / usual - 1) < 0.5, channel.values, np.nan)
    return np.asarray(compensated(light=light, reference=reference, reference_baseline=usual))


def _thermometer(test: FireTest, exhaust: Exhaust) -> Sensor:
    if "smoke_temperature" in test.data:
        channel, (low, high) = test.data.channel("smoke_temperature"), _TEMPERATURE.possible
        if np.mean((channel.values > low) & (channel.values < high)) > 0.5:
            return sensor(test, _TEMPERATURE, channel)
        said = f'"{channel.header}" is not a temperature in {channel.unit}.'
        test.findings.add(caution("channel-dead", said, "Check it and its unit.", affects=OF_SMOKE))
    test.findings.how("The smoke was taken to be at the stack temperature.")
    return exhaust.temperatures[0]


def _density_scale(test: FireTest) -> Uncertain:
    """The factor on optical density, as uncertain as the last check with filters left it."""
    factor = test.settings.value("od_correction", 1.0)
    record = test.context.calibration("light", "linear", "two-point")
    curve = record.curve if record else None
    if curve_in_force(test, LIGHT):
        return as_uncertain(factor)
    if record is None or curve is None or curve.unit != curve.reading_unit:
        return test.sources.about("light", factor)
    # A line of density read against density certified: its error is not corrected, so counts in full.
    slope = curve.coefficients[1]
    u = factor * float(np.hypot(np.sqrt(curve.covariance[1, 1]) / slope, slope - 1))
    test.sources.state("optical density scale", 100 * u / factor, "% of value", RECORD, record.record)
    return uncertain(factor, u, name="optical density scale")
