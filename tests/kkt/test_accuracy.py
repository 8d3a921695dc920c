"""What is done about a direction that refinement cannot save."""

from unittest.mock import Mock

import numpy as np
import pytest
from iterating import form_of, moved, start
from scipy import sparse

from iipm_cli import Model, solve
from iipm_cli.kkt.accuracy import LARGE_ROWS, Accuracy, _rebalance
from iipm_cli.kkt.choice import Choice
from iipm_cli.kkt.setup import Setup
from iipm_cli.machine._clock import Clock

RAISED_PIVOT = 3
"""Its place among the solver's regularisation."""


def nearly_parallel_rows(pairs):
    """Each pair of rows shares a heavy column and differs in two light ones. A long column joins all."""
    rng = np.random.default_rng(0)
    shared = sparse.kron(sparse.eye_array(pairs), np.ones((2, 1)))
    A = sparse.hstack([shared, sparse.eye_array(2 * pairs), rng.uniform(1, 2, (2 * pairs, 1))], "csc")
    b = A @ np.ones(A.shape[1])
    point = start(form_of(Model(np.ones(A.shape[1]), A, b, b)), 1.0, "augmented")
    s = np.full(point.n, 1e-3)
    s[np.diff(A.indptr) == 2] = 10 ** rng.uniform(-14, -12, pairs)
    return moved(point, s=s)


@pytest.mark.parametrize("raised", [1e-14, 1e-8])
def test_pivots_that_an_earlier_factor_had_to_raise_do_not_spoil_a_later_one(raised):
    point = nearly_parallel_rows(500)
    solver, accuracy = point.solver, Accuracy(1e-8, lambda _: None)
    solver.regularisation = [
        raised if place == RAISED_PIVOT else habit for place, habit in enumerate(solver.regularisation)
    ]
    newton = accuracy.newton(point, 2)
    newton.factor()
    newton.h = np.random.default_rng(1).normal(size=point.n) * 1e-3
    accuracy.solve_first(newton, 1)
    assert newton.error < 1e-8 and solver.regularisation[RAISED_PIVOT] == 1e-14


@pytest.mark.parametrize(("heavy", "light", "floored"), [(1e18, 1e-3, False), (1e-12, 1e-12, True)])
def test_the_floors_are_moved_only_if_a_pivot_stands_on_one(heavy, light, floored):
    """Beside a heavy column a pivot cancels, and is raised to a share of its terms, far above the floor."""
    point = nearly_parallel_rows(50)
    moved(point, s=np.r_[np.full(50, 1 / heavy), np.full(point.n - 51, 1 / light), 1])
    point.solver.middle_share *= point.mean_s
    solver, newton = point.solver, Accuracy(1e-8, lambda _: None).newton(point, 1)
    newton.factor()
    newton.solve(1)
    share = solver.middle_share
    assert solver.system.replaced_pivots >= 50 and _rebalance(newton, 1e30)
    assert (solver.middle_share < share, solver.damping > 0) == (floored, not floored)


def test_pivots_that_can_be_neither_raised_nor_trusted_are_damped():
    """The factor is scripted: above a weight of 1e8 its small pivots blow it up, unless they are raised."""
    newton = Mock(allowed_error=1e-9, dual_error=0, relative_error=1e-3, absolute_error=0)
    point, state = newton.point, {"raised": False}
    point.configure_mock(rb_norm=1e-6, rc_norm=1e-6, largest_x=1, largest_s=1)
    point.solver.configure_mock(damping=0, middle_share=0.01)
    point.solver.system.configure_mock(rows=2 * LARGE_ROWS, form="augmented", on_floors=lambda: (1000, 0))

    def trust():
        was_raised, state["raised"] = state["raised"], False
        return was_raised

    def solve(_):
        newton.largest_ratio = 1 / (2e-10 + point.solver.damping)
        state["raised"] |= newton.largest_ratio > 1e8
        newton.error = 0.1 if state["raised"] else 1e-10

    point.solver.system.trust_small_pivots, newton.solve = trust, solve
    Accuracy(1e-8, lambda _: None).solve_first(newton, 1)
    assert newton.error == 1e-10 and 1e7 < newton.largest_ratio <= 1e8 and point.solver.middle_share == 0.01


