"""Row and column factors that bring a matrix's entries near 1."""

import math

import numpy as np

from iipm_cli.prepare._scaling import balance
from iipm_cli.problem import Floats, Ints, Matrix, Problem

NARROW = 1e3
"""Once no column's entries span more than this, more geometric passes only cost iterations."""
WORTHWHILE = 0.7
"""A pass must shrink that span to this share to earn another."""
MOST_PASSES = 30


def scale_factors(A: Matrix) -> tuple[Floats, Floats]:
    """Powers of two r and q with which the largest entry of each column of diag(r)·A·diag(q) is near 1."""
    rows, columns = unit_factors(A)
    before = math.inf
    for _ in range(MOST_PASSES):
        spread = balance(A, rows, columns, True)
        if spread < NARROW or spread > WORTHWHILE * before:
            break
        before = spread
    balance(A, rows, columns, False)
    return rows, columns


def unit_factors(A: Matrix) -> tuple[Floats, Floats]:
    return np.ones(A.rows), np.ones(A.columns)


def whole_model_factors(problem: Problem) -> tuple[Floats, Floats]:
    """Factors that also even out the costs and the limits, by least squares on the logarithms.

    A alone leaves the units of a weakly linked block open. This undoes any change of units, but it is slower
    and gives ordinary models more iterations, so it is kept for a second try.
    """
    A = problem.A
    cost_row, limit_column = A.rows, A.columns
    rows, columns = np.arange(A.rows), np.arange(A.columns)
    entries = [
        (A.indices, np.repeat(columns, np.diff(A.indptr)), A.data),
        (np.full(A.columns, cost_row), columns, problem.c),
    ]
    entries += [
        (rows, np.full(A.rows, limit_column), side) for side in (problem.row_lower, problem.row_upper)
    ]
    for bounds in (problem.col_lower, problem.col_upper):  # As rows of their own: xⱼ ≤ uⱼ.
        bounded = np.flatnonzero(np.isfinite(bounds) & (bounds != 0))
        own = 1 + max(cost_row, *(at.max(initial=0) for at, _, _ in entries)) + np.arange(len(bounded))
        entries += [
            (own, bounded, np.ones(len(own))),
            (own, np.full(len(own), limit_column), bounds[bounded]),
        ]
    row, column, value = (np.concatenate(part) for part in zip(*entries, strict=True))
    used = np.isfinite(value) & (value != 0)
    row, column, logs = row[used], column[used], np.log2(abs(value[used]))

    def mean(index: Ints, values: Floats, size: int) -> Floats:
        return np.bincount(index, values, size) / np.maximum(np.bincount(index, minlength=size), 1)

    column_logs = np.zeros(A.columns + 1)
    for _ in range(MOST_PASSES):
        row_logs = -mean(row, logs + column_logs[column], A.rows)
        column_logs = -mean(column, logs + row_logs[row], A.columns + 1)
    return 2 ** np.round(row_logs[: A.rows]), 2 ** np.round(column_logs[: A.columns])
