"""Two problems that always have an optimum, and that settle whether another has one."""

import numpy as np

from iipm_cli.driver.goals import Findings, Goal
from iipm_cli.prepare.scaling import scale_factors
from iipm_cli.problem import Floats, Matrix, Problem
from iipm_cli.proof.optimality import measure

SURELY = 1e-4
"""A violation this far below the tolerance is no sign of a model that is infeasible by a hair."""


class Auxiliary(Goal):
    """Its iterates are worth following for as long as they get nearer to its own optimum."""

    auxiliary = True

    def progress(self, x: Floats, y: Floats) -> float:
        return max(measure(self.problem, x, y).error, 1e-16)

    def accepts_farkas(self, y: Floats) -> bool:
        return False

    def accepts_ray(self, d: Floats) -> bool:
        return False


class Feasibility(Auxiliary):
    """The least total violation of the rows: min Σ(p + q) with Ax + p − q within the limits, rows scaled.

    At a positive optimum the duals are a Farkas ray; at zero, x is feasible.
    """

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        problem, A = findings.problem, findings.problem.A
        scale = scale_factors(A)[0]
        raised, lowered = (
            np.flatnonzero(np.isfinite(side)) for side in (problem.row_lower, problem.row_upper)
        )
        added = len(raised) + len(lowered)
        self._rows = np.concatenate((raised, lowered)).astype(np.int32)
        self._units = 1 / scale[self._rows]
        signs = np.repeat((1.0, -1.0), (len(raised), len(lowered)))
        self._limits = abs(np.concatenate((problem.row_lower[raised], problem.row_upper[lowered])))
        self.problem = problem._replace(
            A=Matrix(
                A.rows,
                A.columns + added,
                np.concatenate((A.indptr, len(A.data) + np.arange(1, added + 1, dtype=np.int32))),
                np.concatenate((A.indices, self._rows)),
                np.concatenate((A.data, signs * self._units)),
            ),
            c=np.repeat((0.0, 1.0), (A.columns, added)),
            offset=0.0,
            col_lower=np.concatenate((problem.col_lower, np.zeros(added))),
            col_upper=np.concatenate((problem.col_upper, np.full(added, np.inf))),
        )

    def error(self, x: Floats, y: Floats) -> float:
        findings, columns = self.findings, self.findings.problem.A.columns
        if findings.note_farkas(y):
            findings.feasible = None
            return 0.0
        # Against the limits alone, not the terms of a row: a large x must not hide a violation.
        violation = (x[columns:] * np.maximum(self._units, 1) / (1 + self._limits)).max(initial=0)
        evidence = measure(findings.problem, x[:columns], np.zeros(len(y)))
        if max(violation, evidence.primal_residual) <= findings.eps:
            findings.feasible = evidence
            if violation <= SURELY * findings.eps:
                return 0.0
        return self.progress(x, y)


class Recession(Auxiliary):
    """The steepest direction within a box in which nothing moves towards a limit; an improving ray if any is."""

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        problem = findings.problem
        width = scale_factors(problem.A)[1]
        col_lower = np.where(np.isfinite(problem.col_lower), 0.0, -width)
        col_upper = np.where(np.isfinite(problem.col_upper), 0.0, width)
        self.problem = Problem(
            problem.A,
            problem.c / (abs(problem.c * (col_upper - col_lower)).max(initial=0) or 1),
            0.0,
            np.where(np.isfinite(problem.row_lower), 0.0, -np.inf),
            np.where(np.isfinite(problem.row_upper), 0.0, np.inf),
            col_lower,
            col_upper,
        )

    def error(self, x: Floats, y: Floats) -> float:
        return 0.0 if self.findings.note_ray(x) else self.progress(x, y)
