import numpy as np
import pytest

pyo = pytest.importorskip("pyomo.environ")

from pyomo import dae, gdp, kernel  # noqa: E402

import iipm_cli.adapters.pyomo  # noqa: E402, F401
from iipm_cli import ModelError, OptionError  # noqa: E402
from iipm_cli.adapters.pyomo._translation import Translation  # noqa: E402


def solve(model, **arguments):
    return pyo.SolverFactory("iipm").solve(model, **arguments)


def with_suffixes(model):
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


@pytest.mark.parametrize(
    ("solver", "options"), [("iipm", {}), ("iipm", {"vertex": True}), ("appsi_highs", {})]
)
def test_values_and_duals_agree_with_highs_and_with_pyomos_own_signs(case, solver, options):
    model = with_suffixes(pyo.ConcreteModel())
    model.x = pyo.Var(range(len(case.bounds)), bounds=lambda _, j: case.bounds[j])
    x = list(model.x.values())
    model.goal = pyo.Objective(expr=case.objective(x), sense=pyo.maximize if case.maximize else pyo.minimize)
    model.rows = pyo.Constraint(case.rows, rule=lambda _, i: case.constraint(i, x))
    pyo.assert_optimal_termination(pyo.SolverFactory(solver).solve(model, options=options))
    assert pyo.value(model.goal) == case.optimum
    assert [variable.value for variable in x] == case.x
    assert [model.rc[variable] for variable in x] == case.reduced_costs
    assert [model.dual[row] for row in model.rows.values()] == case.duals


@pytest.fixture
def model():
    model = with_suffixes(pyo.ConcreteModel())
    model.x, model.y = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(domain=pyo.NonNegativeReals)
    model.limit = pyo.Param(initialize=3, mutable=True)
    model.goal = pyo.Objective(expr=3 * model.x + model.y, sense=pyo.maximize)
    model.first = pyo.Constraint(expr=(1, 2 * model.x + model.y, model.limit))
    model.inner = pyo.Block()
    model.inner.second = pyo.Constraint(expr=model.x + 2 * model.y <= 3)
    return model


def test_ranges_parameters_fixed_variables_and_inactive_parts(model):
    model.unused, model.switch = pyo.Var(), pyo.Var(domain=pyo.Binary)
    model.switch.fix(1)
    model.third = pyo.Constraint(expr=model.x * model.switch <= 9)
    model.off = pyo.Constraint(expr=model.x**2 <= 0)
    model.off.deactivate()
    results = solve(model, vertex=True)
    assert (model.x.value, model.unused.value, model.dual[model.first], model.rc[model.y]) == (
        1.5,
        None,
        1.5,
        -0.5,
    )
    assert results.problem.upper_bound == 4.5
    model.limit = 4
    model.y.fix(1)
    solve(model)
    assert (model.x.value, model.dual[model.inner.second]) == pytest.approx((1, 3))


def test_a_block_or_a_model_without_objective(model):
    model.y.fix(1.5)
    pyo.assert_optimal_termination(solve(model.inner))
    assert model.x.value == pytest.approx(0, abs=1e-7)


def test_blocks_are_solved_one_at_a_time():
    def fill(block, price):
        block.x = pyo.Var()
        block.goal, block.row = pyo.Objective(expr=price * block.x), pyo.Constraint(expr=block.x >= 1)
        with_suffixes(block)

    model, alone = with_suffixes(pyo.ConcreteModel()), pyo.Block(concrete=True)
    model.parts = pyo.Block([2, 3], rule=fill)
    fill(alone, 4)
    for price, block in (*model.parts.items(), (4, alone)):
        solve(block, vertex=True)
        assert (block.x.value, block.dual[block.row]) == (1, price)
        block.x.value = None
        results = solve(block, vertex=True, load_solutions=False)
        assert results.solution[0].objective["objective"]["Value"] == price
        block.solutions.load_from(results)
        assert block.x.value == 1
    assert [model.dual[part.row] for part in model.parts.values()] == [2, 3]
    alone.deactivate()
    with pytest.raises(ModelError, match="deactivated"):
        solve(alone)


def test_options_can_be_given_as_text(model):
    model.x.domain = pyo.NonNegativeIntegers
    solver = pyo.SolverFactory("iipm")
    solver.set_options("relax=true presolve=False")
    results = solver.solve(model, options_string="max_iter=1 method='adaptive' eps=1e-7")
    assert results.solver.termination_condition == pyo.TerminationCondition.maxIterations
    solver.solve(model, options_string="vertex=True")
    assert model.x.value == 1.5


def test_a_kernel_model_agrees_with_highs(case):
    model = kernel.block()
    model.x = kernel.variable_list(kernel.variable(lb=lower, ub=upper) for lower, upper in case.bounds)
    model.goal = kernel.objective(
        case.objective(model.x), kernel.maximize if case.maximize else kernel.minimize
    )
    model.inner = kernel.block()
    model.inner.rows = kernel.constraint_list(
        kernel.constraint(case.constraint(i, model.x)) for i in case.rows
    )
    model.dual, model.rc = (kernel.suffix(direction=kernel.suffix.IMPORT) for _ in range(2))
    results = solve(model)
    assert [variable.value for variable in model.x] == case.x
    model.load_solution(results.solution[0])
    assert [model.rc[variable] for variable in model.x] == case.reduced_costs
    assert [model.dual[row] for row in model.inner.rows] == case.duals


