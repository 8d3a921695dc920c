"""Seeded random models of every status, changes that keep their answer, and HiGHS's opinion of them."""

import highspy
import numpy as np

from iipm_cli import Model


def limits_around(rng, centre, shares):
    """Lower, upper, two-sided, fixed and absent limits, many of them tight at `centre`."""
    kind = rng.choice(5, len(centre), p=shares)
    below, above = (rng.integers(0, 4, len(centre)) * (kind != 3) for _ in range(2))
    lower = np.where(np.isin(kind, (0, 2, 3)), centre - below, -np.inf)
    return lower, np.where(np.isin(kind, (1, 2, 3)), centre + above, np.inf)


def any_status(rng, largest=12):
    """Small whole numbers, so degenerate, and never infeasible or unbounded by a hair."""
    m, n = rng.integers(0, largest + 1), rng.integers(1, largest + 1)
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < rng.uniform(0.2, 1))
    if m > 2 and rng.random() < 0.3:
        A[0] = A[1] * rng.integers(-2, 3) + A[2] * rng.integers(0, 2)
    x = rng.integers(-3, 6, n)
    activity = A @ x + rng.integers(-6, 7, m) * (rng.random(m) < rng.choice([0, 0, 0.2, 0.6]))
    return Model(
        rng.integers(-5, 6, n) * (rng.random(n) < rng.uniform(0.3, 1)),
        A.reshape(m, n),
        *limits_around(rng, activity, rng.dirichlet([2, 2, 1, 2, 0.2])),
        *limits_around(rng, x, rng.dirichlet([3, 1, 2, 0.3, 1])),
        offset=rng.integers(-9, 10),
        maximize=rng.random() < 0.5,
    )


def planted(rng, m, n, density=1.0):
    """min cᵀx with Ax = b and x ≥ 0, and an optimal x and s for it, whose entries are below 10."""
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    basic = rng.permutation(n) < m
    x, s = rng.uniform(1, 9, n) * basic, rng.uniform(1, 9, n) * ~basic
    return Model(A.T @ rng.normal(size=m) + s, A, A @ x, A @ x), x, s


def picked(model, rows, columns):
    return Model(
        model.c[columns],
        model.A.toarray()[rows][:, columns],
        model.row_lower[rows],
        model.row_upper[rows],
        model.col_lower[columns],
        model.col_upper[columns],
        offset=model.offset,
        maximize=model.maximize,
    )


def permuted(rng, model):
    return picked(model, rng.permutation(model.rows), rng.permutation(model.columns))


def duplicated(rng, model):
    """Some rows twice, and some columns as two halves."""
    rows, columns = (np.r_[:n, np.flatnonzero(rng.random(n) < 0.4)] for n in (model.rows, model.columns))
    twice = picked(model, rows, columns)
    copies = np.bincount(columns)[columns]
    return twice.replace(col_lower=twice.col_lower / copies, col_upper=twice.col_upper / copies)


def scaled(rng, model, digits=4.5):
    """Rows and columns in other units. Powers of two keep the model exactly the same."""
    r, q = (
        2.0 ** np.round(rng.uniform(-digits, digits, n) * np.log2(10)) for n in (model.rows, model.columns)
    )
    return in_units(model, r, q)


def roughly_scaled(rng, model):
    """Units that round every number, so that dependent rows are no longer exactly so."""
    return in_units(model, *(10 ** rng.uniform(-2, 2, n) for n in (model.rows, model.columns)))


def in_units(model, r, q):
    return model.replace(
        c=model.c * q,
        A=model.A.toarray() * np.outer(r, q),
        row_lower=model.row_lower * r,
        row_upper=model.row_upper * r,
        col_lower=model.col_lower / q,
        col_upper=model.col_upper / q,
    )


def enlarged(rng, model):
    """A solution of about 1e9 to 1e12, at the same cost."""
    size = 2.0 ** rng.integers(30, 40)
    return in_units(model, np.full(model.rows, size), np.full(model.columns, 1 / size))


CHANGES = (permuted, duplicated, scaled, roughly_scaled, enlarged)


def with_far_limits(rng, model):
    """Every missing limit as a huge finite one, which an optimum never reaches."""
    sides = ("row_lower", "row_upper", "col_lower", "col_upper")
    far = 10.0 ** rng.integers(9, 19)
    return model.replace(**{side: np.clip(getattr(model, side), -far, far) for side in sides})


def highs_answer(model):
    """The status, and the objective if there is one, by HiGHS's simplex method."""

    def run(costs):
        highs, A = highspy.Highs(), model.A
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.addRows(model.rows, model.row_lower, model.row_upper, 0, [], [], [])
        highs.addCols(
            model.columns, costs, model.col_lower, model.col_upper, A.nnz, A.indptr, A.indices, A.data
        )
        highs.run()
        return highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getObjectiveValue()

    sign = -1 if model.maximize else 1
    solved, objective = run(sign * model.c)
    if solved:
        return "optimal", sign * objective + model.offset
    return "unbounded" if run(np.zeros(model.columns))[0] else "infeasible", None
