"""Mass loss rate by the five-point differences of the cone standards."""

from calibration.core.data import Floats
from calibration.uncertainty import Number, Uncertain, concatenate

POINTS = 5


def mass_loss_rate(*, mass: Floats | Uncertain, step: float) -> Number:
    """−dm/dt at each of at least five samples, taken `step` seconds apart."""

    def stencil(first: int, count: int, *weights: int) -> Number:
        return sum(w * mass[first + i : first + i + count] for i, w in enumerate(weights) if w)

    last = len(mass) - POINTS
    differences = [
        stencil(0, 1, 25, -48, 36, -16, 3),
        stencil(0, 1, 3, 10, -18, 6, -1),
        stencil(0, last + 1, -1, 8, 0, -8, 1),
        stencil(last, 1, 1, -6, 18, -10, -3),
        stencil(last, 1, -3, 16, -36, 48, -25),
    ]
    return concatenate(differences) / (12 * step)
