"""Proofs that a problem has no optimum."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from iipm_cli.problem import Floats, Problem
from iipm_cli.proof._sums import farkas_sums, improving_sums
from iipm_cli.proof.tolerances import GAIN_TO_TERMS, NOISE_LEVELS, ROUNDING, STRAY_TO_GAIN, STRAY_TO_TERMS


class Ray(NamedTuple):
    """A candidate whose largest entry is ±1, what it gains, and how far it strays past a sign condition."""

    entries: Floats
    gain: float
    gain_terms: float
    stray: float
    relative_stray: float

    @property
    def proves(self) -> bool:
        if not (self.gain > GAIN_TO_TERMS * self.gain_terms and self.relative_stray <= STRAY_TO_TERMS):
            return False
        return self.stray <= STRAY_TO_GAIN * self.gain or self.relative_stray <= min(
            ROUNDING, STRAY_TO_GAIN * self.gain / self.gain_terms
        )


def farkas(problem: Problem, y: Floats, units: Floats | None = None) -> Floats | None:
    """y, cleaned, if it proves that no point is feasible.

    With z = −Aᵀy, each positive entry of y and z times its lower limit and each negative one times its
    upper limit must have a positive sum, where any feasible point would make that sum at most zero.
    `units` gives each entry's natural size, and only serves to tell noise from the rest.
    """
    return _cleaned(farkas_sums, problem, y, units)


def improving(problem: Problem, d: Floats, units: Floats | None = None) -> Floats | None:
    """d, cleaned, if cᵀd < 0 and no row or column moves along it towards a finite limit."""
    return _cleaned(improving_sums, problem, d, units)


def _cleaned(
    sums: Callable[[Problem, Floats, Floats, float], tuple[Floats, float, float, float, float]],
    problem: Problem,
    candidate: Floats,
    units: Floats | None,
) -> Floats | None:
    units = np.ones(len(candidate)) if units is None else units
    # The sparsest ray that holds is the easiest to read.
    for noise in reversed(NOISE_LEVELS):
        if (ray := Ray(*sums(problem, candidate, units, noise))).proves:
            return ray.entries
    return None
