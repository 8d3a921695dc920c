"""`Solver`: a model that is changed and solved again and again."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from iipm_cli import solver
from iipm_cli.data.draft import Draft
from iipm_cli.data.start import carried
from iipm_cli.driver.warm import Memory
from iipm_cli.model import Model

if TYPE_CHECKING:
    from iipm_cli.data.start import Sources
    from iipm_cli.result import Result


class Solver(Draft):
    """Keeps a model that may be changed, and begins each solve where the last one ended.

    The options are those of `solve`, but `vertex` is on unless there is a `tolerance`.
    A change that is refused leaves the solver as it was. One thread at a time may use it.
    """

    def __init__(self, model: Model, *, start: solver.Start | None = None, **options: Any) -> None:
        if not isinstance(model, Model):
            raise TypeError(f"Solver needs a Model, not {type(model).__name__}; use read() for a file")
        super().__init__(model)
        self._model, self._options, self._call = model, options, _call_of(options)
        self._memory = Memory(solver.warm_start(start, model))
        self._columns_before = model.columns

    @property
    def model(self) -> Model:
        """The present model. Later changes do not reach it."""
        if self._is_changed:
            self._model = Model._of(self._published())
        return self._model

    def solve(self, *, start: solver.Start | None = None, **options: Any) -> Result:
        """Solve the present model. These options override the solver's own for this call."""
        call = _call_of(self._options | options) if options else self._call
        model, memory = self._recalled(start)
        memory.may_pivot = start is not None or call.options.needs_basis or call.then is not None
        return solver.answer(model, call, memory)

    def _recalled(self, start: solver.Start | None = None) -> tuple[Model, Memory]:
        """The present model and where to begin on it: at the start, or else where the last solve ended."""
        memory = self._memory
        if self._is_reshaped:
            columns, rows = self._columns.sources(), self._rows.sources()
            memory.start = memory.start and carried(memory.start, self._columns_before, columns, rows)
            self._is_reshaped, self._columns_before = False, self._columns.size
        if start is not None:
            memory.start = solver.warm_start(start, self.model)
        return self.model, memory

    def _take(self, model: Model, columns: Sources = 0, rows: Sources = 0) -> None:
        """For a tool that gives a whole model each time."""
        old, memory = self._recalled()
        if old.rows == model.rows and all(
            np.array_equal(old._matrix[k], model._matrix[k]) for k in (2, 3, 4)
        ):
            model = Model._of(vars(model) | {"_matrix": old._matrix})
        memory.start = memory.start and carried(memory.start, old.columns, columns, rows)
        Draft.__init__(self, model)
        self._model, self._columns_before = model, model.columns

    def __getstate__(self) -> dict[str, Any]:
        """A copy goes on from the same basis, and shares nothing that can change."""
        model, memory = self._recalled()
        return {"model": model, "start": memory.start, **self._options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solver.__init__(self, **state)

    def __repr__(self) -> str:
        return f"<Solver of {self.model!r}>"


def _call_of(options: dict[str, Any]) -> solver.Call:
    return solver.checked_call(**dict[str, Any](vertex=options.get("tolerance") is None) | options)
