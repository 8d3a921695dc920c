import numpy as np
import pytest
from pivoting import awkward_model, highs_simplex

from iipm_cli import Model, read, solve

TIE = Model([1, 1], [[1, 1]], row_upper=4, maximize=True)


def check_basis(model, result):
    assert result.status == "optimal" and result.col_basis is not None, result.message
    statuses = np.array([*result.col_basis, *result.row_basis])
    values, duals = np.r_[result.x, result.activities], np.r_[result.reduced_costs, result.duals]
    lower, upper = np.r_[model.col_lower, model.row_lower], np.r_[model.col_upper, model.row_upper]
    assert (statuses == "basic").sum() == model.rows
    assert ((lower <= values) & (values <= upper)).all()
    assert (values == lower)[statuses == "lower"].all() and (values == upper)[statuses == "upper"].all()
    assert ((values == 0) & np.isinf(lower) & np.isinf(upper))[statuses == "free"].all()
    pull = -duals if result.maximize else duals
    assert not (pull > 0)[statuses != "lower"].any() and not (pull < 0)[statuses != "upper"].any()
    assert max(result.primal_residual, result.dual_residual, result.gap) <= 1e-8


@pytest.mark.parametrize("spread", [0, 3])
def test_awkward_models_get_a_basis_that_highs_accepts(spread):
    for seed in range(200):
        model, best = awkward_model(seed, spread)
        result = solve(model, vertex=True)
        check_basis(model, result)
        assert result.objective == pytest.approx(best, rel=1e-9, abs=1e-9), seed
        assert highs_simplex(model, result).getInfo().simplex_iteration_count <= 0, seed


@pytest.mark.parametrize("name", ["afiro", "degen2", "perold", "grow15", "scorpion", "tuff"])
def test_public_models(public, name):
    model = read(public / "lp" / "netlib" / f"{name}.mps.gz")
    result = solve(model, vertex=True)
    check_basis(model, result)
    assert highs_simplex(model, result).getInfo().simplex_iteration_count == 0


def test_a_tie_becomes_one_plan():
    result = solve(TIE, vertex=True, presolve=False)
    assert sorted(result.x.tolist()) == [0, 4]
    assert (result.objective, result.duals.tolist(), result.row_basis) == (4, [1], ("upper",))


def test_decimal_data_give_decimal_answers():
    result = solve(
        Model([0.1, 0.7], [[0.1, 0], [0.2, 0.1]], row_lower=[0.3, 0.7], col_upper=[3, 9]), vertex=True
    )
    assert (result.x.tolist(), result.objective) == ([3, 1], 1)


def test_an_assignment_with_every_plan_optimal_is_whole():
    size = 12
    A = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    assert set(solve(Model(np.ones(size * size), A, 1, 1), vertex=True).x) == {0, 1}


def test_a_free_column_is_basic_unless_the_model_holds_a_line():
    result = solve(Model([0, 0], [[1, 0]], row_upper=5, col_lower=-np.inf), vertex=True)
    assert (result.x.tolist(), result.col_basis) == ([5, 0], ("basic", "free"))


def test_a_huge_bound_is_not_reached_if_a_near_vertex_exists():
    result = solve(Model([0], [[1]], row_upper=5, col_lower=-1e18, col_upper=2e18), vertex=True)
    assert result.x.tolist() == [5]


def test_a_vertex_whose_objective_drowns_in_rounding_is_refused():
    model = Model([1, -1], [[1, -1]], row_lower=3, col_lower=-1e18, col_upper=1e18)
    result = solve(model, vertex=True)
    assert result.status == "optimal" and result.objective == pytest.approx(3)


def test_an_empty_model():
    result = solve(Model([], offset=2), ranging=True)
    assert (result.objective, result.col_basis, result.row_basis) == (2, (), ())
    assert result.cost_ranges.shape == result.rhs_ranges.shape == (0, 2)


def test_a_loose_interior_point_still_gives_the_exact_vertex():
    for seed in range(40):
        model, best = awkward_model(seed)
        assert solve(model, vertex=True, eps=1e-2).objective == pytest.approx(best, abs=1e-9), seed
