"""What `calibrate two-point` shows of its line: results, remarks and plots."""

from collections.abc import Iterator, Sequence

import numpy as np

from calibration.core import units
from calibration.core.curve import Curve, per
from calibration.core.data import Data
from calibration.core.notices import EVERY_RESULT, Notice, caution
from calibration.core.outcome import Result
from calibration.core.plots import Plot, axis, series
from calibration.methods.two_point.zero_span import Line, Scatter
from calibration.uncertainty import correlation, coverage_factor, result


def results(line: Line, curve: Curve, reading: float | None) -> dict[str, Result]:
    slope, intercept = line.slope, line.intercept
    found = {
        "slope": result(slope, per(curve.unit, curve.reading_unit), "Slope m"),
        "intercept": result(intercept, curve.unit, "Intercept b"),
    }
    if slope.u and intercept.u:
        found["correlation"] = Result(float(correlation(slope, intercept)), label="Correlation of m and b")
    if reading is not None:
        label = f"Concentration at a reading of {reading:.8g} {curve.reading_unit}".strip()
        found["converted"] = result(line(reading), curve.unit, label)
        bound = float(slope.u * abs(reading) + intercept.u)
        found["converted_bound"] = Result(bound, curve.unit, "Upper bound on its u: u(m)·|reading| + u(b)")
    return found


def cautions(line: Line, curve: Curve, subject: str, reading: float | None) -> Iterator[Notice]:
    if (
        subject == "o2"
        and units.convertible(curve.unit, "%")
        and units.convert(curve.high, curve.unit, "%") < 15
    ):
        yield caution(
            "span-gas-lean",
            f"The span gas of {curve.high:g} {curve.unit} is lean for an O2 analyser that will read air.",
            "If these are another analyser's gases, name its column with ⟦column reading=HEADER⟧.",
        )
    for name, point in (("zero", line.zero), ("span", line.span)):
        if point.standard.u is None:
            yield caution(
                "uncertainty-unstated",
                f"The {name} gas has no stated uncertainty, so the results include none for it.",
                "Write it as VALUE+-u, add a reference_u column, or take it from the register.",
                affects=EVERY_RESULT,
            )
        if not point.reading.u:
            yield caution(
                "no-scatter",
                f"The {name} reading shows no scatter, so the results include none for it.",
                "If the signal is clipped or coarsely rounded, give ⟦repeatability⟧.",
                affects=EVERY_RESULT,
            )
    if reading is not None and not curve.covers(curve.convert(reading)):
        said = f"The reading {reading:g} lies outside the range from zero to span."
        yield caution("outside-range", said, affects=("converted",))


def notes(data: Data, curve: Curve, subject: str, scatter: Scatter, reading: float | None) -> tuple[str, ...]:
    columns = ", ".join(f'"{column.header}"' for column in data.channels["reading"])
    found = [f"The concentration in {curve.unit} is m·reading + b, with the readings of {columns}."]
    if reading is not None:
        found.append(
            "The converted value carries the calibration's uncertainty, not the noise of that reading."
        )
    if not scatter.of_mean:
        found.append(
            "Each reading's uncertainty is the standard deviation of its scans, not that of their mean."
        )
    if curve.pressure:
        found.append(
            f'Readings were corrected by "{data.channel("cell_pressure").header}" to the cell pressure of '
            f"the zero gas, {curve.pressure:.0f} Pa."
        )
    if subject != "o2":
        found.append(
            "Infrared (NDIR) analysers, as used for CO2 and CO, are not linear. Two gases cannot show the "
            "error between zero and span: that takes a check gas, or a calibration with more gases."
        )
    return tuple(found)


def plots(line: Line, curve: Curve, checked: Sequence[tuple[float, float]]) -> list[Plot]:
    """`checked` holds the value and the reading of any check gas."""
    gases, ends = [curve.low, curve.high], [float(point.reading.value) for point in (line.zero, line.span)]
    drawn = [series("Calibration line", ends, gases), series("Zero and span", ends, gases, "points")]
    drawn += [series("Check gas", [reading], [value], "points") for value, reading in checked]
    concentration = axis("Concentration", curve.unit)
    found = [
        Plot("fit", "Calibration line", axis("Reading", curve.reading_unit), concentration, tuple(drawn))
    ]
    along = line(np.linspace(ends[0], ends[1], 41))
    expanded = along.u * np.array([coverage_factor(dof) for dof in along.dof])
    if expanded.any():
        title = "Expanded uncertainty of the calibration"
        found.append(
            Plot(
                "uncertainty",
                title,
                concentration,
                axis("U", curve.unit),
                (series("U", along.value, expanded),),
            )
        )
    return found
