"""A linear program in its author's names, units and sense."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli.problem import Floats, Matrix, Problem

if TYPE_CHECKING:
    from collections.abc import Sequence
    from os import PathLike

    from numpy.typing import ArrayLike, NDArray
    from scipy.sparse import csc_array


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model:
    """Optimise cᵀx + offset subject to row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    A is dense or any SciPy sparse matrix; entries given twice are added. A limit is an array or one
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
        self._fill(
            Problem(
                matrix,
                costs,
                validation.constant(offset),
                validation.limits(row_lower, matrix.rows, "row_lower"),
                validation.limits(row_upper, matrix.rows, "row_upper"),
                validation.limits(col_lower, matrix.columns, "col_lower"),
                validation.limits(col_upper, matrix.columns, "col_upper"),
            ),
            maximize=bool(maximize),
            integer=validation.vector(integer, matrix.columns, "integer") != 0,
            name=str(name),
            objective_name=str(objective_name),
        )
        if row_names is not None:
            vars(self)["row_names"] = validation.names(row_names, matrix.rows, "row_names")
        if col_names is not None:
            vars(self)["col_names"] = validation.names(col_names, matrix.columns, "col_names")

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
        vars(self).update(fields)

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
        """A copy with some of the constructor's arguments changed."""
        kept = {key: value for key, value in vars(self).items() if key != "_matrix"}
        return Model(**{**kept, "A": self.A, **changes})

    def write(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write the model as MPS or LP, by `format` or else by the extension, whole or not at all."""
        from iipm_cli.formats.writing import write

        write(self, path, format)

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.rows} rows, {self.columns} columns, {self.nonzeros} nonzeros>"
