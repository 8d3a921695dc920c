"""Fit a model to a file format: its names, its rows with two limits and its numbers."""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from iipm_cli.formats.scanning.messages import quoted
from iipm_cli.model import Model
from iipm_cli.problem import Floats, Matrix, Problem

Warn: TypeAlias = Callable[[str], None]

# Every reader takes this as infinite, while several refuse the word.
INFINITY_TEXT = "1e+30"


def number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(value + 0.0).removesuffix(".0").replace("inf", INFINITY_TEXT)


def numbers(values: Floats, text: Callable[[float], str] = number) -> list[str]:
    """The text of each value. Models repeat few values many times, so each is formatted once."""
    distinct, which = np.unique(values, return_inverse=True)
    texts: list[str] = np.array([text(value) for value in distinct.tolist()], dtype=object)[which].tolist()
    return texts


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class UnusedNames:
    """Hands out names that differ from the taken ones and from each other."""

    def __init__(self, taken: Sequence[str]) -> None:
        self._taken = set(taken)
        self._tries: dict[str, int] = {}

    def like(self, wish: str) -> str:
        name = wish
        while name in self._taken:
            self._tries[wish] = self._tries.get(wish, 1) + 1
            name = f"{wish}_{self._tries[wish]}"
        self._taken.add(name)
        return name


def with_legal_names(model: Model, legal: Callable[[str], str], format: str, warn: Warn) -> Model:
    """The model with each name passed through `legal`. A name that is legal already never changes."""
    rows = _renamed(model.row_names, legal, "row", format, warn)
    columns = _renamed(model.col_names, legal, "column", format, warn)
    objective = UnusedNames(rows).like(legal(model.objective_name or "obj"))
    # "obj" is also what a model has that never named its objective.
    if objective != model.objective_name and model.objective_name not in ("", "obj"):
        warn(
            f"the objective {quoted(model.objective_name)} is written as {quoted(objective)} to suit {format}"
        )
    return _changed(model, row_names=rows, col_names=columns, objective_name=objective)


def _renamed(
    names: tuple[str, ...], legal: Callable[[str], str], noun: str, format: str, warn: Warn
) -> tuple[str, ...]:
    wishes = tuple(map(legal, names))
    if wishes == names:
        return names
    unused = UnusedNames(names)
    final = tuple(old if old == wish else unused.like(wish) for old, wish in zip(names, wishes, strict=True))
    changes = [(quoted(old), quoted(new)) for old, new in zip(names, final, strict=True) if old != new]
    count, (before, after) = counted(len(changes), f"{noun} name"), changes[0]
    warn(f"changed {count} that {format} does not allow, such as {before} to {after}")
    return final


def replace_illegal(name: str, illegal: re.Pattern[str]) -> str:
    """The name with an underscore for each character that matches or cannot be printed."""
    if not name.isprintable():
        name = "".join(c if c.isprintable() else "_" for c in name)
    return illegal.sub("_", name)


def with_split_rows(model: Model, split: NDArray[np.bool_]) -> Model:
    """The model with each marked row as two in its place: NAME_lo has its lower limit, NAME_up its upper."""
    if not split.any():
        return model
    copies = 1 + split
    first = np.cumsum(copies) - copies
    lower, upper = np.repeat(model.row_lower, copies), np.repeat(model.row_upper, copies)
    upper[first[split]], lower[first[split] + 1] = np.inf, -np.inf

    _, columns, indptr, indices, data = model._matrix
    starts = np.concatenate([[0], np.cumsum(copies[indices])])
    rows = np.repeat(first[indices], copies[indices])
    rows[starts[:-1][split[indices]] + 1] += 1
    matrix = Matrix(len(lower), columns, starts[indptr], rows, np.repeat(data, copies[indices]))

    unused, names = UnusedNames([*model.row_names, model.objective_name]), []
    for name, is_split in zip(model.row_names, split.tolist(), strict=True):
        names += [unused.like(f"{name}_lo"), unused.like(f"{name}_up")] if is_split else [name]
    return _changed(model, _matrix=matrix, row_lower=lower, row_upper=upper, row_names=tuple(names))


def _changed(model: Model, **changes: Any) -> Model:
    """Like `Model.replace`, without its checks and copies."""
    fields = {**vars(model), **changes}
    fields["A"] = fields.pop("_matrix")
    return Model._trusted(Problem(*(fields.pop(key) for key in Problem._fields)), **fields)
