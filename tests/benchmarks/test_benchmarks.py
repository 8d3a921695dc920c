"""The benchmarks run, and their arithmetic is right. No time is judged here."""

import gzip
import math
import os
import subprocess
import sys
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from importlib.util import find_spec
from pathlib import Path

import pytest
from batches import optimal, rows_of, write
from command_line import environment

from iipm_cli import Model, solve
from iipm_cli.batch.expected import Answer, read_answers

ROOT = Path(__file__).parents[2]
sys.path.append(str(ROOT))

from benchmarks.growth import distribution_plan  # noqa: E402
from benchmarks.netlib import download, report  # noqa: E402
from benchmarks.netlib.comparison import Comparison  # noqa: E402
from benchmarks.netlib.measure import Measurement, measure  # noqa: E402
from benchmarks.netlib.solvers import SOLVERS, Iipm, Settings  # noqa: E402

SETTINGS = Settings(time_limit=100.0, threads=1, vertex=False)


def run(module, *arguments, folder):
    variables = environment()
    variables["PYTHONPATH"] += f"{os.pathsep}{ROOT}"
    command = [sys.executable, "-m", f"benchmarks.{module}", *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("name", SOLVERS)
def test_each_peer_is_given_the_same_model(name, tmp_path):
    solver = SOLVERS[name]
    if name != "iipm" and not find_spec(solver.package):
        pytest.skip(f"{solver.package} is not installed")
    plan = distribution_plan(periods=2)
    model = plan.replace(c=-plan.c, maximize=True, offset=1000, row_lower=plan.row_lower.clip(1))
    model.write(tmp_path / "model.mps")
    # In a process of its own, since HiGHS fixes its number of threads for a whole process.
    outcome = measure(name, str(tmp_path / "model.mps"), SETTINGS)
    assert outcome.status == "optimal" and outcome.iterations > 0 and outcome.megabytes > 10
    assert outcome.objective == pytest.approx(solve(model).objective, rel=1e-6)


def test_failures_cost_the_limit_but_an_inaccurate_yardstick_keeps_its_time():
    runs = {
        "iipm": Measurement("optimal", 5.0, seconds=1.0),
        "ipx": Measurement("optimal", 5.1, seconds=2.0),
        "hipo": Measurement("crashed"),
        "simplex": Measurement("optimal", 5.0, seconds=0.5),
        "piqp": Measurement("optimal", 5.0, seconds=101.0),
    }
    for answer in (Answer("m", "optimal", 5.0, 2), None):
        comparison = Comparison("m", answer, SETTINGS, runs)
        assert list(map(comparison.ratio, runs)) == [0.5, 50, 50, 0.25, 50]
        assert report.profile([comparison]) == {
            "iipm": [2],
            "ipx": [],
            "hipo": [],
            "simplex": [1],
            "piqp": [],
        }
    assert math.isnan(Comparison("m", None, SETTINGS, {"iipm": runs["iipm"]}).ratio("iipm"))


def test_a_folder_is_compared_with_its_answers(tmp_path):
    write({tmp_path / "m/expected.csv": "file,status,objective\na.lp.gz,optimal,3\n"})
    (tmp_path / "m/a.lp.gz").write_bytes(gzip.compress(optimal(2).encode()))
    done = run(
        "netlib", "m", "--solvers", "iipm,ipx", "--output", "r.csv", "--plot", "p.png", folder=tmp_path
    )
    assert (done.returncode, done.stderr) == (1, "")
    assert done.stdout.count("wrong optimum") == 2
    assert [float(row["error"]) for row in rows_of(tmp_path / "r.csv")] == pytest.approx([1 / 3, 1 / 3])
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_the_growth_benchmark_runs(tmp_path):
    done = run("growth", 0.1, "--solvers", "iipm", folder=tmp_path)
    assert done.returncode == 0 and "1,000" in done.stdout


def test_the_published_optima_are_those_of_the_public_models(public):
    known = {answer.file: answer for answer in read_answers(str(public / "lp/netlib/expected.csv"))}
    for answer in read_answers(str(download.OPTIMA)):
        assert answer.error(known.pop(f"{answer.file}.gz").objective) < 1e-9
    assert not known


@pytest.fixture
def source(tmp_path):
    (folder := tmp_path / "served").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield folder, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_download_keeps_only_whole_models_and_goes_on_where_it_stopped(source, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    served, address = source
    fetch = partial(run, "netlib.download", "got", "--source", address, folder=tmp_path)
    assert "none of the models" in fetch().stderr

    content = gzip.compress((ROOT / "examples/transport.mps").read_bytes())
    (served / "afiro.mps.gz").write_bytes(content)
    (served / "vtpbase.mps.gz").write_bytes(content[:-9])
    done = fetch()
    assert done.returncode == 1 and done.stderr.startswith(f"{address}/vtpbase.mps.gz: ")
    assert [path.name for path in (tmp_path / "got").iterdir()] == ["afiro.mps.gz"]

    (served / "afiro.mps.gz").unlink()
    (served / "vtpbase.mps.gz").write_bytes(content)
    done = fetch()
    assert done.returncode == 0 and "2 of 95 models" in done.stdout
    assert (tmp_path / "got/vtp.base.mps.gz").read_bytes() == content


def test_an_optimum_without_the_basis_asked_for_is_no_verdict(monkeypatch):
    model = Model([1, 1], [[1, 2]], row_lower=1)
    call = Iipm().prepare(model, Settings(time_limit=60, threads=1, vertex=True))
    assert call().status == "optimal"
    monkeypatch.setattr("iipm_cli.vertex.finish.to_vertex", lambda problem, result, *rest: result)
    assert call().status == "no_basis"
