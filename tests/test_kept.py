"""A `Solver` answers as a cold solve of its present model would, whatever came before."""

import copy
import dataclasses
import pickle
import runpy
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from judging import Judge
from random_models import any_status, planted
from rational import exact_verdict
from scipy import sparse
from treacherous import KINDS

from iipm_cli import Model, ModelError, ModelWarning, OptionError, Solver, solve
from iipm_cli.vertex import program

INF = np.inf
VECTORS = ("c", "row_lower", "row_upper", "col_lower", "col_upper")
CAFE = Model(
    [3, 2],
    [[1, 1], [1, 3]],
    row_upper=[4, 6],
    col_upper=[3, 9],
    maximize=True,
    row_names=["seats", "oven"],
    col_names=["tea", "cake"],
)
LARGER = planted(np.random.default_rng(0), 80, 200)[0]


def arrays(model):
    return {"A": model.A.toarray(), **{name: getattr(model, name).copy() for name in VECTORS}}


def same(model, dense):
    return all(np.array_equal(array, dense[name]) for name, array in arrays(model).items())


def change(rng, solver, dense):
    """Make one random change to both, the second by plain NumPy."""
    m, n = dense["A"].shape
    rows, columns = rng.permutation(m)[: rng.integers(3)], rng.permutation(n)[: rng.integers(3)]

    def numbers(*shape):
        return rng.integers(-3, 4, shape) / rng.choice([1, 10])

    def sides(count):
        lower = numbers(count) - 1
        upper = lower + rng.choice([0, 2, 6, INF], count)
        return np.where(rng.random(count) < 0.3, -INF, lower), upper

    def put(where, **given):
        for name, values in given.items():
            dense[name][where] = values

    def extend(block, axis, **given):
        dense["A"] = np.concatenate((dense["A"], block), axis)
        dense.update({name: np.r_[dense[name], values] for name, values in given.items()})

    def delete(where, axis, *names):
        dense.update({name: np.delete(dense[name], where, axis * (name == "A")) for name in ("A", *names)})

    count, form = int(rng.integers(1, 3)), rng.choice([np.asarray, sparse.csr_array, sparse.coo_matrix])
    match rng.integers(8):
        case 0:
            solver.set_costs(columns, values := numbers(len(columns)))
            put(columns, c=values)
        case 1:
            solver.set_row_bounds(rows - m, *(pair := sides(len(rows))))
            put(rows, row_lower=pair[0], row_upper=pair[1])
        case 2:
            solver.set_col_bounds(
                [solver.model.col_names[j] for j in columns], *(pair := sides(len(columns)))
            )
            put(columns, col_lower=pair[0], col_upper=pair[1])
        case 3 if m and n:
            at, values = (rng.integers(m, size=4), rng.integers(n, size=4)), numbers(4)
            solver.set_entries(*at, values)
            put(at, A=values)
        case 4:
            solver.add_rows(form(block := numbers(count, n)), *(pair := sides(count)))
            extend(block, 0, row_lower=pair[0], row_upper=pair[1])
        case 5:
            solver.add_columns(c := numbers(count), form(block := numbers(m, count)), *(pair := sides(count)))
            extend(block, 1, c=c, col_lower=pair[0], col_upper=pair[1])
        case 6:
            solver.remove_rows(rows)
            delete(rows, 0, "row_lower", "row_upper")
        case 7:
            solver.remove_columns(columns)
            delete(columns, 1, "c", "col_lower", "col_upper")


