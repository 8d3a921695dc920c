"""A linear program in its author's names, units and sense."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any, Literal, TypeVar

import numpy as np

from iipm_cli.errors import ModelError
from iipm_cli.problem import Floats, Matrix, Problem

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
    from decimal import Decimal
    from os import PathLike

    from numpy.typing import ArrayLike, NDArray
    from scipy.sparse import csc_array

T = TypeVar("T")
_NUMBERS = frozenset({"c", "A", "offset", "row_lower", "row_upper", "col_lower", "col_upper"})
_CACHES = ("_derived", "_row_indices", "_col_indices")


class UnknownName(ModelError, KeyError):
    """The model has no row or column of that name or index."""

    __str__ = ModelError.__str__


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
        bounds = {
            "row_lower": row_lower,
            "row_upper": row_upper,
            "col_lower": col_lower,
            "col_upper": col_upper,
        }
        rounded = validation.rounded(c=c, A=A, offset=offset, **bounds)
        self.__setstate__({"c": costs, "_matrix": matrix, "_rounded": rounded, **fields})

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
        return {key: value for key, value in vars(self).items() if key not in _CACHES}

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

    @cached_property
    def _row_indices(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.row_names)}

    @cached_property
    def _col_indices(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.col_names)}

    def _index(self, kind: Literal["row", "column"], which: str | int) -> int:
        """From a name, or from an index, which counts from the end if it is negative."""
        size = self.rows if kind == "row" else self.columns
        if isinstance(which, Integral) and not isinstance(which, bool):
            if -size <= int(which) < size:
                return int(which) % size
        elif isinstance(which, str):
            with suppress(KeyError):
                return (self._row_indices if kind == "row" else self._col_indices)[which]
        raise UnknownName(
            f"the model has no {kind} {which!r}; give a {kind}'s name, or an index below {size}"
        )

    def replace(self, **changes: Any) -> Model:
        """A copy with some of the constructor's arguments changed. It shares the arrays that are not."""
        from iipm_cli import validation

        kept = self.__getstate__()
        rounded = {name: text for name, text in kept.pop("_rounded", {}).items() if name not in changes}
        if "A" in changes:
            del kept["_matrix"]
            model = Model(**{**kept, **changes})
            return model._noting(rounded)
        for name in changes.keys() & {"row_names", "col_names"}:
            kept.pop(name, None)
        model = Model.__new__(Model)
        vars(model).update(
            kept, **validation.fields(self._matrix, **changes), _derived=vars(self)["_derived"]
        )
        numbers = {name: changes[name] for name in changes.keys() & _NUMBERS}
        return model._noting(rounded | validation.rounded(**numbers))

    def with_rows(
        self,
        A: Any,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        names: Sequence[str] | None = None,
    ) -> Model:
        """A copy with the rows lower ≤ Ax ≤ upper after its own."""
        from iipm_cli import editing

        changes = editing.with_rows(self, A, lower, upper, names)
        return self._edited(changes, A=A, row_lower=lower, row_upper=upper)

    def with_columns(
        self,
        c: ArrayLike,
        A: Any = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        names: Sequence[str] | None = None,
    ) -> Model:
        """A copy with continuous columns after its own. A holds their entries in all of the model's rows."""
        from iipm_cli import editing

        changes = editing.with_columns(self, c, A, lower, upper, names)
        return self._edited(changes, c=c, A=A, col_lower=lower, col_upper=upper)

    def without_rows(self, which: str | int | Iterable[str | int]) -> Model:
        """A copy without the rows of these names or indices. The others keep their names."""
        from iipm_cli import editing

        return self._edited(editing.without_rows(self, which))

    def without_columns(self, which: str | int | Iterable[str | int]) -> Model:
        """A copy without the columns of these names or indices, as if they were zero."""
        from iipm_cli import editing

        return self._edited(editing.without_columns(self, which))

    def _edited(self, changes: dict[str, Any], **added: Any) -> Model:
        from iipm_cli import validation

        return self.replace(**changes)._noting(self._rounded | validation.rounded(**added))

    def _noting(self, rounded: dict[str, str]) -> Model:
        """For a copy that nobody else has seen yet."""
        vars(self)["_rounded"] = rounded | self._rounded
        return self

    def write(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write the model as MPS or LP, by `format` or else by the extension, whole or not at all."""
        from iipm_cli.formats.writing import write

        write(self, path, format)

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {self.rows} rows, {self.columns} columns, {self.nonzeros} nonzeros>"

    def _repr_html_(self) -> str:
        from iipm_cli.views import model_view

        return model_view(self)


def _numbered_rows(A: Matrix) -> tuple[str, ...]:
    return tuple(map("r{}".format, range(A.rows)))


def _numbered_columns(A: Matrix) -> tuple[str, ...]:
    return tuple(map("x{}".format, range(A.columns)))
