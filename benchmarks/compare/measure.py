"""Time one solver on one model, in a process of its own so that its peak memory is its own too."""

from __future__ import annotations

import bz2
import gzip
import lzma
import math
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.compare.solvers import HIGHS, SOLVERS, Settings
from iipm_cli.batch.job import patience
from iipm_cli.batch.tally import VERDICTS
from iipm_cli.batch.worker import Worker, WorkerDied, WorkerStopped
from iipm_cli.machine.resources import peak_memory

# The best of several runs is reported. The first pays for imports, so it counts only if it dwarfs them.
MOST_RUNS = 5
ENOUGH_SECONDS = 1.0
LONG_SECONDS = 10.0
# A solver that races another gets this much more, so that a slow first run does not put it out.
SPARE_SECONDS = 0.1
OPENERS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


@dataclass
class Measurement:
    status: str
    objective: float = math.nan
    iterations: int = 0
    seconds: float = math.nan
    read_seconds: float = math.nan
    megabytes: float = math.nan
    phase_seconds: dict[str, float] = field(default_factory=dict)
    algorithm: str = ""
    """For "highs", the one that was fastest."""


def measure(solver: str, path: str, settings: Settings, status: str | None = None) -> Measurement:
    """`status` is the right one, if it is known."""
    if solver == "highs":
        return _fastest(path, settings, (status,) if status else VERDICTS)
    timeout = patience(settings.time_limit + LONG_SECONDS)
    with Worker(settings.threads) as worker:
        try:
            return worker.call(partial(_measure_here, solver, path, settings), timeout)
        except WorkerStopped:
            return Measurement("time_limit")
        except WorkerDied as error:
            print(f"{path}: {solver}: {error}", file=sys.stderr)
            return Measurement("crashed")


def _fastest(path: str, settings: Settings, wanted: tuple[str, ...]) -> Measurement:
    """Each of HiGHS's solvers is stopped once an earlier one has beaten it."""
    best = Measurement("time_limit", seconds=settings.time_limit)
    for algorithm in HIGHS:
        limit = min(settings.time_limit, best.seconds + SPARE_SECONDS)
        run = measure(algorithm, path, settings._replace(time_limit=limit))
        if run.status in wanted and run.seconds < best.seconds:
            best = replace(run, algorithm=algorithm)
    return best


@contextmanager
def unpacked(file: str) -> Iterator[str]:
    """The model as a plain file: not every solver reads every compression, and its cost is not theirs."""
    path = Path(file)
    if (opener := OPENERS.get(path.suffix.lower())) is None:
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, path.stem)
        with opener(path) as source, plain.open("wb") as target:
            shutil.copyfileobj(source, target)
        yield str(plain)


def _measure_here(name: str, path: str, settings: Settings) -> Measurement:
    solver = SOLVERS[name]
    reads: list[float] = []
    runs: list[Measurement] = []
    while not _enough([run.seconds for run in runs]):
        # A fresh model each time, or HiGHS would start from its last solution.
        read_seconds, model = _timed(partial(solver.read, path))
        seconds, (status, objective, iterations, phases) = _timed(solver.prepare(model, settings))
        del model
        reads.append(read_seconds)
        runs.append(Measurement(status, objective, iterations, seconds, 0, peak_memory() / 1e6, phases or {}))
    while not _enough(reads):
        reads.append(_timed(partial(solver.read, path))[0])
    best = min(runs, key=lambda run: run.seconds)
    # Later runs add what the allocator has kept from earlier ones.
    best.megabytes, best.read_seconds = runs[0].megabytes, min(reads)
    return best


def _enough(times: list[float]) -> bool:
    return len(times) >= MOST_RUNS or sum(times[1:]) >= ENOUGH_SECONDS or sum(times) >= LONG_SECONDS


def _timed(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    value = call()
    return time.perf_counter() - started, value