@pytest.mark.filterwarnings("ignore:the model is infeasible by a hair")
@pytest.mark.parametrize("seed", range(40))
def test_random_changes_against_a_cold_solve(seed):
    rng = np.random.default_rng(seed)
    solver = Solver(any_status(rng, 8))
    dense, past = arrays(solver.model), []
    for _ in range(15):
        for _ in range(rng.integers(1, 4)):
            change(rng, solver, dense)
        result, model = solver.solve(vertex=bool(rng.random() < 0.85)), solver.model
        assert same(model, dense)
        cold = solve(Model(**dense, offset=model.offset, maximize=model.maximize))
        assert result.status == cold.status
        assert result.objective == pytest.approx(cold.objective, abs=1e-7, nan_ok=True)
        past.append((model, copy.deepcopy(dense), result))
        # Or else most models would soon be without an optimum for good.
        if result.status == "infeasible" and result.certificate is not None:
            solver.set_row_bounds(used := result.certificate != 0, -INF, INF)
            dense["row_lower"][used], dense["row_upper"][used] = -INF, INF
        elif result.status == "unbounded":
            solver.set_col_bounds(used := result.certificate != 0, -5, 5)
            dense["col_lower"][used], dense["col_upper"][used] = -5, 5
    for model, then, result in past:
        assert same(model, then) and result._model is model
        assert Judge(model, exact_verdict).fault(result) == ""
    assert sum(result.iterations == 0 for _, _, result in past) > 7


@pytest.mark.filterwarnings("ignore:the model is infeasible by a hair")
@pytest.mark.parametrize("kind", KINDS)
def test_the_check_is_as_strict_as_a_cold_one(kind):
    for seed in range(3):
        judge = Judge(model := KINDS[kind](np.random.default_rng(seed)), exact_verdict)
        solver = Solver(model.replace(row_lower=-INF, c=0 * model.c))
        solver.solve()
        solver.set_costs(range(model.columns), model.c)
        solver.set_row_bounds(range(model.rows), lower=model.row_lower)
        assert judge.fault(solver.solve()) == "", seed


def test_names_and_single_values():
    solver = Solver(CAFE)
    assert solver.model is CAFE and solver.solve().objective == 11
    solver.set_row_bounds("seats", upper=5)
    solver.set_col_bounds(["tea", 1], upper=4)
    solver.set_entries("oven", ["tea", "cake"], [0, 2])
    solver.add_columns(1, [1, 0], upper=1e30, names="jam")
    solver.set_costs("jam", 2.5)
    result = solver.solve()
    assert (result.objective, result.value("jam"), result.iterations) == (14.5, 1, 0)
    assert result.col_basis == ("upper", "lower", "basic") and solver.model.nonzeros == 4
    assert solver.model.col_upper.tolist() == [4, 4, INF] and CAFE.columns == 2


@pytest.mark.parametrize(
    ("refused", "words"),
    [
        (lambda s: s.set_costs(["tea", "jam"], 1), "no column 'jam'"),
        (lambda s: s.set_costs(np.array([0, 2]), 1), "no column 2"),
        (lambda s: s.set_costs(None, 1), "no column None"),
        (lambda s: s.set_costs([0, 1], [1, INF]), "infinite"),
        (lambda s: s.set_costs(0, [1, 2]), "give one number or 1"),
        (lambda s: s.set_row_bounds([0, 1], 0, [1, np.nan]), "upper contains NaN"),
        (lambda s: s.set_entries([0, 1], [0, 1, 1], 1), "2 rows and 3 columns"),
        (lambda s: s.set_entries(0, 0, "many"), "not an array of real numbers"),
        (lambda s: s.add_rows([[1, 1], [1, 2]], names=["new", "oven"]), "has 'oven' already"),
        (lambda s: s.add_rows(sparse.coo_array(([1e308, 1e308], ([0, 0], [1, 1])))), "infinite"),
        (lambda s: s.add_columns([1], [1, 1], upper=[1, 2]), "upper has shape"),
        (lambda s: s.remove_rows(["seats", "floor"]), "no row 'floor'"),
    ],
)
def test_a_refused_change_leaves_the_solver_as_it_was(refused, words):
    solver = Solver(CAFE)
    with pytest.raises(ModelError, match=words):
        refused(solver)
    solver.add_rows([1, 0], names="new")
    assert same(solver.model, arrays(CAFE.with_rows([1, 0]))) and solver.solve().objective == 11


