"""What can be said of a fire test on the command line. Each overrides the records and the file's header."""

from dataclasses import dataclass

from calibration.calorimetry.fuels import FUELS
from calibration.calorimetry.type_b_file import type_b_option
from calibration.core.options import WINDOW, choice, flag, number, option
from calibration.core.typed import Window

# What a setting can be, wherever it comes from: its label, unit, and the range that is not a slip.
QUANTITIES: dict[str, tuple[str, str, float, float]] = {
    "start": ("test start", "s", -1e10, 1e10),
    "ignition": ("time to ignition", "s", 0, 1e7),
    "end": ("test end", "s", -1e10, 1e10),
    "area": ("specimen area", "m²", 1e-4, 0.25),
    "c_factor": ("C factor", "", 1e-3, 100),
    "duct_diameter": ("duct diameter", "m", 0.03, 5),
    "k_t": ("flow profile factor k_t", "", 0.3, 1.3),
    "k_p": ("probe factor k_p", "", 0.5, 2),
    "e": ("heat per oxygen consumed, E", "kJ/kg", 5_000, 30_000),
    "o2_delay": ("O2 delay", "s", 0, 300),
    "co2_delay": ("CO2 delay", "s", 0, 300),
    "co_delay": ("CO delay", "s", 0, 300),
    "h2o_delay": ("H2O delay", "s", 0, 300),
    "relative_humidity": ("relative humidity", "%", 0, 100),
    "ambient_temperature": ("ambient temperature", "K", 230, 330),
    "ambient_pressure": ("ambient pressure", "Pa", 50_000, 115_000),
    "light_path": ("light path", "m", 0.03, 5),
    "od_correction": ("optical density correction", "", 0.5, 2),
}
GASES = ("o2", "o2-co2", "o2-co2-co", "o2-co2-co-h2o")


def _quantity(name: str, help: str, of_apparatus: bool = False) -> float | None:
    _, unit, low, high = QUANTITIES[name]
    field: float | None = option(number(unit, between=(low, high)), help, of_apparatus=of_apparatus)
    return field


@dataclass(frozen=True)
class ReduceOptions:
    kind: str | None = option(
        choice("cone", "sbi", "room", "hood"),
        "The kind of apparatus. A cone's results are per unit area.",
        of_apparatus=True,
    )
    gases: str | None = option(
        choice(*GASES), "The gases to use; o2 alone means that CO2 was scrubbed.", of_apparatus=True
    )
    start: float | None = _quantity("start", "When the test started, on the file's time axis.")
    ignition: float | None = _quantity("ignition", "Seconds from the test start to ignition.")
    end: float | None = _quantity("end", "Leave out what follows this time on the file's time axis.")
    baseline: Window | None = option(
        WINDOW, "Ambient air before the test. By default the 60 s up to its start."
    )
    area: float | None = _quantity("area", "Exposed area of a cone specimen, such as 88.4cm2.")
    c_factor: float | None = _quantity("c_factor", "The orifice constant C, in SI units.")
    duct_diameter: float | None = _quantity(
        "duct_diameter", "Inside diameter of the duct, such as 315mm.", True
    )
    k_t: float | None = _quantity("k_t", "Mean velocity in the duct over the velocity at the probes.")
    k_p: float | None = _quantity(
        "k_p", "The probe's factor. By default 1.08, for a bidirectional probe.", True
    )
    e: float | None = _quantity("e", "Heat per mass of oxygen consumed. By default 13.1MJ/kg.")
    fuel: str | None = option(choice(*FUELS), "A known fuel: sets E, and adds heat release from CO2 and CO.")
    o2_delay: float | None = _quantity(
        "o2_delay", "Seconds by which the O2 column lags. 0 if already shifted."
    )
    co2_delay: float | None = _quantity("co2_delay", "The same for CO2. By default that of O2.")
    co_delay: float | None = _quantity("co_delay", "The same for CO. By default that of CO2.")
    h2o_delay: float | None = _quantity("h2o_delay", "The same for water. By default that of O2.")
    relative_humidity: float | None = _quantity("relative_humidity", "Of the ambient air, in %.")
    ambient_temperature: float | None = _quantity("ambient_temperature", "Such as 21degC.")
    ambient_pressure: float | None = _quantity("ambient_pressure", "Such as 100.3kPa.")
    light_path: float | None = _quantity(
        "light_path", "The beam's length in the smoke. By default the diameter.", True
    )
    od_correction: float | None = _quantity(
        "od_correction", "A factor on optical density, from a filter check."
    )
    drift_correction: str = option(
        choice("none", "system", "analysers"),
        "Remove a line through the baselines before and after: fitted to the heat release, or to each gas.",
        default="none",
    )
    post_baseline: Window | None = option(WINDOW, "Ambient air after the test. By default the last 60 s.")
    apply_calibrations: bool = flag(
        "Correct columns in engineering units by the calibrations in force. Volts are always converted.",
        of_apparatus=True,
    )
    type_b: str | None = type_b_option()
