"""A problem in the form that pivoting works on: scaled, and with a variable for each row's activity."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from iipm_cli._clock import Clock
from iipm_cli.prepare.scaling import scale_factors
from iipm_cli.problem import Floats, Ints, Matrix, Problem
from iipm_cli.vertex._tableau import Tableau

Mask: TypeAlias = NDArray[np.bool_]

TOLERANCE = 1e-10
"""How far a value may pass its bound, or a reduced cost its sign, both as scaled and in the model's units."""

TIGHTEST = 1e-3
"""The model's units tighten a scaled tolerance by no more than this, or it would sink below rounding."""


class Program:
    """Minimise costsᵀx with [A, −I]x = 0 and lowers ≤ x ≤ uppers; a model's value is x times its unit.

    Pivoting shifts the tableau's costs and bounds. The true ones are here.
    """

    def __init__(self, problem: Problem, clock: Clock) -> None:
        self.rows, self.columns = problem.A.rows, problem.A.columns
        matrix, self.units = augmented(problem.A)
        self.costs = np.concatenate((problem.c, np.zeros(self.rows))) * self.units
        self.lowers = np.concatenate((problem.col_lower, problem.row_lower)) / self.units
        self.uppers = np.concatenate((problem.col_upper, problem.row_upper)) / self.units
        self.tableau = t = Tableau(matrix, clock)
        t.costs[:], t.lowers[:], t.uppers[:] = self.costs, self.lowers, self.uppers
        t.values[:] = self.clipped(t.values)
        self.set_tolerance(TOLERANCE)

    def set_tolerance(self, tolerance: float) -> None:
        t, units = self.tableau, np.minimum(np.maximum(self.units, TIGHTEST), 1 / TIGHTEST)
        limits = np.concatenate((self.lowers, self.uppers))
        t.primal_tolerances[:] = tolerance * np.minimum(1 / units, _smallness(limits[np.isfinite(limits)]))
        t.dual_tolerances[:] = tolerance * np.minimum(units, _smallness(self.costs))

    def clipped(self, values: Floats) -> Floats:
        return np.minimum(np.maximum(values, self.lowers), self.uppers)

    def restore(self) -> None:
        """Undo all shifts, and compute the basic solution from a fresh factorisation."""
        t = self.tableau
        t.costs[:], t.lowers[:], t.uppers[:] = self.costs, self.lowers, self.uppers
        t.values[:] = self.clipped(t.values)
        t.refresh()

    def out_of_bounds(self) -> Mask:
        t = self.tableau
        return np.maximum(t.lowers - t.values, t.values - t.uppers) > t.primal_tolerances

    def attractive(self) -> Mask:
        """The variables that could move in the direction in which the objective falls."""
        t = self.tableau
        free_to_move = np.where(t.reduced_costs < 0, t.values < t.uppers, t.values > t.lowers)
        return free_to_move & (abs(t.reduced_costs) > t.dual_tolerances)

    def superbasic(self) -> Mask:
        """The nonbasic variables that are at neither bound."""
        t = self.tableau
        return (t.positions < 0) & (t.lowers < t.values) & (t.values < t.uppers)


def augmented(A: Matrix) -> tuple[Matrix, Floats]:
    """[RAC, −I] and its variables' units, which are powers of two, so that no digit changes.

    The largest entry of each column is near 1, as the thresholds on pivots assume.
    """
    row_factors, column_factors = scale_factors(A)
    data = A.data * row_factors.take(A.indices) * column_factors.repeat(A.indptr[1:] - A.indptr[:-1])
    own = np.arange(A.rows, dtype=np.int32)
    matrix = Matrix(
        A.rows,
        A.columns + A.rows,
        np.concatenate((A.indptr, own + (len(data) + 1))),
        np.concatenate((A.indices, own)),
        np.concatenate((data, np.full(A.rows, -1.0))),
    )
    return matrix, np.concatenate((column_factors, 1 / row_factors))


def listed(mask: Mask) -> Ints:
    return mask.nonzero()[0].astype(np.int32)


def _smallness(numbers: Floats) -> float:
    """The largest size among the numbers, if below 1: tolerances shrink with a model in tiny units."""
    return min(float(abs(numbers).max(initial=0)), 1) or 1
