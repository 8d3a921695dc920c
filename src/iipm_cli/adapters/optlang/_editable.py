"""A `Solver` with what optlang asks beside: a row's entries, and a last answer that follows each change."""

from __future__ import annotations

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli.adapters._rows import Rows
from iipm_cli.data._matrices import transposed
from iipm_cli.data.start import WarmStart
from iipm_cli.kept import Solver
from iipm_cli.model import Model

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping

    from iipm_cli.data.draft import Lines, Which
    from iipm_cli.problem import Floats

ANSWERS = {"column": ("x", "reduced_costs"), "row": ("activities", "duals")}


class EditableLP(Solver):
    answer: Any = None
    """The last `Result`, or its objective and vectors. They end before what was added since."""

    def row(self, row: int) -> dict[int, float]:
        _, _, starts, columns, values = self.model._from_matrix(transposed)
        own = slice(starts[row], starts[row + 1])
        return dict(zip(columns[own].tolist(), values[own].tolist(), strict=True))

    def solved(self, field: str) -> Floats:
        """A vector of the last answer, with zeros for what was added since."""
        known: Floats = getattr(self.answer, field)
        missing = (self._columns if field in ANSWERS["column"] else self._rows).size - len(known)
        return np.concatenate((known, np.zeros(missing))) if missing else known

    def _remove(self, lines: Lines, which: Which) -> None:
        if self.answer is not None:
            self.answer, gone = self._bare_answer(), lines.chosen(which)
            for field in ANSWERS[lines.kind]:
                setattr(self.answer, field, np.delete(self.solved(field), gone))
        super()._remove(lines, which)

    def _bare_answer(self) -> SimpleNamespace:
        fields = ("objective", *ANSWERS["column"], *ANSWERS["row"])
        return SimpleNamespace(**{field: getattr(self.answer, field) for field in fields})

    def __getstate__(self) -> dict[str, Any]:
        return {"solver": super().__getstate__(), "answer": self.answer and self._bare_answer()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = state if "solver" in state else _from_records(**state)
        super().__setstate__(state["solver"])
        self.answer = state["answer"]


def matrix_of(entries: Iterable[Mapping[int, float]], columns: int) -> Any:
    rows = Rows()
    for row in entries:
        rows.add(row, row.values(), None, None)
    return rows.matrix(columns)


def _from_records(columns: Any, rows: Any, entries: Any, offset: float, objective: Any, **_: Any) -> Any:
    """From a pickle of release 0.3 or earlier."""
    bounds = rows["lower"], rows["upper"], columns["lower"], columns["upper"]
    model = Model(
        columns["cost"], matrix_of(entries, len(columns)), *bounds, offset=offset, integer=columns["integer"]
    )
    if objective is None:
        return {"solver": {"model": model}, "answer": None}
    vectors = columns["value"], columns["dual"], rows["value"], rows["dual"]
    answer = dict(zip(ANSWERS["column"] + ANSWERS["row"], vectors, strict=True), objective=objective)
    start = WarmStart(np.concatenate((columns["basis"], rows["basis"])))
    return {"solver": {"model": model, "start": start}, "answer": SimpleNamespace(**answer)}
