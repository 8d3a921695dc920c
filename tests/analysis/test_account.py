"""`explain` from Python, and how it puts a long conflict in few words."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import sparse

from iipm_cli import Model, explain, read, solve, solver
from iipm_cli.analysis.families import grouped, pattern
from iipm_cli.cli.group import cli


def store(hours, names=lambda kind, hour: f"{kind}[north, {hour}]"):
    """A store must end fuller than the hourly inflow can make it. One hour's demand is mistyped."""
    steps = sparse.eye_array(hours) - sparse.eye_array(hours, k=-1)
    demand = 1 + np.arange(hours) % 2.0
    demand[17] = 100
    model = Model(
        np.ones(2 * hours),
        sparse.hstack([-steps, sparse.eye_array(hours)]),
        demand,
        demand,
        np.repeat([-np.inf, 0], hours),
        np.repeat([np.inf, 2], hours),
        row_names=[names("balance", hour) for hour in range(hours)],
        col_names=[names(kind, hour) for kind in ("level", "inflow") for hour in range(hours)],
    )
    return model.with_rows(np.arange(2 * hours) == hours - 1, lower=hours / 2, names="target")


def test_a_long_conflict_leads_with_the_few_that_differ():
    found = explain(store(100))
    assert len(found.rows) == 101 and len(found.bounds) == 100 and found.minimal
    lines = [line.strip() for line in str(found).splitlines() if line]
    assert lines[1] == "These 101 rows cannot hold together, of which these stand out:"
    assert [line.partition(":")[0] for line in lines[2:5]] == [
        "target",
        "balance[north, 0]",
        "balance[north, 17]",
    ]
    assert lines[6].startswith("98 of balance[north, *], such as balance[north, 1]:")
    assert lines[8] == "100 of inflow[north, *], such as inflow[north, 0] <= 2" and len(lines) == 10


def test_rows_that_are_only_numbered_differ_by_their_shape():
    model = store(100).replace(row_names=None, col_names=None)
    assert "r100: x99 >= 50" in (text := str(explain(model))) and "98 of r*" in text


def test_the_command_is_short_and_its_json_is_whole(tmp_path):
    store(100, lambda kind, hour: f"{kind}_{hour}").write(path := tmp_path / "store.lp")
    screen = CliRunner().invoke(cli, ["explain", str(path)]).stdout
    assert len(screen.splitlines()) < 25 and "98 of balance_*" in screen and "--json lists them all" in screen
    fields, found = (
        json.loads(CliRunner().invoke(cli, ["explain", str(path), "--json"]).stdout),
        explain(read(path)),
    )
    assert len(fields["rows"]) == 101 and fields == {name: getattr(found, name) for name in fields}


def test_a_result_is_explained_without_another_solve(monkeypatch):
    result = solve(store(30))
    monkeypatch.delattr(solver, "run")
    found = explain(result)
    assert found.model.row_names == tuple(found.rows) and "target" in found.certificate["rows"]


def test_other_outcomes_have_no_conflict():
    unbounded = explain(Model(np.r_[-np.ones(50), 1]))
    assert (unbounded.status, unbounded.rows, unbounded.minimal, unbounded.model) == (
        "unbounded",
        [],
        None,
        None,
    )
    assert len(unbounded.certificate["columns"]) >= 1 and len(str(unbounded).splitlines()) < 30
    assert str(explain(Model([1], offset=2))).startswith("The model has an optimum, 2.")
    with pytest.raises(TypeError, match="read"):
        explain("model.lp")


@pytest.mark.parametrize(
    ("names", "shared"),
    [
        (["flow(a,1)#7", "flow(a,2)#8"], "flow(a,*)"),
        (["ramp_3_10", "ramp_3_11"], "ramp_3_*"),
        (
            ["Bus-balance[DE0 1, 2030-01-01 00:00]", "Bus-balance[DE0 1, 2030-01-01 01:00]"],
            "Bus-balance[DE0 1, *]",
        ),
    ],
)
def test_a_pattern_keeps_what_its_names_share(names, shared):
    assert pattern(names) == shared


def test_a_family_of_many_shapes_stays_whole():
    names = [f"node[{k}]" for k in range(30)] + ["cap"]
    assert grouped(names, range(31), [np.arange(31.0)]) == ([30], [list(range(30))])
