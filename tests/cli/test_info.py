import json
from math import inf

import numpy as np
from command_line import iipm
from model_files import EXAMPLES, LP

from iipm_cli import Model


def facts_of(model, folder):
    model.write(folder / "m.mps")
    return json.loads(iipm("info", folder / "m.mps", "--json").stdout)


def test_the_json_object():
    assert json.loads(iipm("info", "-", "--json", input=LP).stdout) == {
        "name": "every form",
        "sense": "maximize",
        "objective_constant": 4,
        "rows": 6,
        "columns": 4,
        "nonzeros": 10,
        "integer_columns": 3,
        "empty_rows": 1,
        "empty_columns": 0,
        "row_types": {"equal": 1, "at_least": 2, "at_most": 2, "ranged": 0, "free": 1},
        "bound_types": {"fixed": 1, "lower": 0, "upper": 1, "boxed": 1, "free": 1},
        "ranges": {"matrix": [1, 2], "costs": [0.5, 25], "rhs": [1, 10], "bounds": [1, 4]},
        "dense_columns": {},
        "warnings": ["the model has 3 integer columns; solving it needs --relax"],
    }


def test_the_report():
    done = iipm("info", EXAMPLES / "transport.mps")
    assert done.returncode == 0 and "Warning" not in done.stdout
    assert "7 (4 at least, 3 at most)" in done.stdout and "19 to 121" in done.stdout


def test_dense_columns(tmp_path):
    A = np.c_[np.eye(100), np.arange(100) < 60, np.ones(100)]
    assert list(facts_of(Model(np.ones(102), A, 1), tmp_path)["dense_columns"].items()) == [
        ("x101", 100),
        ("x100", 60),
    ]


def test_warnings(tmp_path):
    model = Model([1, 1], [[1e-6, 1e6]], 1e12, inf, [0, 3], [inf, 2])
    crossed, matrix, limits = facts_of(model, tmp_path)["warnings"]
    assert "'x1'" in crossed and "from 1e-06 to 1e+06" in matrix and "reach 1e+12" in limits


def test_an_empty_model_and_an_odd_name():
    done = iipm("info", "-", input="NAME [red]\x1b[2J\nROWS\nENDATA\n")
    assert done.returncode == 0 and done.stdout.startswith("[red]\\x1b[2J\n")
