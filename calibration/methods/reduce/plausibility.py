"""Levels and settings that no calorimeter has, or that this one has not had before."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calibration.calorimetry import agreement
from calibration.calorimetry.fire import CLEAR_FIRE, Fire
from calibration.core.errors import Refusal
from calibration.core.notices import Notice, caution, fault, note
from calibration.methods.reduce.findings import OF_FLOW, OF_HEAT, SERIES_OF_HEAT
from calibration.methods.reduce.gases import Gas
from calibration.methods.reduce.heat import Heat
from calibration.methods.reduce.settings import DEFAULT
from calibration.methods.reduce.state import FireTest

_MOST_IN_A_CONE = 50.0  # kW, which is 5,000 kW/m² from the largest usual specimen
_LEAST_O2 = 0.08  # mol/mol; a hood dilutes its smoke far more than this
_CONE_FLOW = (0.005, 0.045)  # kg/s: from that through a small orifice to nearly twice the usual 24 l/s
_LEAST_DROP = 30.0  # Pa; whatever their orifice, sound cones have 75 to 160
_PROBE_DROP = (1.0, 1500.0)  # Pa: about 1 to 45 m/s
_CONE_AREA = (0.002, 0.016)  # m²: from a specimen of 50 mm to one well beyond the holder's 100 mm
_STACK_BEFORE = (263.0, 393.0)  # K; sound cones show 16 to 67 °C with the heater on
_USUAL_FLOW = 0.12  # one cone's flow before the test stayed within 7 % of its median for six years
_FEWEST_TESTS = 3
_LATE_GASES = 25.0  # s; in sound tests O2 lags the stack's warming by 2 to 11 s
_USUAL_DELAY = 15.0  # s
_TIMED = ("time_to_peak", "mean_hrr_*", "marhe")


def require_possible(test: FireTest, heat: Heat, o2: Gas) -> None:
    """A switch to nitrogen looks like a huge fire to the O2 analyser alone."""
    top = int(heat.rate.value.argmax())
    peak, row = heat.rate.value[top], heat.rows[top]
    if o2.aligned.values[row] < _LEAST_O2 or (test.is_cone and peak > _MOST_IN_A_CONE):
        raise Refusal(
            f"At {test.timeline.time[row]:g} s in the file O2 is {100 * o2.aligned.values[row]:.2f} %, which would "
            f"be {peak:.0f} kW: more than this apparatus can measure. If the analyser left the duct's gas then, end "
            "the test before it with ⟦end⟧. Otherwise check the flow's constants and the columns' units.",
            field="end",
        )


def check(test: FireTest, fire: Fire, heat: Heat, o2: Gas) -> None:
    test.findings.add(*_of_stack(fire), *_of_delay(test, fire, o2), *_of_ignition(test, fire))
    test.findings.add(*_of_flow(test, fire, heat), *_of_area(test))


def _of_stack(fire: Fire) -> Iterator[Notice]:
    if not _STACK_BEFORE[0] <= fire.ambient <= _STACK_BEFORE[1]:
        in_kelvin = _STACK_BEFORE[0] <= fire.ambient - 273.15 <= _STACK_BEFORE[1]
        yield caution(
            "stack-temperature-disagrees",
            f"The stack is at {fire.ambient - 273.15:.0f} °C before the test, when nothing burns."
            + " The column looks like kelvin." * in_kelvin,
            "Add ⟦unit stack_temperature=K⟧." if in_kelvin else "Check the thermocouple and its unit.",
            affects=(*OF_HEAT, *OF_FLOW),
            channels=("stack_temperature",),
        )


def _of_flow(test: FireTest, fire: Fire, heat: Heat) -> Iterator[Notice]:
    flow = test.findings.levels["mass_flow"] = float(np.median(heat.mass_flow.value[:10]))
    said = f"The exhaust flow is {1000 * flow:.3g} g/s at the start"
    cure = "Check the C factor, the fan, and the unit of the pressure drop."
    drop = float(np.median(fire.flow[:10])) ** 2 * fire.ambient
    earlier = test.context.usual.get("mass_flow", ()) if test.is_cone else ()  # a hood's is set for each fire
    usual = float(np.median(earlier)) if len(earlier) >= _FEWEST_TESTS else None
    if usual and abs(flow / usual - 1) > _USUAL_FLOW:
        said += f", where this cone's last {len(earlier)} tests had {1000 * usual:.3g}."
        yield caution("exhaust-flow-unusual", said, cure, affects=(*OF_HEAT, *OF_FLOW))
    elif not test.is_cone and not _PROBE_DROP[0] <= drop <= _PROBE_DROP[1]:
        said = (
            f"The pressure drop is {drop:.3g} Pa at the start, which is a gas speed that no exhaust duct has."
        )
        yield caution("exhaust-flow-unusual", said, cure, affects=(*OF_HEAT, *OF_FLOW))
    elif test.is_cone and not usual and not (_CONE_FLOW[0] <= flow <= _CONE_FLOW[1] and drop > _LEAST_DROP):
        said += ", where a cone draws about 25, and heat release is in proportion to it."
        yield caution("exhaust-flow-unusual", said, cure, affects=(*OF_HEAT, *OF_FLOW))


def _of_area(test: FireTest) -> Iterator[Notice]:
    if test.is_cone and not _CONE_AREA[0] <= test.area.value <= _CONE_AREA[1]:
        yield caution(
            "area-unusual",
            f"The specimen's area is {1e4 * test.area.value:.4g} cm², where a cone's is 88.4 or 100.",
            "Check ⟦area⟧ and its unit.",
            affects=("*hrr*", "thr*", "marhe", "total_smoke"),
        )


def _of_delay(test: FireTest, fire: Fire, o2: Gas) -> Iterator[Notice]:
    """The thermocouple has no delay, so it shows what is left of the gases'."""
    if not np.fmax.reduce(fire.used) > CLEAR_FIRE:
        return
    behind = agreement.lag(fire.time, fire.warming, fire.used)
    if o2.delay.origin == DEFAULT:
        said = "No delay is stated for O2, so the gases were not shifted, and heat release lags the fire."
        yield caution(
            "delay-wrong", said, "Give ⟦o2_delay⟧, as 0 if the logger has shifted them.", affects=_TIMED
        )
    elif behind is not None and abs(behind) > _LATE_GASES:
        said = f"O2 answers the fire {abs(behind):.0f} s {'after' if behind > 0 else 'before'} the stack's temperature."
        yield caution("delay-wrong", said, "Check ⟦o2_delay⟧.", affects=_TIMED)
    elif not o2.delay.value and "gases_shifted" not in test.data.facts and o2.delay.origin != "option":
        said = "The delay of O2 is stated as 0 s, so the gases were not shifted."
        yield note("delay-wrong", said, "If the logger has not shifted them, give ⟦o2_delay⟧.")