def test_costs_and_bounds_change_without_a_new_scaling_or_tableau(monkeypatch):
    solver = Solver(LARGER)
    for _ in range(2):
        first = solver.solve()
    monkeypatch.delattr(program, "Tableau")
    monkeypatch.delattr(program, "scale_factors")
    solver.set_col_bounds(int(first.x.argmax()), upper=first.x.max() / 2)
    again = solver.solve()
    assert again.iterations == 0 and 0 < again.pivots < 40 and again.objective > first.objective


def test_new_columns_keep_the_scaling_and_the_factors():
    rng = np.random.default_rng(0)
    solver, works = Solver(Model(np.ones(30), np.eye(30) + rng.random((30, 30)) + 1, row_lower=40)), []
    first = solver.solve()
    for _ in range(4):
        solver.add_columns([9], 1 + rng.random(30))
        assert solver.solve().objective == first.objective
        works.append(solver._memory._program.tableau.work)
    assert works[0] > 0 and works[1:] == [0, 0, 0]
    solver.set_entries(0, int(first.x.argmax()), 1.5)
    assert solver.solve().objective == pytest.approx(solve(solver.model).objective) != first.objective


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_a_row_in_other_units_is_scaled_anew(factor):
    solver = Solver(CAFE)
    for _ in range(2):
        solver.solve()
    solver.set_entries("seats", [0, 1], factor)
    solver.set_row_bounds("seats", upper=2 * factor)
    assert (solver.solve().objective, solver.solve().iterations) == (6, 0)
    assert 0.01 < solver._memory._program.units[2] / factor < 100


def test_the_basis_follows_removals_and_additions():
    solver = Solver(LARGER)
    first = solver.solve()
    solver.add_rows(np.ones(200), upper=2 * first.x.sum())
    solver.remove_columns(np.flatnonzero((np.array(first.col_basis) == "lower") & (first.x == 0))[::2])
    solver.add_columns([1e6], np.ones(81))
    again = pickle.loads(pickle.dumps(solver)).solve()
    assert (again.iterations, again.pivots, again.objective) == (0, 0, pytest.approx(first.objective))


def test_a_late_field_is_that_of_its_own_solve():
    solver = Solver(CAFE)
    first, late, pickled = solver.solve(), solver.solve(), solver.solve()
    solver.set_costs("cake", 50)
    solver.remove_rows("seats")
    solver.solve()
    assert "activities" not in vars(late)
    for result in (late, pickle.loads(pickle.dumps(pickled)), dataclasses.replace(late)):
        for name in ("activities", "reduced_costs", "row_basis", "message", "gap", "certificate", "maximize"):
            assert np.array_equal(getattr(result, name), getattr(first, name)), name


def test_options_hold_for_the_solver_or_for_one_call():
    solver = Solver(LARGER, max_iter=1)
    assert solver.solve().status == "iteration_limit"
    interior = solver.solve(max_iter=None, vertex=False)
    assert (interior.status, interior.col_basis, interior.pivots) == ("optimal", None, 0)
    assert solver.solve(max_iter=None, ranging=True).cost_ranges is not None
    assert solver.solve(time_limit=0).status == "time_limit"
    assert solver.solve(tolerance=1e-4).finished_by == "tolerance"
    assert solver.solve(max_iter=None, then=[np.ones(200)]).objectives[0] == pytest.approx(interior.objective)
    assert Solver(LARGER, start=solver.solve()).solve().pivots == 0
    with pytest.raises(OptionError, match="threads"):
        Solver(LARGER, threads=0)
    with pytest.raises(TypeError, match="needs a Model"):
        Solver("plan.mps")


def test_an_exact_solve_warns_of_a_rounded_change():
    solver = Solver(CAFE, exact=True)
    assert solver.solve().objective_exact == 11
    solver.set_costs("tea", Fraction(10, 3))
    with pytest.warns(ModelWarning, match="in c, 10/3 became"):
        solver.solve()


def test_the_example_of_column_generation_finds_the_textbooks_optimum(capsys):
    found = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "cutting_stock.py"))
    assert capsys.readouterr().out.endswith("452.25 rolls in all\n")
    assert found["solver"].model.columns > 4 and found["result"].iterations == 0
