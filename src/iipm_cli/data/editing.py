"""Rows and columns added to a model or taken from it, as the arguments that change."""

from __future__ import annotations

from itertools import compress, count, islice
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from scipy import sparse

from iipm_cli.data import validation
from iipm_cli.errors import ModelError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from numpy.typing import NDArray

    from iipm_cli.data.model import ModelData


def with_rows(model: ModelData, A: Any, lower: Any, upper: Any, names: Any) -> dict[str, Any]:
    block = _block(A, "row")
    if block.shape[1] != model.columns:
        raise ModelError(f"A has shape {block.shape}; give each row {model.columns} entries, one per column")
    added = block.shape[0]
    return {
        "A": sparse.vstack([model.A, block], format="csc"),
        "row_lower": np.concatenate((model.row_lower, validation.bounds(lower, added, "lower"))),
        "row_upper": np.concatenate((model.row_upper, validation.bounds(upper, added, "upper"))),
        "row_names": _extended(model.row_names, names, added, "r"),
    }


def with_columns(model: ModelData, c: Any, A: Any, lower: Any, upper: Any, names: Any) -> dict[str, Any]:
    costs = validation.costs([c] if np.isscalar(c) else c)
    added = len(costs)
    block = sparse.csc_array((model.rows, added)) if A is None else _block(A, "column")
    if block.shape != (model.rows, added) and (model.rows or block.shape[0]):
        raise ModelError(
            f"A has shape {block.shape}; give the model's {model.rows} rows, and one column per cost in c"
        )
    return {
        "c": np.concatenate((model.c, costs)),
        "A": sparse.hstack([model.A, block], format="csc") if model.rows else None,
        "col_lower": np.concatenate((model.col_lower, validation.bounds(lower, added, "lower"))),
        "col_upper": np.concatenate((model.col_upper, validation.bounds(upper, added, "upper"))),
        "integer": np.concatenate((model.integer, np.zeros(added, bool))),
        "col_names": _extended(model.col_names, names, added, "x"),
    }


def without_rows(model: ModelData, which: Any) -> dict[str, Any]:
    kept = ~_chosen(model, "row", which)
    arrays = {name: getattr(model, name)[kept] for name in ("row_lower", "row_upper")}
    return {"A": model.A[kept], "row_names": tuple(compress(model.row_names, kept)), **arrays}


def without_columns(model: ModelData, which: Any) -> dict[str, Any]:
    kept = ~_chosen(model, "column", which)
    arrays = {name: getattr(model, name)[kept] for name in ("c", "col_lower", "col_upper", "integer")}
    return {"A": model.A[:, kept], "col_names": tuple(compress(model.col_names, kept)), **arrays}


def _block(A: Any, kind: Literal["row", "column"]) -> Any:
    """The entries, checked. A flat list is one row or one column."""
    try:
        shape = np.shape(A)
    except ValueError:
        raise ModelError("A has rows of different lengths; give each as many entries") from None
    if len(shape) == 1:
        shape = (1, *shape) if kind == "row" else (*shape, 1)
        A = A.reshape(shape) if hasattr(A, "tocoo") else np.reshape(np.asarray(A), shape)
    if len(shape) != 2:
        raise ModelError(f"A has shape {shape}; give a matrix, or the entries of one {kind}")
    checked = validation.matrix(A, shape[1])
    return sparse.csc_array((checked.data, checked.indices, checked.indptr), shape=checked[:2])


def _extended(old: tuple[str, ...], names: Sequence[str] | None, added: int, letter: str) -> tuple[str, ...]:
    """Without names, the new ones are numbered on, past any that are taken."""
    taken = set(old)
    if names is None:
        free = (name for k in count(len(old)) if (name := f"{letter}{k}") not in taken)
        return (*old, *islice(free, added))
    new = validation.names([names] if isinstance(names, str) else names, added, "names")
    for name in filter(taken.__contains__, new):
        raise ModelError(f"the model has {name!r} already; give another name")
    return old + new


def _chosen(model: ModelData, kind: Literal["row", "column"], which: Any) -> NDArray[np.bool_]:
    """From names, indices or a mask."""
    size = model.rows if kind == "row" else model.columns
    given: list[Any] = [which] if isinstance(which, str | Integral) else list(which)
    if given and all(isinstance(each, bool | np.bool_) for each in given):
        if len(given) != size:
            raise ModelError(f"the mask has {len(given)} entries; give one for each of the {size} {kind}s")
        return np.array(given, bool)
    chosen = np.zeros(size, bool)
    chosen[[model._index(kind, each) for each in given]] = True
    return chosen
