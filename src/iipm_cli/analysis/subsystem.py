"""Some of a problem's rows with all of its bounds, asked again and again whether they can hold together."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from iipm_cli.analysis.leeway import value_leeway
from iipm_cli.data._matrices import column_sums
from iipm_cli.data.draft import submatrix
from iipm_cli.data.progress import Progress
from iipm_cli.data.start import WarmStart
from iipm_cli.driver.search import search
from iipm_cli.driver.warm import Memory, judged
from iipm_cli.errors import TimeLimitReached
from iipm_cli.finish.outcome import Task
from iipm_cli.machine._clock import Clock
from iipm_cli.options import Options
from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Floats, Ints, Matrix, Problem
from iipm_cli.proof.rays import farkas
from iipm_cli.proof.tolerances import HAIR
from iipm_cli.vertex.program import Mask, Program, listed

LARGE = 500
"""A subsystem with more rows starts from a ray's basis. Pivoting them in one by one takes quadratic time."""
BALANCED = 1e-3
"""A column whose terms in a ray cancel to this share leans on neither of its bounds."""
TIE = 1e-12
"""The length of a move may be wrong by this share, so a ratio test cannot part two that are closer."""
OPTIONS = Options(threads=1)
HALTED = {"time_limit": TimeLimitReached, "interrupted": KeyboardInterrupt}


class Verdict(NamedTuple):
    """With neither a point nor a ray, rounding left the question open."""

    feasible: bool
    ray: Floats | None = None
    """A proved Farkas ray, by row of the whole problem."""


class Subsystem:
    """Each question starts from the basis that answered the last one."""

    def __init__(self, problem: Problem, rows: Mask, clock: Clock, ray: Floats | None = None) -> None:
        self.rows = listed(rows)
        self._problem, _ = restricted(problem, rows)
        A = self._problem.A
        basis = np.repeat(np.array([AT_ZERO, BASIC], np.int8), (A.columns, A.rows))
        if ray is not None and A.rows > LARGE:
            basis = _suggested_basis(A, ray[rows])
        self._memory, self._clock = Memory(WarmStart(basis)), clock

    def ask(self, rows: Mask) -> Verdict:
        """Whether these rows, all of which are in the subsystem, can hold together.

        A point counts only if it passes the checks of any other answer. A ray counts even for a hair.
        """
        task = self._task(self._with_only(rows[self.rows]))
        pivoted = self._memory.pivot(task, limited=False)
        proved = None if pivoted.ray is None else farkas(task.problem, pivoted.ray)
        if proved is None:
            if pivoted.status != "optimal":
                return Verdict(False)
            result, _ = search(task, judged(task, pivoted))
            if result.status in HALTED:
                raise HALTED[result.status]
            if result.certificate is None or (proved := farkas(task.problem, result.certificate)) is None:
                return Verdict(result.status == "optimal" and not result.widened_rows)
        ray = np.zeros(len(rows))
        ray[self.rows] = proved
        return Verdict(False, ray)

    def needed(self, rows: Mask, row: int, rising: bool) -> Ints:
        """Some of these rows that the others can hold without. `row` is one, and must rise or else fall.

        Take the vertex of the others at which `row` is nearest to its bound. A row is needed if letting it
        go takes `row` all the way before any other row or bound is broken. One ratio test tells that.
        """
        A, own = self._problem.A, self.rows == row
        entries = np.flatnonzero(own[A.indices])
        c = np.zeros(A.columns)
        c[np.searchsorted(A.indptr, entries, "right") - 1] = -A.data[entries] if rising else A.data[entries]
        problem = self._with_only(rows[self.rows] & ~own)._replace(c=c)
        start = self._memory.start
        nearest = self._memory.pivot(self._task(problem), limited=False)
        self._memory.start = start
        bound = (self._problem.row_lower if rising else self._problem.row_upper)[own]
        shortfall = (bound - nearest.activities[own]).item() * (1 if rising else -1)
        pressed = listed((nearest.y != 0) & rows[self.rows])
        if nearest.status != "optimal" or not shortfall > 0:
            return self.rows[:0]
        variables, duals = pressed + np.int32(A.columns), nearest.y[pressed]
        _forgive_ties(nearest.program)
        falls, rises = value_leeway(nearest.program.tableau, variables).T
        with np.errstate(over="ignore"):
            gains = np.where(duals > 0, falls, rises) * nearest.program.units[variables] * abs(duals)
        return self.rows[pressed[listed(gains >= (1 + TIE) * shortfall)]]

    def _task(self, problem: Problem) -> Task:
        return Task(problem, OPTIONS, False, None, Progress(self._clock))

    def _with_only(self, rows: Mask) -> Problem:
        return self._problem._replace(
            row_lower=np.where(rows, self._problem.row_lower, -np.inf),
            row_upper=np.where(rows, self._problem.row_upper, np.inf),
        )


def _forgive_ties(program: Program) -> None:
    """Let each value pass its bounds by the rounding of its way there, but never by more than a hair.

    A move often ends just as some value reaches its bound. After a very long way, though, the rounding could
    hide a whole conflict. Such a move then counts as blocked, and its row gets a question of its own.
    """
    t, most = program.tableau, HAIR / np.maximum(program.units, 1)
    t.lowers[:] -= np.minimum(2 * TIE * abs(t.lowers), most)
    t.uppers[:] += np.minimum(2 * TIE * abs(t.uppers), most)


def _suggested_basis(A: Matrix, ray: Floats) -> Basis:
    """Each row and column on the bound that the ray leans on, and the others basic."""
    z, sizes = column_sums(A, -ray)
    pressures = np.concatenate((np.where(abs(z) > BALANCED * sizes, z, 0), ray))
    return np.select([pressures > 0, pressures < 0], [AT_LOWER, AT_UPPER], BASIC).astype(np.int8)


def restricted(problem: Problem, rows: Mask, also: Sequence[int] = ()) -> tuple[Problem, Ints]:
    """The problem of these rows alone, with no objective, and its columns: those in the rows, and `also`."""
    A = problem.A
    used = np.diff(np.concatenate(([0], np.cumsum(rows[A.indices])))[A.indptr]) > 0
    used[list(also)] = True
    columns, matrix = listed(used), submatrix(A, rows, used)
    bounds = (
        problem.row_lower[rows],
        problem.row_upper[rows],
        problem.col_lower[columns],
        problem.col_upper[columns],
    )
    return Problem(matrix, np.zeros(len(columns)), 0.0, *bounds), columns
