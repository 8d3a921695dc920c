"""The interval of each cost and each row bound over which a basis stays optimal, all else unchanged."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from iipm_cli.analysis.leeway import cost_leeway, own_cost_leeway, value_leeway
from iipm_cli.data._digits import shortened
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import BASIC, Basis, Floats, Ints, Problem
from iipm_cli.proof.digits import Digits
from iipm_cli.result import Result
from iipm_cli.vertex.program import Mask, listed
from iipm_cli.vertex.solving import Pivoted, from_basis

DOWN_AND_UP = np.array([-1.0, 1.0])

CANCELLED = 1e-14
"""An end this small against the number that it was measured from is zero."""
EXACT_EFFORT = 2.0
"""An exact basis is ranged in rationals if that takes about this many seconds, or doubles cannot hold it."""


def with_ranges(pivoted: Pivoted, result: Result) -> Result:
    """The result with its ranges. It must have the basis of `pivoted`, which has not pivoted since."""
    program = pivoted.program
    t, n, units = program.tableau, program.columns, program.units
    costs, basic = own_cost_leeway(t)[:n], listed(t.positions[:n] >= 0)
    costs[basic] = cost_leeway(t, basic)
    return _ranged(
        result,
        program.costs[:n] / units[:n],
        costs / units[:n, None],
        program.lowers[n:] * units[n:],
        program.uppers[n:] * units[n:],
        program.values[n:] * units[n:],
        t.positions[n:] < 0,
        lambda rows: value_leeway(t, rows + np.int32(n)) * units[n + rows, None],
    )


def with_exact_ranges(problem: Problem, basis: Basis, digits: Digits, clock: Clock, result: Result) -> Result:
    """The same for a basis that rationals found. `digits` are those of the minimisation."""
    from iipm_cli.exact import leeway
    from iipm_cli.exact.effort import Effort, EffortSpent
    from iipm_cli.exact.program import RationalProgram
    from iipm_cli.exact.simplex import Simplex

    pivoted, n = from_basis(problem, basis, clock, 0), problem.A.columns
    held = np.array_equal(pivoted.basis == BASIC, basis == BASIC)
    try:
        effort = Effort(clock, EXACT_EFFORT if held else np.inf)
        simplex = Simplex(RationalProgram(problem, 0.0, digits), basis, effort)
        return _ranged(
            result,
            problem.c,
            leeway.cost_leeway(simplex),
            problem.row_lower,
            problem.row_upper,
            result.activities,
            basis[n:] != BASIC,
            lambda rows: leeway.value_leeway(simplex, rows + np.int32(n)),
        )
    except EffortSpent:
        return with_ranges(pivoted, result)


def nearest_bounds(activities: Floats, lowers: Floats, uppers: Floats) -> Floats:
    """The bound of each row that its range is about: the nearer one, or at equal distances the upper."""
    return np.where(activities - lowers < uppers - activities, lowers, uppers)


def _ranged(
    result: Result,
    costs: Floats,
    leeway_of_costs: Floats,
    lowers: Floats,
    uppers: Floats,
    activities: Floats,
    nonbasic: Mask,
    leeway_of_rows: Callable[[Ints], Floats],
) -> Result:
    """A cost can move until a reduced cost changes sign: its column's own or, if that is basic, another's.

    A nonbasic row's bound can move until a basic value meets a bound, or it meets the row's other bound.
    A basic row's bound can come as close as the activity, and go as far away as it likes.
    An equation's two bounds move as one.
    """
    bounds, activities = nearest_bounds(result.activities, lowers, uppers), activities.clip(lowers, uppers)
    equation = lowers == uppers
    by_lower, by_upper = (np.isfinite(bounds) & (bounds == side) for side in (lowers, uppers))
    ranges = np.column_stack(
        (np.where(by_upper, activities, -np.inf), np.where(by_lower, activities, np.inf))
    )
    tight = listed(nonbasic & (by_lower | by_upper))
    ranges[tight] = _around(activities[tight], leeway_of_rows(tight))
    np.maximum(ranges[:, 0], lowers, out=ranges[:, 0], where=by_upper & ~equation)
    np.minimum(ranges[:, 1], uppers, out=ranges[:, 1], where=by_lower & ~equation)
    of_costs = _tidy(_around(costs, leeway_of_costs), costs)
    return replace(
        result,
        cost_ranges=0.0 - of_costs[:, ::-1] if result.maximize else of_costs,
        rhs_ranges=_tidy(ranges, bounds),
    )


def _around(centres: Floats, leeway: Floats) -> Floats:
    ends = centres[:, None] + DOWN_AND_UP * leeway
    return np.where(abs(ends) <= CANCELLED * abs(centres[:, None]), 0, ends)


def _tidy(ranges: Floats, own: Floats) -> Floats:
    """The ranges as short decimals, but never so that one leaves out the model's own number."""
    lows, highs = shortened(ranges).T
    return np.column_stack((np.minimum(lows, own) + 0.0, np.maximum(highs, own) + 0.0))
