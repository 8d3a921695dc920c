"""The passes against NumPy, on each device. `kkt/test_newton.py` has those of the Newton system."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from iterating import form_of, mixed, moved, start
from numpy.testing import assert_allclose, assert_array_equal
from sparse_matrices import as_matrix, system_of

from iipm_cli import Model
from iipm_cli.finish._halves import Duals, Face, Values
from iipm_cli.ipm import tuning
from iipm_cli.ipm._curve import delta_at, longest_step, step_at
from iipm_cli.ipm._lengthen import Lengthener
from iipm_cli.ipm._pursuit import Pursuit
from iipm_cli.kkt._newton import Newton
from iipm_cli.kkt._point import Step
from iipm_cli.machine._clock import Clock

pytestmark = pytest.mark.usefixtures("device")
FLOOR, AIM = tuning.ARC_FLOOR, tuning.AIMED_W


def ragged(rng):
    """Empty, short, middling and long lines, both ways. The longest are summed in pieces on either device."""
    A = sp.random_array((5000, 5000), density=5e-4, rng=rng, format="lil")
    for line, length in enumerate([5000, 4097, 300, 33]):
        A[7 * line, :length], A[:length, 11 * line] = rng.normal(size=length), rng.normal(size=(length, 1))
    return sp.csc_array(A)


def arc(seed, n=900):
    """A Newton system with the three terms of the arc."""
    rng = np.random.default_rng(seed)
    z = start(form_of(mixed(rng, 12, n)), 3.0)
    x = z.x * 10 ** rng.uniform(-1, 1, z.n)
    newton = Newton(moved(z, x=x, s=z.mu * rng.uniform(0.8, 3, z.n) / x), 6)
    newton.factor()
    newton.centre(1, -1)
    newton.solve(1)
    for _ in range(2):
        newton.continue_series()
        newton.solve(0)
    return newton, z


def after(newton, weights):
    """x and s, for weights of the first directions."""
    count, z = len(weights), newton.point
    return z.x + weights @ newton.dx[:count], z.s + weights @ newton.ds[:count]


def signed_w(x, s, mu):
    return np.where(x > 0, x * s, -abs(x * s)) / mu


@pytest.mark.parametrize("threads", [1, 3])
def test_products_with_lines_of_every_length(threads):
    rng = np.random.default_rng(0)
    system, v = (
        system_of(as_matrix(A := ragged(rng)), threads, Clock(), form="augmented"),
        rng.normal(size=5000),
    )
    assert_allclose(system.product(v), A @ v, atol=1e-11)
    assert_allclose(system.transposed_product(v), A.T @ v, atol=1e-11)


def test_a_step_is_the_weighted_sum_of_the_directions():
    newton, z = arc(0)
    for count in range(4):
        weights = np.arange(1, count + 1) / 50
        expected = *after(newton, weights), z.y + weights @ newton.dy[:count]
        z.move(newton, Step(0.02, weights))
        for got, wanted in zip((z.x, z.s, z.y), expected, strict=True):
            assert_allclose(got, wanted, rtol=1e-12, atol=1e-12)


def test_the_same_weights_are_not_factored_twice():
    newton, z = arc(0)
    z.solver.system.replaced_pivots = -1
    newton.factor()
    assert z.solver.system.replaced_pivots == -1 and newton.largest_ratio == pytest.approx((z.x / z.s).max())
    moved(z, x=z.x * np.r_[1 + 1e-12, np.ones(z.n - 1)], s=z.s * np.r_[np.ones(z.n - 1), 1 + 1e-12])
    newton.factor()
    assert z.solver.system.replaced_pivots == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_longest_step_to_a_few_percent(seed):
    newton, z = arc(seed)

    def least_w(theta):
        return signed_w(*after(newton, theta ** np.arange(1, 4)), (1 - theta) * z.mu).min()

    theta = longest_step(newton, 1, FLOOR, 1e-9, 0.9999).theta
    assert least_w(theta) >= FLOOR > least_w(1.04 * theta)
    assert longest_step(newton, 1, FLOOR, 1.1 * theta, 0.9999) is None
    v = np.sqrt(np.prod(after(newton, theta ** np.arange(1, 4)), axis=0) / ((1 - theta) * z.mu))
    assert delta_at(newton, 1, theta) == pytest.approx(np.linalg.norm((v - v**3) / (2 * v * v - 1)) / 2)


@pytest.mark.parametrize("seed", range(3))
def test_a_corrector_asks_for_what_the_trial_lacks_and_the_step_goes_to_the_floor(seed):
    newton, z = arc(seed)
    safe, lengthener = longest_step(newton, 1, FLOOR, 1e-9, 0.9999), Lengthener(newton, FLOOR, 16)
    before, goal = safe.theta, min(5 * safe.theta, 0.9)
    lengthener.start(safe, step_at(newton, 1, goal))
    lengthener.aim(goal)
    w = signed_w(*after(newton, goal ** np.arange(1, 4)), mu := (1 - goal) * z.mu)
    lacking = np.maximum(AIM - w, 0) + np.clip(tuning.HIGH_W - w, -tuning.HIGH_W, 0)
    assert_allclose(newton.h, mu * lacking, atol=1e-9 * mu)
    newton.solve(0)
    assert before < lengthener.advance() < goal
    z.move(newton, safe)
    assert signed_w(z.x, z.s, z.mu).min() == pytest.approx(FLOOR, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_pursuit_lifts_the_trial_and_takes_in_its_lowest_entries(seed):
    newton, z = arc(seed)
    newton.factor()
    newton.centre(1, -1)
    newton.solve(1)
    safe, first = longest_step(newton, 1, FLOOR, 1e-9, 0.9999).theta, newton.dx[0]
    pursuit, goal = Pursuit(newton, FLOOR, 200, 1), min(20 * safe, 0.9)
    pursuit.start(safe, goal)
    assert_allclose(newton.dx, [safe * first, goal * first])

    def phi(aim):
        a, b = 1 + newton.dx[1] / z.x, 1 + newton.ds[1] / z.s
        return a + b - np.sqrt((a - b) ** 2 + 4 * aim * (1 - goal) * z.mu / (z.x * z.s))

    w = signed_w(*after(newton, np.array([0, 1])), (1 - goal) * z.mu)
    smaller = np.minimum(1 + newton.dx[1] / z.x, 1 + newton.ds[1] / z.s)
    wanted = np.where(w < AIM, phi(AIM), np.where(w > 2 * AIM, np.minimum(phi(2 * AIM), 0.9 * smaller), 0))
    assert_allclose(newton.h, -wanted * z.x * z.s, atol=1e-8 * z.mu)

    newton.solve(0)
    trial, pursuit.watching = newton.dy[1] + newton.dy[2], True
    assert pursuit.advance() and safe <= pursuit.theta < goal
    assert_allclose(newton.dy[1], trial)
    w = signed_w(x := z.x + newton.dx[1], s := z.s + newton.ds[1], (1 - goal) * z.mu)
    lowest = np.argsort(np.where(w < 0.9, phi(AIM), 1))[: min(np.count_nonzero(w < 0.9), 200)]
    assert pursuit.mean_w == pytest.approx(x @ s / ((1 - goal) * z.mu * z.n))
    assert_allclose(np.sort(pursuit.at_trial()[0]), np.sort((x / z.x)[lowest]), atol=1e-9)


def equations(A, b, c, lower=0):
    z = start(form := form_of(Model(c, A, b, b, lower)), 1.0, "augmented")
    return form, z, sp.csc_array((form.A.data, form.A.indices, form.A.indptr), shape=A.shape)


def test_the_finish_sums_rows_and_reduced_costs_in_doubled_precision():
    rng = np.random.default_rng(0)
    A, v = ragged(rng) + sp.eye_array(5000), rng.uniform(1, 2, 5000)
    # Each sum is off by a hundred roundings, which doubles would blur in the second digit.
    form, z, A = equations(A, A @ v + 1e-14 * (abs(A) @ v), A.T @ v - 1e-14 * (abs(A).T @ v))
    halves = Values(form, z, z.solver, None), Duals(form, z, z.solver, None)
    for half, lines, sides in zip(halves, (A.tocsr(), A.T), (form.b, form.c), strict=True):
        half.vector = v
        worst = np.argmax(abs(lines) @ v)
        line = lines[[worst]].tocoo()
        exact = Fraction(sides[worst]) - sum(
            Fraction(a) * Fraction(v[k]) for a, k in zip(line.data, line.col, strict=True)
        )
        assert half.measure(0) == pytest.approx(abs(exact), rel=1e-9, abs=0) and half.failing == 5000


def test_values_move_by_weighted_least_squares_and_stay_within_their_bounds():
    rng = np.random.default_rng(0)
    w = np.r_[0, 1e-4, rng.uniform(1, 2, 18)]
    form, z, A = equations(A := sp.csc_array(rng.normal(size=(5, 20))), A @ w + 1e-5, np.ones(20))
    values = Values(form, moved(z, x=w), z.solver, None)
    assert_array_equal(values.vector, w)
    assert values.measure(0) == pytest.approx(1e-5) and values.largest == w.max()
    values.factor(1e-3)
    values.correct()
    d, A = np.minimum(w / 1e-3, 1) ** 2, A.toarray()
    assert_allclose(values.vector - w, d * (A.T @ np.linalg.solve(A * d @ A.T, np.full(5, 1e-5))), atol=1e-11)


def test_a_row_of_noise_is_cleared_although_its_entries_cancel():
    A = sp.csc_array([[1.0, -1, 0, 0], [-1, 0, 1, 0], [0, 0, 0, 1]])
    form, z, _ = equations(A, np.array([0, 0, 1e-14]), np.ones(4))
    values = Values(form, moved(z, x=[1e-13, 3e-13, 5e-13, 1e-14]), z.solver, None)
    values.measure(0)
    values.remember()
    assert values.failing == 2 and not values.clear(1e-14, 1e-3) and values.clear(1e-11, 1e-3)
    assert values.vector.tolist() == [0, 0, 0, 1e-14]
    values.go_back()
    assert values.vector[2] == 5e-13


def test_the_face_follows_the_trend_of_x_over_s_and_the_duals_its_signs():
    form, z, _ = equations(sp.csc_array([[1.0, 1, 1]]), np.ones(1), np.array([2.0, 3, 1]))
    (newton := Newton(z, 1)).factor()
    z.place([1e-3, 0.3, 0.7], [2.001], [1, 0.3, 1e-3], 1, 1e-3, 1e-3, 0.99, 0.01)
    values, duals = (half(form, z, z.solver, face := Face(newton)) for half in (Values, Duals))
    assert values.vector.tolist() == [0, 0.3, 0.7]
    assert duals.measure(0) == pytest.approx(1.001) and duals.failing == 1  # Only the last is inside.
    face.factor(z.solver)
    duals.correct()
    assert duals.vector == pytest.approx([1], abs=1e-6)

    duals.vector = [2.001]
    duals.take_signs(values, 1)
    assert duals.measure(0) == pytest.approx(1.001) and duals.failing == 2  # Two are negative.
    duals.factor(10)
    duals.correct()
    assert duals.vector == pytest.approx([1.5], abs=1e-3)  # Halfway between what each of them asks.
