"""A model that is changed in place, for `Solver` and for the methods of `Model` that add and remove."""

from __future__ import annotations

from itertools import compress, count, islice
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from iipm_cli.data import validation
from iipm_cli.data._checks import put, wrapped
from iipm_cli.data._matrices import with_entries
from iipm_cli.data.model import index_of
from iipm_cli.errors import ModelError
from iipm_cli.problem import Matrix

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence

    from numpy.typing import ArrayLike, NDArray

    from iipm_cli.data.model import ModelData
    from iipm_cli.data.start import Sources
    from iipm_cli.problem import Floats, Ints

    Which: TypeAlias = str | int | np.integer[Any] | Iterable[str | int]

Kind: TypeAlias = Literal["row", "column"]
_INT64 = np.dtype(np.int64)
VECTORS = {"row": ("row_lower", "row_upper"), "column": ("c", "col_lower", "col_upper", "integer")}


class Lines:
    """The rows or the columns of a draft: how many, their names, and which of them are old."""

    def __init__(self, kind: Kind, size: int, names: Sequence[str] | None) -> None:
        self.kind, self.size, self.letter = kind, size, "r" if kind == "row" else "x"
        self.given = names
        """None while they are numbered in order."""
        self._indices: dict[str, int] | None = None
        self._old: range | NDArray[np.intp] = range(size)

    @property
    def names(self) -> list[str]:
        if not isinstance(self.given, list):
            self.given = list(self.given or map(f"{self.letter}{{}}".format, range(self.size)))
        return self.given

    def indices(self) -> dict[str, int]:
        if self._indices is None:
            self._indices = dict(zip(self.given or self.names, count(), strict=False))
        return self._indices

    def chosen(self, which: Any) -> Ints:
        """From a name, an index, a list of either, or a mask."""
        if isinstance(which, np.ndarray):
            whole = which.dtype.kind == "i" and which.ndim == 1
            if whole and (found := wrapped(which.astype(_INT64), self.size)) is not None:
                return found
            which = which.tolist()
        given: list[Any] = [which] if isinstance(which, str) or not np.iterable(which) else list(which)
        if given and all(isinstance(each, bool | np.bool_) for each in given):
            if len(given) != self.size:
                raise ModelError(
                    f"the mask has {len(given)} entries; give one for each of the {self.size} {self.kind}s"
                )
            return np.flatnonzero(given).astype(np.int32)
        return np.array([index_of(self.kind, each, self.size, self.indices) for each in given], np.int32)

    def add(self, added: int, names: Sequence[str] | None) -> None:
        """Without names, the new ones are numbered on, past any that are taken."""
        if names is not None:
            new = validation.names([names] if isinstance(names, str) else names, added, "names")
            for name in filter(self.indices().__contains__, new):
                raise ModelError(f"the model has {name!r} already; give another name")
        elif self.given is not None:
            taken = self.indices()
            free = (name for k in count(self.size) if (name := f"{self.letter}{k}") not in taken)
            new = tuple(islice(free, added))
        if self.given is not None:
            self.indices().update(zip(new, count(self.size), strict=False))
            self.names.extend(new)
        self.size += added

    def keep(self, kept: NDArray[np.bool_]) -> None:
        self.given, self._indices = list(compress(self.names, kept.tolist())), None
        self.size, self._old = len(self.given), np.asarray(self._old, np.intp)[kept[: len(self._old)]]

    def sources(self) -> Sources:
        """Since the last call."""
        old, self._old = self._old, range(self.size)
        added = self.size - len(old)
        return added if isinstance(old, range) else np.concatenate((old, np.full(added, -1)))


