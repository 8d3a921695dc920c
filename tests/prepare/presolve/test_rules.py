"""Each rule alone, on a problem where it applies and on those where it must not.

`round_trip` proves the status on the original problem, so each test also checks the rule's inverse.
"""

import math

import numpy as np
import pytest
import scipy.sparse as sp
from presolving import INF, optimum, problem_of, round_trip, shape, sparse

from iipm_cli.machine._clock import Clock
from iipm_cli.prepare.presolve import presolve

FREE = (-INF, INF)


def reduced_by(rule, problem, status="optimal"):
    proved, reduced = round_trip(problem, *rule.split())
    assert proved == status
    return reduced


def unsolved(rule, problem):
    """For numbers that are beyond HiGHS."""
    return presolve(problem, Clock(), rule.split()).problem


def bounds(problem):
    return list(zip(problem.col_lower, problem.col_upper, strict=True))


def limits(problem):
    return list(zip(problem.row_lower, problem.row_upper, strict=True))


def test_a_cost_that_gains_from_many_rows_is_rounded_once():
    """As in a stochastic program, where each scenario's shortfall is priced into the first stage."""
    count, price = 20_000, 0.1
    matrix = sp.hstack([np.ones((count, 1)), sp.eye(count)])
    problem = problem_of(matrix, [0.3] + [price] * count, [(1, 1)] * count)
    (cost,) = unsolved("slack_columns", problem).c
    assert cost == math.fsum([0.3] + [-price] * count)


class TestSingletonRows:
    def test_becomes_bounds(self):
        reduced = reduced_by("singleton_rows", problem_of([[-2]], [1], [(-8, -2)]))
        assert shape(reduced) == (0, 1) and bounds(reduced) == [(1, 4)]

    @pytest.mark.parametrize(("cost", "duals"), [(6, [3, 0]), (-6, [0, -2])])
    def test_the_sign_picks_the_row_wherever_the_point_is(self, cost, duals):
        presolved = presolve(problem_of([2, 3], [cost], [(2, 20), (0, 12)]), Clock(), ["singleton_rows"])
        assert presolved.restore(np.array([2.5]), np.zeros(0))[1].tolist() == duals

    def test_stays_if_it_contradicts_a_bound(self):
        problem = problem_of([[1]], [1], [(1 + 1e-6, INF)], [(0, 1)])
        assert shape(reduced_by("singleton_rows", problem, "infeasible")) == (1, 1)

    def test_a_crossing_by_rounding_fixes_the_column(self):
        problem = problem_of([[1]], [1], [(0.1 + 0.2, INF)], [(0, 0.3)])
        assert bounds(reduced_by("singleton_rows", problem)) == [(0.3, 0.3)]

    @pytest.mark.parametrize("size", [1e-15, 1e9])
    def test_a_real_crossing_is_not_rounding_at_any_scale(self, size):
        problem = problem_of([[1]], [1], [(size * (1 + 1e-11), INF)], [(0, size)])
        assert shape(unsolved("singleton_rows", problem)) == (1, 1)

    def test_makes_no_bound_that_reads_as_infinite(self):
        assert shape(unsolved("singleton_rows", problem_of([[1e-9]], [-1], [(0, 1e12)]))) == (1, 1)


class TestRedundantRows:
    def test_empty_free_and_slack_rows_go(self):
        problem = problem_of([[0, 0], [1, 1], [1, -1]], [1, 1], [(-1, 0), FREE, (-2, 1)], [(0, 1), (0, 2)])
        assert shape(reduced_by("redundant_rows", problem)) == (0, 2)

    def test_an_empty_row_that_fails_stays(self):
        assert shape(reduced_by("redundant_rows", problem_of([[0]], [1], [(1, 2)]), "infeasible")) == (1, 1)

    def test_a_range_loses_its_idle_side_but_an_equation_does_not(self):
        problem = problem_of([[1, 1, 0], [0, 0, 1]], [-1, -1, 1], [(-1, 3), (0, 0)])
        assert limits(reduced_by("redundant_rows", problem)) == [(-INF, 3), (0, 0)]

    def test_a_huge_bound_that_is_gone_leaves_no_trace(self):
        problem = problem_of([[1, 1], [1, 0]], [-1, -1], [(-INF, 3), (-INF, 1)], [(0, 1e18), (0, 2.5)])
        assert limits(reduced_by("redundant_rows singleton_rows", problem)) == [(-INF, 3)]


