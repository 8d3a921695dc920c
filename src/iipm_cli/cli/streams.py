"""Standard output and error, whatever they lead to: a terminal of any encoding, a pipe or a full disk."""

import codecs
import errno
import io
import os
import sys
from contextlib import suppress
from typing import Any, TextIO

from iipm_cli.data.text import safe

# How the mathematics is spelt where the terminal lacks its signs.
SPELLINGS = {
    **{"μ": "mu", "ν": "nu", "δ": "delta", "θ": "theta", "τ": "tau", "ξ": "xi", "ε": "eps"},
    **{"≤": "<=", "≥": ">=", "−": "-", "×": "x", "·": "*", "‖": "|", "∞": "inf", "±": "+-", "…": "..."},
    **{"²": "^2", "ᵀ": "'", "√": "sqrt ", "→": "->", "–": "-", "—": "-", "≈": "~"},
}


def prepare() -> None:
    """Make both streams exist, and take any text."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            if sys.platform == "win32" and stream is sys.__stdout__ and not stream.isatty():
                pipe = io.BufferedWriter(_WindowsPipe(stream.fileno(), "w", closefd=False))
                sys.stdout = stream = io.TextIOWrapper(
                    pipe, stream.encoding, line_buffering=stream.write_through
                )
            stream.reconfigure(encoding="ascii" if _ascii_locale() else None, errors="iipm-spell")


class _WindowsPipe(io.FileIO):
    """Windows reports a closed pipe as an invalid argument."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno == errno.EINVAL:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from None
            raise


def _ascii_locale() -> bool:
    """Under LC_ALL=C Python writes UTF-8 all the same, which such a terminal would garble."""
    chosen = os.environ.get("PYTHONIOENCODING") or os.environ.get("PYTHONUTF8")
    return not chosen and os.environ.get("LC_ALL") in ("C", "POSIX")


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(SPELLINGS.get(sign) or ascii(sign)[1:-1] for sign in lacking), error.end


codecs.register_error("iipm-spell", _spell)


def shown(text: str) -> str:
    """Safe text as standard output will spell it, for where its width matters."""
    encoding = sys.stdout.encoding or "utf-8"
    return safe(text).encode(encoding, "iipm-spell").decode(encoding)


def warn(message: str) -> None:
    """One line on standard error. If that cannot be written, there is nowhere left to say so."""
    try:
        print(safe(message), file=sys.stderr, flush=True)
    except OSError:
        _abandon(sys.stderr)


def flush() -> None:
    """Flush standard output, or raise OSError once and for all."""
    try:
        sys.stdout.flush()
    except OSError:
        _abandon(sys.stdout)
        raise


def _abandon(stream: TextIO) -> None:
    """Send what is still buffered to nowhere, or the interpreter would fail on it again at exit."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
