"""Whole solves: verdicts, restarts, limits and hard numerics."""

import csv

import numpy as np
import pytest
from iterating import mixed
from numpy.testing import assert_allclose
from random_models import any_status, highs_answer, planted

from iipm_cli import Model, ModelError, ModelWarning, OptionError, read, solve
from iipm_cli.options import METHODS

INF = np.inf


@pytest.mark.parametrize("method", ["arc", "adaptive"])
@pytest.mark.parametrize(("m", "n", "density"), [(3, 8, 1), (40, 90, 0.3), (200, 500, 0.1)])
def test_a_planted_optimum_is_found(method, m, n, density):
    model, x, s = planted(np.random.default_rng(m), m, n, density)
    result = solve(model, method=method, eps=1e-10)
    assert result.status == "optimal"
    assert_allclose(result.x, x, atol=1e-5)
    assert_allclose(result.reduced_costs, s, atol=1e-5)


@pytest.mark.parametrize("maximize", [False, True])
def test_duals_are_the_change_in_the_objective(maximize):
    sign = -1 if maximize else 1
    model = Model([sign * 2, sign * 3], [[1, 1], [1, -1]], [4, -INF], [INF, 1], offset=10, maximize=maximize)
    result = solve(model)
    assert result.objective == pytest.approx(10 + sign * 9.5)
    assert_allclose(result.duals, [sign * 2.5, sign * -0.5], atol=1e-7)
    assert_allclose(model.c - model.A.T @ result.duals, result.reduced_costs, atol=1e-7)
    assert solve(model, maximize=not maximize).status == "unbounded"


HARD = {
    "no rows": (Model([1, -1, 0], col_lower=[2, 0, -INF], col_upper=[5, 3, INF]), -1),
    "no columns": (Model([], np.zeros((1, 0)), -1, 1, offset=4), 4),
    "no columns, and a row that needs one": (Model([], np.zeros((1, 0)), 1, 1), "infeasible"),
    "no interior": (Model([1, 2], [[1, 1], [1, -1], [1, 0]], [4, 0, -INF], [INF, INF, 2], 0, [INF, 2]), 6),
    "dependent rows": (Model([1, 2, 3], [[1, 1, 0], [0, 1, 1], [1, 2, 1]], [1, 1, 2], [1, 1, 2]), 2),
    "rounded rows": (Model([1, 2], [[1, 3], [0.333333333333, 1]], [6, 2], [6, 2]), 4),
    "inconsistent rows": (
        Model([1, 2, 3], [[1, 1, 0], [0, 1, 1], [1, 2, 1]], [1, 1, 3], [1, 1, 3]),
        "infeasible",
    ),
    "a line of optima": (Model([1, 1], [[1, 1]], 1, INF, -INF), 1),
    "bounds of 1e18": (Model([1, 1], [[1, 2], [2, 1]], 3, 1e18, -1e18, 1e18), 2),
    "a bound of 1e15 that is reached": (Model([-1, 1], [[1, -1]], 1, INF, 0, 1e15), -1e15),
    "18 orders of magnitude": (Model([1e9, 1], [[1e18 / 1e9, 2], [2, 1e-9]], [3, 3e-9]), 2),
    "a solution of 1e12": (Model([0, 0, 1], [[1, 0, 0], [-1e6, 1, 0], [0, -1e6, 1]], [1, 0, 0]), 1e12),
    "tiny costs on huge values": (Model([-1e-11, -1e-11], [[1, 2], [2, 1]], -INF, 3e11), -2),
    "unbounded": (Model([-1, -1], [[1, -1], [-2, 1]], -INF, 1), "unbounded"),
    "primal and dual infeasible": (Model([-1, -1], [[1, -1], [-1, 1]], 1), "infeasible"),
    "crossed bounds": (Model([1], col_lower=2, col_upper=1), "infeasible"),
}


