"""What the operating system says of its cores and memory, and of a process."""

import math
import os
import sys
from contextlib import suppress
from functools import cache

from iipm_cli.machine import control_groups

MOST_THREADS = 1024
"""Far more than a factorisation can keep busy."""

# Linux's getrusage counts what the parent held when it started this process, until this one has held more.
# The true peak is in a file that takes as long to read as a tiny model takes to presolve.
_peak_is_own = False


def available_cores() -> int:
    """The cores that this process may run on, but no more than a container's CPU quota keeps busy."""
    return max(1, math.ceil(min(_usable_cores() or os.cpu_count() or 1, _cpu_quota())))


def default_threads() -> int:
    """The available cores, but no more than OMP_NUM_THREADS or else a Slurm task's share allows."""
    return _cores_within("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK")


def allotted_cores() -> int:
    """For several processes together. OMP_NUM_THREADS speaks of one."""
    return _cores_within("SLURM_CPUS_PER_TASK")


def _cores_within(*variables: str) -> int:
    for name in variables:
        outermost = os.environ.get(name, "").partition(",")[0].strip()
        if outermost.isdecimal() and int(outermost):
            return min(int(outermost), available_cores())
    return available_cores()


def thread_count(asked: int | None) -> int:
    return min(asked or default_threads(), MOST_THREADS)


def _usable_cores() -> int | None:
    if sys.platform == "win32":
        from iipm_cli.machine import windows

        return windows.usable_cores()
    if sys.platform == "darwin":
        # Each pass waits for its slowest thread, so Apple's efficiency cores would hold up the others.
        return _sysctl("hw.perflevel0.logicalcpu")
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None


def _sysctl(name: str) -> int | None:
    import ctypes

    value = ctypes.c_int()
    size = ctypes.c_size_t(ctypes.sizeof(value))
    ask = ctypes.CDLL(None).sysctlbyname
    failed = ask(name.encode(), ctypes.pointer(value), ctypes.pointer(size), None, ctypes.c_size_t(0))
    return None if failed else value.value


@cache
def _cpu_quota() -> float:
    """The least quota, in cores, of this process's control groups."""
    quotas = control_groups.settings("cpu", "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return min((each[0] / each[1] for each in quotas if len(each) == 2 and all(each)), default=math.inf)


def physical_memory() -> int:
    if sys.platform == "win32":
        from iipm_cli.machine import windows

        return windows.physical_memory()
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def peak_memory() -> int:
    """The most bytes that this process has held at once."""
    if sys.platform == "win32":
        from iipm_cli.machine import windows

        return windows.working_set()[1]
    import resource

    global _peak_is_own
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    if not _peak_is_own:
        own = _status_bytes("VmHWM:") or peak
        _peak_is_own, peak = own >= peak, own
    return peak


def present_memory() -> int:
    """The bytes that this process holds, or 0 where the system does not say."""
    if sys.platform == "win32":
        from iipm_cli.machine import windows

        return windows.working_set()[0]
    return _status_bytes("VmRSS:")


def mapped_memory() -> int:
    """The addresses that this process has reserved, or 0 where the system does not say."""
    return _status_bytes("VmSize:")


def _status_bytes(key: str) -> int:
    return 1024 * int(control_groups.process_file("status").partition(key)[2].partition("kB")[0] or 0)


def processor_time(pid: int) -> object:
    """Something that changes as the process computes. None if it is ready to run, or there is no telling."""
    with suppress(OSError, ValueError):
        if sys.platform == "linux":
            with open(f"/proc/{pid}/stat", "rb") as file:
                state, *figures = file.read().rpartition(b")")[2].decode().split()
            return None if state == "R" else figures[10:12]
        if sys.platform == "darwin":
            import subprocess

            command = ["/bin/ps", "-o", "state=,time=", "-p", str(pid)]
            state, used = subprocess.run(command, capture_output=True, text=True).stdout.split()
            return None if state.startswith("R") else used
    # In a virtual environment on Windows, the process is a launcher that is always idle.
    return None
