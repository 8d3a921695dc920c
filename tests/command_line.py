"""Two ways for tests to run `iipm`. Both return an object with `returncode`, `stdout` and `stderr`."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import iipm_cli
from iipm_cli.cli.group import cli

COMMAND = [sys.executable, "-m", "iipm_cli"]
# Wine shows Linux's devices, but they do not work there.
full_disk = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")


def link(target, name):
    """Make a symbolic link, or skip the test. Windows may refuse, and Wine only pretends."""
    with contextlib.suppress(OSError):
        os.symlink(target, name)
    if not os.path.islink(name):
        pytest.skip("needs symbolic links")


def iipm(*arguments, input=None):
    """Run in this process, which is quick. An exception that escapes the command fails the test."""
    done = CliRunner().invoke(cli, list(map(str, arguments)), input=input, catch_exceptions=False)
    return subprocess.CompletedProcess(arguments, done.exit_code, done.stdout, done.stderr)


def environment(**variables):
    """The environment for a child that imports the same iipm_cli as this process, from any folder."""
    paths = [str(Path(iipm_cli.__file__).parents[1]), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "PYTHONUNBUFFERED": "", **variables}


def iipm_process(*arguments, env=None, **options):
    """Run as a process of its own, for tests of streams, signals and imports. `env` adds variables."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8", **options}
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], env=environment(**env or {}), timeout=120, **options
    )