@pytest.mark.parametrize(
    "options", [{}, {"presolve": False}, {"method": "adaptive", "presolve": False}], ids=str
)
@pytest.mark.parametrize("name", HARD)
def test_hard_models(name, options):
    model, answer = HARD[name]
    result = solve(model, **options)
    if isinstance(answer, str):
        assert result.status == answer
        assert (result.certificate is None) == (result.crossed is not None)
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(answer, rel=1e-7))


# The optimum, x = y = 10,000, lies far beyond the least-norm point.
DISTANT = Model([0, -1, 0], [[1, -1, 0], [-0.9999, 1, 1]], [0, 1], [0, 1])


@pytest.mark.parametrize("method", METHODS)
def test_a_given_xi_that_is_too_small_is_kept_and_blamed(method):
    model, _, _ = planted(np.random.default_rng(1), 4, 10)
    large = model.replace(c=1e9 * model.c, row_lower=1e9 * model.row_lower, row_upper=1e9 * model.row_upper)
    result = solve(large, method=method, xi=1e-3, presolve=False, scale=False)
    assert (result.status, result.xi) == ("stalled", 1e-3)
    assert "ξ is too small" in result.message


def test_theory_restarts_when_delta_passes_tau():
    iterates = []
    result = solve(DISTANT, method="theory", eps=1e-6, callback=iterates.append)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1e4))
    assert result.restarts >= 1
    assert result.xi**2 > iterates[0].mu
    assert max(iterate.delta for iterate in iterates) > 1 / 12
    assert result.iterations == iterates[-1].iteration == sum(iterate.theta > 0 for iterate in iterates)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limit", [0, 3])
def test_the_iteration_limit_leaves_a_measured_point(method, limit):
    model = mixed(np.random.default_rng(0), 20, 40)
    result = solve(model, method=method, max_iter=limit)
    assert (result.status, result.iterations) == ("iteration_limit", limit)
    assert_allclose(result.activities, model.A @ result.x, atol=1e-9)
    assert result.objective == pytest.approx(model.c @ result.x)
    assert 1e-8 < max(result.primal_residual, result.dual_residual, result.gap) < INF


def test_the_time_limit():
    assert solve(mixed(np.random.default_rng(0), 20, 40), time_limit=0).status == "time_limit"


def test_ctrl_c_leaves_the_point_reached():
    def interrupt(iterate):
        if iterate.iteration == 3:
            raise KeyboardInterrupt

    model = mixed(np.random.default_rng(0), 20, 40)
    result = solve(model, callback=interrupt)
    assert (result.status, result.iterations) == ("interrupted", 3)
    assert (result.x == solve(model, max_iter=3).x).all()


def test_a_tolerance_beyond_doubles_is_met_in_rational_arithmetic():
    model = mixed(np.random.default_rng(0), 20, 40)
    result = solve(model, eps=1e-30)
    assert (result.status, result.finished_by) == ("optimal", "exact")
    assert result.objective == pytest.approx(solve(model).objective)


def test_huge_penalty_costs_do_not_stall():
    """With no interior the duals drift up to the penalty, and their rounding drowns the gap."""
    for seed in range(150):
        plain = any_status(np.random.default_rng(seed))
        if (answer := highs_answer(plain))[0] != "optimal":
            continue
        slacks, penalty = np.eye(plain.rows), -1e11 if plain.maximize else 1e11
        result = solve(
            Model(
                np.r_[plain.c, np.full(2 * plain.rows, penalty)],
                np.c_[plain.A.toarray(), slacks, -slacks],
                plain.row_lower,
                plain.row_upper,
                np.r_[plain.col_lower, np.zeros(2 * plain.rows)],
                np.r_[plain.col_upper, np.full(2 * plain.rows, INF)],
                offset=plain.offset,
                maximize=plain.maximize,
            )
        )
        assert (result.status, result.objective) == ("optimal", pytest.approx(answer[1], abs=1e-6)), seed


def test_entries_of_uneven_size_that_no_scaling_removes():
    for seed in range(300):
        rng = np.random.default_rng(seed)
        model = any_status(rng)
        uneven = model.replace(A=model.A.toarray() * 10 ** rng.uniform(-2, 2, model.A.shape))
        assert solve(uneven).status == highs_answer(uneven)[0], seed


