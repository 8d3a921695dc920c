"""The tests that SciPy runs on its HiGHS methods, on our `linprog`."""

import pytest
from scipy.optimize.tests import test_linprog as suite

from iipm_cli import linprog

BY_PRESOLVE = "SciPy expects this verdict after 0 iterations; iipm may iterate to get the ray that proves it"
DIFFERENCES = {
    "test_callback": "iipm takes a callback, and SciPy's HiGHS methods refuse one",
    "test_integrality_without_highs": "iipm refuses integer variables rather than dropping them",
    "test_crossover": "iipm's pivots do not depend on which of SciPy's methods is named",
    "test_empty_constraint_2": BY_PRESOLVE,
    "test_zero_row_3": BY_PRESOLVE,
    "test_zero_row_4": BY_PRESOLVE,
    "test_singleton_row_eq_1": BY_PRESOLVE,
    "test_singleton_row_ub_1": BY_PRESOLVE,
    "test_infeasible_inequality_bounds": BY_PRESOLVE,
}
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnknownMarkWarning")


@pytest.fixture(autouse=True)
def our_linprog(request, monkeypatch):
    if reason := DIFFERENCES.get(request.node.originalname):
        request.applymarker(pytest.mark.xfail(reason=reason))
    monkeypatch.setattr(suite, "linprog", linprog)


class TestLinprog(suite.LinprogHiGHSTests):
    method = "highs"
    options = {}  # noqa: RUF012
