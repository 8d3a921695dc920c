"""No false verdict: treacherous models of each kind, judged in rational arithmetic.

IIPM_TREACHEROUS_MODELS=200 takes that many of each kind.
"""

import os

import numpy as np
import pytest
from judging import Judge, certified_verdict
from rational import exact_verdict
from treacherous import KINDS, inside

from iipm_cli import Model, ModelWarning, linprog, solve

INF = np.inf
COUNT = int(os.environ.get("IIPM_TREACHEROUS_MODELS", "8"))
WAYS = [{}, {"presolve": False}, {"vertex": True}, {"method": "adaptive"}, {"eps": 1e-7, "scale": False}]
ignoring_hairs = pytest.mark.filterwarnings("ignore:the model is infeasible by a hair")


@ignoring_hairs
@pytest.mark.parametrize("kind", KINDS)
def test_small_models_get_the_right_verdict_and_a_file_that_verifies(kind):
    for seed in range(COUNT):
        judge = Judge(KINDS[kind](np.random.default_rng(seed)), exact_verdict)
        for options in WAYS:
            assert judge.fault(solve(judge.model, threads=1, **options)) == "", (seed, options)


@ignoring_hairs
@pytest.mark.parametrize("kind", KINDS)
def test_so_do_the_same_inside_a_larger_one(kind):
    for seed in range(max(COUNT // 4, 2)):
        rng = np.random.default_rng(seed)
        judge = Judge(inside(KINDS[kind](rng), rng, 60, coupled=seed % 2), certified_verdict)
        assert judge.fault(solve(judge.model, threads=1)) == "", seed


EVERYDAY = {
    "a big-M term": (Model([1, 0], [[1, 1e9]], -INF, 1e9 + 4, [0, 1], [10, 1], maximize=True), 4),
    "rounded thirds": (
        Model([1, 0], [[1, 2], [0.33333333, 0.66666667]], [30, 10], [30, 10], maximize=True),
        10,
    ),
    "epoch seconds": (
        Model([0, 0, 0], [[-1, 1, 0], [0, -1, 1], [-1, 0, 1]], [6, 5, -INF], [INF, INF, 2], 2e9, 4e9),
        None,
    ),
}


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", ["arc", "adaptive", "theory"])
@pytest.mark.parametrize("name", EVERYDAY)
def test_every_method_keeps_the_promise(name, method, presolve):
    model, optimum = EVERYDAY[name]
    result = solve(model, method=method, presolve=presolve)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert optimum is None or result.objective == pytest.approx(optimum, rel=1e-6)


def test_linprog_keeps_it_too():
    answer = linprog([-1, 0], [[1, 1e9]], [1e9 + 4], bounds=[(0, 10), (1, 1)], vertex=False)
    assert answer.fun == pytest.approx(-4)


@pytest.mark.parametrize("eps", [1e-1, 1e-3])
def test_a_loose_eps_hides_no_ray(eps):
    assert solve(Model([1, -1.000001], [[1, -1]], 0), eps=eps).status == "unbounded"


def split_total(excess):
    """Two parts must make 1, and at least 1 + excess."""
    return Model([1, 2], [[1, 1], [1, 1], [1, 0]], [1, 1 + excess, 0], [1, INF, 5], row_names=["a", "b", "c"])


def test_a_hair_is_optimal_with_a_warning_that_names_the_rows_and_the_amount():
    with pytest.warns(ModelWarning, match="rows a, b are each widened by 2.0e-08"):
        result = solve(split_total(4e-8))
    assert (result.status, result.widened_rows) == ("optimal", (0, 1))
    assert result.objective == pytest.approx(1, abs=1e-7)
    assert 2e-8 <= result.violation <= 1e-7 and result.violated_row in (0, 1)


def test_more_than_a_hair_is_infeasible_and_so_is_a_hair_when_exact():
    assert solve(split_total(4e-7)).status == solve(split_total(4e-8), exact=True).status == "infeasible"


@pytest.mark.parametrize("unit", [1e-8, 1e-12, 1e-18])
@pytest.mark.parametrize("options", [{}, {"presolve": False}, {"vertex": True}])
def test_small_units_hide_no_conflict(unit, options):
    rows = [[unit, 0], [unit, 0], [1, 1]]
    model = Model([1, 1], rows, [10 * unit, -np.inf, 3], [np.inf, unit, np.inf])
    assert solve(model, **options).status == "infeasible"
    model = model.replace(row_lower=[1.00000003 * unit, -np.inf, 3])
    with pytest.warns(ModelWarning, match="by a hair"):
        result = solve(model, **options)
    assert (result.status, result.widened_rows) == ("optimal", (0, 1))
    assert result.x[0] == pytest.approx(1, abs=1e-7) and result.widening == pytest.approx(
        1.5e-8 * unit, rel=1e-3
    )


@pytest.mark.filterwarnings("error::iipm_cli.ModelWarning")
def test_marginals_that_balance_to_the_last_bit_get_no_warning():
    A = np.vstack([np.kron(np.eye(50), np.ones(50)), np.kron(np.ones(50), np.eye(50))])
    for seed in range(12):
        rng = np.random.default_rng(seed)
        b = np.concatenate([side / side.sum() for side in rng.random((2, 50))])
        result = solve(Model(rng.random(2500), A, b, b), vertex=True, threads=1)
        assert (result.status, result.widened_rows, result.widening) == ("optimal", (), 0)
