"""The tests that PuLP runs on each of its solvers."""

from importlib import import_module
from typing import ClassVar

import pulp
import pytest

from iipm_cli.adapters.pulp import IIPM

suite = import_module("pulp.tests." + ("solver_common" if hasattr(pulp, "LpSolveStatus") else "test_pulp"))
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


class AtAVertex(IIPM):
    """The tests expect a variable with no cost to be zero."""

    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **{"vertex": True, **keywords})

    def actualSolve(self, lp):
        if self.mip and lp.isMIP():
            pytest.skip("it has integer variables")
        return super().actualSolve(lp)


class TestIIPM(suite.BaseSolverTest.PuLPTest):
    solveInst = AtAVertex
    if hasattr(suite, "ALLOW_REPEATED_VAR_NAMES"):
        # As for the other solvers that are given arrays.
        pulp_test_overrides: ClassVar = {"test_repeated_name": suite.ALLOW_REPEATED_VAR_NAMES}
