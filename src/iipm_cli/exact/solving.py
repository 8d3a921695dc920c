"""A verdict that holds in rational arithmetic, from a basis that was found in doubles."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from iipm_cli.exact.effort import Effort, EffortSpent
from iipm_cli.exact.program import RationalProgram
from iipm_cli.exact.refining import refine
from iipm_cli.exact.simplex import Simplex
from iipm_cli.exact.vectors import Vector
from iipm_cli.problem import AT_LOWER, AT_UPPER, BASIC

if TYPE_CHECKING:
    from iipm_cli.machine._clock import Clock
    from iipm_cli.problem import Basis, Floats, Problem
    from iipm_cli.proof.digits import Digits


class ExactAnswer(NamedTuple):
    """For the minimisation. The point is the last basic solution, which is feasible if the model is."""

    status: Literal["optimal", "infeasible", "unbounded"]
    basis: Basis
    pivots: int
    x: Vector
    y: Vector
    z: Vector
    activities: Vector
    ray: Vector | None
    """A Farkas ray by row or an improving ray by column, with a largest entry of size 1."""
    objective: Vector
    """One entry: the objective at x, with its constant."""

    def floats(self) -> tuple[Floats, Floats, Floats, Floats, Floats | None, float]:
        """x, y, z, the activities, the ray and the objective, each rounded to the nearest double."""
        x, y, z, activities = (vector.floats() for vector in (self.x, self.y, self.z, self.activities))
        ray = None if self.ray is None else self.ray.floats()
        return x, y, z, activities, ray, float(self.objective.floats()[0])

    def nbytes(self) -> int:
        """About the memory of `fields`."""
        return sum(vector.nbytes() for vector in self._vectors().values())

    def fields(self, maximize: bool, clock: Clock) -> dict[str, Any]:
        """The exact fields of a `Result` that the verdict rests on, in the model's own sense."""
        effort, fields = Effort(clock), {}
        for name, vector in self._vectors().items():
            fractions = vector.fractions(effort)
            if maximize and name in ("duals_exact", "reduced_costs_exact", "objective_exact"):
                fractions = tuple(-fraction for fraction in fractions)
            fields[name] = fractions[0] if name == "objective_exact" else fractions
        return fields

    def _vectors(self) -> dict[str, Vector]:
        vectors = {} if self.ray is None else {"certificate_exact": self.ray}
        if self.status != "infeasible":
            vectors |= {"x_exact": self.x, "activities_exact": self.activities}
        if self.status == "optimal":
            vectors |= {
                "duals_exact": self.y,
                "reduced_costs_exact": self.z,
                "objective_exact": self.objective,
            }
        return vectors


def solve_exactly(
    problem: Problem,
    basis: Basis,
    clock: Clock,
    *,
    widening: Floats | float = 0.0,
    effort: float = math.inf,
    digits: Digits | None = None,
) -> ExactAnswer | None:
    """Solve a problem whose bounds do not cross, from any basis, even a singular one.

    Each number is its shortest decimal, unless it is in `digits`. Rows' bounds move outwards by `widening`.
    The answer is None once `effort` is spent: about seconds, but counted from operations and digits.
    """
    try:
        meter = Effort(clock, effort)
        meter.spend(10 * len(problem.A.data) + 30 * len(basis))
        meter.reserve(200 * len(problem.A.data) + 800 * len(basis))
        simplex = Simplex(RationalProgram(problem, widening, digits or {}), basis, meter)
        if np.any(widening):
            # An equation now has two sides, and its dual says which of them holds it.
            rows = simplex.attractive() - problem.A.columns
            rows = rows[rows >= 0]
            simplex.flip(rows[problem.row_lower[rows] == problem.row_upper[rows]] + problem.A.columns)
        witness = refine(simplex)
        if (farkas := simplex.dual(witness)) is not None:
            return _answer(problem, simplex, "infeasible", farkas.part(problem.A.columns))
        if (direction := simplex.primal(witness)) is not None:
            return _answer(problem, simplex, "unbounded", direction.part(0, problem.A.columns))
        return _answer(problem, simplex, "optimal", None)
    except EffortSpent:
        return None


def _answer(
    problem: Problem,
    simplex: Simplex,
    status: Literal["optimal", "infeasible", "unbounded"],
    ray: Vector | None,
) -> ExactAnswer:
    n, values, reduced_costs = problem.A.columns, simplex.values, simplex.reduced_costs
    basis = simplex.basis.copy()
    # A fixed variable is at both bounds, and its reduced cost says which of them holds it.
    held = simplex.program.fixed & (basis != BASIC)
    basis[held] = np.where(reduced_costs.signs()[held] < 0, AT_UPPER, AT_LOWER)
    objective = simplex.program.offset.part()
    objective.add(0, *simplex.program.costs.dot(values, simplex.effort))
    x, z = values.part(0, n), reduced_costs.part(0, n)
    ray = None if ray is None else ray.normalized(simplex.effort)
    return ExactAnswer(
        status, basis, simplex.pivots, x, reduced_costs.part(n), z, values.part(n), ray, objective
    )
