"""A child process that runs one call at a time, so that a crash or a hang costs only that call.

Calls and answers are pickled over the child's standard input and output. Unlike `multiprocessing`, this lets
each child have its own environment, and works inside the daemon processes of a Dask cluster.
"""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, Self, TypeVar

from iipm_cli.machine.resources import processor_time

T = TypeVar("T")

# BLAS libraries size their thread pools from these when they load.
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
POLL_SECONDS = 0.1
# The time that a child which has closed its pipe gets to finish dying, so that its own exit status is seen.
EXIT_SECONDS = 2.0
# A solve computes all the time, so a child that uses no processor time for this long is taken to hang.
IDLE_SECONDS = 30.0
# Its processor time is looked at once in this many polls.
POLLS_PER_LOOK = 10
PR_SET_PDEATHSIG = 1


class WorkerDied(Exception):
    """The child ended or hung during a call; the message says how."""


class WorkerStopped(Exception):
    """The call ran out of time or was abandoned, and the child was killed."""


class Worker:
    """Starts its child when first needed, and again after a failure. For use by one thread."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._child: _Child | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self._child:
            self._child.kill()
            self._child = None

    def call(
        self, task: Callable[[], T], timeout: float | None = None, abandoned: Callable[[], bool] = bool
    ) -> T:
        """Return `task()`, computed in the child. `abandoned()` is asked now and then whether to give up."""
        if self._child is None or self._child.process.poll() is not None:
            self.close()
            self._child = _Child(self.threads)
        try:
            answer: T = self._child.call(task, timeout, abandoned)
        except BaseException:
            self.close()
            raise
        return answer


class _Child:
    def __init__(self, threads: int) -> None:
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(threads))
        environment["PYTHONPATH"] = os.pathsep.join(sys.path)
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by kill)
        self._sender = ThreadPoolExecutor(1)
        # -P keeps the current folder, which may hold anything, off the import path. In a group of its own
        # the child does not get the terminal's Ctrl-C: the parent decides what that means.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def call(self, task: Callable[[], Any], timeout: float | None, abandoned: Callable[[], bool]) -> Any:
        started = time.monotonic()
        # Even sending blocks if the child hangs, so another thread does it.
        answer = self._sender.submit(self._exchange, task)
        # Idleness is counted in polls, so that the sleep of a whole machine adds nothing to it.
        polls, last_busy, used = 0, 0, None
        while not wait([answer], POLL_SECONDS).done:
            if (polls := polls + 1) % POLLS_PER_LOOK == 0:
                if (now := processor_time(self.process.pid)) is None or now != used:
                    last_busy, used = polls, now
                elif (polls - last_busy) * POLL_SECONDS >= IDLE_SECONDS:
                    raise WorkerDied(
                        f"the worker process hung: it was idle for {IDLE_SECONDS:g} s, and was killed"
                    )
            if abandoned() or (timeout is not None and time.monotonic() - started > timeout):
                raise WorkerStopped
        try:
            return answer.result()
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerDied(self._cause_of_death()) from None

    def _exchange(self, task: Callable[[], Any]) -> Any:
        assert self.process.stdin and self.process.stdout
        pickle.dump(task, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def _cause_of_death(self) -> str:
        try:
            code = self.process.wait(EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            return "the worker process stopped answering"
        if code < 0:
            hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
            return f"the worker process died of signal {-code} ({signal.strsignal(-code)}){hint}"
        self._errors.seek(0)
        last_line = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        return f"the worker process exited with code {code}" + (f": {last_line}" if last_line else "")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()
        self._sender.shutdown()
        for file in (self.process.stdin, self.process.stdout, self._errors):
            assert file
            with suppress(OSError):
                file.close()


def _serve() -> None:
    """The child's life."""
    # A scheduler signals every process of a job. Dying of that would put an error in the model's row.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    if sys.platform == "linux":
        # The kernel ends this process with its parent, even if it is stopped or stuck in compiled code.
        import ctypes

        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    # What a library prints must not land among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    # On Windows, loading a library looks at standard input, and would wait for a read of it to end.
    requests = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    tasks: SimpleQueue[Callable[[], Any]] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    while True:
        pickle.dump(tasks.get()(), answers)
        answers.flush()


def _listen(requests: IO[bytes], tasks: "SimpleQueue[Callable[[], Any]]") -> None:
    """Pass tasks on. The input ends when the parent does, and then so does this process, busy or not."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    except Exception as error:
        sys.excepthook(type(error), error, None)
    finally:
        os._exit(1)


if __name__ == "__main__":
    _serve()
