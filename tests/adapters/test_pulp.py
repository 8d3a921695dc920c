import pytest

pulp = pytest.importorskip("pulp")
# The spellings that work in every supported PuLP are deprecated in the newest.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")

from iipm_cli import OptionError  # noqa: E402
from iipm_cli.adapters.pulp import IIPM  # noqa: E402


def build(case):
    problem = pulp.LpProblem("case", pulp.LpMaximize if case.maximize else pulp.LpMinimize)
    x = [pulp.LpVariable(f"x{9 - j}", *bounds) for j, bounds in enumerate(case.bounds)]
    problem += case.objective(x)
    for i in case.rows:
        problem += case.constraint(i, x)
    return problem, x


def assert_solved(problem, x, case):
    assert (problem.status, problem.sol_status) == (pulp.LpStatusOptimal, pulp.LpSolutionOptimal)
    assert pulp.value(problem.objective) == case.optimum
    assert [variable.varValue for variable in x] == case.x
    assert [variable.dj for variable in x] == case.reduced_costs
    assert [row.pi for row in problem.constraints.values()] == case.duals
    assert [row.slack for row in problem.constraints.values()] == case.slacks


@pytest.mark.parametrize("vertex", [False, True])
def test_values_and_duals_agree_with_highs(case, vertex):
    problem, x = build(case)
    assert problem.solve(IIPM(msg=False, vertex=vertex)) == pulp.LpStatusOptimal
    assert_solved(problem, x, case)


def test_those_signs_are_the_ones_of_pulps_default_solver(case):
    if not (cbc := pulp.PULP_CBC_CMD(msg=False)).available():
        pytest.skip("PuLP has no CBC here")
    problem, x = build(case)
    problem.solve(cbc)
    assert_solved(problem, x, case)


def small(category=pulp.LpContinuous):
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = pulp.LpVariable("x", 0, cat=category), pulp.LpVariable("y", 0)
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
    problem.sos1[0] = {x: 1, y: 2}
    with pytest.raises(pulp.PulpSolverError, match="SOS"):
        problem.solve(IIPM(relax=True))


def test_other_outcomes_leave_no_stale_value():
    problem, x, y = small()
    assert problem.solve(IIPM()) == pulp.LpStatusOptimal
    assert problem.solve(IIPM(timeLimit=0, presolve=False)) == pulp.LpStatusNotSolved
    assert (x.varValue, x.dj, problem.constraints["first"].pi) == (None, None, None)
    y.lowBound = None
    assert problem.solve(IIPM()) == pulp.LpStatusUnbounded
    problem += x + y >= 9
    assert problem.solve(IIPM()) == pulp.LpStatusInfeasible


def test_a_problem_needs_no_objective():
    problem, x = pulp.LpProblem("feasibility"), pulp.LpVariable("x")
    problem += 2 * x == 3
    assert problem.solve(IIPM()) == pulp.LpStatusOptimal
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
    assert problem.solve(solver) == pulp.LpStatusOptimal
    assert x.varValue == pytest.approx(1.5)
