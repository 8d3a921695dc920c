"""Some of a problem's rows with all of its bounds, asked again and again whether they can hold together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from iipm_cli._clock import Clock
from iipm_cli.problem import Floats, Ints, Matrix, Problem
from iipm_cli.proof.optimality import measure
from iipm_cli.proof.rays import farkas
from iipm_cli.vertex.program import Mask, Program, listed
from iipm_cli.vertex.simplex import MOST_TURNS, PivotingFailed, dual_simplex, forgive_bound

FEASIBLE = 1e-8
"""The primal residual up to which a point shows that rows can hold: a solve's default `eps`."""


class Verdict(NamedTuple):
    """With neither a point nor a ray, rounding left the question open."""

    feasible: bool
    ray: Floats | None = None
    """A proved Farkas ray, by row of the whole problem."""


class Subsystem:
    """Each question starts from the basis that answered the last one."""

    def __init__(self, problem: Problem, rows: Mask, tolerance: float, clock: Clock) -> None:
        self.rows = listed(rows)
        self._problem, _ = restricted(problem, rows)
        self._program = Program(self._problem, clock)
        self._program.set_tolerance(tolerance)
        self._tolerances = self._program.tableau.primal_tolerances.copy()

    def ask(self, rows: Mask) -> Verdict:
        """Whether these rows, all of which are in the subsystem, can hold together."""
        program, t, n = self._program, self._program.tableau, self._program.columns
        asked, units = rows[self.rows], program.units
        problem = self._problem._replace(
            row_lower=np.where(asked, self._problem.row_lower, -np.inf),
            row_upper=np.where(asked, self._problem.row_upper, np.inf),
        )
        program.lowers[n:], program.uppers[n:] = problem.row_lower / units[n:], problem.row_upper / units[n:]
        t.primal_tolerances[:] = self._tolerances
        for _ in range(MOST_TURNS):
            program.restore()
            if not program.out_of_bounds().any():
                evidence = measure(problem, t.values[:n] * units[:n], np.zeros(len(asked)))
                return Verdict(evidence.primal_residual <= FEASIBLE)
            try:
                stuck = dual_simplex(program)
            except PivotingFailed:
                break
            if stuck is None:
                continue
            sign = 1 if t.values[stuck] > t.uppers[stuck] else -1
            if (proved := farkas(problem, sign * t.multipliers(stuck) / units[n:])) is not None:
                ray = np.zeros(len(rows))
                ray[self.rows] = proved
                return Verdict(False, ray)
            forgive_bound(program, stuck)
        return Verdict(False)


def restricted(problem: Problem, rows: Mask, also: Sequence[int] = ()) -> tuple[Problem, Ints]:
    """The problem of these rows alone, with no objective, and its columns: those in the rows, and `also`."""
    A = problem.A
    kept = rows[A.indices]
    starts = np.concatenate(([0], np.cumsum(kept)))[A.indptr].astype(np.int32)
    used = np.diff(starts) > 0
    used[list(also)] = True
    columns = listed(used)
    matrix = Matrix(
        int(np.count_nonzero(rows)),
        len(columns),
        np.append(starts[columns], starts[-1]),
        (np.cumsum(rows) - 1)[A.indices[kept]].astype(np.int32),
        A.data[kept],
    )
    limits = (
        problem.row_lower[rows],
        problem.row_upper[rows],
        problem.col_lower[columns],
        problem.col_upper[columns],
    )
    return Problem(matrix, np.zeros(len(columns)), 0.0, *limits), columns
