"""Faults of the apparatus that leave a heat release which looks like a result."""

from collections.abc import Sequence

import numpy as np

from calibration.channels import screening
from calibration.channels.stability import gaps
from calibration.core.data import Floats, name_rows
from calibration.core.errors import Refusal
from calibration.methods.reduce.gases import Gas
from calibration.methods.reduce.sensors import Rows, Sensor
from calibration.methods.reduce.state import FireTest
from calibration.methods.reduce.timeline import FEWEST_SAMPLES

_MOST_IN_A_CONE = 50.0  # kW, which is 5,000 kW/m² from the largest usual specimen
_CONE_FLOWS = (0.008, 0.06)  # kg/s: about a third to twice the usual 24 l/s
_LEAST_O2 = 0.08  # mol/mol; a hood dilutes its smoke far more than this
_SLIGHT_DEPLETION, _DEEP_DEPLETION = 0.001, 0.02  # mol/mol
_LEAST_CO2_PER_O2 = 0.25  # methane, the poorest in carbon of the usual fuels, makes 0.5
_USUAL_DELAY = 30.0  # s; a logger that shifts the gases itself leaves up to this much blank at the end
_LEAST_FLOW = 1 / 3  # of that at the start; heat alone can halve the mass that a fan moves


def warn_of_gaps(test: FireTest, rows: Rows) -> None:
    time, warn = test.timeline.time[rows], test.findings.warn
    if rows[-1] - rows[0] >= rows.size:
        lacking = np.setdiff1d(np.arange(rows[0], rows[-1]), rows, assume_unique=True)
        warn(
            f"There is no heat release for {name_rows(test.data.rows[lacking])}. Totals bridge them by a "
            "line."
        )
    if (breaks := gaps(time)).size:
        warn(
            f"Nothing is known from {time[breaks[0]]:g} to {time[breaks[0] + 1]:g} s in the file. The peak "
            "may lie there, and U does not cover such gaps."
        )
    if (late := time[0] - test.timeline.start) > 1.5 * test.timeline.step:
        warn(
            f"Heat release is known only from {late:.4g} s after the start. Totals leave out what came "
            "before."
        )


def warn_of_early_end(test: FireTest, rows: Rows, sensors: Sequence[Sensor], reach: float) -> None:
    """`reach` is the last time that the gases' delays leave."""
    timeline = test.timeline
    lost = timeline.during & (timeline.time <= reach)
    lost[: rows[-1] + 1] = False
    if np.count_nonzero(lost) * timeline.step > _USUAL_DELAY:
        cause = max(sensors, key=lambda one: np.count_nonzero(np.isnan(one.values[lost])))
        last = float(timeline.time[rows[-1]])
        test.findings.warn(
            f'Heat release is known only until {last:g} s in the file, because "{cause.header}" has no usable '
            f"value after that. The peak and totals leave out the test's last "
            f"{timeline.time[timeline.during][-1] - last:.4g} s."
        )


def warn_of_stuck(test: FireTest, rows: Rows, sensors: Sequence[Sensor]) -> None:
    """A signal may rest near where it began, since nothing is burning then."""
    time = test.timeline.time[rows]
    for one in sensors:
        values = one.values[rows]
        astir = np.abs(values - values[0]) > 0.1 * np.ptp(values)
        if window := screening.stuck(time, values, astir):
            test.findings.warn(
                f'"{one.header}" holds one value through {window} s in the file, so was frozen or at the end '
                "of its range. The peak and totals may be wrong by far more than U."
            )


def warn_of_lost_flow(test: FireTest, rows: Rows, flow: Floats) -> None:
    usual = float(np.median(flow[: 2 * FEWEST_SAMPLES]))
    if (low := np.flatnonzero(flow < _LEAST_FLOW * usual)).size >= FEWEST_SAMPLES:
        test.findings.warn(
            f"The exhaust flow falls to {np.median(flow[low]) / usual:.0%} of that at the start, first at "
            f"{test.timeline.time[rows[low[0]]]:g} s in the file. If the specimen still burned, the peak and "
            "totals are too low. Check the fan and the transducer's hoses, or end the test earlier with ⟦end⟧."
        )


def check_peak(test: FireTest, rows: Rows, rate: Floats, flow: Floats, gases: dict[str, Gas]) -> None:
    """A sampling fault, or a switch to nitrogen, looks like a huge fire to the O2 analyser alone."""
    time, top = test.timeline.time[rows], int(rate.argmax())
    peak, o2 = rate[top], gases["o2"].aligned.values[rows[top]]
    at_peak = f"At {time[top]:g} s in the file O2 is {100 * o2:.2f} %"
    cure = "If the analyser left the duct's gas then, end the test before it with ⟦end⟧."
    if o2 < _LEAST_O2 or (test.is_cone and peak > _MOST_IN_A_CONE):
        raise Refusal(
            f"{at_peak}, which would be {peak:.0f} kW: more than this apparatus can measure. {cure} "
            "Otherwise check the flow's constants and the columns' units.",
            field="end",
        )
    if test.is_cone and flow[top] > 1.3 * np.median(flow):
        test.findings.warn(
            f"At the peak the exhaust flow is {flow[top] / np.median(flow):.1f} times its usual value, "
            f"which a cone's fan does not do. Check the pressure drop at {time[top]:g} s in the file."
        )
    if test.is_cone and not _CONE_FLOWS[0] <= np.median(flow) <= _CONE_FLOWS[1]:
        test.findings.warn(
            f"The exhaust flow is {1000 * np.median(flow):.3g} g/s, where a cone draws about 25, and heat "
            "release is in proportion to it. Check the C factor, and the unit of the pressure drop."
        )
    depleted = gases["o2"].baseline.value - o2
    if "co2" not in gases or depleted < _SLIGHT_DEPLETION:
        return
    made = (
        gases["co2"].aligned.values[rows[np.abs(time - time[top]) <= 15]].max() - gases["co2"].baseline.value
    )
    if made < _LEAST_CO2_PER_O2 * depleted:
        doubt = (
            f"{at_peak}, but CO2 is up by only {100 * made:.2f} %, too little for a fuel that holds carbon. "
            f"Check both analysers. {cure}"
        )
        if depleted > _DEEP_DEPLETION:
            raise Refusal(f"{doubt} For a fuel without carbon, add ⟦gases o2⟧.", field="end")
        test.findings.warn(doubt)
