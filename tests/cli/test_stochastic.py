"""A stochastic program in each command."""

import csv
import json
import re
from pathlib import Path

import pytest
from command_line import iipm

from iipm_cli.batch.job import Job, Share, _solve
from iipm_cli.formats.files import gather
from iipm_cli.options import Options

pytestmark = pytest.mark.usefixtures("in_examples")
TREE = ("stages", "scenarios", "sample", "seed")


def fields(*arguments):
    return json.loads(iipm(*arguments, "--json").stdout)


def test_the_screen_shows_the_tree_and_the_first_stage():
    screen = iipm("solve", "reservoir.smps").stdout
    assert "The deterministic equivalent of 3 stages, 6 scenarios\n" in screen
    listed = re.findall(r"^  (\S+) +\d", screen.partition("First-stage decisions:")[2], re.M)
    assert listed == ["CONTRACT", "HYDRO1", "KEEP1", "SPOT1"]
    assert [fields("solve", "reservoir.smps")[key] for key in TREE] == [3, 6, None, None]
    assert [fields("solve", "bakery.lp")[key] for key in TREE] == [None] * 4


def test_a_sample_says_so_everywhere_and_can_be_verified():
    flags = ("reservoir.sto", "--sample", 30, "--seed", 2)
    said = "a sample of 30 scenarios (seed 2)"
    assert said in iipm("solve", *flags).stdout and said in iipm("solve", *flags, "-q").stderr
    summary = fields("solve", *flags, "--solution", "s.json")
    for each in summary, json.loads(Path("s.json").read_text()), fields("info", *flags):
        assert [each[key] for key in TREE] == [3, 30, 30, 2]
    assert iipm("verify", *flags, "s.json").returncode == 0
    assert iipm("verify", *flags[:-1], 3, "s.json").returncode == 7


@pytest.mark.parametrize("arguments", [("bakery.lp", "--sample", 3), ("reservoir.smps", "--seed", 3)])
def test_a_sample_of_nothing_is_wrong_usage(arguments):
    assert iipm("solve", *arguments).returncode == 2


def test_info_counts_what_it_does_not_expand():
    sizes = ("rows", "columns", "nonzeros")
    info, solved = fields("info", "reservoir.smps"), fields("solve", "reservoir.smps")
    assert [info[key] for key in sizes] == [solved[key] for key in sizes]
    assert [period["nodes"] for period in info["periods"]] == [1, 2, 6]
    Path("reservoir.sto").write_text("INDEP ADD\n RHS LOAD3 0 .5\n RHS LOAD3 1 .5\n" * 70 + "ENDATA\n")
    assert fields("info", "reservoir.smps")["scenarios"] == 2**70
    assert "3 stages, 1.2e21 scenarios" in iipm("info", "reservoir.smps").stdout


def test_no_output_replaces_a_part():
    before = Path("reservoir.cor").read_text()
    assert iipm("convert", "reservoir.smps", "reservoir.cor", "--to", "mps").returncode == 1
    assert Path("reservoir.cor").read_text() == before


def test_a_batch_notices_a_changed_part_and_samples_only_what_is_stochastic():
    command = ("batch", "reservoir.smps", "bakery.lp", "--sample", 4, "-j", 1, "-o", "r.jsonl", "--resume")
    assert iipm(*command).returncode == 0
    assert [json.loads(line)["scenarios"] for line in Path("r.jsonl").read_text().splitlines()] == [4, None]
    Path("reservoir.sto").write_text("STOCH\nENDATA\n")
    assert "solving 1 model again, such as reservoir.smps: the file has changed" in iipm(*command).stderr


def test_a_job_can_carry_all_three_files():
    job = Job("reservoir.smps", Options(), content=gather("reservoir.smps").in_memory())
    for part in Path().glob("reservoir.*"):
        part.unlink()
    assert _solve(job, Share(1))["scenarios"] == 6


def validated(*flags):
    summary = fields("solve", "newsvendor.smps", "--sample", 5, "--solution", "-", *flags)
    return summary["solution"]["columns"]["BUY"]["value"], summary["validation"]


def test_validation_finds_the_true_cost_of_the_plan():
    bought, found = validated("--validate", 1000)
    true = bought - 3 * (bought - (bought - 50) ** 2 / 200)
    assert (found["scenarios"], found["infeasible"]) == (1000, 0) and validated()[1] is None
    assert found["low"] < true < found["high"] < found["low"] + 10
    assert found["mean"] == pytest.approx((found["low"] + found["high"]) / 2)


def test_validation_follows_random_costs_and_entries_and_counts_failures():
    Path("newsvendor.sto").write_text(
        "STOCH\nBLOCKS DISCRETE\n BL B DAY 0.6\n SELL COST -3\n BUY STOCK -1\n RHS DEMAND 100\n"
        " BL B DAY 0.35\n SELL COST -8\n BUY STOCK -0.5\n BL B DAY 0.05\n RHS DEMAND -1\nENDATA\n"
    )
    bought, found = validated("--validate", 600)
    costs = [bought - 3 * min(bought, 100), bought - 8 * min(bought / 2, 100)]
    assert found["low"] < (0.6 * costs[0] + 0.35 * costs[1]) / 0.95 < found["high"]
    assert 15 < found["infeasible"] < 45


def test_the_screen_gives_the_validated_cost_or_names_the_flag():
    command = ("solve", "newsvendor.smps", "--sample", 5)
    assert "too hopeful on average; --validate M" in iipm(*command).stdout
    assert re.search(r"Validated +-[\d.]+ on 3 fresh scenarios", iipm(*command, "--validate", 3).stdout)
    assert "on 1 fresh scenario\n" in iipm(*command, "--validate", 1, "-q").stderr
    assert validated("--validate", 1)[1]["low"] is None


@pytest.mark.parametrize("arguments", [("newsvendor.smps",), ("reservoir.smps", "--sample", 4)])
def test_validation_needs_a_sample_of_two_stages(arguments):
    done = iipm("solve", *arguments, "--validate", 5)
    assert done.returncode == 2 and "--validate" in done.stderr


def test_the_csv_gives_each_nodes_place_in_the_tree():
    assert iipm("solve", "reservoir.smps", "--solution", "s.csv", "--nonzeros", "--vertex").returncode == 0
    lines = {
        line["name"]: list(line.values())[-4:]
        for line in csv.DictReader(Path("s.csv").read_text().splitlines())
    }
    assert lines["CONTRACT"] == ["1", "1", "", "1.0"] and lines["LOAD2@2"] == ["2", "2", "1", "0.5"]
    assert lines["HYDRO3@4"] == ["3", "4", "2", "0.125"] and lines["LOAD3@2"] == ["3", "2", "1", "0.25"]
    assert fields("solve", "reservoir.smps", "--start", "s.csv")["iterations"] == 0
