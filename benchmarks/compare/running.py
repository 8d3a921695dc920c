"""The flags and the run that the folder benchmark and the growth benchmark share."""

from __future__ import annotations

import argparse
import shlex
import sys
from collections.abc import Sequence
from importlib.util import find_spec

from benchmarks.compare import report
from benchmarks.compare.comparison import Comparison
from benchmarks.compare.solvers import SOLVERS, Settings
from benchmarks.compare.store import Store
from iipm_cli.batch.expected import Answer
from iipm_cli.formats.atomic import check_writable
from iipm_cli.machine.resources import available_cores


def add_flags(parser: argparse.ArgumentParser, solvers: str, time_limit: float) -> None:
    parser.add_argument(
        "--solvers",
        type=_solver_names,
        default=solvers,
        help=f"some of {','.join(SOLVERS)} (default {solvers})",
    )
    parser.add_argument("--vertex", action="store_true", help="time each solver up to an optimal basis")
    parser.add_argument(
        "--time-limit", type=float, default=time_limit, metavar="S", help="default %(default)g"
    )
    parser.add_argument(
        "--threads", type=int, default=available_cores(), metavar="N", help="default all cores"
    )
    parser.add_argument("--output", metavar="FILE.csv", help="write every figure")
    parser.add_argument(
        "--store", metavar="FILE.json", help="keep the peers' figures, and reuse those it has"
    )


def _solver_names(text: str) -> list[str]:
    names = list(dict.fromkeys(text.split(",")))
    if unknown := set(names) - set(SOLVERS):
        raise argparse.ArgumentTypeError(f"{unknown.pop()!r} is unknown; use some of {','.join(SOLVERS)}")
    return names


def compare(
    module: str, cases: Sequence[tuple[str, str, Answer | None]], flags: argparse.Namespace
) -> list[Comparison]:
    """Measure each (name, file, answer), printing as it goes, and then the summary."""
    solvers = flags.solvers
    packages = [SOLVERS[solver].package for solver in solvers]
    if missing := [package for package in packages if package != "iipm" and not find_spec(package)]:
        sys.exit(
            f"{missing[0]} is not installed; run `pip install '.[bench]' {missing[0]}`, or choose --solvers"
        )
    for path in filter(None, (flags.output, flags.store)):
        check_writable(path, protect=[file for _, file, _ in cases])
    store = Store(flags.store, report.hardware()) if flags.store else None
    settings = Settings(flags.time_limit, flags.threads, flags.vertex)

    print(f"`{shlex.join(['python', '-m', module, *sys.argv[1:]])}`")
    print(report.machine(packages))
    table = report.model_table(name for name, _, _ in cases)
    comparisons = []
    for name, file, answer in cases:
        comparisons.append(Comparison.run(name, file, answer, solvers, settings, store))
        report.print_model(table, comparisons[-1])
        if flags.output:  # After each model, so that an interrupted run keeps its figures.
            report.write_csv(comparisons, flags.output)
    report.print_summary(comparisons)
    if store and store.reused:
        print(f"\n{len(store.reused)} of the peers' runs were stored, the oldest on {min(store.reused)}.")
    return comparisons


def exit_code(comparisons: Sequence[Comparison]) -> int:
    """1 if iipm ran and missed a model."""
    return int(any("iipm" in each.by_solver and not each.right("iipm") for each in comparisons))
