"""Whether an instrument reads one reference differently on the way up and on the way down."""

import numpy as np

from calibration.core.data import Floats
from calibration.references.replicates import Replicates, group_means

_BY_CHANCE = 0.001
_FEWEST_REFERENCES = 3  # for one run up and down, which has no scatter to compare with


def directions(replicates: Replicates, errors: Floats) -> tuple[Floats | None, float | None]:
    """At each reference, the mean error of its worse direction, if the two truly differ; and their largest gap."""
    from scipy.special import fdtri

    moves = np.sign(np.diff(replicates.standard, prepend=-1))
    if (moves == 0).mean() > 0.4:  # the table is sorted, so its order is not that of the work
        return None, None
    rising = moves[np.maximum.accumulate(np.where(moves != 0, np.arange(moves.size), 0))] > 0
    cells, group = np.unique(2 * replicates.standard + rising, return_inverse=True)
    means, counts = group_means(errors, group), np.bincount(group)
    pairs = np.flatnonzero(np.diff(cells // 2) == 0)
    if not pairs.size:
        return None, None
    apart, dof = means[pairs] - means[pairs + 1], errors.size - cells.size
    if dof > 1:
        between = np.mean(apart**2 / (1 / counts[pairs] + 1 / counts[pairs + 1]))
        within = np.sum((errors - means[group]) ** 2) / dof
        differ = bool(between > within * fdtri(pairs.size, dof, 1 - _BY_CHANCE))
    else:
        differ = pairs.size >= _FEWEST_REFERENCES and bool((apart > 0).all())
    furthest = np.zeros(len(replicates.standards))
    np.maximum.at(furthest, cells // 2, np.abs(means))
    return furthest if differ else None, float(np.abs(apart).max())
