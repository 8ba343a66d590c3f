"""The shapes that an input's error can have (GUM 4.3; JCGM 101, 6.4)."""

import math

import numpy as np

from calibration.core.data import Floats
from calibration.uncertainty.inputs import Input

# A bounded distribution's half-width, in standard uncertainties.
HALF_WIDTHS = {"rectangular": math.sqrt(3), "triangular": math.sqrt(6), "arcsine": math.sqrt(2)}


def draw(source: Input, rng: np.random.Generator, size: int) -> Floats:
    """Errors of one input. With finite degrees of freedom, a normal one becomes Student's t scaled by u."""
    half_width = source.u * HALF_WIDTHS.get(source.distribution, 0.0)
    if source.distribution == "rectangular":
        return rng.uniform(-half_width, half_width, size)
    if source.distribution == "triangular":
        return rng.triangular(-half_width, 0.0, half_width, size)
    if source.distribution == "arcsine":
        return half_width * np.cos(rng.uniform(0.0, math.pi, size))
    if math.isinf(source.dof):
        return rng.normal(0.0, source.u, size)
    return source.u * rng.standard_t(source.dof, size)


def draw_together(members: list[Input], rng: np.random.Generator, size: int) -> dict[Input, Floats]:
    """Errors of correlated inputs: jointly normal, or jointly t, whatever shape each was declared with."""
    group, places, dof = members[0].group, [member.place for member in members], members[0].dof
    assert group is not None
    errors = group.root[places] @ rng.standard_normal((len(group.root), size))
    if math.isfinite(dof):
        errors /= np.sqrt(rng.chisquare(dof, size) / dof)
    return {member: member.u * row for member, row in zip(members, errors, strict=True)}
