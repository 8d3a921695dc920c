import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests.solver_test_helpers import StandardTestLPs

from iipm_cli import OptionError
from iipm_cli.adapters.cvxpy import IIPM

# Number 7 is for the multiple-precision solver SDPA alone.
STANDARD = [name for name in vars(StandardTestLPs) if name.startswith("test_lp_") and name != "test_lp_7"]


@pytest.mark.parametrize("name", STANDARD)
def test_cvxpys_own_tests_of_an_lp_solver(name):
    getattr(StandardTestLPs, name)(solver=IIPM())


def test_values_and_duals_agree_with_highs_and_with_clarabels_signs(case):
    lower, upper = np.array(case.bounds, dtype=float).T
    x = cp.Variable(len(lower), bounds=[np.nan_to_num(lower, nan=-np.inf), np.nan_to_num(upper, nan=np.inf)])
    entries = [x[j] for j in range(x.size)]
    rows = [case.constraint(i, entries) for i in case.rows]
    problem = cp.Problem((cp.Maximize if case.maximize else cp.Minimize)(case.objective(entries)), rows)
    problem.solve(solver="CLARABEL")
    duals = [row.dual_value for row in rows]
    assert problem.solve(solver=IIPM()) == case.optimum
    assert problem.solution.opt_val == case.optimum
    assert x.value.tolist() == case.x
    assert [row.dual_value for row in rows] == pytest.approx(duals, abs=1e-5)
    assert problem.solver_stats.num_iters == problem.solver_stats.extra_stats.iterations > 0


@pytest.fixture
def fit():
    rng, x, budget = np.random.default_rng(0), cp.Variable(10, name="x"), cp.Parameter(value=1, name="budget")
    error = cp.norm1(rng.normal(size=(30, 10)) @ x - rng.normal(size=30))
    return cp.Problem(cp.Minimize(error), [cp.sum(x) == budget])


def test_an_equal_solver_keeps_the_compiled_problem(fit):
    fit.solve(solver=IIPM(threads=1))
    compiled = fit._cache.param_prog
    fit.param_dict["budget"].value = 2
    fit.solve(solver=IIPM(threads=1))
    assert fit._cache.param_prog is compiled
    assert fit.var_dict["x"].value.sum() == pytest.approx(2)
    with pytest.warns(UserWarning, match="inaccurate"):
        fit.solve(solver=IIPM(max_iter=1))
    assert fit.status == cp.USER_LIMIT


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_options_limits_and_stalls(fit):
    fit.solve(solver=IIPM(), time_limit=0, use_quad_obj=False)
    assert fit.status == cp.USER_LIMIT
    with pytest.raises(cp.SolverError, match="stalled"):
        fit.solve(solver=IIPM(method="theory"), xi=1e-4)
    with pytest.raises(OptionError, match="'max_iters' is unknown"):
        fit.solve(solver=IIPM(), max_iters=9)


def test_an_infeasible_problem_gets_its_ray_as_duals():
    x = cp.Variable(2)
    rows = [x[0] + 2 * x[1] == 1, x[0] >= 1, x[1] >= 1]
    problem = cp.Problem(cp.Maximize(x[0]), rows)
    assert (problem.solve(solver=IIPM()), problem.status, x.value) == (-np.inf, cp.INFEASIBLE, None)
    if tuple(map(int, cp.__version__.split(".")[:2])) >= (1, 9):
        ray = np.array([row.dual_value for row in rows])
        assert ray[0] > 0 and ray / ray[0] == pytest.approx([1, 1, 2])
    problem = cp.Problem(cp.Maximize(x[0]), rows[:2])
    assert (problem.solve(solver=IIPM()), problem.status) == (np.inf, cp.UNBOUNDED)


def test_a_problem_needs_no_rows():
    x = cp.Variable(2, bounds=[-1, 2])
    assert cp.Problem(cp.Minimize(x[0] - x[1] + 1)).solve(solver=IIPM()) == pytest.approx(-2)


def test_what_is_no_lp_is_refused():
    count, on = cp.Variable(integer=True, name="count"), cp.Variable(2, boolean=True, name="on")
    problem = cp.Problem(cp.Maximize(count + 3 * on[0] - on[1]), [2 * count <= 3])
    with pytest.raises(cp.SolverError, match=r"count is integer.*relax=True"):
        problem.solve(solver=IIPM())
    assert problem.solve(solver=IIPM(), relax=True) == pytest.approx(4.5)
    x = cp.Variable(2)
    for objective in (cp.sum_squares(x), cp.norm2(x), cp.sum(cp.exp(x))):
        with pytest.raises(cp.SolverError, match=r"only linear|cones"):
            cp.Problem(cp.Minimize(objective), [x >= 1]).solve(solver=IIPM())


def test_verbose_decides_whether_there_is_a_log(fit, capsys):
    fit.solve(solver=IIPM())
    assert capsys.readouterr().out == ""
    fit.solve(solver=IIPM(), verbose=True)
    assert "optimal: objective" in capsys.readouterr().out


def test_the_name_serves_in_a_solver_path():
    x = cp.Variable(2, bounds=[0, 3])
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [cp.sum(x) <= 4])
    assert problem.solve(solver_path=[("IIPM", {"vertex": True}), "HIGHS"]) == 4
    assert problem.solver_stats.solver_name == "IIPM"
    curved = cp.Problem(cp.Minimize(cp.sum_squares(x - 1)))
    curved.solve(solver_path=["IIPM", "CLARABEL"])
    assert curved.solver_stats.solver_name == "CLARABEL"


def test_a_tolerance_holds_in_every_solve():
    x = cp.Variable(2, bounds=[0, 3])
    problem = cp.Problem(cp.Maximize(cp.sum(x)), [cp.sum(x) <= 4])
    for options in ({"tolerance": 1e-4}, {"highs_options": {"run_crossover": "off", "kkt_tolerance": 1e-4}}):
        assert problem.solve(solver=IIPM(), **options) == pytest.approx(4, abs=1e-2)
        result = problem.solver_stats.extra_stats
        assert (result.finished_by, result.tolerance, result.pivots) == ("tolerance", 1e-4, 0)


def test_a_parameter_sweep_keeps_its_matrix_and_pivots():
    x, room = cp.Variable(2, bounds=[0, 3]), cp.Parameter()
    problem, results = cp.Problem(cp.Maximize([3, 2] @ x), [cp.sum(x) <= room]), []
    for room.value, warm, best in ((4, True, 11), (5, True, 13), (2, True, 6), (2, False, 6)):
        assert problem.solve(solver=IIPM(), vertex=True, presolve=False, warm_start=warm) == best
        results.append(problem.solver_stats.extra_stats)
    assert [bool(result.iterations) for result in results] == [True, False, False, True]
    assert results[2]._model._matrix is results[0]._model._matrix
