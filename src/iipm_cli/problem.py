"""The bare arrays that pass between the stages of a solve."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int32]
Basis: TypeAlias = NDArray[np.int8]
"""A code below for each column, then for each row's activity. As many are BASIC as there are rows."""

BASIC, AT_LOWER, AT_UPPER, AT_ZERO = range(4)
"""AT_ZERO is for a nonbasic variable that has no bound."""

INFINITE = 1e20
"""A bound of this size or more is no bound."""


class Matrix(NamedTuple):
    """Compressed sparse columns: contiguous arrays, with finite nonzero entries and no row twice in a column.

    The rows of a column are in increasing order.
    """

    rows: int
    columns: int
    indptr: Ints
    indices: Ints
    data: Floats


class Problem(NamedTuple):
    """Minimise cᵀx + offset subject to row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    A missing bound is ±inf. No stage writes to the arrays that it is given.
    Duals y and reduced costs z = c − Aᵀy are positive at a lower bound and negative at an upper one.
    """

    A: Matrix
    c: Floats
    offset: float
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
