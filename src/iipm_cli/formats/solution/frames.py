"""A result as two pandas frames, with the fields of a solution file."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from iipm_cli.formats.solution.writer import flat_fields

if TYPE_CHECKING:
    from iipm_cli.data.model import ModelData
    from iipm_cli.data.result import ResultData


def frames(model: ModelData, result: ResultData) -> tuple[Any, Any]:
    try:
        pandas = import_module("pandas")
    except ModuleNotFoundError as error:
        raise ModuleNotFoundError("frames need pandas; run `pip install pandas`", name="pandas") from error

    def frame(kind: str, names: tuple[str, ...]) -> Any:
        return pandas.DataFrame(flat_fields(model, result, kind), pandas.Index(names, name=kind))

    return frame("column", model.col_names), frame("row", model.row_names)
