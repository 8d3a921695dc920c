from types import SimpleNamespace

import highspy
import numpy as np
import pytest


def total(coefficients, variables):
    return sum(a * x for a, x in zip(coefficients.tolist(), variables, strict=True))


@pytest.fixture(params=[(seed, sense) for seed in range(3) for sense in ("min", "max")], ids=str)
def case(request):
    """A random model with every kind of row, and its one solution according to HiGHS."""
    seed, sense = request.param
    rng = np.random.default_rng(seed)
    A, c, point = rng.normal(size=(6, 9)), rng.normal(size=9), rng.uniform(1, 2, 9)
    kinds = ["<=", ">=", "=="] * 2
    b = A @ point + 0.3 * np.array([1, -1, 0] * 2)
    bounds = [(None, None)] + [(-1.0, 4.0)] * 8

    highs = highspy.Highs()
    highs.silent()
    for cost, (lower, upper) in zip(c, bounds, strict=True):
        highs.addCol(cost, lower or -np.inf, upper or np.inf, 0, [], [])
    for row, kind, side in zip(A, kinds, b, strict=True):
        highs.addRow(
            -np.inf if kind == "<=" else side, np.inf if kind == ">=" else side, 9, np.arange(9), row
        )
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize if sense == "max" else highspy.ObjSense.kMinimize)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    solution = highs.getSolution()

    def constraint(i, variables):
        left, right = total(A[i], variables) + 1, float(b[i]) + 1
        return left <= right if kinds[i] == "<=" else left >= right if kinds[i] == ">=" else left == right

    return SimpleNamespace(
        maximize=sense == "max",
        bounds=bounds,
        rows=range(len(b)),
        kinds=kinds,
        constraint=constraint,
        excess=lambda i, variables: total(A[i], variables) - float(b[i]),
        objective=lambda variables: total(c, variables) + 7,
        optimum=pytest.approx(highs.getObjectiveValue() + 7, abs=1e-6),
        x=pytest.approx(solution.col_value, abs=1e-5),
        duals=pytest.approx(solution.row_dual, abs=1e-5),
        reduced_costs=pytest.approx(solution.col_dual, abs=1e-5),
        slacks=pytest.approx(b - solution.row_value, abs=1e-5),
    )
