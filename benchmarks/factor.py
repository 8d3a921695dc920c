"""The rate at which a model's matrix is factored, against this machine's dgemm."""

import argparse
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp
from threadpoolctl import threadpool_limits

import iipm_cli
from iipm_cli.linalg.system import analyse
from iipm_cli.machine._clock import Clock
from iipm_cli.problem import Matrix

DGEMM_SIZE = 2000


def with_slacks(model: iipm_cli.Model) -> Matrix:
    """The model's matrix as it stands, with a column for each inequality."""
    slacks = sp.eye_array(len(model.row_lower), format="csc")[:, model.row_lower != model.row_upper]
    A = sp.hstack([model.A, slacks], format="csc")
    A.sort_indices()
    return Matrix(*A.shape, A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data)


def best_seconds(action: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def dgemm_rate(threads: int, repeats: int) -> float:
    """Operations a second."""
    square = np.random.default_rng(0).normal(size=(DGEMM_SIZE, DGEMM_SIZE))
    with threadpool_limits(threads):
        return 2 * DGEMM_SIZE**3 / best_seconds(partial(np.matmul, square, square.copy()), repeats)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.factor", description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--repeats", type=int, default=5, help="the best time of this many counts")
    arguments = parser.parse_args()

    matrix, peak = with_slacks(iipm_cli.read(arguments.model)), dgemm_rate(1, arguments.repeats)
    d, g = np.ones(matrix.columns), np.ones(matrix.rows)
    print(f"dgemm on one thread: {peak / 1e9:.1f} GFlop/s")
    for threads in sorted(set(arguments.threads) - {1}):
        print(
            f"dgemm's own speed-up on {threads} threads: {dgemm_rate(threads, arguments.repeats) / peak:.2f}"
        )
    print(
        "threads       form  nonzeros   GFlop  analyse ms  factor ms  solve ms  GFlop/s  of dgemm  speed-up"
    )
    first = None
    for threads in arguments.threads:
        clock = Clock()
        system = analyse(matrix, threads, clock).system(clock)
        analysis = clock.elapsed
        system.drop_dependent_rows()
        factor = best_seconds(partial(system.factor, d), arguments.repeats)
        solve = best_seconds(partial(system.solution, d, g), arguments.repeats)
        first, rate = first or factor, system.flops / factor
        print(
            f"{threads:7} {system.form:>10} {system.factor_nonzeros:9} {system.flops / 1e9:7.2f} "
            f"{1e3 * analysis:11.1f} {1e3 * factor:10.2f} {1e3 * solve:9.2f} "
            f"{rate / 1e9:8.1f} {rate / peak:9.0%} {first / factor:9.2f}"
        )


if __name__ == "__main__":
    main()
