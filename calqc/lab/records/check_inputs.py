"""What judges a check: the calibration's curve, the tolerance, and the noise and drift on record."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from calibration.acceptance.decision import restated
from calibration.channels.on_record import size_in
from calibration.core import typed
from calibration.core.context import Reference
from calibration.core.curve import Curve
from calibration.core.notices import Notice
from calqc.lab.items import Instrument
from calqc.lab.records import records
from calqc.lab.records.history import History
from calqc.lab.records.records import Record
from qc import control
from qc.control import ControlValue


@dataclass(frozen=True)
class CheckInputs:
    """What judged a check, besides its calibration. Stored as JSON."""

    alpha: float = 0.05
    tolerance: str = ""
    noise: float = 0.0
    drift: float = 0.0
    unit: str = ""
    scale: str = ""
    rules: tuple[control.Rule, ...] = ()
    warnings: tuple[str, ...] = ()  # the texts of `coded`, which release 1.0.0 did not have
    coded: tuple[Notice, ...] = ()
    comment: str = ""
    source: str = ""
    source_name: str = ""
    options: dict[str, str | list[str] | None] | None = None


def curve_of(calibration: Record, unit: str, nominals: Sequence[float] = (0.0,)) -> Curve:
    """An instrument that was calibrated elsewhere is taken to read the quantity itself."""
    exact = ((0.0, 0.0), (0.0, 0.0))
    return calibration.outcome.curve or Curve(
        unit, unit, (0.0, 1.0), 0.0, min(nominals), max(nominals), exact, exact
    )


def judge(
    calibration: Record, inputs: CheckInputs, readings: Sequence[tuple[Reference, float]]
) -> Sequence[ControlValue]:
    curve = curve_of(calibration, inputs.unit, [reference.value for reference, _ in readings])
    return control.judge(
        curve,
        readings,
        alpha=inputs.alpha,
        tolerance=inputs.tolerance,
        noise=inputs.noise,
        drift=inputs.drift,
        scale=inputs.scale,
    )


def inputs_for(history: History, instrument: Instrument, calibration: Record) -> CheckInputs:
    curve = curve_of(calibration, instrument.unit)
    alpha = calibration.inputs.options.get("alpha")
    tolerance = restated(instrument.tolerance, instrument.unit, curve.unit)
    inputs = CheckInputs(
        typed.number(alpha) if isinstance(alpha, str) else 0.05,
        tolerance,
        unit=curve.unit,
        scale=instrument.unit,
    )
    force = history.forces.get("noise-drift")
    if curve.residual_sd is not None or not (force and force.current):
        return inputs
    results = records.get(history.lab, force.current.number).outcome.results

    noise, drift = (size_in(results.get(name), curve.unit, curve) or 0.0 for name in ("noise", "drift"))
    return replace(inputs, noise=noise, drift=drift)
