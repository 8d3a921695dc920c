"""The point and its Newton system, against the paper's equations written out densely."""

import numpy as np
import pytest
from iterating import basis_for, centring_term, form_of, mixed, moved, paper_matrix, start
from numpy.testing import assert_allclose

from iipm_cli import Model
from iipm_cli.kkt._newton import Newton
from iipm_cli.kkt.accuracy import Accuracy
from iipm_cli.linalg._vectors import size_of

pytestmark = pytest.mark.usefixtures("device")


def off_centre(seed, m=7, n=20):
    """A Newton system at a point with uneven x and s, its form, and the dense A."""
    rng = np.random.default_rng(seed)
    form = form_of(mixed(rng, m, n))
    form = form._replace(sigma=rng.uniform(1, 5, form.boxed))
    point = start(form, 3.0)
    x = point.x * 10 ** rng.uniform(-2, 2, point.n)
    s = point.mu * rng.uniform(0.7, 3, point.n) / x
    newton = Newton(moved(point, x, rng.normal(size=point.m), s), 5)
    newton.factor()
    return newton, form, paper_matrix(form)


@pytest.mark.parametrize("seed", range(5))
def test_the_point_measures_itself(seed):
    newton, form, A = off_centre(seed)
    z = newton.point
    assert (z.m, z.n) == A.shape
    assert_allclose(z.rb, form.b - A @ z.x, atol=1e-10)
    assert_allclose(z.rc, form.c - A.T @ z.y - z.s, atol=1e-10)
    assert_allclose(
        [z.rb_norm, z.rc_norm, z.complementarity, z.primal_value, z.dual_value, z.largest_x, z.largest_s],
        [*map(np.linalg.norm, (z.rb, z.rc)), z.x @ z.s, form.c @ z.x, form.b @ z.y, z.x.max(), z.s.max()],
    )


def test_delta_is_infinite_outside_the_papers_domain():
    point = off_centre(0)[0].point
    assert np.isfinite(point.delta)
    s = point.s
    s[3] = 0.499 * point.mu / point.x[3]
    assert moved(point, s=s).delta == np.inf


@pytest.mark.parametrize("alpha", [0, 0.3, 1])
@pytest.mark.parametrize("seed", range(5))
def test_a_direction_solves_the_three_equations(seed, alpha):
    newton, _, A = off_centre(seed)
    z = newton.point
    newton.h = np.random.default_rng(seed).normal(size=z.n)
    newton.solve(alpha)
    dx, dy, ds = newton.dx[0], newton.dy[0], newton.ds[0]
    assert_allclose(A @ dx, alpha * z.rb, atol=1e-8)
    assert_allclose(A.T @ dy + ds, alpha * z.rc, atol=1e-8)
    assert_allclose(z.s * dx + z.x * ds, newton.h, atol=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_damping_caps_the_weights_and_changes_only_the_dual_equation(seed):
    newton, _, A = off_centre(seed)
    z, largest = newton.point, newton.largest_ratio
    newton.point.solver.damping = 1e3 / largest
    newton.factor()
    newton.h = np.random.default_rng(seed).normal(size=z.n)
    newton.solve(1)
    dx, dy, ds = newton.dx[0], newton.dy[0], newton.ds[0]
    assert newton.largest_ratio < largest / 1e3
    assert_allclose(A @ dx, z.rb, atol=1e-8)
    assert_allclose(A.T @ dy + ds, z.rc + newton.point.solver.damping * dx, atol=1e-8)
    assert_allclose(z.s * dx + z.x * ds, newton.h, atol=1e-8)


def test_damping_saves_a_pivot_that_a_huge_weight_would_drown():
    """Both rows share one column, and the little that tells them apart lies in two light ones."""
    A = np.array([[1.0, 1, 0], [1, 0, 1]])
    point = start(form_of(Model([1e-10, 1.001, 1.001], A, [1 + 2e-5, 1], [1 + 2e-5, 1])), 1.0)
    moved(point, x=[1, 1e-5, 1e-5], s=[1e-10, 1, 1])
    accuracy = Accuracy(1e-14, lambda _: pytest.fail("the factor was given up"))
    newton = accuracy.newton(point, 2)
    newton.factor()
    newton.solve(1)
    assert np.linalg.norm(A @ newton.dx[0] - point.rb) > 1e-6
    newton.factor()
    accuracy.solve_first(newton, 1)
    assert newton.point.solver.damping > 0 and np.linalg.norm(A @ newton.dx[0] - point.rb) < 1e-8


def test_refinement_meets_a_tolerance_that_one_solve_misses():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(8, 20))
    A[1] = A[0] + 1e-6 * A[1]
    b = A @ np.full(20, 3.0) + rng.normal(size=8)
    point, errors = start(form_of(Model(rng.random(20), A, b, b)), 3.0), []
    for allowed in (1.0, 1e-9):
        newton = Newton(point, 1)
        newton.absolute_error = allowed
        newton.factor()
        newton.solve(1)
        errors.append(np.linalg.norm(A @ newton.dx[0] - point.rb))
    assert errors[1] < 1e-8 < 1e-6 < errors[0]


