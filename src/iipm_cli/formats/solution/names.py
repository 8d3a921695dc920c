"""A model's names for a solution file. Making a million strings would take as long as printing the rest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, TypeAlias

if TYPE_CHECKING:
    from iipm_cli.data.model import ModelData

Kind: TypeAlias = Literal["row", "column"]
KINDS: tuple[Kind, ...] = ("column", "row")
PLAIN = bytes(range(ord(" "), ord("~") + 1))


def names_of(model: ModelData, kind: Kind, special: bytes) -> tuple[str, ...] | bytes:
    """As bytes, with a line end after each, if all are printable ASCII without any of these characters."""
    names = model._name_lines(kind)
    if names is not None and not names.translate(None, b"\n" + PLAIN.translate(None, special)):
        return names
    return model.row_names if kind == "row" else model.col_names


def row_name(model: ModelData, index: int) -> str:
    if (lines := model._name_lines("row")) is None:
        return model.row_names[index]
    import numpy as np

    end = int(np.flatnonzero(np.frombuffer(lines, np.uint8) == ord("\n"))[index])
    return lines[lines.rfind(b"\n", 0, end) + 1 : end].decode(errors="replace")