@pytest.fixture
def kernel_model():
    model = kernel.block()
    model.x = kernel.variable_list(kernel.variable(lb=0) for _ in range(2))
    model.rows = kernel.matrix_constraint(np.array([[2, 1], [1, 2]]), ub=3, x=model.x, sparse=False)
    model.price = kernel.parameter(3)
    model.goal = kernel.objective(model.price * model.x[0] + model.x[1], kernel.maximize)
    return model


def test_a_kernel_model_keeps_the_point_of_a_limit_but_does_not_load_it(kernel_model):
    results = solve(kernel_model, max_iter=1, presolve=False)
    assert (results.solution[0].status, kernel_model.x[0].value) == ("stoppedByLimit", None)
    solve(kernel_model, vertex=True)
    assert kernel_model.x[0].value == 1.5


@pytest.mark.parametrize(
    ("component", "said"),
    [
        (lambda x: kernel.sos1(x), "SOS"),
        (lambda x: kernel.conic.quadratic(x[0], [x[1]]), "extra is nonlinear"),
        (lambda x: kernel.constraint(ub=1), "extra has no expression"),
        (lambda x: setattr(x[0], "domain_type", kernel.IntegerSet) or kernel.block(), r"x\[0\] is integer"),
    ],
)
def test_a_kernel_model_that_is_no_lp_is_refused(kernel_model, component, said):
    kernel_model.extra = component(kernel_model.x)
    with pytest.raises(ModelError, match=said):
        solve(kernel_model)


def test_the_newer_interface(model):
    factory = pytest.importorskip("pyomo.contrib.solver.common.factory")
    from pyomo.contrib.solver.common import util

    solver = factory.SolverFactory("iipm")
    results = solver.solve(model, load_solutions=False, solver_options={"vertex": True})
    assert (results.incumbent_objective, model.x.value) == (4.5, None)
    assert "optimal: objective 4.5" in results.solver_log
    assert results.solution_loader.get_duals([model.first]) == {model.first: 1.5}
    assert results.solution_loader.get_reduced_costs()[model.y] == -0.5
    solver.solve(model)
    assert model.x.value == pytest.approx(1.5)

    hurried = {"time_limit": 0, "solver_options": {"presolve": False}, "load_solutions": False}
    with pytest.raises(util.NoOptimalSolutionError):
        solver.solve(model, **hurried)
    results = solver.solve(model, **hurried, raise_exception_on_nonoptimal_result=False)
    assert (results.termination_condition.name, results.incumbent_objective) == ("maxTimeLimit", None)


def test_loading_can_wait(model):
    results = solve(model, load_solutions=False, tee=True, symbolic_solver_labels=True)
    assert model.x.value is None
    assert "symbol" not in str(results).lower()
    model.solutions.load_from(results)
    assert (model.x.value, model.dual[model.first]) == pytest.approx((1.5, 1.5))


def test_other_outcomes_leave_the_model_alone(model):
    def condition(**arguments):
        return solve(model, **arguments).solver.termination_condition

    assert condition(timelimit=0, presolve=False) == pyo.TerminationCondition.maxTimeLimit
    assert condition(max_iter=1, presolve=False) == pyo.TerminationCondition.maxIterations
    model.y.domain = pyo.Reals
    assert condition() == pyo.TerminationCondition.unbounded
    model.third = pyo.Constraint(expr=model.x + model.y >= 9)
    assert condition() == pyo.TerminationCondition.infeasible
    assert model.x.value is None and not model.dual


def test_integer_variables_are_refused_unless_relaxed(model):
    model.x.domain = pyo.NonNegativeIntegers
    with pyo.SolverFactory("iipm") as solver:
        assert solver.available()
        solver.solve(model, options={"relax": True})
        with pytest.raises(ModelError, match=r"x is integer.*relax=True"):
            solver.solve(model)
        solver.options["relax"] = solver.options.vertex = True
        solver.solve(model)
    assert model.x.value == 1.5


@pytest.mark.parametrize(
    ("component", "said"),
    [
        (lambda m: pyo.Constraint(expr=m.x * m.y <= 1), "extra is nonlinear"),
        (lambda m: pyo.Constraint(expr=pyo.exp(m.x) <= 9), "extra is nonlinear"),
        (lambda m: pyo.Objective(expr=m.x), "2 active objectives"),
        (lambda m: pyo.SOSConstraint(rule=lambda _: [m.x, m.y], sos=1), "SOSConstraint"),
        (lambda m: gdp.Disjunction(expr=[[m.x == 0], [m.y == 0]]), "Disjunct"),
    ],
)
def test_what_is_no_lp_is_refused_even_when_relaxing(model, component, said):
    model.extra = component(model)
    with pytest.raises(ModelError, match=said):
        solve(model, relax=True)


