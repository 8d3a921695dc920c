import _thread
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
from sparse_matrices import as_matrix, bordered, grid, scattered, system_of, with_slacks

from iipm_cli.errors import TimeLimitReached
from iipm_cli.machine._clock import Clock
from iipm_cli.machine._rehearsal import Rehearsal

LARGE = {
    "tree": lambda rng: with_slacks(grid(150)),
    "dense": lambda rng: with_slacks(scattered(rng, 1500, 3000, 5)),
    "wide": lambda rng: with_slacks(scattered(rng, 60, 40_000, 6)),
    "long": lambda rng: with_slacks(scattered(rng, 700, 2500, 45)),
    "bordered": lambda rng: bordered(rng, 30_000, 4),
    "scenarios": lambda rng: scenarios(rng),
    "hours": lambda rng: hours(),
}
counts_threads = pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")


def scenarios(rng, count=1000):
    """Dense blocks that each meet 60 linking columns."""
    blocks = sp.block_diag([sp.csc_array(rng.normal(size=(24, 40)))] * count)
    return sp.hstack([blocks, sp.csc_array(rng.normal(size=(24 * count, 60)))], format="csc")


def test_the_updates_of_a_border_are_shared_out():
    A = as_matrix(scenarios(np.random.default_rng(0)))
    assert [system_of(A, threads, Clock()).shares[0] > 3 for threads in (1, 4)] == [False, True]


def test_tall_panels_are_cut_for_many_threads():
    A = as_matrix(LARGE["dense"](np.random.default_rng(0)))
    assert [system_of(A, threads, Clock()).shares[2] > 0 for threads in (4, 12)] == [False, True]


def hours(count=30_000, kinds=6):
    """Each kind of column for all hours, and then the next kind."""
    rng = np.random.default_rng(0)
    kind = [sp.kron(sp.eye(count), rng.normal(size=(3, 1))) for _ in range(kinds)]
    return sp.hstack([sp.csc_array(each) for each in kind], format="csc")


def test_columns_that_are_listed_by_kind_are_summed_on_all_threads():
    assert system_of(as_matrix(hours()), 4, Clock()).shares[1] == 4


def thread_ids():
    return set(os.listdir("/proc/self/task"))


def all_end(workers):
    """A thread stays listed for a moment after its last instruction."""
    deadline = time.monotonic() + 10
    while workers & thread_ids() and time.monotonic() < deadline:
        time.sleep(0.001)
    return not workers & thread_ids()


def solved(A, threads):
    rng = np.random.default_rng(1)
    system = system_of(as_matrix(A), threads, Clock())
    for _ in range(2):
        system.factor(10 ** rng.uniform(-1, 1, A.shape[1]))
        x, y, aty = system.solution(rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0]))
    return np.concatenate([x, y, aty, system.product(x), system.transposed_product(y)])


@pytest.mark.parametrize("shape", LARGE)
@pytest.mark.parametrize("threads", [2, 5, 12])
def test_threads_agree_with_one_and_repeat_bit_for_bit(shape, threads):
    A = LARGE[shape](np.random.default_rng(0))
    shared = solved(A, threads)
    np.testing.assert_allclose(shared, solved(A, 1), rtol=0, atol=1e-7)
    assert np.array_equal(shared, solved(A, threads))


def test_systems_in_several_python_threads_do_not_meet():
    A = LARGE["dense"](np.random.default_rng(0))
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(solved, [A] * 3, [2] * 3))
    assert all(np.array_equal(answer, solved(A, 2)) for answer in answers)


@counts_threads
@pytest.mark.parametrize(("side", "threads", "started"), [(150, 1, 0), (150, 3, 2), (10, 3, 0)])
def test_workers_start_only_if_allowed_and_useful_and_end_with_the_system(side, threads, started):
    before = thread_ids()
    system = system_of(as_matrix(grid(side)), threads, Clock())
    system.drop_dependent_rows()
    workers = thread_ids() - before
    assert len(workers) == started
    del system
    assert all_end(workers)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_frees_a_system_without_waiting_for_its_parents_threads():
    system = system_of(as_matrix(grid(150)), 3, Clock())
    system.drop_dependent_rows()
    if not (child := os.fork()):
        signal.alarm(20)
        del system
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0


@counts_threads
@pytest.mark.parametrize("threads", [1, 3])
def test_a_time_limit_ends_the_workers_and_the_system_still_works(threads):
    A = with_slacks(scattered(np.random.default_rng(0), 3000, 6000, 5))
    before, d, g = thread_ids(), np.ones(9000), np.ones(3000)
    system = system_of(as_matrix(A), threads, Clock())
    clock = Clock()
    system.factor(d, clock=clock)
    whole, expected = clock.elapsed, system.solution(None, g)[0]
    stops = 0
    for share in (0.3, 0.1, 0.01, 0):
        try:
            system.factor(d, clock=Clock(share * whole))
        except TimeLimitReached:
            stops += 1
            assert all_end(thread_ids() - before)
    assert stops >= 2
    system.factor(d, clock=Clock())
    assert np.array_equal(system.solution(None, g)[0], expected)


@pytest.fixture
def ctrl_c_raises():
    """A shell starts its background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_is_raised_from_inside_a_factorisation(ctrl_c_raises):
    A = LARGE["dense"](np.random.default_rng(0))
    system, d, clock = system_of(as_matrix(A), 2, Clock()), np.ones(A.shape[1]), Clock(30)
    timer = threading.Timer(0.05, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        # `map` runs no bytecode between the calls, so only the kernel can notice the signal.
        list(map(system.factor, [d] * 10**5, [None] * 10**5, [clock] * 10**5))
    assert clock.elapsed < 30


def test_a_rehearsal_does_the_same_work_on_one_thread_and_notes_each_job():
    def solved():
        system = system_of(A := as_matrix(with_slacks(grid(150))), 4, Clock())
        system.drop_dependent_rows()
        return system.solution(None, np.ones(A.rows))[1]

    expected = solved()
    with Rehearsal() as rehearsal:
        found = solved()
    _, _, _, alone, shared = np.transpose(rehearsal.jobs)
    assert np.array_equal(found, expected)
    assert (shared <= alone).all() and shared.sum() < alone.sum()
