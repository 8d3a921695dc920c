"""What pivots make of a problem, from a point or from a basis. The caller checks the answer on the model."""

from typing import Literal, NamedTuple

import numpy as np

from iipm_cli._clock import Clock
from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC, Basis, Floats, Problem
from iipm_cli.vertex._pushes import push_primals
from iipm_cli.vertex.crossover import cross_over
from iipm_cli.vertex.program import TOLERANCE, Program, listed
from iipm_cli.vertex.simplex import MOST_TURNS, PivotingFailed, _free_at_zero, dual_simplex, primal_simplex


class Pivoted(NamedTuple):
    """The last basic solution, in the problem's units, and the status as the pivots see it."""

    status: Literal["optimal", "infeasible", "unbounded", "failed"]
    x: Floats
    y: Floats
    ray: Floats | None
    """A Farkas ray by row, or an improving ray by column."""
    basis: Basis
    pivots: int
    """All that were made on `program`, those of earlier calls included."""
    program: Program


def from_point(
    problem: Problem, x: Floats, y: Floats, clock: Clock, most_pivots: int | None = None
) -> Pivoted:
    """Cross over from any point, then pivot to a verdict."""
    program, A = Program(problem, clock), problem.A
    columns = np.repeat(np.arange(A.columns), np.diff(A.indptr))
    activities = np.bincount(A.indices, A.data * x[columns], A.rows)
    z = problem.c - np.bincount(columns, A.data * y[A.indices], A.columns)
    units = program.units
    cross_over(program, np.concatenate((x, activities)) / units, np.concatenate((z, y)) * units)
    return _finished(program)


def from_basis(problem: Problem, basis: Basis, clock: Clock, most_pivots: int | None = None) -> Pivoted:
    """Pivot to a verdict from any basis, even a singular one."""
    program = Program(problem, clock)
    near = np.where(basis == AT_UPPER, program.uppers, program.lowers)
    program.tableau.values[:] = program.clipped(np.where(np.isfinite(near), near, 0))
    program.tableau.choose_basis(listed(basis == BASIC), 1e-11)
    return _finished(program)


def tightened(pivoted: Pivoted, clock: Clock, most_pivots: int | None = None) -> Pivoted:
    """Go on with tighter tolerances."""
    pivoted.program.set_tolerance(1e-4 * TOLERANCE)
    return _finished(pivoted.program)


def _finished(program: Program) -> Pivoted:
    t, n, units = program.tableau, program.columns, program.units
    status: Literal["optimal", "infeasible", "unbounded", "failed"] = "failed"
    ray = None
    try:
        for _ in range(MOST_TURNS):
            program.restore()
            if program.out_of_bounds().any():
                if (stuck := dual_simplex(program)) is not None:
                    sign = 1 if t.values[stuck] > t.uppers[stuck] else -1
                    status, ray = "infeasible", _cleared(sign * t.multipliers(stuck)) / units[n:]
                    break
            elif program.attractive().any():
                if (stuck := primal_simplex(program)) is not None:
                    sign = 1 if t.reduced_costs[stuck] < 0 else -1
                    status, ray = "unbounded", (_cleared(sign * t.edge(stuck)) * units)[:n]
                    break
            elif (adrift := program.superbasic() & ~_free_at_zero(program)).any():
                push_primals(t, listed(adrift))
            else:
                status = "optimal"
                break
    except PivotingFailed:
        pass
    program.restore()
    at_lower, at_upper = t.values == t.lowers, t.values == t.uppers
    side = np.where(
        at_upper & (~at_lower | (t.reduced_costs < 0)), AT_UPPER, np.where(at_lower, AT_LOWER, AT_ZERO)
    )
    basis = np.where(t.positions < 0, side, BASIC).astype(np.int8)
    x = np.where(t.positions < 0, t.values, _cleared(t.values)) * units
    return Pivoted(status, x[:n], _cleared(t.reduced_costs[n:]) / units[n:], ray, basis, t.pivots, program)


def _cleared(numbers: Floats) -> Floats:
    return np.where(abs(numbers) > 1e-17 * abs(numbers).max(initial=0), numbers, 0)