def _of_ignition(test: FireTest, fire: Fire) -> Iterator[Notice]:
    ignition, heat = test.timeline.ignition, np.nan_to_num(fire.heat).clip(0)
    if ignition is None or not np.fmax.reduce(fire.used) > CLEAR_FIRE:
        return
    # A specimen may smoulder long before it flames, but the flames make the peak.
    before, after = heat[fire.time < ignition - _USUAL_DELAY], heat[fire.time >= ignition]
    soon = after[: np.count_nonzero((fire.time >= ignition) & (fire.time < ignition + 4 * _USUAL_DELAY))]
    flaming = np.fmax.reduce(fire.used[: before.size], initial=0) > 5 * CLEAR_FIRE
    if before.max(initial=0) > after.max(initial=0) / (3 if flaming else 1):
        said = "the fire was already burning before that"
    elif soon.max(initial=0) < heat.max() / 30 and test.is_cone:
        said = "there is no fire in the minute after that"
    else:
        return
    said = f"The time to ignition is given as {ignition:g} s, but {said}."
    yield caution("ignition-disagrees", said, "Check ⟦ignition⟧ and ⟦start⟧.", affects=("mean_hrr_*",))


def without_fire(test: FireTest) -> Notice:
    """For a test whose heat release does not stand clear of its uncertainty."""
    notice = caution(
        "no-fire",
        "No fire stands clear of the uncertainty: the highest heat release is within five times its own u of "
        "zero. The specimen or burner may never have lit, and the peak and totals may be only noise and drift.",
        affects=OF_HEAT,
    )
    lost = test.findings.summaries.get("mass_lost")
    if test.timeline.ignition is None or lost is None or lost.value.value < 20 * lost.value.u:
        return notice
    said = (
        f"The specimen ignited at {test.timeline.ignition:g} s and lost {lost.value.value:.3g} {lost.unit}, but O2 "
        "did not fall. The analyser was not sampling the duct."
    )
    cure = "Check the sample pump and its valve, and test again."
    return replace(fault("analyser-not-sampling", said, cure), affects=OF_HEAT, columns=SERIES_OF_HEAT)
