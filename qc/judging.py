"""A check's readings, judged by the calibration and the tolerance of its own time."""

from collections.abc import Sequence
from dataclasses import replace

from calibration.acceptance.decision import restated
from calibration.core import units
from calibration.core.context import Reference
from calibration.core.curve import Curve
from calibration.core.errors import Refusal
from qc import control, scope
from qc.control import ControlValue
from qc.events import Basis, Calibration, Check, Setup


def curve_or_direct(curve: Curve | None, unit: str, nominals: Sequence[float] = (0.0,)) -> Curve:
    """An instrument that was calibrated elsewhere is taken to read the quantity itself."""
    return curve or scope.direct(unit, nominals)


def basis_of(calibration: Calibration, noise_and_drift: Calibration | None, setup: Setup) -> Basis:
    measured = calibration.measured()
    curve = curve_or_direct(measured.curve, setup.unit)
    tolerance = restated(setup.tolerance, setup.unit, curve.unit)
    basis = Basis(
        calibration.number, curve.unit, tolerance, measured.alpha, scale=scale_of(setup.unit, curve.unit)
    )
    if curve.residual_sd is not None or noise_and_drift is None:
        return basis
    from calibration.channels.on_record import size_in

    results = noise_and_drift.measured().results
    noise, drift = (size_in(results.get(name), curve.unit, curve) or 0.0 for name in ("noise", "drift"))
    return replace(basis, noise=noise, drift=drift)


def scale_of(own_unit: str, unit: str) -> str:
    return own_unit if scope.in_unit(0.0, own_unit, unit) else ""


def judge(
    curve: Curve | None, basis: Basis, readings: Sequence[tuple[Reference, float]]
) -> tuple[ControlValue, ...]:
    curve = curve_or_direct(curve, basis.unit, [reference.value for reference, _ in readings] or (0.0,))
    limits = {name: getattr(basis, name) for name in ("alpha", "tolerance", "noise", "drift", "scale")}
    return control.judge(curve, readings, **limits)


def judged_anew(check: Check, then: Calibration, now: Calibration, basis: Basis) -> Check:
    """`then` judged it when it was entered. Readings that `now` cannot convert keep what they were given."""
    old = curve_or_direct(then.measured().curve, check.basis.unit)
    new = curve_or_direct(now.measured().curve, basis.unit)
    if not basis.tolerance:  # an instrument's first tolerance may have been set for this very check
        basis = replace(basis, tolerance=restated(check.basis.tolerance, old.unit, new.unit))
    same = [each.value for each in check.references] == [each.nominal for each in check.values]
    if basis == check.basis and same and all(value.limit or not value.judged for value in check.values):
        return check
    pairs = ((old.unit, new.unit), (old.reading_unit, new.reading_unit))
    if not all(a == b or not (a and b) or units.convertible(a, b) for a, b in pairs):
        return check
    scale = scope.in_unit(1.0, old.unit, new.unit) - scope.in_unit(0.0, old.unit, new.unit)
    references = tuple(
        Reference(each.id, scope.in_unit(each.value, old.unit, new.unit), each.u * scale, new.unit)
        for each in check.references
    )
    readings = [scope.in_unit(value.reading, old.reading_unit, new.reading_unit) for value in check.values]
    try:
        values = judge(now.measured().curve, basis, list(zip(references, readings, strict=True)))
    except Refusal:
        return check
    return Check(check.number, check.when, basis, references, values)
