"""The log, and the fields that say what a solve used."""

import json
import os
import re
from pathlib import Path

import numpy as np
import pytest
from command_line import full_disk, iipm
from random_models import planted

from iipm_cli import Model, OptionError, __version__, solve

MODEL = planted(np.random.default_rng(0), 30, 70)[0]
BAKERY = Path(__file__).parents[2] / "examples" / "bakery.lp"


def iterations(text):
    return [int(number) for number in re.findall(r"^ +(\d+) +-?\d\.\d{8}e", text, re.M)]


def test_each_line_is_there_before_the_next_step(tmp_path, capsys):
    path, seen = tmp_path / "log", []
    result = solve(
        MODEL, log=path, verbose=True, callback=lambda _: seen.append(iterations(path.read_text())[-1])
    )
    assert seen == list(range(result.iterations + 1)) and capsys.readouterr().out == path.read_text()
    assert f"{result.factor_nonzeros:,} nonzeros" in path.read_text()


def test_no_iteration_is_needed_for_the_sizes_and_the_advice(capsys):
    solve(Model([1, 1, 1], [[1e-6, 1, 0], [1, 1e6, 1], [0, 0, 1]], 1), max_iter=0, verbose=True, threads=1)
    text = capsys.readouterr().out
    for part in (
        __version__,
        "max_iter=0",
        "up to 1,",
        "Advice: coefficients run",
        "removed 1 row",
        "Memory: about",
    ):
        assert part in text


def test_a_resumed_run_adds_to_the_log_and_a_new_one_replaces_it(tmp_path):
    files = {"log": tmp_path / "log", "checkpoint": tmp_path / "run"}
    solve(MODEL, max_iter=2, **files)
    solve(MODEL, max_iter=3, **files)
    assert iterations(files["log"].read_text()) == [0, 1, 2, 2, 3]
    solve(MODEL, max_iter=1, log=files["log"])
    assert iterations(files["log"].read_text()) == [0, 1]


@full_disk
def test_a_full_disk_costs_a_warning():
    done = iipm("solve", BAKERY, "--quiet", "--log", "/dev/full")
    assert done.returncode == 0 and done.stderr.count("without this log") == 1


def test_the_log_replaces_no_other_file(tmp_path):
    assert iipm("solve", BAKERY, "--log", tmp_path / "a", "--checkpoint", tmp_path / "a").returncode == 1
    with pytest.raises(OSError, match="overwrite"):
        solve(MODEL, log=tmp_path / "a", checkpoint=tmp_path / "a")
    with pytest.raises(OptionError, match="verbose"):
        solve(MODEL, log=True)


@pytest.mark.parametrize("flags", [[], ["--ranging"], ["--exact"], ["--time-limit", 0]])
def test_the_phases_add_up(flags):
    summary = json.loads(iipm("solve", BAKERY, "--json", *flags).stdout)
    assert sum(summary["phase_seconds"].values()) == pytest.approx(summary["solve_seconds"])
    assert (summary["version"], summary["resumed_at"]) == (__version__, 0)
    assert os.name != "posix" or summary["peak_memory_bytes"] > 2**20
