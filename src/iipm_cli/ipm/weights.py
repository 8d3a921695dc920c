"""Weights ω for the path xs = μω that `arc` follows, read from the pattern of A.

A column that links N scenarios or hours has a dual slack that sums N terms. On the plain path xs = μe its own
bound pulls on it no harder than each of theirs, so it runs into that bound early and holds up every step.
Giving it a weight in proportion to N is like giving each scenario its own copy of it.
"""

import numpy as np

from iipm_cli.ipm._weights import from_own_rows
from iipm_cli.prepare.standard import StandardForm
from iipm_cli.problem import Floats

FEWEST_ROWS = 2_000
LEAST_TOP_WEIGHT = 100.0
"""With fewer rows, or no weight so large, the blocks are few and weights cost more steps than they save."""
ROWS_PER_JOINING = 10
"""So they do if fewer than one column in so many rows joins them: each block is then one row, as in a fit."""
LINKING = 100
"""A column links blocks if it has more entries than this."""
LINKING_TO_MEAN = 8.0
"""And this multiple of the mean."""
MEANS_PER_WEIGHT = 2.5
"""Its weight is its length over this multiple of the mean. Much heavier ones hold steps up in turn."""
FIRST_STAGE = 2
"""A row is theirs if it has this many linking columns for each other column that joins rows."""
MOST_SPREAD = 10
"""If such rows reach more columns than this for each linking one, they are the blocks' rows after all."""


def path_weights(form: StandardForm) -> Floats | None:
    """One for each of the paper's variables, or None if all are 1."""
    A = form.A
    if A.rows < FEWEST_ROWS:
        return None
    lengths = A.indptr[1:] - A.indptr[:-1]
    mean = len(A.data) / max(A.columns, 1)
    linking = lengths > max(LINKING, LINKING_TO_MEAN * mean)
    if not linking.any():
        return None
    weights = np.where(linking, lengths / (MEANS_PER_WEIGHT * mean), 0)
    if weights.max() < LEAST_TOP_WEIGHT or ROWS_PER_JOINING * np.count_nonzero(lengths > 1) < A.rows:
        return None
    most = MOST_SPREAD * np.count_nonzero(linking) + LINKING
    for _ in range(2):
        # Rows that are nearly all heavy columns pass that weight on to their slacks and their other columns.
        spread = np.maximum(weights, from_own_rows(A, weights, FIRST_STAGE))
        if np.count_nonzero(spread > 1) > most or np.array_equal(spread, weights):
            break
        weights = spread
    weights = np.maximum(weights, 1)
    return np.concatenate((weights, weights[: form.boxed + form.free]))
