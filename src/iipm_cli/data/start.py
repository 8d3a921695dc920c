"""What a warm start begins from, in the order of the model that is to be solved."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from iipm_cli.problem import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

if TYPE_CHECKING:
    from collections.abc import Iterable

    from numpy.typing import NDArray

    from iipm_cli.data.model import ModelData
    from iipm_cli.data.result import BasisStatus, ResultData
    from iipm_cli.problem import Basis, Floats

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


def from_result(result: ResultData, model: ModelData) -> WarmStart:
    """What the result lacks is new: such a column starts at zero, and such a row is basic."""
    columns = _sources("column", result._model, len(result.x), model)
    rows = _sources("row", result._model, len(result.duals), model)
    if columns is None or rows is None:
        return WarmStart(fault="it has more rows or columns than the model")
    if (basis := basis_of(result)) is not None:
        of_columns, of_rows = basis[: len(result.x)], basis[len(result.x) :]
        return WarmStart(np.concatenate((_taken(of_columns, columns, AT_ZERO), _taken(of_rows, rows, BASIC))))
    y = -result.duals if result.maximize else result.duals
    return WarmStart(x=_taken(result.x, columns, 0), y=_taken(y, rows, 0))


def _sources(
    kind: Literal["row", "column"], old: ModelData | None, old_size: int, new: ModelData
) -> NDArray[np.intp] | None:
    """For each row or column of the new model, its index in the old one, or else `old_size`.

    They match by name if the new model has names and the two share at least half of the shorter list.
    Otherwise they match by position, and the old model must not be the larger.
    """
    size, names = new.rows if kind == "row" else new.columns, new._given_names(kind)
    if old is not None and names is not None and names is not old._given_names(kind):
        indices = old._row_indices if kind == "row" else old._col_indices
        sources = np.array([indices.get(name, old_size) for name in names], np.intp)
        if 2 * np.count_nonzero(sources < old_size) >= min(size, old_size):
            return sources
    return np.minimum(np.arange(size), old_size) if size >= old_size else None


def _taken(values: NDArray[Any], sources: NDArray[np.intp], new: int) -> NDArray[Any]:
    return np.concatenate((values, np.array([new], values.dtype)))[sources]


def basis_of(result: ResultData) -> Basis | None:
    if result.col_basis is None or result.row_basis is None:
        return None
    return np.frombuffer(_codes(result.col_basis + result.row_basis), np.int8)


def _codes(statuses: Iterable[BasisStatus]) -> bytes:
    return "".join(statuses).encode().translate(_LETTERS, _OTHER_LETTERS)
