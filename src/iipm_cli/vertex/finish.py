"""The solver's last stage under `vertex` or `ranging`, and its way out of a stall near the optimum."""

from dataclasses import replace

import numpy as np

from iipm_cli._clock import Clock
from iipm_cli.analysis.ranging import with_ranges
from iipm_cli.errors import TimeLimitReached
from iipm_cli.options import Options
from iipm_cli.problem import Floats, Problem
from iipm_cli.proof.optimality import Evidence, measure
from iipm_cli.result import BasisStatus, Result
from iipm_cli.vertex._digits import shortened
from iipm_cli.vertex.crossover import cross_over
from iipm_cli.vertex.program import TOLERANCE, Program
from iipm_cli.vertex.simplex import PivotingFailed, optimize

STATUSES = np.array(["basic", "lower", "upper", "free"], dtype=object)

RETRY_TOLERANCE = 1e-3 * TOLERANCE
"""For a vertex whose infeasibilities, small one by one, add up to more than the proof allows."""

ROUNDING = 2.0**-52

DUST = 1e-3
"""This fraction of a tolerance away from a bound or from zero is the rounding of an exact tie."""


def to_vertex(problem: Problem, result: Result, options: Options, clock: Clock) -> Result:
    """Turn an optimal result into a proved basic one. Failing that, keep it and say why in its message.

    `problem` is the model as a minimisation, and both results are in the model's own sense.
    """
    kept = "this is the interior solution, with no basis"
    try:
        program = Program(problem, clock)
        result = _basic(problem, program, result, options.eps)
        if options.ranging:
            kept = "this is the vertex, with no ranges"
            result = with_ranges(program, result)
    except PivotingFailed as failure:
        return replace(result, message=f"Crossover failed: {failure}; {kept}.")
    except MemoryError:
        return replace(result, message=f"Memory ran out after the optimum was proved; {kept}.")
    except TimeLimitReached:
        return replace(result, message=f"The time limit came after the optimum was proved; {kept}.")
    except KeyboardInterrupt:
        return replace(
            result, status="interrupted", message=f"Interrupted after the optimum was proved; {kept}."
        )
    return result


def vertex_near(problem: Problem, point: Evidence, eps: float, clock: Clock) -> Evidence | None:
    """An optimal vertex, reached from a point that could not be proved optimal; or None."""
    try:
        program = Program(problem, clock)
        t = program.tableau
        intended = np.concatenate((t.primal_tolerances, t.dual_tolerances))
        _cross_over(program, point.x, point.activities, point.z, point.y)
        evidence = _proved(problem, program, eps)[2]
    except PivotingFailed:
        return None
    # No optimum is known to exist, so what the pivots let through must be small in scaled units too.
    allowed = intended * max(10 * eps / TOLERANCE, 1)
    return evidence if (np.concatenate((t.primal_tolerances, t.dual_tolerances)) <= allowed).all() else None


def _cross_over(program: Program, x: Floats, activities: Floats, z: Floats, y: Floats) -> None:
    cross_over(
        program, np.concatenate((x, activities)) / program.units, np.concatenate((z, y)) * program.units
    )


def _basic(problem: Problem, program: Program, interior: Result, eps: float) -> Result:
    sign = -1 if interior.maximize else 1
    _cross_over(
        program, interior.x, interior.activities, sign * interior.reduced_costs, sign * interior.duals
    )
    allowed = max(eps, interior.primal_residual, interior.dual_residual, interior.gap)
    values, reduced_costs, evidence = _proved(problem, program, allowed)
    # At bounds such as 1e18 a vertex meets every relative test, yet its objective is lost in rounding.
    rounding = ROUNDING * float(abs(problem.c) @ abs(evidence.x))
    drift = abs(evidence.objective - sign * interior.objective)
    if min(rounding, drift) > allowed * max(1, abs(interior.objective)):
        raise PivotingFailed("the vertex is too far out for its objective to be computed")
    n, statuses = program.columns, _statuses(program)
    return replace(
        interior,
        objective=sign * float(shortened(evidence.objective)) + 0.0,
        x=values[:n],
        activities=values[n:],
        reduced_costs=sign * reduced_costs[:n] + 0.0,
        duals=sign * reduced_costs[n:] + 0.0,
        primal_residual=evidence.primal_residual,
        dual_residual=evidence.dual_residual,
        gap=evidence.gap,
        col_basis=statuses[:n],
        row_basis=statuses[n:],
    )


def _proved(problem: Problem, program: Program, allowed: float) -> tuple[Floats, Floats, Evidence]:
    """Clean up until the basic solution's error on the original problem is at most `allowed`."""
    for _ in range(2):
        optimize(program)
        values, reduced_costs = _solution(program)
        evidence = measure(problem, values[: program.columns], reduced_costs[program.columns :])
        if evidence.error <= allowed:
            return values, reduced_costs, evidence
        program.set_tolerance(RETRY_TOLERANCE)
    raise PivotingFailed(f"the best basis has an error of {evidence.error:.1e}")


def _solution(program: Program) -> tuple[Floats, Floats]:
    """Values and reduced costs in the model's units, cleared of the rounding of its data."""
    t = program.tableau
    values = np.where(t.positions < 0, t.values, shortened(t.values * program.units) / program.units)
    dust = DUST * np.minimum(t.primal_tolerances, TOLERANCE)
    values[(abs(values) <= dust) & (t.positions >= 0)] = 0
    values = program.clipped(values)
    improving = np.where(t.reduced_costs < 0, t.values < t.uppers, t.values > t.lowers)
    zero = improving | (abs(t.reduced_costs) <= DUST * np.minimum(t.dual_tolerances, TOLERANCE))
    return values * program.units + 0.0, shortened(np.where(zero, 0, t.reduced_costs) / program.units)


def _statuses(program: Program) -> tuple[BasisStatus, ...]:
    t = program.tableau
    at_lower, at_upper = t.values == t.lowers, t.values == t.uppers
    # A fixed variable is at both bounds, and its reduced cost says which of them holds it.
    codes = np.where(at_upper & (~at_lower | (t.reduced_costs < 0)), 2, np.where(at_lower, 1, 3))
    return tuple(STATUSES[codes * (t.positions < 0)].tolist())
