"""The time to write a model and a solution of a million entries, against HiGHS."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import highspy
import numpy as np

from benchmarks.compare import report
from benchmarks.growth import distribution_plan
from iipm_cli import Model, solve
from iipm_cli.formats.solution.writer import write_solution

Writer = Callable[[str], object]
Case = tuple[str, str, Writer, Writer]
"""What is written, the file's extension, and iipm's and HiGHS's writers."""


def _plan(entries: int, size: Callable[[Model], int]) -> Model:
    """With its names made, as those of a model that was read are."""
    model = distribution_plan(max(1, round(10 * entries / size(distribution_plan(10)))))
    return model.replace(row_names=model.row_names, col_names=model.col_names)


def _in_highs(model: Model, folder: str) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    model.write(path := Path(folder, "given.mps"))
    highs.readModel(str(path))
    return highs


def cases(entries: int, folder: str) -> Iterator[Case]:
    model = _plan(entries, lambda model: model.nonzeros)
    highs = _in_highs(model, folder)
    for extension in ("mps", "lp"):
        yield f"model, {model.nonzeros:,} nonzeros", extension, model.write, highs.writeModel

    # Random numbers need all their digits, as those of an interior point do.
    model, rng = _plan(entries, lambda model: model.rows + model.columns), np.random.default_rng(0)
    (x, z), (activities, y) = rng.normal(size=(2, model.columns)), rng.normal(size=(2, model.rows))
    result = replace(solve(distribution_plan(1)), x=x, reduced_costs=z, activities=activities, duals=y)
    highs, solution = _in_highs(model, folder), highspy.HighsSolution()
    solution.col_value, solution.col_dual, solution.row_value, solution.row_dual = x, z, activities, y
    solution.value_valid = solution.dual_valid = True
    highs.setSolution(solution)
    what = f"solution, {model.rows + model.columns:,} lines"
    for extension in ("txt", "csv", "json"):
        # HiGHS's table, like iipm's files, has a line with the name, value and dual of each row and column.
        yield (
            what,
            extension,
            partial(write_solution, model, result),
            lambda path: highs.writeSolution(path, 1),
        )


def _timed(write: Writer, path: Path, runs: int) -> tuple[float, float]:
    """The least seconds, and the megabytes."""
    times = []
    for _ in range(runs):
        path.unlink(missing_ok=True)
        started = time.perf_counter()
        write(str(path))
        times.append(time.perf_counter() - started)
    return min(times), path.stat().st_size / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.writers", description=__doc__)
    parser.add_argument("--entries", type=int, default=10**6, metavar="N", help="default %(default)s")
    parser.add_argument("--runs", type=int, default=3, metavar="N", help="the best of these counts")
    flags = parser.parse_args()
    print(report.machine(["highspy"]))
    table = report.Table(
        "<" + "what".ljust(26), "<format", "iipm s", "HiGHS s", "ratio", "iipm MB", "HiGHS MB"
    )
    with tempfile.TemporaryDirectory() as folder:
        for what, extension, *writers in cases(flags.entries, folder):
            path = Path(folder, f"written.{extension}")
            (ours, size), (theirs, their_size) = (_timed(write, path, flags.runs) for write in writers)
            figures = (ours, theirs, ours / theirs, size, their_size)
            table.row(what, extension, *(f"{figure:.2f}" for figure in figures))


if __name__ == "__main__":
    main()
