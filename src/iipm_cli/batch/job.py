"""One model's way to its row: read and solved in a worker process, whatever happens to that process."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.worker import Worker, WorkerDied, WorkerStopped
from iipm_cli.data.text import widening_text
from iipm_cli.errors import ModelError, OptionError
from iipm_cli.formats.files import Files, gather
from iipm_cli.formats.smps.shape import Sample
from iipm_cli.options import Options

Row: TypeAlias = dict[str, Any]

# The solver keeps its own time limit. A worker is taken to hang, and is killed, once it has used this
# multiple of the limit plus these seconds, which leave room for starting and for reading the model.
HANG_FACTOR = 1.5
HANG_SECONDS = 10.0


@dataclass(frozen=True)
class Job:
    file: str
    options: Options
    format: str | None = None
    sample: Sample | None = None
    """For a stochastic program; other models are solved as they are."""
    content: Files | None = None
    """The files' bytes, for a machine that does not have them."""


class Share(NamedTuple):
    """How many jobs run at once on a machine, and under each cap on memory that holds only for some."""

    processes: int
    under_cap: Mapping[int, int] | None = None


def patience(time_limit: float | None) -> float | None:
    """The seconds after which a worker is taken to hang."""
    return None if time_limit is None else HANG_FACTOR * time_limit + HANG_SECONDS


def attempt(job: Job, worker: Worker, abandoned: Callable[[], bool], share: Share) -> Row:
    """The job's row, with at least `status` and `message`. It means nothing once `abandoned()` is true.

    If its share of the memory was too small, the row has `needs_all_memory`.
    Raises BatchError if the worker could solve no model at all.
    """
    job = replace(job, options=replace(job.options, threads=worker.threads))
    timeout = patience(job.options.time_limit)
    try:
        outcome = worker.call(partial(_solve_or_report, job, share), timeout, abandoned)
    except WorkerDied as error:
        return {"status": "crashed", "message": str(error)}
    except WorkerStopped:
        message = "the worker process was still busy long after the time limit, and was killed"
        return {"status": "time_limit", "message": message, "solve_seconds": timeout}
    if isinstance(outcome, BatchError):
        raise outcome
    return outcome


def unreadable(file: str, error: OSError | ModelError) -> Row:
    if isinstance(error, OSError) and error.strerror:
        return {"status": "error", "message": f"{error.filename or file}: {error.strerror}"}
    return {"status": "error", "message": str(error)}


def _solve_or_report(job: Job, share: Share) -> Row | BatchError:
    """Runs in the worker process, the only one that loads NumPy."""
    try:
        return _solve(job, share)
    except ImportError as error:
        cause = str(error).strip().partition("\n")[0]
        return BatchError(f"iipm is not fully installed for {sys.executable} ({cause}); install it again")


def _solve(job: Job, share: Share) -> Row:
    from time import perf_counter

    from iipm_cli import solver
    from iipm_cli.driver.messages import lacked_memory
    from iipm_cli.formats.reading import load
    from iipm_cli.formats.solution.writer import summary
    from iipm_cli.linalg.memory import share_among

    share_among(*share)
    warnings: list[str] = []
    try:
        started = perf_counter()
        files = job.content or gather(job.file, job.format)
        model = load(files, warn=warnings.append, sample=job.sample if files.format == "smps" else None)
        read_seconds = perf_counter() - started
        if job.options.exact and (rounding := solver.rounding_text(model)):
            warnings.append(f"{job.file}: {rounding}")
        result = solver.run(model, job.options)
        if result.widened_rows:
            warnings.append(f"{job.file}: {widening_text(result, model.row_names.__getitem__)}")
        row = summary(model, result, read_seconds)
        if share.processes > 1 and lacked_memory(result, job.options):
            row["needs_all_memory"] = True
    except (ModelError, OptionError) as error:
        row = {"status": "error", "message": str(error)}
    except MemoryError as error:
        row = {"status": "error", "message": f"out of memory: {error}".rstrip(": ")}
        row["needs_all_memory"] = share.processes > 1
    except OSError as error:
        row = unreadable(job.file, error)
    return row | {"warnings": warnings}
