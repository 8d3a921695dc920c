"""`iipm batch` on this machine, from the outside."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from batches import (
    ENDLESS,
    INFEASIBLE,
    MALFORMED,
    UNBOUNDED,
    children,
    eventually,
    has_ended,
    optimal,
    rows_of,
    slashed,
    started_batch,
    statuses,
    write,
)
from command_line import environment, iipm, link
from model_files import EXAMPLES

from iipm_cli.batch import job, running, worker
from iipm_cli.batch.models import find_models
from iipm_cli.options import Options

needs_fifo = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="a named pipe makes the worker hang")


@pytest.mark.parametrize("name", ["r.csv", "r.jsonl"])
def test_each_model_gets_a_row_with_the_json_fields(name):
    write({"m/[bold]a.lp": optimal(2), "m/i.lp": INFEASIBLE, "m/u.lp": UNBOUNDED})
    done = iipm("batch", "m", "--jobs", 2, "--output", name, "--method", "adaptive")
    assert done.returncode == 0
    assert statuses(name) == {"m/[bold]a.lp": "optimal", "m/i.lp": "infeasible", "m/u.lp": "unbounded"}
    row = next(row for row in rows_of(name) if row["status"] == "optimal")
    alone = json.loads(iipm("solve", "m/[bold]a.lp", "--json", "--method", "adaptive").stdout)
    assert alone.pop("objectives") == alone.pop("widened_rows") == [] and row["widened_rows"] == ""
    assert alone.pop("resumed_at") == 0 and alone.pop("phase_seconds") and int(row["peak_memory_bytes"]) > 0
    assert alone.pop("validation") is None
    for key, value in alone.items():
        assert row[key] in (value, "" if value is None else str(value)) or key.endswith(
            ("_seconds", "_bytes")
        )
    assert "m/[bold]a.lp" in slashed(done.stdout) and "3 of 3 models have a verdict" in done.stdout
    assert "\x1b" not in done.stdout


def test_a_bad_file_costs_only_its_row():
    write({"m/a.lp": MALFORMED, "m/c.lp": optimal(1)})
    link("nowhere", "m/b.lp")
    done = iipm("batch", "m", "-j1", "-o", "r.csv")
    assert done.returncode == 1
    assert statuses("r.csv") == {"m/a.lp": "error", "m/b.lp": "error", "m/c.lp": "optimal"}
    assert slashed(rows_of("r.csv")[0]["message"]).startswith("m/a.lp:4: ")
    assert slashed(done.stderr).startswith("m/a.lp:4: ") and "b.lp" in done.stderr


def test_a_limit_gives_its_status_and_exit_code():
    write({"a.lp": optimal(1)})
    assert iipm("batch", "a.lp", *ENDLESS, "--time-limit", 0.05, "-o", "r.jsonl").returncode == 5
    (row,) = rows_of("r.jsonl")
    assert row["status"] == "time_limit" and row["iterations"] is not None


@needs_fifo
def test_a_hung_worker_costs_only_its_row(monkeypatch):
    patience = iter([0.2, 60])
    monkeypatch.setattr(job, "patience", lambda limit: next(patience))
    write({"b.lp": optimal(1)})
    os.mkfifo("a.lp")
    assert iipm("batch", ".", "-j1", "--time-limit", 60, "-o", "r.csv").returncode == 5
    assert statuses("r.csv") == {"./a.lp": "time_limit", "./b.lp": "optimal"}
    assert "was killed" in rows_of("r.csv")[0]["message"]


@needs_fifo
def test_a_killed_worker_costs_only_its_row():
    write({"a.lp": optimal(1), "c.lp": optimal(2)})
    os.mkfifo("b.lp")
    with started_batch("a.lp", "b.lp", "c.lp", "-j1", "-o", "r.csv") as batch, open("b.lp", "w"):
        children(batch)[0].kill()
        assert batch.wait(60) == 1
    assert statuses("r.csv") == {"a.lp": "optimal", "b.lp": "crashed", "c.lp": "optimal"}
    assert "signal 9" in rows_of("r.csv")[1]["message"]


@needs_fifo
@pytest.mark.parametrize(("stop", "code"), [(signal.SIGINT, 130), (9, -9)])
def test_a_stopped_batch_leaves_no_worker_and_resumes(stop, code, monkeypatch):
    write({"m/x/a.lp": optimal(1), "m/y/b.lp": optimal(3)})
    os.mkfifo("m/y/a.lp")
    with started_batch("m", "-j1", "-o", "r.csv") as batch, open("m/y/a.lp", "w"):
        eventually(lambda: rows_of("r.csv"))
        (child,) = children(batch)
        os.killpg(batch.pid, stop)
        _, said = batch.communicate(timeout=60)
        eventually(lambda: has_ended(child))
    assert batch.returncode == code
    assert "Traceback" not in said and ("--resume" in said) == (stop == signal.SIGINT)

    before = Path("r.csv").read_text()
    Path("r.csv").write_text(before + "m/y/a.lp,optimal,2.0")
    os.unlink("m/y/a.lp")
    write({"m/y/a.lp": optimal(2)})
    monkeypatch.chdir("m/y")
    done = iipm("batch", "..", ".", "-j1", "-o", "../../r.csv", "--resume")
    assert done.returncode == 0 and "3 of 3 models" in done.stdout
    assert Path("../../r.csv").read_text().startswith(before)
    assert [float(row["objective"]) for row in rows_of("../../r.csv")] == pytest.approx([1, 2, 3])


def test_a_signal_that_comes_on_another_thread_stops_the_batch():
    """That is how Windows delivers Ctrl-C."""
    write({"a.lp": optimal(1)})
    code = """
