"""Proofs that a problem has no optimum."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from iipm_cli.problem import Floats, Problem
from iipm_cli.proof._sums import farkas_sums, improving_sums
from iipm_cli.proof.tolerances import (
    GAIN_TO_TERMS,
    HAIR,
    NOISE_LEVELS,
    ROUNDING,
    STRAY_TO_GAIN,
    STRAY_TO_TERMS,
)


class Ray(NamedTuple):
    """A candidate whose largest entry is ±1, what it gains, and how far it strays past a sign condition."""

    entries: Floats
    gain: float
    gain_terms: float
    stray: float
    relative_stray: float

    def proves(self, allowed_stray: float) -> bool:
        if not (self.gain > GAIN_TO_TERMS * self.gain_terms and self.relative_stray <= allowed_stray):
            return False
        # If the gain is tiny only because its units are, the two are compared as shares of their own terms.
        return self.stray <= STRAY_TO_GAIN * self.gain or self.relative_stray <= min(
            ROUNDING, STRAY_TO_GAIN * self.gain / self.gain_terms
        )


def farkas(
    problem: Problem, y: Floats, units: Floats | None = None, *, strict: bool = False
) -> Floats | None:
    """y, cleaned, if it proves that no point is feasible.

    With z = −Aᵀy, each positive entry of y and z times its lower bound and each negative one times its
    upper bound must have a positive sum, where any feasible point would make that sum at most zero.
    `units` gives each entry's natural size, and only serves to tell noise from the rest.
    If `strict`, its signs must hold to rounding.
    """
    return _cleaned(farkas_sums, problem, y, units, strict)


def improving(
    problem: Problem, d: Floats, units: Floats | None = None, *, strict: bool = False
) -> Floats | None:
    """d, cleaned, if cᵀd < 0 and no row or column moves along it towards a finite bound."""
    return _cleaned(improving_sums, problem, d, units, strict)


def row_units(problem: Problem) -> Floats:
    """Each row's largest coefficient, up to 1. In these units, a hair hides no conflict of small numbers."""
    units = np.zeros(problem.A.rows)
    np.maximum.at(units, problem.A.indices, abs(problem.A.data))
    return np.where(units > 0, np.minimum(units, 1), 1.0)


def least_widening(problem: Problem, y: Floats, units: Floats | float = 1.0) -> float:
    """No smaller widening of every row, in these units, makes the problem feasible, if y is a Farkas ray."""
    entries, gain, *_ = farkas_sums(problem, y, np.ones(len(y)), 0.0)
    return gain / (float((abs(entries) * units).sum()) or 1)


def is_beyond_a_hair(problem: Problem, y: Floats) -> bool:
    """Whether a Farkas ray still holds once every row is widened by a hair."""
    return least_widening(problem, y) > HAIR or least_widening(problem, y, row_units(problem)) > HAIR


def _cleaned(
    sums: Callable[[Problem, Floats, Floats, float], tuple[Floats, float, float, float, float]],
    problem: Problem,
    candidate: Floats,
    units: Floats | None,
    strict: bool,
) -> Floats | None:
    units = np.ones(len(candidate)) if units is None else units
    # The sparsest ray that holds is the easiest to read.
    for noise in reversed(NOISE_LEVELS):
        if (ray := Ray(*sums(problem, candidate, units, noise))).proves(
            ROUNDING if strict else STRAY_TO_TERMS
        ):
            return ray.entries
    return None
