import numpy as np
from scipy import sparse

from iipm_cli import Model
from iipm_cli.data._matrices import transposed


def test_the_transpose_is_scipys():
    A = sparse.random_array((30, 20), density=0.05, random_state=1)
    ours, theirs = transposed(Model(np.ones(20), A)._matrix), Model(np.ones(30), A.T)._matrix
    assert all(map(np.array_equal, ours, theirs))