class TestImpliedRows:
    def test_a_row_within_implied_bounds_goes(self):
        problem = problem_of([[1, 1], [1, 2]], [-1, -2], [(-INF, 1), (-INF, 3)])
        reduced = reduced_by("implied_rows", problem)
        assert limits(reduced) == [(-INF, 1)] and bounds(reduced) == bounds(problem)

    def test_rows_that_imply_each_other_do_not_both_go(self):
        problem = problem_of([[1, 1, 0], [1, 0, 1]], [-1, 0, 0], [(-INF, 1)] * 2, [(0, INF), (0, 0), (0, 0)])
        assert shape(reduced_by("implied_rows", problem)) == (1, 3)


class TestForcingRows:
    @pytest.mark.parametrize("sign", [1, -1])
    def test_fixes_every_column(self, sign):
        problem = problem_of(
            [[sign, -2 * sign]], [-3, 8], [sorted((-4 * sign, -INF * sign))], [(0, 1), (0, 2)]
        )
        reduced = reduced_by("forcing_rows", problem)
        assert shape(reduced) == (0, 2) and bounds(reduced) == [(0, 0), (2, 2)]

    def test_nearly_forcing_is_not_forcing(self):
        problem = problem_of([[1, 1]], [-1, -1], [(-INF, 2 + 1e-9)], [(1, 5), (1, 5)])
        assert shape(reduced_by("forcing_rows", problem)) == (1, 2)

    def test_rounding_does_not_fix_a_column_with_a_tiny_entry(self):
        problem = problem_of([[1, 1e-14]], [0, -1], [(-INF, 1 + 1e-13)], [(1, 2), (0, 5)])
        assert shape(unsolved("forcing_rows", problem)) == (1, 2)


class TestTightRows:
    def test_the_only_row_that_stops_a_column_holds_with_equality(self):
        problem = problem_of([[1, 1], [1, -1]], [-1, 1], [(-INF, 4), (1, INF)])
        assert limits(reduced_by("tight_rows", problem)) == [(4, 4), (1, INF)]

    def test_not_if_a_bound_may_stop_it_first(self):
        problem = problem_of([[1, 1]], [-1, 1], [(-INF, 4)], [(0, 3), (0, INF)])
        assert limits(reduced_by("tight_rows", problem)) == [(-INF, 4)]


class TestParallelRows:
    def test_two_sides_make_a_range(self):
        problem = problem_of([[1, 2], [-3, -6]], [1, 1], [(-INF, 4), (-INF, -3)])
        assert limits(reduced_by("parallel_rows", problem)) == [(1, 4)]

    def test_rows_that_contradict_both_stay(self):
        problem = problem_of([[1, 2], [2, 4]], [1, 1], [(1, 1), (3, 3)])
        assert shape(reduced_by("parallel_rows", problem, "infeasible")) == (2, 2)

    def test_nearly_parallel_is_not_parallel(self):
        problem = problem_of([[1, 2], [1, 2 + 1e-11]], [1, 1], [(1, 1), (1, 1)])
        assert shape(unsolved("parallel_rows", problem)) == (2, 2)


class TestFixedColumns:
    def test_moves_into_the_limits_and_the_offset(self):
        reduced = reduced_by("fixed_columns", problem_of([[2, 1]], [5, 1], [(7, 9)], [(3, 3), (0, INF)]))
        assert limits(reduced) == [(1, 3)] and reduced.offset == 15

    def test_leaves_no_rounding_in_an_emptied_row(self):
        problem = problem_of([[1, 1]], [0, 0], [(0.3, 0.3)], [(0.1, 0.1), (0.2, 0.2)])
        assert limits(reduced_by("fixed_columns", problem)) == [(0, 0)]


