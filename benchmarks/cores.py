"""What many cores would make of a solve, measured on one: the gaps between jobs, and each job itself."""

import argparse
import heapq
import os
import re
import sys
import time
from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks.compare import report
from benchmarks.sets import located
from iipm_cli import Model, ModelError, solve
from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.models import MODEL_EXTENSION, find_models
from iipm_cli.data.text import safe
from iipm_cli.driver import runs
from iipm_cli.formats.reading import load
from iipm_cli.machine import background
from iipm_cli.machine._clock import Clock
from iipm_cli.machine._rehearsal import Rehearsal

HANDOVER = 3e-6
"""The seconds that it takes to start a job on waiting threads and to see it end. This is assumed."""


class Forecast(NamedTuple):
    """In seconds on many cores."""

    before: float
    """Presolve, scaling and the analysis."""
    gaps: float
    """All else that is outside the jobs."""
    jobs: float
    count: int


class Overlap:
    """Runs the steps that would overlap in turn, and keeps the clock that they would have had."""

    def __init__(self) -> None:
        self.saved = 0.0

    def now(self) -> float:
        return time.perf_counter() - self.saved

    def beside(self, step: Callable[[], object]) -> float:
        """When the step would end, if it began now on a core of its own."""
        start = self.now()
        step()
        end = self.now()
        self.saved += end - start
        return end

    def wait_until(self, moment: float) -> None:
        self.saved -= max(moment - self.now(), 0)

    def thread(self, target: Callable[[], object], daemon: bool) -> SimpleNamespace:
        """A step whose result nobody asks for is stopped, and so is not waited for."""
        ends: list[float] = []
        return SimpleNamespace(
            start=lambda: ends.append(self.beside(target)),
            is_alive=lambda: self.wait_until(ends[0]),
            join=lambda: None,
        )

    def deal(self, steps: Sequence[Callable[[Clock], object]], threads: int, clock: Clock) -> None:
        start, free = self.now(), [0.0] * threads
        for step in steps:
            heapq.heapreplace(free, free[0] + self.beside(partial(step, clock)) - self.now())
        self.wait_until(start + max(free))


def rehearsed(model: Model, threads: int) -> Forecast:
    overlap, prepare, spans = Overlap(), runs.prepare, []

    def timed(*given: Any, **named: Any) -> Any:
        start, first = overlap.now(), len(rehearsal.jobs)
        prepared = prepare(*given, **named)
        spans.append((overlap.now() - start, range(first, len(rehearsal.jobs))))
        return prepared

    with (
        mock.patch.object(background, "Thread", overlap.thread),
        mock.patch.object(background, "deal", overlap.deal),
        mock.patch.object(runs, "prepare", timed),
        Rehearsal() as rehearsal,
    ):
        result = solve(model, relax=True, threads=threads, device="cpu")
    _, _, _, alone, shared = np.reshape(rehearsal.jobs, (-1, 5)).T
    shared, early = shared + HANDOVER, np.zeros(len(alone), bool)
    for _, jobs in spans:
        early[jobs] = True
    preparing = sum(seconds for seconds, _ in spans)
    gaps = result.solve_seconds - overlap.saved - preparing - alone[~early].sum()
    return Forecast(preparing - (alone - shared)[early].sum(), gaps, shared[~early].sum(), len(shared))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.cores", description=__doc__)
    parser.add_argument("paths", nargs="+", metavar="PATH", help="models, folders or downloaded sets")
    parser.add_argument("--threads", type=int, default=16, metavar="N", help="default %(default)s")
    flags = parser.parse_args()
    files = [model.file for model in find_models(map(located, flags.paths))]
    names = [safe(re.sub(MODEL_EXTENSION, "", os.path.basename(file))) for file in files]
    print(report.machine([]))
    heading = "<" + "model".ljust(max(map(len, names)))
    table = report.Table(
        heading, "one thread s", "before s", "gaps s", "in jobs s", "    jobs", f"gain on {flags.threads}"
    )
    for name, file in zip(names, files, strict=True):
        model = load(file, warn=lambda text: None)
        alone = solve(model, relax=True, threads=1, device="cpu").solve_seconds
        *parts, count = rehearsed(model, flags.threads)
        table.row(name, *(f"{each:.2f}" for each in (alone, *parts)), str(count), f"{alone / sum(parts):.1f}")


if __name__ == "__main__":
    try:
        main()
    except (BatchError, ModelError, OSError) as error:
        sys.exit(str(error))
