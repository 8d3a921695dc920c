"""A linear program in its author's names, units and sense."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli.data.model import ModelData
from iipm_cli.problem import Problem

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from os import PathLike

    from numpy.typing import ArrayLike

_NUMBERS = frozenset({"c", "A", "offset", "row_lower", "row_upper", "col_lower", "col_upper"})


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model(ModelData):
    """Optimise cᵀx + offset subject to row_lower ≤ Ax ≤ row_upper and col_lower ≤ x ≤ col_upper.

    A is dense or any SciPy sparse matrix; entries given twice are added. A bound is an array or one
    number for all, and is infinite from 1e20 on. The arrays are checked and copied, and a model never
    changes afterwards: `replace` makes a changed copy.
    """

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
        from iipm_cli.data import validation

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

    def replace(self, **changes: Any) -> Model:
        """A copy with some of the constructor's arguments changed. It shares the arrays that are not."""
        from iipm_cli.data import validation

        kept = self.__getstate__()
        rounded = {name: text for name, text in kept.pop("_rounded", {}).items() if name not in changes}
        if "A" in changes:
            del kept["_matrix"]
            model = Model(**{**kept, **changes})
            return model._noting(rounded)
        for name in changes.keys() & {"row_names", "col_names"}:
            kept.pop(name, None)
        model = Model._of(
            kept | validation.fields(self._matrix, **changes) | {"_derived": vars(self)["_derived"]}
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
        return self._edited("add_rows", A, lower, upper, names)

    def with_columns(
        self,
        c: ArrayLike,
        A: Any = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        names: Sequence[str] | None = None,
    ) -> Model:
        """A copy with continuous columns after its own. A holds their entries in all of the model's rows."""
        return self._edited("add_columns", c, A, lower, upper, names)

    def without_rows(self, which: str | int | Iterable[str | int]) -> Model:
        """A copy without the rows of these names or indices. The others keep their names."""
        return self._edited("remove_rows", which)

    def without_columns(self, which: str | int | Iterable[str | int]) -> Model:
        """A copy without the columns of these names or indices, as if they were zero."""
        return self._edited("remove_columns", which)

    def _edited(self, change: str, *arguments: Any) -> Model:
        from iipm_cli.data.draft import Draft

        draft = Draft(self)
        getattr(draft, change)(*arguments)
        return Model._of(draft._published())

    @staticmethod
    def _of(fields: dict[str, Any]) -> Model:
        """From fields that are checked and read-only."""
        model = Model.__new__(Model)
        vars(model).update(fields)
        return model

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
        from iipm_cli.formats.html import model_view

        return model_view(self)
