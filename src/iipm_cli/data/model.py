"""The numbers and names of a model, for the parts that only read them."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from iipm_cli.errors import ModelError
from iipm_cli.problem import Floats, Matrix, Problem

if TYPE_CHECKING:
    from collections.abc import Callable
    from decimal import Decimal

    from numpy.typing import NDArray
    from scipy.sparse import csc_array

T = TypeVar("T")


class UnknownName(ModelError, KeyError):
    """The model has no row or column of that name or index."""

    __str__ = ModelError.__str__


@dataclass(frozen=True, init=False, repr=False, eq=False)
class ModelData:
    """A `Model` without the methods that build, change, write or show it."""

    c: Floats
    offset: float
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
    maximize: bool
    integer: NDArray[np.bool_]
    name: str
    objective_name: str
    _matrix: Matrix

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for value in (*fields.values(), *fields["_matrix"]):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(fields, _derived={})

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_derived"}

    @property
    def _rounded(self) -> dict[str, str]:
        """For each argument that held a number that is no double, what became of the first such."""
        return dict(vars(self).get("_rounded", ()))

    def _digits(self) -> dict[str, dict[int, Decimal]]:
        """By field and index, the numbers that a file gave with more digits than a double holds."""
        return {}

    def _from_matrix(self, function: Callable[[Matrix], T]) -> T:
        """A pure function's value for the matrix, computed once for all the copies that `replace` makes."""
        derived: dict[object, T] = vars(self)["_derived"]
        if function not in derived:
            derived[function] = function(self._matrix)
        return derived[function]

    def _minimization(self, maximize: bool) -> Problem:
        """The problem whose minimum is this model's optimum in the given sense, negated if maximising."""
        c, offset = (-self.c, -self.offset) if maximize else (self.c, self.offset)
        return Problem(
            self._matrix, c, offset, self.row_lower, self.row_upper, self.col_lower, self.col_upper
        )

    @property
    def A(self) -> csc_array[np.float64]:
        """The constraint matrix, as a read-only SciPy sparse array."""
        from scipy.sparse import csc_array

        rows, columns, indptr, indices, data = self._matrix
        return csc_array((data, indices, indptr), shape=(rows, columns))

    @property
    def rows(self) -> int:
        return self._matrix.rows

    @property
    def columns(self) -> int:
        return self._matrix.columns

    @property
    def nonzeros(self) -> int:
        return len(self._matrix.data)

    @property
    def row_names(self) -> tuple[str, ...]:
        return self._given_names("row") or self._from_matrix(_numbered_rows)

    @property
    def col_names(self) -> tuple[str, ...]:
        return self._given_names("column") or self._from_matrix(_numbered_columns)

    def _given_names(self, kind: Literal["row", "column"]) -> tuple[str, ...] | None:
        return vars(self).get("row_names" if kind == "row" else "col_names")

    def _indices(self, kind: Literal["row", "column"]) -> dict[str, int]:
        """By name. Copies that have the same matrix and names share it."""
        names, derived = self.row_names if kind == "row" else self.col_names, vars(self)["_derived"]
        known: tuple[object, dict[str, int]] = derived.get(kind, (None, {}))
        if known[0] is not names:
            derived[kind] = known = names, dict(zip(names, count(), strict=False))
        return known[1]

    def _name_lines(self, kind: Literal["row", "column"]) -> bytes | None:
        """The names in UTF-8, with a line end after each, if that is cheaper to get than their strings."""
        return None

    def _index(self, kind: Literal["row", "column"], which: str | int) -> int:
        return index_of(
            kind, which, self.rows if kind == "row" else self.columns, lambda: self._indices(kind)
        )


def index_of(kind: str, which: object, size: int, indices: Callable[[], dict[str, int]]) -> int:
    """From a name, or from an index, which counts from the end if it is negative."""
    if isinstance(which, str):
        with suppress(KeyError):
            return indices()[which]
    elif isinstance(which, int | Integral) and not isinstance(which, bool) and -size <= int(which) < size:
        return int(which) % size
    raise UnknownName(f"the model has no {kind} {which!r}; give a {kind}'s name, or an index below {size}")


def _numbered_rows(A: Matrix) -> tuple[str, ...]:
    return tuple(map("r{}".format, range(A.rows)))


def _numbered_columns(A: Matrix) -> tuple[str, ...]:
    return tuple(map("x{}".format, range(A.columns)))
