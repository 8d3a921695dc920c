"""Awkward models with a planted optimum, and HiGHS as a second opinion on bases."""

import highspy
import numpy as np

from iipm_cli import Model

KIND = highspy.HighsBasisStatus
HIGHS_STATUS = {"basic": KIND.kBasic, "lower": KIND.kLower, "upper": KIND.kUpper, "free": KIND.kZero}


def awkward_model(seed, spread=0):
    """A model and its optimum: degenerate, with free, fixed, empty and dependent rows and columns.

    Rows and columns are in units up to 10**spread apart from 1.
    """
    rng = np.random.default_rng(seed)
    size = (3, 6, 12, 40)[seed % 4]
    m, n = rng.integers(0, size + 1), rng.integers(1, size + 3)
    A = np.round(2 * rng.normal(size=(m, n)), rng.choice([0, 1, 15]))
    A *= rng.random((m, n)) < rng.choice([0.15, 0.4, 0.9])
    if min(m, n) > 2:
        A[0] = 0.5 * A[1] - rng.integers(2) * A[2]
        A[:, 0] = rng.choice([1, -1, 0.3]) * A[:, 1]
    x = np.round(3 * rng.normal(size=n), 1) * (rng.random(n) < 0.7)
    point = np.r_[x, A @ x]
    below = rng.choice([0, 0, 1, 3.5, np.inf, np.inf], n + m)
    above = rng.choice([0, 1, 2.5, np.inf, np.inf], n + m)
    pull = rng.integers(0, 4, n + m) * (below == 0) - rng.integers(0, 4, n + m) * (above == 0)
    maximize = bool(rng.integers(2))
    c = (A.T @ pull[n:] + pull[:n]) * (-1 if maximize else 1)
    units = 2 ** np.round(np.log2(10) * rng.uniform(-spread, spread, n + m))
    lower, upper = (point - below) * units, (point + above) * units
    A = A * units[n:, None] / units[:n]
    return Model(c / units[:n], A, lower[n:], upper[n:], lower[:n], upper[:n], maximize=maximize), c @ x


def generic_model(seed):
    """A feasible, bounded model with every kind of row and no ties, so that its optimal basis is unique."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 7), rng.integers(7, 10)
    A = rng.normal(size=(m, n)) * 10.0 ** rng.integers(-1, 2, (m, 1))
    centre = A @ rng.uniform(0, 1, n)
    below, above = np.array([(0, 0), (1, np.inf), (np.inf, 1), (1, 1)])[rng.integers(4, size=m)].T
    lower, upper = centre - below * rng.random(m), centre + above * rng.random(m)
    return Model(rng.normal(size=n), A, lower, upper, -rng.random(n), 1 + rng.random(n), maximize=seed % 2)


def highs_simplex(model, result=None):
    """HiGHS after its simplex method has run on the model, from the result's basis if one is given."""
    highs, lp, A = highspy.Highs(), highspy.HighsLp(), model.A
    for option, value in {"output_flag": False, "solver": "simplex", "presolve": "off"}.items():
        highs.setOptionValue(option, value)
    lp.num_row_, lp.num_col_, lp.col_cost_ = model.rows, model.columns, model.c
    lp.row_lower_, lp.row_upper_ = model.row_lower, model.row_upper
    lp.col_lower_, lp.col_upper_ = model.col_lower, model.col_upper
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    lp.sense_ = highspy.ObjSense.kMaximize if model.maximize else highspy.ObjSense.kMinimize
    highs.passModel(lp)
    if result is not None:
        basis = highspy.HighsBasis()
        basis.col_status = [HIGHS_STATUS[status] for status in result.col_basis]
        basis.row_status = [HIGHS_STATUS[status] for status in result.row_basis]
        highs.setBasis(basis)
    highs.run()
    return highs


def highs_finds_optimum(model):
    return highs_simplex(model).getModelStatus() == highspy.HighsModelStatus.kOptimal
