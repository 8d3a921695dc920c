"""`iipm batch --scheduler` against a real Dask scheduler and workers, all on the loopback address."""

import json
import os
import platform
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from batches import (
    ENDLESS,
    MALFORMED,
    children,
    eventually,
    has_ended,
    optimal,
    rows_of,
    started,
    started_batch,
    statuses,
    write,
)
from command_line import environment, iipm

import iipm_cli
from iipm_cli.batch import cluster

distributed = pytest.importorskip("distributed")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
NO_IIPM = "raise ImportError('iipm is not installed here')"
NO_KERNELS = f"""import sys
__version__, __path__ = {iipm_cli.__version__!r}, {list(iipm_cli.__path__)!r}
sys.modules["iipm_cli.formats.mps._mps"] = None"""


def dask(folder, *arguments, package=None):
    """Runs in its own folder, where the models' relative paths lead nowhere. `package` stands in for iipm."""
    variables = environment()
    if package:
        write({folder / "iipm_cli" / "__init__.py": package})
        variables["PYTHONPATH"] = str(folder)
    command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
    return started(command, cwd=folder, env=variables, stderr=subprocess.DEVNULL)


@contextmanager
def running_scheduler(folder):
    file = folder / "scheduler.json"
    with dask(folder, "scheduler", "--port", "0", "--scheduler-file", file, package=NO_IIPM) as process:
        eventually(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        yield process, json.loads(file.read_text())["address"]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with running_scheduler(tmp_path_factory.mktemp("scheduler")) as (_, address):
        yield address


@pytest.fixture
def workers(tmp_path_factory):
    @contextmanager
    def start(address, count, package=None):
        with ExitStack() as stack:
            client = stack.enter_context(distributed.Client(address, set_as_default=False))
            eventually(lambda: not client.nthreads())
            arguments = ("worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", ".")
            folders = [tmp_path_factory.mktemp("worker") for _ in range(count)]
            processes = [stack.enter_context(dask(each, *arguments, package=package)) for each in folders]
            eventually(lambda: len(client.nthreads()) == count)
            client.close()
            yield processes

    return start


def test_a_worker_killed_mid_run_costs_nothing_and_ctrl_c_stops_the_solves(address, workers):
    good = {f"m/{k}.lp": optimal(k) for k in range(1, 6)}
    write(good | {"m/bad.lp": MALFORMED})
    with workers(address, 2) as (victim, survivor):
        with started_batch("m", "--scheduler", address, "-o", "r.csv") as batch:
            (solving,) = eventually(lambda: children(victim))
            victim.kill()
            _, said = batch.communicate(timeout=120)
        assert batch.returncode == 1 and said.startswith("m/bad.lp:4: ") and said.count("\n") == 1
        assert statuses("r.csv") == dict.fromkeys(good, "optimal") | {"m/bad.lp": "error"}
        for row in rows_of("r.csv"):
            assert row["status"] == "error" or float(row["objective"]) == pytest.approx(int(row["file"][2]))
        assert has_ended(solving)

        with started_batch("m/1.lp", "--scheduler", address, *ENDLESS) as batch:
            (solving,) = eventually(lambda: children(survivor))
            os.killpg(batch.pid, signal.SIGINT)
            assert batch.wait(60) == 130
        eventually(lambda: has_ended(solving))


def test_a_lost_scheduler_ends_the_batch_and_blames_no_model(tmp_path_factory, workers, monkeypatch):
    """First, this scheduler gives up on a model after one worker's death, which does make a row."""
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    write({"a.lp": optimal(1), "b.lp": optimal(2)})
    with (
        running_scheduler(tmp_path_factory.mktemp("doomed")) as (scheduler, address),
        workers(address, 1) as (worker,),
        started_batch(".", "--scheduler", address, *ENDLESS, "-o", "r.csv") as batch,
    ):
        eventually(lambda: children(worker))
        worker.kill()
        eventually(lambda: rows_of("r.csv"))
        scheduler.kill()
        _, said = batch.communicate(timeout=60)
    assert batch.returncode == 1 and "--resume" in said and "Traceback" not in said
    assert said.splitlines()[-1].startswith("lost the Dask cluster")
    assert statuses("r.csv") == {"./a.lp": "crashed"}


def refusal(address):
    write({"a.lp": optimal(1)})
    done = iipm("batch", "a.lp", "--scheduler", address, "-o", "r.csv")
    assert done.returncode == 1 and done.stderr.count("\n") == 1
    assert not Path("r.csv").exists()
    return done.stderr


@pytest.mark.parametrize(
    ("package", "said"),
    [
        (NO_IIPM, "cannot import iipm"),
        ("__version__ = '0.0.1'", "has iipm 0.0.1"),
        (NO_KERNELS, "iipm is not fully installed for"),
    ],
    ids=["none", "older", "uncompiled"],
)
def test_a_worker_needs_the_same_iipm(address, workers, package, said):
    with workers(address, 1, package):
        assert said in refusal(address)


def test_a_worker_needs_the_same_python(address, workers, monkeypatch):
    with workers(address, 1):
        monkeypatch.setattr(cluster, "PYTHON", "3.1")
        assert f"has Python {platform.python_version()}; run every worker with 3.1" in refusal(address)


def test_a_cluster_without_workers(address, workers, monkeypatch):
    monkeypatch.setattr(cluster, "FIRST_WORKER_SECONDS", 0.1)
    with workers(address, 0):
        assert "has no workers" in refusal(address)


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_an_unreachable_scheduler(monkeypatch, listening):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        assert f"cannot reach a Dask scheduler at {address}" in refusal(address)


def test_a_missing_extra(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "pip install" in refusal(address)
