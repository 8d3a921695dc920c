"""A linear program that is edited in place and solved again from its last basis. Knows nothing of optlang."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli.adapters._rows import Rows
from iipm_cli.adapters._running import run
from iipm_cli.data.start import WarmStart, basis_of
from iipm_cli.model import Model
from iipm_cli.problem import AT_ZERO, BASIC

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping, Sequence

    from numpy.typing import NDArray

    from iipm_cli.adapters.settings import Settings
    from iipm_cli.result import Result

# `value` and `dual` are those of the last solve, and zero for what was added since. `basis` is the code in
# the last optimal basis, which so follows every edit.
FIELDS = [("lower", float), ("upper", float), ("value", float), ("dual", float), ("basis", np.int8)]
ROW = np.dtype(FIELDS, align=True)
COLUMN = np.dtype([*FIELDS, ("integer", bool), ("cost", float)], align=True)


class EditableLP:
    """Bounds and costs are written straight into `rows` and `columns`; the matrix changes by the methods."""

    def __init__(self) -> None:
        self.columns = np.zeros(0, COLUMN)
        self.rows = np.zeros(0, ROW)
        self.entries: list[dict[int, float]] = []
        """For each row, its nonzeros by column."""
        self.offset = 0.0
        self.objective: float | None = None
        """The value at the last solve; None before the first."""
        self._model: Model | None = None
        """The last model that was solved, while its matrix is still this one's."""
        self._has_basis = False

    def add_columns(self, count: int) -> None:
        self.columns = np.concatenate([self.columns, _blank(count, COLUMN, AT_ZERO)])
        self._model = None

    def add_rows(self, entries: Sequence[dict[int, float]]) -> None:
        self.rows = np.concatenate([self.rows, _blank(len(entries), ROW, BASIC)])
        self.entries.extend(entries)
        self._model = None

    def set_entries(self, row: int, values: Mapping[int, float]) -> None:
        entries = self.entries[row]
        for column, value in values.items():
            if value:
                entries[column] = value
            else:
                entries.pop(column, None)
        self._model = None

    def remove(self, columns: Sequence[int] = (), rows: Sequence[int] = ()) -> None:
        """Those that remain keep their order."""
        kept_columns = np.delete(np.arange(len(self.columns)), list(columns))
        kept_rows = np.delete(np.arange(len(self.rows)), list(rows))
        self.columns, self.rows = self.columns[kept_columns], self.rows[kept_rows]
        self.entries = [self.entries[i] for i in kept_rows.tolist()]
        if columns:
            moved = {old: new for new, old in enumerate(kept_columns.tolist())}
            self.entries = [{moved[j]: a for j, a in row.items() if j in moved} for row in self.entries]
        self._model = None

    def model(self, maximize: bool) -> Model:
        """The program as it stands. Integer columns count as continuous."""
        fields: dict[str, Any] = {
            "c": self.columns["cost"],
            "row_lower": self.rows["lower"],
            "row_upper": self.rows["upper"],
            "col_lower": self.columns["lower"],
            "col_upper": self.columns["upper"],
            "offset": self.offset,
            "maximize": maximize,
        }
        if self._model is None:
            rows = Rows()
            for entries in self.entries:
                rows.add(entries, entries.values(), None, None)
            self._model = Model(A=rows.matrix(len(self.columns)), **fields)
        else:
            self._model = self._model.replace(**fields)
        return self._model

    def solve(
        self, maximize: bool, settings: Settings, shown: bool, row_name: Callable[[int], str]
    ) -> Result:
        start = (
            WarmStart(np.concatenate([self.columns["basis"], self.rows["basis"]]))
            if self._has_basis
            else None
        )
        result = run(self.model(maximize), settings, shown=shown, start=start, row_name=row_name)
        self.columns["value"], self.columns["dual"] = result.x, result.reduced_costs
        self.rows["value"], self.rows["dual"] = result.activities, result.duals
        self.objective = result.objective
        if (basis := basis_of(result)) is not None:
            self.columns["basis"], self.rows["basis"] = np.split(basis, [len(self.columns)])
            self._has_basis = True
        return result

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_model": None}


def _blank(count: int, fields: np.dtype[np.void], basis: int) -> NDArray[np.void]:
    lines = np.zeros(count, fields)
    lines["basis"] = basis
    return lines
