"""Run jobs on an existing Dask cluster. Models travel as bytes, so no file system need be shared.

Each task solves its model in a child of the Dask worker, just as a local batch does: a crash or a hang then
spares the worker and its other tasks. If the worker itself dies, Dask runs the task again elsewhere.
"""

from __future__ import annotations

import logging
import os
import pickle
import pkgutil
import platform
import threading
import time
import warnings
from collections import Counter, deque
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from iipm_cli import __version__
from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.job import Job, Row, Share, attempt, unreadable
from iipm_cli.batch.worker import Worker
from iipm_cli.errors import ModelError
from iipm_cli.formats.files import gather
from iipm_cli.machine.control_groups import memory_caps
from iipm_cli.machine.resources import available_cores

if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterator, Mapping, Sequence

CONNECT_SECONDS = 3.0
# A scheduler that is busy passing on large models answers late.
SILENCE_SECONDS = 60.0
# How long to wait for a worker: briefly at the start, and later long enough for a dead one to be restarted.
FIRST_WORKER_SECONDS = 5.0
NEXT_WORKER_SECONDS = 60.0
# How often the scheduler is asked which workers there are.
POLL_SECONDS = 0.5
PYTHON = ".".join(platform.python_version_tuple()[:2])
INSTALL_ADVICE = f"install iipm {__version__} on every worker"


