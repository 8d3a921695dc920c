"""A fill-reducing order by nested dissection, from METIS.

Run as a script, this reads a graph from standard input and writes its order to standard output.
"""

import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.integer]

# METIS holds the interpreter until it is done. A graph that is expected to take more nanoseconds
# than this goes to a child process, which can be stopped.
UNINTERRUPTED_COST = 1e9
POLL_SECONDS = 0.05


def dissection_order(
    indptr: Indices, indices: Indices, seed: int, cost: float, check: Callable[[], None]
) -> NDArray[np.int32] | None:
    """The nodes in the order of their elimination, or None if a child process could not find one.

    `cost` is the expected time in nanoseconds. `check` raises when it is time to stop.
    """
    check()
    if cost <= UNINTERRUPTED_COST:
        return _dissect(indptr, indices, seed)
    try:
        return _dissect_in_child(indptr, indices, seed, check)
    except OSError:
        return None


def _dissect(indptr: Indices, indices: Indices, seed: int) -> NDArray[np.int32]:
    import pymetis

    kind = pymetis.zero_copy_dtype()
    graph = pymetis.CSRAdjacency(indptr.astype(kind, copy=False), indices.astype(kind, copy=False))
    # Uneven parts allow smaller separators, but suit some graphs badly, so the seeds take turns.
    options = pymetis.Options(ufactor=100 if seed % 2 else 400, seed=seed)
    return np.array(pymetis.nested_dissection(graph, options=options)[0], dtype=np.int32)


def _dissect_in_child(
    indptr: Indices, indices: Indices, seed: int, check: Callable[[], None]
) -> NDArray[np.int32] | None:
    command = [sys.executable or "", "-P", __file__]
    pipe = subprocess.PIPE
    with (
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as child,
        ThreadPoolExecutor(1) as courier,
    ):
        try:
            exchange = courier.submit(child.communicate, pickle.dumps((indptr, indices, seed)))
            while not wait([exchange], POLL_SECONDS).done:
                check()
        finally:
            child.kill()
    order = exchange.result()[0]
    return np.frombuffer(order, dtype=np.int32) if len(order) == 4 * (len(indptr) - 1) else None


if __name__ == "__main__":
    sys.stdout.buffer.write(_dissect(*pickle.load(sys.stdin.buffer)).tobytes())
