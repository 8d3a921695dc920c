"""What a warm start begins from, in the order of the model that is to be solved."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

if TYPE_CHECKING:
    from collections.abc import Iterable

    from iipm_cli.problem import Basis, Floats
    from iipm_cli.result import BasisStatus, Result

DROPPED = "The start was dropped"
"""How the message of a result begins if a cold solve took over."""

# Each status has one letter that no other has, and picking those out of the joined text is a loop in C.
_LETTERS = bytes.maketrans(b"bwuf", bytes((BASIC, AT_LOWER, AT_UPPER, AT_ZERO)))
_OTHER_LETTERS = b"asiclopre"


class WarmStart(NamedTuple):
    """A basis, which may be singular or of the wrong size; or else a point; or else why there is neither."""

    basis: Basis | None = None
    x: Floats | None = None
    y: Floats | None = None
    """The duals of the minimisation, if they are known."""
    fault: str = ""
    """A clause that begins with "it"."""


def from_result(result: Result, rows: int, columns: int) -> WarmStart:
    """For a model of this size, whose first rows and columns are those that the result is about."""
    new_rows, new_columns = rows - len(result.duals), columns - len(result.x)
    if new_rows < 0 or new_columns < 0:
        return WarmStart(fault="it has more rows or columns than the model")
    if result.col_basis is not None and result.row_basis is not None:
        codes = _codes(result.col_basis) + bytes([AT_ZERO]) * new_columns
        codes += _codes(result.row_basis) + bytes([BASIC]) * new_rows
        return WarmStart(np.frombuffer(codes, np.int8))
    y = -result.duals if result.maximize else result.duals
    return WarmStart(x=np.pad(result.x, (0, new_columns)), y=np.pad(y, (0, new_rows)))


def basis_of(result: Result) -> Basis | None:
    if result.col_basis is None or result.row_basis is None:
        return None
    return np.frombuffer(_codes(result.col_basis + result.row_basis), np.int8)


def _codes(statuses: Iterable[BasisStatus]) -> bytes:
    return "".join(statuses).encode().translate(_LETTERS, _OTHER_LETTERS)