@pytest.mark.parametrize("method", METHODS)
def test_tiny_numbers_are_not_taken_for_zero(method):
    assert solve(Model([-1e-12, 0], [[1, -1]], -INF, 1), method=method).status == "unbounded"
    with pytest.warns(ModelWarning, match="by a hair.*r0, r1 are each widened by 1.0e-12"):
        solve(Model([1, 1], [[1, 1], [1, 2]], [3e-12, -INF], [INF, 1e-12]), method=method)


def test_integer_columns_need_relax():
    model = Model([1], [[2]], 1, integer=True)
    with pytest.raises(ModelError, match="--relax"):
        solve(model)
    assert solve(model, relax=True).objective == pytest.approx(0.5)


@pytest.mark.filterwarnings("ignore::iipm_cli.ModelWarning")
@pytest.mark.parametrize("folder", ["netlib", "infeasible"])
def test_the_public_models(public, folder):
    with open(public / "lp" / folder / "expected.csv", newline="") as file:
        cases = list(csv.DictReader(file))
    assert cases
    for case in cases:
        result = solve(read(public / "lp" / folder / case["file"]), relax=True, threads=1)
        assert ("infeasible" if result.widened_rows else result.status) == case["status"], case["file"]
        if case["objective"]:
            assert result.objective == pytest.approx(float(case["objective"]), rel=1e-6), case["file"]


@pytest.mark.parametrize("xi", ["auto", 100])
@pytest.mark.parametrize(
    "model", [Model([1, 1], [[1, 1], [1, 1]], [1, 2], [1, 2]), Model([1, 1], [[1, 1]], 3, 3, 1, 1)]
)
def test_theory_proves_a_conflict_among_rows_that_it_dropped(model, xi):
    assert solve(model, method="theory", xi=xi).status == "infeasible"


PAIR = Model([1, 2], [[1, 1]], 1)


def test_the_theorems_bound_is_the_default_iteration_limit(monkeypatch):
    monkeypatch.setattr("iipm_cli.ipm.loop._bound", lambda *_: 5)
    assert solve(PAIR, method="theory").status == "iteration_limit"


def test_theory_finishes_a_point_that_just_misses_at_the_bound():
    rows = [[2, 0, 0], [2, 2, 0], [1, 0, 0], [3, 1, 3], [2, 1, -2]]
    limits = [-1, 9, -1, -INF, 2], [INF, INF, INF, 7, INF], [-INF, 3, 0], [2, 5, INF]
    model = Model([4, 0, 3], rows, *limits, offset=-6, maximize=True)
    result = solve(model, method="theory", presolve=True, scale=True)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-1))
    assert result.iterations <= result.iteration_bound


def test_the_least_eps_has_a_bound():
    assert solve(PAIR, method="theory", eps=5e-324, max_iter=1).iteration_bound > 22 * 3 * 744


@pytest.mark.parametrize("model", [PAIR.replace(c=[1e300, 2e300]), PAIR.replace(A=[[1e300, 1e300]])])
def test_pivots_take_over_where_the_start_of_theory_overflows(model):
    result = solve(model, method="theory")
    assert result.status == "optimal" and result.finished_by != "iteration"
    assert result.x == pytest.approx([1 / model.A[0, 0], 0], abs=0)


def test_a_tau_too_small_is_blamed():
    assert "larger --tau" in solve(PAIR, method="theory", tau=1e-9).message


def test_any_number_of_threads_is_only_a_limit():
    assert solve(PAIR, presolve=False, threads=10**12).status == "optimal"


def test_a_tolerance_rules_out_what_needs_pivots():
    model = Model([1, 2], [[1, 1]], row_lower=1)
    with pytest.raises(OptionError, match="then needs a vertex"):
        solve(model, tolerance=1e-4, then=[[1, 0]])
    result = solve(model, tolerance=1e-4, start=solve(model, vertex=True))
    assert (result.finished_by, result.pivots) == ("tolerance", 0) and "start was dropped" in result.message