class TestDominatedColumns:
    def test_empty_columns_go_to_their_best_value_or_nearest_zero(self):
        problem = problem_of([], [1, -1, 0, 0], [], [(2, 5), (2, 5), (-1e18, 1e18), (-INF, -3)])
        x, _ = presolve(problem, Clock(), ["dominated_columns"]).restore(np.zeros(0), np.zeros(0))
        assert x.tolist() == [2, 5, 0, -3]

    def test_a_column_that_only_uses_up_rows_goes_to_its_bound(self):
        problem = problem_of([[1, 1], [-1, 1]], [1, -1], [(-INF, 4), (0, INF)], [(1, 3), (0, INF)])
        assert limits(reduced_by("dominated_columns", problem)) == [(-INF, 3), (1, INF)]

    def test_a_costless_column_that_satisfies_its_rows_takes_them_along(self):
        problem = problem_of([[1, -1], [-2, 1]], [0, -1], [(4, INF), (-INF, -20)], [(0, INF), (0, 3)])
        assert shape(reduced_by("dominated_columns", problem)) == (0, 0)

    def test_a_column_that_improves_without_end_stays(self):
        problem = problem_of([[1, 1]], [-1, 1], [(1, INF)])
        assert shape(reduced_by("dominated_columns", problem, "unbounded")) == (1, 2)

    def test_a_costless_column_is_not_sent_to_a_huge_bound(self):
        problem = problem_of([[1, 1]], [0, 1], [(1, INF)], [(0, 1e18), (0, INF)])
        assert shape(reduced_by("dominated_columns", problem)) == (1, 2)


class TestDualBounds:
    def test_a_column_dearer_than_singletons_that_do_its_work_goes(self):
        problem = problem_of([[1, 0, 1, 1], [0, 1, 1, 1]], [2, 3, 6, 4], [(1, INF), (2, INF)])
        assert reduced_by("dual_bounds", problem).c.tolist() == [2, 3, 4]

    def test_of_two_equal_singletons_one_stays(self):
        assert shape(reduced_by("dual_bounds", problem_of([[1, 1]], [2, 2], [(1, INF)]))) == (1, 1)

    def test_singletons_that_make_a_ray_stay(self):
        problem = problem_of([[1, -1]], [1, -2], [(1, 1)])
        assert shape(reduced_by("dual_bounds", problem, "unbounded")) == (1, 2)


class TestSlackColumns:
    def test_an_equation_becomes_a_range_and_the_cost_moves(self):
        problem = problem_of([[2, 1, 1], [0, 1, -1]], [4, 1, 3], [(6, 6), (0, 1)], [(1, 2), FREE, FREE])
        reduced = reduced_by("slack_columns", problem)
        assert limits(reduced) == [(2, 4), (0, 1)] and reduced.c.tolist() == [-1, 1] and reduced.offset == 12

    def test_a_column_with_a_cost_stays_in_an_inequality(self):
        assert shape(reduced_by("slack_columns", problem_of([[1, 1]], [1, 2], [(1, INF)]))) == (1, 2)

    def test_a_cost_is_not_divided_by_a_tiny_entry(self):
        problem = problem_of([[1e-9, 1], [0, 1]], [1, 1], [(1, 1), (0, 2)])
        assert shape(unsolved("slack_columns", problem)) == (2, 2)


class TestParallelColumns:
    def test_columns_with_costs_in_ratio_merge(self):
        problem = problem_of([[1, -2], [2, -4]], [3, -6], [(-3, INF), (-INF, 9)], [(0, 1), (1, 2)])
        assert bounds(reduced_by("parallel_columns", problem)) == [(-4, -1)]

    def test_the_dearer_goes_if_the_cheaper_has_no_bound(self):
        problem = problem_of([[1, 2], [1, 2]], [3, 4], [(1, INF), (-INF, 9)])
        assert reduced_by("parallel_columns", problem).c.tolist() == [4]

    def test_the_dearer_stays_if_the_cheaper_may_run_out(self):
        problem = problem_of([[1, 2], [1, 2]], [3, 4], [(5, INF), (-INF, 9)], [(0, INF), (0, 1)])
        assert shape(reduced_by("parallel_columns", problem)) == (2, 2)

    def test_the_split_keeps_away_from_huge_bounds(self):
        problem = problem_of([[1, 1]], [1, 1], [(0.1, INF)], [(-1e18, 1e18)] * 2)
        presolved = presolve(problem, Clock(), ["parallel_columns"])
        assert presolved.restore(np.array([0.1]), np.ones(1))[0].tolist() == [0.1, 0]