def run_on_cluster(
    jobs: Sequence[Job], address: str, most_at_once: int
) -> Generator[tuple[Job, Row], None, None]:
    """Yield each job with its row as it finishes. Closing the generator cancels the running ones.

    Raises BatchError if the cluster is unusable, at the start or later. No row blames a model for that.
    """
    with _connected(address) as client:
        cluster = _Cluster(client, address)
        waiting = deque(jobs)
        running: dict[Any, Job] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        while waiting or running:
            # Only as many models as can run are held in memory, here and on the scheduler.
            room = cluster.slots()
            if waiting and len(running) < min(room, most_at_once):
                job = waiting.popleft()
                try:
                    content = gather(job.file, job.format).in_memory()
                except (OSError, ModelError) as error:
                    yield job, unreadable(job.file, error)
                    continue
                future = cluster.submit(replace(job, content=content), most_at_once)
                running[future] = job
                future.add_done_callback(finished.put)
                continue
            try:
                future = finished.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            yield running.pop(future), cluster.row(future)
            future.release()


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    try:
        import distributed
    except ImportError:
        raise BatchError(
            "--scheduler needs Dask, the extra `cluster`; run `pip install 'dask[distributed]'`"
        ) from None
    # Dask logs tracebacks for faults that are reported here in one line.
    logging.getLogger("distributed").setLevel(logging.CRITICAL + 1)
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL + 1)
    connect: Any = distributed.Client
    try:
        client = _within(
            2 * CONNECT_SECONDS, lambda: connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
        )
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise BatchError(
            f"cannot reach a Dask scheduler at {address} ({error}); check the address, "
            "and that `dask scheduler` is running"
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            _within(CONNECT_SECONDS, client.close)


def _within(seconds: float, call: Callable[[], Any]) -> Any:
    """`call()`, or TimeoutError. Dask itself waits for ever on a peer that accepts and then says nothing."""
    outcome: Future[Any] = Future()

    def run() -> None:
        try:
            outcome.set_result(call())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    thread.join(seconds)
    if not outcome.done():
        raise TimeoutError(f"no answer in {seconds:g} s")
    return outcome.result()


class _Cluster:
    """The client's calls, with their failures as BatchError."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads: dict[str, int] = {}
        self._caps: dict[str, Sequence[int]] = {}
        """For each worker that has been checked, the groups that cap its memory."""
        self._next_poll = 0.0
        self._give_up = time.monotonic() + FIRST_WORKER_SECONDS

    def slots(self) -> int:
        """How many tasks the workers can run at once. Workers may come and go."""
        if (now := time.monotonic()) >= self._next_poll:
            self._next_poll = now + POLL_SECONDS
            with self._talking():
                self._threads = _within(SILENCE_SECONDS, self._client.nthreads)
                _within(SILENCE_SECONDS, self._check_new_workers)
            if self._threads:
                self._give_up = time.monotonic() + NEXT_WORKER_SECONDS
            elif now > self._give_up:
                raise BatchError(
                    f"the Dask cluster at {self._address} has no workers; "
                    f"start some with `dask worker {self._address}`"
                )
        return sum(self._threads.values())

    def _check_new_workers(self) -> None:
        if not (workers := self._threads.keys() - self._caps.keys()):
            return
        ask = partial(self._client.run, workers=list(workers), on_error="return")
        # A task travels as bytecode, which another Python misreads. These two functions travel by name.
        pythons, versions = ask(platform.python_version), ask(pkgutil.resolve_name, "iipm_cli:__version__")
        for worker, version in versions.items():
            python = pythons.get(worker)
            if isinstance(python, str) and not python.startswith(f"{PYTHON}."):
                raise BatchError(
                    f"the Dask worker {worker} has Python {python}; run every worker with {PYTHON}"
                )
            if isinstance(version, ImportError):
                raise BatchError(f"the Dask worker {worker} cannot import iipm; {INSTALL_ADVICE}")
            # Any other failure means that the worker has just gone, which the next poll shows.
            if isinstance(version, str) and isinstance(python, str):
                if version != __version__:
                    raise BatchError(f"the Dask worker {worker} has iipm {version}; {INSTALL_ADVICE}")
                if isinstance(caps := ask(memory_caps, workers=[worker]).get(worker), dict):
                    self._caps[worker] = tuple(caps)

    def submit(self, job: Job, most_at_once: int) -> Any:
        # The scheduler unpickles each task. A local function is pickled by value, and the job is opaque
        # bytes, so the scheduler needs no iipm.
        def iipm(shipped: bytes) -> Any:
            return pkgutil.resolve_name("iipm_cli.batch.cluster:_solve_shipped")(shipped)

        with self._talking(), warnings.catch_warnings():
            # Dask advises scattering large arguments, but scattered data is lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            shipped = pickle.dumps((job, self._threads, self._caps, most_at_once))
            return self._client.submit(iipm, shipped, pure=False)

    def row(self, future: Any) -> Row:
        from distributed import KilledWorker

        with self._talking():
            try:
                row: Row = _within(SILENCE_SECONDS, future.result)
            except KilledWorker:
                # A worker that has joined since the last poll may have died of having another Python.
                self._next_poll = 0.0
                self.slots()
                return {"status": "crashed", "message": "each Dask worker that took this model died"}
            except ImportError as error:
                raise BatchError(f"a Dask worker cannot import iipm ({error}); {INSTALL_ADVICE}") from None
        return row

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except BatchError:
            raise
        except Exception as error:  # A lost scheduler shows as any of several types, plain Exception too.
            raise BatchError(
                f"lost the Dask cluster at {self._address} ({str(error) or type(error).__name__}); "
                "check that it is running"
            ) from None


def _solve_shipped(shipped: bytes) -> Row:
    """Runs as a task on a Dask worker."""
    from distributed import get_worker

    job, threads, caps, most_at_once = pickle.loads(shipped)
    here: Any = get_worker()
    task = here.state.tasks[here.get_current_task()]
    threads[here.address], caps[here.address] = here.state.nthreads, tuple(memory_caps())
    share = share_of(here.address, threads, caps, most_at_once)
    # A container or a job that has a cap on memory of its own has its own quota of cores too.
    beside = min((share.under_cap or {}).values(), default=share.processes)
    cores = min(available_cores() // beside, (os.cpu_count() or 1) // share.processes)
    with Worker(job.options.threads or max(1, cores)) as worker:
        try:
            return attempt(job, worker, lambda: task.state == "cancelled", share)
        except BatchError as error:
            raise BatchError(f"on the Dask worker {here.address}, {error}") from None


def share_of(here: str, threads: Mapping[str, int], caps: Mapping[str, Sequence[int]], most: int) -> Share:
    """From each worker's threads and caps. One whose caps are not known yet is taken to have the same."""
    near = {worker: count for worker, count in threads.items() if _host(worker) == _host(here)}
    under = Counter[int]()
    for worker, count in near.items():
        under.update(dict.fromkeys(caps.get(worker, caps[here]), count))
    return Share(min(sum(near.values()), most), {group: min(under[group], most) for group in caps[here]})


def _host(address: str) -> str:
    return address.rpartition(":")[0]