def quadratic_assignment(size, seed):
    """Adams and Johnson's relaxation. Many rows depend on others, and some escape the first factor."""
    flow = np.random.default_rng(seed).integers(0, 10, (size, size))
    places = np.array([divmod(place, 4) for place in range(size)])
    distance = abs(places[:, None] - places).sum(axis=2)
    pairs = np.indices((size,) * 4).reshape(4, -1)
    i, at_i, k, at_k = pairs[:, (pairs[0] < pairs[2]) & (pairs[1] != pairs[3])]
    first, second, x, cube = i * size + at_i, k * size + at_k, np.arange(size**2), size**3
    A = sparse.lil_array((2 * cube + 2 * size, size**2 + len(i)))
    for row in first * size + k, second * size + i, cube + first * size + at_k, cube + second * size + at_i:
        A[row, size**2 + np.arange(len(i))] = 1
    for other in range(size):
        for offset, used in (0, x[x // size != other]), (cube, x[x % size != other]):
            A[offset + used * size + other, used] = -1
    A[2 * cube + x // size, x] = A[2 * cube + size + x % size, x] = 1
    b = np.r_[np.zeros(2 * cube), np.ones(2 * size)]
    return Model(np.r_[np.zeros(size**2), (flow + flow.T)[i, k] * distance[at_i, at_k]], A, b, b)


@pytest.mark.parametrize("seed", range(2))
def test_growth_from_small_row_pivots_is_cured_by_their_floors_and_the_factor_is_kept(seed, monkeypatch):
    monkeypatch.setattr(Choice, "without_factor", Mock(side_effect=AssertionError("the factor was given up")))
    result = solve(quadratic_assignment(10, seed), threads=1)
    assert (result.status, result.finished_by) == ("optimal", "iteration")


@pytest.mark.parametrize(
    ("rows", "theta", "yields"),
    [(1000, 0.5, True), (10_000, 0.5, False), (10_000, 0.05, True), (10**5, 0.05, False)],
)
def test_the_dearer_a_basis_is_the_more_it_takes_to_give_the_factor_up(rows, theta, yields):
    newton = Mock(
        error=1.0, allowed_error=1e-9, dual_error=0, relative_error=1e-3, absolute_error=0, largest_ratio=1e9
    )
    newton.point.configure_mock(
        rb_norm=1e-6, rc_norm=1e-6, largest_x=1, largest_s=1, theta=theta, homogeneous=False
    )
    newton.point.solver.configure_mock(damping=0, middle_share=0.01)
    newton.point.solver.system.configure_mock(rows=rows, on_floors=lambda: (0, 0), trust_small_pivots=bool)
    Accuracy(1e-8, lambda _: "a basis").solve_first(newton, 1)
    assert newton.point.solver.use.called == yields and newton.point.solver.damping > 0


@pytest.mark.parametrize(("rows", "damped"), [(1000, False), (2 * LARGE_ROWS, True)])
def test_a_large_problem_that_needs_refinement_is_damped_for_the_next_factor(rows, damped):
    newton = Mock(error=0, unrefined_error=1e-6, allowed_error=1e-9, dual_error=0, largest_ratio=1e9)
    newton.configure_mock(relative_error=1e-3, absolute_error=0)
    newton.point.configure_mock(rc_norm=1e-6, largest_x=1, largest_s=1)
    newton.point.solver.configure_mock(damping=0, system=Mock(rows=rows, on_floors=lambda: (0, 0)))
    Accuracy(1e-8, lambda _: None).solve_first(newton, 1)
    assert (newton.point.solver.damping > 0) == damped and not newton.factor.called


@pytest.mark.parametrize(("gap", "replaced"), [(1e-3, True), (1e-7, False)])
def test_an_inaccurate_factor_is_kept_near_the_end(gap, replaced):
    point = nearly_parallel_rows(5)
    choice = Choice(Setup(point.form.A, None, 1), Clock(), lambda _: None)
    assert (choice.replacement(point, gap) is not None) == replaced
