import importlib
import subprocess
import sys

import linopy
import numpy as np
import pandas as pd
import pypsa
import pytest

import iipm_cli.adapters.linopy  # noqa: F401
from iipm_cli import ModelError, OptionError


@pytest.mark.parametrize("solver", ["iipm", "highs"])
def test_values_and_duals_agree_with_highs_and_with_linopys_own_signs(case, solver):
    model = linopy.Model()
    x = [model.add_variables(lower or -np.inf, upper or np.inf) for lower, upper in case.bounds]
    rows = [model.add_constraints(case.constraint(i, x)) for i in case.rows]
    model.add_objective(case.objective(x) - 7, sense="max" if case.maximize else "min")
    assert model.solve(solver_name=solver) == ("ok", "optimal")
    assert model.objective.value + 7 == case.optimum
    assert [variable.solution.item() for variable in x] == case.x
    assert [row.dual.item() for row in rows] == case.duals


def plan(**kind):
    model, days = linopy.Model(), pd.Index(["mon", "tue", "wed"], name="day")
    works = pd.Series([True, False, True], days)
    x = model.add_variables(0, coords=[days], mask=works, name="x", **kind)
    y = model.add_variables(0, coords=[days], name="y")
    model.add_constraints(2 * x + y <= 3, name="first", mask=works)
    model.add_constraints(y <= 1, name="second")
    model.add_objective(3 * x.sum() + y.sum(), sense="max")
    return model


@pytest.mark.parametrize("io_api", [None, "lp", "direct"])
def test_masked_entries_stay_empty_and_no_file_is_written(io_api, monkeypatch):
    monkeypatch.delattr(linopy.Model, "to_file")
    model = plan()
    model.solve(solver_name="iipm", io_api=io_api, vertex=True)
    np.testing.assert_array_equal(model.solution.x, [1.5, np.nan, 1.5])
    np.testing.assert_array_equal(model.dual["first"], [1.5, np.nan, 1.5])
    assert (model.objective.value, model.solver_name) == (10, "iipm")


def test_a_basis_file_starts_the_next_solve(tmp_path):
    plan().solve(solver_name="iipm", basis_fn=tmp_path / "plan.bas")
    model = plan()
    model.solve(solver_name="iipm", warmstart_fn=tmp_path / "plan.bas")
    assert (model.objective.value, model.solver.result.iterations, model.solver.result.pivots) == (10, 0, 0)


def test_a_model_needs_no_rows():
    model = linopy.Model()
    model.add_objective(2 * model.add_variables(3, 4))
    model.solve(solver_name="iipm", vertex=True)
    assert model.objective.value == 6


def test_every_other_outcome():
    def outcome(**options):
        return model.solve(solver_name="iipm", presolve=False, **options)

    model = plan()
    assert outcome(time_limit=0) == ("warning", "time_limit")
    assert outcome(max_iter=1) == ("warning", "iteration_limit")
    assert outcome(method="theory", xi=1e-4) == ("error", "internal_solver_error")
    model.remove_constraints("second")
    assert outcome() == ("warning", "unbounded")
    model.add_constraints(model["y"].sum() <= -1)
    assert outcome() == ("warning", "infeasible")
    with pytest.raises(OptionError, match="'crosover' is unknown"):
        outcome(crosover="off")


def test_what_is_no_lp_is_refused():
    model = plan(integer=True)
    with pytest.raises(ModelError, match=r"x is integer.*relax=True"):
        model.solve(solver_name="iipm")
    model.solve(solver_name="iipm", relax=True)
    assert model.objective.value == pytest.approx(10)
    model.add_objective((model["y"] * model["y"]).sum(), overwrite=True)
    with pytest.raises(ValueError, match="does not support quadratic"):
        model.solve(solver_name="iipm", relax=True)


def test_the_log_goes_to_the_console_or_a_file(capsys, tmp_path):
    plan().solve(solver_name="iipm")
    assert "optimal: objective 10" in capsys.readouterr().out
    plan().solve(solver_name="iipm", log_to_console=False, log_fn=tmp_path / "log")
    assert capsys.readouterr().out == ""
    assert "optimal: objective 10" in (tmp_path / "log").read_text()


def test_linopy_lists_the_solver_and_keeps_its_default():
    assert linopy.available_solvers[-1] == "iipm" != linopy.available_solvers[0]
    assert linopy.solvers.check_solver_licenses("iipm")["iipm"].ok
    assert "iipm" not in linopy.solvers.quadratic_solvers


