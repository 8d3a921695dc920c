import copy
import pickle
import subprocess
import sys
from pathlib import Path

import cobra
import numpy as np
import pytest
from cobra import flux_analysis
from optlang import glpk_interface

from iipm_cli import ModelError, OptionError
from iipm_cli.adapters import optlang as ours
from iipm_cli.adapters.optlang._editable import EditableLP


@pytest.mark.parametrize("interface", [ours, glpk_interface], ids=["iipm", "glpk"])
def test_values_and_duals_agree_with_highs_and_with_glpks_signs(case, interface):
    x = [interface.Variable(f"x{j}", lb=lower, ub=upper) for j, (lower, upper) in enumerate(case.bounds)]
    model = interface.Model(variables=x)
    for i in case.rows:
        kind = case.kinds[i]
        sides = {"lb": None if kind == "<=" else 0, "ub": None if kind == ">=" else 0}
        model.add(interface.Constraint(case.excess(i, x), **sides))
    model.objective = interface.Objective(case.objective(x), direction="max" if case.maximize else "min")
    assert model.optimize() == "optimal"
    assert model.objective.value == case.optimum
    assert [variable.primal for variable in x] == case.x
    assert list(model.reduced_costs.values()) == case.reduced_costs
    assert [row.dual for row in model.constraints] == case.duals


def small(interface=ours):
    x, y = interface.Variable("x", lb=0), interface.Variable("y", lb=0)
    model = interface.Model(name="small", variables=[x, y], objective=interface.Objective(3 * x + y))
    model.add(interface.Constraint(2 * x + y, ub=3, name="first"))
    model.add(interface.Constraint(x + 2 * y, ub=3, name="second"))
    return model, x, y


def edit(model, rng, step):
    """One random change, the same for any interface."""
    interface, variables, rows = model.interface, model.variables, model.constraints
    some = [variables[j] for j in rng.choice(len(variables), 3, replace=False).tolist()]
    row, numbers = rows[int(rng.integers(len(rows)))], rng.normal(size=3).tolist()
    terms = dict(zip(some, numbers, strict=True))
    expression = sum(number * variable for variable, number in terms.items())
    match rng.integers(10):
        case 0:
            some[0].set_bounds(-abs(numbers[0]), abs(numbers[1]))
        case 1:
            row.ub = numbers[0] + 1
        case 2:
            row.set_linear_coefficients(terms)
        case 3:
            model.objective.set_linear_coefficients(terms)
        case 4:
            model.objective = interface.Objective(expression + 1, direction=["min", "max"][step % 2])
        case 5:
            model.add(interface.Constraint(expression, ub=0.5, name=f"row{step}"))
        case 6:
            new = interface.Variable(f"new{step}", lb=-1, ub=1)
            model.add(interface.Constraint(expression + new, ub=0.5, name=f"row{step}"))
        case 7 if len(rows) > 3:
            model.remove(row)
        case 8 if len(variables) > 5:
            model.remove(some[0])
        case 9:
            some[0].name, row.name = f"column{step}", f"row{step}"


@pytest.mark.parametrize("seed", range(3))
def test_a_long_run_of_edits_agrees_with_glpk(seed):
    def history(interface):
        rng, x = np.random.default_rng(seed), [interface.Variable(f"x{j}", lb=-1, ub=1) for j in range(8)]
        model = interface.Model(variables=x)
        model.add([interface.Constraint(x[i] + 2 * x[i + 1], ub=1, name=f"r{i}") for i in range(5)])
        for step in range(150):
            edit(model, rng, step)
            if interface is ours and step % 25 == 0:
                model = pickle.loads(pickle.dumps(model))
            # GLPK's own objective loses its constant when a coefficient is set, so the point gives the value.
            status = model.optimize()
            costs = model.objective.get_linear_coefficients(model.variables)
            yield status == "optimal" and sum(cost * variable.primal for variable, cost in costs.items())

    assert list(history(ours)) == pytest.approx(list(history(glpk_interface)), abs=1e-6)


def test_a_later_solve_pivots_from_the_last_basis_also_in_a_pickled_copy(capsys):
    model = small()[0]
    model.optimize()
    model.add(ours.Constraint(model.variables["x"], ub=1, name="third"))
    for each in (pickle.loads(pickle.dumps(model)), model):
        each.configuration.verbosity = 3
        assert (each.optimize(), each.objective.value) == ("optimal", 4)
        assert "after 0 iterations and 1 pivots" in capsys.readouterr().out


def test_expressions_follow_every_change():
    model, x, y = small()
    first, objective = model.constraints.first, model.objective
    first.set_linear_coefficients({x: 4})
    first += y + 1
    assert (first.expression - (4 * x + 2 * y), first.ub) == (0, 2)
    model.objective *= 2
    model.objective -= x - 7
    assert (model.optimize(), model.objective.value) == ("optimal", 9.5)
    model.remove(y)
    model.remove(first)
    model.objective = ours.Objective(x)
    assert (first.expression, first.problem, first.dual) == (4.0 * x, None, None)
    assert (objective.expression - (5 * x + 7), objective.value) == (0, None)