class Draft:
    """Each change is checked whole before any of it is made.

    A vector is copied at its first change after `_published`, and then has room to grow. Changes to the
    matrix wait in two lists, and one pass makes them all. So only a removal costs more than its own size.
    """

    def __init__(self, model: ModelData) -> None:
        self._fields = model.__getstate__() | {"_derived": vars(model)["_derived"]}
        self._rows = Lines("row", model.rows, self._fields.get("row_names"))
        self._columns = Lines("column", model.columns, self._fields.get("col_names"))
        self._added: list[tuple[Ints, Ints, Floats]] = []
        self._set: list[tuple[Ints, Ints, Floats]] = []
        self._own: set[str] = set()
        """The vectors that no model shares."""
        self._is_changed = self._is_rebuilt = self._is_reshaped = False
        """Whether anything, and the matrix, changed since `_published`; and whether its lines did."""

    def set_costs(self, which: Which, values: ArrayLike) -> None:
        """`which` is a name, an index, an array of either, or a mask. One value serves for all."""
        where = self._columns.chosen(which)
        costs = validation.vector(values, len(where), "values")
        put(self._vector("c"), where, costs)
        self._note(c=values)

    def set_row_bounds(
        self, which: Which, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """None leaves that side as it is."""
        self._set_bounds(self._rows.chosen(which), "row_lower", lower, "row_upper", upper)

    def set_col_bounds(
        self, which: Which, lower: ArrayLike | None = None, upper: ArrayLike | None = None
    ) -> None:
        """None leaves that side as it is."""
        self._set_bounds(self._columns.chosen(which), "col_lower", lower, "col_upper", upper)

    def set_entries(self, rows: Which, columns: Which, values: ArrayLike) -> None:
        """Set A[rows[k], columns[k]] to values[k]. One row, column or value serves for all."""
        at_rows, at_columns = self._rows.chosen(rows), self._columns.chosen(columns)
        if len(at_rows) == 1:
            at_rows = at_rows.repeat(len(at_columns))
        elif len(at_columns) == 1:
            at_columns = at_columns.repeat(len(at_rows))
        elif len(at_rows) != len(at_columns):
            raise ModelError(
                f"there are {len(at_rows)} rows and {len(at_columns)} columns; give as many of each"
            )
        self._set.append((at_rows, at_columns, validation.vector(values, len(at_rows), "values")))
        self._is_rebuilt = True
        self._note(A=values)

    def add_rows(
        self,
        A: Any,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        names: Sequence[str] | None = None,
    ) -> None:
        """Add the rows lower ≤ Ax ≤ upper after the others."""
        shape, rows, columns, values = validation.block(A, "row")
        first, size = self._rows.size, self._columns.size
        if shape[1] != size:
            raise ModelError(f"A has shape {shape}; give each row {size} entries, one per column")
        lowers, uppers = (
            validation.bounds(lower, shape[0], "lower"),
            validation.bounds(upper, shape[0], "upper"),
        )
        self._append(self._rows, names, lowers, uppers)
        self._added.append((rows + first, columns, values))
        self._note(A=A, row_lower=lower, row_upper=upper)

    def add_columns(
        self,
        c: ArrayLike,
        A: Any = None,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        names: Sequence[str] | None = None,
    ) -> None:
        """Add continuous columns after the others. A holds their entries in all of the rows."""
        costs = validation.costs(c if hasattr(c, "__len__") else [c])
        first, size, added = self._columns.size, self._rows.size, len(costs)
        block = None if A is None else validation.block(A, "column")
        if block and block.shape != (size, added) and (size or block.shape[0]):
            raise ModelError(
                f"A has shape {block.shape}; give the model's {size} rows, and one column per cost in c"
            )
        lowers, uppers = validation.bounds(lower, added, "lower"), validation.bounds(upper, added, "upper")
        self._append(self._columns, names, costs, lowers, uppers, np.zeros(added, bool))
        if block:
            self._added.append((block.rows, block.columns + first, block.values))
        self._note(c=c, A=A, col_lower=lower, col_upper=upper)

    def remove_rows(self, which: Which) -> None:
        """The others keep their names and their order."""
        self._remove(self._rows, which)

    def remove_columns(self, which: Which) -> None:
        """As if they were zero. The others keep their names and their order."""
        self._remove(self._columns, which)

    def _put(self, **scalars: float) -> None:
        """Set `offset` or `maximize`."""
        if any(self._fields[name] != value for name, value in scalars.items()):
            self._fields.update(validation.fields(self._fields["_matrix"], **scalars))
            self._is_changed = True

    def _vector(self, name: str) -> NDArray[Any]:
        """To write in. It may be longer than the model's."""
        if name not in self._own:
            self._fields[name] = self._fields[name].copy()
            self._own.add(name)
            self._is_changed = True
        vector: NDArray[Any] = self._fields[name]
        return vector

    def _set_bounds(self, where: Ints, low: str, lower: Any, high: str, upper: Any) -> None:
        lowers = None if lower is None else validation.bounds(lower, len(where), "lower")
        if upper is not None:
            uppers = validation.bounds(upper, len(where), "upper")
            put(self._vector(high), where, uppers)
        if lowers is not None:
            put(self._vector(low), where, lowers)
        self._note(**{low: lower, high: upper})

    def _append(self, lines: Lines, names: Sequence[str] | None, *vectors: NDArray[Any]) -> None:
        first = lines.size
        lines.add(len(vectors[0]), names)
        for name, new in zip(VECTORS[lines.kind], vectors, strict=True):
            old = self._fields[name]
            if name not in self._own:
                self._fields[name] = np.concatenate((old, new))
            elif lines.size > len(old):
                self._fields[name] = np.concatenate((old[:first], new, old))
            else:
                old[first : lines.size] = new
        self._own.update(VECTORS[lines.kind])
        self._is_rebuilt = self._is_reshaped = True

    def _remove(self, lines: Lines, which: Which) -> None:
        masks = {each.kind: np.ones(each.size, bool) for each in (self._rows, self._columns)}
        kept = masks[lines.kind]
        kept[lines.chosen(which)] = False
        if kept.all():
            return
        self._fields.update(_matrix=submatrix(self._matrix(), masks["row"], masks["column"]), _derived={})
        self._fields.update({name: self._fields[name][: lines.size][kept] for name in VECTORS[lines.kind]})
        self._own.update(VECTORS[lines.kind])
        lines.keep(kept)
        self._is_changed = self._is_rebuilt = self._is_reshaped = True

    def _note(self, **given: Any) -> None:
        self._is_changed = True
        if not all(map(validation.is_double, given.values())) and (rounded := validation.rounded(**given)):
            self._fields["_rounded"] = rounded | self._fields.get("_rounded", {})

    def _matrix(self) -> Matrix:
        """With the changes that were waiting. Those of new rows and columns go first."""
        A: Matrix = self._fields["_matrix"]
        rows, columns = self._rows.size, self._columns.size
        if self._added or self._set or A[:2] != (rows, columns):
            if self._added or not self._set:
                A = with_entries(A, rows, columns, *_joined(self._added), True)
            if self._set:
                A = with_entries(A, rows, columns, *_joined(self._set), False)
            self._fields.update(_matrix=A, _derived={})
            self._added, self._set = [], []
        return A

    def _published(self) -> dict[str, Any]:
        """The fields of a model, whose arrays no later change will touch."""
        fields = self._fields
        if self._is_rebuilt:
            for array in self._matrix()[2:]:
                array.setflags(write=False)
            for name, lines in (("row_names", self._rows), ("col_names", self._columns)):
                if lines.given is not None:
                    fields[name] = lines.given = tuple(lines.given)
                for vector in self._own.intersection(VECTORS[lines.kind]):
                    fields[vector] = fields[vector][: lines.size]
        for name in self._own:
            fields[name].setflags(False)
        self._own.clear()
        self._is_changed = self._is_rebuilt = False
        return fields


def submatrix(A: Matrix, rows: NDArray[np.bool_], columns: NDArray[np.bool_]) -> Matrix:
    """The rows and columns that these masks keep."""
    kept = rows[A.indices] & columns.repeat(np.diff(A.indptr))
    starts = np.concatenate(([0], np.cumsum(kept)))[A.indptr].astype(np.int32)
    indices = (np.cumsum(rows) - 1).astype(np.int32)[A.indices[kept]]
    shape = int(np.count_nonzero(rows)), int(np.count_nonzero(columns))
    return Matrix(*shape, np.append(starts[:-1][columns], starts[-1]), indices, A.data[kept])


def _joined(parts: list[tuple[Ints, Ints, Floats]]) -> tuple[Ints, Ints, Floats]:
    if len(parts) == 1:
        return parts[0]
    rows, columns, values = map(np.concatenate, zip(validation.NO_ENTRIES, *parts, strict=True))
    return rows, columns, values
