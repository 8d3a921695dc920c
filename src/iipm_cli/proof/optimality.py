"""How far a point is from being optimal for a problem. docs/proof.md gives the reasons."""

from typing import NamedTuple

from iipm_cli.problem import Floats, Problem
from iipm_cli.proof._sums import residuals
from iipm_cli.proof.tolerances import DOUBT, RESTORED, ROUNDING


class Errors(NamedTuple):
    """The violations of the rows, whose terms are Σⱼ|aᵢⱼxⱼ|; or c − Aᵀy − z, with terms |cⱼ| + Σᵢ|aᵢⱼyᵢ|."""

    absolute: float
    """The largest one."""
    where: int
    """Its row or column, or −1."""
    relative: float
    """The largest over 1 + its terms. If all bounds, or all costs, are below 1, their largest is the 1."""
    of_terms: float
    """The largest over its terms alone."""
    oversize: float
    """Above 1 if one is too large to forgive, however large its terms."""

    def are_rounding(self, restored: bool = False) -> bool:
        """`restored` is for a point that has passed on the presolved problem, and was then carried back."""
        return self.oversize <= 1 and (self.relative <= RESTORED if restored else self.of_terms <= ROUNDING)


class Evidence(NamedTuple):
    """A point with x inside its bounds and no multiplier on a missing bound, and its errors."""

    x: Floats
    y: Floats
    z: Floats
    activities: Floats
    objective: float
    gap: float
    """The duality gap over max(1, |objective|), its parts added by size so that none hides another."""
    doubt: float
    """How far the residuals and the rounding of the data could move the objective, in the same unit."""
    primal: Errors
    dual: Errors
    problem: Problem

    @property
    def primal_residual(self) -> float:
        return self.primal.relative

    @property
    def dual_residual(self) -> float:
        return self.dual.relative

    @property
    def error(self) -> float:
        """One number by which to compare points."""
        return max(self.primal.relative, self.dual.relative, self.gap)

    def is_optimal(self, eps: float, restored: bool = False) -> bool:
        if not (self.gap <= eps and self.doubt <= max(eps, DOUBT)):
            return False
        return self.primal.are_rounding(restored) and self.dual.are_rounding(restored)

    def is_within(self, tolerance: float) -> bool:
        """Whether `iipm verify --tolerance` is sure to pass its measures. Most refusals cost nothing."""
        if not self.error <= tolerance:
            return False
        from iipm_cli.proof._within import largest_measure

        return largest_measure(self) <= tolerance


def measure(problem: Problem, x: Floats, y: Floats) -> Evidence:
    """Clip x to its bounds, complete y with reduced costs z, and measure what is left."""
    point, primal, dual = residuals(problem, x, y)
    return Evidence(*point, Errors(*primal), Errors(*dual), problem)
