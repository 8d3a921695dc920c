import json
import pickle
import sys

import pytest

from iipm_cli import Model, explain, repair, solve

HOSTILE = "<script>&$x$\x1b"
CAFE = Model(
    [3, 2, 1],
    [[1, 1, 1], [1, 0, 0]],
    row_upper=[4, 9],
    col_upper=3,
    maximize=True,
    name=HOSTILE,
    objective_name=HOSTILE,
    row_names=["seats", HOSTILE],
    col_names=["tea", "cake", HOSTILE],
)


def test_answers_are_found_by_name():
    result = pickle.loads(pickle.dumps(solve(CAFE, vertex=True)))
    assert (result.value("cake"), result.reduced_cost("tea")) == (1, 1)
    assert (result.dual("seats"), result.activity(HOSTILE), result.value(0)) == (2, 3, 3)
    with pytest.raises(KeyError, match="no column 'seats'"):
        result.value("seats")


def test_frames_have_the_fields_of_the_solution_file():
    pytest.importorskip("pandas")
    columns, rows = solve(CAFE, ranging=True).to_frames()
    assert tuple(columns.index) == CAFE.col_names and tuple(rows.index) == CAFE.row_names
    assert columns.loc["cake"].tolist() == [1, 0, "basic", 1, 3]
    assert list(columns) == ["value", "reduced_cost", "basis", "range_low", "range_high"]
    assert list(rows) == ["activity", "dual", "basis", "range_low", "range_high"]
    assert solve(CAFE.replace(row_lower=[0, 5])).to_frames()[1].certificate[HOSTILE] > 0
    assert solve(Model([1])).to_frames()[1].empty


def test_frames_say_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match="pip install pandas"):
        solve(CAFE).to_frames()


def test_a_result_writes_its_solution_file(tmp_path):
    result = solve(CAFE, vertex=True)
    result.write(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text())["columns"]["tea"]["value"] == 3
    result.write(tmp_path / "a.json", "csv")
    assert "column,tea,3" in (tmp_path / "a.json").read_text()


def test_names_stay_text_in_every_view():
    infeasible = CAFE.replace(row_lower=[0, 5])
    unbounded = Model([-1], col_names=[HOSTILE])
    for shown in (
        CAFE,
        solve(CAFE),
        repair(infeasible, protect="column:*"),
        *map(explain, (infeasible, unbounded)),
    ):
        page = shown._repr_html_()
        assert "&lt;script&gt;&amp;$x$\\x1b" in page and "<script" not in page and "\x1b" not in page


def test_a_view_is_short_whatever_the_model():
    model = Model([1] * 5000)
    for shown in (model, solve(model)):
        assert len(page := shown._repr_html_()) < 2000 and "and 4,990 more" in page
    assert "time_limit" in solve(CAFE, time_limit=0)._repr_html_()


def test_a_notebook_shows_a_hair():
    with pytest.warns(UserWarning, match="by a hair"):
        result = solve(Model([1, 0], [[1, 1], [1, 1]], [1.00000003, 0], [9, 1]))
    assert "infeasible by a hair" in result._repr_html_()
