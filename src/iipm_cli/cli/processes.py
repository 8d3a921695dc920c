"""Under mpiexec, let one process run the command while the others serve its factorisations."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import pairwise

from iipm_cli.cli import signals, streams
from iipm_cli.errors import OptionError


def _asks_for_mumps(arguments: Sequence[str]) -> bool:
    """Read before click does, so that help and usage errors too are printed once."""
    words = [word for argument in arguments for word in argument.split("=", 1)]
    return words[:1] == ["solve"] and ("--linear-solver", "mumps") in pairwise(words)


@contextmanager
def leading(arguments: Sequence[str]) -> Iterator[None]:
    """Only the first process enters the block. The others exit when it leaves."""
    crew = None
    if _asks_for_mumps(arguments):
        # The processes are the parallelism. Threads in each of them would fight for the same cores.
        os.environ.setdefault("OMP_NUM_THREADS", "1")
        with suppress(OptionError):  # The command reports it.
            from iipm_cli.linalg.mumps.crew import join_world

            crew = join_world()
    if crew is None:
        yield
        return
    if not crew.leads:
        try:
            crew.follow()
        except Exception as error:
            streams.warn(f"a process that serves MUMPS failed: {type(error).__name__}: {error}")
            crew.abort(1)
        sys.exit(0)
    crew.lead()
    try:
        yield
    except SystemExit as end:
        crew.dismiss(end.code if isinstance(end.code, int) else 1)
        raise
    except KeyboardInterrupt:
        crew.dismiss(signals.exit_code())
        raise
    except BaseException as error:
        sys.excepthook(type(error), error, error.__traceback__)
        crew.abort(1)
    crew.dismiss(0)
