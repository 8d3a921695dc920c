"""Whether the outcome hangs on luck: each model under permutations, thread counts and vector widths."""

import argparse
import os
import re
import statistics
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.compare import report
from benchmarks.sets import located
from iipm_cli import Model, ModelError, Result, solve
from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.expected import Answer
from iipm_cli.batch.models import MODEL_EXTENSION, find_models
from iipm_cli.batch.tally import VERDICTS
from iipm_cli.data.text import safe
from iipm_cli.formats.reading import load
from iipm_cli.linalg.dense._dense import LANES

KINDS = ("permuted", "threads", "widths")


class Runs(NamedTuple):
    given: Result
    """In the file's order, on one thread, with the widest vectors. Each other run changes one of those."""
    permuted: list[Result]
    threads: list[Result]
    widths: list[Result]

    def all(self) -> list[Result]:
        return [self.given, *self.permuted, *self.threads, *self.widths]

    def agreeing(self) -> int:
        """How many have the commonest outcome, if that is a verdict."""
        rows = [{"status": run.status, "objective": run.objective} for run in self.all()]
        answers = (
            Answer("", run.status, run.objective if run.status == "optimal" else None, 0)
            for run in self.all()
            if run.status in VERDICTS
        )
        return max((sum(not answer.difference(row) for row in rows) for answer in answers), default=0)

    def spread(self) -> float:
        """The most iterations over the fewest."""
        counts = [max(1, run.iterations) for run in self.all()]
        return max(counts) / min(counts)


def permuted(model: Model, seed: int) -> Model:
    rng = np.random.default_rng(seed)
    rows, columns = rng.permutation(model.rows), rng.permutation(model.columns)
    return Model(
        model.c[columns],
        model.A[rows][:, columns],
        *(model.row_lower[rows], model.row_upper[rows], model.col_lower[columns], model.col_upper[columns]),
        offset=model.offset,
        maximize=model.maximize,
    )


@contextmanager
def vector_width(lanes: int) -> Iterator[None]:
    """Solve as on a processor whose widest vectors hold `lanes` numbers; the first of LANES is used."""
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith("iipm_cli.") and vars(module).get("LANES") is LANES:
                stack.enter_context(mock.patch.object(module, "LANES", LANES[LANES.index(lanes) :]))
        yield


def vary(model: Model, permutations: int, threads: list[int], time_limit: float) -> Runs:
    def run(model: Model, threads: int = 1) -> Result:
        return solve(model, relax=True, threads=threads, time_limit=time_limit)

    runs = Runs(
        run(model),
        [run(permuted(model, seed)) for seed in range(permutations)],
        [run(model, count) for count in threads],
        [],
    )
    for lanes in LANES[1:]:
        with vector_width(lanes):
            runs.widths.append(run(model))
    return runs


def _span(results: list[Result]) -> str:
    counts = sorted(result.iterations for result in results)
    return "–".join(map(str, dict.fromkeys(counts[:1] + counts[-1:])))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.spread", description=__doc__)
    parser.add_argument("paths", nargs="+", metavar="PATH", help="models, folders or downloaded sets")
    parser.add_argument("--permutations", type=int, default=4, metavar="N", help="default %(default)s")
    parser.add_argument("--threads", type=int, nargs="*", default=[2, 4], metavar="N", help="default 2 4")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth model only")
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="S", help="default %(default)g")
    flags = parser.parse_args()
    if flags.every < 1:
        parser.error("--every must be at least 1")
    files = [model.file for model in find_models(map(located, flags.paths))][:: flags.every]
    names = [safe(re.sub(MODEL_EXTENSION, "", os.path.basename(file))) for file in files]

    print(report.machine([]))
    print(f"Iterations as given; in {flags.permutations} orders; with threads {flags.threads}; ", end="")
    print(f"with vectors of {list(LANES[1:])} numbers instead of {LANES[0]}.")
    heading = "<" + "model".ljust(max(map(len, names)))
    table = report.Table(heading, "<status     ", "given", *(k.rjust(8) for k in KINDS), "restarts", "agree")
    spreads, steady = [], 0
    for name, file in zip(names, files, strict=True):
        runs = vary(load(file, warn=lambda text: None), flags.permutations, flags.threads, flags.time_limit)
        spans, count = (_span(getattr(runs, kind)) for kind in KINDS), len(runs.all())
        restarts = sum(run.restarts for run in runs.all())
        table.row(
            name, runs.given.status, runs.given.iterations, *spans, restarts, f"{runs.agreeing()}/{count}"
        )
        spreads.append((runs.spread(), name))
        steady += runs.agreeing() == count
    median = statistics.median(spread for spread, _ in spreads)
    print(f"\nAll runs give the same verdict on {steady} of {len(files)} models.")
    print(
        "The most iterations over the fewest: {:.2f} at the median, {:.2f} on {}.".format(
            median, *max(spreads)
        )
    )
    return int(steady < len(files))


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BatchError, ModelError, OSError) as error:
        sys.exit(str(error))
