import json
from pathlib import Path

import pytest
from command_line import iipm, iipm_process

from iipm_cli import read, solve
from iipm_cli.analysis.search import Search

EXAMPLES = Path(__file__).parents[2] / "examples"
OVERBOOKED = EXAMPLES / "overbooked.lp"
CONFLICT = ["saw_hours", "chair_order", "table_order", "desk_order"]
UNBOUNDED = "Maximize\n obj: x + y\nSubject To\n r: x - 2 y = 1\nEnd\n"


def test_the_rows_are_readable_inequalities():
    done = iipm("explain", OVERBOOKED)
    assert done.returncode == 3
    assert "  saw_hours: 2 chairs + 5 tables + 4 desks + shelves <= 120\n" in done.stdout
    assert "  desk_order: desks >= 10\n" in done.stdout and "  shelves >= 0\n" in done.stdout
    assert "timber" not in done.stdout and "Without any one" in done.stdout


def test_json():
    done = iipm("explain", OVERBOOKED, "--json")
    fields = json.loads(done.stdout)
    assert (done.returncode, fields["status"], fields["minimal"]) == (3, "infeasible", True)
    assert fields["rows"] == list(fields["certificate"]["rows"]) == CONFLICT
    assert fields["bounds"] == [{"column": "shelves", "side": "lower", "value": 0}]


@pytest.mark.parametrize("name", ["conflict.lp", "conflict.mps"])
def test_the_output_is_a_small_infeasible_model(tmp_path, name):
    assert iipm("explain", OVERBOOKED, "--output", tmp_path / name).returncode == 3
    small = read(tmp_path / name)
    assert list(small.row_names) == CONFLICT and solve(small).status == "infeasible"


@pytest.mark.parametrize("name", ["conflict.lp", "conflict.mps"])
@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Subject To\n r: 0 x >= 1\n", "r: 0 >= 1"),
        ("Subject To\n r: x >= 0\nBounds\n 3 <= x <= 2\n", "x <= 2"),
        ("Subject To\n r: 1 <= -x - 0.1 y <= 2\n", "r: 1 <= - x - 0.1 y <= 2"),
        ("Subject To\n r: x = -1\n", "r: x = -1"),
    ],
)
def test_conflicts_of_one_row_or_column(tmp_path, text, said, name):
    done = iipm("explain", "-", "--output", tmp_path / name, input=f"Minimize\n obj: x\n{text}End\n")
    assert done.returncode == 3 and said in done.stdout
    assert iipm("solve", tmp_path / name, "-q").returncode == 3


def test_a_long_row_is_wrapped_and_cut():
    terms = " + ".join(f"x{j}" for j in range(100))
    done = iipm("explain", "-", input=f"Minimize\n obj: x0\nSubject To\n r: {terms} <= -1\nEnd\n")
    assert "(60 more)" in done.stdout and max(map(len, done.stdout.splitlines())) <= 80


def test_names_stay_text():
    model = (
        "NAME\nROWS\n N obj\n L [red]\x1b[2J\nCOLUMNS\n x [red]\x1b[2J 1\nRHS\n b [red]\x1b[2J -1\nENDATA\n"
    )
    assert "[red]\\x1b[2J: x <= -1" in iipm("explain", "-", input=model).stdout


def test_a_set_that_is_not_minimal_says_so(monkeypatch):
    monkeypatch.setattr(Search, "run", lambda self: setattr(self, "outcome", "time_limit"))
    done = iipm("explain", OVERBOOKED)
    assert done.returncode == 3 and "may not be minimal: the time limit" in done.stdout
    assert json.loads(iipm("explain", OVERBOOKED, "--json").stdout)["minimal"] is False


def test_an_unbounded_model_shows_its_ray():
    done = iipm("explain", "-", input=UNBOUNDED)
    assert done.returncode == 4 and "changes the objective by 1.5" in done.stdout
    fields = json.loads(iipm("explain", "-", "--json", input=UNBOUNDED).stdout)
    assert fields["certificate"]["columns"] == pytest.approx({"x": 1, "y": 0.5})
    assert iipm("explain", "-", "--minimize", input=UNBOUNDED).returncode == 0


def test_a_solvable_model_says_so_and_writes_nothing(tmp_path):
    done = iipm("explain", EXAMPLES / "bakery.lp", "--output", tmp_path / "conflict.lp")
    assert done.returncode == 0 and "has an optimum" in done.stdout and "not written" in done.stderr
    assert not list(tmp_path.iterdir())


def test_no_time_means_no_verdict():
    done = iipm("explain", EXAMPLES / "bakery.lp", "--time-limit", 0, "--json")
    assert (done.returncode, json.loads(done.stdout)["rows"]) == (5, [])


def test_integer_columns_need_relax():
    model = "Minimize\n obj: x\nSubject To\n r: x <= -1\nGenerals\n x\nEnd\n"
    assert iipm("explain", "-", input=model).returncode == 1
    assert iipm("explain", "-", "--relax", input=model).returncode == 3


def test_wrong_usage_and_unwritable_outputs(tmp_path):
    model = tmp_path / "model.lp"
    model.write_text(UNBOUNDED)
    assert iipm("explain", model, "--time-limit", -1).returncode == 2
    assert iipm("explain", model, "--output", "-").returncode == 2
    assert iipm("explain", model, "--output", model).returncode == 1
    assert model.read_text() == UNBOUNDED


@pytest.mark.parametrize("name", ["conflict", "conflict.txt", "conflict.gz"])
def test_an_output_of_no_known_format_is_refused_before_the_search(tmp_path, name):
    done = iipm("explain", OVERBOOKED, "--output", tmp_path / name)
    assert (done.returncode, done.stdout) == (2, "")
    assert "ends in .lp or .mps" in done.stderr


def test_a_plain_solve_loads_neither_package():
    imports = iipm_process("solve", OVERBOOKED, "--json", env={"PYTHONVERBOSE": "1"}).stderr
    assert "iipm_cli.solver" in imports
    assert "iipm_cli.vertex" not in imports and "iipm_cli.conflict" not in imports
