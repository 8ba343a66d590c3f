"""Where a linear calibration deserves a second look."""

from collections.abc import Iterable, Iterator

import numpy as np

from calibration.acceptance.decision import Tolerance
from calibration.core import units
from calibration.core.curve import Curve
from calibration.core.notices import EVERY_RESULT, Notice, caution, note
from calibration.core.outcome import Criterion
from calibration.methods.linear import regression
from calibration.methods.linear.fitted_curve import fitted_rows
from calibration.methods.linear.regression import Fit
from calibration.references.replicates import Replicates

RAW_SIGNALS = ("V", "mV", "µV", "uV", "mV/V", "mA", "counts")
NO_ERRORS_LEFT = caution(
    "not-judged",
    "The tolerance cannot be judged: a curve of degree 2 leaves no error at three references, whatever "
    "the instrument does between them.",
    "Add a fourth.",
)
UNKNOWN_SCATTERS = caution(
    "replicates-differ",
    "The readings of the unknown scatter far more than those of the references, and its uncertainty was "
    "widened to match.",
    "Check them: all that are given with ⟦convert⟧ count as readings of one unknown.",
    affects=("converted",),
)
_FEWEST_REPLICATES = 3  # degrees of freedom of the pure error
_BY_CHANCE = 0.005
_RUN_OF_SCANS = 10  # this many rows of one reference in a row look like a logger's scans


def of_test(
    fit: Fit, test: regression.LackOfFit | None, of_blocks: bool, tolerated: bool
) -> Iterator[Notice]:
    if test is None:
        cure = "" if tolerated else ", or judge the errors with ⟦tolerance⟧"
        yield caution(
            "lack-of-fit-untested", f"Lack of fit cannot be tested: {regression.why_untestable(fit)}{cure}."
        )
        return
    if not test.passed:
        shape = "line" if fit.coefficients.size == 2 else "parabola"
        cure = "Try ⟦degree 2⟧, or judge" if fit.coefficients.size == 2 else "Judge"
        # Where the tolerance decides, one sound calibration in twenty must not draw a caution by chance.
        yield (note if tolerated and test.p > _BY_CHANCE else caution)(
            "lack-of-fit",
            f"The readings depart measurably from a {shape}: lack of fit has F = {test.f:.4g}, "
            f"above {test.critical:.4g}.",
            "The tolerance decides the verdict." if tolerated else f"{cure} the errors with ⟦tolerance⟧.",
        )
    elif fit.pure_error_dof < _FEWEST_REPLICATES and not tolerated:
        yield caution(
            "lack-of-fit-weak",
            f"With so few replicates the lack-of-fit test is weak: it passes any F up to {test.critical:.3g}.",
            "Place more references twice, or judge the errors with ⟦tolerance⟧.",
        )
    if of_blocks:
        yield caution(
            "scans-as-replicates",
            "Lack of fit was tested on blocks of each replicate. They miss the error of applying a reference, "
            "so this overstates the evidence; a second replicate is better.",
        )


def of_discord(reference: float, hides_misfit: bool) -> Notice:
    then = " They alone let the lack-of-fit test pass, so it does not." if hides_misfit else ""
    return caution(
        "replicates-differ",
        f"The replicates of the reference {reference:.10g} differ far more than the others.{then}",
        "Look for a mistyped reading, or try the other ⟦spread⟧.",
        affects=EVERY_RESULT,
    )


def of_tolerance(
    given: Tolerance | None, curve: Curve, direct: bool, units_assumed: bool
) -> Iterator[Notice]:
    """Where two units are in play, the tolerance may not bound what its user thinks it does."""
    if not direct and not units_assumed and curve.reading_unit not in RAW_SIGNALS:
        yield caution(
            "tolerance-unit",
            f"calqc cannot convert {curve.reading_unit} to {curve.unit}, so the tolerance judges only the "
            "errors left after conversion by the function, and no error of zero or span.",
            "To judge the readings as shown, give them in the references' unit.",
        )
    if direct and given and given.absolute and not given.unit and curve.unit != curve.reading_unit:
        yield caution(
            "tolerance-unit",
            f"The tolerance of {given.absolute:g} was taken in the references' unit, {curve.unit}, and not "
            f"in the readings' {curve.reading_unit}.",
            "Write its unit after it.",
        )


def _of_slope(curve: Curve) -> Iterator[Notice]:
    if curve.reading_unit in RAW_SIGNALS or not units.convertible(curve.reading_unit, curve.unit):
        return
    gain = curve.coefficients[1] * units.scale(curve.reading_unit, curve.unit)
    if curve.unit and not 0.5 <= gain <= 2:
        yield caution(
            "slope-far-from-one",
            f"The readings change {gain:.3g} times as much as the references, though both measure one quantity.",
            "Check both units: the lack-of-fit test cannot see an error of scale.",
            affects=EVERY_RESULT,
        )


def of_assumptions(replicates: Replicates, curve: Curve, every_scan: bool) -> Iterator[Notice]:
    yield from _of_slope(curve)
    runs = np.diff(np.flatnonzero(np.diff(replicates.standard, prepend=-1, append=-1)))
    if every_scan and replicates.counts.max() > 1:
        yield caution(
            "scans-as-replicates",
            "Every scan was counted as a reading. Scans of one replicate share its error, so the uncertainties "
            "are too small and the lack-of-fit test too strict.",
            affects=EVERY_RESULT,
        )
    elif replicates.counts.max() == 1 and runs.min() >= _RUN_OF_SCANS:
        yield caution(
            "scans-as-replicates",
            f"Each reference has {runs.min()} or more readings in a row, and each was counted as a new "
            "replicate. If they are scans of one replicate, the uncertainties are too small.",
            "Then label each replicate in a column, and name it with ⟦column replicate=HEADER⟧.",
            affects=EVERY_RESULT,
        )
    if not fitted_rows(replicates, curve.spread).all():
        said = "The reference of zero was left out of the fit: proportional spread cannot weight it."
        yield caution("zero-left-out", said)
    if not curve.residual_sd:
        said = "The readings show no scatter at all, so none is in the uncertainty."
        yield caution("no-scatter", said, "Give ⟦resolution⟧.", affects=EVERY_RESULT)


def for_references(replicates: Replicates, fit: Fit) -> tuple[float, list[Notice]]:
    """The lack-of-fit test's allowance for references whose uncertainty is not small beside the scatter."""
    u = np.interp(fit.x, replicates.nominal, [item.u or 0.0 for item in replicates.standards])
    allowance = regression.from_references(fit, u) if u.any() else 0.0
    if not fit.pure_error or allowance < fit.pure_error / fit.pure_error_dof / 10:
        return 0.0, []
    said = (
        "The references' uncertainty is not small beside the scatter. The results and the lack-of-fit "
        "test allow for it."
    )
    return allowance, [note("references-uncertain", said)]


def of_scale(tolerance: Tolerance | None, curve: Curve) -> Iterator[Notice]:
    own = tolerance.scale if tolerance and tolerance.percent else ""
    if units.convertible(own, curve.unit) and units.convert(0.0, own, curve.unit):
        yield note(
            "tolerance-scale", f"The tolerance's percentage is of the value in {own}, the instrument's unit."
        )


def of_as_found(criteria: Iterable[Criterion]) -> Iterator[Notice]:
    for item in (item for item in criteria if not item.passed):
        said = f"{item.label}: {item.value:.3g} {item.unit}, which is more than the tolerance."
        yield caution("as-found-out", said, "Look at the work that was done since the last good check.")
