"""Read a model from an MPS or LP file. docs/formats.md gives the dialect."""

import os
import re
import warnings
from collections.abc import Callable

from iipm_cli.errors import ModelError, ModelWarning
from iipm_cli.formats.lp import _lp
from iipm_cli.formats.mps import _mps
from iipm_cli.formats.scanning.caps import from_environment
from iipm_cli.formats.scanning.messages import Fault, quoted
from iipm_cli.formats.source import Source, check_lines, content, normalised
from iipm_cli.model import Model
from iipm_cli.text import safe

SCANNERS = {"mps": _mps.scan, "lp": _lp.scan}
# The format is told from this much of the text after the opening comments.
HEAD_BYTES = 1 << 16
USUAL_OPENINGS = {"mps": (b"NAME ", b"NAME\n"), "lp": (b"Minimize\n", b"Maximize\n", b"min\n", b"max\n")}
# Patterns are compiled on first use, and most files need only the first.
OPENING_COMMENTS = rb"(?:\s*+[*\\].*+)*+\s*+"
MPS_ROWS = rb"(?im)^ROWS(?!\S).*+\n(?:\*.*+|\s)*+(?:[NLGE][ \t]++[^\s<>=+:-]|COLUMNS(?!\S))"
LP_SENSE = rb"(?im)^[ \t]*+(?:(?:min|max)(?:imi[sz]e|imum)?|subject[ \t]+to|such[ \t]+that|s\.t\.)(?!\w)"
MPS_SECTION = rb"(?im)^[ \t]*+(?:NAME|ROWS|COLUMNS|ENDATA)(?!\S)"


def read(path: str | os.PathLike[str], format: str | None = None) -> Model:
    """The model in an MPS or CPLEX LP file, plain or compressed; "-" is standard input.

    The content decides the format, unless `format` is "mps" or "lp". What is ambiguous gives a
    ModelWarning, what is malformed or not linear a ModelError, and a file that cannot be opened an OSError.
    """
    messages: list[str] = []
    model = load(os.fsdecode(path) if isinstance(path, bytes) else path, format=format, warn=messages.append)
    for message in messages:
        warnings.warn(message, ModelWarning, stacklevel=2)
    return model


def load(
    source: Source, *, format: str | None = None, warn: Callable[[str], None], name: str | None = None
) -> Model:
    """Like `read`, for a path or a file's bytes. Warnings go to `warn`, and messages call the file `name`."""
    if format is not None and format.lower() not in SCANNERS:
        raise ValueError(f"the format {format!r} is unknown; use 'mps' or 'lp'")
    if name is None:
        name = "<bytes>" if isinstance(source, bytes) else "<stdin>" if source == "-" else os.fspath(source)
    name, limits, text = safe(name), from_environment(), b""
    try:
        text = normalised(content(source, limits))
        check_lines(text, limits)
        model, doubts = SCANNERS[format.lower() if format else _format_of(text)](text, limits)
    except Fault as fault:
        raise ModelError(f"{_place(name, text, fault.offset)}: {fault.message}") from None
    except MemoryError:
        raise MemoryError(
            f"{name}: the model is too large to read; free some memory or use a larger machine"
        ) from None
    for offset, message in doubts.in_order():
        warn(f"{_place(name, text, offset)}: {message}")
    return model


def _place(name: str, text: bytes, offset: int | None) -> str:
    """FILE:LINE. The very end of the text belongs to its last line."""
    if offset is None:
        return name
    line = text.count(b"\n", 0, min(offset, len(text) - 1)) + 1
    return f"{name}:{line}"


def _format_of(text: bytes) -> str:
    comments = re.match(OPENING_COMMENTS, text)
    start = comments.end() if comments else 0
    for format, openings in USUAL_OPENINGS.items():
        if text.startswith(openings, start):
            return format
    head = text[start : start + HEAD_BYTES]
    # The title above an MPS file may well start with "Minimize", so its ROWS section is sought first.
    for pattern, format in ((MPS_ROWS, "mps"), (LP_SENSE, "lp"), (MPS_SECTION, "mps")):
        if re.search(pattern, head):
            return format
    if not head:
        raise Fault(None, "the file is empty or holds only comments; give an MPS or LP model")
    first = quoted(head.partition(b"\n")[0].decode(errors="replace"))
    raise Fault(
        start, f"{first} starts neither an MPS nor an LP model; expected NAME, ROWS, Minimize or Maximize"
    )
