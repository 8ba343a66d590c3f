"""From a file and its options to the burns that give a C factor."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from calibration.calorimetry import burns
from calibration.calorimetry.ambient import water_fraction
from calibration.calorimetry.constants import O2_IN_AIR, STANDARD_PRESSURE
from calibration.calorimetry.fuels import METHANE
from calibration.calorimetry.type_b import TypeB
from calibration.calorimetry.type_b_file import read_type_b, type_b_option
from calibration.channels.windows import screened
from calibration.core.context import Context
from calibration.core.data import Data, Floats, name_rows
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, how, note
from calibration.core.options import WINDOW, choice, flag, number, option, repeated
from calibration.core.typed import Window
from calibration.methods.c_factor.analysers import Analyser
from calibration.methods.c_factor.methane import Burn, Calorimeter
from calibration.uncertainty import Uncertain, value_of

C_RANGE = (1e-3, 100.0)
# name: unit, the range that is possible, and the value taken where nothing says
_AMBIENT = {
    "relative_humidity": ("%", (0.0, 100.0), 50.0),
    "ambient_temperature": ("K", (230.0, 330.0), 293.15),
    "ambient_pressure": ("Pa", (50_000.0, 115_000.0), STANDARD_PRESSURE),
}


def _ambient_option(name: str, help: str) -> float | None:
    unit, possible, _ = _AMBIENT[name]
    field: float | None = option(number(unit, between=possible), f"{help} By default the file's.")
    return field


@dataclass(frozen=True)
class Options:
    baseline: Window | None = option(WINDOW, "Air with the burner off. By default found from the fuel flow.")
    burn: tuple[Window, ...] = repeated(WINDOW, "A steady burn. By default each is found from the fuel flow.")
    settle: float = option(
        number("s", between=(0, 3600)),
        "How long the gases take to settle after a change.",
        default="60",
        of_apparatus=True,
    )
    previous: float | None = option(
        number(between=C_RANGE),
        "The C to compare with. By default that of the last record, else the file's.",
        label="Previous C",
    )
    gases: str | None = option(
        choice("o2", "o2-co2"),
        "o2 where CO2 is scrubbed from the sample. By default as the file says.",
        of_apparatus=True,
    )
    meter_temperature: float = option(
        number("°C", between=(-5, 40)),
        "The temperature of the fuel meter's standard litre.",
        default="0",
        of_apparatus=True,
    )
    power: float | None = option(
        number("kW", above=0), "The burner's output, where no fuel flow was logged. Needs both windows."
    )
    burner_u: float | None = option(
        number("%", between=(0, 50)),
        "Standard uncertainty of the burner's output, in percent.",
        of_apparatus=True,
    )
    relative_humidity: float | None = _ambient_option("relative_humidity", "Of the ambient air, in %.")
    ambient_temperature: float | None = _ambient_option("ambient_temperature", "Such as 21degC.")
    ambient_pressure: float | None = _ambient_option("ambient_pressure", "Such as 100.3kPa.")
    apply_calibrations: bool = flag(
        "Correct gases that were logged in % by the calibrations in force.", of_apparatus=True
    )
    type_b: str | None = type_b_option()


@dataclass(frozen=True, eq=False)
class Run:
    """One file, measured."""

    calorimeter: Calorimeter
    burns: tuple[Burn, ...]
    notices: tuple[Notice, ...]


def measure(data: Data, options: Options, context: Context) -> Run:
    notices: list[Notice] = []
    type_b = read_type_b(options.type_b)
    scrubbed = _scrubbed(data, options, context, notices)
    logged = ["o2", "co2"] if _has_values(data, "co2") else ["o2"]
    data = _screened(data, logged, options, notices)
    power = _power(data, options, notices)
    baseline, windows = _windows(data["time"], power, options, notices)
    analysers = {
        gas: Analyser(gas, data, context, type_b, apply=options.apply_calibrations) for gas in logged
    }
    calorimeter = Calorimeter(
        data,
        power,
        baseline=baseline,
        analysers=analysers,
        scrubbed=scrubbed,
        cone=context.apparatus_kind in ("", "cone"),
        water=_water(data, options, type_b, notices),
        burner_scale=burns.burner_scale(options.burner_u, type_b["fuel_flow"]),
        type_b=type_b,
    )
    found = tuple(map(calorimeter.burn, windows))
    if abs((air := calorimeter.shared["o2_baseline"].value) / O2_IN_AIR - 1) > 0.005:
        said = f"The oxygen baseline is {100 * air:.2f} %, where dry air has 20.95 %."
        notices.append(caution("baseline-not-air", said, "Check the analyser's span and its drying agent."))
    notices += map(
        _typed_temperature, screened(data, [baseline, *windows], _spans(data, logged, scrubbed), "c_factor")
    )
    notices += [notice for burn in found for notice in (*burn.unsteady, *burn.notices)]
    notices += how(f"The baseline is the mean over {baseline} s.")
    notices += [notice for item in analysers.values() for notice in item.notices]
    return Run(calorimeter, found, tuple(dict.fromkeys(notices)))


def _typed_temperature(notice: Notice) -> Notice:
    """One temperature throughout may have been typed in, and may be right. It gives a C, but no pass."""
    typed = (notice.code, notice.channels) == ("channel-dead", ("stack_temperature",))
    return replace(notice, severity="caution") if typed else notice


def _spans(data: Data, gases: list[str], scrubbed: bool) -> dict[str, float | None]:
    """C goes with the change of O2 and with the roots of Δp and T. A fifth of the change of CO2 counts."""
    spans: dict[str, float | None] = {
        role: 2 * float(np.mean(data[role])) for role in ("dp", "stack_temperature")
    }
    shares = {
        gas: share for gas, share in (("o2", 1), ("co2", 5)) if gas in gases and (gas == "o2" or not scrubbed)
    }
    return spans | {
        gas: share * float(np.ptp(np.quantile(data[gas], [0.05, 0.95]))) for gas, share in shares.items()
    }


def _has_values(data: Data, role: str) -> bool:
    return role in data and bool(np.isfinite(data[role]).any())


def _scrubbed(data: Data, options: Options, context: Context, notices: list[Notice]) -> bool:
    stated = options.gases or data.facts.get("gases") or context.gases
    scrubbed = stated == "o2"
    if not scrubbed and not _has_values(data, "co2"):
        raise Refusal(
            "No column holds the CO2. Name it with ⟦column co2=HEADER⟧ or, if CO2 is scrubbed from the "
            "sample, add ⟦gases o2⟧.",
            field="gases",
        )
    origin = (
        "as given"
        if options.gases
        else "as the file or the register says"
        if stated
        else "since it was logged"
    )
    notices += how(
        f"CO2 was taken as {'scrubbed from' if scrubbed else 'present in'} the oxygen sample, {origin}. "
        f"E is methane's {METHANE.e:g} kJ/kg, and the flame's CO is neglected."
    )
    return scrubbed


def _screened(data: Data, gases: list[str], options: Options, notices: list[Notice]) -> Data:
    metered = ("fuel_flow",) if options.power is None else ()
    data, missing = data.complete("time", "dp", "stack_temperature", *gases, *metered)
    notices += missing
    # A logger that shifts its gases by their delays fills the last rows with zeros.
    false = (data["o2"] <= 0) | (data["stack_temperature"] <= 0)
    if "co2" in gases and (live := np.flatnonzero(data["co2"])).size and live[-1] + 1 < false.size:
        false[live[-1] + 1 :] = True
    if false.all():
        raise Refusal("The oxygen or the stack temperature is zero in every row. Check their columns.")
    if false.any():
        said = f"False zeros in a gas or the temperature were left out ({name_rows(data.rows[false])})."
        notices.append(note("false-zeros", said))
    return data.where(~false)


def _power(data: Data, options: Options, notices: list[Notice]) -> Floats:
    """The burner's output in each row, in kW."""
    if options.power is not None:
        if options.baseline is None or not options.burn:
            raise Refusal(
                "With ⟦power⟧, give ⟦baseline⟧ and ⟦burn⟧ too: only a fuel flow shows them.", field="power"
            )
        notices += how(f"The burner's output was given as {options.power:g} kW, not read from the file.")
        lit = np.any([burns.inside(data["time"], window) for window in options.burn], axis=0)
        return np.where(lit, options.power, 0.0)
    if "fuel_flow" not in data:
        raise Refusal(
            "No column holds the methane flow. Name it with ⟦column fuel_flow=HEADER⟧, "
            "or give ⟦power⟧, ⟦baseline⟧ and ⟦burn⟧.",
            field="column",
        )
    flow, heat = data.channel("fuel_flow"), f"Methane gives {METHANE.heat_of_combustion / 1000:.1f} kJ/g"
    if flow.unit != "slpm":
        notices += how(f"{heat}.")
        return flow.values * METHANE.heat_of_combustion
    if not flow.stated_unit:
        said = f'"{flow.header}" has no unit, and was taken as slpm.'
        notices.append(
            caution("unit-assumed", said, "If not, add ⟦unit fuel_flow=UNIT⟧.", affects=("c_factor*",))
        )
    density = METHANE.gas_density(options.meter_temperature + 273.15)
    notices += how(
        f"{heat}, and a standard litre at {options.meter_temperature:g} °C weighs {density:.4f} g."
    )
    return flow.values / 60_000 * density * METHANE.heat_of_combustion


