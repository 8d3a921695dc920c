import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from iipm_cli import Model, ModelError, ModelWarning, solve

CAFE = Model(
    [3, 2],
    [[1, 1], [1, 3]],
    row_upper=[4, 6],
    col_upper=[3, 9],
    offset=7,
    maximize=True,
    integer=[True, False],
    name="cafe",
    row_names=["seats", "oven"],
    col_names=["tea", "cake"],
)


@pytest.mark.parametrize("A", [[[5, 0]], [5, 0], np.array([[5, 0]]), sparse.csr_array([[5, 0]])], ids=repr)
def test_a_row_is_added_after_the_others(A):
    model = CAFE.with_rows(A, lower=1, names=["crowd"])
    assert model.A.toarray().tolist() == [[1, 1], [1, 3], [5, 0]]
    assert (model.row_lower[2], model.row_upper.tolist()) == (1, [4, 6, np.inf])
    assert model.row_names == ("seats", "oven", "crowd") and CAFE.rows == 2
    assert (model.offset, model.maximize, model.name, model.col_names) == (7, True, "cafe", CAFE.col_names)


def test_columns_are_added_after_the_others():
    model = CAFE.with_columns(1, [0, 4], upper=2, names="jam").with_columns([5, 6])
    assert model.A.toarray().tolist() == [[1, 1, 0, 0, 0], [1, 3, 4, 0, 0]]
    assert model.c.tolist() == [3, 2, 1, 5, 6] and model.col_upper[2] == 2 and not model.col_lower.any()
    assert model.col_names[2:] == ("jam", "x3", "x4") and model.integer.tolist() == [True] + [False] * 4


@pytest.mark.parametrize("which", ["seats", 0, -2, ["seats", 0], {"seats"}, np.array([0]), [True, False]])
def test_a_row_is_chosen_by_name_index_or_mask(which):
    model = CAFE.without_rows(which)
    assert (model.A.toarray().tolist(), model.row_names, model.row_upper) == ([[1, 3]], ("oven",), [6])


def test_a_column_takes_its_cost_and_bounds_along():
    model = CAFE.without_columns(["tea"])
    assert (model.A.toarray().tolist(), model.c, model.col_upper) == ([[1], [3]], [2], [9])
    assert model.col_names == ("cake",) and not model.integer.any()


def test_a_model_can_be_emptied_and_built_again():
    empty = CAFE.without_rows([]).without_rows(CAFE.row_names).without_columns(range(2))
    model = empty.with_columns([1, 2], upper=3).with_rows([[1, 1]], upper=4)
    assert solve(model, vertex=True).objective == 14


def test_numbered_names_stay_and_are_not_given_twice():
    model = Model([1], [[1], [2], [3]]).without_rows(0).with_rows([[4], [5]])
    assert model.row_names == ("r1", "r2", "r3", "r4")


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda: CAFE.with_rows([[1, 2, 3]]), "give each row 2 entries"),
        (lambda: CAFE.with_rows([[1, 2], [3]]), "different lengths"),
        (lambda: CAFE.with_rows(None), "give a matrix"),
        (lambda: CAFE.with_rows([[1, np.nan]]), "NaN"),
        (lambda: CAFE.with_rows([[1, 2]], lower=[1, 2]), "lower has shape"),
        (lambda: CAFE.with_rows([[1, 2]], names=["seats"]), "has 'seats' already"),
        (lambda: CAFE.with_rows([[1, 2]], names=["a", "b"]), "names must be 1"),
        (lambda: CAFE.with_columns([1], [[1, 2]]), "the model's 2 rows"),
        (lambda: CAFE.without_rows(["tea"]), "^the model has no row 'tea'"),
        (lambda: CAFE.without_columns([2]), "no column 2"),
        (lambda: CAFE.without_columns([0.0]), "no column 0.0"),
        (lambda: CAFE.without_columns([True]), "the mask has 1"),
    ],
)
def test_a_mistake_is_named(edit, words):
    with pytest.raises(ModelError, match=words):
        edit()


@pytest.mark.parametrize("vertex", [True, False])
def test_a_start_matches_by_name(vertex):
    rng = np.random.default_rng(0)
    model = Model(-rng.random(30), rng.random((20, 30)), row_upper=1)
    first = pickle.loads(pickle.dumps(solve(model, vertex=vertex)))
    idle, loose = np.flatnonzero(first.x < 1e-9)[:5], np.flatnonzero(first.activities < 0.99)[:3]
    smaller = model.without_columns(idle).without_rows(loose)
    again = solve(smaller.with_columns([1], np.ones(smaller.rows)), start=first)
    assert again.objective == pytest.approx(first.objective) and again.iterations == 0
    assert again.pivots == 0 or not vertex


def test_a_start_with_other_names_matches_by_position():
    first = solve(CAFE, relax=True, vertex=True)
    again = solve(CAFE.replace(col_names=["a", "b"], row_names=["c", "d"]), relax=True, start=first)
    assert (again.iterations, again.pivots) == (0, 0)


def test_an_exact_solve_warns_while_the_model_holds_a_rounded_number():
    model = Model([1], [[1]], row_lower=Fraction(1, 3))
    for rounded in (model, model.replace(c=[2]), model.replace(A=[[2]]), model.with_columns([1])):
        with pytest.warns(ModelWarning, match="in row_lower, 1/3 became"):
            solve(rounded, exact=True)
    with pytest.warns(ModelWarning, match="in A, 1/7 became"):
        solve(Model([1]).with_rows([Fraction(1, 7)], lower=1), exact=True)
    assert not model.replace(row_lower=1)._rounded
