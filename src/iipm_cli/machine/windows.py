"""The calls of kernel32 that the standard library does not make."""

import ctypes
import sys
from ctypes import wintypes

assert sys.platform == "win32"

_kernel = ctypes.WinDLL("kernel32")
_THIS_PROCESS = wintypes.HANDLE(-1)


class _MemoryStatus(ctypes.Structure):
    _fields_ = (
        ("size", wintypes.DWORD),
        ("load", wintypes.DWORD),
        ("physical", ctypes.c_uint64),
        ("others", ctypes.c_uint64 * 6),
    )


class _MemoryCounters(ctypes.Structure):
    _fields_ = (
        ("size", wintypes.DWORD),
        ("page_faults", wintypes.DWORD),
        ("peak", ctypes.c_size_t),
        ("present", ctypes.c_size_t),
        ("others", ctypes.c_size_t * 6),
    )


def usable_cores() -> int | None:
    """None if the process may run on all. A mask describes only one group of 64."""
    own, system = ctypes.c_size_t(), ctypes.c_size_t()
    _kernel.GetProcessAffinityMask(_THIS_PROCESS, ctypes.byref(own), ctypes.byref(system))
    return None if own.value == system.value else own.value.bit_count()


def physical_memory() -> int:
    status = _MemoryStatus(ctypes.sizeof(_MemoryStatus))
    _kernel.GlobalMemoryStatusEx(ctypes.byref(status))
    return int(status.physical)


def working_set() -> tuple[int, int]:
    """The bytes that this process holds now, and the most that it has held."""
    counters = _MemoryCounters(ctypes.sizeof(_MemoryCounters))
    _kernel.K32GetProcessMemoryInfo(_THIS_PROCESS, ctypes.byref(counters), counters.size)
    return counters.present, counters.peak
