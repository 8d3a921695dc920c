"""A linear program in its author's names, units and sense."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from iipm_cli.problem import Floats, Matrix, Problem

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from os import PathLike

    from numpy.typing import ArrayLike, NDArray
    from scipy.sparse import csc_array

T = TypeVar("T")


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model:
    """Optimise cᵀx + offset subject to row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    A is dense or any SciPy sparse matrix; entries given twice are added. A bound is an array or one
    number for all, and is infinite from 1e20 on. The arrays are checked and copied, and a model never
    changes afterwards: `replace` makes a changed copy.
    """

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

    def __init__(
        self,
        c: ArrayLike,
        A: Any = None,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
        col_lower: ArrayLike = 0.0,
        col_upper: ArrayLike = np.inf,
        *,
        offset: float = 0.0,
        maximize: bool = False,
        integer: ArrayLike = False,
        name: str = "",
        objective_name: str = "obj",
        row_names: Sequence[str] | None = None,
        col_names: Sequence[str] | None = None,
    ) -> None:
        from iipm_cli import validation

        costs = validation.costs(c)
        matrix = validation.matrix(A, len(costs))
        fields = validation.fields(
            matrix,
            offset=offset,
            row_lower=row_lower,
            row_upper=row_upper,
            col_lower=col_lower,
            col_upper=col_upper,
            maximize=maximize,
            integer=integer,
            name=name,
            objective_name=objective_name,
            row_names=row_names,
            col_names=col_names,
        )
        self.__setstate__({"c": costs, "_matrix": matrix, **fields})

    @classmethod
    def _trusted(cls, arrays: Problem, **fields: Any) -> Model:
        """For the readers: adopt arrays (costs in the model's own sense) and all other fields unchecked."""
        model = cls.__new__(cls)
        model._fill(arrays, **fields)
        return model

    def _fill(self, arrays: Problem, **fields: Any) -> None:
        fields.update(arrays._asdict())
        fields["_matrix"] = fields.pop("A")
        self.__setstate__(fields)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for value in (*fields.values(), *fields["_matrix"]):
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        vars(self).update(fields, _derived={})

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_derived"}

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

    @cached_property
    def row_names(self) -> tuple[str, ...]:
        return tuple(map("r{}".format, range(self.rows)))

    @cached_property
    def col_names(self) -> tuple[str, ...]:
        return tuple(map("x{}".format, range(self.columns)))

    def replace(self, **changes: Any) -> Model:
        """A copy with some of the constructor's arguments changed. It shares the arrays that are not."""
        from iipm_cli import validation

        kept = self.__getstate__()
        if "A" in changes:
            del kept["_matrix"]
            return Model(**{**kept, **changes})
        for name in changes.keys() & {"row_names", "col_names"}:
            kept.pop(name, None)
        model = Model.__new__(Model)
        vars(model).update(
            kept, **validation.fields(self._matrix, **changes), _derived=vars(self)["_derived"]
        )
        return model

    def write(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write the model as MPS or LP, by `format` or else by the extension, whole or not at all."""
        from iipm_cli.formats.writing import write

        write(self, path, format)

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.rows} rows, {self.columns} columns, {self.nonzeros} nonzeros>"
