import numpy as np
import pytest
from iterating import dense_matrix, form_of, mixed, paper_matrix
from numpy.testing import assert_allclose
from random_models import any_status, highs_answer, scaled
from scipy.optimize import linprog

from iipm_cli import Model
from iipm_cli.prepare.far_bounds import with_bounds_reached, without_far_bounds
from iipm_cli.prepare.scaling import scale_factors
from iipm_cli.proof.optimality import measure


@pytest.mark.parametrize("seed", range(20))
def test_an_optimum_of_the_form_is_one_of_the_problem(seed):
    rng = np.random.default_rng(seed)
    model = mixed(rng, 6, 14).replace(offset=3.5)
    form = form_of(model, [2.0 ** rng.integers(-3, 4, size) for size in (6, 14)])
    form = form.with_costs_times(8.0)._replace(sigma=rng.uniform(1, 3, form.boxed))
    found = linprog(form.c, A_eq=paper_matrix(form), b_eq=form.b)
    evidence = measure(model._minimization(False), form.values(found.x), form.duals(found.eqlin.marginals))
    assert evidence.error < 1e-9
    assert form.objective(found.fun) == pytest.approx(evidence.objective) == highs_answer(model)[1]
    assert_allclose(form.direction(found.x), form.values(found.x) - form.values(0 * found.x), atol=1e-12)


def test_a_model_in_standard_form_is_left_as_it_is():
    model = Model([1, 2, 3], [[1, 0, 2], [0, 3, 4]], [5, 6], [5, 6])
    form = form_of(model)
    assert (dense_matrix(form.A) == model.A.toarray()).all()
    assert (form.b.tolist(), form.c.tolist(), form.boxed, form.free) == ([5, 6], [1, 2, 3], 0, 0)


def test_a_column_is_measured_from_its_bound_nearer_zero():
    form = form_of(Model([1, 1], col_lower=[-1e15, 0.1], col_upper=[0.1, 1e15]))
    assert form.values(np.zeros(4)).tolist() == [0.1, 0.1]


@pytest.mark.parametrize("seed", range(10))
def test_scaling_undoes_wild_units_with_powers_of_two(seed):
    rng = np.random.default_rng(seed)
    model = scaled(rng, mixed(rng, 8, 12))
    rows, columns = scale_factors(model._minimization(False).A)
    assert (np.frexp(np.r_[rows, columns])[0] == 0.5).all()
    largest = abs(model.A.toarray() * np.outer(rows, columns)).max(axis=0)
    assert largest.min() > 0.1 and largest.max() < 20


@pytest.mark.parametrize("seed", range(30))
def test_scaling_copes_with_empty_rows_and_columns(seed):
    problem = any_status(np.random.default_rng(seed), 3)._minimization(False)
    rows, columns = scale_factors(problem.A)
    assert (len(rows), len(columns)) == problem.A[:2]
    assert (abs(np.log2(np.r_[rows, columns])) < 10).all()


def limited(col_lower, col_upper, row_upper):
    return Model([1, 1], [[1, 1]], -np.inf, row_upper, col_lower, col_upper)._minimization(False)


def test_far_bounds_are_left_out_and_put_back_one_by_one():
    problem = limited([-1e12, 0], [5, 1e18], 1e15)
    relaxed = without_far_bounds(problem)
    assert [*relaxed.col_lower, *relaxed.col_upper, *relaxed.row_upper] == [-np.inf, 0, 5, np.inf, np.inf]
    again = with_bounds_reached(relaxed, problem, np.array([-1e13, 1.0]), np.array([0.0]))
    assert [*again.col_lower, *again.col_upper, *again.row_upper] == [-1e12, 0, 5, np.inf, np.inf]


@pytest.mark.parametrize(
    "problem",
    [limited(0, [5, 1e6], 7), limited(0, [1e4, 1e8], 1e12), limited([1e10, 0], [2e10, 1e12], 1e13)],
    ids=["small", "no gap", "large values are forced"],
)
def test_bounds_of_the_models_own_size_stay(problem):
    assert without_far_bounds(problem) is problem
