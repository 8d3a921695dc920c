import pickle

import numpy as np
import pytest
import scipy.sparse as sp

from iipm_cli import Model, ModelError, OptionError, solve

FINE = {"c": [1, 2], "A": [[1, 1]], "row_lower": 1}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, np.nan]}, "c contains NaN"),
        ({"c": [1, np.inf]}, "c contains an infinite"),
        ({"c": [[1, 2]]}, "c has shape"),
        ({"c": ["a", "b"]}, "c is not an array of real numbers"),
        ({"c": [1j, 2]}, "complex"),
        ({"A": [[1, np.nan]]}, "A contains NaN"),
        ({"A": sp.csr_array([[1, np.inf]])}, "A contains an infinite"),
        ({"A": sp.csr_array([[1, 1j]])}, "complex"),
        ({"A": [[1, 2, 3]]}, "A has shape"),
        ({"A": [1, 2]}, "A has shape"),
        ({"A": [[1, 2], [3]]}, "A is not an array"),
        ({"A": sp.csc_array(([1.0], [7], [0, 1, 1]), shape=(1, 2))}, "not a valid sparse matrix"),
        ({"row_lower": [1, 2]}, "row_lower has shape"),
        ({"col_upper": [1, None]}, "col_upper contains NaN or None"),
        ({"offset": np.inf}, "offset"),
        ({"col_names": ["x"]}, "2 non-empty strings"),
        ({"col_names": ["x", "x"]}, "'x' twice"),
    ],
)
def test_bad_arrays_are_refused_by_name(change, message):
    with pytest.raises(ModelError, match=message):
        Model(**{**FINE, **change})


def test_unsorted_repeated_and_zero_entries_are_tidied_in_a_copy():
    given = sp.csc_array(([1.0, 2.0, 3.0, 0.0], [1, 0, 1, 0], [0, 3, 4]), shape=(2, 2))
    model = Model([1, 1], given)
    assert (model.A.indices.tolist(), model.A.data.tolist(), model.nonzeros) == ([0, 1], [2, 4], 2)
    assert given.indices.tolist() == [1, 0, 1, 0]


def test_limits_from_1e20_on_are_infinite():
    model = Model([1, 1], col_lower=[-1e20, -9e19], col_upper=1e30)
    assert [*model.col_lower, *model.col_upper] == [-np.inf, -9e19, np.inf, np.inf]


def test_a_model_cannot_be_changed_behind_its_checks():
    c = np.array([1.0, 2.0])
    model = Model(c, [[1, 1]], 1, col_names=["a", "b"])
    c[0] = np.nan
    for held in (model, pickle.loads(pickle.dumps(model))):
        assert held.c.tolist() == [1, 2]
        for array in (held.c, held.A.data, held.row_lower):
            with pytest.raises(ValueError, match="read-only"):
                array[0] = np.nan
    with pytest.raises(AttributeError):
        model.c = c
    changed = model.replace(c=[3, 2])
    assert (solve(changed).objective, changed.col_names) == (pytest.approx(2), ("a", "b"))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "simplex"},
        {"xi": 0},
        {"xi": "large"},
        {"eps": np.nan},
        {"theta": 0.1},
        {"method": "adaptive", "theta": 0.1},
        {"tau": 0.1},
        {"method": "theory", "theta": 1},
        {"max_iter": 1.5},
        {"threads": 0},
        {"time_limit": -1},
        {"time_limit": np.nan},
        {"xi": 10**400},
        {"xi": np.ones(2)},
        {"method": "theory", "theta": 1e-17},
        {"method": "adaptive", "tau": 1e-300},
        {"maximize": "no"},
    ],
)
def test_bad_options_are_refused(options):
    with pytest.raises(OptionError, match=list(options)[-1]):
        solve(Model(**FINE), **options)
