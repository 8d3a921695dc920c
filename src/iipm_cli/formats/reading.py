"""Read a model from an MPS or LP file. docs/formats.md gives the dialect."""

import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import inf
from typing import NamedTuple

import numpy as np

from iipm_cli.errors import ModelError, ModelWarning
from iipm_cli.formats.lp import _lp, words
from iipm_cli.formats.mps import _mps
from iipm_cli.formats.scanning.caps import Caps, from_environment
from iipm_cli.formats.scanning.messages import ParseError, Warnings, quoted
from iipm_cli.formats.source import Source, check_lines, content, normalised
from iipm_cli.model import Model
from iipm_cli.problem import Floats
from iipm_cli.text import safe

FORMATS = ("mps", "lp")
# The format is told from this much of the text after the opening comments.
HEAD_BYTES = 1 << 16
USUAL_OPENINGS = {"mps": (b"NAME ", b"NAME\n"), "lp": (b"Minimize\n", b"Maximize\n", b"min\n", b"max\n")}
# Patterns are compiled on first use, and most files need only the first.
OPENING_COMMENTS = rb"(?:\s*+[*\\].*+)*+\s*+"
MPS_ROWS = rb"(?im)^ROWS(?!\S).*+\n(?:\*.*+|\s)*+(?:[NLGE][ \t]++[^\s<>=+:-]|COLUMNS(?!\S))"
LP_SENSE = rb"(?im)^[ \t]*+(?:(?:min|max)(?:imi[sz]e|imum)?|subject[ \t]+to|such[ \t]+that|s\.t\.)(?!\w)"
MPS_SECTION = rb"(?im)^[ \t]*+(?:NAME|ROWS|COLUMNS|ENDATA)(?!\S)"
# What gives away two other formats that are also saved as .lp. It is sought only in a file that is refused.
DIALECTS = {
    "lp_solve": (rb"\A\s*+/[*/]", rb"(?i)\A\s*+m(?:ax|in)\w*+[ \t]*+:[^;\\]*+;"),
    "LINDO": (
        rb"(?i)\A\s*+(?:!|TITLE\s)",
        rb"(?im)\A\s*+M(?:AX|IN)(?s:.*?)^[ \t]*+\w++\)[ \t]",
        rb"(?im)^[ \t]*+END\s(?s:.*?)" + words.LINDO_BOUND.removeprefix(b"(?im)"),
    ),
}
MOST_ROWS_LISTED = 5


class Objective(NamedTuple):
    """The value of a row without bounds, cᵀx + offset."""

    name: str
    c: Floats
    offset: float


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
    return load_ranked(source, (), format=format, warn=warn, name=name)[0]


def load_ranked(
    source: Source,
    then: Sequence[str],
    *,
    format: str | None = None,
    warn: Callable[[str], None],
    name: str | None = None,
) -> tuple[Model, list[Objective]]:
    """Like `load`, and also the free rows named in `then`: N rows of MPS, or rows that have no bound."""
    if format is not None and format.lower() not in FORMATS:
        raise ValueError(f"the format {format!r} is unknown; use 'mps' or 'lp'")
    if name is None:
        name = "<bytes>" if isinstance(source, bytes) else "<stdin>" if source == "-" else os.fspath(source)
    name, caps = safe(name), from_environment()
    with _located(name, b""):
        text = normalised(content(source, caps))
    with _located(name, text):
        check_lines(text, caps)
        model, noted, n_rows = _scanned(text, format, caps)
        objectives, found = [], dict.fromkeys(noted.in_order())
        for row in then:
            if row in n_rows:
                # The model leaves N rows out. Reading again gives one the checks that an objective gets.
                other, noted, _ = _mps.scan(text, caps, row.encode())
                objectives.append(Objective(row, other.c, other.offset))
                found |= dict.fromkeys(noted.in_order())
            else:
                objectives.append(_free_row(model, row, n_rows))
    for offset, message in found:
        warn(f"{_place(name, text, offset)}: {message}")
    return model, objectives


def _scanned(text: bytes, format: str | None, caps: Caps) -> tuple[Model, Warnings, tuple[str, ...]]:
    try:
        format = format.lower() if format else _format_of(text)
        return _mps.scan(text, caps) if format == "mps" else (*_lp.scan(text, caps), ())
    except ParseError as fault:
        sample = text if len(text) <= 2 * HEAD_BYTES else text[:HEAD_BYTES] + text[-HEAD_BYTES:]
        for dialect, signs in DIALECTS.items():
            if format != "mps" and any(re.search(sign, sample) for sign in signs):
                advice = f"This looks like {dialect}'s format, which iipm does not read; export it as MPS"
                raise ParseError(fault.offset, f"{fault.message}. {advice}") from None
        raise


def _free_row(model: Model, row: str, n_rows: tuple[str, ...]) -> Objective:
    unbounded = np.flatnonzero((model.row_lower == -inf) & (model.row_upper == inf))
    free = {model.row_names[i]: i for i in unbounded.tolist()}
    if row in free:
        _, columns, indptr, indices, data = model._matrix
        entries, c = np.flatnonzero(indices == free[row]), np.zeros(columns)
        c[np.searchsorted(indptr, entries, "right") - 1] = data[entries]
        return Objective(row, c, 0.0)
    problem = (
        f"row {quoted(row)} has a bound" if row in model.row_names else f"there is no free row {quoted(row)}"
    )
    others = [quoted(other) for other in (*n_rows, *free) if other != model.objective_name]
    if not others:
        raise ParseError(None, f"{problem}; add an N row in MPS, or one like `cost2: x + y >= -inf` in LP")
    more = ", ..." if len(others) > MOST_ROWS_LISTED else ""
    raise ParseError(None, f"{problem}; name one of {', '.join(others[:MOST_ROWS_LISTED])}{more}")


@contextmanager
def _located(name: str, text: bytes) -> Iterator[None]:
    try:
        yield
    except ParseError as fault:
        raise ModelError(f"{_place(name, text, fault.offset)}: {fault.message}") from None
    except MemoryError:
        raise MemoryError(
            f"{name}: the model is too large to read; free some memory or use a larger machine"
        ) from None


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
        raise ParseError(None, "the file is empty or holds only comments; give an MPS or LP model")
    first = quoted(head.partition(b"\n")[0].decode(errors="replace"))
    raise ParseError(
        start, f"{first} starts neither an MPS nor an LP model; expected NAME, ROWS, Minimize or Maximize"
    )
