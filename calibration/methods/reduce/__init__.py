"""A fire test reduced to heat release, mass loss and smoke, each with its uncertainty."""

from calibration.core.context import Context
from calibration.core.data import Data, Role
from calibration.core.method import Method
from calibration.core.outcome import Outcome
from calibration.methods.reduce import plausibility
from calibration.methods.reduce.corrections import CORRECTIONS
from calibration.methods.reduce.exhaust import measure_exhaust
from calibration.methods.reduce.gases import measure_gases
from calibration.methods.reduce.heat import measure_heat
from calibration.methods.reduce.mass import summarise_mass
from calibration.methods.reduce.options import ReduceOptions
from calibration.methods.reduce.presentation import outcome_of
from calibration.methods.reduce.screen import screen_heat
from calibration.methods.reduce.smoke import summarise_smoke
from calibration.methods.reduce.state import prepare
from calibration.methods.reduce.totals import summarise_heat

_GAS = ("mol/mol", "V")


def evaluate(data: Data, options: ReduceOptions, context: Context) -> Outcome:
    test = prepare(data, options, context)
    exhaust = measure_exhaust(test)
    gases = measure_gases(test)
    heat = measure_heat(test, exhaust, gases)
    plausibility.require_possible(test, heat, gases["o2"])
    total_heat = summarise_heat(test, heat)
    mass_lost = summarise_mass(test, heat, total_heat)
    summarise_smoke(test, exhaust, heat, mass_lost)
    fire = screen_heat(test, exhaust, gases, heat)
    plausibility.check(test, fire, heat, gases["o2"])
    if "time_to_peak" not in test.findings.summaries:
        test.findings.add(plausibility.without_fire(test))
    return outcome_of(test, METHOD.name)


METHOD = Method(
    name="reduce",
    title="Heat release of a fire test",
    summary="Heat release, mass loss and smoke of a cone or duct test, each with its uncertainty",
    example="examples/simulated-cone-test.csv --area 100cm2 --c-factor 0.043 --o2-delay 12 --ignition 30 "
    "--gases o2-co2-co",
    procedure=(
        "Heat release was found by oxygen consumption with the equations that Enright (1999) and NISTIR 7052 "
        "give, after each gas had been shifted by its delay. Smoke follows SP Report 2001:04. Uncertainties "
        "were propagated to first order at every sample (JCGM 100). Errors that samples share, such as those "
        "of a calibration, do not average out in totals and means; noise does, as far as its correlation "
        "time allows. No conformity to a test standard is claimed."
    ),
    not_covered=(
        "Differences between specimens, and in how each is mounted, heated and ignited.",
        "The analysers' response time, which flattens narrow peaks.",
        "Smoke and gas that escaped the hood, leaks in the sampling line, and soot on the optics.",
        "The upward bias that noise gives to total heat; unsteady drift; the time to ignition.",
    ),
    roles=(
        Role("time", "Time of each scan", ("s",)),
        Role("o2", "Oxygen in the dried sample", _GAS, plausible=(0.1, 0.23)),
        Role("co2", "Carbon dioxide in the dried sample", _GAS, required=False),
        Role("co", "Carbon monoxide in the dried sample", _GAS, required=False),
        Role("h2o", "Water vapour in the wet exhaust", ("mol/mol",), required=False),
        Role("dp", "Pressure drop across the orifice, or at each probe", ("Pa", "V"), many=True),
        Role("stack_temperature", "Gas temperature there", ("K",), many=True, plausible=(230, 1500)),
        Role("mass", "Mass of the specimen", ("kg", "V"), required=False),
        Role("light", "Light that has crossed the duct", required=False),
        Role("light_reference", "A second photodiode that watches the lamp", required=False),
        Role("smoke_temperature", "Gas temperature at the light beam", ("K",), required=False),
    ),
    options=ReduceOptions,
    evaluate=evaluate,
    action="Reduce a test",
    asked=("area", "ignition", "duct_diameter"),
    trend="peak_hrr",
    purpose="test",
    uses=("o2", "co2", "co", "flow", "mass", "light"),
    headline=(
        "peak_hrr",
        "time_to_peak",
        "thr",
        "mean_hrr_180",
        "marhe",
        "mass_lost",
        "effective_heat_of_combustion",
        "total_smoke",
    ),
    corrections=CORRECTIONS,
)
