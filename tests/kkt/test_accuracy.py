"""What is done about a direction that refinement cannot save."""

import numpy as np
import pytest
from iterating import form_of, start
from scipy import sparse

from iipm_cli import Model
from iipm_cli.kkt.accuracy import Accuracy, _rebalance

RAISED_PIVOT = 3
"""Its place among the solver's habits."""


def nearly_parallel_rows(pairs):
    """Each pair of rows shares a heavy column and differs in two light ones. A long column joins all."""
    rng = np.random.default_rng(0)
    shared = sparse.kron(sparse.eye_array(pairs), np.ones((2, 1)))
    A = sparse.hstack([shared, sparse.eye_array(2 * pairs), rng.uniform(1, 2, (2 * pairs, 1))], "csc")
    b = A @ np.ones(A.shape[1])
    point = start(form_of(Model(np.ones(A.shape[1]), A, b, b)), 1.0, "augmented")
    point.s[:] = 1e-3
    point.s[np.diff(A.indptr) == 2] = 10 ** rng.uniform(-14, -12, pairs)
    return point


@pytest.mark.parametrize("raised", [1e-14, 1e-8])
def test_pivots_that_an_earlier_factor_had_to_raise_do_not_spoil_a_later_one(raised):
    point = nearly_parallel_rows(500)
    solver, accuracy = point.solver, Accuracy(1e-8, lambda _: None)
    solver.habits = [raised if place == RAISED_PIVOT else habit for place, habit in enumerate(solver.habits)]
    newton = accuracy.newton(point, 2)
    newton.factor()
    newton.h[:] = np.random.default_rng(1).normal(size=point.n) * 1e-3
    accuracy.solve_first(newton, 1)
    assert newton.error < 1e-8 and solver.habits[RAISED_PIVOT] == 1e-14


@pytest.mark.parametrize(("heavy", "light", "floored"), [(1e18, 1e-3, False), (1e-12, 1e-12, True)])
def test_the_floors_are_moved_only_if_a_pivot_stands_on_one(heavy, light, floored):
    """Beside a heavy column a pivot cancels, and is raised to a share of its terms, far above the floor."""
    point = nearly_parallel_rows(50)
    point.s[:] = 1 / light
    point.s[:50] = 1 / heavy
    point.s[-1] = 1
    solver, newton = point.solver, Accuracy(1e-8, lambda _: None).newton(point, 1)
    newton.factor()
    newton.solve(1)
    share = solver.middle_share
    assert solver.system.replaced_pivots >= 50 and _rebalance(newton, 1e30)
    assert (solver.middle_share < share, solver.damping > 0) == (floored, not floored)
