"""Fit a model to a file format: its names, and its rows with two bounds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iipm_cli.data.text import counted
from iipm_cli.formats.scanning.messages import quoted
from iipm_cli.problem import Floats, Matrix

Warn: TypeAlias = Callable[[str], None]
Names: TypeAlias = tuple[str, ...]
Legal: TypeAlias = Callable[[str], str]
"""Makes names legal. It gets them all in one text, each between two line ends: a call for each is slow."""


@dataclass(frozen=True)
class PlainModel:
    """The data of a `Model`. Since `Model.write` calls the writers, they cannot depend on that class."""

    name: str
    objective_name: str
    row_names: Names
    col_names: Names
    maximize: bool
    offset: float
    c: Floats
    _matrix: Matrix
    row_lower: Floats
    row_upper: Floats
    col_lower: Floats
    col_upper: Floats
    integer: NDArray[np.bool_]

    @classmethod
    def of(cls, model: object) -> Self:
        return cls(*(getattr(model, field.name) for field in fields(cls)))


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def taken(texts: Sequence[str], indices: NDArray[Any]) -> list[str]:
    return list(map(texts.__getitem__, indices.tolist()))


def unused_name(wish: str, *groups: Names) -> str:
    """Like `UnusedNames.like` for one name, without the cost of a set."""
    if any(wish in group for group in groups):
        return UnusedNames(name for group in groups for name in group).like(wish)
    return wish


class UnusedNames:
    """Hands out names that differ from the given ones and from each other."""

    def __init__(self, used: Iterable[str]) -> None:
        self._used = set(used)
        self._tries: dict[str, int] = {}

    def like(self, wish: str) -> str:
        name = wish
        while name in self._used:
            self._tries[wish] = self._tries.get(wish, 1) + 1
            name = f"{wish}_{self._tries[wish]}"
        self._used.add(name)
        return name


def with_legal_names(model: PlainModel, row: Legal, column: Legal, format: str, warn: Warn) -> PlainModel:
    """The model with legal names for its rows and columns. A name that is legal already never changes."""
    rows = _renamed(model.row_names, row, "row", format, warn)
    columns = _renamed(model.col_names, column, "column", format, warn)
    objective = unused_name(_wishes((model.objective_name or "obj",), row)[0], rows)
    # "obj" is also what a model has that never named its objective.
    if objective != model.objective_name and model.objective_name not in ("", "obj"):
        warn(
            f"the objective {quoted(model.objective_name)} is written as {quoted(objective)} to suit {format}"
        )
    return replace(model, row_names=rows, col_names=columns, objective_name=objective)


def _wishes(names: Names, legal: Legal) -> Names:
    if not "".join(names).isprintable():
        names = tuple("".join(c if c.isprintable() else "_" for c in name) for name in names)
    text = "\n".join(("", *names, ""))
    changed = legal(text)
    return names if changed == text else tuple(changed[1:-1].split("\n"))


def legal_names(names: Names, legal: Legal) -> Names:
    """Different legal names. One that is legal already never changes."""
    wishes = _wishes(names, legal)
    if wishes == names or len(set(wishes)) == len(wishes):
        return wishes
    unused = UnusedNames(names)
    return tuple(old if old == new else unused.like(new) for old, new in zip(names, wishes, strict=True))


def _renamed(names: Names, legal: Legal, noun: str, format: str, warn: Warn) -> Names:
    if (final := legal_names(names, legal)) == names:
        return names
    changed = list(map(str.__ne__, names, final))
    count, first = counted(sum(changed), f"{noun} name"), changed.index(True)
    example = f"{quoted(names[first])} to {quoted(final[first])}"
    warn(f"changed {count} that {format} does not allow, such as {example}")
    return final


def with_split_rows(model: PlainModel, split: NDArray[np.bool_]) -> PlainModel:
    """The model with each marked row as two in its place: NAME_lo has its lower bound, NAME_up its upper."""
    if not split.any():
        return model
    copies = 1 + split
    first = np.cumsum(copies) - copies
    lower, upper = np.repeat(model.row_lower, copies), np.repeat(model.row_upper, copies)
    upper[first[split]], lower[first[split] + 1] = np.inf, -np.inf

    _, columns, indptr, indices, data = model._matrix
    repeats = copies[indices]
    starts = np.concatenate([[0], np.cumsum(repeats)])
    rows = np.repeat(first[indices], repeats).astype(np.int32)
    rows[starts[:-1][split[indices]] + 1] += 1
    matrix = Matrix(len(lower), columns, starts[indptr].astype(np.int32), rows, np.repeat(data, repeats))

    unused, names = UnusedNames([*model.row_names, model.objective_name]), []
    for name, is_split in zip(model.row_names, split.tolist(), strict=True):
        names += [unused.like(f"{name}_lo"), unused.like(f"{name}_up")] if is_split else [name]
    return replace(model, _matrix=matrix, row_lower=lower, row_upper=upper, row_names=tuple(names))


def single_column(values: Floats, rows: NDArray[Any]) -> Matrix:
    """The entries of a vector in the given rows, as a matrix."""
    return Matrix(len(values), 1, np.array([0, len(rows)], np.int32), rows.astype(np.int32), values[rows])
