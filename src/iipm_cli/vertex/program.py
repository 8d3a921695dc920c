"""A problem in the form that pivoting works on: scaled, and with a variable for each row's activity."""

from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iipm_cli.data._matrices import transposed
from iipm_cli.machine._clock import Clock
from iipm_cli.prepare.scaling import scale_factors
from iipm_cli.problem import Floats, Ints, Matrix, Problem
from iipm_cli.vertex._precise import Refiner
from iipm_cli.vertex._scaled import in_units, kept_factors
from iipm_cli.vertex._tableau import Tableau

Mask: TypeAlias = NDArray[np.bool_]

UP, DOWN, EITHER_WAY = 1, 2, 3
"""The tableau's `moves`: how a nonbasic variable can move. It is 0 for a basic or fixed one."""

TOLERANCE = 1e-9
"""How far the first pivots let a scaled value pass its bound, or a reduced cost its sign."""

ROUNDING = 1e-15
"""In the end a row or a column may be off by this share of its own terms, and by no more."""

NEGLIGIBLE = 1e-13
"""An entry this small against both its row and its column would only distort the scaling."""


class ScaledMatrix(NamedTuple):
    """W = [RAC, −I]. It never changes, so solves of problems with the same A may share it.

    The largest entry of each column is near 1, as the thresholds on pivots assume.
    """

    W: Matrix
    by_row: Matrix
    """The transpose of RAC."""
    tails: Floats
    """What each entry of W lacks of the decimal that was written."""
    units: Floats
    """A model's value is the scaled one times its unit, which is a power of two, so that no digit changes."""


class Program:
    """Minimise costsᵀx with Wx = shifts and lowers ≤ x ≤ uppers. The shifts are zero, or a row's rounding.

    The true problem and its precise solution are here. The tableau holds the problem of correcting that
    solution: its origin is `values`, and its costs are the reduced costs.
    """

    def __init__(
        self, problem: Problem, clock: Clock, matrix: ScaledMatrix | None = None, earlier: Self | None = None
    ) -> None:
        """It takes what it can use from an earlier program, which is of no use afterwards."""
        self.A, self.rows, self.columns = problem.A, problem.A.rows, problem.A.columns
        self.matrix = scaled(problem.A, earlier) if matrix is None else matrix
        self.units = units = self.matrix.units
        self.costs, self.lowers, self.uppers, self.values, self.reduced_costs = np.zeros((5, len(units)))
        self.shifts = np.zeros(self.rows)
        self.tableau: Tableau = Tableau(
            self.matrix.W, self.matrix.by_row, clock, earlier.tableau if earlier else None
        )
        self.refiner = Refiner(self.tableau, self.matrix.tails, units)
        self.pose(problem, clock)

    def pose(self, problem: Problem, clock: Clock) -> None:
        """Take up the costs and bounds of a problem with the same matrix. Only the factors stay."""
        t = self.tableau
        t.clock, t.primal_tolerance, t.dual_tolerance, self.rounding = clock, TOLERANCE, TOLERANCE, ROUNDING
        t.pose(problem, self.units, self.costs, self.lowers, self.uppers, self.values, self.shifts)

    def clipped(self, values: Floats) -> Floats:
        return np.minimum(np.maximum(values, self.lowers), self.uppers)

    def evaluate(self) -> tuple[float, float]:
        """Solve precisely for the basis and the nonbasic `values`, and move the tableau's origin there.

        Returns the largest violation of a bound and of a reduced cost's sign; 0 where all are rounding.
        """
        t, refiner = self.tableau, self.refiner
        t.clock.check()
        primal = refiner.values(
            self.values, self.lowers, self.uppers, self.shifts, self.rounding, t.lowers, t.uppers
        )
        refiner.recentre()
        dual = refiner.reduced_costs(self.costs, self.rounding, self.reduced_costs)
        t.take_costs(self.reduced_costs)
        return primal, dual

    def keep_snaps(self) -> None:
        """Make the rounding that `evaluate` forgave part of the problem, lest the next basis expose it."""
        most = np.maximum(self.rounding * self.refiner.terms, abs(self.shifts))
        self.shifts[:] = np.clip(self.shifts - self.refiner.forgiven, -most, most)


def scaled(A: Matrix, earlier: Program | None = None) -> ScaledMatrix:
    """The scaling of an earlier program with as many rows is kept, as far as it still suits."""
    factors = kept_factors(A, earlier) if earlier and earlier.rows == A.rows else None
    W, tails, units = in_units(A, *(factors or scale_factors(_without_negligible(A))), earlier)
    return ScaledMatrix(W, transposed(Matrix(A.rows, A.columns, *W[2:])), tails, units)


def _without_negligible(A: Matrix) -> Matrix:
    sizes = abs(A.data)
    if sizes.min(initial=np.inf) >= NEGLIGIBLE * sizes.max(initial=0):
        return A
    columns = np.arange(A.columns).repeat(np.diff(A.indptr))
    in_row, in_column = np.zeros(A.rows), np.zeros(A.columns)
    np.maximum.at(in_row, A.indices, sizes)
    np.maximum.at(in_column, columns, sizes)
    kept = sizes >= NEGLIGIBLE * np.minimum(in_row[A.indices], in_column[columns])
    starts = np.concatenate(([0], np.cumsum(kept)))[A.indptr].astype(np.int32)
    return Matrix(A.rows, A.columns, starts, A.indices[kept], A.data[kept])


def listed(mask: Mask) -> Ints:
    return mask.nonzero()[0].astype(np.int32)
