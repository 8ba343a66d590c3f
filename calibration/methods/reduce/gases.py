"""The gas analysers of a test: which are used, their baselines, and each one's delay, taken out once."""

from dataclasses import dataclass, replace

import numpy as np

from calibration.calorimetry.constants import O2_IN_AIR
from calibration.calorimetry.delay import shifted
from calibration.channels import screen
from calibration.core.data import Floats, name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import caution, note
from calibration.core.typed import Window
from calibration.methods.reduce.findings import OF_HEAT
from calibration.methods.reduce.options import GASES
from calibration.methods.reduce.sensors import Quantity, Rows, Sensor, sensor
from calibration.methods.reduce.settings import DEFAULT, HEADER, OPTION, Setting
from calibration.methods.reduce.state import FireTest, stated_gases
from calibration.methods.reduce.timeline import BASELINE_LENGTH, FEWEST_SAMPLES
from calibration.uncertainty import Uncertain, as_uncertain

_QUANTITIES = {
    "o2": Quantity("o2", "O2", "mol/mol", "o2", (0.03, 0.23), spike=2e-4),
    "co2": Quantity("co2", "CO2", "mol/mol", "co2", (-0.002, 0.2), spike=2e-4),
    "co": Quantity("co", "CO", "mol/mol", "co", (-0.002, 0.1), spike=2e-4),
    "h2o": Quantity("h2o", "H2O", "mol/mol", "", (0, 0.3), spike=0.01, differential=False),
}
_SAME_LINE_AS = {"co2": "o2", "co": "co2", "h2o": "o2"}
_SLOPE_REACH = 2.0  # s each way, so that noise adds little to a slope
_COLUMNS = "the columns in the file"
_MOST_IN_AIR = {"co2": 0.005, "co": 0.001}


@dataclass(frozen=True, eq=False)
class Gas:
    """`logged` is as the analyser reported it; `aligned` is moved back by its delay."""

    logged: Sensor
    aligned: Sensor
    delay: Setting
    lateness: Uncertain
    baseline: Uncertain
    correction: Uncertain | None = None  # the drift to take out, per second

    def at(self, rows: Rows) -> Uncertain:
        time = self.aligned.test.timeline.time
        measured = self.aligned.at(rows) + self.lateness * _slope(time, self.aligned.values, rows)
        if self.correction is None:
            return measured
        return measured - self.correction * (time[rows] - self.aligned.origin)


def measure_gases(test: FireTest) -> dict[str, Gas]:
    gases: dict[str, Gas] = {}
    for name in _chosen(test).split("-"):
        gases[name] = _gas(test, name, _delay(test, name, gases))
    return gases


def _chosen(test: FireTest) -> str:
    data, stated = test.data, stated_gases(test.settings)
    logged = next((gases for gases in GASES[::-1] if all(gas in data for gas in gases.split("-"))), "o2")
    chosen, origin = stated or (
        ("o2", "assumed for Deatak files") if _is_deatak(test) else (logged, _COLUMNS)
    )
    if chosen == "o2-co2-co" and origin != OPTION and not _has_co(test):
        said = "CO is missing for much of the test or never changes, so heat release comes from O2 and CO2 alone."
        test.findings.add(caution("channel-dead", said, channels=("co",)))
        chosen, origin = "o2-co2", _COLUMNS
    if not stated or (chosen == "o2" and data.facts.get("gases", "o2") != "o2"):
        said = (
            "Heat release comes from O2 alone, which holds only if CO2 was scrubbed before the O2 analyser. If it "
            "was not, peaks are 10 to 26 % too high."
            if chosen == "o2"
            else "Nothing says whether CO2 was scrubbed before the O2 analyser. It was taken not to be, since it "
            "was logged. If it was, heat release is 10 to 20 % too low."
        )
        cure = (
            f"Say which with ⟦gases o2⟧ or ⟦gases {logged if logged != 'o2' else GASES[1]}⟧, or in the "
            "apparatus's record."
        )
        test.findings.add(caution("gases-assumed", said, cure, affects=(OF_HEAT[0], *OF_HEAT[2:])))
    test.settings.state("gases", "gases", chosen, origin)
    return chosen


def _has_co(test: FireTest) -> bool:
    """CO changes heat release by a percent or two, which is not worth losing a tenth of the test for."""
    if "co" not in test.data or screen.is_dead(test.data["co"]):
        return False
    wanted = test.timeline.during & np.isfinite(test.data["o2"])
    return bool(np.count_nonzero(np.isnan(test.data["co"][wanted])) <= np.count_nonzero(wanted) / 10)


def _is_deatak(test: FireTest) -> bool:
    """These files do not say whether CO2 was scrubbed."""
    return test.data.facts.get("format") == "Deatak"


