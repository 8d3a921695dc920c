"""Refuse a factor that cannot fit, before the system kills the process for touching it."""

import sys
from collections.abc import Iterator, Mapping

from iipm_cli.data.text import bytes_text
from iipm_cli.machine import control_groups, resources

# Less than this is not worth the look at the system's caps; if it fails, the allocation says so.
NEGLIGIBLE_BYTES = 32 * 2**20

_processes = 1
_under_cap: Mapping[int, int] = {}


def share_among(processes: int, under_cap: Mapping[int, int] | None = None) -> None:
    """From now on, count on only this process's share of the machine's and the container's memory.

    `under_cap` counts the processes under each of `control_groups.memory_caps`, where that is not all.
    """
    global _processes, _under_cap
    _processes, _under_cap = processes, under_cap or {}


def is_shared() -> bool:
    return _processes > 1


def require(needed: float) -> None:
    """Raise MemoryError unless this process may take `needed` bytes more."""
    if reason := shortfall(needed):
        raise MemoryError(reason)


def shortfall(needed: float) -> str | None:
    """Why this process may not take `needed` bytes more, or None if it may."""
    if needed < NEGLIGIBLE_BYTES:
        return None
    room, cap = min(_headrooms())
    if needed <= room:
        return None
    return (
        f"factoring this model needs about {bytes_text(needed)}, but {cap} leaves "
        f"{bytes_text(max(room, 0))}; allow more memory, or use a machine that has it"
    )


def _headrooms() -> Iterator[tuple[float, str]]:
    resident, share = resources.present_memory(), "this job's share of " if _processes > 1 else ""
    yield resources.physical_memory() / _processes - resident, f"{share}this machine's memory"
    for group, cap in control_groups.memory_caps().items():
        yield cap / _under_cap.get(group, _processes) - resident, f"{share}the container's memory cap"
    if sys.platform != "win32":
        import resource

        if (address_space := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            yield address_space - resources.mapped_memory(), "the address-space cap (ulimit -v)"
