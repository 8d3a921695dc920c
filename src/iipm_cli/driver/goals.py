"""What a run is for. A goal names the problem to iterate on, and keeps whatever the iterates prove."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from iipm_cli.prepare.scaling import scale_factors
from iipm_cli.problem import Floats, Problem
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.proof.rays import farkas, improving


@dataclass
class Findings:
    """What has been checked about one problem."""

    problem: Problem
    eps: float
    best: Evidence | None = None
    optimal: bool = False
    feasible: Evidence | None = None
    farkas: Floats | None = None
    ray: Floats | None = None

    @property
    def settled(self) -> bool:
        return self.optimal or self.farkas is not None or (self.ray is not None and self.feasible is not None)

    @cached_property
    def scales(self) -> tuple[Floats, Floats]:
        """The natural sizes of the duals and of the values."""
        return scale_factors(self.problem.A)

    def note_point(self, x: Floats, y: Floats, converged: bool = False) -> float:
        """Keep the point if it is the best so far. Only one at which a run has converged can be optimal."""
        evidence = measure(self.problem, x, y)
        self.optimal = converged and evidence.error <= self.eps
        if self.optimal or evidence.error < (self.best.error if self.best else np.inf):
            self.best = evidence
        return evidence.error

    def note_farkas(self, y: Floats) -> bool:
        self.farkas = farkas(self.problem, y, self.scales[0])
        return self.farkas is not None

    def note_ray(self, d: Floats) -> bool:
        self.ray = improving(self.problem, d, self.scales[1])
        return self.ray is not None

    def point(self) -> Evidence:
        """The point to report."""
        if self.ray is not None and self.feasible is not None:
            return self.feasible
        return self.best or measure(
            self.problem, np.zeros(self.problem.A.columns), np.zeros(self.problem.A.rows)
        )


class Goal:
    """The optimum of the problem itself, or a ray that shows there is none."""

    auxiliary = False

    def __init__(self, findings: Findings) -> None:
        self.findings, self.problem = findings, findings.problem

    def error(self, x: Floats, y: Floats) -> float:
        """How far this point of `problem` is from reaching the goal; 0 if it does."""
        error = self.findings.note_point(x, y, converged=True)
        return 0.0 if self.findings.optimal else error

    def accepts_farkas(self, y: Floats) -> bool:
        return self.findings.note_farkas(y)

    def accepts_ray(self, d: Floats) -> bool:
        return self.findings.note_ray(d)
