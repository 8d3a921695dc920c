"""Models that a reader gives in a more compact form than the constructor does."""

from functools import cached_property
from typing import Any, Literal

from iipm_cli.model import Model
from iipm_cli.problem import Problem

# As strings, names take several times the room of their text. Up to this much of it, that does not matter.
SMALL_NAMES_BYTES = 1 << 20


class LazilyNamed(Model):
    """Its names are made when they are first asked for, which a solve does not do. Its copies are plain."""

    @cached_property
    def row_names(self) -> tuple[str, ...]:
        return names_in(self._name_lines("row") or b"")

    @cached_property
    def col_names(self) -> tuple[str, ...]:
        return names_in(self._name_lines("column") or b"")

    def _given_names(self, kind: Literal["row", "column"]) -> tuple[str, ...]:
        return self.row_names if kind == "row" else self.col_names

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "row_names": self.row_names, "col_names": self.col_names}

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (Model,), self.__getstate__()


class Scanned(LazilyNamed):
    __slots__ = ("_lines",)
    _lines: dict[str, bytes]

    def _name_lines(self, kind: Literal["row", "column"]) -> bytes:
        return self._lines[kind]


def names_in(lines: bytes) -> tuple[str, ...]:
    """From UTF-8 with a line end after each name."""
    return tuple(lines.decode(errors="replace").split("\n")[:-1])


def scanned_model(
    arrays: Problem, rows: bytes, columns: bytes, kind: type[Scanned] = Scanned, **fields: Any
) -> Model:
    if kind is Scanned and len(rows) + len(columns) <= SMALL_NAMES_BYTES:
        return Model._trusted(arrays, row_names=names_in(rows), col_names=names_in(columns), **fields)
    model = kind.__new__(kind)
    model._fill(arrays, **fields)
    model._lines = {"row": rows, "column": columns}
    return model
