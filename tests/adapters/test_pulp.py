import copy
import math
import subprocess

import pytest

pulp = pytest.importorskip("pulp")
# The spellings that work in every supported PuLP are deprecated in the newest.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

from iipm_cli import OptionError  # noqa: E402
from iipm_cli.adapters.pulp import IIPM  # noqa: E402

PULP_4 = hasattr(pulp, "LpSolveStatus")


def variable(problem, name, *bounds, **more):
    return (problem.add_variable if PULP_4 else pulp.LpVariable)(name, *bounds, **more)


def rows(problem):
    return problem.constraints() if PULP_4 else list(problem.constraints.values())


def status(problem, solver):
    outcome = problem.solve(solver)
    return outcome.status.name if PULP_4 else pulp.LpStatus[outcome]


def build(case):
    problem = pulp.LpProblem("case", pulp.LpMaximize if case.maximize else pulp.LpMinimize)
    x = [variable(problem, f"x{9 - j}", *bounds) for j, bounds in enumerate(case.bounds)]
    problem += case.objective(x)
    for i in case.rows:
        problem += case.constraint(i, x)
    return problem, x


def assert_solves(solver, case):
    problem, x = build(case)
    outcome = problem.solve(solver)
    if PULP_4:
        assert (outcome.status.name, outcome.has_solution) == ("Optimal", True)
        assert outcome.objective == case.optimum
    else:
        assert (outcome, problem.sol_status) == (pulp.LpStatusOptimal, pulp.LpSolutionOptimal)
    assert pulp.value(problem.objective) == case.optimum
    assert [variable.varValue for variable in x] == case.x
    assert [variable.dj for variable in x] == case.reduced_costs
    assert [row.pi for row in rows(problem)] == case.duals
    assert [row.slack for row in rows(problem)] == case.slacks


@pytest.mark.parametrize("vertex", [False, True])
def test_values_and_duals_agree_with_highs(case, vertex):
    assert_solves(IIPM(msg=False, vertex=vertex), case)


def test_those_signs_are_the_ones_of_pulps_default_solver(case):
    if not (cbc := (pulp.COIN_CMD if PULP_4 else pulp.PULP_CBC_CMD)(msg=False)).available():
        pytest.skip("PuLP has no CBC here")
    try:
        subprocess.run([cbc.path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True)
    except OSError as error:
        pytest.skip(f"PuLP's CBC does not start here, as under an emulator: {error.strerror}")
    assert_solves(cbc, case)


def small(category=pulp.LpContinuous):
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = variable(problem, "x", 0, cat=category), variable(problem, "y", 0)
    problem += 3 * x + y
    problem += 2 * x + y <= 3, "first"
    problem += x + 2 * y <= 3, "second"
    return problem, x, y


def test_integer_variables_are_refused_unless_relaxed():
    problem, x, _ = small(pulp.LpInteger)
    with pytest.raises(pulp.PulpSolverError, match=r"x is integer.*relax=True"):
        problem.solve(IIPM())
    for solver in (IIPM(relax=True, vertex=True).copy(), IIPM(mip=False, vertex=True)):
        problem.solve(solver)
        assert x.varValue == 1.5


def test_sos_constraints_are_refused():
    problem, x, y = small()
    if PULP_4:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "one", {x: 1, y: 2})
    else:
        problem.sos1[0] = {x: 1, y: 2}
    with pytest.raises(pulp.PulpSolverError, match="SOS"):
        problem.solve(IIPM(relax=True))


def test_other_outcomes_leave_no_stale_value():
    problem, x, y = small()
    assert status(problem, IIPM()) == "Optimal"
    assert status(problem, IIPM(timeLimit=0, presolve=False)) == ("TimeLimit" if PULP_4 else "Not Solved")
    assert x.varValue is None
    assert all(math.isnan(dual) if PULP_4 else dual is None for dual in (x.dj, rows(problem)[0].pi))
    assert status(problem, IIPM(max_iter=1, presolve=False)) == ("IterationLimit" if PULP_4 else "Not Solved")
    assert status(problem, IIPM(method="theory", xi=1e-4)) == ("NumericalError" if PULP_4 else "Not Solved")
    y.lowBound = None
    assert status(problem, IIPM()) == "Unbounded"
    problem += x + y >= 9
    assert status(problem, IIPM()) == "Infeasible"


