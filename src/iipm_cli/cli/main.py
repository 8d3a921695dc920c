"""The `iipm` process. It imports the commands only once Ctrl-C can no longer cause a traceback."""

import gc
import os
import signal
import sys
from typing import Any, NoReturn

EXIT_INTERRUPTED = 130


def main() -> None:
    """Run the command line, and exit with its code."""
    # The solver runs its own threads. A BLAS pool would only cost start-up time and spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so collect rarely.
    gc.set_threshold(100_000)
    interruptible = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    pressed = []

    def interrupt(*_: object) -> NoReturn:
        pressed.append(True)
        raise KeyboardInterrupt

    try:
        if interruptible:
            sys.unraisablehook = _exit_if_interrupted
            signal.signal(signal.SIGINT, interrupt)
        from iipm_cli.cli import group, processes, streams

        streams.prepare()
        with processes.leading(sys.argv[1:]):
            group.cli.main(prog_name="iipm")
    except BaseException:
        # An extension module that is interrupted while it loads raises ImportError instead.
        if pressed:
            sys.exit(EXIT_INTERRUPTED)
        raise
    finally:
        if interruptible:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
        # Spares the collections of the interpreter's shutdown.
        gc.freeze()


def _exit_if_interrupted(unraisable: Any) -> None:
    """Python would print and then ignore a Ctrl-C that lands in a finaliser, as imports run many."""
    if unraisable.exc_type is KeyboardInterrupt:
        os._exit(EXIT_INTERRUPTED)
    sys.__unraisablehook__(unraisable)
