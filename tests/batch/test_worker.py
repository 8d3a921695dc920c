import os
import signal
import time
from functools import partial

import psutil
import pytest
from batches import eventually, has_ended

from iipm_cli.batch import local
from iipm_cli.batch.tally import shifted_geometric_mean
from iipm_cli.batch.worker import Worker, WorkerDied, WorkerStopped


@pytest.fixture
def worker():
    with Worker(threads=3) as worker:
        yield worker


def test_one_child_serves_many_calls_with_its_share_of_threads(worker):
    pid = worker.call(os.getpid)
    assert worker.call(partial(os.getenv, "OPENBLAS_NUM_THREADS")) == "3"
    assert worker.call(partial(os.write, 1, b"noise")) == 5
    assert worker.call(os.getpid) == pid != os.getpid()


@pytest.mark.parametrize(
    ("task", "said"),
    [
        pytest.param(
            partial(signal.raise_signal, 9),
            "signal 9.*memory",
            marks=pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL"),
        ),
        (partial(os._exit, 3), "exited with code 3"),
        (partial(divmod, 1, 0), "code 1: ZeroDivisionError"),
    ],
)
def test_a_death_is_explained_and_the_next_call_works(worker, task, said):
    with pytest.raises(WorkerDied, match=said):
        worker.call(task)
    assert worker.call(partial(abs, -1)) == 1


def test_a_library_loads_while_the_child_waits_for_its_next_call(worker):
    assert worker.call(partial(eval, "__import__('scipy.linalg').__name__"), timeout=100) == "scipy"
    assert worker.call(partial(os.read, 0, 1), timeout=100) == b""


def test_a_death_between_calls_costs_no_call(worker):
    child = psutil.Process(worker.call(os.getpid))
    child.kill()
    eventually(lambda: has_ended(child) and (os.name != "posix" or child.num_threads() == 1))
    assert worker.call(os.getpid) != child.pid


def test_a_child_that_does_not_even_read_is_killed(worker):
    child = psutil.Process(worker.call(os.getpid))
    child.suspend()
    with pytest.raises(WorkerStopped):
        worker.call(partial(len, bytes(10**7)), timeout=0.1)
    assert has_ended(child)


def test_an_abandoned_call_stops(worker):
    with pytest.raises(WorkerStopped):
        worker.call(partial(time.sleep, 600), abandoned=lambda: True)


@pytest.mark.parametrize(
    ("models", "jobs", "threads", "shares"),
    [
        (99, None, None, (8, 1)),
        (2, None, None, (2, 4)),
        (99, 3, None, (3, 2)),
        (99, None, 3, (2, 3)),
        (99, None, 16, (1, 16)),
        (99, 20, None, (20, 1)),
        (99, 4, 4, (4, 4)),
    ],
)
def test_cores_are_shared_out(monkeypatch, models, jobs, threads, shares):
    monkeypatch.setattr(local, "allotted_cores", lambda: 8)
    monkeypatch.setattr(local, "default_threads", lambda: 8)
    assert local.share_cores(models, jobs, threads) == shares


def test_a_batch_keeps_to_a_slurm_tasks_cores(monkeypatch):
    monkeypatch.setattr("iipm_cli.machine.resources.available_cores", lambda: 64)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert local.share_cores(100, None, None) == (4, 1)


def test_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 1, 3]) == pytest.approx(1)
