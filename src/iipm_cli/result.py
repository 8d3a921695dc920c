"""The answer that a solve hands to its caller."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from iipm_cli.data.result import ResultData

if TYPE_CHECKING:
    from os import PathLike

    from iipm_cli.model import Model


class Result(ResultData):
    """The outcome, in the model's own units and sense: c − Aᵀ·duals − reduced_costs = 0.

    Without a verdict the vectors are the best point found. The objective is NaN for an infeasible model
    and ±inf for an unbounded one, whose x is feasible.
    """

    if TYPE_CHECKING:

        @property
        def _solved(self) -> Model: ...

    def to_frames(self) -> tuple[Any, Any]:
        """Two pandas frames, of the columns and of the rows, indexed by name."""
        from iipm_cli.formats.solution.frames import frames

        return frames(self._solved, self)

    def write(self, path: str | PathLike[str], format: str | None = None) -> None:
        """Write a solution file, by `format` or else by the extension, whole or not at all."""
        from iipm_cli.formats.solution.writer import write_solution

        write_solution(self._solved, self, path, format)

    def _repr_html_(self) -> str:
        from iipm_cli.formats.html import result_view

        return result_view(self, self._model)
