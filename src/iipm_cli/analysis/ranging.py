"""The interval of each cost and each row bound over which a basis stays optimal, all else unchanged."""

from dataclasses import replace

import numpy as np

from iipm_cli.analysis.leeway import cost_leeway, own_cost_leeway, value_leeway
from iipm_cli.problem import Floats
from iipm_cli.result import Result
from iipm_cli.vertex._digits import shortened
from iipm_cli.vertex.program import Program, listed
from iipm_cli.vertex.solving import Pivoted

DOWN_AND_UP = np.array([-1.0, 1.0])

CANCELLED = 1e-14
"""An end this small against the number that it was measured from is zero."""


def with_ranges(pivoted: Pivoted, result: Result) -> Result:
    """The result with its ranges. It must have the basis of `pivoted`, which has not pivoted since."""
    program = pivoted.program
    n, units = program.columns, program.units
    costs = _tidy(_cost_ranges(program) / units[:n, None], program.costs[:n] / units[:n])
    bounds = nearest_bounds(result.activities, program.lowers[n:] * units[n:], program.uppers[n:] * units[n:])
    return replace(
        result,
        cost_ranges=0.0 - costs[:, ::-1] if result.maximize else costs,
        rhs_ranges=_tidy(_bound_ranges(program, bounds / units[n:]) * units[n:, None], bounds),
    )


def nearest_bounds(activities: Floats, lowers: Floats, uppers: Floats) -> Floats:
    """The bound of each row that its range is about: the nearer one, or at equal distances the upper."""
    return np.where(activities - lowers < uppers - activities, lowers, uppers)


def _cost_ranges(program: Program) -> Floats:
    """A cost can move until a reduced cost changes sign: its column's own or, if that is basic, another's."""
    t, n = program.tableau, program.columns
    leeway = own_cost_leeway(t)[:n]
    basic = listed(t.positions[:n] >= 0)
    leeway[basic] = cost_leeway(t, basic)
    return _around(program.costs[:n], leeway)


def _bound_ranges(program: Program, bounds: Floats) -> Floats:
    """The range of the given bound of each row; an equation's two bounds move as one.

    A nonbasic row's bound can move until a basic value meets a bound, or it meets the row's other bound.
    A basic row's bound can come as close as the activity, and go as far away as it likes.
    """
    t, n = program.tableau, program.columns
    lowers, uppers = program.lowers[n:], program.uppers[n:]
    activities = program.clipped(program.values)[n:]
    equation = lowers == uppers
    by_lower, by_upper = (np.isfinite(bounds) & (bounds == side) for side in (lowers, uppers))
    ranges = np.column_stack(
        (np.where(by_upper, activities, -np.inf), np.where(by_lower, activities, np.inf))
    )
    tight = listed((t.positions[n:] < 0) & (by_lower | by_upper))
    ranges[tight] = _around(activities[tight], value_leeway(t, tight + np.int32(n)))
    np.maximum(ranges[:, 0], lowers, out=ranges[:, 0], where=by_upper & ~equation)
    np.minimum(ranges[:, 1], uppers, out=ranges[:, 1], where=by_lower & ~equation)
    return ranges


def _around(centres: Floats, leeway: Floats) -> Floats:
    ends = centres[:, None] + DOWN_AND_UP * leeway
    return np.where(abs(ends) <= CANCELLED * abs(centres[:, None]), 0, ends)


def _tidy(ranges: Floats, own: Floats) -> Floats:
    """The ranges as short decimals, but never so that one leaves out the model's own number."""
    lows, highs = shortened(ranges).T
    return np.column_stack((np.minimum(lows, own) + 0.0, np.maximum(highs, own) + 0.0))
