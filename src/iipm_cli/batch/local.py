"""Run jobs in worker processes on this machine."""

import threading
from collections import deque
from collections.abc import Generator, Sequence
from queue import Empty, SimpleQueue

from iipm_cli.batch.job import Job, Row, Share, attempt
from iipm_cli.batch.worker import POLL_SECONDS, Worker
from iipm_cli.machine.resources import allotted_cores, default_threads


def share_cores(models: int, jobs: int | None, threads: int | None) -> tuple[int, int]:
    """Processes, and threads for each. What is not given is chosen so that the product fits the cores."""
    cores = allotted_cores()
    processes = max(1, min(models, jobs or cores // (threads or 1)))
    return processes, threads or min(max(1, cores // processes), default_threads())


def run_locally(jobs: Sequence[Job], processes: int, threads: int) -> Generator[tuple[Job, Row], None, None]:
    """Yield each job with its row as it finishes. Closing the generator kills the workers."""
    waiting = deque(jobs)
    finished: SimpleQueue[tuple[Job, Row] | Exception] = SimpleQueue()
    stop = threading.Event()

    def keep_busy() -> None:
        with Worker(threads) as worker:
            while not stop.is_set():
                try:
                    job = waiting.popleft()
                except IndexError:
                    return
                try:
                    finished.put((job, attempt(job, worker, stop.is_set, Share(processes))))
                except Exception as error:  # No process could be started, say: not this model's fault.
                    finished.put(error)
                    return

    keepers = [threading.Thread(target=keep_busy, daemon=True) for _ in range(processes)]
    try:
        for keeper in keepers:
            keeper.start()
        left = len(jobs)
        while left:
            try:
                outcome = finished.get(timeout=POLL_SECONDS)  # On Windows, Ctrl-C cannot end a wait.
            except Empty:
                continue
            left -= 1
            if isinstance(outcome, Exception):
                raise outcome
            yield outcome
    finally:
        stop.set()
        for keeper in keepers:
            if keeper.is_alive():
                keeper.join()
