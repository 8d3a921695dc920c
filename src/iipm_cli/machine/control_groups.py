"""The limits that a container or a job scheduler sets through Linux's control groups, version 2 or 1."""

import os
from collections.abc import Iterator

PROCESS = "/proc/self"
CGROUPS = "/sys/fs/cgroup"


def settings(controller: str, version_2: str, *version_1: str) -> Iterator[list[int]]:
    """The numbers in the named files, for this process's group and each above it that sets a limit."""
    return (numbers for _, numbers in _limiting(controller, version_2, version_1))


def memory_caps() -> dict[int, int]:
    """Outermost first, by a number that is the same for all processes of a machine under that cap."""
    found = _limiting("memory", "memory.max", ("memory.limit_in_bytes",))
    return {os.stat(folder).st_ino: cap for folder, (cap, *_) in found}


def _limiting(controller: str, version_2: str, version_1: tuple[str, ...]) -> Iterator[tuple[str, list[int]]]:
    for line in _read(PROCESS, "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        parts, files = [part for part in path.split("/") if part], version_1 if controllers else (version_2,)
        # The list may be in another order than the name of its mount.
        mount = ",".join(sorted(controllers.split(",")))
        mount = controllers if os.path.isdir(os.path.join(CGROUPS, controllers)) else mount
        for depth in range(len(parts) + 1):
            folder = os.path.join(CGROUPS, mount, *parts[:depth])
            words = " ".join(_read(folder, file) for file in files).split()
            if words and all(word.isdigit() for word in words):
                yield folder, [int(word) for word in words]


def process_file(name: str) -> str:
    """A file of /proc/self, or nothing where there is none."""
    return _read(PROCESS, name)


def _read(*path: str) -> str:
    try:
        with open(os.path.join(*path), errors="replace") as file:
            return file.read()
    except OSError:
        return ""