def test_a_derivative_must_be_discretised_first(model):
    model.t = dae.ContinuousSet(bounds=(0, 1))
    model.level = pyo.Var(model.t)
    model.rate = dae.DerivativeVar(model.level)
    model.law = pyo.Constraint(expr=model.rate[0] == 1)
    with pytest.raises(ModelError, match="DerivativeVar"):
        solve(model)


def test_wrong_arguments_are_named(model):
    with pytest.raises(ModelError, match="create_instance"):
        solve(pyo.AbstractModel())
    with pytest.raises(ModelError, match="IndexedBlock is not supported"):
        solve(pyo.Block([1, 2]))
    with pytest.raises(OptionError, match="'vertex' has no value"):
        solve(model, options_string="vertex")
    with pytest.raises(OptionError, match="'mipgp' is unknown"):
        solve(model, options={"mipgp": 0.1})


@pytest.mark.parametrize(
    "body", [lambda m: m.z + m.x, lambda m: 2 * m.z - m.x, lambda m: m.z * m.x, lambda m: m.z]
)
def test_a_variable_fixed_at_no_value_is_named(model, body):
    model.z = pyo.Var()
    model.extra = pyo.Constraint(expr=body(model) <= 1)
    model.z.fix()
    with pytest.raises(ModelError, match="z is fixed but has no value"):
        solve(model)


@pytest.mark.parametrize("number", [float("nan"), float("inf")])
@pytest.mark.parametrize("body", [lambda m: m.p * m.x, lambda m: m.p + m.x])
def test_missing_data_is_reported_by_the_constraints_own_name(model, body, number):
    model.p = pyo.Param(initialize=number, mutable=True)
    model.extra = pyo.Constraint(expr=body(model) <= 1)
    with pytest.raises(ModelError, match="extra has a coefficient or constant"):
        solve(model)


def test_arguments_for_an_external_solvers_files_are_ignored(model, tmp_path):
    results = solve(model, keepfiles=True, logfile=tmp_path / "log", solnfile=tmp_path / "sol", io_options={})
    assert pyo.check_optimal_termination(results) and not list(tmp_path.iterdir())


def test_the_slack_is_the_bound_less_the_body():
    model = pyo.ConcreteModel()
    model.x, model.slack = pyo.Var(bounds=(0, 4)), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    model.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)
    model.rows = pyo.ConstraintList()
    for row in (model.x + 1 <= 10, model.x >= 1, (3, model.x, 6), (-1, model.x, 6)):
        model.rows.add(row)
    solve(model, vertex=True)
    assert [model.slack[row] for row in model.rows.values()] == [5, -3, 2, -5]


def test_an_exception_can_be_asked_for_in_place_of_a_status(model):
    solve(model, raise_exception_on_nonoptimal_result=True)
    limited = solve(model, solver_options={"TimeLimit": "0"}, raise_exception_on_nonoptimal_result=False)
    assert limited.solver.termination_condition == "maxTimeLimit"
    with pytest.raises(Exception, match="optimal solution") as caught:
        solve(model, timelimit=0, raise_exception_on_nonoptimal_result=True)
    assert "time_limit" in caught.value.__notes__[0]


@pytest.mark.parametrize("name", ["iipm_persistent", "iipm_persistent_v2"])
def test_a_persistent_solver_follows_the_model_by_pivots(model, name, monkeypatch):
    if name not in pyo.SolverFactory:
        pytest.skip("this Pyomo lacks the newer interface")
    results, translated = [], Translation.solve
    monkeypatch.setattr(
        Translation, "solve", lambda *a, **k: results.append(translated(*a, **k)) or results[-1]
    )
    solver = pyo.SolverFactory(name)

    def check():
        pyo.assert_optimal_termination(solver.solve(model))
        found = pyo.value(model.goal)
        pyo.SolverFactory("appsi_highs").solve(model)
        assert found == pytest.approx(pyo.value(model.goal))

    check()
    model.limit = 5
    check()
    model.z = pyo.Var(bounds=(0, 1))
    model.cut = pyo.Constraint(expr=model.x <= model.z)
    check()
    model.first.deactivate()
    check()
    assert [bool(result.iterations) for result in results] == [True, False, False, False]


def test_a_persistent_solver_leaves_out_what_it_is_told_to(model):
    solver = pyo.SolverFactory("iipm_persistent")
    with pytest.raises(ModelError, match="set_instance"):
        solver.solve()
    solver.set_instance(model)
    solver.remove_constraint(model.first)
    solver.solve()
    assert model.x.value == 3
    solver.add_constraint(model.first)
    model.other = pyo.Objective(expr=model.y, sense=pyo.maximize)
    solver.set_objective(model.other)
    solver.solve(save_results=False)
    assert (model.x.value, model.y.value) == (0, 1.5)
