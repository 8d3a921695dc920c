"""From a block of `pyomo.environ` or `pyomo.kernel` to a `Model`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TextIO

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr.visitor import identify_variables
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.sos import ISOS
from pyomo.core.kernel.variable import IVariable
from pyomo.repn import generate_standard_repn

from iipm_cli import __version__
from iipm_cli.adapters._rows import Rows, lower_bound, upper_bound
from iipm_cli.adapters._running import ONLY_LINEAR, integer_refusal, run
from iipm_cli.errors import ModelError
from iipm_cli.model import Model

if TYPE_CHECKING:
    from collections.abc import Container, Sequence

    from iipm_cli.adapters.settings import Settings
    from iipm_cli.kept import Solver
    from iipm_cli.problem import Floats
    from iipm_cli.result import Result

VERSION = tuple(int(part) for part in __version__.split(".") if part.isdigit())


class Translation:
    """A block's active part as a `Model`, and the components behind its rows and columns."""

    def __init__(
        self, block: Any, settings: Settings, objective: Any = None, removed: Container[Any] = ()
    ) -> None:
        _refuse_other_blocks(block)
        _refuse_other_components(block)
        self._settings = settings
        self._column_of: dict[int, int] = {}
        self.variables: list[Any] = []
        self.solver: Solver | None = None
        """One that holds the model, and knows where to begin."""
        active = block.component_data_objects(pyo.Constraint, active=True)
        self.constraints = [each for each in active if each not in removed] if removed else list(active)
        self.objectives = list(block.component_data_objects(pyo.Objective, active=True))
        self.objectives = self.objectives if objective is None else [objective]
        if len(self.objectives) > 1:
            raise ModelError(f"the model has {len(self.objectives)} active objectives; leave one active")

        rows = Rows()
        for constraint in self.constraints:
            columns, values, constant = self._linear(constraint.body, constraint)
            lower, upper = lower_bound(constraint.lb), upper_bound(constraint.ub)
            rows.add(columns, values, lower - constant, upper - constant)
        columns, values, offset, maximize = [], [], 0.0, False
        for goal in self.objectives:
            columns, values, offset = self._linear(goal.expr, goal)
            maximize = not goal.is_minimizing()
        costs = np.zeros(len(self.variables))
        costs[columns] = values
        self.model = Model(
            costs,
            rows.matrix(len(costs)),
            rows.lower,
            rows.upper,
            [lower_bound(variable.lb) for variable in self.variables],
            [upper_bound(variable.ub) for variable in self.variables],
            offset=offset,
            maximize=maximize,
        )

    def solve(self, shown: bool = False, streams: Sequence[TextIO] = ()) -> Result:
        return run(
            self.solver or self.model,
            self._settings,
            shown=shown,
            streams=streams,
            row_name=lambda row: self.constraints[row].name,
        )

    def slacks(self, result: Result) -> Floats:
        """The bound less the body, as with Gurobi. Of two bounds the farther counts."""
        to_lower, to_upper = (
            self.model.row_lower - result.activities,
            self.model.row_upper - result.activities,
        )
        has_lower, has_upper = np.isfinite(to_lower), np.isfinite(to_upper)
        return np.where(has_lower & ~(has_upper & (to_upper > -to_lower)), to_lower, to_upper)

    def _linear(self, expression: Any, owner: Any) -> tuple[list[int], list[float], float]:
        """Columns, coefficients and constant. Fixed variables and parameters count as their values."""
        if expression is None:  # In pyomo.kernel, a component may be made first and filled later.
            raise ModelError(f"{owner.name} has no expression; give it one, or deactivate it")
        try:
            terms = generate_standard_repn(expression, quadratic=False)
            finite = all(map(math.isfinite, (terms.constant, *terms.linear_coefs)))
        except (TypeError, ValueError):
            _refuse_fixed_without_value(expression)
            raise
        if not terms.is_linear():
            raise ModelError(f"{owner.name} is nonlinear; {ONLY_LINEAR}")
        if not finite:
            raise ModelError(f"{owner.name} has a coefficient or constant that is inf or nan; check its data")
        return list(map(self._column, terms.linear_vars)), list(terms.linear_coefs), terms.constant

    def _column(self, variable: Any) -> int:
        if id(variable) not in self._column_of:
            if variable.ctype not in (pyo.Var, IVariable):
                raise ModelError(f"{variable.name} is a {variable.ctype.__name__}; transform the model first")
            if not variable.is_continuous():
                if not variable.is_integer():
                    raise ModelError(f"variable {variable.name} is discrete, and {ONLY_LINEAR}")
                if not self._settings.options.relax:
                    raise ModelError(integer_refusal(variable.name))
            self._column_of[id(variable)] = len(self.variables)
            self.variables.append(variable)
        return self._column_of[id(variable)]


def _refuse_fixed_without_value(expression: Any) -> None:
    for variable in identify_variables(expression):
        if variable.fixed and variable.value is None:
            raise ModelError(f"variable {variable.name} is fixed but has no value; give it one") from None


def _refuse_other_blocks(block: Any) -> None:
    if not isinstance(block, BlockData | IBlock):
        raise ModelError(f"{type(block).__name__} is not supported; give a Pyomo model or a single block")
    if isinstance(block, BlockData) and not block.parent_component().is_constructed():
        raise ModelError("the model is abstract; solve the result of create_instance()")
    if not block.active:
        raise ModelError(f"block {block.name} is deactivated, so it holds nothing to solve; activate it")


def _refuse_other_components(block: Any) -> None:
    """SOS, disjunctions, logic and the like would otherwise be dropped without a word."""
    for kind in block.collect_ctypes(active=True) - {pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix}:
        if issubclass(kind, ActiveComponent | ISOS):
            name = "SOS constraint" if kind is ISOS else kind.__name__
            raise ModelError(f"the model has an active {name}; {ONLY_LINEAR}")