import signal, sys, threading
from iipm_cli.cli.main import main
press = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
sys.addaudithook(lambda event, _: event == "subprocess.Popen" and press.start())
main()
"""
    command = [sys.executable, "-c", code, "batch", "a.lp", *ENDLESS, "-o", "r.csv"]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=100)
    assert done.returncode == 130 and "Traceback" not in done.stderr


def test_results_are_never_overwritten():
    write({"a.lp": optimal(1), "r.csv": "mine\n", "e.csv": "file,status,objective\na.lp,optimal,1\n"})
    done = iipm("batch", "a.lp", "-o", "r.csv")
    assert done.returncode == 1 and "--resume" in done.stderr
    assert iipm("batch", "a.lp", "-o", "r.csv", "--resume").returncode == 1
    assert Path("r.csv").read_text() == "mine\n"
    assert "overwrite" in iipm("batch", "a.lp", "-o", "e.csv", "--expected", "e.csv", "--resume").stderr


@pytest.fixture
def finished():
    """A finished batch of a project that has since moved: one optimum of −2.5, and one error."""
    write({"models/a.lp": "", "=b.lp": ""})
    shutil.copy(Path(__file__).with_name("fixtures") / "version-1.csv", "r.csv")
    return ("-o", "r.csv", "--resume")


def test_resumed_rows_count_and_are_not_solved_again(finished):
    before = Path("r.csv").read_bytes()
    assert iipm("batch", "models", *finished).returncode == 0
    done = iipm("batch", ".", *finished, "--quiet")
    assert done.returncode == 1 and done.stdout.startswith("1 of 2 models have a verdict")
    assert Path("r.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("a.lp,optimal,-2.5", 0, ""),
        ("a.lp,optimal,-2.5\nz.lp,optimal,1", 0, "lacks 1 of the models listed, such as z.lp"),
        ("a.lp,optimal,-2.4", 7, "models/a.lp: optimal, objective -2.5, expected -2.4"),
        ("a.lp,infeasible,", 7, "models/a.lp: optimal, expected infeasible"),
        ("z.lp,optimal,1", 1, "lists none of these models"),
    ],
)
def test_expected_answers_decide_the_exit_code(finished, line, code, said):
    write({"e.csv": f"file,status,objective\n{line}\n"})
    done = iipm("batch", "models", *finished, "--expected", "e.csv")
    assert done.returncode == code and said in slashed(done.stderr)


def test_results_serve_as_expected_answers(finished):
    shutil.copy("r.csv", "e.csv")
    assert "1 of 1 as expected" in iipm("batch", "models", *finished, "--expected", "e.csv").stdout


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["--resume"], 2),
        (["-o", "r.txt"], 2),
        (["--jobs", "0"], 2),
        (["--scheduler", ""], 2),
        (["--theta", "0.1"], 2),
        (["missing.lp"], 1),
        (["-o", "missing/r.csv"], 1),
        (["--expected", "missing.csv"], 1),
    ],
)
def test_mistakes_are_refused_before_solving(arguments, code):
    write({"a.lp": optimal(1)})
    done = iipm("batch", "a.lp", *arguments)
    assert (done.returncode, done.stdout) == (code, "") and done.stderr
    assert os.listdir() == ["a.lp"]


@pytest.mark.parametrize("name", ["r.csv", "r.jsonl"])
def test_resuming_solves_again_what_has_changed(name):
    def resumed(*flags):
        done = iipm("batch", "a.lp", "b.lp", "-j1", "-o", name, "--resume", *flags)
        return done.stderr.partition("\n")[0], statuses(name)["a.lp"]

    write({"a.lp": optimal(1), "b.lp": optimal(2)})
    assert resumed("--max-iter", 0)[1] == "iteration_limit"
    assert resumed() == ("solving 2 models again, such as a.lp: the flags have changed", "optimal")
    assert resumed("--time-limit", 99, "--threads", 1) == ("", "optimal")
    write({"a.lp": INFEASIBLE})
    assert resumed() == ("solving 1 model again, such as a.lp: the file has changed", "infeasible")
    assert [row["file"] for row in rows_of(name)] == ["b.lp", "a.lp"]


@pytest.mark.skipif(sys.platform not in ("linux", "darwin"), reason="needs a process's processor time")
def test_without_a_time_limit_an_idle_worker_is_killed_and_a_busy_one_is_not(monkeypatch):
    monkeypatch.setattr(worker, "IDLE_SECONDS", 0.5)
    monkeypatch.setattr(worker, "POLLS_PER_LOOK", 1)
    write({"b.lp": optimal(1)})
    os.mkfifo("a.lp")
    assert iipm("batch", "a.lp", "-o", "r.csv").returncode == 1
    assert statuses("r.csv") == {"a.lp": "crashed"} and "hung" in rows_of("r.csv")[0]["message"]
    assert iipm("batch", "b.lp", *ENDLESS, "--time-limit", 1).returncode == 5


def test_a_model_too_large_for_its_share_of_memory_is_solved_last_alone_and_by_its_factor(monkeypatch):
    from iipm_cli import read
    from iipm_cli.linalg import memory

    def headrooms():
        return [(-1 if solving == "./a.mps" and memory._processes > 1 else 1e12, "the cap")]

    def in_this_process(jobs, processes, threads):
        nonlocal solving
        for each in jobs:
            solving = slashed(each.file)
            yield each, job._solve(each, job.Share(processes))

    solving = None
    monkeypatch.setattr(memory, "_processes", 1)
    monkeypatch.setattr(memory, "_headrooms", headrooms)
    monkeypatch.setattr(memory, "NEGLIGIBLE_BYTES", 0)
    monkeypatch.setattr(running, "run_locally", in_this_process)
    for name in "a.mps", "b.mps":
        read(EXAMPLES / "transport.mps").write(name)
    first, last = running.Batch(find_models(["."]), None, Options(), None).run(2, None)
    assert (slashed(last["file"]), last["status"]) == ("./a.mps", "optimal")
    assert last["factor_nonzeros"] == first["factor_nonzeros"] > 0


def test_dask_workers_share_only_the_caps_that_they_have_in_common():
    from iipm_cli.batch.cluster import share_of

    threads = {"tcp://a:1": 2, "tcp://a:2": 3, "tcp://a:3": 4, "tcp://b:1": 8}
    caps = {"tcp://a:1": (7, 11), "tcp://a:2": (7, 12), "tcp://a:3": (), "tcp://b:1": (7, 11)}
    assert share_of("tcp://a:1", threads, caps, 99) == (9, {7: 5, 11: 2})
    assert share_of("tcp://a:1", threads, caps, 1) == (1, {7: 1, 11: 1})


def test_a_hair_is_among_the_warnings():
    write({"a.lp": "min\n x\nst\n least: x + y >= 1.00000003\n most: x + y <= 1\nend\n"})
    done = iipm("batch", "a.lp", "-o", "r.csv")
    assert done.stderr.count("infeasible by a hair") == 1 and "least" in rows_of("r.csv")[0]["warnings"]
