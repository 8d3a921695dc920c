"""Proofs that a problem has no optimum."""

from collections.abc import Callable
from typing import NamedTuple

from iipm_cli.problem import Floats, Problem
from iipm_cli.proof._sums import farkas_sums, improving_sums
from iipm_cli.proof.tolerances import GAIN_TO_TERMS, NOISE_LEVELS, STRAY_TO_GAIN, STRAY_TO_TERMS


class Ray(NamedTuple):
    """A candidate whose largest entry is ±1, what it gains, and how far it strays past a sign condition."""

    entries: Floats
    gain: float
    gain_terms: float
    stray: float
    relative_stray: float

    @property
    def proves(self) -> bool:
        return (
            self.gain > GAIN_TO_TERMS * self.gain_terms
            and self.stray <= STRAY_TO_GAIN * self.gain
            and self.relative_stray <= STRAY_TO_TERMS
        )


def farkas(problem: Problem, y: Floats) -> Floats | None:
    """y, cleaned, if it proves that no point is feasible.

    With z = −Aᵀy, each positive entry of y and z times its lower limit and each negative one times its
    upper limit must have a positive sum, where any feasible point would make that sum at most zero.
    """
    return _cleaned(farkas_sums, problem, y)


def improving(problem: Problem, d: Floats) -> Floats | None:
    """d, cleaned, if cᵀd < 0 and no row or column moves along it towards a finite limit."""
    return _cleaned(improving_sums, problem, d)


def _cleaned(
    sums: Callable[[Problem, Floats, float], tuple[Floats, float, float, float, float]],
    problem: Problem,
    candidate: Floats,
) -> Floats | None:
    # The sparsest ray that holds is the easiest to read.
    for noise in reversed(NOISE_LEVELS):
        if (ray := Ray(*sums(problem, candidate, noise))).proves:
            return ray.entries
    return None