def _windows(
    time: Floats, power: Floats, options: Options, notices: list[Notice]
) -> tuple[Window, list[Window]]:
    baseline, windows = options.baseline, list(options.burn)
    if baseline is None or not windows:
        lit, off, brief = burns.find_burns(time, power, options.settle)
        if not windows:
            if not lit:
                cause = brief[0].message if brief else "The burner never lit, or its flow never held still."
                raise Refusal(
                    f"The fuel flow shows no steady burn. {cause} Burn for longer, or give ⟦burn START:END⟧.",
                    field="burn",
                )
            windows = lit
            notices += brief
        baseline = baseline or _baseline(off, min(window.start for window in windows), notices)
    burns.require_apart([baseline, *windows], "burn")
    return baseline, windows


def _baseline(off: list[Window], first_burn: float, notices: list[Notice]) -> Window:
    if before := [window for window in off if window.end < first_burn]:
        return before[-1]
    if not off:
        raise Refusal(
            "There is no baseline: the fuel flow is never at rest for long. "
            "Log a minute of air before lighting the burner, or give ⟦baseline START:END⟧.",
            field="baseline",
        )
    notices.append(
        caution("baseline-after", f"There is no baseline before the burn, so {off[0]} s, after it, was used.")
    )
    return off[0]


def _water(data: Data, options: Options, type_b: Mapping[str, TypeB], notices: list[Notice]) -> Uncertain:
    values, assumed = [], []
    for name, (unit, (low, high), usual) in _AMBIENT.items():
        value = data.facts.get(name) if (given := getattr(options, name)) is None else given
        if not isinstance(value, float) or not low <= value <= high:
            value = usual
            assumed.append(f"⟦{name}⟧ ({usual:g} {unit})")
        values.append(value)
    humidity, temperature, pressure = values
    water = float(
        value_of(water_fraction(relative_humidity=humidity, temperature=temperature, pressure=pressure))
    )
    notices += how(
        f"The air held {100 * water:.2f} % water: {humidity:g} % humidity at {temperature - 273.15:.1f} °C "
        f"and {pressure / 1000:.1f} kPa."
    )
    if not assumed:
        return type_b["water"].about(water)
    said = "Ambient conditions were assumed, which can move C by 1 %. U allows for that."
    notices.append(caution("ambient-assumed", said, f"Give {', '.join(assumed)}."))
    return type_b["water_unknown"].about(water)