def test_a_version_that_is_not_known_is_refused(monkeypatch):
    monkeypatch.setattr(linopy, "__version__", "0.100.0")
    monkeypatch.delitem(sys.modules, "iipm_cli.adapters.linopy")
    with pytest.raises(ImportError, match=r"knows linopy 0\.10, and 0\.100\.0 is installed"):
        importlib.import_module("iipm_cli.adapters.linopy")


def test_a_pypsa_network_gets_the_capacities_and_prices_that_highs_finds():
    def solved(solver):
        rng, network = np.random.default_rng(1), pypsa.Network()
        network.set_snapshots(range(24))
        network.add("Bus", "town")
        network.add("Load", "homes", bus="town", p_set=rng.uniform(20, 60, 24))
        network.add("Generator", "gas", bus="town", p_nom=70, marginal_cost=50)
        wind = {"p_nom_extendable": True, "capital_cost": 300, "p_max_pu": rng.random(24)}
        network.add("Generator", "wind", bus="town", **wind)
        assert network.optimize(solver_name=solver, log_to_console=False) == ("ok", "optimal")
        return [network.objective, *network.generators.p_nom_opt, *network.buses_t.marginal_price.town]

    assert solved("iipm") == pytest.approx(solved("highs"), rel=1e-5, abs=1e-4)


def test_the_best_point_is_loaded_after_a_limit_on_request():
    model = plan()
    outcome = model.solve(solver_name="iipm", presolve=False, max_iter=1, load_best_point=True)
    assert outcome == ("ok", "iteration_limit")
    assert model.objective.value == model.solver.result.objective and model["y"].solution.notnull().any()


def test_the_constraints_in_conflict_are_found():
    model = linopy.Model()
    x = model.add_variables(0, 9, coords=[pd.RangeIndex(3, name="hour")], name="x")
    caps = model.add_constraints(x <= 1, name="caps", mask=pd.Series([False, True, True], x.indexes["hour"]))
    need = model.add_constraints(x.loc[2] >= 2, name="need")
    model.add_objective(x.sum())
    assert model.solve(solver_name="iipm")[1] == "infeasible"
    assert model.compute_infeasibilities() == [caps.labels[2].item(), need.labels.item()]
    assert "need" in model.format_infeasibilities()
    model.solve(solver_name="highs")
    assert model.compute_infeasibilities() == [caps.labels[2].item(), need.labels.item()]


@pytest.mark.parametrize("io_api", ["lp", "direct"])
@pytest.mark.parametrize(("argument", "file"), [("basis_fn", "a.bas"), ("solution_fn", "a.sol")])
def test_a_start_from_highs_is_used(io_api, argument, file, tmp_path):
    model = plan()
    model.solve(solver_name="highs", io_api=io_api, keep_files=True, **{argument: tmp_path / file})
    optimum = model.objective.value
    model.solve(solver_name="iipm", warmstart_fn=tmp_path / file)
    assert model.objective.value == pytest.approx(optimum) and model.solver.result.iterations == 0
    assert argument == "solution_fn" or model.solver.result.pivots == 0


def test_a_spawned_worker_has_the_plugin_without_importing_it():
    code = """
import multiprocessing, iipm_cli.adapters.linopy
with multiprocessing.get_context("spawn").Pool(1) as pool:
    assert pool.apply(eval, ["'iipm' in __import__('linopy').available_solvers"])
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_persistent_solver_is_updated_in_place_and_pivots():
    def study(most, price, use, sense):
        model = linopy.Model()
        x, y = model.add_variables(0, most, name="x"), model.add_variables(0, name="y")
        model.add_constraints(use * x + y <= 2 * most, name="seats")
        model.add_objective(price * x + y, sense=sense)
        return model

    solver = linopy.solvers.Solver.from_name(
        "iipm", study(3, 3, 1, "max"), io_api="direct", options={"vertex": True}
    )
    assert solver.solve().solution.objective == 12
    for numbers, best in (((4, 3, 1, "max"), 16), ((4, 3, 4, "max"), 8), ((4, -5, 4, "min"), -10)):
        assert solver.solve(study(*numbers), disallow_rebuild=True).solution.objective == best
        assert solver.result.iterations == 0
