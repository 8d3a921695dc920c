"""From an .nl file, and the names beside it, to a model."""

from collections.abc import Callable
from typing import Any

import numpy as np

from iipm_cli.data._matrices import transposed
from iipm_cli.data.text import counted
from iipm_cli.formats.files import Files, Part, Text
from iipm_cli.formats.nl import _segments
from iipm_cli.formats.nl.header import Header, check_counts, read_header
from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import ParseError
from iipm_cli.model import Model
from iipm_cli.problem import Floats, Ints, Matrix, Problem


def read_nl(
    text: Text, files: Files, caps: Caps, warn: Callable[[str], None], objective: int | None = None
) -> Model:
    """`objective` counts from 1, as in AMPL, and 0 is none. By default it is the first. Raises ParseError."""
    header = read_header(text.data)
    check_counts(header, text.data, caps)
    if objective is None:
        objective = min(header.objectives, 1)
        if header.objectives > 1:
            warn(f"{text.name}: only the first of {header.objectives} objectives is used; drop the others")
    elif objective > header.objectives:
        raise ParseError(None, f"the model has {counted(header.objectives, 'objective')}; lower objno")
    rows, columns, values, c, offset, maximize, *bounds = _segments.scan(
        text.data, header, caps, objective - 1
    )
    if not header.is_binary and text.data[text.data.rfind(b"\n") :].strip():
        # Nothing marks the end of such a file.
        warn(f"{text.place(len(text.data))}: the last line has no line end; check that it was not cut short")
    fields: dict[str, Any] = {"name": "", "objective_name": "obj", "maximize": maximize}
    fields["integer"] = np.arange(header.columns) >= header.columns - header.integers
    if names := _names(files.parts.get("columns"), (header.columns,), caps, warn):
        fields["col_names"] = names
    if names := _names(files.parts.get("rows"), (header.rows + header.objectives, header.rows), caps, warn):
        fields["row_names"] = names[: header.rows]
        if objective and len(names) > header.rows:
            fields["objective_name"] = names[header.rows + objective - 1]
    return Model._trusted(Problem(_matrix(header, rows, columns, values), c, offset, *bounds), **fields)


def _matrix(header: Header, rows: Ints, columns: Ints, values: Floats) -> Matrix:
    if not (values.all() and (rows[1:] >= rows[:-1]).all()):
        kept = np.flatnonzero(values)
        kept = kept[np.argsort(rows[kept], kind="stable")]
        rows, columns, values = rows[kept], columns[kept], values[kept]
    starts = np.bincount(rows + 1, minlength=header.rows + 1).cumsum(dtype=np.int32)
    return transposed(Matrix(header.columns, header.rows, starts, columns, values))


def _names(
    part: Part | None, counts: tuple[int, ...], caps: Caps, warn: Callable[[str], None]
) -> tuple[str, ...]:
    """Empty unless the file has one of these numbers of different names. It may be another model's."""
    if part is None:
        return ()
    text = part.text(caps)
    names = tuple(name for line in text.data.decode().split("\n") if (name := line.strip()))
    if len(names) in counts and len(set(names)) == len(names):
        return names
    warn(f"{text.name}: ignored, as it does not hold {counts[0]:,} different names; write it again")
    return ()
