"""The mass flow in the duct, from an orifice plate or from probes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from calibration.calorimetry.constants import BIDIRECTIONAL_PROBE, STANDARD_PRESSURE
from calibration.calorimetry.flow import duct_area, orifice_mass_flow, probe_mass_flow
from calibration.channels import calibrated, screen
from calibration.core.data import Channel
from calibration.core.errors import Refusal
from calibration.core.notices import caution
from calibration.methods.reduce.findings import OF_FLOW, OF_HEAT
from calibration.methods.reduce.sensors import (
    Quantity,
    Rows,
    Sensor,
    curve_in_force,
    in_its_unit,
    no_error,
    sensor,
    type_b_error,
)
from calibration.methods.reduce.settings import DEFAULT, Setting
from calibration.methods.reduce.state import FireTest, has_orifice
from calibration.uncertainty import Number, Uncertain, as_uncertain

DP = Quantity("dp", "pressure drop", "Pa", "flow", (0, 1e4), spike_share=0.1, differential=False)
STACK = Quantity("stack_temperature", "stack temperature", "K", "", (200, 1800), 10, differential=False)
_LEAST_DROP = 0.2  # Pa: about half a metre a second at a probe

_Equation = Callable[[list[Uncertain], list[Uncertain]], Number]


@dataclass(frozen=True, eq=False)
class Exhaust:
    drops: list[Sensor]
    temperatures: list[Sensor]
    equation: _Equation

    def mass_flow(self, rows: Rows) -> Uncertain:
        drops, temperatures = ([one.at(rows) for one in group] for group in (self.drops, self.temperatures))
        return as_uncertain(self.equation(drops, temperatures * (len(drops) // len(temperatures))))


def measure_exhaust(test: FireTest) -> Exhaust:
    drops, temperatures = (test.data.channels[role] for role in ("dp", "stack_temperature"))
    orifice = has_orifice(test.settings, test.is_cone)
    _check_columns(drops, temperatures, orifice)
    for channel in drops:
        _require_flow(test, channel)
    c_factor = test.settings.require("c_factor") if orifice else None
    equation = _orifice(test, c_factor) if c_factor else _probes(test)
    counted_in_c = bool(c_factor and c_factor.record and c_factor.record.results["c_factor"].u)
    return Exhaust(
        _sensors(test, DP, drops, counted_in_c), _sensors(test, STACK, temperatures, counted_in_c), equation
    )


def _check_columns(drops: tuple[Channel, ...], temperatures: tuple[Channel, ...], orifice: bool) -> None:
    if len(temperatures) not in (1, len(drops)) or (orifice and len(drops) > 1):
        wanted = (
            "An orifice has one of each" if orifice else "Probes need one temperature each, or one for all"
        )
        raise Refusal(
            f"There are {len(drops)} columns of pressure drop and {len(temperatures)} of stack temperature. "
            f"{wanted}. Name them with ⟦column dp=HEADER⟧ and ⟦column stack_temperature=HEADER⟧.",
            field="column",
        )
    if len(drops) > 1 and any(map(calibrated.is_raw, drops)):
        raise Refusal(
            "One calibration cannot convert the volts of several transducers. Log them in Pa.", field="column"
        )


def _require_flow(test: FireTest, channel: Channel) -> None:
    values = in_its_unit(test, DP, channel)[test.timeline.during]
    if not np.isfinite(values).any():
        return
    if (usual := float(np.nanmedian(values))) < _LEAST_DROP:
        raise Refusal(
            f'The pressure drop "{channel.header}" is {"negative" if usual < 0 else "nearly zero"} for most '
            f"of the test (median {usual:.2g} Pa), so there is no exhaust flow to measure heat with. Check "
            "that the fan ran, that the transducer's hoses are on the right way round, and the column's "
            "unit.",
            field="column",
        )


def _sensors(
    test: FireTest, quantity: Quantity, channels: tuple[Channel, ...], counted: bool
) -> list[Sensor]:
    """Several probes share one type B error, as if all were calibrated against one standard."""
    for channel in channels:
        if screen.is_dead(channel.values):
            said, cure = f'"{channel.header}" never changes.', "Check that it was measured, and not stuck."
            test.findings.add(caution("channel-dead", said, cure, affects=(*OF_HEAT, *OF_FLOW)))
    if len(channels) == 1:
        return [sensor(test, quantity, channels[0], error=no_error if counted else None)]
    if in_force := curve_in_force(test, quantity):
        test.findings.how(f"{in_force[0].record} calibrates one transducer, so is not used for several.")
    error = type_b_error(test, quantity, channels[0].values)
    return [
        sensor(test, replace(quantity, label=f"{quantity.label} {number}", role=""), channel, error=error)
        for number, channel in enumerate(channels, 1)
    ]


def _orifice(test: FireTest, setting: Setting) -> _Equation:
    c_factor = test.sources.of_setting("c_factor", setting)
    in_header = test.settings.in_header("c_factor")
    if setting.record and in_header and abs(in_header / setting.value - 1) > 5e-4:
        said = (
            f"The file's header has a C factor of {in_header:.5g}, but {setting.origin} is in force, with "
            f"{setting.value:.5g}, and was used. Heat release differs from the instrument's own by "
            f"{setting.value / in_header - 1:+.1%}."
        )
        test.findings.add(caution("header-overridden", said))
    in_force = test.settings.on_record("c_factor")
    if in_force and not setting.record and (change := setting.value / in_force.value - 1):
        said = f"C was given as {setting.value:.5g}, but {in_force.origin} is in force, with {in_force.value:.5g}."
        cure = "Leave ⟦c_factor⟧ out to use the record."
        test.findings.add(
            caution(
                "record-overridden", said, cure, affects=(*OF_HEAT[:1], *OF_HEAT[2:], *OF_FLOW), shift=change
            )
        )
    if setting.record and setting.record.results["c_factor"].u:
        test.findings.how(
            f"C ({setting.origin}) was measured with this pressure transducer and thermocouple, and its "
            "uncertainty holds their type B errors, so those are not counted again. The O2 span, and any "
            "calibration curve of the transducer, are counted both in C and here, since either may have been "
            "renewed in between. That errs on the large side."
        )
    else:
        test.findings.how(
            "No record says how C was measured, so the errors of the pressure transducer, the thermocouple "
            "and the O2 span are counted as well as that of C. If C was measured with the same "
            "instruments, they partly cancel, and U errs on the large side."
        )
    if test.options.apply_calibrations:
        said = (
            "Columns were corrected by their calibrations. If C was measured from uncorrected columns, it "
            "already makes up for their errors of span, and the correction is made twice."
        )
        test.findings.add(caution("corrected-twice", said))
    return lambda dp, hot: orifice_mass_flow(c_factor=c_factor, dp=dp[0], temperature=hot[0])


def _probes(test: FireTest) -> _Equation:
    settings, sources = test.settings, test.sources
    diameter = sources.of_setting("duct_diameter", settings.require("duct_diameter"))
    k_t = sources.of_setting("k_t", settings.require("k_t"))
    k_p = settings.find("k_p") or Setting(BIDIRECTIONAL_PROBE, DEFAULT)
    probe_factor = sources.about("k_p", settings.use("k_p", k_p))
    pressure = settings.value("ambient_pressure", STANDARD_PRESSURE)
    area = duct_area(diameter=diameter)
    return lambda dp, hot: probe_mass_flow(
        area=area, k_t=k_t, k_p=probe_factor, dp=dp, temperature=hot, pressure=pressure
    )
