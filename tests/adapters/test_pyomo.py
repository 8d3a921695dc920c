import pytest

pyo = pytest.importorskip("pyomo.environ")

from pyomo import dae, gdp, kernel  # noqa: E402

import iipm_cli.adapters.pyomo  # noqa: E402, F401
from iipm_cli import ModelError, OptionError  # noqa: E402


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


def test_loading_can_wait(model):
    results = solve(model, load_solutions=False, tee=True, symbolic_solver_labels=True)
    assert model.x.value is None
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
    with pytest.raises(ModelError, match=r"pyomo\.environ"):
        solve(kernel.block())
    with pytest.raises(OptionError, match="'mipgap' is unknown"):
        solve(model, options={"mipgap": 0.1})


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
