"""Two problems that always have an optimum, and that settle whether another has one."""

import numpy as np

from iipm_cli.driver.goals import Findings, Goal
from iipm_cli.problem import Floats, Matrix, Problem
from iipm_cli.proof.optimality import measure

SURELY = 1e-4
"""An auxiliary optimum this far below the tolerance is zero, and not a ray by a hair."""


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
        scale, width = findings.scales
        raised, lowered = (
            np.flatnonzero(np.isfinite(side)) for side in (problem.row_lower, problem.row_upper)
        )
        added = len(raised) + len(lowered)
        rows = np.concatenate((raised, lowered)).astype(np.int32)
        signs = np.repeat((1.0, -1.0), (len(raised), len(lowered)))
        limits = abs(np.r_[problem.row_lower, problem.row_upper] * np.r_[scale, scale])
        limits = np.r_[limits, abs(np.r_[problem.col_lower, problem.col_upper] / np.r_[width, width])]
        self._size = limits[np.isfinite(limits)].max(initial=0) or 1.0
        self.problem = problem._replace(
            A=Matrix(
                A.rows,
                A.columns + added,
                np.concatenate((A.indptr, len(A.data) + np.arange(1, added + 1, dtype=np.int32))),
                np.concatenate((A.indices, rows)),
                np.concatenate((A.data, signs / scale[rows])),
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
        problem = findings.problem
        evidence = measure(problem, x[:columns], np.zeros(len(y)))
        # Also scaled, and against the limits: neither tiny units nor a huge x may hide a violation.
        excess = np.maximum(problem.row_lower - evidence.activities, evidence.activities - problem.row_upper)
        violation = max((excess * findings.scales[0]).max(initial=0) / self._size, evidence.primal_residual)
        if violation <= findings.eps:
            findings.feasible = evidence
            if violation <= SURELY * findings.eps:
                return 0.0
        return self.progress(x, y)


class Recession(Auxiliary):
    """The steepest direction in a box along which nothing moves towards a limit: a ray, if there is one."""

    def __init__(self, findings: Findings) -> None:
        super().__init__(findings)
        problem = findings.problem
        width = findings.scales[1]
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
        if self.findings.note_ray(x):
            return 0.0
        progress = self.progress(x, y)
        return 0.0 if max(progress, -float(self.problem.c @ x)) <= SURELY * self.findings.eps else progress