def test_a_problem_needs_no_objective():
    problem = pulp.LpProblem("feasibility")
    x = variable(problem, "x")
    problem += 2 * x == 3
    assert status(problem, IIPM()) == "Optimal"
    assert x.varValue == pytest.approx(1.5)


def test_msg_decides_whether_there_is_a_log(capsys):
    small()[0].solve(IIPM(msg=False))
    assert capsys.readouterr().out == ""
    small()[0].solve(IIPM())
    assert "optimal: objective 4.5" in capsys.readouterr().out


def test_a_misspelt_option_is_refused_at_once():
    with pytest.raises(OptionError, match="'vertx' is unknown"):
        IIPM(vertx=True)


def test_the_arguments_of_a_call_to_cbc_can_stay():
    solver = IIPM(msg=False, threads=1, gapRel=0.5, warmStart=True, keepFiles=False, logPath=None)
    problem, x, _ = small()
    assert status(problem, solver) == "Optimal"
    assert x.varValue == pytest.approx(1.5)


def test_a_warm_start_pivots_from_the_present_values(tmp_path):
    problem = small()[0]
    for expected in (False, True):
        assert status(problem, IIPM(msg=False, warmStart=True, logPath=tmp_path / "log")) == "Optimal"
        assert ("from the start" in (tmp_path / "log").read_text()) == expected


def test_those_arguments_can_also_be_set_later(tmp_path):
    solver = IIPM(msg=False)
    solver.optionsDict.update(warmStart=True, gapRel=0.1, logPath=tmp_path / "log")
    assert status(small()[0], solver) == "Optimal"
    assert "optimal: objective 4.5" in (tmp_path / "log").read_text()


def test_pulp_finds_the_solver_by_name_and_restores_it_from_a_dictionary():
    assert "IIPM" in pulp.listSolvers()
    solver = pulp.getSolver("IIPM", msg=False, timeLimit=9, options=["vertex=true"], relax=True)
    for same in (pulp.getSolverFromDict(solver.toDict()), solver.copy(), copy.deepcopy(solver)):
        assert same.toDict() == solver.toDict()
        problem, x, _ = small(pulp.LpInteger)
        problem.solve(same)
        assert x.varValue == 1.5


@pytest.mark.skipif(PULP_4, reason="a constraint of PuLP 4 belongs to its problem")
def test_a_deep_copy_of_a_constraint_speaks_of_the_same_variables():
    problem, x, y = small()
    problem += copy.deepcopy(x - y <= 0)
    problem.solve(IIPM(msg=False, vertex=True))
    assert (x.varValue, y.varValue) == (1, 1)


@pytest.mark.parametrize(("lower", "upper", "value"), [(1.5, 7, 2), (None, -0.5, -1), (0.2, 0.8, None)])
def test_an_integer_variable_that_nothing_depends_on_gets_a_whole_value(lower, upper, value):
    problem, x, _ = small()
    spare = getattr(problem, "add_variable", pulp.LpVariable)("spare", lower, upper, pulp.LpInteger)
    problem += x + spare - spare <= 100
    problem.solve(IIPM(msg=False))
    assert spare.varValue == value


def test_gurobis_options_are_kept_with_one_warning(capsys):
    problem, x, _ = small()
    with pytest.warns(UserWarning, match="mean nothing to iipm: Seed, MIPGap") as caught:
        problem.solve(IIPM(options=[("Seed", 1), ("OutputFlag", 0)], MIPGap=0.1, Method=1, threads=0))
    assert x.varValue == 1.5 and len(caught) == 1 and not capsys.readouterr().out