def _delay(test: FireTest, name: str, others: dict[str, Gas]) -> Setting:
    key = f"{name}_delay"
    moved = "gases_shifted" in test.data.facts
    found = test.settings.find(key, records=not moved)
    if found is None and name in _SAME_LINE_AS:
        leader = _SAME_LINE_AS[name]
        found = Setting(others[leader].delay.value, f"as for {leader.upper()}")
    found = found or Setting(0.0, DEFAULT)
    if moved and found.value and found.origin == OPTION:
        said = f"This file's gases were shifted when it was written. ⟦{key}⟧ shifts them again."
        test.findings.add(caution("delay-wrong", said, affects=("time_to_peak", "mean_hrr_*", "marhe")))
    test.settings.use(key, found)
    return found


def _gas(test: FireTest, name: str, delay: Setting) -> Gas:
    quantity, channel = _QUANTITIES[name], test.data.channel(name)
    if screen.is_dead(channel.values):
        raise Refusal(
            f'"{channel.header}" is empty or never changes, so the {quantity.label} analyser was not '
            f"measuring. Check the column (⟦column {name}=HEADER⟧)"
            + ("." if name == "o2" else ", or choose other ⟦gases⟧."),
            field="column",
        )
    padding = screen.false_zeros(channel.values)
    if padding.any():
        said = f'The false zeros that end "{channel.header}" ({name_rows(test.data.rows[padding])}) were left out.'
        test.findings.add(note("false-zeros", said))
    logged = sensor(test, quantity, replace(channel, values=np.where(padding, np.nan, channel.values)))
    values = shifted(time=test.timeline.time, values=logged.values, delay=delay.value)
    aligned = replace(logged, values=values, origin=logged.origin - delay.value)
    lateness = test.sources.of_setting("delay", delay, f"{quantity.label} delay") - delay.value
    baseline = _baseline(test, logged) if name in ("o2", "co2", "co") else as_uncertain(0.0)
    return Gas(logged, aligned, delay, lateness, baseline)


def _baseline(test: FireTest, gas: Sensor) -> Uncertain:
    window, name = test.timeline.baseline, gas.quantity.key
    if window is None:
        stated = test.settings.in_header(f"baseline_{name}")
        if stated is None:
            raise Refusal(
                f"The file states no baseline for {name.upper()}. Give ⟦baseline⟧.", field="baseline"
            )
        # How long the instrument averaged is not stated, so it counts as one sample.
        found = gas.level(float(gas.convert(np.asarray(stated))), 1, gas.origin, "baseline")
    else:
        time, values = samples_within(gas, window, "baseline")
        found = gas.level(float(values.mean()), values.size, gas.origin, "baseline")
        if name == "o2":
            _check_length(test, time)
    test.settings.state(
        f"baseline_{name}",
        f"{name.upper()} baseline",
        round(100 * found.value, 4),
        HEADER if window is None else "mean in the baseline",
        "%",
    )
    if abs(found.value - O2_IN_AIR) > 0.015 if name == "o2" else found.value > _MOST_IN_AIR[name]:
        raise Refusal(
            f'The baseline of "{gas.header}" is {100 * found.value:.3g} %, which is not ambient air. Choose '
            f"a stretch before the fire with ⟦baseline START:END⟧, or give the unit with ⟦unit {name}=UNIT⟧.",
            field="baseline",
        )
    if name == "o2" and abs(found.value - O2_IN_AIR) > 0.0015:
        said = f"The O2 baseline is {100 * found.value:.2f} %, where dry air has 20.95 %."
        cure = "Check the analyser's span and its drying agent."
        test.findings.add(caution("baseline-not-air", said, cure, affects=OF_HEAT))
    return found


def samples_within(gas: Sensor, window: Window, option: str) -> tuple[Floats, Floats]:
    timeline = gas.test.timeline
    rows = timeline.within(window) & np.isfinite(gas.values)
    if (count := np.count_nonzero(rows)) < FEWEST_SAMPLES:
        raise Refusal(
            f'There is no baseline {"before" if option == "baseline" else "after"} the test: "{gas.header}" '
            f"has {count} usable samples in {window} s, and the file runs from {timeline.time[0]:g} to "
            f"{timeline.time[-1]:g} s. Name a stretch of ambient air with ⟦{option} START:END⟧.",
            field=option,
        )
    return timeline.time[rows], gas.values[rows]


def _check_length(test: FireTest, time: Floats) -> None:
    """U holds the noise of a short baseline, so this is only a note."""
    if np.ptp(time) < BASELINE_LENGTH / 2 - test.timeline.step:
        said = f"The baseline lasts only {np.ptp(time):.3g} s."
        test.findings.add(note("baseline-short", said, "Log a minute of air before the test."))


def _slope(time: Floats, values: Floats, rows: Rows) -> Floats:
    known = np.isfinite(values)
    later, earlier = (
        np.interp(time[rows] + reach, time[known], values[known]) for reach in (_SLOPE_REACH, -_SLOPE_REACH)
    )
    return np.asarray((later - earlier) / (2 * _SLOPE_REACH))
