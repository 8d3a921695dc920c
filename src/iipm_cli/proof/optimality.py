"""How far a point is from being optimal for a problem."""

from typing import NamedTuple

from iipm_cli.problem import Floats, Problem
from iipm_cli.proof._sums import residuals


class Evidence(NamedTuple):
    """A point with x inside its bounds and no multiplier on a missing limit, and its errors.

    Where all limits, or all costs, are below 1, the largest of them stands for the 1 in its residual.
    """

    x: Floats
    y: Floats
    z: Floats
    activities: Floats
    objective: float
    primal_residual: float
    """The largest violation of a row, over 1 + Σⱼ|aᵢⱼxⱼ|."""
    dual_residual: float
    """The largest entry of |c − Aᵀy − z|, over 1 + |cⱼ| + Σᵢ|aᵢⱼyᵢ|."""
    gap: float
    """The duality gap over max(1, |objective|), its parts added by size so that none hides another."""

    @property
    def error(self) -> float:
        return max(self.primal_residual, self.dual_residual, self.gap)


def measure(problem: Problem, x: Floats, y: Floats) -> Evidence:
    """Clip x to its bounds, complete y with reduced costs z, and measure what is left."""
    return Evidence(*residuals(problem, x, y))
