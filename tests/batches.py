"""Models, results and processes for the tests of `iipm batch`."""

import csv
import json
import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
from command_line import COMMAND, environment

INFEASIBLE = "Minimize\n obj: x\nSubject To\n a: x + y <= 1\n b: x + y >= 2\nEnd\n"
UNBOUNDED = "Maximize\n obj: x\nSubject To\n a: x - y <= 1\nEnd\n"
MALFORMED = "Minimize\n obj: x\nSubject To\n a: x + y <= <= 1\nEnd\n"
# These flags make the paper's method take days, even on the smallest model.
ENDLESS = ("--method", "theory", "--theta", "1e-10")


def optimal(objective):
    """A model with this optimum, which must be positive."""
    limit = 1.5 * objective
    return f"Minimize\n obj: x + y\nSubject To\n a: x + 2 y >= {limit}\n b: 2 x + y >= {limit}\nEnd\n"


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8", newline="")


def slashed(text):
    """With the paths as POSIX spells them."""
    return text.replace(os.sep, "/")


def rows_of(name):
    with open(name, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file)) if str(name).endswith(".csv") else list(map(json.loads, file))


def statuses(name):
    """By file. Fails if a file has two rows."""
    rows = rows_of(name)
    by_file = {slashed(row["file"]): row["status"] for row in rows}
    assert len(by_file) == len(rows)
    return by_file


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return value


def children(process):
    return psutil.Process(process.pid).children()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def started(command, **options):
    """A process that does not outlive the block."""
    with subprocess.Popen(command, **{"env": environment(), **options}) as process:
        try:
            yield process
        finally:
            process.kill()


def started_batch(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return started([*COMMAND, "batch", *arguments], text=True, start_new_session=True, **pipes)