class TestDoubletonEquations:
    @pytest.mark.parametrize("cost", [-5, 5])
    def test_one_column_carries_the_bounds_of_both(self, cost):
        problem = problem_of([[1, 2], [0, 1]], [cost, 1], [(8, 8), (0, 9)], [(2, 6), (0, 10)])
        reduced = reduced_by("doubleton_equations", problem)
        assert shape(reduced) == (1, 1) and bounds(reduced) == [(1, 3)]

    def test_an_entry_that_cancels_is_removed(self):
        problem = problem_of([[1, 0.1, 0], [3, 0.3, 1]], [1, 1, 1], [(1, 1), (4, INF)])
        assert sparse(reduced_by("doubleton_equations", problem)).toarray().tolist() == [[0, 1]]

    def test_an_entry_that_nearly_cancels_forbids_it(self):
        problem = problem_of([[1, 1 / 3, 0], [3, 0.9999999999, 1]], [1, 1, 1], [(1, 1), (4, INF)])
        assert shape(reduced_by("doubleton_equations", problem)) == (2, 3)

    def test_stays_if_the_bounds_contradict(self):
        problem = problem_of([[1, 1]], [1, 1], [(5, 5)], [(0, 2), (0, 2)])
        assert shape(reduced_by("doubleton_equations", problem, "infeasible")) == (1, 2)

    def test_stays_if_badly_scaled(self):
        assert shape(unsolved("doubleton_equations", problem_of([[1e-9, 1]], [1, 1], [(1, 1)]))) == (1, 2)


class TestFreeColumns:
    def test_an_implied_free_column_goes_with_its_equation(self):
        problem = problem_of([[1, -1, -1], [1, 2, 3]], [-1, 0, -1], [(0, 0), (-INF, 12)])
        assert sparse(reduced_by("free_columns", problem)).toarray().tolist() == [[3, 4]]

    def test_an_inequality_goes_and_its_slack_takes_the_column(self):
        problem = problem_of([[1, -1, -1], [1, 2, 3]], [-1, -4, -1], [(1, INF), (-INF, 12)])
        reduced = reduced_by("free_columns", problem)
        assert sparse(reduced).toarray().tolist() == [[1, 3, 4]] and bounds(reduced)[0] == (1, INF)

    def test_a_huge_bound_does_not_hide_what_the_others_allow(self):
        problem = problem_of([[1, 1, 1]], [1, 0, 0], [(3, 3)], [(0, 1e18), (0, 2), (0, 2)])
        assert shape(reduced_by("free_columns", problem)) == (1, 3)

    def test_a_tiny_pivot_is_refused(self):
        problem = problem_of([[1e-8, 1, -1]], [0, 1, 1], [(1, 1)], [FREE, (0, 1), (0, 1)])
        assert shape(unsolved("free_columns", problem)) == (1, 3)

    def test_much_fill_is_refused(self):
        A = np.c_[np.ones(6), np.kron(np.eye(6), np.ones(40))]
        problem = problem_of(A, np.arange(241), [(1, 1)] * 6, [FREE] + [(0, 1)] * 240)
        assert shape(reduced_by("free_columns", problem)) == (6, 241)


class TestImpliedBounds:
    def test_upper_bounds_that_a_row_keeps_are_dropped(self):
        problem = problem_of([[1, 1, 1]], [-1, -2, -3], [(-INF, 1)], [(0, 1), (0, 2), (0, 0.5)])
        assert bounds(reduced_by("implied_bounds", problem)) == [(0, INF), (0, INF), (0, 0.5)]

    def test_bounds_that_imply_each_other_do_not_both_go(self):
        problem = problem_of([[1, -1]], [-1, -1], [(0, 0)], [(0, 1), (0, 1)])
        reduced = reduced_by("implied_bounds", problem)
        assert optimum(reduced)[0].tolist() == [1, 1] and INF in reduced.col_upper


def test_of_balances_that_sum_to_nothing_that_of_the_cheapest_column_goes():
    moves, rows = [[0.3, -0.5, 0], [-0.3, 0.8, -0.5], [0, -0.3, 0.6], [1, 1, 1]], [(0, 0)] * 3 + [(1, 1)]
    assert presolve(problem_of(moves, [1, 2, 5], rows), Clock(), ["balanced_rows"]).removed == {}
    moves[2][2] = 0.5
    reduced = reduced_by("balanced_rows", problem_of(moves, [1, 2, 5], rows))
    assert reduced.A.rows == 3 and reduced.A.data[0] == -0.3
