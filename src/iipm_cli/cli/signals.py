"""Ctrl-C and SIGTERM, which both raise KeyboardInterrupt and differ in the exit code."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

UNHANDLED = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
if sys.platform == "win32":
    # Ctrl-Break is the only signal that one program can send to another there.
    UNHANDLED[signal.SIGBREAK] = signal.SIG_DFL

received: list[int] = []
_holding = False


def exit_code() -> int:
    """Of a command that was interrupted: as a shell reports the signal that came first."""
    return 128 + (signal.SIGTERM if received[:1] == [signal.SIGTERM] else signal.SIGINT)


@contextmanager
def interrupting() -> Iterator[None]:
    """Handle the signals in the block, but not one that the parent chose to ignore."""
    numbers = [number for number, usual in UNHANDLED.items() if signal.getsignal(number) is usual]
    try:
        if numbers:
            sys.unraisablehook = _exit_if_interrupted
        for number in numbers:
            signal.signal(number, _interrupt)
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_IGN if number == signal.SIGTERM and received else signal.SIG_DFL)


@contextmanager
def holding_sigterm() -> Iterator[None]:
    """Let the block finish first. A scheduler's signal must not cost the files of a solve that is over."""
    global _holding
    before, _holding = len(received), True
    try:
        yield
    finally:
        _holding = False
    if received and not before:
        raise KeyboardInterrupt


def _interrupt(number: int, _: object) -> None:
    # A scheduler and a launcher may each send SIGTERM. The second must not cut short what the first began.
    waits = number == signal.SIGTERM and (_holding or bool(received))
    received.append(number)
    if not waits:
        raise KeyboardInterrupt


def _exit_if_interrupted(unraisable: Any) -> None:
    """Python would print and then ignore a signal that lands in a finaliser, as imports run many."""
    if unraisable.exc_type is KeyboardInterrupt:
        os._exit(exit_code())
    sys.__unraisablehook__(unraisable)
