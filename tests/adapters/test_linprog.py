"""`linprog` against SciPy's own. IIPM_LINPROG_MODELS sets the number of random models."""

import inspect
import os
import signal
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse

from iipm_cli import OptionError, linprog, solver

MODELS = int(os.environ.get("IIPM_LINPROG_MODELS", 200))
PARTS = ("ineqlin", "eqlin", "lower", "upper")
PLAN = {"c": [-1, 4, 1], "A_ub": [[-3, 1, 0], [1, 2, -1]], "b_ub": [6, 4], "A_eq": [[1, 1, 2]], "b_eq": [5]}


def assert_same(ours, theirs):
    """For a model with one primal and one dual solution."""
    assert isinstance(ours, optimize.OptimizeResult)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert ours.keys() >= theirs.keys()
    pairs = [(ours[field], theirs[field]) for field in ("x", "fun", "slack", "con")]
    pairs += [
        (ours[part][field], theirs[part][field]) for part in PARTS for field in ("residual", "marginals")
    ]
    for mine, reference in pairs:
        if reference is None:
            assert mine is None
        else:
            assert_allclose(mine, reference, rtol=1e-7, atol=1e-7, strict=True)


def random_arguments(rng, generic):
    """Generic data has a single solution. Small whole numbers bring ties, dependent rows and empty ones."""

    def numbers(*shape):
        return rng.normal(size=shape) if generic else rng.integers(-3, 4, shape).astype(float)

    n, inequalities, equations = rng.integers(1, 13), rng.integers(0, 10), rng.integers(0, 4)
    if generic:
        equations = min(equations, n - 1)
    point, density = numbers(n), 1 if generic else rng.uniform(0.3, 1)
    A_ub, A_eq = (numbers(m, n) * (rng.random((m, n)) < density) for m in (inequalities, equations))
    b_ub, b_eq = A_ub @ point + abs(numbers(inequalities)), A_eq @ point
    if rng.random() < 0.4:
        b_ub, b_eq = b_ub + 3 * numbers(inequalities), b_eq + numbers(equations)
    lower = np.where(rng.random(n) < 0.8, point - abs(numbers(n)), None)
    upper = np.where(rng.random(n) < 0.5, point + abs(numbers(n)), None)
    form = rng.choice([np.asarray, sparse.csr_array, sparse.coo_matrix])
    bounds = list(zip(lower, upper, strict=True))
    return {
        "c": numbers(n),
        "A_ub": form(A_ub),
        "b_ub": b_ub,
        "A_eq": form(A_eq),
        "b_eq": b_eq,
        "bounds": bounds,
    }


def assert_marginals_prove_the_optimum(answer, c, A_ub, b_ub, A_eq, b_eq, bounds):
    y_ub, y_eq, z_lower, z_upper = (answer[part].marginals for part in PARTS)
    assert_allclose(A_ub.T @ y_ub + A_eq.T @ y_eq + z_lower + z_upper, c, atol=1e-7)
    assert np.r_[y_ub, -z_lower, z_upper].max() <= 1e-7
    assert np.r_[answer.slack, -abs(answer.con), answer.lower.residual, answer.upper.residual].min() >= -1e-7
    lower, upper = np.nan_to_num(np.array(bounds, dtype=float)).T
    bound = b_ub @ y_ub + b_eq @ y_eq + lower @ z_lower + upper @ z_upper
    assert bound == pytest.approx(answer.fun, rel=1e-7, abs=1e-7)


def test_random_models_agree_with_scipy():
    seen = Counter()
    for seed in range(MODELS):
        generic = seed % 2 == 0
        arguments = random_arguments(np.random.default_rng(seed), generic)
        # HiGHS's presolve calls some unbounded models infeasible.
        ours, theirs = linprog(**arguments), optimize.linprog(**arguments, options={"presolve": False})
        if theirs.status == 4:  # The HiGHS of SciPy 1.13 gives up on a few without its presolve.
            theirs = optimize.linprog(**arguments)
        assert ours.status == theirs.status, f"seed {seed}: {ours.message}"
        if ours.success:
            assert ours.fun == pytest.approx(theirs.fun, rel=1e-7, abs=1e-7), f"seed {seed}"
            assert_marginals_prove_the_optimum(ours, **arguments)
        if generic or not ours.success:
            assert_same(ours, theirs)
        seen[ours.status] += 1
    assert min(seen[status] for status in (0, 2, 3)) > MODELS / 20, seen


def test_the_arguments_come_in_scipys_order():
    theirs = list(inspect.signature(optimize.linprog).parameters)
    assert list(inspect.signature(linprog).parameters)[: len(theirs)] == theirs


