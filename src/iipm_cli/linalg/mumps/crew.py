"""The processes that share the factors. The first runs the method and gives the others orders.

Each process calls MUMPS from one thread, which cannot be interrupted. Its main thread stays free for signals
and the time limit, so a crew that is dismissed during a factorisation ends without waiting for it.
"""

import atexit
import itertools
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any, NoReturn, TypeVar

from iipm_cli.linalg import memory, mumps
from iipm_cli.linalg.mumps.factor import Factor, Failed, NoRoom
from iipm_cli.linalg.mumps.libraries import MPI, PETSc
from iipm_cli.machine._clock import Clock

T = TypeVar("T")

ORDER, DISMISSAL, SIGNAL, LEAVING = range(4)
"""The tags of messages."""
SIGNALS = (signal.SIGINT, signal.SIGTERM)
POLL_SECONDS = 0.05
NAP_SHARE = 0.05
"""A process that waits for a message sleeps for this share of the time that it has waited so far."""
GRACE_SECONDS = 0.5
"""A scheduler signals every process. The first waits this long for its own before it takes another's."""
LEAVING_SECONDS = 3.0
"""How long the others get to remove their files, when the crew ends abruptly."""


class Crew:
    def __init__(self, comm: Any) -> None:
        self._comm, self._post = comm, comm.Dup()
        self.size: int = comm.size
        self.leads: bool = comm.rank == 0
        self._factors: dict[int, Factor] = {}
        self._keys = itertools.count()
        self._jobs: SimpleQueue[Callable[[], object]] = SimpleQueue()
        self.submit = self._jobs.put
        self._in_step, self._signalled, self._dismissed = True, False, threading.Event()
        self._latest: Future[Any] | None = None
        self._relay: threading.Thread | None = None
        threading.Thread(target=self._work, daemon=True).start()
        atexit.register(self._close_all)

    def new_key(self) -> int:
        return next(self._keys)

    def run(self, job: Callable[[], T], clock: Clock) -> T:
        """On MUMPS's thread. If the clock raises, the job goes on, and later ones wait for it."""
        self._latest = future = self._started(job)
        while not wait([future], POLL_SECONDS).done:
            clock.check()
        return future.result()

    def order(self, key: int, method: str, *shared: object, own: object = None) -> Any:
        """Have every process call a method of `Factor`. Only this one gives it `own`. For MUMPS's thread."""
        if not self._in_step:
            raise OSError("an earlier error has left the MPI processes out of step; start them again")
        for rank in range(1, self.size):
            self._post.send((key, method, shared), rank, ORDER)
        try:
            return self._obey(key, method, shared, own)
        except NoRoom as error:
            raise MemoryError(*error.args) from None
        except Failed:
            raise
        except Exception as error:
            self._in_step = self.size == 1  # The others know nothing of this error, and may wait for ever.
            if not isinstance(error, PETSc.Error):
                raise
            raise OSError(f"PETSc failed with its error {error.ierr}; try another --linear-solver") from error

    def discard(self, key: int) -> None:
        """Free a factor. This may be called by the garbage collector, on any thread."""
        self.submit(partial(self._close, key))

    def lead(self) -> None:
        """From now on, take a signal to any of the others as one to this process."""
        for number in SIGNALS:
            if callable(handler := signal.getsignal(number)):
                signal.signal(number, partial(self._note_signal, handler))
        self._relay = threading.Thread(target=self._relay_signals, daemon=True)
        self._relay.start()

    def follow(self) -> None:
        """Obey the first process until it dismisses this one. After an error here, call `abort`."""
        caught: list[int] = []
        for number in SIGNALS:
            signal.signal(number, lambda number, _: caught.append(number))
        serving = self._started(self._serve)
        while not self._post.Iprobe(0, DISMISSAL):
            if caught and not self._signalled:
                self._signalled = True
                self._post.send(caught[0], 0, SIGNAL)
            if wait([serving], POLL_SECONDS).done:
                return serving.result()
        code = self._post.recv(source=0, tag=DISMISSAL)
        self._remove_files()
        self._post.send(None, 0, LEAVING)
        os._exit(code)

    def dismiss(self, code: int) -> None:
        """Let the others go. If MUMPS is still at work, all processes exit here and now with this code."""
        self._dismissed.set()
        if self._relay:
            self._relay.join()
        if not self._in_step or (code and self._latest and not self._latest.done()):
            for rank in range(1, self.size):
                self._post.send(code, rank, DISMISSAL)
            self._remove_files()
            deadline = time.monotonic() + LEAVING_SECONDS
            for rank in range(1, self.size):
                while not self._post.Iprobe(rank, LEAVING) and time.monotonic() < deadline:
                    time.sleep(POLL_SECONDS)
            os._exit(code)
        self._close_all()
        for rank in range(1, self.size):
            self._post.send(None, rank, ORDER)

    def abort(self, code: int) -> NoReturn:
        self._remove_files()
        self._comm.Abort(code)
        os._exit(code)

    def _work(self) -> None:
        while True:
            self._jobs.get()()

    def _started(self, job: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()

        def report() -> None:
            try:
                future.set_result(job())
            except BaseException as error:
                future.set_exception(error)

        self.submit(report)
        return future

    def _obey(self, key: int, method: str, shared: tuple[Any, ...], own: Any) -> Any:
        if method == "open":
            size, folder = shared
            self._factors[key] = Factor(self._comm, size, folder, own)
            return None
        factor = self._factors.pop(key) if method == "close" else self._factors[key]
        return getattr(factor, method)(*shared, own)

    def _serve(self) -> None:
        while True:
            since = time.monotonic()
            while not self._post.Iprobe(0, ORDER):
                time.sleep(min(NAP_SHARE * (time.monotonic() - since), POLL_SECONDS))
            if (order := self._post.recv(source=0, tag=ORDER)) is None:
                return
            with suppress(NoRoom, Failed):  # The first process has the same error, and reports it.
                self._obey(order[0], order[1], order[2], None)

    def _close(self, key: int) -> None:
        if key in self._factors:
            with suppress(Exception):  # It must not end MUMPS's thread.
                self.order(key, "close")

    def _close_all(self) -> None:
        """PETSc must not be shut down under a factorisation, so this waits for one that was given up."""
        for key in list(self._factors) if self.leads else ():
            self.discard(key)
        self._started(self._remove_files).result()

    def _remove_files(self) -> None:
        for factor in list(self._factors.values()):
            factor.remove_files()

    def _note_signal(self, handler: Callable[..., object], *arguments: object) -> None:
        self._signalled = True
        handler(*arguments)

    def _relay_signals(self) -> None:
        while not self._dismissed.wait(POLL_SECONDS):
            if self._post.Iprobe(MPI.ANY_SOURCE, SIGNAL):
                number = self._post.recv(tag=SIGNAL)
                if not (self._signalled or self._dismissed.wait(GRACE_SECONDS) or self._signalled):
                    os.kill(os.getpid(), number)


_crew: Crew | None = None
_making = threading.Lock()


def join_world() -> Crew:
    """Make one crew of all the processes that were launched together. Each of them must call this."""
    global _crew
    neighbours = MPI.COMM_WORLD.Split_type(MPI.COMM_TYPE_SHARED)
    memory.share_among(neighbours.size)
    neighbours.Free()
    _crew = Crew(MPI.COMM_WORLD)
    mumps.world_size = _crew.size
    return _crew


def current() -> Crew:
    """The crew that this process has joined, or else one of itself alone."""
    global _crew
    with _making:
        _crew = _crew or Crew(MPI.COMM_SELF)
    return _crew
