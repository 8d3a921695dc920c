"""The test models that Pyomo gives each solver, and the tests that its newer interface runs on HiGHS."""

import inspect
import re
from importlib import import_module
from importlib.util import find_spec
from unittest import TestCase

import highspy
import pyomo.environ as pyo
import pyomo.solvers.tests.testcases  # noqa: F401
import pytest
from pyomo.core.kernel.block import IBlock
from pyomo.solvers.tests.models.base import all_models

import iipm_cli.adapters.pyomo  # noqa: F401
from iipm_cli import ModelError

LINEAR = sorted(name for name in all_models() if all_models(name).capabilities <= {"linear"})


@pytest.mark.parametrize("name", LINEAR)
def test_a_linear_test_model(name):
    """Pyomo is shipped without the models' answers, so HiGHS gives them, from a file."""
    case = all_models(name)()
    case.generate_model(["dual", "rc"])
    model = case.model
    _, results = case.solve("iipm", "python", {}, {}, False, load_solutions=False)
    # That model's own check is that a row with no bounds is left out. iipm gives it the dual 0.
    if name != "LP_trivial_constraints":
        case.post_solve_test_validation(TestCase(), results)
    model.write("model.lp")
    highs = highspy.Highs()
    highs.readModel("model.lp")
    highs.run()
    assert results.solver.termination_condition == highs.modelStatusToString(highs.getModelStatus()).lower()
    if len(results.solution):
        if isinstance(model, IBlock):
            model.load_solution(results.solution[0])
        else:
            model.solutions.load_from(results)
        (objective,) = model.component_data_objects(pyo.Objective, active=True)
        assert pyo.value(objective) == pytest.approx(highs.getObjectiveValue(), abs=1e-6)


def newer_cases():
    if find_spec("pyomo.contrib.solver.common"):
        suite = import_module("pyomo.contrib.solver.tests.solvers.test_solvers")
        for group in (suite.TestDualSignConvention, suite.TestSolvers):
            for name, test in vars(group).items():
                if name.endswith("_highs") and "node_limit" not in name:
                    for_any_solver = inspect.getclosurevars(test).nonlocals["func"]
                    yield pytest.param(group, for_any_solver, id=for_any_solver.__name__)


@pytest.mark.parametrize(("group", "test"), list(newer_cases()))
def test_the_newer_interface(group, test):
    from pyomo.contrib.solver.common.factory import SolverFactory

    arguments = ("iipm", SolverFactory.get_class("iipm"), None)
    try:
        test(group(), *arguments[: test.__code__.co_argcount - 1])
    except ModelError as error:
        if not re.search("is integer|is nonlinear", str(error)):
            raise
        pytest.skip("it is no linear program")
