"""The `iipm` process. It imports the commands only once a signal can no longer cause a traceback."""

import atexit
import gc
import os
import sys
from contextlib import suppress

from iipm_cli.cli import signals


def main() -> None:
    """Run the command line, and exit with its code."""
    # The solver runs its own threads. A BLAS pool would only cost start-up time and spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so collect rarely.
    gc.set_threshold(100_000)
    codes: list[int] = []
    if sys.argv[1:2] == ["solve"]:
        atexit.register(_leave, codes)
    try:
        with signals.interrupting():
            from iipm_cli.cli import group, processes, streams

            streams.prepare()
            with processes.leading(sys.argv[1:]):
                group.cli.main(prog_name="iipm")
    except BaseException as error:
        # An extension module that is interrupted while it loads raises ImportError instead.
        if signals.received:
            sys.exit(signals.exit_code())
        if isinstance(error, SystemExit) and isinstance(error.code, int):
            codes.append(error.code)
        raise
    finally:
        # Spares the collections of the interpreter's shutdown.
        gc.freeze()


def _leave(codes: list[int]) -> None:
    """Runs after all other handlers, and spares taking the modules apart. Only MPI has work left then."""
    if codes and "mpi4py" not in sys.modules:
        with suppress(OSError, ValueError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(codes[0])
