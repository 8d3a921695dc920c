"""Row and column factors that bring a matrix's entries near 1."""

import math

import numpy as np

from iipm_cli.prepare._scaling import balance
from iipm_cli.problem import Floats, Matrix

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
