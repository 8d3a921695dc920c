"""What makes either of Pyomo's solvers persistent: each solve begins where the last one ended.

The block is read anew for each solve, so there is no need to tell the solver of a change to it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from iipm_cli.adapters.pyomo._translation import Translation
from iipm_cli.adapters.settings import settings_from
from iipm_cli.errors import ModelError
from iipm_cli.kept import Solver

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping

    from numpy.typing import NDArray


class Persistent:
    """Goes before a solver's class. Its `solve` ends at a vertex, unless the options say otherwise."""

    _block: Any = None

    def is_persistent(self) -> bool:
        return True

    def has_instance(self) -> bool:
        return self._block is not None

    def set_instance(self, model: Any, **_: Any) -> None:
        self._block, self._objective, self._removed = model, None, ComponentSet()
        self._last: Translation | None = None

    def set_objective(self, objective: Any) -> None:
        self._objective = objective

    def add_constraints(self, constraints: Iterable[Any]) -> None:
        self._removed -= ComponentSet(constraints)

    def remove_constraints(self, constraints: Iterable[Any]) -> None:
        """They are left out even if they stay active in the block."""
        self._removed.update(constraints)

    def add_constraint(self, constraint: Any) -> None:
        self.add_constraints([constraint])

    def remove_constraint(self, constraint: Any) -> None:
        self.remove_constraints([constraint])

    def add_block(self, block: Any) -> None:
        self.add_constraints(block.component_data_objects(pyo.Constraint))

    def remove_block(self, block: Any) -> None:
        self.remove_constraints(block.component_data_objects(pyo.Constraint))

    def update_parameters(self, *_: Any) -> None:
        """The next solve will see the change."""

    add_var = remove_var = update_var = update_variables = update_parameters

    def solve(self, model: Any = None, **keywords: Any) -> Any:
        if model is None and self._block is None:
            raise ModelError("the solver has no model; give one, or call set_instance first")
        if model is not None and model is not self._block:
            self.set_instance(model)
        return super().solve(self._block, **keywords)  # type: ignore[misc]

    def _translated(self, block: Any, given: Mapping[str, Any]) -> Translation:
        if self._objective is not None and not (self._objective.active and self._objective.parent_block()):
            self._objective = None
        new, last = (
            Translation(block, settings_from(given, {"vertex": True}), self._objective, self._removed),
            self._last,
        )
        new.solver = last.solver if last and last.solver else Solver(new.model)
        if last:
            columns, rows = (
                _sources(last.variables, new.variables),
                _sources(last.constraints, new.constraints),
            )
            new.solver._take(new.model, columns, rows)
        self._last = new
        return new


def _sources(old: list[Any], new: list[Any]) -> NDArray[np.intp]:
    places = {id(component): k for k, component in enumerate(old)}
    return np.array([places.get(id(component), -1) for component in new], np.intp)
