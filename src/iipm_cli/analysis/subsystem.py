"""Some of a problem's rows with all of its bounds, asked again and again whether they can hold together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from iipm_cli._clock import Clock
from iipm_cli.problem import AT_ZERO, BASIC, Floats, Ints, Matrix, Problem
from iipm_cli.proof.rays import farkas
from iipm_cli.vertex.program import Mask, listed, scaled
from iipm_cli.vertex.solving import from_basis


class Verdict(NamedTuple):
    """With neither a point nor a ray, rounding left the question open."""

    feasible: bool
    ray: Floats | None = None
    """A proved Farkas ray, by row of the whole problem."""


class Subsystem:
    """Each question starts from the basis that answered the last one."""

    def __init__(self, problem: Problem, rows: Mask, clock: Clock) -> None:
        self.rows = listed(rows)
        self._problem, _ = restricted(problem, rows)
        A = self._problem.A
        self._matrix, self._clock = scaled(A), clock
        self._basis = np.repeat(np.array([AT_ZERO, BASIC], np.int8), (A.columns, A.rows))

    def ask(self, rows: Mask) -> Verdict:
        """Whether these rows, all of which are in the subsystem, can hold together."""
        asked = rows[self.rows]
        problem = self._problem._replace(
            row_lower=np.where(asked, self._problem.row_lower, -np.inf),
            row_upper=np.where(asked, self._problem.row_upper, np.inf),
        )
        pivoted = from_basis(problem, self._basis, self._clock, matrix=self._matrix)
        self._basis = pivoted.basis
        if pivoted.ray is None or (proved := farkas(problem, pivoted.ray)) is None:
            return Verdict(pivoted.status == "optimal")
        ray = np.zeros(len(rows))
        ray[self.rows] = proved
        return Verdict(False, ray)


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
    bounds = (
        problem.row_lower[rows],
        problem.row_upper[rows],
        problem.col_lower[columns],
        problem.col_upper[columns],
    )
    return Problem(matrix, np.zeros(len(columns)), 0.0, *bounds), columns
