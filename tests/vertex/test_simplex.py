"""The simplex method must reach an optimum from any basis, so here it starts from the rows alone."""

import numpy as np
import pytest
from pivoting import awkward_model, highs_simplex
from rational import exact_verdict

from iipm_cli import Model
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import AT_LOWER, BASIC
from iipm_cli.proof.rays import farkas, improving
from iipm_cli.vertex.solving import from_basis, from_point, tightened

INF = np.inf


def pivoted(model, most_pivots=None):
    basis = np.repeat(np.int8([AT_LOWER, BASIC]), (model.columns, model.rows))
    return from_basis(model._minimization(model.maximize), basis, Clock(), most_pivots)


def optimum(model):
    found = pivoted(model)
    assert found.status == "optimal"
    return model.c @ found.x


@pytest.mark.parametrize("spread", [0, 3])
def test_planted_optima_are_reached_from_scratch(spread):
    for seed in range(200):
        model, best = awkward_model(seed, spread)
        assert optimum(model) == pytest.approx(best, rel=1e-8, abs=1e-8), seed


def test_beales_cycling_example():
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    assert optimum(Model([-0.75, 150, -0.02, 6], A, row_upper=[0, 0, 1])) == pytest.approx(-0.05)


@pytest.mark.parametrize("method", ["primal", "dual"])
def test_a_run_of_ties_is_broken_by_shifts_that_leave_no_trace(method):
    rng = np.random.default_rng(0)
    A = rng.integers(-3, 4, (200, 120))
    if method == "primal":
        model = Model(rng.normal(size=120), A, row_upper=0, col_upper=1)
    else:
        b = A[:90] @ rng.random(120)
        model = Model(np.arange(120) == 0, A[:90], b, b)
    assert optimum(model) == pytest.approx(highs_simplex(model).getObjectiveValue(), abs=1e-9)


def test_verdicts_and_rays_agree_with_rational_arithmetic_from_any_start():
    seen = set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        m, n = rng.integers(1, 6, 2)
        lower = np.where(rng.random(m + n) < 0.3, -INF, rng.integers(-9, 5, m + n))
        upper = np.where(rng.random(m + n) < 0.5, INF, np.maximum(lower, -3) + rng.integers(0, 9, m + n))
        A = rng.integers(-9, 10, (m, n)) / 10
        model = Model(rng.integers(-3, 4, n), A, lower[n:], upper[n:], lower[:n], upper[:n])
        problem, truth = model._minimization(False), exact_verdict(model)
        seen.add(truth.status)
        for found in (
            from_basis(problem, rng.integers(4, size=m + n).astype(np.int8), Clock()),
            from_point(problem, 1e3 * rng.normal(size=n), np.r_[np.nan, rng.normal(size=m - 1)], Clock()),
        ):
            assert found.status == truth.status and (found.basis == BASIC).sum() == m, seed
            if found.status == "optimal":
                assert model.c @ found.x == pytest.approx(float(truth.objective), rel=1e-14, abs=1e-14)
            else:
                assert (farkas if found.status == "infeasible" else improving)(problem, found.ray) is not None
    assert len(seen) == 3


def test_the_solution_is_that_of_the_decimals_as_written():
    found = pivoted(Model([1, 0], [[1, 2], [0.33333333, 0.66666667]], [30, 10], [30, 10], maximize=True))
    assert found.x.tolist() == [10, 10]
    assert pivoted(Model([1], [[0.1]], row_lower=0.3)).x.tolist() == [3]


def test_refinement_gives_every_digit_of_an_ill_conditioned_solution():
    hilbert = np.array([[360360 // (i + j + 1) for j in range(8)] for i in range(8)], float)
    x = np.arange(1.0, 9)
    assert abs(np.linalg.solve(hilbert, hilbert @ x) - x).max() > 1e-10
    assert pivoted(Model(np.zeros(8), hilbert, hilbert @ x, hilbert @ x, -INF)).x.tolist() == x.tolist()


def test_a_true_tiny_value_stays_and_noise_goes():
    decay = np.eye(12) - 0.001 * np.eye(12, k=-1)
    first = np.eye(12)[0]
    assert pivoted(Model(np.ones(12), decay, first, first)).x.tolist() == [
        float(f"1e-{3 * k}") for k in range(12)
    ]
    noisy = Model([0, 0, 0], [[1, 1, 0], [0, 1, -1]], [0.3, 0], [0.3, 0], [0.1 + 0.2, 0, 0], [1, 1, 1])
    assert pivoted(noisy).x.tolist() == [0.1 + 0.2, 0, 0]


@pytest.mark.parametrize("entry", [1e-11, 1e-20, 1e-32])
def test_a_tiny_entry_that_alone_decides_is_a_pivot(entry):
    blocked = Model([0, -1], [[1, entry], [-1, 1]], [-INF, 0], [1, INF])
    assert optimum(blocked) == pytest.approx(-1 / entry, rel=1e-14)
    needed = Model([0, 1], [[1, entry], [1, 1]], [2, 0], INF, col_upper=[1, INF])
    assert optimum(needed) == pytest.approx(1 / entry, rel=1e-14)


def test_a_conflict_of_rounding_is_forgiven_until_the_pivots_are_tightened():
    total = np.nextafter(1000.001, 0)
    model = Model([0, 0], [[1, 1], [1, 0], [0, 1]], [total, 1000, 0.001], [total, INF, INF])
    found = pivoted(model)
    assert found.status == "optimal" and found.x == pytest.approx([1000, 0.001], rel=1e-14)
    assert tightened(found, Clock()).status == "infeasible"


def test_the_pivots_stop_at_their_limit_with_a_basis():
    model = Model(-np.ones(9), np.eye(9), row_upper=1)
    found = pivoted(model, 4)
    assert (found.status, found.pivots, (found.basis == BASIC).sum()) == ("failed", 4, 9)