@pytest.mark.parametrize("seed", range(10))
def test_refining_what_dependent_rows_cannot_meet_leaves_the_duals_sound(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(3, 20))
    A[2] = A[0] + A[1]
    b = A @ rng.random(20) + [0, 0, 1e-3]
    form = form_of(Model(rng.random(20), A, b, b))
    point = start(form, 3.0)
    point.solver.use(basis_for(point))
    newton = Newton(point, 1)
    newton.absolute_error = 1e-9
    newton.factor()
    newton.solve(1)
    assert 1e-4 < newton.error < 2e-3
    assert_allclose(A.T @ newton.dy[0] + newton.ds[0], point.rc, atol=1e-8)


@pytest.mark.parametrize("n", [20, 700])
def test_the_series_has_the_arcs_coefficients(n):
    newton, _, _ = off_centre(2, n=n)
    z, g = newton.point, centring_term(newton.point)
    newton.centre(1, -1)
    newton.solve(1)
    for _ in range(4):
        newton.continue_series()
        newton.solve(0)
    x, s = np.vstack([z.x, newton.dx]), np.vstack([z.s, newton.ds])
    # (1 − θ)(xs + θg), power by power.
    for k, wanted in enumerate([z.x * z.s, g - z.x * z.s, -g, 0, 0, 0]):
        terms = x[: k + 1] * s[k::-1]
        assert (abs(terms.sum(axis=0) - wanted) <= 1e-7 * abs(terms).sum(axis=0).max()).all()


def test_there_is_no_room_past_the_capacity():
    newton, _, _ = off_centre(0)
    with pytest.raises(ValueError, match="no room"):
        for _ in range(6):
            newton.solve(0)


@pytest.mark.parametrize("n", [0, 1, 7, 100])
def test_size_of(n):
    vector = np.random.default_rng(n).normal(size=n)
    assert size_of(vector) == abs(vector).max(initial=0)
    assert np.isnan(size_of(np.append(vector, np.nan)))


@pytest.mark.parametrize("seed", range(5))
def test_an_embedded_direction_solves_the_homogeneous_equations(seed):
    first, form, A = off_centre(seed)
    z = first.point.embedded()
    newton = Newton(z, 2)
    newton.factor()
    newton.h = np.random.default_rng(seed).normal(size=z.n)
    newton.solve(1)
    (*dx, d_tau), dy, (*ds, d_kappa) = newton.dx[0], newton.dy[0], newton.ds[0]
    assert_allclose(A @ dx - form.b * d_tau, z.rb, atol=1e-7)
    assert_allclose(A.T @ dy + ds - form.c * d_tau, z.rc[:-1], atol=1e-7)
    assert_allclose(z.s * newton.dx[0] + z.x * newton.ds[0], newton.h, atol=1e-7)
    assert d_kappa + form.c @ dx - form.b @ dy == pytest.approx(z.dual_value - z.primal_value - z.s[-1])
