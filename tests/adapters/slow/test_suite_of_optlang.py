"""The tests that optlang has for every interface. It leaves some to be written; test_optlang.py has ours."""

import json

import cobra
import optlang
import pytest
from optlang.tests import abstract_test_cases as suite

import iipm_cli.adapters.optlang as interface

SOLVE_WITH_INTEGERS = [
    "test_binary_variables",
    "test_implicitly_convert_milp_to_lp",
    "test_integer_batch_duals",
    "test_integer_constraint_dual",
    "test_integer_variable_dual",
    "test_optimize_milp",
]


@pytest.fixture(scope="module", autouse=True)
def core_model(tmp_path_factory):
    """optlang is shipped without its test model, E. coli's core network. COBRApy has it by other names."""
    network, model = cobra.io.read_sbml_model(f"{cobra.__path__[0]}/data/textbook.xml.gz"), optlang.Model()
    flux = {r: optlang.Variable(f"R_{r.id}", lb=r.lower_bound, ub=r.upper_bound) for r in network.reactions}
    growth = flux[network.reactions.Biomass_Ecoli_core]
    growth.name += "_w_GAM"
    model.add(dict.fromkeys([flux[network.reactions.PGK], growth, *flux.values()]))
    for metabolite in network.metabolites:
        balance = sum(one.metabolites[metabolite] * flux[one] for one in metabolite.reactions)
        model.add(optlang.Constraint(balance, lb=0, ub=0, name="M_" + metabolite.id.replace("__", "_")))
    model.objective = optlang.Objective(growth)
    path = tmp_path_factory.mktemp("optlang") / "model.json"
    path.write_text(json.dumps(model.to_json()))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(suite, "TESTMODELPATH", path)
        yield


def for_iipm(abstract, **more):
    left_out = dict.fromkeys([*abstract.__abstractmethods__, "test_magic", *SOLVE_WITH_INTEGERS])
    return type(abstract)(abstract.__name__, (abstract,), {**left_out, "interface": interface, **more})


def load_the_model(self):
    suite.AbstractModelTestCase.setUp(self)
    self.obj = self.model.objective


TestVariable = for_iipm(suite.AbstractVariableTestCase)
TestConstraint = for_iipm(suite.AbstractConstraintTestCase)
TestObjective = for_iipm(suite.AbstractObjectiveTestCase, setUp=load_the_model)
TestModel = for_iipm(suite.AbstractModelTestCase)
TestConfiguration = for_iipm(suite.AbstractConfigurationTestCase)
