"""Run one step of a solve beside another. The kernels release the interpreter while they work."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial
from threading import Thread
from typing import Generic, Self, TypeVar

from iipm_cli.machine._clock import Clock

T = TypeVar("T")

POLL_SECONDS = 0.05
LEAST_ENTRIES = 20_000
"""A few passes over a matrix with fewer entries end too soon to be worth starting a thread."""


def is_worth_a_thread(threads: int, entries: int) -> bool:
    return threads > 1 and entries >= LEAST_ENTRIES


class Background(Generic[T]):
    """A job that is given a clock to poll. Leaving the `with` block stops it, and waits until it has ended.

    If it is not `threaded`, or the system refuses a thread, it runs when its result is asked for.
    """

    _error: BaseException | None = None

    def __init__(self, job: Callable[[Clock], T], clock: Clock, threaded: bool) -> None:
        self._job, self._clock = job, clock
        self._thread = Thread(target=self._run, daemon=True) if threaded else None

    def __enter__(self) -> Self:
        if self._thread:
            self._branch = self._clock.branch()
            try:
                self._thread.start()
            except RuntimeError:
                self._thread = None
        return self

    def __exit__(self, *_: object) -> None:
        if self._thread:
            self._branch.stop()
            self._thread.join()

    def result(self) -> T:
        if not self._thread:
            return self._job(self._clock)
        while self._thread.is_alive():
            self._thread.join(POLL_SECONDS)
            self._clock.check()
        if self._error:
            raise self._error
        return self._value

    def _run(self) -> None:
        try:
            self._value = self._job(self._branch)
        except BaseException as error:
            self._error = error.with_traceback(None)  # Its frames would keep the job's arrays alive.


def side_by_side(jobs: Sequence[Callable[[Clock], T]], threads: int, clock: Clock) -> list[T]:
    """The result of each job."""
    results: dict[int, T] = {}

    def keep(index: int, clock: Clock) -> None:
        results[index] = jobs[index](clock)

    deal([partial(keep, index) for index in range(len(jobs))], threads, clock)
    return [results[index] for index in range(len(jobs))]


def deal(jobs: Sequence[Callable[[Clock], object]], threads: int, clock: Clock) -> None:
    """Each thread takes the next job that is left."""
    waiting = iter(jobs)

    def work(clock: Clock) -> None:
        for job in waiting:
            clock.check()
            job(clock)

    with ExitStack() as stack:
        others = [
            stack.enter_context(Background(work, clock, True)) for _ in range(min(threads, len(jobs)) - 1)
        ]
        work(clock)
        for other in others:
            other.result()