@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, ours.Model.clone, lambda model: pickle.loads(pickle.dumps(model))]
)
def test_a_copy_is_independent_and_keeps_the_settings(duplicate):
    model, x, _ = small()
    x.type = "integer"
    model.configuration.options["relax"], model.configuration.timeout = True, 60
    model.configuration.tolerances.feasibility = 1e-9
    model.optimize()
    other = duplicate(model)
    assert (other.name, other.to_lp()) == (model.name, model.to_lp())
    assert other.configuration.__getstate__() == model.configuration.__getstate__()
    other.constraints.first.ub = 1
    other.configuration.options["max_iter"] = 99
    other.optimize(), model.optimize()
    assert (other.objective.value, model.objective.value) == (1.5, 4.5)
    assert model.configuration.options == {"relax": True}


def test_lp_text_goes_both_ways():
    for interface, other in ((ours, glpk_interface), (glpk_interface, ours)):
        model = other.Model.from_lp(small(interface)[0].to_lp())
        assert (model.optimize(), model.objective.value, model.constraints.first.dual) == (
            "optimal",
            4.5,
            1.5,
        )


def test_every_other_outcome():
    model, x, y = small()
    settings = model.configuration
    settings.presolve, settings.timeout = False, 0
    assert model.optimize() == "time_limit"
    settings.timeout, settings.options = None, {"max_iter": 1}
    assert model.optimize() == "iteration_limit"
    settings.options = {"method": "theory", "xi": 1e-4}
    assert model.optimize() == "numeric"
    settings.options, y.lb = {}, None
    assert model.optimize() == "unbounded"
    model.add(ours.Constraint(x + y, lb=9))
    assert model.optimize() == "infeasible"
    settings.options = {"lp_method": "dual"}
    with pytest.raises(OptionError, match="'lp_method' is unknown"):
        model.optimize()


def test_what_is_no_lp_is_refused():
    model, x, y = small()
    for kind in (ours.Objective, ours.Constraint):
        with pytest.raises(ModelError, match="is not linear"):
            kind(x * (y + 1))
    y.type = "binary"
    with pytest.raises(ModelError, match=r"y is integer.*relax"):
        model.optimize()


def test_verbosity_decides_whether_there_is_a_log(capsys):
    model, _, _ = small()
    model.optimize()
    assert capsys.readouterr().out == ""
    model.configuration.verbosity = 2
    model.optimize()
    assert "optimal: objective 4.5" in capsys.readouterr().out


def test_a_cobra_study_agrees_with_glpk():
    def study(solver, processes):
        model = cobra.io.read_sbml_model(Path(cobra.__path__[0], "data", "textbook.xml.gz"))
        model.solver = solver
        ranges = flux_analysis.flux_variability_analysis(model, fraction_of_optimum=0.9, processes=processes)
        growth = flux_analysis.single_reaction_deletion(model, model.reactions[:30], processes=processes)
        with model:
            model.remove_reactions([model.reactions.PGI])
            without = flux_analysis.pfba(model).objective_value
        return [
            *ranges.values.flat,
            *growth.sort_values("ids", key=lambda ids: ids.map(str)).growth.fillna(-1),
            without,
            model.copy().optimize().objective_value,
            flux_analysis.loopless_solution(model).objective_value,
        ]

    assert study("iipm", 2) == pytest.approx(study("glpk", 1), abs=1e-6)


def test_the_plugin_may_be_imported_before_cobra():
    code = "import iipm_cli.adapters.optlang as ours, cobra; m = cobra.Model(); m.solver = 'iipm'\n"
    subprocess.run([sys.executable, "-c", code + "assert m.problem is ours"], check=True)


def test_cobra_knows_the_interface_by_its_short_name():
    from cobra.util.solver import interface_to_str, solvers

    assert interface_to_str(ours) == "iipm" and solvers["iipm"] is ours


def test_a_tolerance_turns_the_vertex_and_the_warm_start_off(capsys):
    model, x, y = ours.Model(), ours.Variable("x", 0, 3), ours.Variable("y", 0, 3)
    model.add(ours.Constraint(x + y, ub=4))
    model.objective = ours.Objective(x + y, direction="max")
    assert model.optimize() == "optimal" and {x.primal, y.primal} == {1, 3}
    model.configuration.options = {"tolerance": 1e-4, "presolve": False}
    model.configuration.verbosity = 2
    assert model.optimize() == "optimal" and x.primal + y.primal == pytest.approx(4, abs=1e-2)
    assert "start was dropped" in capsys.readouterr().out


def test_a_program_that_release_3_pickled_goes_on_from_its_basis():
    fields = [("lower", float), ("upper", float), ("value", float), ("dual", float), ("basis", np.int8)]
    columns = [(0, 3, 3, -1, 2, False, -3), (0, np.inf, 1, 0, 0, False, -2)]
    state = {
        "columns": np.array(columns, [*fields, ("integer", bool), ("cost", float)]),
        "rows": np.array([(-np.inf, 4, 4, -2, 2)], fields),
        "entries": [{0: 1.0, 1: 1.0}],
        "offset": 1.0,
        "objective": -10.0,
        "_model": None,
        "_has_basis": True,
    }
    (program := EditableLP.__new__(EditableLP)).__setstate__(state)
    assert program.solved("x").tolist() == [3, 1]
    result = program.solve()
    assert (result.objective, result.iterations, result.pivots) == (-10, 0, 0)
