"""The core of a stochastic program: one scenario's model, and the places in it that can be random."""

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iipm_cli.formats.dialects import format_of
from iipm_cli.formats.files import Text
from iipm_cli.formats.lp import _lp
from iipm_cli.formats.mps import _mps, writer
from iipm_cli.formats.printing.fitting import PlainModel
from iipm_cli.formats.scanning._text import decimal_sums
from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import Warnings, quoted
from iipm_cli.formats.smps import _cards
from iipm_cli.model import Model
from iipm_cli.problem import Floats

Indices: TypeAlias = NDArray[np.integer[Any]]


class Kind(IntEnum):
    """What a random value stands for."""

    MATRIX = 0
    COST = 1
    RHS = 2
    RANGE = 3
    LOWER = 4
    UPPER = 5
    FIXED = 6
    """Only in the file. It becomes a LOWER and an UPPER."""
    CONSTANT = 7
    """The objective's right-hand side."""
    UNUSED = 8
    """In an N row that the model leaves out. It still shapes the tree."""


class Core(NamedTuple):
    model: Model
    kinds: NDArray[np.int8]
    """The letter of each row's type."""
    rhs: Floats
    ranges: Floats
    """NaN for a row that has none."""
    n_rows: dict[str, int]
    """For each N row, how many other rows come before it."""
    records: object
    """The scanner's tables of names."""

    def entry_columns(self) -> Indices:
        return np.repeat(np.arange(self.model.columns), np.diff(self.model._matrix.indptr))

    def entries_at(self, rows: Indices, columns: Indices) -> Indices:
        """The index in the matrix's data of each such entry, or -1."""
        keys = np.append(
            self.entry_columns() * self.model.rows + self.model._matrix.indices, np.iinfo(int).max
        )
        wanted = columns.astype(int) * self.model.rows + rows
        found = np.searchsorted(keys, wanted)
        return np.where(keys[found] == wanted, found, -1)

    def values_at(self, kinds: Indices, rows: Indices, columns: Indices) -> Floats:
        model, values = self.model, np.zeros(len(kinds))
        for kind, vector, places in (
            (Kind.MATRIX, np.append(model._matrix.data, 0.0), self.entries_at(rows, columns)),
            (Kind.COST, model.c, columns),
            (Kind.RHS, self.rhs, rows),
            (Kind.RANGE, np.where(np.isnan(self.ranges), 0.0, self.ranges), rows),
            (Kind.LOWER, model.col_lower, columns),
            (Kind.UPPER, model.col_upper, columns),
            (Kind.CONSTANT, np.array([-model.offset]), 0 * rows),
        ):
            values[kinds == kind] = vector[places[kinds == kind]]
        return values

    def place_text(self, kind: int, row: int, column: int) -> str:
        in_row = (
            f"row {quoted(self.model.row_names[row])}" if row >= 0 and kind != Kind.UNUSED else "an N row"
        )
        of_column = f"column {quoted(self.model.col_names[column])}" if column >= 0 else "the right-hand side"
        texts: dict[int, str] = {
            Kind.COST: f"the cost of {of_column}",
            Kind.RHS: f"the right-hand side of {in_row}",
            Kind.RANGE: f"the range of {in_row}",
            Kind.LOWER: f"the lower bound of {of_column}",
            Kind.UPPER: f"the upper bound of {of_column}",
            Kind.CONSTANT: "the objective's constant",
        }
        return texts.get(kind, f"the entry of {of_column} in {in_row}")


def read_core(text: Text, caps: Caps, objective: bytes | None) -> tuple[Core, Warnings]:
    """`objective`, the N row to take whatever the file says, must outlive the core."""
    data, lp_warnings = _as_mps(text, caps) if format_of(text.data) == "lp" else (text.data, None)
    records, (model, warnings, _) = _mps.scan_records(data, caps, objective)
    return Core(model, *_cards.row_records(records), records), lp_warnings or warnings


def _as_mps(text: Text, caps: Caps) -> tuple[bytes, Warnings]:
    """PySP can write the core as an LP file, but the stoch file speaks of right-hand sides and ranges."""
    model, warnings = _lp.scan(text.data, caps, bool(text.code_page))
    pieces: list[bytes] = []
    writer.write(PlainModel.of(model), pieces.append, lambda change: warnings.add("core", 0, change))
    return b"".join(pieces), warnings


def row_bounds(kinds: NDArray[np.int8], rhs: Floats, ranges: Floats) -> tuple[Floats, Floats]:
    """By the rules of MPS, for a table of right-hand sides and ranges with a column for each row."""
    span = np.where(np.isnan(ranges), np.where(kinds == ord("E"), 0.0, np.inf), abs(ranges))
    downward = (kinds == ord("L")) | ((kinds == ord("E")) & (ranges < 0))
    span = np.where(downward, -span, span)
    far = np.where(np.isinf(span), span, decimal_sums(rhs.flatten(), span.flatten()).reshape(rhs.shape))
    return np.where(downward, far, rhs), np.where(downward, rhs, far)
