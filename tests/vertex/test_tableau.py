"""The factorisation, its updates and the plain solves, against dense linear algebra."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from iipm_cli import Model
from iipm_cli.analysis.leeway import value_leeway
from iipm_cli.data._digits import decimal_tails, shortened
from iipm_cli.data._matrices import transposed
from iipm_cli.errors import TimeLimitReached
from iipm_cli.machine._clock import Clock
from iipm_cli.vertex._pushes import push_primals
from iipm_cli.vertex._tableau import Tableau
from iipm_cli.vertex.program import scaled
from iipm_cli.vertex.solving import from_basis


def tableau_of(A, clock=None, stored_zero=np.nan):
    W = np.hstack([A, -np.eye(len(A))])
    matrix = Model(np.zeros(W.shape[1]), W)._matrix
    matrix, W = matrix._replace(data=matrix.data * (matrix.data != stored_zero)), W * (stored_zero != W)
    tableau = Tableau(matrix, transposed(matrix._replace(columns=A.shape[1])), clock or Clock())
    ones = np.ones(W.shape[1])
    tableau.pose(
        Model(np.zeros(A.shape[1]), A, -1, 1, -1, 1)._minimization(False), ones, *np.empty((5, len(ones)))
    )
    tableau.guess_basis(variables(0), 1)
    return tableau, W


def random_matrix(rng, m, n, density):
    return rng.normal(size=(m, n)) * (rng.random((m, n)) < density)


def variables(*span):
    return np.arange(*span, dtype=np.int32)


@pytest.mark.parametrize(("m", "density"), [(1, 1), (8, 0.2), (60, 0.03), (150, 0.03), (120, 0.6)])
@pytest.mark.parametrize("width", [0.5, 1, 2])
def test_a_basis_has_the_rank_of_its_candidates_and_solves_both_systems(m, density, width):
    rng = np.random.default_rng(m)
    n = int(width * m)
    A = np.rint(2 * random_matrix(rng, m, n, density))
    if n > 3:
        A[:, 0], A[0] = A[:, 1] - A[:, 2], A[1] + A[2]
    t, W = tableau_of(A)
    t.guess_basis(variables(n), 1e-9)
    basic = t.positions >= 0
    assert sorted(t.positions[basic]) == list(range(m))
    assert basic[:n].sum() == (np.linalg.matrix_rank(A) if n else 0)

    t.values[:], t.costs[:] = rng.normal(size=(2, n + m))
    nonbasic = t.values[~basic]
    t.refresh()
    y = np.linalg.solve(W[:, basic].T, t.costs[basic])
    assert (t.values[~basic] == nonbasic).all()
    assert t.values[basic] == pytest.approx(np.linalg.solve(W[:, basic], -W[:, ~basic] @ nonbasic), abs=1e-7)
    assert t.reduced_costs == pytest.approx(t.costs - W.T @ y, abs=1e-7)


@pytest.mark.parametrize("seed", [0, 1, 4, 8, 32])
@pytest.mark.parametrize("spare", [-3, 0, 3])
def test_long_columns_and_rows_around_a_band(spare, seed):
    rng, m = np.random.default_rng(seed), 400
    n = m + spare
    A = 4 * np.eye(m, n) + np.eye(m, n, 1) + np.eye(m, n, -1)
    A[:, 5:9], A[20:22] = rng.normal(size=(m, 4)), rng.normal(size=(2, n))
    A[:, 8] = A[:, 5] + A[:, 50]
    t, W = tableau_of(A)
    t.guess_basis(variables(n), 1e-9)
    rank = np.linalg.matrix_rank(A)
    assert 0.95 * rank <= (t.positions[:n] >= 0).sum() <= rank
    t.values[:] = 1
    t.refresh()
    assert W @ t.values == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("hubs", [1, 4, 8, 12])
@pytest.mark.parametrize("seed", range(3))
def test_a_network_whose_entries_cancel_in_long_rows_is_factored(hubs, seed):
    """With more hubs, rows that hold cancelled entries become short on the way."""
    rng, m, arcs = np.random.default_rng(seed), 500, np.arange(2000)
    A, tails = np.zeros((m, len(arcs))), rng.integers(hubs, m, len(arcs))
    A[tails, arcs], A[(tails + 7) % m, arcs] = 1, -1
    A[tails % hubs, arcs] = rng.integers(-1, 2, len(arcs))
    t, W = tableau_of(A)
    t.guess_basis(variables(len(arcs)), 1e-9)
    assert (t.positions[arcs] >= 0).sum() == np.linalg.matrix_rank(A)
    t.values[:], t.costs[:] = rng.normal(size=(2, len(arcs) + m))
    t.refresh()
    assert W @ t.values == pytest.approx(0, abs=1e-9)
    assert t.reduced_costs[t.positions >= 0] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_zeros_that_stand_in_short_rows_do_no_harm(seed):
    """Cancelled entries are left so when a long row becomes short."""
    rng, m = np.random.default_rng(seed), 300
    A = np.where(rng.random((m, m)) < 0.02, 7, random_matrix(rng, m, m, 0.01)) + 4 * np.eye(m)
    t, W = tableau_of(A, stored_zero=7)
    t.guess_basis(variables(m), 1e-9)
    t.values[:] = rng.normal(size=2 * m)
    t.refresh()
    assert (t.positions[:m] >= 0).all() and W @ t.values == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("m", [100, 1500])
def test_a_triangular_basis_with_an_exponential_inverse_is_mended(m):
    t, W = tableau_of(np.eye(m) + 4 * np.eye(m, k=1))
    t.guess_basis(variables(m), 1e-3)
    t.values[:] = 1
    t.refresh()
    assert (t.positions[:m] >= 0).sum() > 0.99 * m - 1
    assert abs(t.values).max() < 1e9 and W @ t.values == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("m", "density"), [(5, 0.8), (40, 0.1), (200, 0.015)])
def test_updated_factors_solve_like_fresh_ones(m, density):
    n = 4 * m
    t, W = tableau_of(random_matrix(np.random.default_rng(m), m, n, density))
    push_primals(t, variables(n))
    basic = t.positions >= 0
    assert t.pivots > m / 2
    assert W @ t.values == pytest.approx(0, abs=1e-10)
    assert (abs(t.values[~basic]) == 1).all() and (abs(t.values) <= 1 + 1e-12).all()
    pushed, t.costs[:] = t.values.copy(), np.arange(n + m)
    t.refresh()
    assert t.values == pytest.approx(pushed, abs=1e-9)
    y = np.linalg.solve(W[:, basic].T, t.costs[basic])
    assert t.reduced_costs == pytest.approx(t.costs - W.T @ y, abs=1e-7)

    moved = np.flatnonzero(~basic & W.any(axis=0))[-1:].astype(np.int32)
    rates = np.linalg.solve(W[:, basic], -W[:, moved[0]])
    moving = abs(rates) > 1e-11
    longest = ((np.sign(rates) - t.values[basic])[moving] / rates[moving]).min()
    assert value_leeway(t, moved)[0, 1] == pytest.approx(longest, abs=1e-9)


def test_a_long_factorisation_obeys_the_clock():
    A = random_matrix(np.random.default_rng(0), 200, 200, 0.05)
    with pytest.raises(TimeLimitReached):
        from_basis(Model(np.zeros(200), A)._minimization(False), np.repeat(np.int8([0, 1]), 200), Clock(0))


def test_the_augmented_matrix_is_an_exact_scaling_with_columns_near_one():
    rng = np.random.default_rng(1)
    A = random_matrix(rng, 20, 30, 0.3) * 10 ** rng.uniform(-8, 8, 30) * 10 ** rng.uniform(-8, 8, (20, 1))
    A[3], A[:, 5] = 0, 0
    matrix, _, _, units = scaled(Model(np.zeros(30), A)._matrix)
    W = sparse.csc_array((matrix.data, matrix.indices, matrix.indptr), shape=(20, 50)).toarray()
    assert (W * units[30:, None] / units == np.hstack([A, -np.eye(20)])).all()
    largest = np.delete(abs(W).max(axis=0), 5)
    assert ((largest > 0.7) & (largest < 1.42)).all()


def test_only_the_last_bits_are_shortened():
    noisy = np.array([0.3 / 0.1, 0.1 + 0.2, -1.1 * 1.1, 7e-9 * (1 + 4e-16)])
    assert shortened(noisy).tolist() == [3, 0.3, -1.21, 7e-9]
    kept = np.array([1 / 3, 4 + 1e-13, 1e15 + 0.5, 1e300, 5e-324, np.inf, -np.inf])
    assert shortened(kept).tolist() == kept.tolist()
    assert not np.signbit(shortened(-0.0))


def test_a_tail_leads_to_the_shortest_decimal():
    rng = np.random.default_rng(0)
    numbers = [float(f"{rng.normal():.{digits}f}e{rng.integers(-60, 12)}") for digits in [*range(19)] * 40]
    numbers += [0.1, 1e23, 1e-32, 0.1 + 0.2, 1e15 + 0.5, 3.0, 0.0]
    for number, tail in zip(numbers, decimal_tails(np.array(numbers)), strict=True):
        assert abs(Fraction(repr(number)) - Fraction(number) - Fraction(tail)) <= 1e-30 * abs(number), number