@pytest.mark.parametrize(
    "change",
    [
        *({"bounds": bounds} for bounds in (None, [], [[]], (-1, 3), [(-1, 3)], [[-1], [3]], (None, None))),
        {"bounds": [(None, 3), (-3, np.inf), (np.nan, np.nan)]},
        {"bounds": np.array([[0, 1], [-2, 2], [0.5, 9]])},
        {"bounds": [(0, 1), (2, 1), (0, 9)]},
        {"bounds": [(0, 1), (np.inf, np.inf), (0, 9)]},
        {"c": [[-1], [4], [1]], "b_ub": [[6, 4]], "b_eq": 5},
        {"c": np.array([-1, 4, 1], dtype=np.float32), "A_ub": np.array(PLAN["A_ub"], dtype=np.int8)},
        *({"A_ub": form(PLAN["A_ub"])} for form in (sparse.csc_matrix, sparse.lil_array, sparse.dia_array)),
        {"A_eq": sparse.coo_array(([1, 1, 1, 1], ([0, 0, 0, 0], [2, 0, 2, 1])))},
        {"A_ub": None, "b_ub": None},
        {"A_eq": np.zeros((0, 3)), "b_eq": []},
        dict.fromkeys(PLAN) | {"c": 2, "bounds": (1, 3)},
        *({"integrality": none} for none in (0, np.zeros(3))),
        *({"method": method} for method in ("highs", "HIGHS-DS", "highs-ipm")),
        {"options": {"presolve": False, "disp": False, "maxiter": 500, "time_limit": None}},
        {"options": {"dual_feasibility_tolerance": 1e-9, "simplex_dual_edge_weight_strategy": "devex"}},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("error")
def test_every_form_of_input(change):
    assert_same(linprog(**PLAN | change), optimize.linprog(**PLAN | change))


@pytest.mark.parametrize(
    "change",
    [
        *({"c": c} for c in (None, [], "abc", [[1, 2], [3, 4]], [1, np.nan, 1], [1, np.inf, 1], [1, 2])),
        *({"A_ub": A} for A in (None, [1, 2, 3], [[1, 2, 3], [1]], [[1, 2, None], [1, 2, 3]])),
        *({"b_ub": b} for b in (None, 1, [1, np.inf], [1, None], [[1, 2], [3, 4]], "ab")),
        *(
            {"bounds": b}
            for b in ([(0, 1)] * 2, [(0, 1, 2)] * 2, [(0, 1), (0,), (0, 1)], "ab", 3, [[[0, 1]]])
        ),
        {"A_eq": sparse.csr_array([[1, np.inf, 0]])},
        {"method": "newton"},
    ],
    ids=str,
)
def test_bad_input_raises_what_scipy_raises(change):
    with pytest.raises((TypeError, ValueError)) as theirs:
        optimize.linprog(**PLAN | change)
    with pytest.raises(theirs.type):
        linprog(**PLAN | change)


def test_a_bounds_object_is_taken_too():
    assert_same(
        linprog(**PLAN, bounds=optimize.Bounds(-1, [2, 2, 9])),
        linprog(**PLAN, bounds=[(-1, 2), (-1, 2), (-1, 9)]),
    )


@pytest.mark.parametrize("integrality", [1, [0, 1, 0], [0, 2, 0]])
def test_integrality_is_refused(integrality):
    with pytest.raises(ValueError, match="integrality"):
        linprog(**PLAN, integrality=integrality)


def test_what_is_not_used_gets_a_warning():
    with pytest.warns(optimize.OptimizeWarning, match="Unrecognized options.*maxitr"):
        linprog(**PLAN, options={"maxitr": 1})
    with pytest.warns(optimize.OptimizeWarning, match="x0"):
        linprog(**PLAN, x0=[0, 0, 0])


@pytest.mark.parametrize(
    "option",
    [
        *({name: -1} for name in ("maxiter", "time_limit", "disp", "presolve", "dual_feasibility_tolerance")),
        *({"maxiter": value} for value in (1.5, "many", np.inf)),
        {"presolve": "off"},
        {"time_limit": np.nan},
        {"tol": 0},
        {"ipm_optimality_tolerance": [1e-9]},
        {"simplex_dual_edge_weight_strategy": "shallowest"},
    ],
    ids=str,
)
def test_a_bad_value_of_scipys_options_gets_a_warning_and_the_default(option, capsys):
    with pytest.warns(optimize.OptimizeWarning, match=f"Invalid option value: {next(iter(option))}"):
        answer = linprog(**PLAN, options=option)
    assert_same(answer, optimize.linprog(**PLAN))
    assert capsys.readouterr().out == ""


def test_a_bad_value_of_iipms_own_options_raises():
    with pytest.raises(OptionError, match="xi"):
        linprog(**PLAN, options={"xi": -1})


@pytest.mark.parametrize(
    ("options", "eps"),
    [
        ({"primal_feasibility_tolerance": 1e-3}, 1e-3),
        ({"ipm_optimality_tolerance": 1e-5, "dual_feasibility_tolerance": 1e-3}, 1e-5),
        ({"dual_feasibility_tolerance": 1e-10, "tol": 1e-3}, 1e-10),
    ],
)
def test_the_tightest_tolerance_of_those_given_decides(options, eps, monkeypatch):
    seen, run = [], solver.run
    monkeypatch.setattr(solver, "run", lambda *given, **more: seen.append(given[1]) or run(*given, **more))
    assert linprog(**PLAN, options=options).success
    assert [used.eps for used in seen] == [eps]


@pytest.mark.parametrize("limit", [{"maxiter": 1}, {"maxiter": 1.0}, {"time_limit": 0}])
def test_limits_give_status_1(limit):
    answer = linprog(**PLAN, options={"presolve": False, **limit})
    assert (answer.status, answer.success, answer.x) == (1, False, None)
    assert "limit reached" in answer.message


def test_a_stall_gives_status_4():
    assert linprog(**PLAN, method="theory", options={"xi": 1e-4}).status == 4


def test_ties_end_at_a_vertex_unless_told_otherwise():
    tie = {"c": [-1, -1], "A_ub": [[1, 1]], "b_ub": [4]}
    assert sorted(linprog(**tie, options={"presolve": False}).x) == [0, 4]
    assert_allclose(linprog(**tie, options={"presolve": False}, vertex=False).x, [2, 2], rtol=1e-6)


def test_the_callback_sees_each_point_in_the_callers_variables():
    points = []
    answer = linprog(**PLAN, callback=points.append, options={"presolve": False})
    assert [point.nit for point in points] == list(range(answer.nit + 1))
    for point in points:
        assert (point.status, point.phase, point.success) == (0, 1, False)
        assert_allclose(point.fun, PLAN["c"] @ point.x)
        assert_allclose(point.slack, PLAN["b_ub"] - PLAN["A_ub"] @ point.x, atol=1e-9)
        assert_allclose(point.con, PLAN["b_eq"] - PLAN["A_eq"] @ point.x, atol=1e-9)
    assert_allclose(points[-1].x, answer.x, atol=1e-5)


def test_ctrl_c_is_raised():
    with pytest.raises(KeyboardInterrupt):
        linprog(**PLAN, callback=lambda _: signal.raise_signal(signal.SIGINT), options={"presolve": False})


def test_only_disp_prints(capsys):
    linprog(**PLAN)
    assert capsys.readouterr() == ("", "")
    answer = linprog(**PLAN, options={"disp": True, "presolve": False})
    assert len(capsys.readouterr().out.splitlines()) >= answer.nit + 4


def test_the_callers_arrays_are_left_alone():
    A = sparse.csr_array(([2.0, 1.0, 0.0], [1, 0, 1], [0, 3]))
    linprog([-1, -1], A, [4])
    assert_array_equal(A.indices, [1, 0, 1])
    assert_array_equal(A.data, [2, 1, 0])


@pytest.mark.parametrize(
    "arguments",
    [
        {"tolerance": 1e-4},
        {"options": {"tolerance": 1e-4}},
        {"options": {"run_crossover": "off", "ipm_optimality_tolerance": 1e-4}},
    ],
    ids=str,
)
def test_a_tolerance_turns_the_vertex_off(arguments, capsys):
    options = {**arguments.get("options", {}), "disp": True, "presolve": False}
    answer = linprog([-1, -1], [[1, 1]], [2], **{**arguments, "options": options})
    assert answer.x == pytest.approx([1, 1], abs=1e-2) and answer.crossover_nit == 0
    assert "optimal within 0.0001" in capsys.readouterr().out


def test_a_tolerance_and_a_vertex_that_was_asked_for_conflict():
    with pytest.raises(OptionError, match="needs a vertex"):
        linprog(**PLAN, vertex=True, tolerance=1e-4)


@pytest.mark.parametrize(("entry", "total"), [(True, 2), (np.int8(100), 200)])
def test_repeated_entries_are_added_as_floats(entry, total):
    A = sparse.coo_array((np.full(2, entry), ([0, 0], [0, 0])))
    assert linprog([-1], A_ub=A, b_ub=[total]).x == [1]


def test_the_message_keeps_the_warning_of_a_hair():
    with pytest.warns(UserWarning, match="by a hair"):
        answer = linprog([1, 0], A_ub=[[-1, -1], [1, 1]], b_ub=[-1.00000003, 1])
    assert answer.success and "infeasible by a hair" in answer.message
