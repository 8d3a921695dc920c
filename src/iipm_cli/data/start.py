"""What a warm start begins from, in the order of the model that is to be solved."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

if TYPE_CHECKING:
    from collections.abc import Iterable

    from numpy.typing import NDArray

    from iipm_cli.data.model import ModelData
    from iipm_cli.data.result import BasisStatus, ResultData
    from iipm_cli.problem import Basis, Floats

    Sources: TypeAlias = NDArray[np.intp] | int
    """The earlier index of each row or column, and −1 for a new one; or only how many were appended."""

DROPPED = "The start was dropped"
"""How the message of a result begins if a cold solve took over."""

# Each status has one letter that no other has, and picking those out of the joined text is a loop in C.
_LETTERS = bytes.maketrans(b"bwuf", bytes((BASIC, AT_LOWER, AT_UPPER, AT_ZERO)))
_OTHER_LETTERS = b"asiclopre"


class WarmStart(NamedTuple):
    """A basis, which may be singular or of the wrong size; a point; both; or why there is neither."""

    basis: Basis | None = None
    x: Floats | None = None
    y: Floats | None = None
    """The duals of the minimisation, if they are known."""
    fault: str = ""
    """A clause that begins with "it"."""
    was_optimal: bool = False
    """Whether the point is known to have been an optimum, and so to be on its bounds."""


def from_result(result: ResultData, model: ModelData) -> WarmStart:
    """What the result lacks is new: such a column starts at zero, and such a row is basic."""
    columns = _sources("column", result._model, len(result.x), model)
    rows = _sources("row", result._model, len(result.duals), model)
    if columns is None or rows is None:
        return WarmStart(fault="it has more rows or columns than the model")
    return carried(ending_of(result), len(result.x), columns, rows)


def ending_of(result: ResultData) -> WarmStart:
    y = -result.duals if result.maximize else result.duals
    return WarmStart(basis_of(result), result.x, y, "", result.status == "optimal")


def carried(start: WarmStart, old_columns: int, columns: Sources, rows: Sources) -> WarmStart:
    """For a model whose columns and rows come from the start's in this way."""
    basis, x, y, fault, was_optimal = start
    if basis is not None:
        parts = _taken(basis[:old_columns], columns, AT_ZERO), _taken(basis[old_columns:], rows, BASIC)
        basis = np.concatenate(parts)
    return WarmStart(
        basis,
        None if x is None else _taken(x, columns, 0),
        None if y is None else _taken(y, rows, 0),
        fault,
        was_optimal,
    )


def _sources(
    kind: Literal["row", "column"], old: ModelData | None, old_size: int, new: ModelData
) -> Sources | None:
    """They match by name if the new model has names and the two share at least half of the shorter list.

    Otherwise they match by position, and the old model must not be the larger.
    """
    size, names = new.rows if kind == "row" else new.columns, new._given_names(kind)
    if old is not None and names is not None and names is not old._given_names(kind):
        indices = old._indices(kind)
        sources = np.array([indices.get(name, -1) for name in names], np.intp)
        if 2 * np.count_nonzero(sources >= 0) >= min(size, old_size):
            return sources
    return size - old_size if size >= old_size else None


def _taken(values: NDArray[Any], sources: Sources, new: int) -> NDArray[Any]:
    if isinstance(sources, int):
        return np.concatenate((values, np.array([new] * sources, values.dtype))) if sources else values
    return np.concatenate((values, np.array([new], values.dtype)))[sources]


def basis_of(result: ResultData) -> Basis | None:
    if result._basis is not None:
        return result._basis
    if result.col_basis is None or result.row_basis is None:
        return None
    return np.frombuffer(_codes(result.col_basis + result.row_basis), np.int8)


def _codes(statuses: Iterable[BasisStatus]) -> bytes:
    return "".join(statuses).encode().translate(_LETTERS, _OTHER_LETTERS)
