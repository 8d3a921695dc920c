"""optlang's model, over an `EditableLP` in its attribute `problem`."""

from __future__ import annotations

from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np
from optlang import interface, symbolics
from optlang.container import Container
from optlang.exceptions import SolverError

import iipm_cli
from iipm_cli.adapters._running import integer_refusal, run
from iipm_cli.adapters.optlang._editable import EditableLP, matrix_of
from iipm_cli.adapters.optlang._elements import Constraint, Objective, Terms, Variable, bounds_of
from iipm_cli.errors import ModelError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from iipm_cli.adapters.optlang._configuration import Configuration

STATUSES = {
    "optimal": interface.OPTIMAL,
    "infeasible": interface.INFEASIBLE,
    "unbounded": interface.UNBOUNDED,
    "iteration_limit": interface.ITERATION_LIMIT,
    "time_limit": interface.TIME_LIMIT,
    "stalled": interface.NUMERIC,
}
# optlang's level for "normal output"; those below it show only errors and warnings.
LOGGED_VERBOSITY = 2


class Model(interface.Model):  # type: ignore[misc]
    """Ends each solve at a vertex, and begins the next from that basis."""

    problem: EditableLP
    configuration: Configuration
    _variables: Any
    _constraints: Any
    _objective: Objective

    def _initialize_problem(self) -> None:
        self.problem = EditableLP(iipm_cli.Model([]))

    def _initialize_model_from_problem(self, problem: Any) -> None:
        """From an `iipm_cli.Model`."""
        if not isinstance(problem, iipm_cli.Model):
            raise TypeError(f"problem is a {type(problem).__name__}; give an iipm_cli.Model")
        self._initialize_problem()

        def bounds(lower: Any, upper: Any) -> Any:
            pairs = np.column_stack([lower, upper])
            return np.where(np.isinf(pairs), np.array(None), pairs).tolist()

        columns = zip(problem.col_names, bounds(problem.col_lower, problem.col_upper), strict=True)
        self._add_variables([Variable(name, *pair) for name, pair in columns])
        for j in np.flatnonzero(problem.integer).tolist():
            self._variables[j].type = "integer"
        rows = zip(problem.row_names, bounds(problem.row_lower, problem.row_upper), strict=True)
        self._add_constraints([Constraint(symbolics.Zero, *pair, name=name) for name, pair in rows])
        for part in (*self._constraints, self._objective):
            part._expression = None
        self.problem = EditableLP(problem.replace(row_names=None, col_names=None))
        self._objective.direction = "max" if problem.maximize else "min"

    def _column(self, variable: Variable) -> int:
        """A variable of another model stands for its namesake, as in optlang's other interfaces."""
        if variable.problem is self:
            return variable._index
        if variable.name not in self._variables:
            raise ModelError(f"variable {variable.name} is not in the model; add it first")
        return int(self._variables[variable.name]._index)

    def _by_column(self, terms: Terms) -> dict[int, float]:
        """The nonzero terms. Variables that are new to the model join it."""
        new = [variable for variable, _ in terms if variable.problem is not self]
        if new:
            self._add_variables(sorted(new, key=lambda variable: variable.name))
        return {variable._index: value for variable, value in terms if value}

    @property
    def objective(self) -> Objective:
        return self._objective

    @objective.setter
    def objective(self, objective: Objective) -> None:
        if not isinstance(objective, Objective):
            raise TypeError(f"the objective is from {type(objective).__module__}; use iipm's Objective")
        self.update()
        terms, constant = objective._terms()
        costs = self._by_column(terms)
        self._objective.problem = None
        self.problem._vector("c").fill(0)
        self._objective, objective.problem = objective, self
        objective._store_coefficients(costs)
        objective._store_constant(constant)

    def _add_variables(self, variables: Sequence[Variable]) -> None:
        first = len(self._variables)
        try:
            super()._add_variables(variables)
        finally:  # A name that is taken raises, and those before it stay.
            new = self._variables[first:]
            self.problem.add_columns(np.zeros(len(new)), None, *bounds_of(new))
            for j, variable in enumerate(new, first):
                variable._index = j
                self.problem._vector("integer")[j] = variable.type != "continuous"

    def _add_constraints(self, constraints: Sequence[Constraint], sloppy: bool = False) -> None:
        first, parsed = len(self._constraints), [constraint._terms() for constraint in constraints]
        entries = [self._by_column(terms) for terms, _ in parsed]
        self._constraints.extend(Container(constraints).values())
        self.problem.add_rows(matrix_of(entries, len(self._variables)), *bounds_of(constraints))
        for i, (constraint, (_, constant)) in enumerate(zip(constraints, parsed, strict=True), first):
            constraint._index, constraint.problem = i, self
            constraint._store_constant(constant)

    def _set_variable_bounds_on_problem(self, var_lb: Any, var_ub: Any) -> None:
        changed = [variable for variable, _ in (*var_lb, *var_ub) if variable.problem is self]
        self.problem.set_col_bounds(np.array([each._index for each in changed], int), *bounds_of(changed))

    def _remove_variables(self, variables: Sequence[Variable]) -> None:
        columns = _indices(variables, self._variables)
        for row in set(self.problem.model.A[:, sorted(columns)].indices.tolist()):
            self._constraints[row]._expression = None
        self._objective._expression = None
        for j in columns:
            del self._variables_to_constraints_mapping[self._variables[j].name]
        _take_out(self._variables, columns)
        self.problem.remove_columns(columns)

    def _remove_constraints(self, constraints: Sequence[Constraint]) -> None:
        rows = _indices(constraints, self._constraints)
        _take_out(self._constraints, rows)
        self.problem.remove_rows(rows)

    @property
    def is_integer(self) -> bool:
        self.update()
        return bool(self.problem.model.integer.any()) and not self.configuration._settings().options.relax

    def optimize(self) -> Any:
        self.update()
        self.problem._put(maximize=self._objective.direction == "max")
        if self.is_integer:
            name = self._variables[int(self.problem.model.integer.argmax())].name
            raise ModelError(integer_refusal(name, 'set configuration.options["relax"] = True'))
        self.problem.answer = result = run(
            self.problem,
            self.configuration._settings(),
            shown=self.configuration.verbosity >= LOGGED_VERBOSITY,
            row_name=lambda row: self._constraints[row].name,
        )
        self._status = STATUSES[result.status]
        return self._status

    def _solved(self, field: str) -> Any:
        self.update()
        if self.problem.answer is None:
            raise SolverError("the model has not been solved yet")
        return self.problem.solved(field).tolist()

    def _get_primal_values(self) -> Any:
        return self._solved("x")

    def _get_reduced_costs(self) -> Any:
        return self._solved("reduced_costs")

    def _get_constraint_values(self) -> Any:
        return self._solved("activities")

    def _get_shadow_prices(self) -> Any:
        return self._solved("duals")

    def to_lp(self) -> str:
        self.update()
        model = self.problem.model.replace(
            maximize=self._objective.direction == "max",
            col_names=self._variables.keys(),
            row_names=self._constraints.keys(),
        )
        with TemporaryDirectory() as folder:
            model.write(path := Path(folder, "model.lp"))
            return path.read_text("utf-8")

    @classmethod
    def from_lp(cls, text: str) -> Model:
        with TemporaryDirectory() as folder:
            (path := Path(folder, "model.lp")).write_text(text, "utf-8")
            return cls(problem=iipm_cli.read(path))

    def __getstate__(self) -> dict[str, Any]:
        """Arrays and names, with the basis, so that a copy or a pool's worker goes on where this one is."""
        self.update()
        return {
            "name": self.name,
            "variables": [(one.name, one.lb, one.ub, one.type) for one in self._variables],
            "constraints": [(one.name, one.lb, one.ub) for one in self._constraints],
            "objective": (self._objective.name, self._objective.direction),
            "configuration": self.configuration,
            "problem": self.problem,
            "status": self._status,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        interface.Model.__init__(self, name=state["name"])
        self._add_variables([Variable(*fields) for fields in state["variables"]])
        rows = state["constraints"]
        self._add_constraints([Constraint(symbolics.Zero, *pair, name=name) for name, *pair in rows])
        self._objective.name, self._objective.direction = state["objective"]
        for part in (*self._constraints, self._objective):
            part._expression = None
        self.problem, self._status = state["problem"], state["status"]
        self.configuration = state["configuration"]
        self.configuration.problem = self

    def __copy__(self) -> Model:
        """The parts belong to one model, so no copy can share them."""
        return deepcopy(self)


def _indices(parts: Sequence[Any], container: Any) -> set[int]:
    for part in parts:
        if part.name not in container:
            raise LookupError(f"{part.name} is not in the model")
    return {container[part.name]._index for part in parts}


def _take_out(container: Any, indices: set[int]) -> None:
    """All at once and in place: a `Container` renumbers itself after each deletion."""
    parts = container.values()
    for index in indices:
        parts[index].problem = None
    kept = [part for index, part in enumerate(parts) if index not in indices]
    for index, part in enumerate(kept):
        part._index = index
    container.clear()
    container.extend(kept)
